"""What the page says, read from its markup."""

import math
import re
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import netplan
from benchmarks.report import stand_in
from netplan.evaluation.packet_links import with_links
from netplan.network.elements import Group, Office
from netplan.report.charts import contents as charts
from netplan.report.charts.labels import labels
from netplan.report.charts.map import map_of
from netplan.report.charts.scales import scale
from netplan.report.html.page import page
from netplan.report.html.studies import failures
from netplan.report.html.tables import table
from tests.report import samples
from tests.report.samples import plan, words
from tests.studies.networks import network

LINK = """\
from,to,load_erl,trunks,routes,link_type,codec,mbps_cost,max_loss,buffer_packets,rate_mbps
A,B,4,10,A>B,packet,G.729,10,0.001,10,{}
"""


def answer(result):
    tone, text = re.search(r'class="verdict (\w+)">(.*?)</div>', page(result), re.DOTALL).groups()
    return tone, words(text)


def linked(rate=""):
    figures = {"blocking": [0.005]}
    return with_links(plan(network=network(LINK.format(rate)).with_gos(), demand_figures=figures))


def test_the_page_leads_with_cost_savings_and_gap():
    text = words(page(samples.fresh()))
    # 6 + 1.5 * 19 + 2 * 120 + 18 + 4
    lead = text[: text.index("Width is size")]
    assert "Cost 296.50 167 trunks in 5 groups" in lead
    assert "Saving over direct routing 25.9% 103.50 less than 400" in lead
    assert "Saving over ECCS 4.4%" in lead
    assert "Gap to the lower bound 15.7%" in lead
    # 6 + 1.5 * (19 - 12) + 18 + 4, with B-C installed already.
    assert "Cost 38.50 to add 35, making 167 trunks in 5 groups" in words(page(plan()))


def test_a_dearer_plan_claims_no_saving():
    made = samples.fresh(baselines={"eccs": 250})
    assert "Saving over ECCS None 18.6% dearer" in words(page(made))


@pytest.mark.parametrize(
    ("made", "tone", "said"),
    [
        (plan(), "good", "Every target holds, by the exact chain"),
        (plan(spread=0.0005), "good", "holds, by simulation"),
        (plan((0.0102, 0, 0, 0), 0.0003), "good", "For 1 demand the estimate is above target"),
        (plan((0.0102, 0, 0, 0)), "bad", "missed: 1 of 4 demands, by the exact chain"),
        (plan((0.012, 0.03, 0, 0), 0.003), "bad", "For 1 of the misses, the 95% interval still"),
        (plan(status="model-only", basis="approximate"), "unsure", "have not been checked"),
        (plan(status="unverified"), "unsure", "not confirmed"),
        (
            plan(
                demand_figures={"blocking": [0] * 4, "failure_blocking": [0.3, 0.1, 0, 0]},
                settings={"survive": 0.2},
            ),
            "bad",
            "1 demand after a failure",
        ),
    ],
)
def test_the_verdict_is_no_better_than_the_evidence(made, tone, said):
    found, text = answer(made)
    assert found == tone
    assert said in text and made.reason in text and made.basis in text
    assert (made.status in text) == made.holds
    assert ("Every target holds" in text) == (tone == "good")


def test_a_slow_link_is_a_miss_though_blocking_holds():
    assert answer(linked())[0] == "good"
    slow = linked(0.1)
    assert not (slow.misses or slow.holds or slow.to_dict()["holds"])
    assert "Targets are missed: 1 packet link" in answer(slow)[1]


def test_a_link_is_judged_by_its_figures():
    assert not replace(linked(0.1), warnings=()).holds
    assert replace(linked(), warnings=linked(0.1).warnings).holds


@pytest.mark.parametrize(
    ("survive", "after", "rows"), [(0.2, 0.3, (1,)), (0.2, 0.2, ()), (0.001, 0.009, ())]
)
def test_a_failure_is_held_to_survive_or_to_a_looser_gos(survive, after, rows):
    figures = {"blocking": [0] * 4, "failure_blocking": [0, after, 0, 0]}
    made = plan(demand_figures=figures, settings={"survive": survive})
    assert (made.failure_misses, made.holds) == (rows, not rows)
    assert samples.outcome_of(made).holds == made.to_dict()["holds"] == made.holds


def test_a_target_with_no_figures_is_not_said_to_hold():
    assert answer(plan(settings={"survive": 0.2}))[1].count("not checked here: failures") == 1
    tone, text = answer(replace(linked(), group_figures={}))
    assert tone == "unsure" and "not checked here: packet links" in text


def test_every_warning_is_on_the_page():
    warnings = tuple(f"Doubt {number}" for number in range(6))
    text = words(page(plan(warnings=warnings)))
    assert [text.count(warning) for warning in warnings] == [1] * 6


def test_a_link_s_curve_crosses_its_target_at_the_sized_rate():
    made = linked()
    (group,) = made.network.groups
    curve, _ = charts.link_curves(group, made.group_figures["packet_loss"][0]).series
    assert all(loss > 0.001 for rate, loss in curve.points if rate < 0.97 * group.rate_mbps)
    assert all(loss < 0.001 for rate, loss in curve.points if rate > 1.03 * group.rate_mbps)
    assert curve.points[0][0] < group.rate_mbps < curve.points[-1][0]
    assert "loss against rate" in page(made)


def test_optional_figures_appear_only_when_there_are_some():
    made = plan(
        demand_figures={"blocking": [0] * 4, "erlang_cost": [1, 7.25, 2, math.nan]},
        group_figures={"trunk_worth": [1, 3.5] + [math.nan] * 4},
    )
    assert "A-B 7.25" in words(page(made)) and "A-B 3.50 (price 1.50)" in words(page(made))
    assert not re.search("one more|Hour|Channels|After failure|nan", words(page(plan())))


def test_a_plan_with_no_trunks_and_no_cost_has_a_page():
    made = plan((1, 1, 1, 1))
    groups = tuple(replace(g, trunks=0, installed_trunks=0) for g in made.network.groups)
    text = words(page(replace(made, network=replace(made.network, groups=groups))))
    assert "missed: 4 of 4 demands" in text and "0 trunks in 0 groups" in text


def test_a_comparison_passes_over_a_cheaper_design_that_misses():
    text = words(page(samples.comparison()))
    assert "Recommended: alternate" in text
    assert "sticky 20.00 167 3.00% 9.00% MISSED" in text
    assert "ECCS NO PLAN" in text and "needs more than max_trunks" in text


def test_a_sweep_and_a_stress_test_admit_their_misses():
    assert "No plan meets the targets at 1 of 3 points" in answer(samples.sweep())[1]
    assert answer(samples.stress())[0] == "unsure"
    assert "missed at normal load: 2 demands" in answer(samples.stress(2))[1]


def test_the_worst_failures_are_ranked_on_the_map():
    net, stress = plan().network, samples.stress()
    names = [office.name for office in net.offices]
    marks = [(rank, names[a], names[b]) for rank, a, b in failures(stress, net)]
    assert marks == [(1, "B", "C"), (2, "A", "B"), (1, "B", "B")]
    object.__setattr__(stress, "network", net)
    assert page(stress).count('<svg class="badge') == 3


def test_a_large_plan_adds_little_for_each_demand():
    made = stand_in(60)
    markup = page(made)
    assert len(markup) < len(page(plan())) + 200 * len(made.network.demands)
    assert markup.count("<tr>") < 50


def located(*points):
    net = plan().network
    offices = zip(net.offices, points, strict=True)
    return replace(net, offices=tuple(replace(o, latitude=y, longitude=x) for o, (y, x) in offices))


@pytest.mark.parametrize("located", [0, 40])
def test_a_large_ring_is_drawn_as_a_ring(located):
    """With no coordinates, or with those of every tenth office."""
    turns = [2 * math.pi * i / 400 for i in range(400)]
    offices = [
        Office(f"N{i}", latitude=math.sin(turn), longitude=math.cos(turn))
        if located and i % 10 == 0
        else Office(f"N{i}")
        for i, turn in enumerate(turns)
    ]
    groups = [Group(f"N{i}", f"N{(i + 1) % 400}", trunks=1) for i in range(400)]
    drawing = map_of(netplan.Network(offices=tuple(offices), groups=tuple(groups), demands=()))
    points = [(place.x, place.y) for place in drawing.places]
    steps = [math.dist(points[i - 1], points[i]) for i in range(400)]
    across = [math.dist(points[i - 200], points[i]) for i in range(400)]
    assert max(steps) < 20 < min(across)


def test_the_map_has_north_up_and_spans_the_date_line():
    west, east, north, _ = map_of(located((-18, 178), (-18, -179), (-15, 179), (-17, 179))).places
    assert west.x < north.x < east.x and north.y < west.y


@given(st.lists(st.tuples(*[st.none() | st.integers(-2, 2)] * 2), min_size=4, max_size=4))
def test_offices_stay_apart_and_in_the_frame_whatever_their_coordinates(points):
    drawing = map_of(located(*points))
    assert all(0 < place.x < 100 and 0 < place.y < 100 for place in drawing.places)
    assert all(a[1:3] != b[1:3] for a, b in combinations(drawing.places, 2))
    assert any(label.fits for label in labels(drawing, 600))


@given(st.lists(st.floats(1e-12, 1e12), min_size=1, max_size=4), st.booleans())
def test_a_scale_spans_its_values_in_a_few_ticks(values, log):
    ticks = scale(charts.Axis("", log=log), values).ticks
    assert ticks == sorted(set(ticks)) and 2 <= len(ticks) <= 9
    assert ticks[0] <= min(values) * (1 + 1e-7) and ticks[-1] >= max(values) * (1 - 1e-7)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=12))
def test_a_column_s_places_follow_its_values_not_its_texts(values):
    (column,) = table("t", [{"blocking": value} for value in values], "blocking").columns
    places = [place for _, place in sorted(zip(values, column.at, strict=True))]
    assert places == sorted(places)
