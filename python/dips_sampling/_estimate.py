"""Estimating from a sample."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, overload

from . import _native
from ._arguments import warn
from ._streams import whole
from ._survey import DRAW, PROBABILITY, Missing, Names, as_names, skips
from ._tables import Table


@dataclass(frozen=True)
class Estimate:
    """The Horvitz–Thompson total and the Hájek mean, from `rows` sampled rows.

    The mean of one row has NaN for its standard error and interval.
    """

    rows: int
    total: float
    standard_error: float
    interval: tuple[float, float]
    mean: float
    mean_standard_error: float
    mean_interval: tuple[float, float]


def _check_one_sample(table: Table, named: list[Hashable], probability: Hashable) -> None:
    if DRAW in table.names and DRAW not in named and len(set(table.values(DRAW))) > 1:
        if probability in table.names[: table.names.index(DRAW)][-2:]:
            raise ValueError('the table holds several samples: pick one, or give by="draw"')
        warn('if the column "draw" numbers several samples, give by="draw"')


@overload
def estimate(
    sample: Any,
    *,
    value: Hashable = None,
    by: None = None,
    probability: Hashable = PROBABILITY,
    weight: Hashable = None,
    exact_size: bool = False,
    strata: Names = None,
    confidence: float = 0.95,
    missing: Missing = "error",
) -> Estimate: ...
@overload
def estimate(
    sample: Any,
    *,
    value: Hashable = None,
    by: str | int | list[Any],
    probability: Hashable = PROBABILITY,
    weight: Hashable = None,
    exact_size: bool = False,
    strata: Names = None,
    confidence: float = 0.95,
    missing: Missing = "error",
) -> dict[Any, Estimate]: ...
def estimate(
    sample: Any,
    *,
    value: Hashable = None,
    by: str | int | list[Any] | None = None,
    probability: Hashable = PROBABILITY,
    weight: Hashable = None,
    exact_size: bool = False,
    strata: Names = None,
    confidence: float = 0.95,
    missing: Missing = "error",
) -> Estimate | dict[Any, Estimate]:
    """Estimate the population's total and mean of the column `value`, from one sample.

    Args:
        value: Without one, the total is the number of units.
        by: A column: the result has an estimate for each of its values. With a list of columns,
            for each tuple of values.
        weight: A column of design weights, in place of the probabilities.
        exact_size: Whether the sample had a fixed size, in each of the `strata`. If it had and this
            is not given, the standard errors are too large.

    >>> import pyarrow as pa
    >>> found = estimate(pa.table({"y": [10, 4], "inclusion_probability": [1, 0.5]}), value="y")
    >>> found.total, round(found.standard_error, 2)
    (18.0, 5.66)
    """
    table, groups, layers = whole(sample), as_names(by), as_names(strata)
    if layers and not exact_size:
        raise TypeError("strata matter only with exact_size=True; by gives an estimate for each")
    _check_one_sample(table, [*groups, value], probability)
    if weight is not None and probability != PROBABILITY:
        raise TypeError("give probability or weight, not both")
    # NaN is not equal to itself, and is missing as None is.
    columns = [[key if key == key else None for key in table.values(name)] for name in groups]
    positions: dict[Any, int] = {} if groups else {(): 0}
    numbers = [positions.setdefault(key, len(positions)) for key in zip(*columns, strict=True)]
    # Each of several samples has a size of its own.
    if DRAW in groups:
        layers.append(DRAW)
    rows = {
        "value": table.numeric(value),
        "probability": table.numeric(probability if weight is None else weight),
        "is_weight": weight is not None,
        "strata": [table.labels(name) for name in layers] if exact_size else None,
        "groups": numbers if groups else None,
        "skips_missing": skips(missing),
    }
    figures, notices = _native.estimate(rows, confidence)
    warn(*notices, *_native.twin_groups([", ".join(map(str, key)) for key in positions]))
    found = {key: Estimate(**figures[at]) for key, at in positions.items() if at in figures}
    if by is None:
        return found[()]
    return {key if isinstance(by, list) else key[0]: one for key, one in found.items()}
