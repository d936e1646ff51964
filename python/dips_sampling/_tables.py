"""Reading and cutting the tables of pandas, Polars and Arrow, without importing any that the user
has not."""

import difflib
import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

import numpy as np

from ._arguments import Floats, Ids, as_vector


class Table(ABC):
    """A user's table."""

    def __init__(self, table: Any, names: list[Any]) -> None:
        self._table = table
        self.names = names

    def _column(self, name: Hashable) -> Any:
        require_column(self.names, name)
        return self._table[name]

    @abstractmethod
    def numbers(self, name: Hashable) -> Floats:
        """A column of numbers, with NaN where one is missing."""

    @abstractmethod
    def values(self, name: Hashable) -> list[Any]:
        """A column as Python's own values, with None where one is missing."""

    @abstractmethod
    def take(self, rows: Ids, added: dict[str, Floats]) -> Any:
        """A table of the same kind, of these rows, with columns added."""


def require_column(names: list[Any], name: Hashable) -> None:
    """Check that exactly one column has this name."""
    if names.count(name) > 1:
        raise ValueError(f"several columns are named {name!r}")
    if name not in names:
        near = difflib.get_close_matches(str(name), [str(other) for other in names], 1, 0)
        nearest = f"; the nearest is {near[0]!r}" if near else ""
        raise KeyError(f"there is no column {name!r}{nearest}. The columns are {names[:40]}")


def _not_numbers(name: Hashable, kind: object) -> TypeError:
    return TypeError(f"column {name!r} must hold numbers, not {kind}")


class _Pandas(Table):
    def numbers(self, name: Hashable) -> Floats:
        column = self._column(name)
        if column.dtype.kind in "biuf":
            return as_vector(column.to_numpy(dtype=np.float64, na_value=np.nan))
        if column.dtype.kind != "O":
            raise _not_numbers(name, column.dtype)
        return as_vector(column.to_numpy(dtype=object, na_value=np.nan), f"column {name!r}")

    def values(self, name: Hashable) -> list[Any]:
        column = self._column(name)
        values: list[Any] = column.tolist()
        for row in np.flatnonzero(column.isna()):
            values[row] = None
        return values

    def take(self, rows: Ids, added: dict[str, Floats]) -> Any:
        return self._table.iloc[rows].assign(**added)


class _Polars(Table):
    def numbers(self, name: Hashable) -> Floats:
        column = self._column(name)
        if not column.dtype.is_numeric():
            raise _not_numbers(name, column.dtype)
        return as_vector(column.cast(float).to_numpy())

    def values(self, name: Hashable) -> list[Any]:
        values: list[Any] = self._column(name).to_list()
        return values

    def take(self, rows: Ids, added: dict[str, Floats]) -> Any:
        series = sys.modules["polars"].Series
        return self._table[rows].with_columns([series(*pair) for pair in added.items()])


class _Arrow(Table):
    def numbers(self, name: Hashable) -> Floats:
        column, types = self._column(name), sys.modules["pyarrow"].types
        kind = column.type
        if not (types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind)):
            raise _not_numbers(name, kind)
        return as_vector(column.cast("float64", safe=False).to_numpy(zero_copy_only=False))

    def values(self, name: Hashable) -> list[Any]:
        values: list[Any] = self._column(name).to_pylist()
        return values

    def take(self, rows: Ids, added: dict[str, Floats]) -> Any:
        table = self._table.take(rows)
        for name, column in added.items():
            table = table.append_column(name, sys.modules["pyarrow"].array(column))
        return table


def wrap(table: Any) -> Table:
    """The reader for a table of any of the three libraries."""

    def is_a(module: str, *names: str) -> bool:
        found = sys.modules.get(module)
        return found is not None and isinstance(table, tuple(getattr(found, n) for n in names))

    if is_a("pandas", "DataFrame"):
        return _Pandas(table, list(table.columns))
    if is_a("polars", "DataFrame"):
        return _Polars(table, table.columns)
    if is_a("pyarrow", "Table", "RecordBatch"):
        return _Arrow(table, table.schema.names)
    raise TypeError(f"expected a pandas, Polars or Arrow table, not {type(table).__name__}")


def refuse_first(
    is_bad: Any, values: Floats, name: Hashable, rule: str, numbered: bool = True
) -> None:
    """Raise for the first row that `is_bad`, with its position if the rows are `numbered`."""
    for row in np.flatnonzero(is_bad)[:1]:
        place = f"row {row}, " if numbered else ""
        raise ValueError(f"{place}column {name!r}: {values[row]} {rule}")


def check_missing(values: Floats, name: Hashable, missing: str, numbered: bool = True) -> None:
    """Raise for a missing number, unless such rows are to be skipped."""
    if missing not in ("error", "skip"):
        raise ValueError(f'missing must be "error" or "skip", not {missing!r}')
    if missing == "error":
        rule = 'is a missing number; missing="skip" leaves such rows out'
        refuse_first(np.isnan(values), values, name, rule, numbered)
