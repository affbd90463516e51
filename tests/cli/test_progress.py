"""What a long command shows while it works, and the time at its end."""

import io
import re

import pytest

import netplan
from netplan.cli import main
from netplan.cli.progress import working
from netplan.design.monitor import Step
from netplan.report.text import duration

PAIRS = "from,to,load_erl\nA,B,1\nB,C,1\nA,C,0.2\n"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def pairs(tmp_path):
    (path := tmp_path / "pairs.csv").write_text(PAIRS)
    return path


def test_the_best_cost_falls_to_that_of_the_plan_and_watching_changes_nothing(pairs, hasty):
    steps, network = [], netplan.read(pairs)
    plan = netplan.optimize(network, gos=0.1, effort="quick", progress=steps.append)
    assert plan.to_dict() == netplan.optimize(network, gos=0.1, effort="quick").to_dict()
    assert steps[0] == "Sizing a first design" and steps[0].best is None
    shares = [step.share for step in steps]
    assert shares == sorted(shares) and 0 < shares[0] < 0.5 < shares[-1] < 1
    costs = [step.best for step in steps if step.best is not None]
    assert costs == sorted(costs, reverse=True) and costs[-1] == plan.cost


def test_a_terminal_gets_a_bar_and_the_best_cost_as_text(monkeypatch):
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    for name, value in {"TERM": "xterm", "COLUMNS": "80", "NO_COLOR": "1"}.items():
        monkeypatch.setenv(name, value)
    with working("Planning") as progress:
        progress(Step.of("Checking [red]\x07", 0.5, 1234.5))
    bar = re.search(
        r"([━-]{2,}) .*Best so far 1,234.5. Checking \[red\]\\x07",
        screen.getvalue().rpartition("\r")[0].rpartition("Planning")[2],
    )
    assert len(bar[1]) == 8


def test_a_pipe_gets_plain_lines_and_the_summary_gets_the_time(pairs, capsys, monkeypatch):
    monkeypatch.setattr("netplan.cli.progress._LOG_INTERVAL_S", 0)
    assert main(["optimize", str(pairs), "--policy", "direct"]) == 0
    out, err = capsys.readouterr()
    assert re.search(r"\n\nTook [\d. min]+ s\n$", out)
    assert "Sizing a first design" in err and not re.search("[\x1b\r━]", err)


def test_durations():
    assert list(map(duration, (0.26, 59.97, 754))) == ["0.3 s", "1 min 0 s", "12 min 34 s"]


def test_a_search_that_ran_out_of_time_leaves_the_bound_a_deadline(pairs, monkeypatch):
    deadlines, network = [], netplan.read(pairs)
    monkeypatch.setattr(
        "netplan.design.yardsticks.lower_bound",
        lambda *_, deadline, **__: deadlines.append(deadline) or 1.0,
    )
    assert netplan.optimize(network, time_limit_s=1e-6).lower_bound == 1 and deadlines[0]
    monkeypatch.setattr("netplan.design.params.Clock.bound_s_per_demand", 1.0)
    plan = netplan.optimize(network, time_limit_s=1e-6)
    assert plan.holds and plan.lower_bound is None
