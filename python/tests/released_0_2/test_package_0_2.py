# Written against version 0.2, and never edited: every later release must pass it as it is.
"""Every name and argument that 0.2 added to the package, the data that it stored, and the rows that
its permanent random numbers picked. Other seeded results, messages, warnings and how a selection
came by its seeds are left open."""

import copy
import dataclasses
import inspect
import json
import math
import pickle
import statistics
from datetime import date, timedelta
from pathlib import Path

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx

import dips_sampling
from dips_sampling import (
    Graph,
    PpsIndex,
    PpsMap,
    Selection,
    Spread,
    Window,
    estimate,
    probabilities,
    sample,
    select_windows,
    spark,
)

pytestmark = pytest.mark.filterwarnings("ignore")

HERE = Path(__file__).parent
PICKS = json.loads((HERE / "picks.json").read_text())
FIRMS = pq.read_table(HERE.parent / "released_0_1/firms.parquet")
TRIALS = 5000
P = "inclusion_probability"
WEIGHTS, AT_TWO = [12, 3, 1, 0], {0: 1, 1: 0.75, 2: 0.25}
# Of the arcs from "a".
TRIVALENCY = {"b": 0.1, "7": 0.001, "Doña": 0.01}


def exactly(expected):
    return approx(expected, rel=1e-12, abs=0)


def listed(array, dtype=np.int64):
    assert isinstance(array, np.ndarray) and array.dtype == dtype
    return array.tolist()


def assert_shares(found, expected):
    """Check how often each key of `expected` came in TRIALS trials, to seven standard errors."""
    found = list(found)
    assert set(found) <= set(expected)
    for key, p in expected.items():
        assert abs(found.count(key) / TRIALS - p) <= 7 * math.sqrt(p * (1 - p) / TRIALS)


def repickled(original):
    return pickle.loads(pickle.dumps(original))


def test_names():
    assert {"Window", "select_windows"} <= set(dips_sampling.__all__)


@pytest.fixture(params=[PpsIndex, PpsMap])
def make(request):
    """Makes an index, or a map whose keys are the same ids."""

    def make(weights, **options):
        is_map = request.param is PpsMap
        return request.param(dict(enumerate(weights)) if is_map else weights, **options)

    return make


def test_weights_and_extremes(make):
    elements = make(WEIGHTS)
    assert listed(np.asarray(elements), np.float64) == WEIGHTS and np.max(elements) == 12
    assert listed(np.array(elements, dtype=np.float32), np.float32) == WEIGHTS
    assert (elements.min_weight, elements.max_weight) == (1, 12)
    del elements[0]
    elements[3] = 0.5
    assert (elements.min_weight, elements.max_weight) == (0.5, 3)
    assert (make([0]).min_weight, make([0]).max_weight) == (None, None)


def test_slices_and_masks():
    index = PpsIndex(WEIGHTS)
    del index[1]
    assert listed(index.weights(), np.float64) == listed(index[:], np.float64) == [12, 0, 1, 0]
    index[:] = index[:] * 2
    index[index.weights() > 9] = 5
    assert {id: index[id] for id in index} == {0: 5, 2: 2, 3: 0}
    del index[:3]
    assert list(index) == [3]


def test_exact_size(make):
    elements = make(WEIGHTS, seed=1)
    samples = [elements.sample(size=2, exact_size=True) for _ in range(TRIALS)]
    assert {len(one) for one in samples} == {2} and type(samples[0]) is type(elements.sample())
    assert_shares((id for one in samples for id in one), AT_TWO)
    assert sorted(elements.sample(9, exact_size=False)) == [0, 1, 2]
    with pytest.raises(ValueError):
        elements.sample(4, exact_size=True)


def draws(elements):
    return tuple(elements.draw(40))


NUMPY_SEEDS = [np.random.default_rng, np.random.PCG64, np.random.SeedSequence]


@pytest.mark.parametrize("seed", NUMPY_SEEDS)
def test_numpy_seeds(make, seed):
    first, again, other = (draws(make(range(99), seed=seed(n))) for n in [1, 1, 2])
    assert first == again != other
    frame = pa.table({"row": range(99)})
    assert sample(frame, size=9, seed=seed(1)).equals(sample(frame, size=9, seed=seed(1)))
    graph = Graph.from_arrays([0, 1], [2, 2])
    assert graph.spread([0], seed=seed(1)) == graph.spread([0], seed=seed(1))
    assert graph.select_seeds(1, seed=seed(1)) == graph.select_seeds(1, seed=seed(1))


def test_reseed_and_spawn(make):
    elements = make(range(99))
    assert len({draws(elements.copy()), draws(repickled(elements)), draws(elements)}) == 3
    assert elements.reseed(seed=5) is None
    assert draws(elements.copy()) == draws(elements) == draws(make(range(99), seed=5))
    elements.reseed()
    assert draws(elements.copy()) != draws(elements)

    copies = make(range(99), seed=1).spawn(3)
    assert isinstance(copies, list) and {type(one) for one in copies} == {type(elements)}
    streams = [draws(one) for one in copies]
    assert len(set(streams)) == 3
    assert streams == [draws(one) for one in make(range(99), seed=1).spawn(count=3)]


def load(name, protocol):
    return pickle.loads((HERE / f"{name}-protocol-{protocol}.pickle").read_bytes())


@pytest.mark.parametrize("protocol", [2, 5])
def test_stored_indexes_and_maps(protocol):
    first, second = load("indexes", protocol), load("indexes", protocol)
    for name in ["seeded", "unseeded"]:
        index, towns = first[name]
        assert {id: index[id] for id in index} == {0: 2.5, 2: 0, 3: 5e-324, 4: 1.1}
        assert list(towns.items()) == [("Doña", 2.5), (7, 0), (("a", 1), 0.1 + 0.2), (b"b", 2)]
        for read, twin in zip(first[name], second[name], strict=True):
            assert (list(read.draw(200)) == list(twin.draw(200))) == (name == "seeded")
        assert index.push(1) == 6
        towns["new"] = 1
        assert set(towns.sample(9)) == {"Doña", ("a", 1), b"b", "new"}


NODES = ["Doña", "7", 7, -(2**70), 2.5, ("a", 1), b"b", frozenset([1]), date(2024, 2, 29)]


@pytest.mark.parametrize("protocol", [2, 5])
def test_stored_graphs(protocol):
    graphs = load("graphs", protocol)
    assert {type(graph) for graph in graphs.values()} == {Graph}

    mixed = graphs["mixed"]
    assert mixed.nodes() == [*NODES, "alone"]
    assert [type(node) for node in mixed.nodes()] == [type(node) for node in [*NODES, ""]]
    assert set(mixed.arcs()) == {(NODES[at], NODES[at + 1], (at + 1) / 3) for at in range(8)}
    assert mixed.select_seeds(1, seed=1).seeds == ["Doña"] and mixed.spread([7]).spread == 7
    assert mixed.title == "an attribute"

    integers = graphs["integers"]
    assert integers.nodes() == [-5, 3, 2**40]
    assert set(integers.arcs()) == {(2**40, 3, 0.3), (-5, 3, 1)}
    assert sorted(listed(integers.sample_in_neighbors(np.array([3]), 2)[0])) == [-5, 2**40]
    assert integers.spread([2**40], simulations=10_000, seed=1).spread == approx(1.3, abs=0.04)

    graphs["file"].insert_arc("2", "x", 4)
    assert set(graphs["file"].arcs()) == {
        ("1", "2", 3),
        ("2", "1", 3),
        ("2", "x", 4),
        ("x", "2", 4),
    }
    graphs["one probability"].insert_arc("b", "c")
    assert set(graphs["one probability"].arcs()) == {("a", "b", 0.25), ("b", "c", 0.25)}
    graphs["trivalency"].insert_arcs(["a", "a"], ["7", "Doña"])
    assert {target: p for _, target, p in graphs["trivalency"].arcs()} == TRIVALENCY
    assert (graphs["empty"].nodes(), graphs["empty"].arcs()) == ([], [])


@pytest.mark.parametrize("protocol", [2, 5])
def test_stored_results(protocol):
    window, spread = load("results", protocol)
    assert window == Window("2024-03-31", 3, 2, Selection(["a"], [1.5], 1.5, 0.1, 0.9, 5, 6, True))
    assert spread == Spread(1.5, 0.1, 3, {"a": 1.0, "b": 0.5})


RESULTS = {
    Selection: "seeds gains spread standard_error approximation rr_sets "
    "worlds has_rough_gains budget_reached",
    Spread: "spread standard_error simulations per_node",
    Window: "time nodes arcs selection",
}


@pytest.mark.parametrize("kind", RESULTS)
def test_results_are_frozen_dataclasses(kind):
    fields = {name: at for at, name in enumerate(RESULTS[kind].split())}
    result = kind(*fields.values())
    assert result == kind(**fields) and hash(result) == hash(kind(**fields))
    assert fields.items() <= dataclasses.asdict(result).items()
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(result, next(iter(fields)), 0)


def columns(table):
    if isinstance(table, pd.DataFrame):
        return table.to_dict("list")
    return table.to_dict(as_series=False) if isinstance(table, pl.DataFrame) else table.to_pydict()


# How each is made from an Arrow table, and the kind of its sample.
SOURCES = {
    "arrow": (lambda table: table, pa.Table),
    "pandas": (lambda table: table.to_pandas(), pd.DataFrame),
    "polars": (pl.from_arrow, pl.DataFrame),
    "lazy": (lambda table: pl.from_arrow(table).lazy(), pl.DataFrame),
    "duckdb": (lambda table: duckdb.from_arrow(table), pa.Table),
    "stream": (lambda table: table.to_reader(max_chunksize=7), pa.Table),
}


@pytest.mark.parametrize("source", SOURCES)
def test_permanent_random_numbers(source):
    convert, kind = SOURCES[source]
    for case in (case for case in PICKS if "python" in case):
        options = case["python"]
        # A share takes two passes, and DuckDB gives timestamps its own unit and zone.
        if source == "stream" and isinstance(options["size"], str):
            continue
        is_timed = options.get("id") in ["naive", "utc", "zoned"]
        if source == "duckdb" and is_timed:
            continue
        picked = sample(convert(FIRMS if is_timed else FIRMS.select(range(9))), **options)
        assert type(picked) is kind
        assert np.asarray(picked["row"]).tolist() == case["rows"], case["flags"]
        if "probabilities" in case:
            assert np.asarray(picked[P]).tolist() == exactly(case["probabilities"])


@pytest.mark.parametrize("source", ["arrow", "pandas", "polars", "lazy", "duckdb"])
def test_designs(source):
    weights = [100, 3, 1, 6, 2, 8]
    table = pa.table({"w": weights, "s": list("aaabbb"), "t": list("xxxxxy")})
    frame, sizes = SOURCES[source][0](table), pa.table({"s": ["a", "b"], "size": [2, 1]})
    for options, expected in [
        ({"size": 3}, [0.5] * 6),
        ({"weight": "w", "size": "50%"}, [1, 0.3, 0.1, 0.6, 0.2, 0.8]),
        (
            {"weight": "w", "size": 1, "strata": ["s", "t"], "stratum_sizes": {("a", "x"): 2}},
            [1, 0.75, 0.25, 0.75, 0.25, 1],
        ),
        (
            {"weight": "w", "strata": "s", "stratum_sizes": sizes, "exact_size": True},
            [1, 0.75, 0.25, 0.375, 0.125, 0.5],
        ),
    ]:
        assert columns(probabilities(frame, **options))[P] == exactly(expected)
        one = columns(sample(frame, repeat=None, seed=1, **options))
        assert one[P] == exactly([expected[weights.index(w)] for w in one["w"]])
        many = columns(sample(frame, repeat=TRIALS, seed=1, **options))
        assert list(many) == ["w", "s", "t", P, "design_weight", "draw"]
        assert_shares(many["w"], dict(zip(weights, expected, strict=True)))
        if "exact_size" in options:
            assert len(one["w"]) == 3 and sorted(many["draw"]) == sorted(
                [*range(1, TRIALS + 1)] * 3
            )


@pytest.mark.parametrize("source", SOURCES)
def test_estimates(source):
    """Each stratum is a simple random sample, whose variance is beyond doubt."""
    strata = {("a", "x"): (4, range(100)), ("a", "y"): (10, range(500, 600))}
    rows = [{"s": s, "t": t, "y": y, "w": w} for (s, t), (w, ys) in strata.items() for y in ys]
    totals = [w * sum(ys) for w, ys in strata.values()]
    variances = [100 * w * (w - 1) * statistics.variance(ys) for w, ys in strata.values()]

    def run(**options):
        return estimate(SOURCES[source][0](pa.Table.from_pylist(rows)), weight="w", **options)

    assert (run().total, run(exact_size=False, strata=None).rows) == (exactly(1400), 200)
    found = run(value="y", exact_size=True, strata=["s", "t"])
    assert found.total == exactly(sum(totals))
    assert found.standard_error == approx(math.sqrt(sum(variances)), rel=0.02)
    groups = run(value="y", by=["s", "t"], exact_size=True, strata="t")
    assert {key: group.total for key, group in groups.items()} == exactly(
        dict(zip(strata, totals, strict=True))
    )


def test_spark_arguments():
    bound = inspect.signature(spark.sample).bind("table", id=["a", "b"], strata=["s", "t"])
    bound.apply_defaults()
    assert (bound.arguments["weight"], bound.arguments["size"]) == (None, None)


def test_batches_of_updates():
    graph = Graph()
    assert graph.insert_arcs(["a", "b", "a"], ["c", "c", "c"], [5, 6, 7]) is None
    graph.insert_arcs(sources=np.array([1, 2]), targets=pl.Series([3, 3]), weights=2)
    graph.insert_arcs(pd.Series(["c"]), pa.array(["a"]))
    graph.insert_arc(3, 1, weight=None)
    arcs = {("a", "c", 7), ("b", "c", 6), (1, 3, 2), (2, 3, 2), ("c", "a", 1), (3, 1, 1)}
    assert isinstance(graph.arcs(), list) and set(graph.arcs()) == arcs
    assert isinstance(graph.nodes(), list) and set(graph.nodes()) == {"a", "b", "c", 1, 2, 3}

    with pytest.raises(ValueError):
        graph.insert_arcs(["x", "y"], ["z", "z"], [1, -1])
    with pytest.raises(KeyError):
        graph.remove_arcs(["a", "c"], ["c", "b"])
    assert set(graph.arcs()) == arcs and graph.node_count == 6
    assert graph.remove_arcs(sources=[1, 1, "c"], targets=[3, 3, "a"]) is None
    assert set(graph.arcs()) == arcs - {(1, 3, 2), ("c", "a", 1)}


@pytest.mark.parametrize("duplicate", [Graph.copy, copy.copy, copy.deepcopy, repickled])
def test_graph_copies(duplicate):
    graph = Graph.from_arrays(["a"], [("b", 1)], probabilities=0.25, undirected=True)
    twin = duplicate(graph)
    twin.insert_arc("a", "c")
    assert twin.nodes() == ["a", ("b", 1), "c"] and twin.weight("c", "a") == 0.25
    assert (graph.node_count, graph.arc_count, twin.arc_count) == (2, 2, 4)


def test_graph_sources(tmp_path):
    edges, path = [("a", "b"), ("a", "7"), ("a", "Doña")], tmp_path / "arcs.txt"
    path.write_text("".join(f"{a} {b}\n" for a, b in edges), encoding="utf-8")
    for build in [
        lambda rule: Graph.from_arrays(*zip(*edges, strict=True), probabilities=rule),
        lambda rule: Graph.from_networkx(nx.DiGraph(edges), probability=rule),
        lambda rule: Graph.from_igraph(igraph.Graph.TupleList(edges, True), probability=rule),
        lambda rule: Graph.from_file(path, probability=rule),
    ]:
        assert set(build(0.25).arcs()) == {(*edge, 0.25) for edge in edges}
        assert [build("trivalency").weight(*edge) for edge in edges] == [*TRIVALENCY.values()]

    network = igraph.Graph([(0, 2), (1, 2)], edge_attrs={"weight": [3, 1], "p": [0.3, 0.1]})
    assert Graph.from_igraph(network).arc_count == 4
    assert Graph.from_igraph(graph=network).weight(2, 0) == 3
    assert Graph.from_igraph(network, weight=None).weight(0, 2) == 1
    assert Graph.from_igraph(network, weight="p").weight(0, 2) == 0.3
    assert Graph.from_igraph(network, probability="p").weight(1, 2) == 0.1
    assert Graph.from_networkx(nx.MultiDiGraph([(0, 1), (0, 1)])).weight(0, 1) == 2

    path.write_text("a b c\n")
    graph = Graph.from_file(path, graph_format="adjacency")
    assert set(graph.arcs()) == {("a", "b", 1), ("a", "c", 1)}
    path.write_text("y,x,Type\nb,a,Undirected\n")
    for ends in [{"source": "x", "target": "y"}, {"source": 2, "target": 1}]:
        assert Graph.from_file(path, header=True, directed=True, **ends).arcs() == [("a", "b", 1)]
    pq.write_table(pa.table({"source": [1], "target": [2], "weight": [2.5]}), tmp_path / "arcs")
    assert Graph.from_file(tmp_path / "arcs").arcs() == [("1", "2", 2.5)]
    assert set(Graph.from_file(HERE / "arcs.xlsx").arcs()) == {("a", "c", 3), ("b", "c", 1)}
    nx.write_graphml(nx.DiGraph([("a", "b", {"weight": 2.5})]), path)
    assert Graph.from_file(path).arcs() == [("a", "b", 2.5)]


def test_in_neighbors():
    graph = Graph.from_arrays([0, 1, 2, 3, 4], [4, 4, 4, 4, 0], weights=[*WEIGHTS, 1])
    sources, offsets = graph.sample_in_neighbors(np.full(TRIALS, 4), size=2, seed=1)
    assert_shares(listed(sources), AT_TWO)
    assert len(listed(offsets)) == TRIALS + 1 and offsets[-1] == len(sources)
    graph.insert_arc("a", 1)
    sources, offsets = graph.sample_in_neighbors(nodes=[0, 2, 1])
    assert (listed(sources, object), listed(offsets)) == ([4, "a"], [0, 1, 1, 2])


def chain_and_star():
    """A chain of six from a, a star of four from s, and a pair. Every arc is live."""
    return Graph.from_arrays(list("abcdesssx"), list("bcdeftuvy"))


def assert_selects(found, seed, gain, spread):
    assert isinstance(found, Selection) and found.seeds == [seed]
    assert found.gains == approx([gain], abs=1) and found.spread == approx(spread, abs=0.5)
    kinds = [type(it) for it in [found.has_rough_gains, found.budget_reached, found.worlds]]
    assert kinds == [bool, bool, int]


@pytest.mark.parametrize("keep", [False, True])
def test_further_questions(keep):
    graph = chain_and_star()
    for options, *expected in [
        ({"steps": None, "given": (), "candidates": None}, "a", 6, 6),
        ({"steps": 1}, "s", 4, 4),
        ({"given": ["a"]}, "s", 4, 10),
        ({"candidates": {"d", "x", "y"}}, "d", 3, 3),
        ({"given": {"a"}, "candidates": ["d", "x"], "model": "lt"}, "x", 2, 8),
    ]:
        assert_selects(graph.select_seeds(1, keep=keep, seed=1, **options), *expected)
    with pytest.raises(KeyError):
        graph.select_seeds(1, keep=keep, given=["absent"])


def test_seeds_stay_current():
    graph = chain_and_star()
    assert_selects(graph.select_seeds(1, keep=True, seed=1), "a", 6, 6)
    graph.insert_arc("new", "a")
    assert_selects(graph.select_seeds(1, keep=True, seed=1), "new", 7, 7)
    graph.remove_arcs(["b"], ["c"])
    graph.remove_node("f")
    assert_selects(graph.select_seeds(1, keep=True, seed=1), "s", 4, 4)


def test_spread():
    found = chain_and_star().spread(["a"], steps=2, per_node=False)
    assert (found.spread, found.per_node) == (3, None)
    graph = Graph.from_arrays(list("abc"), list("ccd"), probabilities=[0.5, 0.25, 0.5])
    for model, chance in [("ic", 0.625), ("lt", 0.75)]:
        found = graph.spread(["a", "b"], model=model, per_node=True, seed=1).per_node
        assert found == approx({"a": 1, "b": 1, "c": chance, "d": chance / 2}, abs=0.035)
    graph.insert_arc("b", "c", 0.75)
    with pytest.raises(ValueError):
        graph.select_seeds(1, model="lt")


def test_windows(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("from,to,sent\na,b,2024-03-30\nx,y,2024-04-01\nx,z,2024-04-01\n")
    for day in ["1d", timedelta(days=1)]:
        found = select_windows(path, 1, time="sent", window=day, step=day, seed=1)
        assert isinstance(found, list) and {type(window) for window in found} == {Window}
        assert [(w.time, w.nodes, w.arcs, w.selection.seeds) for w in found] == [
            ("2024-03-31", 2, 1, ["a"]),
            ("2024-04-01", 0, 0, []),
            ("2024-04-02", 3, 2, ["x"]),
        ]
        assert_selects(found[2].selection, "x", 3, 3)

    rows = "y;x;at;w\nc;ж;1;0,1\nc;ж;2;0,1\nc;ж;3;0,1\nc;b;4;0,9\nd;c;4;1\n"
    path.write_bytes(rows.encode("cp1251"))
    common = {"path": str(path), "k": 1, "time": 3, "step": 9.5, "window": None, "seed": 1}
    common |= {"source": "x", "target": 1, "graph_format": "edges", "header": True, "threads": 1}
    common |= {"encoding": "windows-1251", "decimal": "comma", "candidates": ["ж"]}
    for options, arcs, spread in [
        ({"directed": True, "epsilon": 0.01}, 3, 2.5),
        ({"steps": 1}, 3, 1.75),
        ({"weight": "w"}, 3, 1.5),
        ({"unweighted": True}, 3, 2),
        ({"probability": "w"}, 3, 1.542),
        ({"probability": 1.0, "undirected": True}, 6, 4),
        ({"given": ["b"], "model": "lt"}, 3, 4),
    ]:
        [found] = select_windows(**common, **options)
        assert (found.time, found.arcs, found.selection.seeds) == (10.5, arcs, ["ж"])
        assert found.selection.spread == approx(spread, abs=0.2)
