"""Steps, given seeds, candidates and each node's chance, against a plain simulator."""

import os
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from dips_sampling import Graph


def simulate(arcs, nodes, seeds, model, steps, runs):
    """Whether each run reached each node: all arcs are tried in every step, with NumPy."""
    sources, targets, values = arcs
    rng, outcomes = np.random.default_rng(1), []
    for _ in range(runs):
        reached = np.isin(np.arange(nodes), seeds)
        live, thresholds = rng.random(len(values)) < values, rng.random(nodes)
        for _ in range(steps):
            pushes = np.where(reached[sources], live if model == "ic" else values, 0.0)
            reached = reached | (np.bincount(targets, pushes, nodes) > thresholds)
        outcomes.append(reached)
    return np.array(outcomes)


def real_graphs():
    yield nx.convert_node_labels_to_integers(nx.les_miserables_graph()).to_directed()
    if folder := os.environ.get("DIPS_DATA"):
        path = Path(folder) / "graphs" / "CollegeMsg.txt.gz"
        graph = nx.read_edgelist(path, create_using=nx.DiGraph, data=False)
        yield nx.convert_node_labels_to_integers(graph)


@pytest.mark.parametrize(("model", "steps"), [("ic", 2), ("lt", 3)])
def test_a_selection_and_its_chances_agree_with_a_plain_simulator(model, steps):
    for network in real_graphs():
        nodes, (sources, targets) = len(network), np.array(network.edges).T
        values = np.random.default_rng(2).random(len(sources)) / np.bincount(targets)[targets]
        graph = Graph.from_arrays(sources, targets, probabilities=values)
        settings = {"model": model, "steps": steps, "seed": 1}
        found = graph.select_seeds(4, given=[1, 2], candidates=range(0, nodes, 2), **settings)
        assert len(set(found.seeds)) == 4
        assert all(seed % 2 == 0 and seed != 2 for seed in found.seeds)

        seeds = [1, 2, *found.seeds]
        outcomes = simulate((sources, targets, values), nodes, seeds, model, steps, 2000)
        sizes, expected = outcomes.sum(axis=1), outcomes.mean(axis=0)
        error = np.hypot(found.standard_error, sizes.std() / 2000**0.5)
        assert abs(found.spread - sizes.mean()) < 5 * error
        chances = graph.spread(seeds, per_node=True, simulations=100_000, **settings).per_node
        chances = np.array([chances[node] for node in range(nodes)])
        assert np.all(
            abs(chances - expected) <= 5.5 * np.sqrt(chances * (1 - chances) / 2000) + 0.002
        )


def test_weights_above_one_name_their_node():
    graph = Graph.from_arrays(["a", "b"], ["c", "c"], probabilities=0.6)
    with pytest.raises(ValueError, match=r"node 'c' add up to 1\.2"):
        graph.select_seeds(1, model="lt")


def test_kept_sets_follow_updates():
    graph = Graph.from_arrays(["a", "b"], ["c", "c"], weights=[9, 1])
    first = graph.select_seeds(1, keep=True)
    assert first.seeds == ["a"]
    assert graph.select_seeds(1, keep=True) == first
    graph.insert_arc("b", "c", 81)
    graph.insert_arc("new", "b")
    found = graph.select_seeds(1, keep=True)
    assert (found.seeds, found.spread) == (["new"], pytest.approx(2.9, abs=0.1))
    graph.remove_node("new")
    assert graph.select_seeds(1, keep=True).seeds == ["b"]
