"""The options of a sample of a table, and a table's columns as they need them."""

import copy
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._arguments import Floats, choose_seed, warn
from ._tables import Numeric, Table, is_table, require_column, wrap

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


def skips(missing: Missing) -> bool:
    """Whether rows without a number are left out."""
    if missing not in ("error", "skip"):
        raise ValueError(f'missing must be "error" or "skip", not {missing!r}')
    return missing == "skip"


@dataclass(frozen=True)
class Columns:
    """Some rows, as the native module takes them."""

    count: int
    # The rows before these, if the table's rows have an order.
    first_row: int | None
    weight: Numeric | None
    prn: Numeric | None
    id: list[Any]
    strata: list[Any]
    seed: int
    skips_missing: bool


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

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        """Takes the `arguments` of `sample`, `probabilities` or `spark.sample`, by their names."""
        self.weight, self.prn = arguments["weight"], arguments.get("prn")
        self.id, self.strata = as_names(arguments.get("id")), as_names(arguments["strata"])
        self.seed = choose_seed(arguments.get("seed", 0))
        self.skips_missing, self.is_census = skips(arguments["missing"]), False
        size, allocation = arguments["size"], arguments["allocation"]
        stratum_sizes = arguments["stratum_sizes"]
        self.is_fixed = bool(arguments["exact_size"])
        self.is_proportional = allocation == "proportional"
        if not (isinstance(stratum_sizes, Mapping | None) or is_table(stratum_sizes)):
            kind = type(stratum_sizes).__name__
            raise TypeError(f"stratum_sizes must be a mapping or a table in memory, not {kind}")
        has_sizes = stratum_sizes is not None and len(stratum_sizes) > 0
        if allocation not in ("each", "proportional"):
            raise ValueError(f'allocation must be "each" or "proportional", not {allocation!r}')
        if self.id and self.prn is not None:
            raise TypeError("give id or prn, not both")
        if self.is_proportional and not self.strata:
            raise TypeError('allocation="proportional" needs strata')
        if has_sizes and (not self.strata or self.is_proportional):
            raise TypeError('stratum_sizes needs strata, and allocation="each"')
        if size is None and not has_sizes:
            raise TypeError("give size, or stratum_sizes for all strata")
        has_numbers = bool(self.id) or self.prn is not None
        self._blank = _native.Reservoir(
            size,
            None if not self.strata else allocation,
            _own_sizes(stratum_sizes if has_sizes else None, self.strata),
            arguments["exact_size"],
            None if has_numbers else self.seed,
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

    def census(self) -> "Survey":
        """That of a first pass, which only counts, and so needs no random numbers."""
        census = copy.copy(self)
        census.id, census.prn, census.is_census = [], None, True
        census._blank = _native.Reservoir.census().dump()
        return census

    def settle(self, census: _native.Reservoir) -> None:
        """Fix each stratum's size, after a pass that has only counted."""
        self._blank = self.reservoir().settled(census).dump()

    def needs_census(self, can_restart: bool) -> bool:
        """Without one, each stratum of a proportional design must keep rows for the whole size."""
        return self.reservoir().needs_census() or (self.is_proportional and can_restart)

    def settled(self, columns: Columns) -> _native.Reservoir:
        """A reservoir for a table in memory, of which a census costs little."""
        if self.needs_census(can_restart=True):
            census = self.census().reservoir()
            census.count(columns)
            self.settle(census)
        return self.reservoir()

    def columns(self, table: Table, first_row: int | None) -> Columns:
        """Those of a table, or of a part of one."""
        weight, prn = table.numeric(self.weight), table.numeric(self.prn)
        id = [table.ids(name) for name in self.id]
        strata = [table.labels(name) for name in self.strata]
        return Columns(
            len(table), first_row, weight, prn, id, strata, self.seed, self.skips_missing
        )

    def with_design(self, sample: Any, samples: int = 1) -> Any:
        """A new table of so many samples, with the note of their design."""
        size = len(sample) // samples if self.is_fixed else None
        return wrap(sample).with_design(_native.design_note(size, list(map(str, self.strata))))

    def warn(self, plan: _native.Plan, weight: Numeric | None = None) -> None:
        """Pass on what a pass has found. With the whole column of weights, it can name a row."""
        warn(*plan.notices())
        if (total := plan.sum_of_others()) is not None and self.weight is not None:
            row = "a row" if weight is None else f"row {np.argmax(weight[1] == total)}"
            warn(
                f"{row}, column {self.weight!r}: {total} is the sum of all other weights; "
                "if that row is a total, take it out"
            )


def sample_columns(probabilities: Floats) -> dict[str, Any]:
    """The columns that a sample gains."""
    return {PROBABILITY: probabilities, DESIGN_WEIGHT: 1 / probabilities}
