"""Tables that come batch by batch: a Polars LazyFrame, a DuckDB relation, any Arrow stream."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ._survey import Survey, sample_columns
from ._tables import Batch, Table, is_a, is_table, wrap, wrap_batch

_BATCH_ROWS = 1 << 17


@dataclass(frozen=True)
class Stream:
    """A table that is not in memory."""

    # With its columns, and no rows.
    empty: Batch
    batches: Callable[[], Iterator[Batch]]
    can_restart: bool


def as_stream(source: Any) -> Stream | None:
    """The batches of `source`, unless it is a table in memory, or no table."""
    if is_a(source, "polars", "LazyFrame"):
        empty = sys.modules["polars"].DataFrame(schema=source.collect_schema())
        frames = partial(source.collect_batches, chunk_size=_BATCH_ROWS)
        return Stream(wrap_batch(empty), lambda: map(wrap_batch, frames()), True)
    if is_table(source) or not hasattr(source, "__arrow_c_stream__"):
        return None
    try:
        import pyarrow as pa
    except ImportError as error:
        raise ImportError(f"reading a {type(source).__name__} needs pyarrow") from error
    unread = [pa.RecordBatchReader.from_stream(source)]

    def batches() -> Iterator[Batch]:
        reader = unread.pop() if unread else pa.RecordBatchReader.from_stream(source)
        return (wrap_batch(pa.Table.from_batches([batch])) for batch in reader)

    can_restart = is_a(source, "duckdb", "DuckDBPyRelation")
    return Stream(wrap_batch(unread[0].schema.empty_table()), batches, can_restart)


def whole(source: Any) -> Table:
    """A table or a stream, in memory."""
    stream = as_stream(source)
    return wrap(source) if stream is None else stream.empty.followed_by(list(stream.batches()))


def _census(survey: Survey, stream: Stream) -> int:
    if not stream.can_restart:
        raise ValueError(
            "a size in per cent, and an exact size with proportional allocation, need two passes, "
            "but a stream can be read only once: give a table, a LazyFrame or a DuckDB relation"
        )
    census = survey.census()
    counts, rows = census.reservoir(), 0
    for batch in stream.batches():
        counts.count(census.columns(batch, rows))
        rows += len(batch)
    survey.settle(counts)
    return rows


def sample_stream(survey: Survey, stream: Stream) -> Any:
    """One pass, which holds the rows that may yet be sampled."""
    counted = _census(survey, stream) if survey.needs_census(stream.can_restart) else None
    reservoir, rows = survey.reservoir(), 0
    # Pieces of the table, their rows' positions in it, and how many there were when last pruned.
    pieces: list[Batch] = []
    positions, held, pruned = [np.empty(0, np.int64)], 0, 0
    for batch in stream.batches():
        kept = reservoir.add(survey.columns(batch, rows))
        if len(kept) > 0:
            pieces.append(batch.copy_of(kept - rows))
            positions.append(kept)
        rows, held = rows + len(batch), held + len(kept)
        if held > 2 * pruned + 1000:
            still = reservoir.kept()
            places = np.searchsorted(np.concatenate(positions), still)
            pieces, positions = [stream.empty.followed_by(pieces).copy_of(places)], [still]
            held = pruned = len(still)
    if counted not in (None, rows):
        raise ValueError(f"the table had {counted} rows when first read, and {rows} the next time")
    plan, (sampled, found) = reservoir.finish()
    survey.warn(plan)
    places = np.searchsorted(np.concatenate(positions), sampled)
    return stream.empty.followed_by(pieces).take(places, sample_columns(found))
