"""The options of a sample of a table, and a table's columns as they need them."""

import sys
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._arguments import Floats
from ._tables import Table, check_missing, is_table, refuse_first, require_column, wrap

PROBABILITY = "inclusion_probability"
DESIGN_WEIGHT = "design_weight"
DRAW = "draw"

Allocation = Literal["each", "proportional"]
Missing = Literal["error", "skip"]
# One column, or a list of them. A tuple is one name, as in pandas.
Names: TypeAlias = Hashable | list[Any]


def as_names(names: Names) -> list[Hashable]:
    """None, one or several columns, as a list."""
    if not isinstance(names, list | Hashable):
        raise TypeError(f"expected a column's name or a list of them, not {type(names).__name__}")
    if isinstance(names, list) and not names:
        raise ValueError("a list of columns must not be empty")
    return list(names) if isinstance(names, list) else [] if names is None else [names]


@dataclass(frozen=True)
class Columns:
    """Some rows, as the native module takes them."""

    weights: Floats
    ids: list[Any]
    strata: list[Any]
    numbers: Floats | None
    seed: int
    # The rows before these, if the table's rows have an order.
    first_row: int | None


def _own_sizes(sizes: Any, strata: list[Hashable]) -> list[tuple[list[Any], float]]:
    """Each stratum's values and size, from a mapping or from a table."""
    if sizes is None:
        return []
    if isinstance(sizes, Mapping):
        pairs = [((key,) if len(strata) == 1 else key, size) for key, size in sizes.items()]
    else:
        table = wrap(sizes)
        keys = zip(*map(table.values, strata), strict=True)
        pairs = list(zip(keys, table.numbers("size").tolist(), strict=True))
    for key, size in pairs:
        if not isinstance(key, tuple) or len(key) != len(strata):
            raise TypeError(f"stratum_sizes needs a tuple of {len(strata)} values, not {key!r}")
        if isinstance(size, str) or not size > 0:
            raise ValueError(f"stratum_sizes: the size of {key} must be above 0, not {size!r}")
    return [(list(key), size) for key, size in pairs]


class Survey:
    """The checked options of a sample. It is small and can be pickled, for Spark's executors."""

    def __init__(
        self,
        *,
        weight: Hashable,
        size: float | str | None,
        strata: Names,
        allocation: Allocation,
        stratum_sizes: Any,
        exact_size: bool,
        missing: Missing,
        id: Names = None,
        prn: Hashable = None,
        seed: int = 0,
    ) -> None:
        self.weight, self.prn, self.missing, self.seed = weight, prn, missing, seed
        self.id, self.strata = as_names(id), as_names(strata)
        self.is_proportional = allocation == "proportional"
        if not (isinstance(stratum_sizes, Mapping | None) or is_table(stratum_sizes)):
            kind = type(stratum_sizes).__name__
            raise TypeError(f"stratum_sizes must be a mapping or a table in memory, not {kind}")
        has_sizes = stratum_sizes is not None and len(stratum_sizes) > 0
        if allocation not in ("each", "proportional"):
            raise ValueError(f'allocation must be "each" or "proportional", not {allocation!r}')
        check_missing(np.empty(0), weight, missing)
        if self.id and prn is not None:
            raise TypeError("give id or prn, not both")
        if self.is_proportional and not self.strata:
            raise TypeError('allocation="proportional" needs strata')
        if has_sizes and (not self.strata or self.is_proportional):
            raise TypeError('stratum_sizes needs strata, and allocation="each"')
        if size is None and not has_sizes:
            raise TypeError("give size, or stratum_sizes for all strata")
        has_numbers = bool(self.id) or prn is not None
        self._blank = _native.Reservoir(
            size,
            None if not self.strata else allocation,
            _own_sizes(stratum_sizes if has_sizes else None, self.strata),
            exact_size,
            None if has_numbers else seed,
        ).dump()

    def check(self, names: list[Any], added: Iterable[str]) -> list[Hashable]:
        """Check the options against a table's columns, and return those that are needed."""
        for name in added:
            if name in names:
                advice = "" if name == DRAW else f". {_native.SECOND_PHASE}"
                raise ValueError(f"the table has a column {name!r} already: rename it{advice}")
        needed = [*as_names(self.weight), *self.id, *as_names(self.prn), *self.strata]
        for column in needed:
            require_column(names, column)
        return list(dict.fromkeys(needed))

    def reservoir(self) -> _native.Reservoir:
        """The state of a pass that has seen no row."""
        return _native.Reservoir.load(self._blank)

    def settle(self, census: _native.Reservoir) -> None:
        """Fix each stratum's size, after a pass that has only counted."""
        self._blank = self.reservoir().settled(census).dump()

    def columns(self, table: Table, first_row: int | None, *, counting: bool = False) -> Columns:
        """The checked columns of a table, or of a part of one. `counting` needs no numbers."""
        weights = np.ones(len(table)) if self.weight is None else table.numbers(self.weight)
        # NaN fails both comparisons.
        if not (weights.min(initial=0) >= 0 and weights.max(initial=0) < np.inf):
            check_missing(weights, self.weight, self.missing, first_row)
            rule = "is no weight: a weight must be a finite number, 0 or more"
            refuse_first((weights < 0) | np.isinf(weights), weights, self.weight, rule, first_row)
        ids = [] if counting else [table.ids(name) for name in self.id]
        numbers = None if counting or self.prn is None else table.numbers(self.prn)
        strata = [table.labels(name) for name in self.strata]
        return Columns(weights, ids, strata, numbers, self.seed, first_row)

    def warn(self, plan: _native.Plan, weights: Floats | None = None) -> None:
        """Pass on what a pass has found. With all `weights`, it can name a row."""
        notices, total = plan.notices(), plan.sum_of_others()
        if total is not None and self.weight is not None:
            row = "a row" if weights is None else f"row {np.argmax(weights == total)}"
            notices.append(
                f"{row}, column {self.weight!r}: {total} is the sum of all other weights; "
                "if that row is a total, take it out"
            )
        for notice in notices:
            warn(notice)


def warn(notice: str) -> None:
    """Warn at the line that called this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(notice, stacklevel=level)


def sample_columns(probabilities: Floats) -> dict[str, Any]:
    """The columns that a sample gains."""
    return {PROBABILITY: probabilities, DESIGN_WEIGHT: 1 / probabilities}
