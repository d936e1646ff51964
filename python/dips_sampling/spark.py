"""Sampling a Spark DataFrame. The driver and the executors need dips, pyarrow and pandas."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import Seed
from ._survey import DESIGN_WEIGHT, PROBABILITY, Allocation, Missing, Survey, sample_columns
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


def _summarise(survey: Survey, names: list[str], batches: Iterable[Any]) -> Iterator[Any]:
    """A partition's one summary. Bad data is reported in it, since a retry would not mend it."""
    reservoir = survey.reservoir()
    take_in: Callable[[Any], object] = reservoir.count if survey.is_census else reservoir.add
    try:
        for batch in batches:
            take_in(survey.columns(wrap(batch.rename_columns(names)), None))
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
    rows = (row for batch in batches for row in batch.to_pylist())
    yield _summary(*_merged(survey, rows))


def _pass(survey: Survey, df: "DataFrame", names: list[str]) -> _native.Reservoir:
    """The state after all rows of `df`, whose columns stand for these `names`."""
    summaries = df.mapInArrow(partial(_summarise, survey, names), _SUMMARY)
    merged = summaries.repartition(_MERGERS).mapInArrow(partial(_merge, survey), _SUMMARY)
    reservoir, error = _merged(survey, merged.collect())
    if error is not None:
        raise ValueError(error)
    return reservoir


def _pick(survey: Survey, dumped: bytes, names: list[str], batches: Iterable[Any]) -> Iterator[Any]:
    plan = _native.Plan.load(dumped)
    for batch in batches:
        rows, found = plan.pick(survey.columns(wrap(batch.rename_columns(names)), None), False)
        yield wrap(batch).take(rows, sample_columns(found))


def _check_types(survey: Survey, kinds: dict[Any, Any]) -> None:
    from pyspark.sql import types

    for name in (survey.weight, survey.prn):
        if name is not None and not isinstance(kinds[name], types.NumericType | types.BooleanType):
            raise TypeError(f"column {name!r} must hold numbers, not {kinds[name]}")
    # Spark gives every timestamp a zone, whether or not its file has one.
    unsure = (types.TimestampType, types.BinaryType, types.DayTimeIntervalType)
    for name in survey.id:
        if isinstance(kinds[name], (*unsure, types.ArrayType, types.MapType, types.StructType)):
            raise TypeError(
                f"column {name!r}: ids of the type {kinds[name].simpleString()} would not pick the "
                "same rows everywhere; cast them to a string"
            )


def sample(
    df: "DataFrame",
    *,
    weight: str | None = None,
    size: float | str | None = None,
    id: str | list[str] | None = None,
    prn: str | None = None,
    strata: str | list[str] | None = None,
    allocation: Allocation = "each",
    stratum_sizes: Any = None,
    exact_size: bool = False,
    missing: Missing = "error",
    seed: Seed = None,
) -> "DataFrame":
    """Sample a DataFrame, with the options of `dips_sampling.sample` and the same rows.

    Rows have no fixed order in Spark, so `id` or `prn` is needed, and `exact_size` gives
    approximate probabilities. The call makes one pass over the columns that it needs, or two for a
    size in per cent. The result is lazy, and makes another: `df` must give the same rows each time.
    """
    from pyspark.sql.types import DoubleType, StructField, StructType

    if id is None and prn is None:
        raise TypeError("give id or prn: only then does a row get the same random number each time")
    survey = Survey(locals())
    names, added = df.columns, [PROBABILITY, DESIGN_WEIGHT]
    needed = [str(name) for name in survey.check(names, added)]
    _check_types(survey, {field.name: field.dataType for field in df.schema})

    # Spark reads dots and backticks in a name as its own syntax, so it gets plain ones.
    plain = df.toDF(*(f"c{position}" for position in range(len(names))))
    narrow = plain.select(*(f"c{names.index(name)}" for name in needed))
    if survey.needs_census(can_restart=False):
        survey.settle(_pass(survey.census(), narrow, needed))
    plan, _ = _pass(survey, narrow, needed).finish()
    survey.warn(plan)
    schema = StructType([*plain.schema, *(StructField(name, DoubleType()) for name in added)])
    picked = plain.mapInArrow(partial(_pick, survey, plan.dump(), names), schema)
    return picked.toDF(*names, *added)
