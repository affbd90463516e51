"""An existing plan under each control: its tables, its blocking, and how it is saved."""

import csv
import json
import random
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import netplan
from netplan.cli import main
from netplan.network.routes import format_routes, parse_routes
from netplan.network.routing_rows import tables_of
from netplan.queues.loss.erlang import erlang_b
from tests.network.made import network_of, said
from tests.routing import switches

HEAD = "from,to,load_erl,trunks,reserved,routes\n"
# A's first route forks at B, and its last leaves by another office. D's calls meet B's list too.
PLAN = HEAD + (
    "A,C,3,,,A>B>C|A>B>D>C|A>D>C\nA,B,2,5,1,A>B\nB,C,1.5,2,0,B>C|B>D>C\n"
    "B,D,,2,1,\nD,C,2,5,1,D>C\nA,D,,2,0,\nC,A,1,,,C>D>A|C>B>A\n"
)
TWO_TANDEMS = HEAD + (
    "A,B,4,2,0,A>B|A>U>B|A>T>B|A>T>U>B\nA,U,,1,0,\nT,B,,1,0,\nA,T,,3,0,\nT,U,,3,0,\nU,B,,3,0,\n"
)


@pytest.mark.parametrize("control", ["next-hop", "progressive"])
def test_the_chain_and_the_simulator_agree_with_switches_that_follow_the_tables(control):
    exact = netplan.evaluate(network_of(PLAN), model="exact", control=control)
    switches.check_tables(document := exact.to_dict())
    followed, error = switches.simulate(document, 60_000, 1)
    blocking = exact.demands["blocking"].to_numpy()
    assert (abs(followed - blocking) < 4 * error).all() and (error < 0.1 * blocking).all()
    seen = netplan.simulate(exact, calls=500_000)
    assert seen.demands["blocking"].to_numpy() == pytest.approx(blocking, rel=0.03)
    assert netplan.evaluate(exact).demands["blocking"].to_numpy() == pytest.approx(
        blocking, rel=0.25
    )


def test_next_hop_loses_what_source_does_and_progressive_more():
    lost = {
        control: netplan.evaluate(network_of(PLAN), model="exact", control=control).demands
        for control in ("source", "next-hop", "progressive")
    }
    assert lost["next-hop"]["blocking"].tolist() == pytest.approx(lost["source"]["blocking"])
    assert lost["progressive"]["blocking"][0] > 1.1 * lost["source"]["blocking"][0]


def test_without_crankback_the_first_office_does_not_know_of_a_failure_beyond_it():
    text = HEAD + "A,C,1,,,A>B>C|A>D>C\nC,A,0,,,C>D>A\nA,B,,9,0,\nB,C,,9,0,\nA,D,,3,0,\nD,C,,3,0,\n"
    for job in (netplan.evaluate, lambda *a, **k: netplan.simulate(*a, calls=100_000, **k)):
        plans = [job(network_of(text), survive=0.1, control=c) for c in ("next-hop", "progressive")]
        after = [plan.demand_figures["failure_blocking"][0] for plan in plans]
        assert after == pytest.approx([erlang_b(1, 3), 1], rel=0.15)


def test_a_pair_is_split_where_its_way_back_needs_another_order():
    plan = netplan.evaluate(network_of(TWO_TANDEMS), control="next-hop")
    there, back = plan.network.demands
    assert (there.load_erl, back.load_erl) == (2, 2)
    assert ["".join(route) for route in back.routes] == ["BA", "BTA", "BUA", "BUTA"]
    switches.check_tables(plan.to_dict())


@pytest.mark.parametrize(
    ("rows", "policy", "words"),
    [
        (
            "A,C,1,,,A>B>C\nD,C,1,,,D>B>A>C\n",
            "alternate",
            "row 3, column routes: B has one list for transit calls to C, but D-C needs it to be"
            " (B>A) and A-C needs (B>C)",
        ),
        ("A,C,1,,,A>B>C|A>C|A>B>D>C\n", "alternate", "A-C tries A>C before A>B>D>C"),
        ("C,A,1,,,C>B>A\nC,D,1,,,C>A>B>D\n", "alternate", "the way back of C-D"),
        ("A,C,1,,,A>C|A>B>D>C\n", "sticky", "2 groups at most, and A>B>D>C has 3"),
    ],
)
def test_routes_that_no_table_can_express_are_refused_by_name(rows, policy, words):
    groups = "".join(f"{a},{b},,5,0,\n" for a, b in ("AB", "BC", "AC", "BD", "DC"))
    network = network_of(HEAD + rows + groups)
    assert words in said(netplan.evaluate, network, policy=policy, control="next-hop")
    assert netplan.evaluate(network, policy=policy).basis == "approximate"


def test_hours_share_one_table():
    text = "from,to,hour,load_erl,trunks,routes\nA,B,am,1,3,A>B\nA,B,pm,1,3,A>B|A>C>B\n"
    network = network_of(text + "A,C,,,3,\nC,B,,,3,\n")
    assert "one list for originating calls" in said(netplan.simulate, network, control="next-hop")


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx", ".graphml"])
def test_a_saved_plan_keeps_its_control(tmp_path, suffix):
    plan = netplan.evaluate(network_of(TWO_TANDEMS), model="exact", control="progressive")
    plan.write(path := tmp_path / f"plan{suffix}")
    opened = netplan.load_plan(path)
    assert (opened.network.control, opened.status) == ("progressive", "verified")
    assert opened.to_dict()["tables"] == plan.to_dict()["tables"]
    assert opened.to_dict()["format"] == 2  # An older release would take it to have crankback.
    again = netplan.evaluate(netplan.read(path), model="exact").demand_figures["blocking"]
    assert again == pytest.approx(plan.demand_figures["blocking"])


def test_an_edited_control_voids_the_verdict(tmp_path):
    path = tmp_path / "plan.csv"
    netplan.evaluate(network_of(PLAN), model="exact", control="next-hop").write(path)
    path.write_text(path.read_text("utf-8").replace(",next-hop", ",Progressive"), "utf-8")
    opened = netplan.load_plan(path)
    assert opened.status == "model-only" and "(control)" in opened.warnings[0]


def test_a_column_of_that_name_with_other_contents_stays_the_users():
    network = network_of("from,to,load_erl,Control\nA,B,1,Region 5\n")
    assert network.control == "source" and "not read" in network.warnings[0]
    assert "progressive" in said(network_of, "from,to,load_erl,Control\nA,B,1,progresive\n")


def test_the_tables_as_one_csv(tmp_path, capsys):
    (plan := tmp_path / "plan.csv").write_text(PLAN)
    saved, tables = str(tmp_path / "p.json"), tmp_path / "tables.csv"
    main(["evaluate", str(plan), "--control", "progressive", "--out", saved])
    main(["report", saved, "--tables", str(tables)])
    rows = [tuple(row) for row in csv.reader(tables.read_text("utf-8-sig").splitlines())]
    assert [row for row in rows if row[:2] == ("A", "C")] == [
        ("A", "C", "originating", "1", "B", "0", ""),  # A-B's reserve is not for this first entry.
        ("A", "C", "originating", "2", "D", "0", ""),
    ]
    assert ("B", "C", "transit", "2", "D", "1", "all calls") in rows
    document = json.loads((tmp_path / "p.json").read_text("utf-8"))
    assert len(rows) - 1 == sum(len(table["next"]) for table in document["tables"])
    assert "progressive control" in capsys.readouterr().out


def test_a_work_order_sets_each_list_after_those_that_it_relies_on():
    groups = "".join(f"{a},{b},,5,0,\n" for a, b in ("AB", "BD", "AE", "ED", "BC", "DC"))
    old, new = (
        netplan.evaluate(network_of(f"{HEAD}A,C,1,,,{route}\n{groups}"), control="next-hop")
        for route in ("A>B>D>C", "A>E>D>B>C")
    )
    steps = [step for step in netplan.diff(old, new).steps if step["to"] == "C"]
    assert [(step["from"], step["new"]) for step in steps] == [
        ("B", "B>C"),  # Were D changed first, B and D would pass calls to each other.
        ("D", "D>B"),
        ("E", "E>D"),
        ("A", "A>E"),
    ]
    changed = netplan.diff(old, netplan.evaluate(old, control="progressive"))
    assert changed.settings == [{"name": "control", "old": "next-hop", "new": "progressive"}]
    assert [step["action"] for step in changed.steps] == ["set control"]
    *lists, last = netplan.diff(netplan.evaluate(old, control="source"), old).steps
    assert {step["action"] for step in lists} == {"set list"} and last["action"] == "set control"


def random_tables(seed):
    """Every office calls Z, and passes calls only to offices that come before it in some order."""
    draw, routes = random.Random(seed), {"Z": [("Z",)]}
    for office in draw.sample("ABCDE", 5):
        nexts = draw.sample(list(routes), min(draw.choice([1, 1, 2]), len(routes)))
        routes[office] = [(office, *rest) for via in nexts for rest in routes[via]]
    rows = [f"{x},Z,1,5,0,{format_routes(routes[x])}\nZ,{x},1,,,Z>{x}\n" for x in "ABCDE"]
    groups = [f"{a},{b},,5,0,\n" for a, b in combinations("ABCDE", 2)]
    return replace(network_of("".join([HEAD, *rows, *groups])), control="next-hop")


@given(st.integers(0, 10**6))
def test_no_call_meets_an_office_twice_at_any_step_of_a_work_order(seed):
    def listed(network):
        tables = tables_of(network, "alternate")
        return {
            tuple(key): {"next": [tables.beyond(key.office, g) for g in groups], "groups": groups}
            for key, groups in tables.lists.items()
        }

    old, new = random_tables(seed), random_tables(seed + 1)
    lists = listed(old)
    for step in netplan.diff(old, new).steps:
        lists.pop(key := (step["from"], step["to"], step["calls"]), None)
        if nexts := [entry[-1] for entry in parse_routes(step["new"] or "")]:
            lists[key] = {"next": nexts, "groups": nexts}
        for office in "ABCDE":
            assert switches.replay(lists, [office], "Z")
    assert {k: x["next"] for k, x in lists.items()} == {
        k: x["next"] for k, x in listed(new).items()
    }
