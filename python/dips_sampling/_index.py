"""The index over dense ids."""

import operator
from collections.abc import Iterator
from typing import Any, SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._arguments import (
    Floats,
    Ids,
    IteratesIds,
    Seed,
    as_count,
    as_floats,
    as_ids,
    as_requested,
    as_vector,
    choose_seed,
    choose_size,
)
from ._stored import begin_copy, check_version, restore_attributes, stored_attributes

VERSIONS = (1, 3, 4)
"""Of the pickled state. From 3 on, an index without a seed stores no generator. There is no 2.

Version 4 is that of a secure index, which an earlier release must not open as an ordinary one.
"""

T = TypeVar("T", bound="Weighted")

_ONE_ID = (int, np.integer)


def _one_id(id: SupportsIndex) -> int:
    number = operator.index(id)
    if not 0 <= number < 2**32:
        raise IndexError(f"id {number} is not in the index")
    return number


class Weighted:
    """What an index and a map have in common."""

    __slots__ = ()
    _index: _native.Index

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

    def scale_all(self, factor: float) -> None:
        """Multiply every weight by `factor`, in O(n). If one would be infinite, none changes."""
        self._index.scale_all(factor)

    def reseed(self, seed: Seed = None) -> None:
        """Start a new random stream, as if it had been made with this `seed`."""
        self._index.reseed(choose_seed(seed), seed is not None)

    def spawn(self: T, count: int) -> list[T]:
        """Copies with independent random streams, such as one for each worker.

        Those of a seeded original are seeded from its stream, which this advances.

        >>> first, second = PpsIndex(range(1000), seed=1).spawn(2)
        >>> first.draw(5).tolist() == second.draw(5).tolist()
        False
        """
        copies = [self.copy() for _ in range(as_count(count, "count"))]
        for copy in copies:
            copy.reseed(self._index.draw_seed())
        return copies

    def _copy(self: T, memo: dict[int, Any] | None) -> T:
        raise NotImplementedError

    def copy(self: T) -> T:
        """An independent copy, with the generator's state if there is a seed."""
        return self._copy(None)

    __copy__ = copy

    def __deepcopy__(self: T, memo: dict[int, Any]) -> T:
        return self._copy(memo)


class PpsIndex(Weighted, IteratesIds):
    """Weighted elements with the ids 0, 1, 2, …, ready to be sampled after any update.

    A weight is any finite number, 0 or more. Updates take O(1) time, and a query O(1 + its size).
    An update of several elements is all or nothing. Threads can share an index.

    A query takes an expected `size` (1 by default), or else a `scale`, which makes each probability
    `min(1, scale * weight)`.

    Without a `seed`, every copy, pickle and forked process has a random stream of its own. With
    one, they all go on to give the original's samples: see `reseed` and `spawn`.

    With `secure=True` the samples come from a cryptographic generator that the system seeds, as
    differential privacy needs. It takes no `seed`, and no pickle holds its state.

    Iteration gives the ids, and NumPy sees the weights.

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

    def __init__(self, weights: ArrayLike = (), *, seed: Seed = None, secure: bool = False) -> None:
        self._index = _native.Index(as_vector(weights), choose_seed(seed), seed is not None)
        if secure:
            self._index.make_secure()

    def __len__(self) -> int:
        return self._index.totals()[0]

    @property
    def next_id(self) -> int:
        """The id that the next `push` returns. Only `insert` hands out a removed id again."""
        return self._index.totals()[1]

    def ids(self) -> Ids:
        """The ids of all elements, in order."""
        return self._index.ids()

    def weights(self) -> Floats:
        """A new array of the weights by id, with 0 for a removed one."""
        return self._index.weights(*self._many_ids(slice(None)))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return as_requested(self.weights(), dtype, copy)

    def __iter__(self) -> Iterator[int]:
        """The ids of all elements, in order."""
        ids: list[int] = self.ids().tolist()
        return iter(ids)

    def __contains__(self, id: object) -> bool:
        return self._index.weight(id) is not None

    def _many_ids(self, ids: ArrayLike | slice) -> tuple[Ids, bool]:
        return as_ids(ids, self._index.totals()[1])

    @overload
    def __getitem__(self, ids: int | np.integer[Any]) -> float: ...
    @overload
    def __getitem__(self, ids: ArrayLike | slice) -> Floats: ...
    def __getitem__(self, ids: ArrayLike | slice) -> float | Floats:
        """The weight of an id, or those of an array of ids, a slice or a mask.

        A slice or a mask gives 0 for a removed id.
        """
        if not isinstance(ids, _ONE_ID):
            return self._index.weights(*self._many_ids(ids))
        weight = self._index.weight(ids)
        if weight is None:
            raise IndexError(f"id {ids} is not in the index")
        return weight

    def __setitem__(self, ids: ArrayLike | slice, weights: ArrayLike) -> None:
        """Change weights, or refill removed ids. One weight may stand for all.

        A 0 written through a slice or a mask leaves a removed id removed.
        """
        if self._index.try_set(ids, weights):
            return
        many, has_gaps = self._many_ids([_one_id(ids)] if isinstance(ids, _ONE_ID) else ids)
        values = as_floats(weights)
        self._index.set_many(many, values if values.ndim else np.full(len(many), values), has_gaps)

    def __delitem__(self, ids: ArrayLike | slice) -> None:
        """Remove elements. A slice or a mask passes over removed ids."""
        if isinstance(ids, _ONE_ID):
            self._index.remove(_one_id(ids))
        else:
            self._index.remove_many(*self._many_ids(ids))

    def push(self, weight: float) -> int:
        """Add an element, and return its id."""
        return self._index.push(weight)

    def insert(self, weight: float) -> int:
        """Add an element, and return its id: the least that is removed, or else a new one.

        Where elements come and go for ever, memory then follows the most that were held at once.

        >>> index = PpsIndex([1, 2])
        >>> del index[0]
        >>> index.insert(3), index.insert(4)
        (0, 2)
        """
        return self._index.insert(weight)

    def extend(self, weights: ArrayLike) -> Ids:
        """Add elements, and return their ids."""
        values = as_vector(weights)
        return np.arange(len(values), dtype=np.int64) + self._index.extend(values)

    def sample(
        self, size: float | None = None, *, scale: float | None = None, exact_size: bool = False
    ) -> Ids:
        """The ids of one sample, in no order. An empty sample is an ordinary result.

        With `exact_size` it has exactly `size` ids, each with the same probability as without
        (Sampford's design), in a time that does not depend on the number of elements.

        >>> len(PpsIndex(range(100)).sample(size=7, exact_size=True))
        7
        """
        if not exact_size:
            return self._index.sample(choose_size(size, scale), scale)
        if scale is not None:
            raise TypeError("exact_size needs a size, not a scale")
        size = choose_size(size, None)
        if not float(size).is_integer():
            raise ValueError(f"an exact size must be a whole number, not {size}")
        return self._index.sample_exact(as_count(int(size), "size"))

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
            return self._index.draw()
        return self._index.draw_many(as_count(count, "count"), replace)

    def probabilities(
        self,
        size: float | None = None,
        *,
        scale: float | None = None,
        ids: ArrayLike | None = None,
    ) -> Floats:
        """The inclusion probabilities of `ids`; or else by id, with 0 for a removed one."""
        some, has_gaps = (None, True) if ids is None else self._many_ids(ids)
        return self._index.probabilities(some, has_gaps, choose_size(size, scale), scale)

    def _copy(self, memo: dict[int, Any] | None) -> "PpsIndex":
        copy = begin_copy(self, (), memo)
        copy._index = self._index.copy(choose_seed(None))
        return copy

    def __getstate__(self) -> dict[str, Any]:
        index, generator = self._index.dump()
        version = 4 if self._index.is_secure() else 3
        state = {"version": version, "index": index, "generator": generator}
        return state | stored_attributes(self, ())

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, VERSIONS)
        is_seeded = state["generator"] is not None
        words = state["generator"] if is_seeded else [choose_seed(None) for _ in range(4)]
        self._index = _native.Index.load(state["index"], words, is_seeded)
        if state["version"] == 4:
            self._index.make_secure()
        restore_attributes(self, state)

    def __repr__(self) -> str:
        count, _, total = self._index.totals()
        return f"<PpsIndex of {count} elements, total weight {total:g}>"
