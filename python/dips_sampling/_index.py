"""The index over dense ids."""

import operator
from collections.abc import Iterator, Mapping
from typing import Any, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Floats, Ids, as_count, as_floats, as_vector, choose_seed, choose_size

VERSION = 1
"""Of the pickled state."""


def check_version(state: Any) -> None:
    """Refuse a pickle of another version."""
    version = state.get("version") if isinstance(state, dict) else None
    if version != VERSION:
        raise ValueError(f"format version {version} is unknown: this release reads {VERSION}")


def _one_id(id: SupportsIndex) -> int:
    number = operator.index(id)
    if not 0 <= number < 2**32:
        raise IndexError(f"id {number} is not in the index")
    return number


class PpsIndex:
    """Weighted elements with the ids 0, 1, 2, …, ready to be sampled after any update.

    A weight is any finite number, 0 or more. Updates take O(1) time, and a query O(1 + its size).
    An update of several elements is all or nothing. Threads can share an index.

    A query takes an expected `size` (1 by default), or else a `scale`, which makes each probability
    `min(1, scale * weight)`.

    A copy or a pickle holds the generator's state, and goes on to give the original's samples.

    >>> index = PpsIndex([2.9, 7.0, 3.1], seed=1)
    >>> index.push(4.7)
    3
    >>> index[[0, 1]] = [0.2, 2.0]
    >>> del index[2]
    >>> index
    <PpsIndex of 3 elements, total weight 6.9>
    >>> sorted(index.sample(size=3).tolist())
    [0, 1, 3]
    """

    __slots__ = ("_index",)

    def __init__(self, weights: ArrayLike = (), *, seed: int | None = None) -> None:
        if isinstance(weights, PpsIndex | Mapping):
            # Iterating over these gives ids or keys, which would pass for weights.
            raise TypeError(f"weights must be an array, not a {type(weights).__name__}")
        self._index = _native.Index(as_vector(weights), choose_seed(seed))

    def __len__(self) -> int:
        return self._index.totals()[0]

    @property
    def next_id(self) -> int:
        """The id that the next `push` returns. A removed id is not handed out again."""
        return self._index.totals()[1]

    @property
    def total_weight(self) -> float:
        """The exact sum of the weights, rounded once."""
        return self._index.totals()[2]

    @property
    def min_weight(self) -> float | None:
        """The least of the weights above 0, if there is one. Only the first call takes O(n)."""
        return self._index.extremes()[0]

    @property
    def max_weight(self) -> float | None:
        """The largest weight, if any is above 0. Only the first call takes O(n)."""
        return self._index.extremes()[1]

    def ids(self) -> Ids:
        """The ids of all elements, in order."""
        return self._index.ids()

    def __iter__(self) -> Iterator[int]:
        """The ids of all elements, in order."""
        ids: list[int] = self.ids().tolist()
        return iter(ids)

    def __contains__(self, id: object) -> bool:
        if not isinstance(id, int | np.integer):
            return False
        return 0 <= int(id) < 2**32 and self._index.weight(int(id)) is not None

    def _many_ids(self, ids: ArrayLike | slice) -> Ids:
        if isinstance(ids, slice):
            return np.arange(*ids.indices(self.next_id), dtype=np.int64)
        array = np.asarray(ids)
        if array.dtype == bool and array.ndim == 1:
            if len(array) != self.next_id:
                raise IndexError(f"the mask has {len(array)} entries, for {self.next_id} ids")
            array = np.flatnonzero(array)
        if (array.dtype.kind not in "iu" and array.size > 0) or array.ndim > 1:
            raise TypeError(f"ids must be whole numbers in one dimension, not {array.dtype}")
        array = array.astype(np.int64, copy=False).reshape(-1)
        return array if array.flags.aligned else array.copy()

    @overload
    def __getitem__(self, ids: int | np.integer[Any]) -> float: ...
    @overload
    def __getitem__(self, ids: ArrayLike | slice) -> Floats: ...
    def __getitem__(self, ids: ArrayLike | slice) -> float | Floats:
        """The weight of an id, or those of an array of ids, a slice or a mask."""
        if not isinstance(ids, int | np.integer):
            return self._index.weights(self._many_ids(ids))
        weight = self._index.weight(_one_id(ids))
        if weight is None:
            raise IndexError(f"id {ids} is not in the index")
        return weight

    def __setitem__(self, ids: ArrayLike | slice, weights: ArrayLike) -> None:
        """Change weights, or refill removed ids. One weight may stand for all."""
        if isinstance(ids, int | np.integer) and isinstance(weights, int | float):
            self._index.set(_one_id(ids), weights)
            return
        many, values = self._many_ids(ids), as_floats(weights)
        self._index.set_many(many, values if values.ndim else np.full(len(many), values))

    def __delitem__(self, ids: ArrayLike | slice) -> None:
        """Remove elements."""
        if isinstance(ids, int | np.integer):
            self._index.remove(_one_id(ids))
        else:
            self._index.remove_many(self._many_ids(ids))

    def push(self, weight: float) -> int:
        """Add an element, and return its id."""
        return self._index.push(weight)

    def extend(self, weights: ArrayLike) -> Ids:
        """Add elements, and return their ids."""
        values = as_vector(weights)
        return np.arange(len(values), dtype=np.int64) + self._index.extend(values)

    def sample(self, size: float | None = None, *, scale: float | None = None) -> Ids:
        """The ids of one sample, in no order. An empty sample is an ordinary result."""
        return self._index.sample(choose_size(size, scale), scale)

    def sample_many(
        self, count: int, size: float | None = None, *, scale: float | None = None
    ) -> tuple[Ids, Ids]:
        """Independent samples as `ids, offsets`: sample i is `ids[offsets[i]:offsets[i + 1]]`.

        >>> ids, offsets = PpsIndex([0, 5]).sample_many(3)
        >>> ids.tolist(), offsets.tolist()
        ([1, 1, 1], [0, 1, 2, 3])
        """
        return self._index.sample_many(as_count(count, "count"), choose_size(size, scale), scale)

    @overload
    def draw(self) -> int: ...
    @overload
    def draw(self, count: int, *, replace: bool = True) -> Ids: ...
    def draw(self, count: int | None = None, *, replace: bool = True) -> int | Ids:
        """One id in proportion to weight, or `count` of them.

        Without replacement, each is in proportion to weight among those not drawn before it.

        >>> PpsIndex([1e-30, 1.0]).draw(2, replace=False).tolist()
        [1, 0]
        """
        if count is None:
            return int(self._index.draw(1, True)[0])
        return self._index.draw(as_count(count, "count"), replace)

    def probabilities(
        self,
        size: float | None = None,
        *,
        scale: float | None = None,
        ids: ArrayLike | None = None,
    ) -> Floats:
        """The inclusion probabilities of `ids`; or else by id, with 0 for a removed one."""
        some = None if ids is None else self._many_ids(ids)
        return self._index.probabilities(some, choose_size(size, scale), scale)

    def copy(self) -> "PpsIndex":
        """An independent copy, with the generator's state."""
        copy = object.__new__(type(self))
        copy._index = self._index.copy()
        return copy

    __copy__ = copy

    def __deepcopy__(self, memo: dict[int, Any]) -> "PpsIndex":
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        index, generator = self._index.dump()
        return {"version": VERSION, "index": index, "generator": generator}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        self._index = _native.Index.load(state["index"], state["generator"])

    def __repr__(self) -> str:
        count, _, total = self._index.totals()
        return f"<PpsIndex of {count} elements, total weight {total:g}>"
