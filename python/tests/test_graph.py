import _thread
import json
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from dips_sampling import Graph, PpsIndex

FRIENDS = Path(__file__).parents[2] / "examples/friends.txt"


def test_a_file_gives_the_selection_of_the_command(cli):
    expected = json.loads(
        cli("influence examples/friends.txt --undirected -k 3 --model lt --seed 1 --json")
    )
    found = Graph.from_file(FRIENDS, undirected=True).select_seeds(3, model="lt", seed=1, threads=1)
    assert (found.seeds, found.spread) == (expected["seeds"], expected["spread"])


def test_every_source_gives_the_same_graph():
    digraph = nx.DiGraph([(0, 2, {"weight": 9, "p": 0.9}), (1, 2, {"p": 0.1})])
    digraph.add_node(3)
    matrix = scipy.sparse.csr_array(([9, 1], ([0, 1], [2, 2])), shape=(4, 4))
    graphs = [
        Graph.from_arrays(np.array([0, 1, 0]), np.array([2, 2, 2]), weights=[4, 1, 5], nodes=[3]),
        Graph.from_networkx(digraph),
        Graph.from_networkx(digraph, probability="p"),
        Graph.from_scipy(matrix),
        Graph.from_scipy(matrix / 10, probabilities=True),
    ]
    for graph in graphs:
        assert repr(graph) == "<Graph of 4 nodes and 2 arcs>"
        assert graph.select_seeds(1, seed=1).seeds == [0]
        assert graph.spread([1], seed=1).spread == pytest.approx(1.1, abs=0.005)
    assert Graph.from_networkx(digraph, weight=None).weight(0, 2) == 1
    assert Graph.from_networkx(nx.grid_2d_graph(2, 2)).weight((1, 1), (0, 1)) == 1


def test_updates_and_their_refusals():
    graph = Graph(undirected=True)
    for leaf in "abc":
        graph.insert_arc("hub", leaf)
    graph.remove_node("hub")
    graph.insert_arc("a", 7)
    graph.insert_arc("b", 7, 2)
    graph.insert_arc("c", 7)
    graph.remove_arc(7, "c")
    for call, kind in [
        (lambda: graph.insert_arc("x", "y", -1), ValueError),
        (lambda: graph.insert_arc("x", "x"), ValueError),
        (lambda: graph.insert_arc("x", []), TypeError),
        (lambda: graph.remove_arc("a", "b"), KeyError),
        (lambda: graph.spread(["hub"]), KeyError),
        (lambda: graph.select_seeds(5), ValueError),
        (lambda: graph.select_seeds(1, epsilon=1e-9), ValueError),
        (lambda: Graph.from_file("nowhere"), FileNotFoundError),
        (lambda: Graph.from_arrays([1], [2], probabilities=[2]), ValueError),
    ]:
        with pytest.raises(kind):
            call()
    assert (graph.node_count, graph.arc_count) == (4, 4)
    assert graph.select_seeds(2, seed=1).seeds == [7, "c"]


def test_ctrl_c_stops_long_work_and_leaves_things_usable():
    graph = Graph.from_networkx(nx.path_graph(5000), weight=None)
    index = PpsIndex(np.ones(1000))
    # The timer's thread can only run because the GIL is released.
    for work in (
        lambda: graph.spread(range(2500), simulations=10**9),
        lambda: index.sample_many(2 * 10**8, size=0.01),
    ):
        threading.Timer(0.1, _thread.interrupt_main).start()
        with pytest.raises(KeyboardInterrupt):
            work()
    graph.remove_node(0)
    assert graph.arc_count == 2 * 4998 and len(index.draw(5)) == 5


def test_a_source_of_the_wrong_kind_is_named():
    with pytest.raises(KeyError, match="attribute 'p'"):
        Graph.from_networkx(nx.path_graph(3), probability="p")
    with pytest.raises(TypeError, match="sparse"):
        Graph.from_scipy(np.eye(3))


def test_one_probability_and_trivalency_agree_in_all_ways_to_make_a_graph(tmp_path):
    edges = [(str(node), str(node + 1)) for node in range(30)]
    path = tmp_path / "path.txt"
    path.write_text("".join(f"{source} {target}\n" for source, target in edges * 2))
    for rule, expected in [(0.1, {0.1}), ("trivalency", {0.1, 0.01, 0.001})]:
        grown = Graph.from_arrays([], [], probabilities=rule, undirected=True)
        for edge in edges:
            grown.insert_arc(*edge)
        weights = [grown.weight(target, source) for source, target in edges]
        assert set(weights) == expected
        for graph in [
            Graph.from_file(path, probability=rule, undirected=True),
            Graph.from_arrays(*zip(*edges, strict=True), probabilities=rule, undirected=True),
            Graph.from_networkx(nx.Graph(edges), probability=rule),
        ]:
            assert [graph.weight(*edge) for edge in edges] == weights
    with pytest.raises(ValueError, match="from 0 to 1"):
        Graph.from_arrays([1], [2], probabilities=1.5)


def test_a_node_that_uses_its_graph_during_an_update_is_refused():
    graph = Graph()

    class Curious:
        def __hash__(self):
            return graph.arc_count

    with pytest.raises(RuntimeError, match="during an update"):
        graph.insert_arc(Curious(), "a")
    with pytest.raises(ValueError, match="not a weight"):
        graph.insert_arc("a", "b", 10**400)
    graph.insert_arc("b", "c")
    assert graph.nodes() == ["b", "c"]
