"""Sampling the rows of a table."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from . import _native
from ._arguments import Floats, choose_seed
from ._tables import Table, check_missing, refuse_first, require_column, wrap

PROBABILITY = "inclusion_probability"
DESIGN_WEIGHT = "design_weight"

T = TypeVar("T")
Allocation = Literal["each", "proportional"]
Missing = Literal["error", "skip"]


@dataclass(frozen=True)
class Columns:
    """Some rows, as the native module takes them."""

    weights: Floats
    ids: list[Any] | None
    strata: list[Any] | None
    numbers: Floats | None
    seed: int
    is_whole: bool


@dataclass(frozen=True)
class Survey:
    """The options of a sample. It is small and can be pickled, for Spark's executors."""

    weight: Hashable
    size: float
    strata: Hashable | None
    allocation: Allocation
    stratum_sizes: Mapping[Any, float] | None
    exact_size: bool
    missing: Missing
    id: Hashable | None = None
    prn: Hashable | None = None
    seed: int = 0

    def check(self, names: list[Any], added: list[str]) -> list[Hashable]:
        """Check the options against a table's columns, and return those that are needed."""
        if self.allocation not in ("each", "proportional"):
            raise ValueError(
                f'allocation must be "each" or "proportional", not {self.allocation!r}'
            )
        if self.id is not None and self.prn is not None:
            raise TypeError("give id or prn, not both")
        if self.allocation != "each" and self.strata is None:
            raise TypeError('allocation="proportional" needs strata')
        if self.stratum_sizes and (self.strata is None or self.allocation != "each"):
            raise TypeError('stratum_sizes needs strata, and allocation="each"')
        for name in added:
            if name in names:
                raise ValueError(f"the table has a column {name!r} already: rename it")
        others = [name for name in (self.id, self.prn, self.strata) if name is not None]
        for needed in [self.weight, *others]:
            require_column(names, needed)
        return list(dict.fromkeys([self.weight, *others]))

    def reservoir(self) -> _native.Reservoir:
        """The state of a pass that has seen no row."""
        own = list((self.stratum_sizes or {}).items())
        return _native.Reservoir(self.size, own, self.allocation == "proportional", self.exact_size)

    def columns(self, table: Table, *, is_whole: bool) -> Columns:
        """The checked columns of a table, or of a part of one."""
        weights = table.numbers(self.weight)
        check_missing(weights, self.weight, self.missing, is_whole)
        rule = "is no weight: a weight must be a finite number, 0 or more"
        refuse_first((weights < 0) | np.isinf(weights), weights, self.weight, rule, is_whole)
        ids, strata = (
            None if name is None else table.values(name) for name in (self.id, self.strata)
        )
        numbers = None if self.prn is None else table.numbers(self.prn)
        return Columns(weights, ids, strata, numbers, self.seed, is_whole)


def warn(plan: _native.Plan) -> None:
    """Pass the plan's notices on to the caller's caller."""
    for notice in plan.notices():
        warnings.warn(notice, stacklevel=3)


def sample_columns(probabilities: Floats) -> dict[str, Floats]:
    """The columns that a sample gains."""
    return {PROBABILITY: probabilities, DESIGN_WEIGHT: 1 / probabilities}


def sample(
    frame: T,
    *,
    weight: Hashable,
    size: float,
    id: Hashable | None = None,
    prn: Hashable | None = None,
    strata: Hashable | None = None,
    allocation: Allocation = "each",
    stratum_sizes: Mapping[Any, float] | None = None,
    exact_size: bool = False,
    missing: Missing = "error",
    seed: int | None = None,
) -> T:
    """Sample the rows of a pandas, Polars or Arrow table, in proportion to the column `weight`.

    The result is a table of the same kind, with `inclusion_probability` and `design_weight` added.
    It has the rows that `dips sample` picks for the same random seed and options.

    Args:
        size: The expected number of rows.
        id: A column from which, with `seed`, each row gets a permanent random number.
        prn: A column of your own random numbers, from 0 to below 1.
        strata: A column whose values are each sampled on their own.
        allocation: Whether `size` is that of "each" stratum, or a total that is shared out
            "proportional" to weight.
        stratum_sizes: Other sizes, for some strata.
        exact_size: Take exactly `size` rows. The probabilities are then approximate.
        missing: Whether a missing weight is an "error", or a row to "skip".

    >>> import pandas as pd
    >>> towns = pd.DataFrame({"code": ["a", "b", "c"], "pop": [100, 1, 1]})
    >>> sample(towns, weight="pop", size=2, id="code", seed=1).iloc[0].tolist()[:2] == ["a", 100]
    True
    """
    table = wrap(frame)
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
    survey.check(table.names, [PROBABILITY, DESIGN_WEIGHT])
    reservoir = survey.reservoir()
    reservoir.add(survey.columns(table, is_whole=True))
    plan, (rows, found) = reservoir.finish()
    warn(plan)
    result: T = table.take(rows, sample_columns(found))
    return result


def probabilities(
    frame: T,
    *,
    weight: Hashable,
    size: float,
    strata: Hashable | None = None,
    allocation: Allocation = "each",
    stratum_sizes: Mapping[Any, float] | None = None,
    exact_size: bool = False,
    missing: Missing = "error",
) -> T:
    """The table with each row's `inclusion_probability` added. The options are those of `sample`.

    >>> import polars as pl
    >>> probabilities(pl.DataFrame({"pop": [100, 1, 1]}), weight="pop", size=2).rows()
    [(100, 1.0), (1, 0.5), (1, 0.5)]
    """
    table = wrap(frame)
    survey = Survey(weight, size, strata, allocation, stratum_sizes, exact_size, missing)
    survey.check(table.names, [PROBABILITY])
    reservoir, columns = survey.reservoir(), survey.columns(table, is_whole=True)
    reservoir.add(columns)
    plan, _ = reservoir.finish()
    warn(plan)
    rows, found = plan.pick(columns, True)
    result: T = table.take(rows, {PROBABILITY: found})
    return result
