"""The Python package beside Rust, NumPy, cpprb and, where installed, SamplableSet and DGL.

The argument is the dips-bench program, which gives the Rust figures. Rows are left out if they need
that and it is not given, or if they need a name that the installed release lacks.
"""

import importlib
import importlib.util
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from cpprb import PrioritizedReplayBuffer

from dips_sampling import Graph, PpsIndex, PpsMap, sample

# The name of a row, and what gives the nanoseconds of dips and of the other.
Contest = tuple[str, Callable[[], tuple[float, float]]]

N = 1_000_000
BATCH = 100_000
KEYS = 100_000
ARCS = 20_000_000
ROUNDS = 9
BETA = 0.4


def nanos(work: Callable[[], object], repeats: int) -> float:
    """The time of one call, after a few to warm the caches."""
    for _ in range(repeats // 4):
        work()
    start = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - start) * 1e9 / repeats


def versus(
    ours: Callable[[], object], theirs: Callable[[], object], repeats: int
) -> Callable[[], tuple[float, float]]:
    return lambda: (nanos(ours, repeats), nanos(theirs, repeats))


def rust_nanos(*arguments: object) -> float:
    return float(subprocess.check_output([sys.argv[1], *map(str, arguments)]))


def peer(name: str) -> Any:
    """A module, if it is installed."""
    return importlib.util.find_spec(name) and importlib.import_module(name)


def batches() -> Iterator[Contest]:
    """Queries and steps of a replay buffer, at n = 1e6."""
    rng = np.random.default_rng(1)
    weights = rng.exponential(size=N)
    p = weights / weights.sum()
    index = PpsIndex(weights, seed=1)
    # The buffer holds one byte an element, so that little but its tree is timed.
    buffer = PrioritizedReplayBuffer(N, {"x": {"dtype": np.uint8}}, alpha=1.0)
    buffer.add(x=np.zeros(N, np.uint8), priorities=weights)
    new = rng.exponential(size=256)
    new_singles = new.astype(np.float32)
    has_least = hasattr(index, "min_weight")

    def our_step() -> None:
        index[index.draw(256)] = new

    def our_replay() -> object:
        batch = index.draw(256)
        least: Any = index.min_weight if has_least else index[:].min()
        importance = (least / index[batch]) ** BETA
        index[batch] = new
        return importance

    def their_step() -> None:
        buffer.update_priorities(buffer.sample(256, BETA)["indexes"], new_singles)

    if sys.argv[1:]:
        yield (
            "a query in sample_many | Rust",
            lambda: (
                nanos(lambda: index.sample_many(BATCH), 40) / BATCH,
                rust_nanos("batch-query", N),
            ),
        )
    yield (
        "one sample() | a NumPy scan",
        lambda: (
            nanos(index.sample, 100_000),
            nanos(lambda: np.flatnonzero(rng.random(N) < p), 20),
        ),
    )
    yield "256 draws and 256 updates | cpprb", versus(our_step, their_step, 2000)
    yield (
        "the same with importance weights | cpprb",
        versus(our_replay, their_step, 2000 if has_least else 40),
    )


def scalars() -> Iterator[Contest]:
    """Single draws and updates, at n = 1e5."""
    rng = np.random.default_rng(1)
    weights: list[float] = rng.uniform(0.5, 2, KEYS).tolist()
    pairs = {f"key {id}": weight for id, weight in enumerate(weights)}
    ids, singles = rng.integers(KEYS, size=KEYS), np.array(weights, np.float32)

    def steps(sampler: Any) -> float:
        def loop() -> None:
            for weight in weights:
                sampler[sampler.draw()] = weight

        return nanos(loop, 1) / KEYS

    def their_steps() -> float:
        def loop() -> None:
            for weight in weights:
                theirs[theirs.sample()[0]] = weight

        return nanos(loop, 1) / KEYS

    def updates(ids: list[Any], values: list[Any]) -> float:
        def loop() -> None:
            for id, value in zip(ids, values, strict=True):
                index[id] = value

        return nanos(loop, 1) / KEYS

    index, keyed = PpsIndex(weights, seed=1), PpsMap(pairs, seed=1)
    yield "m[m.draw()] = w on a PpsMap | on a PpsIndex", lambda: (steps(keyed), steps(index))
    if module := peer("SamplableSet"):
        theirs = module.SamplableSet(0.5, 2, pairs)
        yield "m[m.draw()] = w on a PpsMap | SamplableSet", lambda: (steps(keyed), their_steps())
    plain = ids.tolist(), weights
    yield (
        "index[i] = np.float32(w) | a float",
        lambda: (updates(plain[0], list(singles)), updates(*plain)),
    )
    yield "index[np.int64(i)] = w | an int", lambda: (updates(list(ids), weights), updates(*plain))


def neighbors() -> Iterator[Contest]:
    """Samples of size 10 for 1e5 nodes of a weighted Chung–Lu graph of 1M nodes and 20M arcs."""
    if not hasattr(Graph, "sample_in_neighbors"):
        return
    rng = np.random.default_rng(1)
    # The degree exponent is 2.5.
    ranks = (rng.uniform(10 ** (1 / 3), (N + 10) ** (1 / 3), (2, ARCS)) ** 3 - 10).astype(np.int64)
    sources, targets = rng.permutation(N)[ranks.clip(0, N - 1)]
    weights, nodes = rng.exponential(size=ARCS), rng.choice(N, BATCH, replace=False)
    graph = Graph.from_arrays(sources, targets, weights=weights, nodes=range(N))

    def ours() -> float:
        return statistics.median(
            nanos(lambda: graph.sample_in_neighbors(nodes, size=10), 1) for _ in range(21)
        )

    if sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            for name, array in {"sources": sources, "targets": targets, "nodes": nodes}.items():
                array.astype("<u4").tofile(Path(folder, name))
            weights.astype("<f8").tofile(Path(folder, "weights"))
            yield (
                "sample_in_neighbors | Rust",
                lambda: (ours(), rust_nanos("neighbors", folder, N, 10)),
            )
    if dgl := peer("dgl"):
        torch = peer("torch")
        theirs = dgl.graph((torch.from_numpy(sources), torch.from_numpy(targets)), num_nodes=N)
        theirs.edata["weight"], seeds = torch.from_numpy(weights), torch.from_numpy(nodes)

        def their_sample() -> object:
            return dgl.sampling.sample_neighbors(theirs, seeds, 10, prob="weight", copy_edata=False)

        yield "sample_in_neighbors | DGL", lambda: (ours(), nanos(their_sample, 4))


def tables() -> Iterator[Contest]:
    """A sample of size 1000 by a string id from 10M rows: in Polars, and by the command."""
    if not (sys.argv[1:] and (pl := peer("polars"))):
        return
    rng = np.random.default_rng(1)
    frame = pl.DataFrame({"id": np.arange(10 * N), "weight": rng.lognormal(3, 1.5, 10 * N)})
    frame = frame.with_columns(id="unit-" + pl.col("id").cast(str))
    with tempfile.TemporaryDirectory() as folder:
        frame.write_parquet(path := Path(folder, "table.parquet"))
        flags = ["--weight", "weight", "--size", "1000", "--id", "id"]
        command = [str(Path(sys.argv[1]).with_name("dips")), "sample", str(path), *flags]
        yield (
            "sample of a Polars frame | the command on Parquet",
            versus(
                lambda: sample(frame, weight="weight", size=1000, id="id"),
                lambda: subprocess.run(command, capture_output=True, check=True),
                1,
            ),
        )


def main() -> None:
    """Print a table of medians."""
    print("| | against | dips, ns | the other, ns | times faster |\n|---|---|---|---|---|")
    for contests in (batches, scalars, neighbors, tables):
        for name, contest in contests():
            rounds = zip(*(contest() for _ in range(ROUNDS)), strict=True)
            ours, theirs = map(statistics.median, rounds)
            print(f"| {name} | {ours:.0f} | {theirs:.0f} | {theirs / ours:.2f} |", flush=True)


if __name__ == "__main__":
    main()
