"""Sampling the rows of a table."""

from collections.abc import Hashable
from typing import Any

from ._arguments import Seed, as_count
from ._streams import as_stream, sample_stream, whole
from ._survey import (
    DESIGN_WEIGHT,
    DRAW,
    PROBABILITY,
    Allocation,
    Missing,
    Names,
    Survey,
    sample_columns,
)


def sample(
    frame: Any,
    *,
    weight: Hashable = None,
    size: float | str | None = None,
    id: Names = None,
    prn: Hashable = None,
    strata: Names = None,
    allocation: Allocation = "each",
    stratum_sizes: Any = None,
    exact_size: bool = False,
    repeat: int | None = None,
    missing: Missing = "error",
    seed: Seed = None,
) -> Any:
    """Sample the rows of a pandas, Polars or Arrow table, in proportion to the column `weight`.

    The result is a table of the same kind, with `inclusion_probability` and `design_weight` added.
    It has the rows that `dips sample` picks for the same random seed and options, and it carries
    its design for `estimate`.

    A Polars LazyFrame, a DuckDB relation and anything else with `__arrow_c_stream__` are read in
    one pass, in memory of the sample's size. The first gives a DataFrame, the rest an Arrow table.

    Args:
        weight: Without one, all rows weigh the same.
        size: The expected number of rows, or a share of them such as "5%".
        id: A column, or a list of them, from which each row gets a permanent random number.
        prn: A column of your own random numbers, from 0 to below 1.
        strata: A column, or a list of them, whose values are each sampled on their own.
        allocation: Whether `size` is that of "each" stratum, or a total that is shared out
            "proportional" to weight.
        stratum_sizes: Sizes for some or all strata: a mapping from a value, or from a tuple of
            them; or a table of the strata's columns and `size`.
        exact_size: Take exactly `size` rows. The probabilities are exact too, except with `id` or
            `prn` and no `repeat`.
        repeat: Take this many independent samples, numbered in a column `draw`. They use no
            permanent random numbers, and the table is held in memory.
        missing: Whether a missing weight is an "error", or a row to "skip".

    >>> import pandas as pd
    >>> towns = pd.DataFrame({"code": ["a", "b", "c"], "pop": [100, 1, 1]})
    >>> sample(towns, weight="pop", size=2, id="code", seed=1).iloc[0].tolist()[:2] == ["a", 100]
    True
    """
    survey = Survey(locals())
    if repeat is not None and prn is not None:
        raise TypeError("give prn or repeat, not both")
    added = [PROBABILITY, DESIGN_WEIGHT] + [DRAW] * (repeat is not None)
    if repeat is None and (stream := as_stream(frame)) is not None:
        survey.check(stream.empty.names, added)
        return survey.with_design(sample_stream(survey, stream))
    table = whole(frame)
    survey.check(table.names, added)
    columns = survey.columns(table, 0)
    if repeat is None:
        reservoir = survey.settled(columns)
        reservoir.add(columns)
        plan, (rows, found) = reservoir.finish()
        numbered = {}
    else:
        plan, (rows, found), draws = survey.reservoir().repeat(columns, as_count(repeat, "repeat"))
        numbered = {DRAW: draws}
    survey.warn(plan, columns.weight)
    return survey.with_design(table.take(rows, sample_columns(found) | numbered), repeat or 1)


def probabilities(
    frame: Any,
    *,
    weight: Hashable = None,
    size: float | str | None = None,
    strata: Names = None,
    allocation: Allocation = "each",
    stratum_sizes: Any = None,
    exact_size: bool = False,
    missing: Missing = "error",
) -> Any:
    """The table with each row's `inclusion_probability` added. The options are those of `sample`.

    >>> import polars as pl
    >>> probabilities(pl.DataFrame({"pop": [100, 1, 1]}), weight="pop", size=2).rows()
    [(100, 1.0), (1, 0.5), (1, 0.5)]
    """
    survey = Survey(locals())
    table = whole(frame)
    survey.check(table.names, [PROBABILITY])
    columns = survey.columns(table, 0)
    reservoir = survey.settled(columns)
    reservoir.count(columns)
    plan, _ = reservoir.finish()
    survey.warn(plan, columns.weight)
    rows, found = plan.pick(columns, True)
    return table.take(rows, {PROBABILITY: found})
