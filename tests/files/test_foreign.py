import json
from dataclasses import replace

import networkx as nx
import pytest

from netplan import optimize, simulate
from netplan.files.read import read
from netplan.network.elements import Group, Office
from tests.network.made import SAMPLES, costs, loads, plan_of, said


@pytest.mark.parametrize("name", ["ring.txt", "ring.xml"])
def test_sndlib(name):
    network = read(SAMPLES / name, scale=0.5)
    assert loads(network) == {
        ("Bern", "Zurich"): 12,
        ("Basel", "Luzern"): 3.75,
        ("Bern", "Basel"): 5,
    }
    assert network.offices[1] == Office("Bern", None, 46.95, 7.45)
    # At this scale a module of 100 is 50 trunks, and a trunk routes 2 units.
    assert network.groups == (
        Group("Bern", "Basel", 50 / 50, fixed_cost=10),
        Group("Basel", "Zurich", 75 / 50 + 2 * 0.25, installed_trunks=10),
        Group("Zurich", "Luzern", 25 / 50),
        Group("Luzern", "Bern", 0, installed_trunks=30, max_trunks=30),
    )
    assert "MBITPERSEC: 3 demands among 4 nodes add up to 41.5" in said(read, SAMPLES / name)
    assert set(costs(read(SAMPLES / name, scale=1, trunk_price=3)).values()) == {3}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("( Bern Zurich )", "( Bern Zurch )", "Did you mean 'Zurich'"),
        ("1 7.50 UNLIMITED", "7.50", "row 24, value 'D2"),
        ("24.00", "-24", "load_erl is negative"),
        ("100.00 25.00", "100.00", "capacities or costs"),
        ("  )\n)\n", "", "ends inside"),
        ("type: network", "type: solution", "solution file"),
        ("Basel ( 7.59", "Bern ( 7.59", "Two nodes have the id"),
    ],
)
def test_faults_in_sndlib(save, old, new, words):
    text = (SAMPLES / "ring.txt").read_text("utf-8")
    assert words in said(read, save(text.replace(old, new), "ring.txt"), scale=1)


def test_net2plan():
    network = read(SAMPLES / "line.n2p", scale=2, km_price=1)
    assert loads(network) == {("Bern", "Zürich"): 8, ("Zürich", "Luzern"): 12}
    assert costs(network) == {"Bern-Luzern": 67, "Luzern-Zürich": 40}
    one_way = read(SAMPLES / "line.n2p", scale=2, km_price=1, one_way=True)
    assert [group.trunk_cost for group in one_way.groups] == [66, 68, 40, 40]
    assert "--scale" in said(read, SAMPLES / "line.n2p")


def test_net2plan_version_1_is_in_erlangs(save):
    text = (
        '<network><physicalTopology><node name="A"/><node name="B"/>'
        '<link originNodeId="0" destinationNodeId="1" linkLengthInKm="9"/></physicalTopology>'
        '<demandSet><demandEntry ingressNodeId="1" egressNodeId="0" offeredTrafficInErlangs="4"/>'
        "</demandSet></network>"
    )
    assert loads(read(save(text, "old.n2p"))) == {("B", "A"): 4}


@pytest.mark.parametrize("name", ["line.gml", "line.graphml"])
def test_a_topology_takes_a_separate_demand_file(save, name):
    bare = read(SAMPLES / name)
    assert not bare.demands and any("--demands" in note for note in bare.notes)
    network = read(SAMPLES / name, demands=save("from,to,load\nbern,Zürich,5"))
    assert loads(network) == {("Bern", "Zürich"): 5}
    assert costs(network) == {"Bern-Luzern": 1.5, "Luzern-Zürich": 1}
    assert network.groups[0].extra == {"LinkType": "Fibre"}
    plan = plan_of(network)
    for path in (save("", "plan.csv"), save("", "plan.json")):
        plan.write(path)
        assert read(path) == plan.network


@pytest.mark.parametrize("edges", ["edges", "links"])
def test_node_link_json_of_a_plan(save, edges):
    plan = plan_of(read(SAMPLES / "mixed.csv"))
    text = json.dumps(nx.node_link_data(plan.to_networkx(), edges=edges))
    assert read(save(text, "graph.json")) == plan.network


def test_traffic_that_states_no_unit_needs_a_scale(save):
    graph = nx.Graph(demands={"0": {"1": 30.0}})
    graph.add_nodes_from(
        [(0, {"name": "A", "pos": [7.5, 47.0]}), (1, {"name": "B", "pos": [8.5, 47.0]})]
    )
    graph.add_edge(0, 1)
    path = save(json.dumps(nx.node_link_data(graph, edges="edges")), "graph.json")
    assert "--scale" in said(read, path)
    network = read(path, scale=0.1)
    assert (loads(network), network.offices[1].longitude) == ({("A", "B"): 3}, 8.5)
    for name, scale in (("load_erl", None), ("traffic", 1)):
        graph = nx.Graph([("A", "B", {name: 2.5})])
        path = save("\n".join(nx.generate_graphml(graph)), "graph.graphml")
        assert loads(read(path, scale=scale)) == {("A", "B"): 2.5}
    assert "--scale" in said(read, path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
        ("<network>" + "<a>" * 100_000, "nested deeper"),
        ('{"a":' + "[" * 100_000, "nested deeper"),
        ("graph [ " + "a [ " * 100_000, "nested deeper"),
        ("<network>\n<node></network>", "line 2"),
        ("<!DOCTYPE html><html></html>", "not GraphML"),
        ('{"nodes": [],\n"nodes": []}', "twice"),
        ('{"plans": []}', "neither one plan"),
        ('{"nodes": 3}', "not a list"),
        ("graph [ node [ id 0 ] edge [ source 0 target 1 ] ]", "GML is broken"),
    ],
    ids=range(10),
)
def test_refusals(save, text, words):
    assert words in said(read, save(text, "file"))


# Counted from the elements of each file; opposite and parallel links are one group.
@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("net2plan/example7nodes_withTraffic.n2p", (7, 16 // 2, 42)),
        ("net2plan/eon_N18_E66_withTraffic.n2p", (18, 66 // 2, 306)),
        ("topology-zoo/AttMpls.graphml", (25, 57 - 1, 0)),
        ("topology-zoo/Bellsouth.graphml", (51, 66, 0)),
        ("topology-zoo/Geant2012.gml", (40, 61, 0)),
    ],
)
def test_published_files(shared, name, counts):
    network = read(shared / "data" / name, scale=1)
    assert (len(network.offices), len(network.groups), len(network.demands)) == counts


@pytest.mark.parametrize(
    "name",
    [
        "net2plan/example7nodes_withTraffic.n2p",
        "topology-zoo/AttMpls.graphml",
        "topology-zoo/Geant2012.gml",
    ],
)
def test_a_published_file_is_planned(shared, name, tmp_path):
    path, demands = shared / "data" / name, None
    if not (network := read(path, scale=1)).demands:
        hub, *others = (office.name for office in network.offices[::5])
        demands = tmp_path / "demands.csv"
        demands.write_text("from,to,load_erl\n" + "".join(f"{hub},{x},5\n" for x in others))
    network = read(path, scale=1, demands=demands)
    plan = optimize(network, policy="direct", verify=False)
    assert plan.holds and 0 < plan.lower_bound <= plan.cost
    seen = simulate(plan, calls=500_000).demands
    assert len(seen) == len(network.demands)
    assert 0.001 < seen.blocking @ seen.load_erl / seen.load_erl.sum() < 0.012


def test_xml_in_the_code_page_that_it_declares(save):
    text = (SAMPLES / "line.n2p").read_text("utf-8").replace("Zürich", "Łódź")
    path = save(text.replace("UTF-8", "ISO-8859-2").encode("iso-8859-2"), "line.n2p")
    assert replace(read(path, scale=1).offices[-1], latitude=None, longitude=None) == Office("Łódź")
