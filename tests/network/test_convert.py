import io
import json
import pickle
from dataclasses import replace

import networkx as nx
import pandas as pd
from hypothesis import given

from netplan.network.network import Network
from netplan.network.rows import roles
from tests.network.made import (
    TRIANGLE,
    costs,
    loads,
    network_from,
    network_of,
    plan_of,
    said,
    tables,
)


def test_a_frame_gives_the_same_network_as_its_file():
    frame, network = pd.read_csv(io.StringIO(TRIANGLE)), network_of(TRIANGLE)
    assert Network.from_frame(frame) == network
    assert Network.from_frame(frame.convert_dtypes()) == network
    assert Network.from_frame(frame.set_index(["from", "to"])) == network
    assert "row 2, column load_erl" in said(Network.from_frame, frame.replace(10, -1))
    assert "DataFrame" in said(Network.from_frame, "network.csv")


def test_a_graph_with_columns_on_its_edges():
    graph = nx.Graph()
    graph.add_node(1, home=2, colour="red")
    graph.add_edge(1, 2, load_erl=5, trunk_cost=2)
    graph.add_edge(2, 3, trunk_cost=1)
    graph.add_edge(1, 3, load_erl=4)
    network = Network.from_networkx(graph)
    assert loads(network) == {("1", "2"): 5, ("1", "3"): 4}
    assert costs(network) == {"1-2": 2, "2-3": 1}
    assert network.offices[0].home == "2"
    assert "no column of loads" in said(Network.from_networkx, nx.path_graph(3))
    assert "no rows" in said(Network.from_networkx, nx.Graph())


@given(tables())
def test_a_plan_comes_back_from_its_graph(rows):
    plan = plan_of(network_from(rows))
    assert Network.from_networkx(plan.to_networkx()) == plan.network
    bare = replace(plan.network, policy=None, daily_variation=0)
    assert Network.from_networkx(plan.network.graph) == bare
    assert pickle.loads(pickle.dumps(plan.network)) == plan.network


def test_a_plans_frames_and_object():
    plan = plan_of(network_of(TRIANGLE))
    assert plan.groups[["from", "to", "trunks", "cost"]].values.tolist() == [
        ["A", "C", 5, 5],
        ["A", "B", 10, 15],
        ["B", "C", 15, 0],
    ]
    assert plan.demands["routes"][0] == [["A", "C"], ["A", "B", "C"]]
    assert plan.demands["blocking"].isna().tolist() == [False, True]
    document = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert (document["format"], document["cost"], document["gap"]) == (1, 20, 0.95)
    assert document["demands"][0]["routes"] == plan.demands["routes"][0]
    assert document["demands"][1]["blocking"] is None
    assert not {"hour", "channels"} & document["demands"][0].keys()
    assert not {"one_way", "daily_variation"} & document.keys()


def test_roles():
    plan = plan_of(network_of(TRIANGLE))
    assert roles(plan) == ["high-usage", "final", "final"]
    assert roles(replace(plan, policy="direct")) == ["final"] * 3
    *kept, last = plan.network.groups
    closed = replace(plan.network, groups=(*kept, replace(last, trunks=0)))
    assert roles(replace(plan, network=closed)) == ["final", "final", "unused"]
