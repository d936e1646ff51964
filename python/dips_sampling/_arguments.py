"""From what users pass to what the native module takes."""

import operator
import secrets
from collections.abc import Iterator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int64]
Floats = NDArray[np.float64]


def as_floats(values: Any, what: str = "weights") -> Floats:
    """Real numbers of any dtype, as an array of at most one dimension."""
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise ValueError(f"{what} must not be masked")
    array = np.asarray(list(values) if isinstance(values, Iterator) else values)
    has_text = array.dtype == object and any(isinstance(item, str | bytes) for item in array.flat)
    if array.dtype.kind not in "biufO" or has_text:
        raise TypeError(f"{what} must be real numbers, not {array.dtype}")
    if array.ndim > 1:
        raise ValueError(f"{what} must have one dimension, not the shape {array.shape}")
    array = array.astype(np.float64, copy=False)
    # A field of a packed record array lies at addresses that Rust must not read.
    return array if array.flags.aligned else array.copy()


def as_vector(values: Any, what: str = "weights") -> Floats:
    """Real numbers of any dtype, as an array of one dimension."""
    array = as_floats(values, what)
    if array.ndim == 0:
        raise TypeError(f"{what} must be a sequence, not one number")
    return array


def as_count(count: SupportsIndex, what: str) -> int:
    """A whole number from 0 to 2**64 - 1."""
    number = operator.index(count)
    if not 0 <= number < 2**64:
        raise ValueError(f"{what} must be from 0 to 2**64 - 1, not {number}")
    return number


def choose_seed(seed: SupportsIndex | None) -> int:
    """The given random seed, or a new one."""
    return secrets.randbits(64) if seed is None else as_count(seed, "seed")


def choose_size(size: float | None, scale: float | None) -> float:
    """The expected size, which is 1 unless given, and which a scale replaces."""
    if size is None:
        return 1.0
    if scale is not None:
        raise TypeError("give size or scale, not both")
    return size
