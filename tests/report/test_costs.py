"""Savings, gaps, currency and notes say the same in the terminal, the page and the workbook."""

import re
from dataclasses import replace
from datetime import date

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netplan
from netplan.cli.errors import explain
from netplan.evaluation.packet_links import with_links
from netplan.report.costs import CostUnit
from netplan.report.html.page import page
from netplan.report.html.studies import failures
from netplan.report.terminal.plan import plan_summary
from netplan.report.terminal.studies import comparison_summary, stress_summary, sweep_summary
from netplan.report.text import chance, slight_percent, target
from netplan.studies.designs import outcome_of
from netplan.studies.results import Comparison, Entry, Headroom, Point, Stress, Sweep
from tests.report import samples
from tests.report.samples import fresh, plan, words
from tests.studies.networks import network

SUMMARIES = {
    netplan.Plan: plan_summary,
    Comparison: comparison_summary,
    Stress: stress_summary,
    Sweep: sweep_summary,
}
MISSING = (0.58, 0, 0, 0)


@pytest.fixture
def told(tmp_path):
    """The words of a result's terminal summary, page and Summary sheet."""

    def texts(result):
        result.write(tmp_path / "out.xlsx")
        cells = openpyxl.load_workbook(tmp_path / "out.xlsx")["Summary"].values
        terminal = " ".join(SUMMARIES[type(result)](result).split())
        return terminal, words(page(result)), " ".join(f"{a} {b}" for a, b in cells)

    return texts


def with_network(made, **changes):
    return replace(made, network=replace(made.network, **changes))


def compared(**plans):
    losses = (samples.loss("normal", 1), samples.loss("overload", 9, overload=0.3))
    entries = tuple(
        Entry(design=name, policy=name, method="optimal", outcome=outcome_of(made), losses=losses)
        for name, made in plans.items()
    )
    return Comparison(name="four", entries=entries, settings={"verify": True})


def dearer(made, trunks):
    first, *rest = made.network.groups
    return with_network(made, groups=(replace(first, trunks=first.trunks + trunks), *rest))


def test_a_plan_that_misses_has_no_saving_no_gap_and_is_not_called_verified(told):
    for text in told(fresh()):
        assert all(word in text.lower() for word in ("saving", "gap", "bound", "verified"))
    for text in told(fresh(blocking=MISSING)):
        assert "Targets are missed" in text
        assert not re.search("saving|gap|bound|verified|direct routing", text.lower())


def test_a_link_that_misses_is_not_said_to_be_confirmed(told):
    table = (
        "from,to,load_erl,trunks,link_type,codec,mbps_cost,rate_mbps\nA,B,4,10,packet,G.729,9,0.1"
    )
    figures, reason = {"blocking": [0.005]}, "The exact Markov chain confirms every target"
    made = plan(network=network(table).with_gos(), demand_figures=figures, reason=reason)
    terminal, markup, sheet = told(with_links(made))
    for text in (terminal, markup, sheet):
        assert "missed: 1 packet link" in text and not re.search("verified|confirms", text)
    # Ten calls of 78 bytes every 20 ms.
    assert "no VAD" in terminal and "0.312" in terminal and "0.312" in markup
    assert all("assumed to be suppressed" in text for text in (markup, sheet))


def test_a_study_shows_no_saving_or_gap_beside_a_miss(told):
    study = compared(direct=dearer(fresh(), 100), alternate=fresh(blocking=MISSING))
    assert [(row["saving"], row["gap"]) for row in study.rows()][1] == (None, None)
    study = compared(direct=dearer(fresh(blocking=MISSING), 100), alternate=fresh())
    assert [row["saving"] for row in study.rows()] == [None, None]
    assert not any("Saving over" in text for text in told(study))
    outcomes = {0.01: outcome_of(dearer(fresh(), 100)), 0.02: outcome_of(fresh(blocking=MISSING))}
    points = tuple(Point(gos=gos, growth=0.0, outcome=o) for gos, o in outcomes.items())
    terminal, markup, _ = told(replace(samples.sweep(), points=points))
    assert "*296.50 - 167 58.0% - " in terminal and "less than at" not in markup


def test_a_plan_that_is_barely_dearer_says_so(told):
    terminal, markup, sheet = told(fresh(baselines={"direct": 296.44}))
    assert "none, 0.02% dearer than direct routing" in terminal
    assert "None 0.02% dearer" in markup
    assert "Dearer than direct routing 0.0002" in sheet
    terminal, markup, _ = told(fresh(baselines={"direct": 296.5 + 1e-12}))
    assert "the same cost" in terminal and "None the same cost" in markup


def test_an_expansion_has_its_saving_and_gap_as_amounts(told):
    # The plan adds 38.5 to a network whose installed trunks are worth 278.
    made = with_network(plan(baselines={"direct": 1600}, lower_bound=1), currency="$")
    terminal, markup, sheet = told(made)
    assert "$1,561.50 against direct routing ($1,600)" in terminal and "at most $37.50" in terminal
    assert "routing $1,562 which would cost $1,600" in markup and "bound $37.50" in markup
    assert "routing 1561.5" in sheet and "Gap to the bound 37.5" in sheet
    study = compared(direct=dearer(made, 1000), alternate=made)
    for text in (terminal, markup, sheet, *told(study)):
        # As shares, the savings and gaps would all be between 96% and 100%.
        assert not re.search(r"(?<![\d.])(9[6-9]|100)(\.\d)?%|\b0\.9[6-9]", text)
    assert all("alternate 38.50 1,000.00" in text for text in told(study)[:2])


@pytest.mark.parametrize(
    ("currency", "cost"), [("€", "€296.50"), ("CHF", "CHF 296.50"), ("k€", " k€")]
)
def test_costs_carry_the_currency(told, tmp_path, currency, cost):
    made = with_network(fresh(), currency=currency)
    for result in (compared(direct=made), made):
        terminal, markup, sheet = told(result)
        assert cost in terminal and cost in markup and f"Cost, {currency}" in markup
        assert f"Currency {currency}" in sheet
    groups = openpyxl.load_workbook(tmp_path / "out.xlsx")["Groups"]
    (cell,) = (cells[1] for cells in groups.columns if cells[0].value == "cost")
    assert currency in cell.number_format
    back = netplan.read(tmp_path / "out.xlsx")
    assert (back, back.currency) == (made.network, currency)
    assert not [note for note in back.notes if currency in note]


def test_pages_and_workbooks_have_the_date(told):
    before = date.today()
    for result in (plan(), samples.stress()):
        for text in told(result)[1:]:
            assert str(before) in text or str(date.today()) in text


def test_a_table_with_no_prices_is_said_to_count_trunks(told):
    bare = network("from,to,load_erl,trunks\nA,B,4,10").with_gos()
    made = plan(network=bare, demand_figures={"blocking": [0.005]})
    sweep = replace(samples.sweep(), points=(Point(gos=0.01, growth=0, outcome=outcome_of(made)),))
    for result in (made, compared(direct=made), sweep):
        assert all("count trunks, not money" in text for text in told(result))
    assert not any("not money" in text for text in told(plan()))
    linked = network("from,to,load_erl,codec,link_type\nA,B,4,G.729,packet")
    assert "count Mb/s, not money" in CostUnit.of(linked).caution


def test_the_reader_s_notes_reach_the_page_and_the_workbook(told, tmp_path):
    (path := tmp_path / "net.csv").write_text("from,to,load_erl,cost,trunks,Owner\nA,B,4,2,10,x\n")
    read = netplan.read(path)
    read = replace(read, notes=(*read.notes, *(f"Remark {number}" for number in range(4))))
    made = plan(network=read.with_gos(), demand_figures={"blocking": [0.005]})
    stress = replace(samples.stress(), losses=samples.stress().losses[:2], network=read)
    for result in (made, compared(direct=made), stress):
        for text in told(result)[1:]:
            assert "Owner" in text and all(f"Remark {number}" in text for number in range(4))
            assert "net.csv: " in text and str(tmp_path) not in text


@pytest.mark.parametrize(
    ("growth", "tone", "said"),
    [
        (0.2, "good", "can grow 20.0%"),
        (0.001, "unsure", "can grow 0.1%"),
        (0.04, "unsure", "--growth"),
        (0, "unsure", "is at its target"),
        (-0.1, "bad", "unless loads fall 10.0%"),
        (-1, "bad", "at any load"),
    ],
)
def test_only_ample_room_for_growth_gets_a_tick(told, growth, tone, said):
    room = Headroom(growth=growth, demand="A-B", basis="simulated")
    stress = replace(samples.stress(), headroom=room)
    assert f'class="verdict {tone}"' in page(stress)
    assert all(said in text for text in told(stress)[:2])


def test_failures_are_described_as_what_was_failed(told):
    figures = {"blocking": [0] * 4, "failure_blocking": [0, 0.1, 0, 0]}
    made = plan(demand_figures=figures, settings={"survive": 0.2})
    assert all("any one group fails" in text for text in told(made)[:2])
    groups = made.network.groups
    shared = (*(replace(group, shared_risk=("duct",)) for group in groups[:2]), *groups[2:])
    made = with_network(made, groups=shared)
    made = replace(made, settings={"survive": 0.2, "survive_offices": True})
    assert all("any one group, shared risk or office fails" in text for text in told(made)[:2])
    stress = replace(samples.stress(), losses=(samples.loss("group", 9, "duct"),))
    assert failures(stress, made.network) == [(1, 0, 2), (1, 0, 1)]


@given(st.floats(0, 1), st.floats(1e-12, 0.5))
def test_a_share_and_its_target_are_both_plain_percentages_and_true(share, limit):
    for text in (chance(share, limit), target(limit), slight_percent(share)):
        assert re.fullmatch(r"<?\d+(\.\d+)?%", text)
    text = chance(share, limit)
    shown = float(text.strip("<%")) / 100
    if text.startswith("<"):
        assert share <= shown * (1 + 1e-5) < limit
    else:
        assert shown == pytest.approx(share, rel=0.05)


@pytest.mark.parametrize(
    ("reason", "heading"),
    [("A-B needs more than max_trunks", "meets the limits"), ("A-B has no route", "was found")],
)
def test_limits_are_blamed_only_if_there_are_some(capsys, reason, heading):
    assert explain(netplan.NoPlanError([reason]), as_json=False) == 1
    assert capsys.readouterr().err == f"No plan {heading}.\n{reason}\n"
