"""From what users pass to what the native module takes, and its warnings back to them."""

import operator
import secrets
import sys
import warnings
from collections.abc import Iterable, Iterator, KeysView, Mapping, Set, ValuesView
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int64]
Floats = NDArray[np.float64]
# Nodes in order: integers that came as an array, or else plain values.
Column = Ids | list[Any]
Seed: TypeAlias = (
    SupportsIndex | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None
)


class IteratesIds:
    """Marks a class whose iteration gives ids, where that of an array gives values."""

    __slots__ = ()


def _in_order(values: Any, what: str) -> Any:
    """The check of every array argument: iterating over it gives its values, row by row."""
    if type(values) is np.ndarray:
        return values
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise ValueError(f"{what} must not be masked")
    if (kind := getattr(values, "type", None)) is not None and hasattr(kind, "index_type"):
        # NumPy would get another value of an Arrow dictionary in place of a null.
        return values.cast(kind.value_type)
    # Whoever passes `keys()` means the keys.
    is_view = isinstance(values, KeysView)
    if isinstance(values, IteratesIds | Mapping | Set) and not is_view:
        raise TypeError(f"{what} must be an array, not a {type(values).__name__}")
    return list(values) if isinstance(values, Iterator | KeysView | ValuesView) else values


def _readable(array: NDArray[Any], dtype: type) -> NDArray[Any]:
    array = array.astype(dtype, copy=False)
    # A field of a packed record array lies at addresses that Rust must not read.
    return array if array.flags.aligned else array.copy()


def as_floats(values: Any, what: str = "weights") -> Floats:
    """Real numbers of any dtype, as an array of at most one dimension."""
    array = np.asarray(_in_order(values, what))
    kind = array.dtype.kind
    has_text = kind == "O" and any(isinstance(item, str | bytes) for item in array.flat)
    if kind not in "biufO" or has_text:
        raise TypeError(f"{what} must be real numbers, not {array.dtype}")
    if array.ndim > 1:
        raise ValueError(f"{what} must have one dimension, not the shape {array.shape}")
    return _readable(array, np.float64)


def as_vector(values: Any, what: str = "weights") -> Floats:
    """Real numbers of any dtype, as an array of one dimension."""
    array = as_floats(values, what)
    if array.ndim == 0:
        raise TypeError(f"{what} must be a sequence, not one number")
    return array


def as_ids(ids: Any, next_id: int) -> tuple[Ids, bool]:
    """The ids of an array, a slice or a mask; and whether they may be removed ones.

    A slice or a mask speaks of all ids below `next_id`.
    """
    if isinstance(ids, slice):
        return np.arange(*ids.indices(next_id), dtype=np.int64), True
    array = np.asarray(_in_order(ids, "ids"))
    kind = array.dtype.kind
    if kind == "b" and array.ndim == 1:
        if len(array) != next_id:
            raise IndexError(f"the mask has {len(array)} entries, for {next_id} ids")
        return _readable(np.flatnonzero(array), np.int64), True
    if (kind not in "iu" and array.size > 0) or array.ndim > 1:
        found = f"{array.dtype} of the shape {array.shape}"
        raise TypeError(f"ids must be whole numbers in one dimension, not {found}")
    return _readable(array if array.ndim else array.reshape(1), np.int64), False


def as_list(values: Any) -> list[Any]:
    """The items of any iterable: those of an array as plain values, not as its own scalars."""
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(values, method):
            return list(getattr(values, method)())
    return list(values)


def _refuse_text(nodes: object, what: str) -> None:
    if isinstance(nodes, str):
        raise TypeError(f"{what} must be a collection of nodes, not one string")


def as_nodes(nodes: Iterable[Any], what: str) -> list[Any]:
    """Nodes whose order does not matter, so they may be a set."""
    _refuse_text(nodes, what)
    return as_list(nodes)


def as_column(nodes: Iterable[Any], what: str) -> Column:
    """Nodes whose order matters."""
    _refuse_text(nodes, what)
    nodes = _in_order(nodes, what)
    if hasattr(nodes, "__array__"):
        array = np.asarray(nodes)
        if array.ndim != 1:
            raise TypeError(f"{what} must have one dimension, not the shape {array.shape}")
        if array.dtype.kind == "i" or (array.dtype.kind == "u" and array.max(initial=0) < 2**63):
            return _readable(array, np.int64)
    return as_list(nodes)


def as_count(count: SupportsIndex, what: str) -> int:
    """A whole number from 0 to 2**64 - 1."""
    number = operator.index(count)
    if not 0 <= number < 2**64:
        raise ValueError(f"{what} must be from 0 to 2**64 - 1, not {number}")
    return number


def choose_seed(seed: Seed) -> int:
    """The given random seed, or a new one. A NumPy generator is advanced to give it."""
    if seed is None:
        return secrets.randbits(64)
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(seed).integers(2**64, dtype=np.uint64))
    if not isinstance(seed, SupportsIndex):
        raise TypeError(
            "seed must be a whole number, or a NumPy Generator, BitGenerator or SeedSequence, "
            f"not {type(seed).__name__}"
        )
    return as_count(seed, "seed")


def as_requested(weights: Floats, dtype: Any, copy: bool | None) -> NDArray[Any]:
    """New `weights` as the result of `__array__`."""
    if copy is False:
        raise ValueError("the weights cannot be had as an array without a copy")
    return np.asarray(weights, dtype)


def choose_size(size: float | None, scale: float | None) -> float:
    """The expected size, which is 1 unless given, and which a scale replaces."""
    if size is None:
        return 1.0
    if scale is not None:
        raise TypeError("give size or scale, not both")
    return size


def warn(*notices: str) -> None:
    """Warn at the line that called this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for notice in notices:
        warnings.warn(notice, stacklevel=level)
