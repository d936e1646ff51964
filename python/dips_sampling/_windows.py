"""A selection for each window of a log."""

import csv
import importlib.util
import io
import os
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from os import PathLike
from typing import Any, Literal

from . import _native
from ._arguments import Seed, warn
from ._influence import Model, Numbers, Selection, as_threads, question
from ._survey import Missing, skips
from ._tables import is_a, is_table


@dataclass(frozen=True)
class Window:
    """A window's end, spelled like the times of the log; the size of its graph; and its seeds.

    `previous_spread` is what the last window's seeds reach in this one, which is the honest test of
    a choice. A window `is_partial` if it ends after the latest row.
    """

    time: int | float | str
    nodes: int
    arcs: int
    selection: Selection
    previous_spread: float | None = None
    previous_standard_error: float | None = None
    is_partial: bool = False


def _length(length: float | str | timedelta | None) -> float | str | None:
    if isinstance(length, timedelta):
        return f"{length // timedelta(microseconds=1)}e-6s"
    return length


def _as_file(log: Any) -> str | PathLike[str] | bytes:
    """The path of a log, or what a file of it would hold."""
    if not is_table(log):
        return os.fsdecode(log)
    content = io.BytesIO()
    if is_a(log, "polars", "DataFrame"):
        log.write_ipc_stream(content)
    elif importlib.util.find_spec("pyarrow") is None:
        log.to_csv(content, index=False, quoting=csv.QUOTE_NONNUMERIC)
    else:
        import pyarrow as pa

        if is_a(log, "pandas", "DataFrame"):
            log = pa.Table.from_pandas(log, preserve_index=False)
        with pa.ipc.new_stream(content, log.schema) as writer:
            writer.write(log)
    return content.getvalue()


def select_windows(
    path: str | PathLike[str] | Any,
    k: int | None = None,
    *,
    time: str | int,
    step: float | str | timedelta,
    window: float | str | timedelta | None = None,
    time_unit: Literal["s", "ms", "us", "ns", "d"] | None = None,
    time_format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    directed: bool = False,
    undirected: bool = False,
    reverse: bool = False,
    weight: str | int | None = None,
    probability: str | float | None = None,
    unweighted: bool = False,
    graph_format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | int | None = None,
    missing: Missing = "error",
    costs: Numbers | None = None,
    max_cost: float | None = None,
    values: Numbers | None = None,
    blocked: Iterable[str | int] = (),
    epsilon: float | None = None,
    model: Model = "ic",
    steps: int | None = None,
    given: Iterable[str | int] = (),
    candidates: Iterable[str | int] | None = None,
    seed: Seed = None,
    threads: int | None = None,
) -> list[Window]:
    """Choose `k` seeds in each window of a log, as `dips influence --time` does.

    The log is a file, or a table of pandas, Polars or Arrow. Its column `time` holds dates, numbers
    that count a `time_unit`, or text in ISO 8601 or in a `time_format` as `strftime` spells it.

    From the earliest time on, a window starts every `step`, and holds the rows before its end;
    without `window`, no row ever leaves. Both are numbers, timedeltas, or texts such as "90s",
    "15m", "12h", "28d", "2w", "3mo" and "1y".

    An arc's weight is the count of its rows, or the sum of their `weight`. A window's nodes are
    those with an arc, and it gives them all if they are fewer than `k`. The other arguments are
    those of `Graph.from_file` and `Graph.select_seeds`. Ctrl-C stops it.
    """
    arguments = locals() | {"window": _length(window), "step": _length(step)}
    arguments["skips_missing"] = skips(missing)
    if time_unit is not None and time_format is not None:
        raise TypeError("give time_unit or time_format, not both")
    asked = question(arguments, lambda node: str(node).strip())
    if k == 0:
        raise ValueError("k must be at least 1")
    windows, is_numeric, notices = _native.select_windows(
        _as_file(path), arguments, asked, as_threads(threads)
    )
    warn(*notices)
    for found in windows:
        found["selection"] = Selection(**found["selection"])
        if is_numeric:
            found["time"] = (float if "." in found["time"] else int)(found["time"])
    return [Window(**found) for found in windows]
