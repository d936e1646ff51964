"""Estimating from a sample."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict, overload

from . import _native
from ._arguments import warn
from ._streams import whole
from ._survey import DESIGN_WEIGHT, DRAW, PROBABILITY, Missing, Names, as_names, skips
from ._tables import Numeric, Table, require_column

if TYPE_CHECKING:
    from typing_extensions import Unpack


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


@dataclass(frozen=True)
class Ratio(Estimate):
    """An estimate with the ratio of two totals. With a known total, `total` is that times it."""

    ratio: float
    ratio_standard_error: float
    ratio_interval: tuple[float, float]


@dataclass(frozen=True)
class Share:
    """The number and the share of the units in a category, of which `rows` were sampled."""

    rows: int
    total: float
    standard_error: float
    interval: tuple[float, float]
    share: float
    share_standard_error: float
    share_interval: tuple[float, float]


def _numbered(table: Table, names: list[Hashable]) -> tuple[list[int], list[Any]]:
    """Each row's position among the distinct tuples of these columns, and those tuples."""
    # NaN is not equal to itself, and is missing as None is.
    columns = [[key if key == key else None for key in table.values(name)] for name in names]
    positions: dict[Any, int] = {} if names else {(): 0}
    numbers = [positions.setdefault(key, len(positions)) for key in zip(*columns, strict=True)]
    return numbers, list(positions)


def _value(table: Table, name: Hashable) -> Numeric | None:
    try:
        return table.numeric(name)
    except TypeError as error:
        raise TypeError(f"{error}; for a column of categories, give `share`") from None


def _assumed(
    table: Table,
    exact_size: bool | None,
    strata: list[Hashable],
    probability: Hashable,
    weight: Hashable,
) -> _native.Assumed:
    for name in strata:
        require_column(table.names, name)
    # The design that a sample carries is that of its own probabilities.
    is_own = probability == PROBABILITY and weight in (None, DESIGN_WEIGHT)
    note = table.design() if is_own and (exact_size is None or exact_size) else None
    positions = [table.names.index(name) for name in strata]
    return _native.Assumed(bool(exact_size), positions, note, list(map(str, table.names)))


def _check_one_sample(table: Table, named: list[Hashable], probability: Hashable) -> None:
    if DRAW in table.names and DRAW not in named and len(set(table.values(DRAW))) > 1:
        if probability in table.names[: table.names.index(DRAW)][-2:]:
            raise ValueError('the table holds several samples: pick one, or give by="draw"')
        warn('if the column "draw" numbers several samples, give by="draw"')


class _Common(TypedDict, total=False):
    """The arguments that have no bearing on the type of the result."""

    probability: Hashable
    weight: Hashable
    exact_size: bool | None
    strata: Names
    confidence: float
    missing: Missing


@overload
def estimate(
    sample: Any, *, value: Hashable = None, by: None = None, **common: "Unpack[_Common]"
) -> Estimate: ...
@overload
def estimate(
    sample: Any, *, value: Hashable = None, by: str | int | list[Any], **common: "Unpack[_Common]"
) -> dict[Any, Estimate]: ...
@overload
def estimate(
    sample: Any,
    *,
    value: Names = None,
    by: str | int | list[Any] | None = None,
    share: Hashable = None,
    per: Hashable = None,
    known_total: float | None = None,
    **common: "Unpack[_Common]",
) -> Any: ...
def estimate(
    sample: Any,
    *,
    value: Names = None,
    by: str | int | list[Any] | None = None,
    share: Hashable = None,
    per: Hashable = None,
    known_total: float | None = None,
    probability: Hashable = PROBABILITY,
    weight: Hashable = None,
    exact_size: bool | None = None,
    strata: Names = None,
    confidence: float = 0.95,
    missing: Missing = "error",
) -> Any:
    """Estimate the population's total and mean of the column `value`, from one sample.

    Args:
        value: Without one, the total is the number of units. A list of columns gives a dictionary
            of estimates by their names.
        by: A column: the result is a dictionary with one for each of its values. With a list of
            columns, for each tuple of values.
        share: A column of categories, in place of a value: gives a dictionary with a `Share` for
            each. Missing ones are the category None, unless they are skipped.
        per: A column: each estimate is a `Ratio`, of the value's total to this column's.
        known_total: The population's total of `per`. The total is then the ratio estimate.
        weight: A column of design weights, in place of the probabilities.
        exact_size: Whether the sample had a fixed size, in each of the `strata`. By default, what
            the table says of itself, as one from `sample` does. A table that does not say is taken
            to have a random size, and if it had not, the standard errors are too large.

    >>> import pyarrow as pa
    >>> found = estimate(pa.table({"y": [10, 4], "inclusion_probability": [1, 0.5]}), value="y")
    >>> found.total, round(found.standard_error, 2)
    (18.0, 5.66)
    """
    table, groups, values = whole(sample), as_names(by), as_names(value)
    if strata is not None and not exact_size and weight is None:
        raise TypeError("strata matter only with exact_size=True; by gives an estimate for each")
    _check_one_sample(table, [*groups, *values], probability)
    if weight is not None and probability != PROBABILITY:
        raise TypeError("give probability or weight, not both")
    assumed = _assumed(table, exact_size, as_names(strata), probability, weight)
    group_numbers, keys = _numbered(table, groups)
    category_numbers, categories = _numbered(table, as_names(share))
    skipped = categories.index((None,)) if skips(missing) and (None,) in categories else None
    # Each of several samples has a size of its own.
    draws = [DRAW] * (DRAW in groups)
    layers = [table.names[at] for at in assumed.strata()] + draws
    rows = {
        "values": [_value(table, name) for name in values],
        "per": table.numeric(per),
        "known_total": known_total,
        "probability": table.numeric(probability if weight is None else weight),
        "is_weight": weight is not None,
        "strata": [table.labels(name) for name in layers],
        "groups": group_numbers if groups else None,
        "categories": (
            None if share is None else [None if at == skipped else at for at in category_numbers]
        ),
        "samples": len({key[groups.index(DRAW)] for key in keys}) if draws else 1,
        "skips_missing": skips(missing),
    }
    figures, notices = _native.estimate(rows, assumed, confidence)
    for things, tuples in (("groups", keys), ("categories", categories)):
        notices += _native.twins(things, [", ".join(map(str, key)) for key in tuples])
    warn(*notices)
    kind = Share if share is not None else Estimate if per is None else Ratio
    found: dict[int, dict[Any, Any]] = {} if groups else {0: {}}
    for name, estimates in zip(values or [None], figures, strict=True):
        for group, category, fields in estimates:
            subject = name if category is None else categories[category][0]
            found.setdefault(group, {})[subject] = kind(**fields)
    is_one = share is None and not isinstance(value, list)
    results = {keys[at]: found[at][value] if is_one else found[at] for at in sorted(found)}
    if by is None:
        return results[()]
    return {key if isinstance(by, list) else key[0]: one for key, one in results.items()}
