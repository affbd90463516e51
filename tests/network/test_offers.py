"""Minutes, several groups between a pair, offices' prices, and the units that people are quoted."""

import pickle

import pytest

from netplan.files.read import read
from netplan.network.network import Network
from netplan.network.routes import format_routes
from tests.network.made import network_of, said

HEAD = "from,to,load_erl"
OFFERS = "from,to,load_erl,trunk_cost,group_name,routes\nA,B,5,2,PRI,{}\nA,B,,3,SIP,\nB,C,,1,,\n"


def told(network):
    return "\n".join((*network.notes, *network.warnings))


@pytest.mark.parametrize(
    ("heading", "cell", "currency"),
    [
        ("Cost per minute", "0.012", None),
        ("Price (per minute)", "$0.012", "$"),
        ("Rate/min (USD)", "0.012", "USD"),
        ("€/min", "0.012", "€"),
        ("Per-minute rate", "0.012", None),
        ("Termination rate per min", "0.012", None),
        ("Cents per minute", "1.2", None),
        ("Cost per minute (¢)", "1.2", None),
        ("p/min", "1.2", None),
        ("Pence per minute", "1.2", None),
    ],
)
def test_the_usual_headings_of_a_minutes_price(heading, cell, currency):
    network = network_of(f"{HEAD},{heading}\nA,B,5,{cell}\nB,C,1,{cell}\nA,C,1,")
    assert [(g.trunk_cost, g.minute_cost) for g in network.groups] == [(0, 0.012)] * 2
    assert (network.priced, network.currency, network.warnings) == (True, currency, ())


def test_two_offers_with_no_names_are_not_silently_read_as_one():
    head = f"{HEAD},trunk_cost,minute_cost\n"
    assert "A-B (rows 2 and 3)" in network_of(head + "A,B,5,10,\nA,B,,,0.02").warnings[0]
    assert not network_of(head + "A,B,5,10,0.02\nB,A,3,,0.02").warnings


def test_cents_stay_cents_where_every_price_is_in_them():
    [group] = network_of(f"{HEAD},Cost (cents),Cents per minute\nA,B,5,900,2").groups
    assert (group.trunk_cost, group.minute_cost) == (900, 2)


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("Cost per E1,Existing E1s", "900,2", (30, 30, 60)),
        ("Monthly T1 rental ($),T1s in service", "480,1", (20, 24, 24)),
        ("Price per DS-1,Installed DS-1s", "480,0", (20, 24, 0)),
        ("Cost per T1,Existing T1s,module", "460,2,23", (20, 23, 46)),
        ("Cost per T1 PRI", "460", (20, 23, 0)),
        ("Cost per PRI,module", "600,30", (20, 30, 0)),
        ("Cost per E1,module", "900,60", (30, 60, 0)),
        ("module_cost,installed_modules,module", "50,3,10", (5, 10, 30)),
        ("Cost per trunk,Existing T1s", "7,", (7, 24, 0)),
        ("Cost per trunk,Existing T1s,module", "7,2,1", (7, 1, 48)),
        ("Cost per trunk,Cost per E1", "7,", (7, 1, 0)),
    ],
)
def test_prices_and_stock_by_the_module(columns, cells, expected):
    network = network_of(f"{HEAD},{columns}\nA,B,5,{cells}")
    [group] = network.groups
    assert (group.trunk_cost, group.module, group.installed_trunks) == expected
    assert not network.warnings


@pytest.mark.parametrize(
    ("heading", "cell", "share", "load_erl"),
    [
        ("Minutes per day", 6000, None, 17),
        ("Daily minutes", 6000, 0.1, 10),
        ("Minutes/month", 132_000, None, 17),
        ("Erlangs,Minutes a day", "4,6000", None, 4),
    ],
)
def test_loads_in_minutes(heading, cell, share, load_erl):
    network = network_of(f"from,to,{heading}\nA,B,{cell}", busy_hour_share=share)
    assert network.demands[0].load_erl == pytest.approx(load_erl)


@pytest.mark.parametrize(
    ("cells", "total", "expected"),
    [
        (("", "", ""), None, (65, 65, 65)),
        (("", "", ""), 300, (150, 150, 150)),
        (("40", "", "200"), None, (40, 40, 200)),
        (("", "40", ""), 300, (40, 40, 150)),
    ],
)
def test_billed_hours_belong_to_an_hour(cells, total, expected):
    text = f"{HEAD},minute_cost,hour,billed_hours\nA,B,5,1,am,{{}}\nB,A,5,,am,{{}}\nA,B,2,,pm,{{}}"
    assert network_of(text.format(*cells), billed_hours=total).billed_hours == expected


@pytest.mark.parametrize(
    ("routes", "paths"),
    [
        ("", [(0,), (1,)]),
        ("A>B", [(0,), (1,)]),
        ("A>[SIP]>B", [(1,)]),
        ("A -> [sip] -> B | A>[PRI]>B", [(1,), (0,)]),
    ],
)
def test_a_route_names_a_group(routes, paths):
    network = network_of(OFFERS.format(routes))
    assert list(network.paths(network.demands[0])) == paths
    assert network_of(OFFERS.format(format_routes(network.demands[0].routes))) == network
    assert pickle.loads(pickle.dumps(network)) == network == Network.from_networkx(network.graph)


def test_routes_keep_the_meaning_that_they_had():
    head = f"{HEAD},trunk_cost,group_name,routes\n"
    added = network_of(f"{head}A,B,,1,SIP,\nA,B,5,2,,A>B")
    assert added.paths(added.demands[0]) == ((1,),)
    odd = network_of(f"{head}A,B,5,,,A>[X]>B\nA,[X],,1,,\n[X],B,,1,,")
    assert odd.demands[0].routes == (("A", "[X]", "B"),)


def test_a_column_of_names_tells_groups_apart_only_where_a_pair_is_priced_twice():
    head = f"{HEAD},Cost per trunk,Type,Carrier\n"
    two = network_of(f"{head}A,B,5,2,SIP,North\nA,B,,3,SIP,South")
    assert [group.name for group in two.groups] == ["A-B (North)", "A-B (South)"]
    one = network_of(f"{head}A,B,5,2,SIP,North\nB,A,4,2,SIP,South")
    assert [group.name for group in one.groups] == ["A-B"]


def test_offices_prices_under_their_usual_headings(tmp_path):
    (tmp_path / "network.csv").write_text(f"{HEAD},cost,to_max_ports\nA,B,5,1,90\n")
    (tmp_path / "offices.csv").write_text(
        "Site,Transit,Monthly cost per port,Switching cost per erlang\nA,no,4,\nB,yes,,0.5\n"
    )
    offices = read(tmp_path / "network.csv", offices=tmp_path / "offices.csv").offices
    found = [(o.allow_transit, o.port_cost, o.transit_cost, o.max_ports) for o in offices]
    assert found == [(False, 4, 0, None), (True, 0, 0.5, 90)]


def test_an_office_that_is_reached_only_by_the_minute_may_be_no_tandem():
    text = f"{HEAD},cost,minute_cost,to_allow_transit\nA,B,5,9,,\nA,P,3,,0.1,{{}}\nB,P,3,2,0.1,"
    assert "P is reached only by the minute" in told(network_of(text.format("")))
    assert all("only by" not in told(network_of(text.format(said))) for said in ("yes", "no"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD},minute_cost\nA,B,5,-0.01", "row 2, column minute_cost"),
        (f"{HEAD},Cost per E1\nA,B,5,-9", "module_cost is negative"),
        (f"{HEAD},to_port_cost\nA,B,5,-1", "to_port_cost is negative"),
        (f"{HEAD},minute_cost\nA,B,5,1\nA,C,5,2\n,,,3", "name both of its offices"),
        (f"{HEAD},minute_cost\nA,B,5,3c", "Write 3 cents as 0.03"),
        (OFFERS.format("").replace("SIP", "pri"), "two groups named 'PRI' (row 2)"),
        (f"{HEAD},cost,Name\nA,B,5,2,X\nA,B,,3,X", "two groups named 'X'"),
        (f"{HEAD},cost\nA,B,5,2\nA,B,,3", "give each a group_name"),
        (OFFERS.format("A>[SPI]>B"), "Did you mean 'SIP'?"),
        (OFFERS.format("A>B[SIP]"), "as in A>[PRI]>B"),
        (OFFERS.format("A>B>[SIP]"), "does not stand between two offices"),
        (OFFERS.format("A>B|A>[SIP]>B"), "A route is there twice"),
        (f"{HEAD},Cost per PRI\nA,B,5,400", "Add a column module"),
        (f"{HEAD},Cost per E1,module\nA,B,5,400,24", "modules of 30 trunks"),
        (f"{HEAD},Cost per E1,Existing T1s\nA,B,5,400,1", "modules of different sizes"),
        (f"{HEAD},billed_hours\nA,B,5,10\nB,A,5,20", "already has billed_hours 10"),
        (f"{HEAD},cost,to_allow_transit\nA,C,5,,\nA,B,,1,no\nB,C,,1,", "without passing B"),
        (
            f"{HEAD},to_allow_transit,routes\nA,C,5,,A>B>C\nA,B,,no,\nB,C,,,",
            "passes through B, which allows no transit",
        ),
        (f"{HEAD},to_allow_transit,from_home\nA,B,5,no,B", "The home of A allows no transit"),
    ],
)
def test_faults(text, words):
    assert words in said(network_of, text)


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("Annual cost per trunk,Cost per minute", "400,0.01", "--billed-hours 1560"),
        ("trunk_cost,Cost per E1", "10,900", "does not agree with trunk_cost"),
        ("trunk_cost,Port cost", "10,4", "from_port_cost or to_port_cost"),
        ("Max ports", "4", "from_max_ports or to_max_ports"),
        ("to_port_cost", "4", "each trunk adds 1"),
    ],
)
def test_what_may_be_misread_is_a_warning(columns, cells, words):
    [warning] = network_of(f"{HEAD},{columns}\nA,B,5,{cells}").warnings
    assert words in warning


def test_an_older_plan_keeps_its_own_columns():
    header = f"{HEAD},trunk_cost,trunks,role,added_trunks,Cost per minute,Group name,Cost per E1"
    network = network_of(f"{header}\nA,B,5,2,9,final,9,0.03,TG1,70")
    assert (network.groups[0].minute_cost, network.groups[0].name) == (0, "A-B")
    assert list(network.demands[0].extra.values()) == ["0.03", "TG1", "70"]
