"""Estimating from a sample."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from . import _native
from ._sample import PROBABILITY, Missing
from ._tables import check_missing, refuse_first, wrap


@dataclass(frozen=True)
class Estimate:
    """The Horvitz–Thompson total and the Hájek mean, from `rows` sampled rows."""

    rows: int
    total: float
    standard_error: float
    interval: tuple[float, float]
    mean: float
    mean_standard_error: float
    mean_interval: tuple[float, float]


@overload
def estimate(
    sample: Any,
    *,
    value: Hashable,
    by: None = None,
    probability: Hashable = PROBABILITY,
    confidence: float = 0.95,
    missing: Missing = "error",
) -> Estimate: ...
@overload
def estimate(
    sample: Any,
    *,
    value: Hashable,
    by: str | int,
    probability: Hashable = PROBABILITY,
    confidence: float = 0.95,
    missing: Missing = "error",
) -> dict[Any, Estimate]: ...
def estimate(
    sample: Any,
    *,
    value: Hashable,
    by: str | int | None = None,
    probability: Hashable = PROBABILITY,
    confidence: float = 0.95,
    missing: Missing = "error",
) -> Estimate | dict[Any, Estimate]:
    """Estimate the population's total and mean of the column `value`, from one sample.

    With `by`, the result has an estimate for each value of that column.

    >>> import pyarrow as pa
    >>> found = estimate(pa.table({"y": [10, 4], "inclusion_probability": [1, 0.5]}), value="y")
    >>> found.total, round(found.standard_error, 2)
    (18.0, 5.66)
    """
    table = wrap(sample)
    if "draw" in table.names and "draw" not in (by, value) and len(set(table.values("draw"))) > 1:
        if table.names[-3::2] == [probability, "draw"]:
            raise ValueError('the table holds several samples: pick one, or give by="draw"')
        warnings.warn('if the column "draw" numbers several samples, give by="draw"', stacklevel=2)
    values, chances = table.numbers(value), table.numbers(probability)
    check_missing(values, value, missing)
    refuse_first(np.isinf(values), values, value, "is not a finite number")
    rule = "is not a sampled row's probability, above 0 and at most 1"
    refuse_first(~((chances > 0) & (chances <= 1)), chances, probability, rule)
    rows = np.flatnonzero(~np.isnan(values))
    positions: dict[Any, int] = {None: 0} if by is None else {}
    labels = [None] * len(values) if by is None else table.values(by)
    # NaN is not equal to itself, and is missing as None is.
    known = (label if label == label else None for label in map(labels.__getitem__, rows))
    groups = [positions.setdefault(label, len(positions)) for label in known]
    figures = _native.estimate(values[rows], chances[rows], groups, len(positions), confidence)
    estimates = {label: Estimate(*found) for label, found in zip(positions, figures, strict=True)}
    return estimates[None] if by is None else estimates
