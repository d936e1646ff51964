"""A graph's nodes and arcs: in from arrays and other libraries, out again, and sampled."""

import copy
import itertools
import pickle
import threading
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.stats import chisquare

from dips_sampling import Graph, select_windows

FIXTURES = Path(__file__).parent / "fixtures"
ARRAYS = [list, np.array, pd.Series, pd.array, pl.Series, pa.array]
ARRAYS += [lambda it: pa.chunked_array([it]), lambda it: pa.array(it).dictionary_encode()]


def content(graph):
    return graph.nodes(), sorted(graph.arcs(), key=repr)


def samples(graph, nodes, size=99):
    sources, offsets = graph.sample_in_neighbors(nodes, size=size, seed=1)
    return [set(sources[a:b].tolist()) for a, b in itertools.pairwise(offsets)]


@pytest.mark.parametrize(
    "duplicate", [Graph.copy, copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
def test_copies_are_whole_and_independent(duplicate):
    graph = Graph.from_networkx(nx.path_graph(6), probability="trivalency")
    graph.remove_node(1), graph.remove_node(3)
    graph.insert_arc(("x", 1), 0, 0.75)
    twin, before = duplicate(graph), content(graph)
    assert content(twin) == before and before[0] == [0, 2, 4, 5, ("x", 1)]
    twin.remove_node(0), twin.insert_arc(2, "y")
    assert content(graph) == before
    graph.insert_arc(2, "y")
    assert twin.weight("y", 2) == graph.weight("y", 2) < 1
    with pytest.raises(ValueError, match="from 0 to 1"):
        twin.insert_arc(2, 4, 5)
    assert content(duplicate(Graph())) == ([], [])
    fresh = Graph.from_networkx(nx.karate_club_graph())
    assert duplicate(fresh).select_seeds(3, seed=1) == fresh.select_seeds(3, seed=1)


def test_pickles_of_version_1_open_whole():
    """The fixture is what users have on disk: add new ones, never change it."""
    weighted, ruled = pickle.loads((FIXTURES / "graph-v1.pickle").read_bytes())
    arcs = [("a", 7, 2.5), (("c", 1), 7, 5e-324)]
    assert content(weighted) == (["alone", "a", ("c", 1), 7], arcs)
    ruled.insert_arc(2, 3)
    assert content(ruled) == ([1, 2, 3], [(1, 2, 0.25), (2, 1, 0.25), (2, 3, 0.25), (3, 2, 0.25)])


def test_a_damaged_pickle_is_refused():
    state = Graph.from_arrays([1, 2], [3, 3]).__getstate__()
    for change in [
        {"version": 3},
        {"seeds": [-1]},
        {"nodes": [1, 2]},
        {"nodes": [1, 1, 3]},
        {"sources": bytes(8)},
        {"weights": state["weights"][:-1]},
    ]:
        with pytest.raises(ValueError, match=r"version 3|damaged"):
            object.__new__(Graph).__setstate__(state | change)


@pytest.mark.parametrize("array", ARRAYS)
@pytest.mark.parametrize("name", [int, str])
def test_arrays_give_plain_nodes(array, name):
    a, b, c, d = map(name, [7, 8, 9, 1])
    graph = Graph.from_arrays(array([a, b]), array([c, c]), weights=array([1, 3]), nodes=array([d]))
    graph.insert_arcs(array([name(2)]), array([a]))
    assert {type(node) for node in graph.nodes()} == {name}
    assert graph.weight(b, c) == 3 and samples(graph, array([c, d])) == [{a, b}, set()]
    assert graph.select_seeds(1, candidates=array([d]), given=array([a])).seeds == [d]
    assert graph.spread(array([d])).spread == 1
    with pytest.raises(ValueError, match="missing"):
        Graph.from_arrays(array([a, None]), array([c, c]))


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_edges_add_up_whatever_the_other_edges_have(kind):
    edges = kind([(0, 2), (0, 2), (1, 2), (3, 4)])
    for _ in range(2):
        for load in (Graph.from_networkx, from_igraph):
            assert load(edges).weight(0, 2) == 2
            assert load(edges, weight=None).weight(0, 2) == 1
            assert load(edges, probability=0.5).weight(0, 2) == 0.5
        edges.edges[3, 4, 0]["weight"] = 5


def from_igraph(graph, **options):
    ends = [edge[:2] for edge in graph.edges]
    weights = [edge[2] for edge in graph.edges(data="weight")]
    attributes = {"weight": weights} if any(weights) else {}
    other = igraph.Graph(ends, directed=graph.is_directed(), edge_attrs=attributes)
    return Graph.from_igraph(other, **options)


def test_igraph_gives_names_or_indices():
    other = igraph.Graph(3, [(0, 1)], edge_attrs={"p": [0.5]})
    assert content(Graph.from_igraph(other)) == ([0, 1, 2], [(0, 1, 1), (1, 0, 1)])
    other.vs["name"] = ["a", "b", "c"]
    assert Graph.from_igraph(other, probability="p").weight("b", "a") == 0.5
    with pytest.raises(KeyError, match="attribute 'q'"):
        Graph.from_igraph(other, weight="q")
    other.vs["name"] = ["a", "b", "a"]
    with pytest.raises(ValueError, match="same name"):
        Graph.from_igraph(other)


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("rule", [None, 0.5, "trivalency"])
def test_a_batch_does_what_single_updates_do(undirected, rule):
    rng = np.random.default_rng(1)
    one, many = (Graph.from_arrays([], [], probabilities=rule, undirected=undirected) for _ in "ab")
    for turn in range(6):
        ends = rng.choice([-(2**62), -3, 2**40, *range(40)], (2, 200))
        ends = ends[:, ends[0] != ends[1]]
        weights = rng.random(ends.shape[1]) if turn % 2 else None
        many.insert_arcs(*ends, weights)
        for row, arc in enumerate(ends.T.tolist()):
            one.insert_arc(*arc, None if weights is None else weights[row])
        many.remove_arcs(*ends[:, [0, 0]]), one.remove_arc(*ends[:, 0])
        many.remove_node(ends[0, 1]), one.remove_node(ends[0, 1])
        assert sorted(many.arcs()) == sorted(one.arcs())
        nodes = np.array(one.nodes())
        expected = [{arc[0] for arc in one.arcs() if arc[1] == node} for node in nodes]
        assert samples(many, nodes) == expected


@pytest.mark.parametrize(
    ("statement", "kind", "cause"),
    [
        ("graph.insert_arcs([1, 8], [9, 9], [1, -1])", ValueError, "arc 1: -1.0 is not a weight"),
        ("graph.insert_arcs([1, 8], [9, 9], [1])", ValueError, "2 arcs but 1 weights"),
        ("graph.insert_arcs([1, 8], [9])", ValueError, "differ in length"),
        ("graph.insert_arcs([1, 8], [9, 8])", ValueError, "arc 1 cannot lead from 8 to itself"),
        ("graph.insert_arcs(np.array([8, 1]), [9, 1])", ValueError, "from 1 to itself"),
        ("graph.insert_arcs([8, None], [9, 9])", ValueError, "missing"),
        ("graph.insert_arcs([8, []], [9, 9])", TypeError, "unhashable"),
        ("graph.insert_arcs('ab', 'cd')", TypeError, "one string"),
        ("graph.remove_arcs([1, 3], [3, 2])", KeyError, "arc 3 → 2"),
        ("graph.remove_arcs([1, 8], [3, 3])", KeyError, "node 8"),
        ("graph.sample_in_neighbors(np.array([3, -1]))", KeyError, "node -1"),
        ("graph.sample_in_neighbors(np.array([2**64 - 1]))", KeyError, "node 1844"),
        ("graph.sample_in_neighbors(np.array([[3]]))", TypeError, "one dimension"),
        ("graph.sample_in_neighbors([3], size=0)", ValueError, "above 0"),
    ],
)
def test_a_bad_batch_changes_nothing(statement, kind, cause):
    graph = Graph.from_arrays([1, 2], [3, 3])
    with pytest.raises(kind, match=cause):
        exec(statement)
    assert content(graph) == ([1, 2, 3], [(1, 3, 1), (2, 3, 1)])


def test_in_neighbors_of_two_nodes_have_their_joint_distribution():
    graph = Graph.from_arrays([10, 11, 12, 13, 10, 11, 12], [5] * 4 + [6] * 3)
    graph.insert_arcs([10, 11, 13], [5, 5, 5], [2, 5, 80])
    count, p = 100_000, np.array([2 / 8, 5 / 8, 1 / 8, 2 / 3, 2 / 3, 2 / 3])
    sources, offsets = graph.sample_in_neighbors(np.tile([5, 6], count), size=2, seed=1)
    rows = np.repeat(np.arange(2 * count), np.diff(offsets))
    assert rows[sources == 13].tolist() == list(range(0, 2 * count, 2))
    bits = np.where(sources == 13, 0, 1 << (sources - 10 + 3 * (rows % 2)))
    seen = np.bincount(np.bincount(rows // 2, bits).astype(int), minlength=64)
    law = np.where(np.arange(64)[:, None] >> np.arange(6) & 1, p, 1 - p).prod(axis=1)
    assert chisquare(seen, law * count).pvalue > 1e-6


def test_sources_are_integers_while_all_nodes_are():
    graph = Graph.from_arrays([1], [2])
    assert [it.tolist() for it in graph.sample_in_neighbors([])] == [[], [0]]
    for other in [("a", 1), 2**70, 2.5]:
        assert graph.sample_in_neighbors([2])[0].dtype == np.int64
        graph.insert_arc(other, 2)
        assert samples(graph, np.array([2])) == [{1, other}]
        graph.remove_node(other)


def test_nodes_that_were_their_own_ids_are_named_after_others_come():
    graph = Graph.from_arrays(np.array([0, 1]), np.array([2, 2]))
    assert samples(graph, np.array([2])) == [{0, 1}]
    graph.insert_arc(70, 2)
    assert samples(graph, np.array([2])) == [{0, 1, 70}]


def test_a_query_does_not_wait_for_a_simulation_but_an_update_does():
    graph, started, done = (
        Graph.from_networkx(nx.path_graph(300, nx.DiGraph)),
        threading.Event(),
        [],
    )

    class Seed:
        def __index__(self):
            started.set()
            return 1

    def simulate():
        done.append(graph.spread([0], simulations=100_000, threads=1, seed=Seed()))

    thread = threading.Thread(target=simulate)
    thread.start()
    started.wait()
    assert graph.spread([299], simulations=2).spread == 1 and not done
    graph.remove_node(1)
    thread.join()
    assert done[0].spread == 300


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("a b 1\nb c 2\n", {}, "give weight=3 or probability=3"),
        ("a b -1\n", {"weight": 3}, "; unweighted=True ignores"),
        ("a pp b\n", {"graph_format": "sif"}, "give undirected=True"),
        ("0 1 0\n1 0 1\n0 1 0\n", {}, 'give graph_format="matrix", or graph_format="edges" if'),
        ("a b\n", {"source": 1, "target": 1}, "`source` and `target` are the same"),
        ('s,t,w\na,b,"1,234"\n', {"weight": 3}, 'decimal="point" for 1234, or decimal="comma"'),
        ("s,t,w\na,b,x --weight\n", {"weight": "w"}, '"x --weight"'),
    ],
)
@pytest.mark.filterwarnings("error")
def test_messages_name_arguments_and_not_flags(tmp_path, text, options, advice):
    path = tmp_path / "a --weight.txt"
    path.write_text(text)
    with pytest.raises((ValueError, UserWarning)) as caught:
        Graph.from_file(path, **options)
    assert advice in str(caught.value) and "`weight`.txt" not in str(caught.value)


def test_so_do_those_of_windows(tmp_path):
    path = tmp_path / "log.txt"
    path.write_text("source target time\na b 2024-01-01\nb c 2024-01-02\n")
    with pytest.warns(UserWarning, match="a `window` or `step` without a unit"):
        select_windows(path, 1, time=3, step=86400)
