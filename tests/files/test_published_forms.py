"""Forms that other tools' published files take. The samples are synthetic copies of them."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netplan.files.read import read
from netplan.network.table.groups import distance_km
from tests.network.made import SAMPLES, costs, loads, said


def sample(name):
    return (SAMPLES / name).read_text("utf-8")


def graph(save, nodes, links, **more):
    links = [{"source": a, "target": b, **cells} for a, b, cells in links]
    return save(json.dumps({"nodes": nodes, "links": links, **more}), "graph.json")


@pytest.mark.parametrize(
    ("name", "options", "total", "prices"),
    [
        ("unknown-price.csv", {}, 43, [(120, 0), (160, 0)]),
        ("matrix-millierlangs.csv", {}, 12.25, [(1, 0)] * 3),
        ("gml-exponent.gml", {}, 5, [(2_000_000, 0)]),
        ("json-demand-value.json", {"scale": 1}, 12.5, [(1, 40)]),
        ("sndlib-large-demand.txt", {"scale": 1e-5}, 25, [(50 / 10, 0)]),
        ("sndlib-routing-unit.txt", {"scale": 1}, 30 * 2, [(3.33333333, 0)]),
        ("sndlib-unlimited.txt", {"scale": 1}, 20, [(0, 500)]),
        ("sndlib-matrix-only.xml", {"scale": 1, "trunk_price": 1}, 12.5, [(1, 0)]),
        ("net2plan-traffic.n2p", {}, 12.5, [(1, 0)]),
        ("drawing-coordinates.json", {}, 5, [(1, 0)]),
    ],
)
def test_loads_and_prices(name, options, total, prices):
    network = read(SAMPLES / name, **options)
    assert sum(loads(network).values()) == pytest.approx(total)
    assert [(group.trunk_cost, group.fixed_cost) for group in network.groups] == prices


def test_sndlibs_routing_unit_in_xml_and_an_unlimited_module_with_a_price(save):
    text = sample("sndlib-matrix-only.xml").replace(
        "<demandV", "<routingUnit>4</routingUnit><demandV"
    )
    assert loads(read(save(text, "m.xml"), scale=1)) == {("P", "Q"): 50}
    assert "routing unit 0" in said(read, save(text.replace(">4<", ">0<"), "m.xml"), scale=1)
    text = sample("sndlib-unlimited.txt").replace("0 500 ( UNLIMITED 0", "2 500 ( UNLIMITED 70")
    [group] = read(save(text, "n.txt"), scale=1).groups
    assert (group.trunk_cost, group.fixed_cost, group.max_trunks) == (2, 570, None)


def test_an_sndlib_matrix_gives_the_loads_of_another_file(save):
    network = read(
        SAMPLES / "sndlib-large-demand.txt", demands=SAMPLES / "sndlib-matrix-only.xml", scale=2
    )
    assert loads(network) == {("P", "Q"): 25}


def test_net2plans_traffic_files_go_by_position(save):
    topology, traffic = SAMPLES / "net2plan-topology.n2p", SAMPLES / "net2plan-traffic.n2p"
    network = read(topology, demands=traffic, scale=1)
    assert loads(network) == {("Harbor", "Summit"): 12.5}
    assert any("by position" in note for note in network.notes)
    assert "2 unnamed nodes, and the network has 3" in said(
        read, SAMPLES / "line.gml", demands=traffic
    )
    named = sample(traffic.name).replace("Node 0", "Summit").replace("Node 1", "Harbor")
    assert loads(read(topology, demands=save(named, "t.n2p"))) == {("Summit", "Harbor"): 12.5}


@pytest.mark.parametrize(("text", "value"), [("2e+06", 2e6), ("5E-1", 0.5), ("1.5e3", 1500)])
def test_an_exponent_in_gml_but_not_in_its_strings(save, text, value):
    gml = sample("gml-exponent.gml").replace("2e+06", text).replace('"A"', '"a 2e1"')
    assert costs(read(save(gml, "n.gml"))) == {"B-a 2e1": value}


def test_nodes_with_one_label_stay_apart():
    names = [office.name for office in read(SAMPLES / "gml-numeric-labels.gml").offices]
    assert names == ["1 (0)", "1 (1)", "1 (2)", "Harbor", "Summit"]


@settings(max_examples=60)
@given(
    ids=st.lists(st.sampled_from(["1", "2", "3", "a", "A"]), min_size=2, unique=True),
    labels=st.lists(st.sampled_from([None, "1", "2", "a", "A", "a (1)", "1(2)"]), min_size=5),
)
def test_no_two_nodes_become_one_office(save, ids, labels):
    nodes = [{"id": id_, "label": label} for id_, label in zip(ids, labels, strict=False)]
    path = graph(save, nodes, [(ids[0], other, {}) for other in ids[1:]])
    assert len(read(path).offices) == len(ids)


def test_demands_that_name_nodes_by_labels_that_are_also_ids(save):
    nodes = [{"id": i, "label": str(i + 1)} for i in range(3)]
    links = [(0, 1, {}), (1, 2, {})]
    network = read(graph(save, nodes, links, demands=[{"from": "1", "to": "3", "load_erl": 4}]))
    assert loads(network) == {("1", "3"): 4}
    assert "are read as labels" in network.notes[0]


def test_attributes_are_understood_mapped_or_named(save):
    nodes = [{"id": "P"}, {"id": "Q"}]
    path = graph(
        save,
        nodes,
        [("P", "Q", {"monthly_fee_eur": 7})],
        demands=[{"src": "P", "dst": "Q", "vol": 3}],
    )
    assert "no column of loads" in said(read, path, scale=1)
    network = read(path, columns={"vol": "load_erl"})
    assert (loads(network), costs(network)) == ({("P", "Q"): 3}, {"P-Q": 7})
    assert network.currency == "EUR"
    path = graph(save, nodes, [("P", "Q", {"load_erl": 3, "cost_per_call": 7})], traffic=[])
    assert "column cost_per_call: This looks like a price" in said(read, path)
    assert "not read: 'traffic'" in read(path, columns={"cost_per_call": "ignore"}).notes[0]
    path = graph(save, nodes, [("P", "Q", {"load_erl": 3, "cost": 7, "price": 8})])
    assert "'cost', 'price' all name" in said(read, path)


def test_the_coordinates_of_a_drawing_are_left_out():
    network = read(SAMPLES / "drawing-coordinates.json")
    assert [office.latitude for office in network.offices] == [None, None]
    assert "cannot all be degrees" in network.notes[0]
    assert "needs the coordinates" in said(read, SAMPLES / "drawing-coordinates.json", km_price=1)


def test_a_junction_is_placed_among_its_neighbours():
    network = read(SAMPLES / "zoo-junction.gml", km_price=1)
    half = distance_km((50, 8), (51, 9)) / 2
    assert list(costs(network).values()) == pytest.approx([half, half], rel=1e-4)
    assert "placed among their neighbours: 'None'" in network.notes[0]


@pytest.mark.parametrize("name", ["Bellsouth.graphml", "Geant2012.gml"])
def test_a_published_network_that_lacks_some_coordinates_is_priced_by_distance(shared, name):
    network = read(shared / "data/topology-zoo" / name, km_price=1)
    assert all(office.latitude for office in network.offices)


def test_a_chain_of_junctions_across_the_date_line(save):
    nodes = [{"id": 0, "lat": 0, "lon": 179}, {"id": 3, "lat": 0, "lon": -178}]
    nodes += [{"id": 1, "hyperedge": 1}, {"id": 2, "hyperedge": 1}]
    links = [(0, 1, {}), (1, 2, {}), (2, 3, {})]
    found = costs(read(graph(save, nodes, links), km_price=1))
    assert list(found.values()) == pytest.approx([distance_km((0, 0), (0, 1))] * 3, rel=1e-3)


def test_a_few_offices_with_no_coordinates_are_placed_with_a_warning(save):
    nodes = [{"id": "A", "lat": 0, "lon": 1}, {"id": "B", "lat": 0, "lon": 3}, {"id": "Town"}]
    network = read(graph(save, nodes, [("A", "Town", {}), ("Town", "B", {})]), km_price=1)
    assert list(costs(network).values()) == pytest.approx([distance_km((0, 0), (0, 1))] * 2)
    assert "placed among their neighbours: 'Town'" in network.warnings[0]
    measured = read(graph(save, nodes, [("A", "Town", {"length_km": 7})]), km_price=1)
    assert (measured.offices[2].latitude, measured.warnings) == (None, ())
    path = graph(save, [*nodes, {"id": "Farm"}], [("A", "Town", {}), ("B", "Farm", {})])
    assert "coordinates of Town, Farm" in said(read, path, km_price=1)
