"""Planning from a plan in service. The networks are small enough for the exact chain."""

import json
from dataclasses import replace
from itertools import product

import openpyxl
import pytest

import netplan
from netplan.cli import main
from netplan.design.revision import params, revise
from netplan.queues import erlang_b_trunks
from tests.network.made import network_of, said

HEAD = "from,to,load_erl,trunk_cost"
LOADS = f"{HEAD}\nA,B,4,1\nA,C,2,1.5\nB,C,3,1\n"
BUILT = f"{HEAD},trunks,reserved,routes\n"
MESH = BUILT + "A,B,4,1,10,1,A>B|A>C>B\nA,C,2,1.5,5,0,A>C|A>B>C\nB,C,3,1,9,1,B>C|B>A>C\n"
DIRECT = f"{HEAD},trunks,policy\nA,B,4,1,10,direct\nA,C,2,1.5,7,direct\nB,C,3,1,8,direct\n"


@pytest.fixture(autouse=True)
def few_steps(hasty, monkeypatch, request):
    """Shorter searches still. Plans are checked as strictly as ever."""
    if "releasing" not in request.fixturenames:
        monkeypatch.setattr(revise, "without_spare_trunks", lambda *_, **__: None)
    monkeypatch.setattr(params.Mending, "steps", (3, 0))
    monkeypatch.setattr(params.Mending, "swaps", (1, 0))


@pytest.fixture
def releasing():
    """The search for trunks to release takes as long as the rest, so a test must ask for it."""


def revised(new, old, **options):
    old = network_of(old) if isinstance(old, str) else old
    return netplan.optimize(network_of(new), from_plan=old, **{"effort": "quick"} | options)


def trunks(plan):
    return {group.name: group.trunks for group in plan.network.groups}


def with_trunks(network, counts):
    groups = (
        replace(g, trunks=int(n), reserved=min(g.reserved, int(n)))
        for g, n in zip(network.groups, counts, strict=True)
    )
    return replace(network, groups=tuple(groups))


def truly_holds(network):
    return netplan.evaluate(network, model="exact").holds


def test_a_plan_that_only_just_passed_is_kept_whatever_the_seed(releasing):
    """A new simulation would fail it about every other time, and buy a trunk for that."""
    old = netplan.simulate(network_of(MESH), calls=200_000)
    pairs = zip(old.network.demands, old.demand_figures["blocking"], strict=True)
    tight = tuple(replace(demand, gos=blocking) for demand, blocking in pairs)
    old = replace(old, network=replace(old.network, demands=tight), status="verified")
    turned = f"{HEAD}\nc,b,3,1\nb,a,4,1\na,c,2,1.5\n"
    for seed in range(2):
        plan = revised(turned, old, seed=seed)
        assert (plan.cost, plan.status, plan.reason) == (0, "verified", old.reason)
        assert netplan.diff(old, plan).work_order.empty
    assert plan.demand_figures["blocking"] == tuple(
        old.demand_figures["blocking"][i] for i in (2, 0, 1)
    )


@pytest.mark.parametrize(
    ("new", "options"),
    [
        (LOADS.replace("A,B,4", "A,B,7"), {}),
        (LOADS, {"gos": 0.001}),
        (LOADS, {"survive": 0.2}),
        (LOADS, {"policy": "direct"}),
        (f"{HEAD},peakedness\nA,B,4,1,2\nA,C,2,1.5,\nB,C,3,1,\n", {}),
        (f"{HEAD},hour\nA,B,4,1,day\nA,C,2,1.5,day\nB,C,3,1,day\nB,C,9,1,night\n", {}),
    ],
)
def test_the_old_verdict_is_not_lent_to_another_problem(new, options):
    old = netplan.evaluate(network_of(MESH), model="exact")
    assert old.holds
    plan = revised(new, old, **options)
    assert plan.cost > 0
    assert plan.status == "verified"
    assert netplan.evaluate(plan, model="exact").holds
    assert all(n >= trunks(old)[name] for name, n in trunks(plan).items())


def test_no_other_choice_of_trunks_is_much_cheaper():
    grown, price = network_of(MESH).scaled(1.4).with_gos(), 2

    def total(added):
        return sum(
            n * g.trunk_cost + price * (n > 0) for n, g in zip(added, grown.groups, strict=True)
        )

    choices = sorted(product(range(6), range(4), range(5)), key=total)
    sizes = ([g.trunks + n for g, n in zip(grown.groups, x, strict=True)] for x in choices)
    least = next(
        total(x) for x, n in zip(choices, sizes, strict=True) if truly_holds(with_trunks(grown, n))
    )
    plan = revised(LOADS, MESH, growth=0.4, change_cost=price)
    changes = plan.changes
    count = len(changes.demands) + sum(
        (g["old_trunks"] != g["new_trunks"]) + (g["old_reserved"] != g["new_reserved"])
        for g in changes.groups
    )
    assert plan.cost + price * count <= least + 1
    assert truly_holds(plan.network)


def test_spare_trunks_of_a_module_are_used_unless_a_change_is_too_dear():
    head = f"{HEAD},module"
    old = f"{head},trunks\nA,B,3,1,8,8\nA,C,1,1,8,8\nB,C,1,1,8,8\n"
    new = f"{head}\nA,B,5,1,8\nA,C,1,1,8\nB,C,1,1,8\n"
    plan = revised(new, old)
    assert (plan.cost, plan.changes.summary) == (0, "1 demand rerouted")
    assert plan.network.demands[0].routes == (("A", "B"), ("A", "C", "B"))
    assert trunks(revised(new, old, max_alternates=0)) == {"A-B": 16, "A-C": 8, "B-C": 8}


def test_direct_groups_grow_and_are_listed_for_release_as_erlang_b_has_it(releasing):
    plan = revised(f"{HEAD}\nA,B,7,1\nA,C,2,1.5\nB,C,1,1\n", DIRECT)
    assert plan.policy == "direct"
    assert trunks(plan) == {"A-B": erlang_b_trunks(7, 0.01), "A-C": 7, "B-C": 8}
    assert plan.group_figures["releasable_trunks"] == (0, 0, 8 - erlang_b_trunks(1, 0.01))
    assert "exact" in plan.changes.release_check


def test_the_releasable_trunks_of_a_mesh_can_all_go_together(releasing):
    plan = revised(LOADS, MESH, growth=-0.4)
    assert plan.changes.groups == plan.changes.demands == ()
    spare = plan.group_figures["releasable_trunks"]
    assert sum(spare) >= 5
    left = [n - gone for n, gone in zip(trunks(plan).values(), spare, strict=True)]
    assert truly_holds(with_trunks(plan.network, left))


@pytest.mark.parametrize("policy", ["alternate", "hierarchical", "sticky"])
def test_a_new_office_is_connected_and_the_old_routes_stay(policy):
    old = BUILT + "A,B,1,1,8,0,A>B\nA,C,1,1.5,2,0,A>C|A>B>C\nB,C,1,1,8,0,B>C\n"
    new = f"{HEAD}\nA,B,1,1\nA,C,1,1.5\nB,C,1,1\nB,D,1,1\nA,D,0.2,3\n"
    plan = revised(new, old, policy=policy)
    assert truly_holds(plan.network)
    assert [d.routes for d in plan.network.demands[:3]] == [
        d.routes for d in network_of(old).demands
    ]
    assert plan.network.demands[4].routes[-1] == ("A", "B", "D")


def test_a_new_office_is_added_to_the_tables_in_service():
    old = revised(LOADS, MESH, control="progressive", verify=False, max_alternates=1)
    assert netplan.diff(old, revised(LOADS, old, verify=False, seed=1)).work_order.empty
    plan = revised(f"{LOADS}C,D,1,1\nA,D,0.5,\n", old, verify=False)
    assert plan.to_dict()["control"] == "progressive"
    assert plan.holds
    lists = {
        (t["office"], t["destination"], t["calls"]): t["next"] for t in plan.to_dict()["tables"]
    }
    assert (lists["C", "D", "transit"], lists["D", "A", "originating"]) == (["D"], ["C"])


def test_a_transit_list_changes_where_that_saves_trunks():
    """A's only way out is B, whose group to C is too small. The way through D stands idle."""
    groups = "A,B,,5,20\nB,C,,5,2\nB,D,,5,20\nD,C,,5,20\n"
    old = f"{HEAD},trunks,routes\nA,C,0.1,,,A>B>C\n" + groups.replace("\n", ",\n")
    new = f"{HEAD},trunks\nA,C,4,,\n{groups}"
    plan = revised(new, old, control="next-hop", verify=False)
    assert plan.cost == 0 and truly_holds(plan.network)
    assert plan.network.demands[0].routes == (tuple("ABC"), tuple("ABDC"))


def test_a_group_keeps_its_trunks_when_it_gets_a_name_and_a_rival():
    old = f"{HEAD},trunks\nA,B,4,2,10\n"
    plan = revised(f"{HEAD},group_name\nA,B,4,3,SIP\nA,B,,2,PRI\n", old)
    assert (trunks(plan), plan.cost) == ({"A-B (SIP)": 0, "A-B (PRI)": 10}, 0)


def test_what_has_gone_is_closed_and_routes_avoid_it():
    plan = revised(f"{HEAD}\nA,B,4,1\nB,C,3,1\nA,C,2,\n", MESH)
    assert list(trunks(plan)) == ["A-B", "B-C"]
    assert truly_holds(plan.network)
    assert "no row for A-C" in plan.warnings[0]
    assert "1 group closed" in plan.changes.summary
    alone = revised(f"{HEAD}\nA,B,4,1\n", MESH)
    assert (trunks(alone), alone.warnings) == ({"A-B": 10}, ())


def test_groups_in_series_grow_together():
    old = BUILT + "A,B,,1,10,0,\nB,C,,2,10,0,\nA,C,4,,,,A>B>C\n"
    plan = revised(f"{HEAD}\nA,B,,1\nB,C,,2\nA,C,8,\n", old)
    assert set(trunks(plan).values()) == {erlang_b_trunks(8, 0.01)}


def test_limits_overrule_the_old_plan_or_leave_no_plan():
    capped = f"{HEAD},max_trunks\nA,B,4,1,\nA,C,2,1.5,0\nB,C,3,1,\n"
    plan = revised(capped, MESH)
    assert trunks(plan)["A-C"] == 0
    assert truly_holds(plan.network)
    with pytest.raises(netplan.NoPlanError, match="A-B needs 18 trunks"):
        revised(f"{HEAD},max_trunks\nA,B,10,1,12\n", DIRECT)


def test_a_link_keeps_a_rate_that_is_ample():
    head = "from,to,load_erl,link_type,codec,vad,mbps_cost"
    old = f"{head},trunks,rate_mbps\nA,B,4,packet,G.729,no,1,10,2\n"
    group = revised(f"{head}\nA,B,6,packet,G.729,no,1\n", old).network.groups[0]
    assert (group.trunks, group.rate_mbps) == (erlang_b_trunks(6, 0.01), 2)


def test_a_free_group_that_is_paid_by_the_minute_never_blocks(releasing):
    head = "from,to,load_erl,trunk_cost,minute_cost"
    old = f"{head},trunks\nA,B,2,0,0.01,14\n"
    more, less = (revised(f"{head}\nA,B,{erl},0,0.01\n", old) for erl in (7, 1))
    assert more.demand_figures["blocking"][0] < 1e-5
    assert less.group_figures["releasable_trunks"] == (0,)


def test_a_stopped_search_keeps_the_trunks_and_claims_no_check(releasing):
    plan = revised(LOADS, MESH, growth=0.5, survive=0.2, time_limit_s=1e-9)
    assert plan.status == "unverified"
    assert plan.cost > 0
    assert "releasable_trunks" not in plan.group_figures


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"change_cost": 1}, "needs a plan"),
        ({"from_plan": "now.json"}, "load_plan"),
        ({"from_plan": network_of(LOADS)}, "no trunks"),
        ({"from_plan": network_of(MESH), "change_cost": float("nan")}, "must be a number"),
        ({"from_plan": network_of(MESH), "method": "eccs"}, "ECCS"),
        ({"from_plan": network_of(DIRECT, one_way=True)}, "Add --one-way"),
        ({"from_plan": network_of(f"{HEAD},trunks\nX,Y,1,1,5\n")}, "No office"),
    ],
)
def test_a_bad_start_is_refused(options, words):
    assert words in said(netplan.optimize, network_of(LOADS), **options)


def test_every_output_says_what_changed_and_agrees_with_diff(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "now.csv").write_text(MESH)
    (tmp_path / "new.csv").write_text(LOADS.replace("A,B,4", "A,B,7"))
    command = "optimize new.csv --from now.csv --max-alternates 0 --effort quick"
    assert main([*command.split(), "--out", "now.csv"]) == 2
    assert (tmp_path / "now.csv").read_text() == MESH
    assert main([*command.split(), *(f"--out=p.{x}" for x in ("json", "csv", "xlsx", "html"))]) == 0
    cells = (x for sheet in openpyxl.load_workbook("p.xlsx") for row in sheet.values for x in row)
    for text in (capsys.readouterr().out, (tmp_path / "p.html").read_text(), str(list(cells))):
        assert "3 demands rerouted" in text
        assert "drop via C" in text
    assert "--from now.csv" in text
    saved, found = (
        json.loads((tmp_path / "p.json").read_text()),
        netplan.diff("now.csv", "p.json").to_dict(),
    )
    for kind in ("groups", "demands"):
        pairs = zip(saved["changes"][kind], found[kind], strict=True)
        assert all(own.items() >= row.items() for own, row in pairs)
    for name in ("p.json", "p.csv", "p.xlsx"):
        assert netplan.load_plan(name).to_dict()["changes"] == saved["changes"]
    saved["changes"]["groups"][0]["new_trunks"] = "many"
    (tmp_path / "p.json").write_text(json.dumps(saved))
    assert main(["report", "p.json"]) == 0
