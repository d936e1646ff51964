"""Values, costs and blocked nodes, the details of a spread, and seeds that last."""

import json
import pickle
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from dips_sampling import Graph, select_windows

EXAMPLES = Path(__file__).parents[2] / "examples"
PEOPLE = pd.read_csv(EXAMPLES / "people.csv", index_col="node")
FLAGS = "examples/friends.txt --values examples/people.csv --blocked esi --reverse --seed 1 --json"

pytestmark = pytest.mark.filterwarnings("ignore:every row|the times")


def test_the_twins_give_what_the_command_does(cli):
    graph = Graph.from_file(EXAMPLES / "friends.txt", reverse=True)
    shared = {"values": PEOPLE["value"], "blocked": ["esi"], "seed": 1}
    found = graph.select_seeds(costs=PEOPLE["cost"].to_dict(), max_cost=40, **shared)
    told = json.loads(cli(f"influence {FLAGS} --costs examples/people.csv --max-cost 40"))
    assert (found.seeds, found.spread, found.cost) == (told["seeds"], told["spread"], told["cost"])

    details = {"prefixes": True, "per_step": True, "quantiles": [0.5]}
    found = graph.spread(["dov", "jun"], **details, **shared)
    told = json.loads(cli(f"spread {FLAGS} --seeds dov,jun --prefixes --per-step --quantiles 0.5"))
    assert [vars(prefix) for prefix in found.prefixes] == told["prefixes"]
    assert (found.per_step, found.quantiles) == (told["per_step"], told["quantiles"])

    told = map(json.loads, cli(f"spread {FLAGS} --each-node").splitlines())
    each = graph.spread_of_each(**shared)
    assert {row["node"]: row["spread"] for row in told} == {n: it.spread for n, it in each.items()}


def test_what_is_missing_is_told_and_what_is_wrong_is_refused():
    graph = Graph.from_arrays("ab", "bc")
    with pytest.warns(UserWarning, match="2 of 3 nodes have no value"):
        assert graph.spread(["a"], values={"c": 5}).spread == 5
    with pytest.warns(UserWarning, match="'z' is not in the graph"):
        assert graph.spread(["b", "z"], missing="skip").spread == 2
    with pytest.raises(ValueError, match="'a' cannot have the cost"):
        graph.select_seeds(costs=dict.fromkeys("abc", 0), max_cost=1)
    for arguments in ({}, {"k": 1, "max_cost": 2}, {"k": 1, "values": [1, 2, 3]}):
        with pytest.raises(TypeError):
            graph.select_seeds(**arguments)
    with pytest.raises(KeyError):
        graph.select_seeds(1, given=["z"])


def test_windows_tell_of_the_same_gaps_as_a_graph(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("source,target,time\na,b,1\nb,c,2\n")
    asked = {"values": {"c": 5, "z": 1}, "candidates": ["a", "y"]}
    for select in (
        lambda: select_windows(log, 1, time="time", step=9, **asked)[0].selection,
        lambda: Graph.from_arrays("ab", "bc").select_seeds(1, **asked),
    ):
        with pytest.warns(UserWarning) as told:
            assert select().spread == 5
        assert [str(it.message).replace('"', "'") for it in told][-3:] == [
            "node 'y' is not in the graph; such candidates are left out",
            "1 nodes with a value, such as 'z', are not in the graph",
            "2 of 3 nodes have no value, and count 0",
        ]


def test_a_deleted_given_seed_or_candidate_is_left_out():
    graph, asked = Graph.from_arrays("axy", "bzw"), {"given": ["a"], "candidates": ["x", "w"]}
    assert graph.select_seeds(1, keep=True, **asked).seeds == ["x"]
    graph.remove_node("a")
    graph.remove_node("x")
    for _ in range(2):
        with pytest.warns(UserWarning, match="left out"):
            assert graph.select_seeds(1, keep=True, **asked).seeds == ["w"]


@pytest.mark.parametrize("probability", [None, 0.05])
def test_seeds_do_not_jump_after_a_restart(probability):
    graph = Graph.from_networkx(nx.watts_strogatz_graph(2000, 6, 0.3, 1), probability=probability)
    seeds = set(graph.select_seeds(20, keep=True, seed=1).seeds)
    assert len(seeds & set(graph.select_seeds(20, seed=2).seeds)) < 18
    for twin in (pickle.loads(pickle.dumps(graph)), graph.copy()):
        assert set(twin.select_seeds(20, keep=True, seed=2).seeds) == seeds


def test_pickles_of_version_2_open_whole():
    """The fixture is what users have on disk: add new ones, never change it."""
    stored = (Path(__file__).parent / "fixtures/graph-v2.pickle").read_bytes()
    graph = pickle.loads(stored)
    assert sorted(graph.arcs()) == [("a", "b", 2.5), ("x", "y", 1.0)] and " a" in graph
    # The two sources tie, so only the stored seed makes every selection the same.
    for seed in range(20):
        assert pickle.loads(stored).select_seeds(1, keep=True, seed=seed).seeds == ["x"]


def test_windows_take_costs_and_judge_the_last_seeds():
    windows = select_windows(
        pd.read_csv(EXAMPLES / "messages.csv"),
        time="sent",
        window="1mo",
        step="1mo",
        values=PEOPLE["value"],
        costs=PEOPLE["cost"],
        max_cost=50,
        seed=1,
    )
    assert [window.is_partial for window in windows] == [False, False, True]
    assert windows[0].previous_spread is None
    for window in windows[1:]:
        assert window.selection.cost <= 50 and 0 < window.previous_spread < window.selection.spread
