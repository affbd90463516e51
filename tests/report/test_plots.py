"""The matplotlib plots hold the result's own figures."""

import sys
from io import BytesIO

import pytest

from netplan import InputError
from netplan.report import plots
from tests.report import samples

figure = pytest.importorskip("matplotlib.figure")


@pytest.fixture
def ax():
    """Axes that are drawn after the test, since bad text fails only then."""
    axes = figure.Figure().subplots()
    yield axes
    axes.figure.savefig(BytesIO(), dpi=30)


def test_the_map_shows_names_as_text_and_a_demand_s_routes(ax):
    plots.network(samples.renamed(samples.plan()), demand=("[red]", "=1+1"), ax=ax)
    assert {text.get_text() for text in ax.texts} >= set(samples.NAMES[:3])
    assert sum(len(line.get_xdata()) == 2 for line in ax.lines) == 5 + 3


def test_blocking_is_over_target_and_worst_first(ax):
    plots.blocking(samples.renamed(samples.plan(spread=0.001)), most=2, ax=ax)
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx([0.9, 0.6, 1])


def test_cost_stands_beside_its_yardsticks(ax):
    assert [bar.get_width() for bar in plots.cost(samples.plan(), ax=ax).patches] == [
        50, 40, 38.5, 30,
    ]  # fmt: skip


def test_a_sweep_leaves_out_the_point_with_no_plan(ax):
    assert list(plots.cost(samples.sweep(), ax=ax).lines[0].get_xdata()) == [0.01, 0.02]


def test_overload_has_a_curve_for_each_plan(ax):
    lines = plots.overload(samples.comparison(), ax=ax).lines
    assert [line.get_label() for line in lines] == ["direct", "alternate", "sticky"]
    assert list(lines[0].get_ydata()) == [0.01, 0.09]


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda plan: plots.network(plan.network), "needs a Plan, not a Network"),
        (lambda plan: plots.network(plan, demand=("A", "Z")), "no office 'Z'"),
        (lambda plan: plots.network(plan, demand=("C", "D")), "no demand between"),
        (lambda plan: plots.link(plan, "A", "B"), "no sized packet link"),
    ],
)
def test_a_wrong_request_is_named(call, said):
    with pytest.raises(InputError, match=said):
        call(samples.plan())


def test_without_matplotlib_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plots.cost(samples.plan())
