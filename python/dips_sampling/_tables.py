"""Reading and cutting the tables of pandas, Polars and Arrow, without importing any that the user
has not."""

import difflib
import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

import numpy as np

from ._arguments import Floats, Ids, as_list, as_vector
from ._native import DESIGN_KEY

# A column of numbers, after its name as messages show it.
Numeric = tuple[str, Floats]


class Table(ABC):
    """A user's table."""

    def __init__(self, table: Any, names: list[Any]) -> None:
        self._table = table
        self.names = names

    def __len__(self) -> int:
        return len(self._table)

    def _column(self, name: Hashable) -> Any:
        require_column(self.names, name)
        return self._table[name]

    @abstractmethod
    def numbers(self, name: Hashable) -> Floats:
        """A column of numbers, with NaN where one is missing."""

    def numeric(self, name: Hashable) -> Numeric | None:
        """The same for the native module, if a column is named."""
        return None if name is None else (repr(name), np.ascontiguousarray(self.numbers(name)))

    def values(self, name: Hashable) -> list[Any]:
        """A column as Python's own values, with None where one is missing."""
        return as_list(self._column(name))

    @abstractmethod
    def ids(self, name: Hashable) -> Any:
        """A column from which the native module gets the text that the command would read.

        That is an Arrow stream of one column, or values whose `str` is that text.
        """

    @abstractmethod
    def labels(self, name: Hashable) -> Any:
        """The same for strata. Their text is that of `values`, as are the keys of their sizes."""

    @abstractmethod
    def take(self, rows: Ids, added: dict[str, Any]) -> Any:
        """A table of the same kind, of these rows, with columns added."""

    @abstractmethod
    def design(self) -> str | None:
        """The note of a sample's design, if it carries one."""

    @abstractmethod
    def with_design(self, note: str) -> Any:
        """The table, which must be dips's own, with such a note."""


class Batch(Table):
    """A kind of table in which streams come."""

    @abstractmethod
    def copy_of(self, rows: Ids) -> "Batch":
        """These rows, which hold on to no memory of the others."""

    @abstractmethod
    def followed_by(self, others: "list[Batch]") -> "Batch":
        """All rows of this and of the `others`."""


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

    def ids(self, name: Hashable) -> Any:
        column, pandas = self._column(name), sys.modules["pandas"]
        kinds = column.cat.categories if column.dtype == "category" else column
        kind = pandas.api.types.infer_dtype(kinds)
        is_narrow = kinds.dtype.kind == "f" and kinds.dtype.itemsize < 8
        is_odd = is_narrow or kind.startswith(("time", "datetime", "bytes", "period", "interval"))
        if not (is_odd or isinstance(column.array, pandas.arrays.ArrowExtensionArray)):
            return self.labels(name)
        try:
            import pyarrow as pa
        except ImportError as error:
            raise TypeError(
                f"column {name!r}: ids of the type {kinds.dtype} need pyarrow"
            ) from error
        return pa.Table.from_pandas(column.to_frame(str(name)), preserve_index=False)

    def labels(self, name: Hashable) -> Any:
        column = self._column(name)
        return column.to_numpy() if column.dtype == np.int64 else self.values(name)

    def take(self, rows: Ids, added: dict[str, Any]) -> Any:
        return self._table.iloc[rows].assign(**added)

    def design(self) -> str | None:
        note = self._table.attrs.get(DESIGN_KEY)
        return None if note is None else str(note)

    def with_design(self, note: str) -> Any:
        self._table.attrs = {**self._table.attrs, DESIGN_KEY: note}
        return self._table


class _Polars(Batch):
    def numbers(self, name: Hashable) -> Floats:
        column = self._column(name)
        if not (column.dtype.is_numeric() or column.dtype == sys.modules["polars"].Boolean):
            raise _not_numbers(name, column.dtype)
        return as_vector(column.cast(float).to_numpy())

    def ids(self, name: Hashable) -> Any:
        column = self._column(name)
        is_foreign = str(column.dtype) in ("Object", "Int128", "UInt128")
        return self.values(name) if is_foreign else column.to_frame()

    def labels(self, name: Hashable) -> Any:
        kind = self._column(name).dtype
        if getattr(kind, "time_unit", None) == "ns":
            # Python's own times end at microseconds.
            rests = (self._column(name).to_physical() % 1000).to_list()
            pairs = zip(self.values(name), rests, strict=True)
            return [f"{time} {rest} ns" if rest else time for time, rest in pairs]
        is_text = str(kind.base_type()) in ("String", "Categorical", "Enum")
        return self.ids(name) if is_text or kind.is_integer() else self.values(name)

    def take(self, rows: Ids, added: dict[str, Any]) -> Any:
        series = sys.modules["polars"].Series
        return self._table[rows].with_columns([series(*pair) for pair in added.items()])

    def design(self) -> str | None:
        return getattr(self._table, "_dips_design", None)

    def with_design(self, note: str) -> Any:
        # Polars has no metadata, so the note stays with this one object.
        self._table._dips_design = note
        return self._table

    def copy_of(self, rows: Ids) -> Batch:
        return _Polars(self._table[rows].shrink_to_fit(), self.names)

    def followed_by(self, others: list[Batch]) -> Batch:
        frames = [table._table for table in [self, *others]]
        return _Polars(sys.modules["polars"].concat(frames), self.names)


def _without_views(kind: Any) -> Any:
    """An Arrow type with plain strings for views, of which pyarrow can take rows."""
    pa = sys.modules["pyarrow"]
    fields = map(kind.field, range(kind.num_fields))
    inner = [field.with_type(_without_views(field.type)) for field in fields]
    if pa.types.is_struct(kind):
        return pa.struct(inner)
    if pa.types.is_list(kind):
        return pa.list_(inner[0])
    if pa.types.is_large_list(kind):
        return pa.large_list(inner[0])
    if pa.types.is_fixed_size_list(kind):
        return pa.list_(inner[0], kind.list_size)
    return {"string_view": pa.large_string(), "binary_view": pa.large_binary()}.get(str(kind), kind)


class _Arrow(Batch):
    def numbers(self, name: Hashable) -> Floats:
        column, types = self._column(name), sys.modules["pyarrow"].types
        tests = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean)
        if not any(test(column.type) for test in tests):
            raise _not_numbers(name, column.type)
        return as_vector(column.cast("float64", safe=False).to_numpy(zero_copy_only=False))

    def ids(self, name: Hashable) -> Any:
        require_column(self.names, name)
        return self._table.select([name])

    def labels(self, name: Hashable) -> Any:
        kind = self._column(name).type
        kind = kind.value_type if sys.modules["pyarrow"].types.is_dictionary(kind) else kind
        is_text = str(kind) in ("string", "large_string", "string_view")
        is_plain = is_text or sys.modules["pyarrow"].types.is_integer(kind)
        return self.ids(name) if is_plain else self.values(name)

    def take(self, rows: Ids, added: dict[str, Any]) -> Any:
        pa, table = sys.modules["pyarrow"], self._table
        plain = pa.schema([field.with_type(_without_views(field.type)) for field in table.schema])
        if plain.equals(table.schema):
            table = table.take(rows)
        else:
            table = table.cast(plain).take(rows).cast(table.schema)
        for name, column in added.items():
            table = table.append_column(name, pa.array(column))
        return table

    def design(self) -> str | None:
        note = (self._table.schema.metadata or {}).get(DESIGN_KEY.encode())
        return None if note is None else note.decode(errors="replace")

    def with_design(self, note: str) -> Any:
        metadata = self._table.schema.metadata or {}
        return self._table.replace_schema_metadata({**metadata, DESIGN_KEY.encode(): note})

    def copy_of(self, rows: Ids) -> Batch:
        return _Arrow(self.take(rows, {}), self.names)

    def followed_by(self, others: list[Batch]) -> Batch:
        tables = [table._table for table in [self, *others]]
        return _Arrow(sys.modules["pyarrow"].concat_tables(tables), self.names)


def is_a(value: Any, module: str, *names: str) -> bool:
    """Whether `value` is of one of these classes. It cannot be, if the module is not imported."""
    found = sys.modules.get(module)
    return found is not None and isinstance(value, tuple(getattr(found, name) for name in names))


def is_table(value: Any) -> bool:
    """Whether `value` is a table in memory."""
    is_frame = is_a(value, "pandas", "DataFrame") or is_a(value, "polars", "DataFrame")
    return is_frame or is_a(value, "pyarrow", "Table", "RecordBatch")


def wrap_batch(table: Any) -> Batch:
    """The reader for a table of Polars or Arrow."""
    if is_a(table, "polars", "DataFrame"):
        return _Polars(table, table.columns)
    return _Arrow(table, table.schema.names)


def wrap(table: Any) -> Table:
    """The reader for a table of any of the three libraries."""
    if not is_table(table):
        raise TypeError(f"expected a pandas, Polars or Arrow table, not {type(table).__name__}")
    if is_a(table, "pandas", "DataFrame"):
        return _Pandas(table, list(table.columns))
    return wrap_batch(table)
