"""Schedules: the loads of each year, the plans and orders, and their reports."""

import inspect
import json
import math
from dataclasses import asdict, replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import netplan
from netplan.cli import main
from netplan.design.options import Options
from netplan.network.years import by_year
from netplan.report.command_line import repeat
from netplan.studies import executor
from netplan.studies.schedule.forecast import forecast_of
from netplan.studies.schedule.kruithof import Cells, balance
from netplan.studies.schedule.tasks import Task, solve
from tests.studies.networks import erlang_b, network, trunks_for

SEPARATE = """\
from,to,2027,2028,2030,trunk_cost,fixed_cost,module,installed_trunks
=A,B,10,20,30,2,5,12,0
C,D,20,5,25,3,0,1,8
E,F,0,4,4,1,7,1,0
"""
# Alone, the first year would reach C through B, and the second would leave B-C unused.
TRAP = """\
from,to,year,load_erl,trunk_cost,module
A,B,1,0.3,10,4
A,C,1,0.3,10,4
B,C,1,,9,4
A,B,2,0.8,10,4
A,C,2,0.8,10,4
"""
DEFAULTS = {k: p.default for k, p in inspect.signature(netplan.optimize).parameters.items()}
MESH = "from,to,load_erl\nA,B,10\nB,A,6\nA,C,4\nC,A,5\nB,C,8\nC,B,3\n"


@pytest.fixture(autouse=True, scope="module")
def one_core():
    """Starting a worker would take longer than these plans."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(executor, "cores", lambda: 1)
        yield


@pytest.fixture(scope="module")
def separate():
    return netplan.schedule(network(SEPARATE), policy="direct", discount=0.1, effort="quick")


def growing(text, **rates):
    given = network(text)
    offices = (replace(office, yearly_growth=rates.get(office.name)) for office in given.offices)
    return replace(given, offices=tuple(offices))


def loads(given):
    return {demand.name: demand.load_erl for demand in given.demands}


def test_separate_groups_get_what_erlangs_formula_asks_and_keep_it(separate):
    ab = [12 * math.ceil(trunks_for(load, 0.01) / 12) for load in (10, 20, 30)]
    cd = [trunks_for(load, 0.01) for load in (20, 20, 25)]
    ef = [0, *[trunks_for(4, 0.01)] * 2]
    sizes = list(zip(ab, cd, ef, strict=True))
    assert [tuple(plan.groups.trunks) for plan in separate.plans.values()] == sizes
    rents = [2 * a + 5 + 3 * (c - 8) + e + 7 * bool(e) for a, c, e in sizes]
    assert separate.cost == pytest.approx(rents[0] + rents[1] / 1.1 + rents[2] / 1.1**3)
    assert separate.baselines["at_once"] == pytest.approx(rents[2] * (1 + 1 / 1.1 + 1 / 1.1**3))
    assert separate.lower_bound <= separate.cost
    orders = separate.orders
    assert list(orders.groupby("year").added_cost.sum().cumsum()) == rents
    assert list(orders[orders.to == "B"].added_modules) == list(np.diff([0, *ab]) // 12)
    assert list(orders[orders.to == "D"].added_trunks) == [cd[0] - 8, cd[2] - cd[1]]
    assert "not counted: 2029" in separate.warnings[0]


def test_each_year_has_the_figures_of_its_own_loads(separate):
    for year, given in by_year(network(SEPARATE)).items():
        plan = separate.plans[year]
        trunks = {group.name: group.trunks for group in plan.network.groups}
        true = [erlang_b(load, trunks[name]) for name, load in loads(given).items() if load]
        assert plan.status == "verified"
        assert list(plan.demands.blocking) == pytest.approx(true, rel=1e-6)
        assert list(plan.groups.installed_trunks) == [0, 8, 0]


def test_nothing_is_bought_early_that_a_later_year_does_not_want(hasty, monkeypatch):
    for step in ("with_bound", "with_baselines"):  # They take as long as these searches.
        monkeypatch.setattr(f"netplan.design.optimize.{step}", lambda plan, *_: plan)
    given = network(TRAP)
    found = netplan.schedule(given, gos=0.01, effort="quick")
    first, second = by_year(given).values()
    early = netplan.optimize(first, effort="quick")
    stock = (replace(g, installed_trunks=g.trunks) for g in early.network.groups)
    late = netplan.optimize(replace(second, groups=tuple(stock)), effort="quick")
    assert found.baselines["year_by_year"] == 2 * early.cost + late.cost > found.cost
    assert [tuple(plan.groups.trunks) for plan in found.plans.values()] == [(4, 4, 0)] * 2


def test_steady_loads_need_no_later_orders():
    found = netplan.schedule(
        network("from,to,load_erl\nA,B,10\n"), years=4, growth=0, gos=0.02, policy="direct"
    )
    assert found.orders[["year", "added_trunks"]].values.tolist() == [[0, trunks_for(10, 0.02)]]
    assert found.cost == 4 * trunks_for(10, 0.02)


def test_a_plan_whose_tables_split_a_pair_is_kept_with_half_the_load_each_way():
    header = "from,to,load_erl,trunk_cost,trunks,routes\n"
    groups = "A,B,,1,9,\nB,C,,1,9,\n"
    split = network(f"{header}A,C,2,1,3,A>C|A>B>C\nC,A,2,1,3,C>B>A\n{groups}")
    settings = asdict(replace(Options.among(DEFAULTS), control="next-hop"))
    plan = replace(netplan.evaluate(split, control="next-hop"), settings=settings)
    lighter = network(f"{header}A,C,3,1,0,\n{groups}").with_gos()
    (kept,) = solve(Task(1, lighter, None, offered=plan)).plans
    assert loads(kept.network) == {"A-C": 1.5, "C-A": 1.5}
    assert kept.status == "verified"
    assert not solve(Task(1, lighter.scaled(3), None, offered=plan)).plans


def test_the_year_that_passes_a_limit_is_named():
    limited = network("from,to,load_erl,max_trunks\nA,B,10,22\n")
    needed = trunks_for(10 * 1.2**2, 0.01)
    with pytest.raises(netplan.NoPlanError, match=f"Year 2: A-B needs {needed} trunks"):
        netplan.schedule(limited, growth=0.2, policy="direct", effort="quick")


def test_growth_compounds_from_the_last_year_given():
    years = forecast_of(network("from,to,2027,2028\nA,B,10,20\n"), 4, 0.5).networks
    found = {year: own.demands[0].load_erl for year, own in years.items()}
    assert found == {2027: 10, 2028: 20, 2029: 30, 2030: 45}


def test_kruithof_meets_the_totals_and_keeps_the_cross_ratios():
    random = np.random.default_rng(0)
    before, wanted = random.uniform(1, 9, (2, 4, 4))
    cells = Cells(*np.indices((4, 4)).reshape(2, -1), before.ravel())
    after = balance(cells, wanted.sum(axis=1), wanted.sum(axis=0)).reshape(4, 4)
    assert after.sum(axis=0) == pytest.approx(wanted.sum(axis=0))
    assert after.sum(axis=1) == pytest.approx(wanted.sum(axis=1))
    assert np.linalg.matrix_rank(after / before, tol=1e-8) == 1


def test_each_office_gets_its_own_growth():
    given = growing("from,to,load_erl\nA,B,16\nC,A,9\nB,C,11\n", A=0.2, B=0.1)
    forecast = forecast_of(given, 3, 0.05)
    # Three totals settle the loads of three pairs.
    a, b, c = 25 * 1.2**2, 27 * 1.1**2, 20 * 1.05**2
    true = {"A-B": (a + b - c) / 2, "C-A": (a + c - b) / 2, "B-C": (b + c - a) / 2}
    assert loads(forecast.networks[2]) == pytest.approx(true)
    assert (forecast.networks[0], forecast.warnings) == (given, ())


def test_calls_in_and_out_grow_alike_where_both_directions_are_given():
    after = loads(forecast_of(growing(MESH, A=0.3, B=0, C=0.1), 2, None).networks[1])
    out, into = 14 * 1.3 + 14 + 8 * 1.1, 11 * 1.3 + 13 + 12 * 1.1
    total = (out + into) / 2
    assert after["A-B"] + after["A-C"] == pytest.approx(14 * 1.3 * total / out)
    assert after["B-A"] + after["C-A"] == pytest.approx(11 * 1.3 * total / into)


def test_growth_that_no_loads_can_give_is_warned_of():
    forecast = forecast_of(growing("from,to,load_erl\nA,B,10\n", A=0.5, B=0), 2, None)
    assert 10 < forecast.networks[1].demands[0].load_erl < 15
    assert "in place of +50.0%" in forecast.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (MESH, {}, "one year only"),
        (MESH, {"years": 2030, "growth": 0.1}, "at most 30 years"),
        (MESH, {"years": 0}, "whole number"),
        (MESH, {"years": 30, "growth": 5}, "above the limit"),
        (MESH, {"growth": 0.1, "discount": 8}, "discount must lie"),
        (SEPARATE, {"growth": 0.1}, "--years 5 or more"),
    ],
)
def test_bad_options_are_refused(text, options, words):
    with pytest.raises(netplan.InputError, match=words):
        netplan.schedule(network(text), **options)


def test_the_reports_agree(separate, tmp_path):
    for name in ("s.csv", "s.json", "s.xlsx", "s.html", "plan-{year}.csv"):
        separate.write(tmp_path / name)
    added = list(separate.orders.added_trunks)
    document = json.loads((tmp_path / "s.json").read_text("utf-8"))
    assert [plan["year"] for plan in document["plans"]] == [2027, 2028, 2030]
    assert [order["added_trunks"] for order in document["orders"]] == added
    assert list(pd.read_csv(tmp_path / "s.csv").added_trunks) == added
    assert list(pd.read_excel(tmp_path / "s.xlsx", "Orders").added_trunks) == added
    cell = openpyxl.load_workbook(tmp_path / "s.xlsx")["Orders"]["B2"]
    assert (cell.value, cell.data_type) == ("=A", "s")
    assert "2 modules of 12" in (tmp_path / "s.html").read_text("utf-8")
    saved = netplan.load_plan(tmp_path / "plan-2028.csv")
    assert (saved.cost, saved.status) == (separate.plans[2028].cost, "verified")
    with pytest.raises(netplan.InputError, match="Save each year's plan"):
        netplan.load_plan(tmp_path / "s.json")
    assert repeat(saved).commands[0].startswith("netplan schedule NETWORK --discount 10% ")


def test_the_command_passes_its_options_on(tmp_path, capsys):
    (path := tmp_path / "pair.csv").write_text("from,to,load_erl\nA,B,10\n", encoding="utf-8")
    line = ["schedule", str(path), "--years", "2", "--growth", "50%", "--discount", "25%"]
    line += ["--policy", "direct", "--effort", "quick"]
    assert main([*line, "--gos", "5%", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["cost"] == pytest.approx(trunks_for(10, 0.05) + trunks_for(15, 0.05) / 1.25)
    assert main(line) == 0
    assert "Orders for year 1" in capsys.readouterr().out
