"""Sampling a Spark DataFrame. It needs `pip install dips-sampling[spark]`, on executors too."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import choose_seed
from ._sample import DESIGN_WEIGHT, PROBABILITY, Allocation, Missing, Survey, sample_columns, warn
from ._tables import wrap

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

__all__ = ["sample"]

_MERGERS = 16
"""The partitions' summaries are merged into at most this many before they reach the driver."""

_SUMMARY = "summary binary, error string"


def _summary(reservoir: _native.Reservoir, error: str | None) -> Any:
    import pyarrow as pa

    columns = [pa.array([reservoir.dump()], pa.binary()), pa.array([error], pa.string())]
    return pa.record_batch(columns, names=["summary", "error"])


def _summarise(survey: Survey, batches: Iterable[Any]) -> Iterator[Any]:
    """A partition's one summary. Bad data is reported in it, since a retry would not mend it."""
    reservoir = survey.reservoir()
    try:
        for batch in batches:
            reservoir.add(survey.columns(wrap(batch), is_whole=False))
    except ValueError as error:
        yield _summary(survey.reservoir(), str(error))
    else:
        yield _summary(reservoir, None)


def _merged(survey: Survey, rows: Iterable[Any]) -> tuple[_native.Reservoir, str | None]:
    reservoir, error = survey.reservoir(), None
    for row in rows:
        reservoir.merge(bytes(row["summary"]))
        error = error or row["error"]
    return reservoir, error


def _merge(survey: Survey, batches: Iterable[Any]) -> Iterator[Any]:
    yield _summary(*_merged(survey, (row for batch in batches for row in batch.to_pylist())))


def _pick(survey: Survey, dumped: bytes, batches: Iterable[Any]) -> Iterator[Any]:
    plan = _native.Plan.load(dumped)
    for table in map(wrap, batches):
        rows, found = plan.pick(survey.columns(table, is_whole=False), False)
        yield table.take(rows, sample_columns(found))


def sample(
    df: "DataFrame",
    *,
    weight: str,
    size: float,
    id: str | None = None,
    prn: str | None = None,
    strata: str | None = None,
    allocation: Allocation = "each",
    stratum_sizes: Mapping[Any, float] | None = None,
    exact_size: bool = False,
    missing: Missing = "error",
    seed: int | None = None,
) -> "DataFrame":
    """Sample a DataFrame, with the options of `dips_sampling.sample` and the same rows.

    Rows have no fixed order in Spark, so `id` or `prn` is needed. The call makes one pass over the
    columns that it needs. The result is lazy, and makes a second pass: `df` must give the same rows
    both times.
    """
    from pyspark.sql.types import DoubleType, NumericType, StructField, StructType

    if id is None and prn is None:
        raise TypeError("give id or prn: only then does a row get the same random number each time")
    survey = Survey(
        weight,
        size,
        strata,
        allocation,
        stratum_sizes,
        exact_size,
        missing,
        id,
        prn,
        choose_seed(seed),
    )
    needed = survey.check(df.columns, [PROBABILITY, DESIGN_WEIGHT])
    # A bad size is refused here, and not on every executor.
    survey.reservoir()
    for name in (weight, prn):
        if name is not None and not isinstance(df.schema[name].dataType, NumericType):
            raise TypeError(f"column {name!r} must hold numbers, not {df.schema[name].dataType}")

    quoted = ["`" + str(name).replace("`", "``") + "`" for name in needed]
    summaries = df.select(*quoted).mapInArrow(partial(_summarise, survey), _SUMMARY)
    merged = summaries.repartition(_MERGERS).mapInArrow(partial(_merge, survey), _SUMMARY)
    reservoir, error = _merged(survey, merged.collect())
    if error is not None:
        raise ValueError(error)
    plan, _ = reservoir.finish()
    warn(plan)
    added = [StructField(name, DoubleType()) for name in (PROBABILITY, DESIGN_WEIGHT)]
    return df.mapInArrow(partial(_pick, survey, plan.dump()), StructType([*df.schema, *added]))
