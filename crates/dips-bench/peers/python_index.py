"""The Python index beside the Rust one, a NumPy scan and the sum tree of cpprb, at n = 1e6.

The argument is the dips-bench program, which gives the Rust figure.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from cpprb import PrioritizedReplayBuffer

from dips_sampling import PpsIndex

N = 1_000_000
BATCH = 100_000
ROUNDS = 9


def nanos(work: Callable[[], object], repeats: int) -> float:
    """The time of one call, after a few to warm the caches."""
    for _ in range(repeats // 4):
        work()
    start = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - start) * 1e9 / repeats


def rust_nanos() -> float:
    """The time of a query from Rust, in batches of 1000, which is its fastest way."""
    return float(subprocess.check_output([sys.argv[1], "batch-query", str(N)]))


def main() -> None:
    """Print a table of medians."""
    rng = np.random.default_rng(1)
    weights = rng.exponential(size=N)
    p = weights / weights.sum()
    index = PpsIndex(weights, seed=1)
    # The buffer holds one byte an element, so that little but its tree is timed.
    buffer = PrioritizedReplayBuffer(N, {"x": {"dtype": np.uint8}}, alpha=1.0)
    buffer.add(x=np.zeros(N, np.uint8), priorities=weights)
    new = rng.exponential(size=256)
    new_singles = new.astype(np.float32)

    def our_step() -> None:
        index[index.draw(256)] = new

    def their_step() -> None:
        buffer.update_priorities(buffer.sample(256)["indexes"], new_singles)

    contests: dict[str, Callable[[], tuple[float, float]]] = {
        "a query in sample_many | Rust": lambda: (
            nanos(lambda: index.sample_many(BATCH), 40) / BATCH,
            rust_nanos(),
        ),
        "one sample() | a NumPy scan": lambda: (
            nanos(index.sample, 100_000),
            nanos(lambda: np.flatnonzero(rng.random(N) < p), 20),
        ),
        "256 draws and 256 updates | cpprb": lambda: (
            nanos(our_step, 2000),
            nanos(their_step, 2000),
        ),
    }
    print("| | against | dips, ns | the other, ns | times faster |\n|---|---|---|---|---|")
    for name, contest in contests.items():
        ours, theirs = map(statistics.median, zip(*(contest() for _ in range(ROUNDS)), strict=True))
        print(f"| {name} | {ours:.0f} | {theirs:.0f} | {theirs / ours:.2f} |")


if __name__ == "__main__":
    main()
