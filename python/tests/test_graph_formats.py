"""Graphs that other libraries write, against what those libraries read back."""

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from dips_sampling import Graph

PLAIN = [f"v{number}" for number in range(9)]
ODD = ["New York", "é", "a&b", "<c>", "x,y", "007", "7", "東京", "a#b"]

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.parametrize("directed", [True, False]),
    pytest.mark.parametrize("weighted", [True, False]),
]


def make(names, directed, weighted):
    """A random graph in which the last node has no arc."""
    graph = nx.gnm_random_graph(len(names) - 1, 14, seed=1, directed=directed)
    graph.add_node(len(names) - 1)
    if weighted:
        for number, (_, _, data) in enumerate(graph.edges(data=True)):
            data["weight"] = 0.5 + number / 4
    return nx.relabel_nodes(graph, dict(enumerate(names)))


def to_igraph(graph):
    other = ig.Graph.from_networkx(graph, vertex_attr_hashable="name")
    other.vs["id"] = other.vs["name"]
    return other


def from_igraph(other, names):
    graph = nx.DiGraph() if other.is_directed() else nx.Graph()
    graph.add_nodes_from(names)
    for edge in other.es:
        graph.add_edge(names[edge.source], names[edge.target], **edge.attributes())
    return graph


def assert_same(path, expected, **options):
    graph = Graph.from_file(path, **options)
    arcs = expected.to_directed()
    assert (graph.node_count, graph.arc_count) == (len(arcs), arcs.number_of_edges())
    assert all(str(node) in graph for node in arcs)
    for source, target, weight in arcs.edges(data="weight", default=1):
        assert graph.weight(str(source), str(target)) == pytest.approx(weight)


@pytest.mark.parametrize("names", [PLAIN, ODD])
@pytest.mark.parametrize("kind", ["gml", "graphml", "gexf", "pajek"])
def test_networkx_formats_that_declare_everything(tmp_path, kind, names, directed, weighted):
    path = tmp_path / "graph"
    getattr(nx, f"write_{kind}")(make(names, directed, weighted), path)
    assert_same(path, getattr(nx, f"read_{kind}")(path))


def test_networkx_lists(tmp_path, directed, weighted):
    graph, path = make(PLAIN, directed, weighted), tmp_path / "graph"
    nx.write_adjlist(graph, path)
    assert_same(path, nx.read_adjlist(path, create_using=type(graph)), undirected=not directed)
    nx.write_edgelist(graph, path)
    assert_same(path, nx.read_edgelist(path, create_using=type(graph)), undirected=not directed)
    nx.write_multiline_adjlist(graph, path)
    with pytest.raises(ValueError, match="multiline"):
        Graph.from_file(path)


@pytest.mark.parametrize("names", [PLAIN, ODD])
@pytest.mark.parametrize("kind", ["gml", "graphml", "graphmlz", "pajek"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_igraph_formats_that_declare_everything(tmp_path, kind, names, directed, weighted):
    path = str(tmp_path / "graph")
    to_igraph(make(names, directed, weighted)).write(path, format=kind)
    assert_same(path, from_igraph(ig.read(path, format=kind), names))


def test_igraph_lists(tmp_path, directed, weighted):
    other, path = to_igraph(make(PLAIN, directed, weighted)), str(tmp_path / "graph")
    weights = "weight" if weighted else None
    other.write_ncol(path, weights=weights)
    back = ig.Graph.Read_Ncol(path, directed=directed)
    options = {"undirected": not directed, "weight": 3 if weighted else None}
    assert_same(path, from_igraph(back, back.vs["name"]), **options)
    if directed:
        other.write_dimacs(path, 0, 1, capacity=weights or [1] * other.ecount())
        back = ig.Graph.Read_DIMACS(path, directed=True)
        back.es["weight"] = back.es["capacity"]
        assert_same(path, from_igraph(back, range(1, len(PLAIN) + 1)))
    other.write_lgl(path, weights=weights)
    with pytest.raises(ValueError, match="LGL"):
        Graph.from_file(path)
    other.write_dot(path)
    with pytest.raises(ValueError, match="DOT"):
        Graph.from_file(path)


@pytest.mark.parametrize("names", [PLAIN, ODD, range(9)])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_pandas(tmp_path, names, separator, directed, weighted):
    graph, path = make(names, directed, weighted), tmp_path / "graph.csv"
    nx.to_pandas_adjacency(graph).to_csv(path, sep=separator)
    back = pd.read_csv(path, sep=separator, index_col=0)
    back.index = back.columns
    assert_same(path, nx.from_pandas_adjacency(back, nx.DiGraph))
    nx.to_pandas_edgelist(graph).to_csv(path, sep=separator)
    back = pd.read_csv(path, sep=separator, index_col=0, dtype={"source": str, "target": str})
    expected = nx.from_pandas_edgelist(back, edge_attr=weighted or None, create_using=type(graph))
    assert_same(path, expected, undirected=not directed)


def test_scipy_and_numpy(tmp_path, directed, weighted):
    matrix = nx.to_scipy_sparse_array(make(PLAIN, directed, weighted))
    path = tmp_path / "graph.mtx"
    scipy.io.mmwrite(path, matrix, symmetry="general" if directed else "symmetric")
    back = nx.from_scipy_sparse_array(scipy.io.mmread(path), create_using=nx.DiGraph)
    expected = nx.convert_node_labels_to_integers(back, 1)
    assert_same(path, expected)
    path = tmp_path / "graph.txt"
    np.savetxt(path, matrix.toarray())
    with pytest.raises(ValueError, match="matrix"):
        Graph.from_file(path)
    assert_same(path, expected, graph_format="matrix")
