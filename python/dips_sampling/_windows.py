"""A selection for each window of a log."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from os import PathLike
from typing import Literal

from . import _native
from ._arguments import Seed, as_count, as_nodes, warn
from ._influence import Model, Selection, as_threads, question


@dataclass(frozen=True)
class Window:
    """A window's end, spelled like the times of the log; the size of its graph; and its seeds."""

    time: int | float | str
    nodes: int
    arcs: int
    selection: Selection


def _length(length: float | str | timedelta | None) -> float | str | None:
    if isinstance(length, timedelta):
        return f"{length // timedelta(microseconds=1)}e-6s"
    return length


def _names(nodes: Iterable[str | int], what: str) -> list[str]:
    return [str(node) for node in as_nodes(nodes, what)]


def select_windows(
    path: str | PathLike[str],
    k: int,
    *,
    time: str | int,
    step: float | str | timedelta,
    window: float | str | timedelta | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    directed: bool = False,
    undirected: bool = False,
    weight: str | int | None = None,
    probability: str | float | None = None,
    unweighted: bool = False,
    graph_format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    epsilon: float | None = None,
    model: Model = "ic",
    steps: int | None = None,
    given: Iterable[str | int] = (),
    candidates: Iterable[str | int] | None = None,
    seed: Seed = None,
    threads: int | None = None,
) -> list[Window]:
    """Choose `k` seeds in each window of a log, as `dips influence --time` does.

    The column `time` holds numbers or ISO 8601. From the earliest time on, a window starts every
    `step`, and holds the rows before its end; without `window`, no row ever leaves. Both are
    numbers, timedeltas, or texts such as "90s", "15m", "12h", "28d" and "2w".

    An arc's weight is the count of its rows, or the sum of their `weight`. A window's nodes are
    those with an arc, and it gives them all if they are fewer than `k`. The other arguments are
    those of `Graph.from_file` and `Graph.select_seeds`. Ctrl-C stops it.
    """
    arguments = locals() | {"window": _length(window), "step": _length(step)}
    if (count := as_count(k, "k")) == 0:
        raise ValueError("k must be at least 1")
    asked = question(seed, model, steps, k=count, epsilon=epsilon, given=_names(given, "given"))
    asked["candidates"] = None if candidates is None else _names(candidates, "candidates")
    windows, is_numeric, notices = _native.select_windows(
        path, arguments, asked, as_threads(threads)
    )
    warn(*notices)
    for found in windows:
        found["selection"] = Selection(**found["selection"])
        if is_numeric:
            found["time"] = (float if "." in found["time"] else int)(found["time"])
    return [Window(**found) for found in windows]
