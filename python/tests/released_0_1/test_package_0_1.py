# Written against version 0.1, and never edited: every later release must pass it as it is.
"""Every public name and argument of the package, the data that 0.1 stored, and the rows that its
permanent random numbers picked. Other seeded results, messages and warnings are left open."""

import copy
import dataclasses
import inspect
import json
import math
import pickle
from collections.abc import MutableMapping
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse
from pytest import approx

import dips_sampling
from dips_sampling import (
    Estimate,
    Graph,
    PpsIndex,
    PpsMap,
    Selection,
    Spread,
    estimate,
    probabilities,
    sample,
    spark,
)

pytestmark = pytest.mark.filterwarnings("ignore")

HERE = Path(__file__).parent
PICKS = json.loads((HERE / "picks.json").read_text())
TRIALS = 20_000
P = "inclusion_probability"


def exactly(due):
    return approx(due, rel=1e-12, abs=0)


def listed(array, dtype=np.int64):
    assert isinstance(array, np.ndarray) and array.dtype == dtype
    return array.tolist()


def assert_shares(found, due):
    """Check how often each key of `due` came in TRIALS trials, to seven standard errors."""
    found = list(found)
    assert set(found) <= set(due)
    for key, p in due.items():
        assert abs(found.count(key) / TRIALS - p) <= 7 * math.sqrt(p * (1 - p) / TRIALS)


@pytest.fixture(params=[pd.DataFrame, pl.DataFrame, pa.table, pa.RecordBatch.from_pydict])
def table(request):
    """Makes a table from a dict of lists."""
    return request.param


def columns(table):
    if isinstance(table, pd.DataFrame):
        return table.to_dict("list")
    return table.to_dict(as_series=False) if isinstance(table, pl.DataFrame) else table.to_pydict()


def test_names():
    names = {"Estimate", "Graph", "PpsIndex", "PpsMap", "Selection", "Spread"}
    assert names | {"estimate", "probabilities", "sample"} <= set(dips_sampling.__all__)
    assert tuple(map(int, dips_sampling.__version__.split(".")[:2])) >= (0, 1)
    assert (Path(dips_sampling.__file__).parent / "py.typed").exists()


def test_index_updates():
    assert len(PpsIndex()) == 0
    index = PpsIndex(weights=np.array([1, 2, 0]), seed=None)
    assert (index.push(4), index.push(weight=5.0)) == (3, 4)
    assert listed(index.extend([6])) + listed(index.extend(weights=iter([7, 8]))) == [5, 6, 7]
    index[0] = 0.5
    index[[1, 3]] = [2.5, 3.0]
    index[5:7] = 9
    assert listed(index[:], np.float64) == [0.5, 2.5, 0, 3, 5, 9, 9, 8]
    assert listed(index[np.arange(8) > 5], np.float64) == [9, 8]
    del index[4], index[[5, 7]]
    assert listed(index.ids()) == list(index) == [0, 1, 2, 3, 6]
    assert (len(index), index.next_id, index.total_weight) == (5, 8, 15.0)
    assert isinstance(index[1], float) and index[np.int64(1)] == 2.5
    assert 2 in index and 4 not in index and repr(index)
    index[4] = 1
    with pytest.raises(ValueError):
        index[[0, 1]] = [7, -1]
    with pytest.raises(IndexError):
        index[8]
    with pytest.raises(TypeError):
        PpsIndex(["1"])
    assert listed(index[[0, 4]], np.float64) == [0.5, 1]


@pytest.mark.parametrize("keys", [[0, 1, 2, 3], ["a", ("b", 1), 2.5, "d"]], ids=["index", "map"])
def test_queries(keys):
    def by_key(*values):
        return dict(zip(keys, values, strict=True))

    def plain(found):
        assert is_index or isinstance(found, list)
        return listed(found) if is_index else found

    is_index = keys[0] == 0
    source = PpsIndex([12, 3, 1, 0], seed=1) if is_index else PpsMap(by_key(12, 3, 1, 0), seed=1)
    one, two = by_key(0.75, 0.1875, 0.0625, 0), by_key(1, 0.75, 0.25, 0)
    for args, options, due in [
        ((), {}, one),
        ((2,), {}, two),
        ((), {"size": 2.0, "scale": None}, two),
        ((None,), {"scale": 0.125}, by_key(1, 0.375, 0.125, 0)),
    ]:
        found = source.probabilities(*args, **options)
        assert (by_key(*listed(found, np.float64)) if is_index else found) == exactly(due)
        samples = (plain(source.sample(*args, **options)) for _ in range(TRIALS))
        assert_shares((key for each in samples for key in each), due)
        found, offsets = source.sample_many(TRIALS, *args, **options)
        assert_shares(plain(found), due)
        assert (len(offsets), listed(offsets)[0], offsets[-1]) == (TRIALS + 1, 0, len(found))
    assert listed(source.sample_many(count=2, size=9)[1]) == [0, 3, 6]
    if is_index:
        assert listed(source.probabilities(2, ids=[2, 0]), np.float64) == exactly([0.25, 1])
        assert isinstance(source.draw(), int)
    else:
        assert source.probabilities(2, keys=[2.5, "a"]) == exactly({2.5: 0.25, "a": 1})
    assert_shares((source.draw() for _ in range(TRIALS)), one)
    assert_shares(plain(source.draw(TRIALS)), one)
    assert set(plain(source.draw(count=3, replace=False))) == set(keys[:3])
    assert len(source.draw(5, replace=True)) == 5
    with pytest.raises(ValueError):
        source.draw(4, replace=False)
    with pytest.raises(ValueError):
        source.sample(0)
    with pytest.raises(TypeError):
        source.sample(1, scale=1)


def test_map_updates():
    assert isinstance(PpsMap(), MutableMapping) and PpsMap[str]() == {}
    towns = PpsMap(weights=[("a", 1), ("b", 2)], seed=None)
    towns["c"] = 3
    towns.update({"a": 4}, d=5)
    towns.update([("e", 6)])
    towns.update(weights=7)
    del towns["b"]
    assert list(towns) == list(towns.keys()) == ["a", "c", "d", "e", "weights"]
    assert list(towns.values()) == [4, 3, 5, 6, 7]
    assert towns.popitem() == ("weights", 7)
    assert (towns.pop("e"), towns.pop("e", 0), towns.pop(key="e", default=1)) == (6, 0, 1)
    assert (towns.get("a"), towns.get("b", 0), towns.get(key="b", default=1)) == (4, 0, 1)
    assert (towns.setdefault("a", 9), towns.setdefault(key="f", default=0.5)) == (4, 0.5)
    with pytest.raises(ValueError):
        towns.update({"a": 1, "g": -1})
    with pytest.raises(TypeError):
        towns["a"] = "1"
    with pytest.raises(KeyError):
        towns["b"]
    assert list(towns.items()) == [("a", 4), ("c", 3), ("d", 5), ("f", 0.5)]
    assert (len(towns), towns.total_weight, "a" in towns, "b" in towns) == (4, 12.5, True, False)
    assert isinstance(towns["a"], float) and repr(towns)
    towns.clear()
    assert (len(towns), towns.total_weight) == (0, 0)


@pytest.mark.parametrize("kind", [PpsIndex, PpsMap])
def test_a_seed_or_a_copy_gives_the_same_draws(kind):
    def make():
        return kind([1, 2, 4] if kind is PpsIndex else {0: 1, 1: 2, 2: 4}, seed=5)

    assert list(make().draw(50)) == list(make().draw(50))
    for duplicate in [kind.copy, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]:
        original = make()
        twin = duplicate(original)
        assert type(twin) is kind and list(twin.draw(50)) == list(original.draw(50))
        twin[0] = 9
        assert (original.total_weight, twin.total_weight) == (7, 15)


@pytest.mark.parametrize("protocol", [2, 5])
def test_stored_pickles(protocol):
    stored = (HERE / f"protocol-{protocol}.pickle").read_bytes()
    index, towns, found, selection, spread = pickle.loads(stored)
    assert {id: index[id] for id in index} == {0: 2.5, 2: 0, 3: 5e-324, 4: 0.1}
    assert list(towns.items()) == [("Doña", 2.5), (7, 0), (("a", 1), 0.1 + 0.2)]
    for read, twin in zip([index, towns], pickle.loads(stored), strict=False):
        assert list(read.draw(200)) == list(twin.draw(200))
    assert index.push(1) == 6
    towns["new"] = 1
    assert set(towns.sample(9)) == {"Doña", ("a", 1), "new"}
    assert (found.total, found.interval) == (2.0, (4.0, 5.0))
    assert (selection.seeds, selection.rr_sets, spread.simulations) == (["a"], 5, 3)


RESULTS = {
    Estimate: "rows total standard_error interval mean mean_standard_error mean_interval",
    Selection: "seeds gains spread standard_error approximation rr_sets",
    Spread: "spread standard_error simulations",
}


@pytest.mark.parametrize("kind", RESULTS)
def test_results_are_frozen_dataclasses(kind):
    fields = {name: at for at, name in enumerate(RESULTS[kind].split())}
    result = kind(*fields.values())
    assert result == kind(**fields) and hash(result) == hash(kind(**fields))
    assert fields.items() <= dataclasses.asdict(result).items()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.standard_error = 0


@pytest.mark.parametrize(
    "case", [case for case in PICKS if "python" in case], ids=lambda c: c["flags"]
)
def test_permanent_random_numbers(table, case):
    firms = pq.read_table(HERE / "firms.parquet").to_pydict()
    firms = table({name: firms[name] for name in ["row", "code", "number", "region", "staff", "u"]})
    picked = sample(firms, weight="staff", **case["python"])
    assert type(picked) is type(firms)
    found = columns(picked)
    assert list(found) == [*columns(firms), P, "design_weight"]
    assert found["row"] == case["rows"]
    assert found["design_weight"] == exactly([1 / p for p in found[P]])
    if "probabilities" in case:
        assert found[P] == exactly(case["probabilities"])


def test_designs(table):
    frame = table({"w": [100, 3, 1, 6, 2, 8, None], "s": list("aaabbbb")})
    for options, due in [
        ({"size": 2}, [1, 0.15, 0.05, 0.3, 0.1, 0.4]),
        ({"size": 2, "strata": "s", "allocation": "each"}, [1, 0.75, 0.25, 0.75, 0.25, 1]),
        ({"size": 2, "strata": "s", "stratum_sizes": {"b": 1}}, [1, 0.75, 0.25, 0.375, 0.125, 0.5]),
        (
            {"size": 3, "strata": "s", "allocation": "proportional", "exact_size": False},
            [1, 1, 0.6, 0.15, 0.05, 0.2],
        ),
        ({"size": 6, "exact_size": True}, [1] * 6),
    ]:
        options = {"weight": "w", "missing": "skip", **options}
        found = probabilities(frame, **options)
        assert type(found) is type(frame) and list(columns(found)) == ["w", "s", P]
        assert columns(found)[P] == exactly(due)
        assert columns(probabilities(frame=frame, **options)) == columns(found)
        picked = columns(sample(frame=frame, id=None, prn=None, seed=None, **options))
        by_weight = dict(zip(columns(found)["w"], due, strict=True))
        assert picked["w"][0] == 100 and picked[P] == exactly([by_weight[w] for w in picked["w"]])
    for function in [sample, probabilities]:
        with pytest.raises(ValueError):
            function(frame, weight="w", size=2, missing="error")
        with pytest.raises(KeyError):
            function(frame, weight="absent", size=2)


def assert_estimate(found, rows, z):
    """Check against the Horvitz–Thompson and Hájek formulas, for rows of value and probability."""
    total, count = sum(y / p for y, p in rows), sum(1 / p for _, p in rows)
    mean = total / count
    error = math.sqrt(sum((1 - p) * (y / p) ** 2 for y, p in rows))
    mean_error = math.sqrt(sum((1 - p) * ((y - mean) / p) ** 2 for y, p in rows)) / count
    assert isinstance(found, Estimate) and isinstance(found.rows, int) and found.rows == len(rows)
    assert (found.total, found.standard_error) == approx((total, error))
    assert (found.mean, found.mean_standard_error) == approx((mean, mean_error))
    assert isinstance(found.interval, tuple) and isinstance(found.mean_interval, tuple)
    assert found.interval == approx((total - z * error, total + z * error))
    assert found.mean_interval == approx((mean - z * mean_error, mean + z * mean_error))


def test_estimates(table):
    rows = [(20 + at * 7 % 13, (2 + at % 5) / 16) for at in range(120)]
    values, chances = map(list, zip(*rows, strict=True))
    assert_estimate(estimate(table({"y": values, P: chances}), value="y"), rows, 1.959963985)
    gappy = table({"y": [*values, None], "p": [*chances, 0.5], "g": ["a", "b"] * 60 + ["a"]})
    found = estimate(
        sample=gappy, value="y", by="g", probability="p", confidence=0.9, missing="skip"
    )
    assert isinstance(found, dict) and set(found) == {"a", "b"}
    assert_estimate(found["a"], rows[::2], 1.644853627)
    assert_estimate(found["b"], rows[1::2], 1.644853627)
    with pytest.raises(ValueError):
        estimate(gappy, value="y", by=None, probability="p", missing="error")


def test_spark_arguments():
    defaults = dict.fromkeys(["id", "prn", "strata", "stratum_sizes", "seed"])
    defaults |= {"allocation": "each", "exact_size": False, "missing": "error"}
    signature, needed = inspect.signature(spark.sample), {"weight": "w", "size": 1}
    bound = signature.bind("table", **needed)
    bound.apply_defaults()
    assert {"df": "table", **needed, **defaults}.items() <= bound.arguments.items()
    assert signature.bind(df="table", **needed, **defaults).arguments["df"] == "table"
    assert "sample" in spark.__all__


def test_graph_updates():
    graph = Graph()
    graph.insert_node("a")
    graph.insert_node(node=(1, 2))
    graph.insert_arc("a", "b")
    graph.insert_arc("b", "c", 9)
    graph.insert_arc(source="b", target="c", weight=2.5)
    assert (graph.node_count, graph.arc_count) == (4, 2) and repr(graph)
    assert (graph.weight("a", "b"), graph.weight(source="b", target="c")) == (1, 2.5)
    assert graph.weight("b", "a") is None
    graph.remove_arc("a", "b")
    graph.remove_node("c")
    graph.remove_node(node=(1, 2))
    assert (graph.node_count, graph.arc_count, "a" in graph, "c" in graph) == (2, 0, True, False)
    with pytest.raises(KeyError):
        graph.remove_arc("a", "b")

    graph = Graph(undirected=True, probabilities=True)
    graph.insert_arc(1, 2, 0.5)
    assert (graph.arc_count, graph.weight(2, 1)) == (2, 0.5)
    with pytest.raises(ValueError):
        graph.insert_arc(1, 2, 1.5)
    graph.remove_arc(source=2, target=1)
    assert graph.arc_count == 0


def test_graph_sources(tmp_path):
    def assert_reach(graph, node, due):
        assert isinstance(graph, Graph)
        assert graph.spread([node], simulations=10_000, seed=1).spread == approx(due, abs=0.04)

    # The first arc is live with 0.5 if unweighted, 0.75 by weight, and 0.3 as a probability.
    ends, values = ([0, 1], [2, 2]), [0.3, 0.1]
    assert_reach(Graph.from_arrays(*ends), 0, 1.5)
    assert_reach(Graph.from_arrays(*map(np.array, ends), weights=values), 0, 1.75)
    assert_reach(Graph.from_arrays(*ends, probabilities=values), 0, 1.3)
    graph = Graph.from_arrays(sources=ends[0], targets=ends[1], nodes=["x"], undirected=True)
    assert (graph.node_count, graph.arc_count) == (4, 4)

    matrix = scipy.sparse.coo_array((values, ends), shape=(3, 3))
    assert_reach(Graph.from_scipy(matrix), 0, 1.75)
    assert_reach(Graph.from_scipy(matrix=matrix, probabilities=True), 0, 1.3)

    network = nx.DiGraph([(0, 2, {"weight": 3, "p": 0.3}), (1, 2, {"weight": 1, "p": 0.7})])
    assert_reach(Graph.from_networkx(network), 0, 1.75)
    assert_reach(Graph.from_networkx(network, weight=None), 0, 1.5)
    assert_reach(Graph.from_networkx(network, weight="p"), 0, 1.3)
    assert_reach(Graph.from_networkx(graph=network, probability="p"), 1, 1.7)
    assert Graph.from_networkx(nx.path_graph(3)).arc_count == 4

    path = tmp_path / "arcs.csv"
    path.write_text("source,target,weight\na,c,0.3\nb,c,0.1\n")
    assert_reach(Graph.from_file(path), "a", 1.75)
    assert_reach(Graph.from_file(str(path), unweighted=True), "a", 1.5)
    assert_reach(Graph.from_file(path=path, probability="weight"), "a", 1.3)
    assert Graph.from_file(path, undirected=True).arc_count == 4
    path.write_bytes("who;whom;much\nж;c;1,500\nb;c;0,500\n".encode("cp1251"))
    graph = Graph.from_file(path, weight=3, header=True, encoding="windows-1251", decimal="comma")
    assert (graph.node_count, graph.weight("ж", "c")) == (3, 1.5)


@pytest.mark.parametrize(("model", "due"), [("ic", 7.8125), ("lt", 8)])
def test_selection_and_spread(model, due):
    # Node a reaches four nodes, and b one. They share z, three to one.
    graph = Graph.from_arrays(list("aaaabab"), list("stuvwzz"), weights=[1, 1, 1, 1, 1, 3, 1])
    found = graph.select_seeds(2, model=model, seed=1)
    assert found == graph.select_seeds(k=2, epsilon=None, model=model, seed=1, threads=1)
    assert isinstance(found, Selection) and found.seeds == ["a", "b"]
    assert isinstance(found.gains, list) and found.gains == approx([5.75, due - 5.75], abs=0.3)
    assert found.spread == approx(due, abs=0.1) and 0 <= found.standard_error < 0.1
    assert 0.53 <= found.approximation <= 1 and isinstance(found.rr_sets, int) and found.rr_sets > 0
    assert graph.select_seeds(1, epsilon=0.05).approximation >= 0.58

    assert graph.spread(["a", "b"], model=model, seed=1).spread == approx(due, abs=0.1)
    found = graph.spread(seeds={"a"}, simulations=10_000, model=model, seed=1, threads=2)
    assert isinstance(found, Spread) and found.simulations == 10_000
    assert found.spread == approx(5.75, abs=0.03)
    assert found.standard_error == approx(0.00433, abs=0.0003)
    with pytest.raises(ValueError):
        graph.select_seeds(9)
    with pytest.raises(KeyError):
        graph.spread(["absent"])
