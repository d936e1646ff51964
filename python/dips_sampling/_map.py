"""The index over keys of the user's choice."""

import copy
import itertools
import math
import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping, MutableMapping
from decimal import Decimal
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._arguments import Ids, Seed, as_list, as_requested
from ._index import VERSIONS, PpsIndex, Weighted
from ._stored import begin_copy, check_version, restore_attributes, stored_attributes

K = TypeVar("K", bound=Hashable)

_REAL = (float, int, numbers.Real, Decimal, np.bool_)
_PARTS = ("_by_id", "_index", "_ids", "_keys", "_free", "_lock", "_map")


def _checked(key: object, weight: object) -> float:
    if not isinstance(weight, _REAL):
        raise TypeError(f"the weight of {key!r} must be a real number, not {weight!r}")
    number = float(weight)
    if not 0 <= number < math.inf:
        raise ValueError(f"key {key!r} cannot have weight {weight}: it must be finite, 0 or more")
    return number


class PpsMap(Weighted, MutableMapping[K, float]):
    """A mapping from keys to weights, with the queries of `PpsIndex`, which return keys.

    Seeds, `secure`, copies and threads work as they do there. NumPy sees the weights, in the keys'
    order.

    >>> towns = PpsMap({"Ashby": 900, "Brook": 60}, seed=1)
    >>> towns["Crane"] = 40
    >>> towns.probabilities(size=2)
    {'Ashby': 1.0, 'Brook': 0.6, 'Crane': 0.4}
    >>> "Ashby" in towns.sample(size=2)
    True
    """

    def __init__(
        self,
        weights: Mapping[K, float] | Iterable[tuple[K, float]] = (),
        *,
        seed: Seed = None,
        secure: bool = False,
    ) -> None:
        pairs = dict(weights)
        checked = [_checked(key, weight) for key, weight in pairs.items()]
        index = PpsIndex(checked, seed=seed, secure=secure)
        self._start(index, dict(zip(pairs, itertools.count())))

    def _start(self, index: PpsIndex, ids: dict[K, int], free: Iterable[int] = ()) -> None:
        self._by_id, self._index = index, index._index
        self._ids = ids
        self._keys: list[Any] = [None] * index.next_id
        for key, id in ids.items():
            self._keys[id] = key
        # The ids of deleted keys are used again, so that the index never runs out.
        self._free = list(free)
        self._lock = _native.Lock()
        self._map = _native.Map(self._lock, self._index, ids, self._keys)

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[K]:
        return iter(self._ids)

    def __contains__(self, key: object) -> bool:
        return key in self._ids

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        with self._lock:
            return as_requested(self._by_id[list(self._ids.values())], dtype, copy)

    def __getitem__(self, key: K) -> float:
        weight = self._map.weight(key)
        if weight is None:
            raise KeyError(key)
        return weight

    def __setitem__(self, key: K, weight: float) -> None:
        if self._map.try_set(key, weight):
            return
        weight = _checked(key, weight)
        with self._lock:
            id = self._ids.get(key)
            if id is None:
                if not self._free:
                    self._free.append(self._by_id.push(0))
                    self._keys.append(None)
                id = self._free.pop()
                self._ids[key], self._keys[id] = id, key
            self._by_id[id] = weight

    def __delitem__(self, key: K) -> None:
        with self._lock:
            id = self._ids.pop(key)
            del self._by_id[id]
            self._keys[id] = None
            self._free.append(id)

    def update(self, weights: Any = (), /, **more: float) -> None:
        """Set several weights, all or nothing."""
        pairs = [(key, _checked(key, weight)) for key, weight in dict(weights, **more).items()]
        with self._lock:
            for key, weight in pairs:
                self[key] = weight

    def scale_all(self, factor: float) -> None:
        """Multiply every weight by `factor`, in O(n). If one would be infinite, none changes."""
        with self._lock:
            super().scale_all(factor)

    def popitem(self) -> tuple[K, float]:
        """Remove and return the last key and its weight, as a dict does."""
        with self._lock:
            key, id = self._ids.popitem()
            self._ids[key] = id
            return key, self.pop(key)

    def _named(self, ids: Ids) -> list[K]:
        return [self._keys[id] for id in ids.tolist()]

    def sample(
        self, size: float | None = None, *, scale: float | None = None, exact_size: bool = False
    ) -> list[K]:
        """The keys of one sample, in no order: with `exact_size`, exactly `size` of them."""
        with self._lock:
            return self._named(self._by_id.sample(size, scale=scale, exact_size=exact_size))

    def sample_many(
        self, count: int, size: float | None = None, *, scale: float | None = None
    ) -> tuple[list[K], Ids]:
        """Independent samples as `keys, offsets`: sample i is `keys[offsets[i]:offsets[i + 1]]`."""
        with self._lock:
            ids, offsets = self._by_id.sample_many(count, size, scale=scale)
            return self._named(ids), offsets

    @overload
    def draw(self) -> K: ...
    @overload
    def draw(self, count: int, *, replace: bool = True) -> list[K]: ...
    def draw(self, count: int | None = None, *, replace: bool = True) -> K | list[K]:
        """One key in proportion to weight, or `count` of them."""
        if count is None:
            key: K = self._map.draw()
            return key
        with self._lock:
            return self._named(self._by_id.draw(count, replace=replace))

    def probabilities(
        self,
        size: float | None = None,
        *,
        scale: float | None = None,
        keys: Iterable[K] | None = None,
    ) -> dict[K, float]:
        """The inclusion probabilities of `keys`, or of all."""
        with self._lock:
            ids = self._ids if keys is None else {key: self._ids[key] for key in as_list(keys)}
            found = self._by_id.probabilities(size, scale=scale, ids=list(ids.values()))
            return dict(zip(ids, found.tolist(), strict=True))

    def spawn(self, count: int) -> list["PpsMap[K]"]:
        """Copies with independent random streams, as `PpsIndex.spawn` makes them."""
        with self._lock:
            return super().spawn(count)

    def _copy(self, memo: dict[int, Any] | None) -> "PpsMap[K]":
        with self._lock:
            twin = begin_copy(self, _PARTS, memo)
            ids = dict(self._ids) if memo is None else copy.deepcopy(self._ids, memo)
            twin._start(self._by_id.copy(), ids, self._free)
            return twin

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            index, pairs = self._by_id.__getstate__(), list(self._ids.items())
            state = {
                "version": index["version"],
                "index": index,
                "ids": pairs,
                "free": list(self._free),
            }
        return state | stored_attributes(self, _PARTS)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, VERSIONS)
        index, ids = object.__new__(PpsIndex), dict(state["ids"])
        index.__setstate__(state["index"])
        free = state["free"]
        is_vacant = all(0 <= id < index.next_id and id not in index for id in free)
        if sorted(ids.values()) != list(index) or not is_vacant or len(set(free)) < len(free):
            raise ValueError("the stored data is damaged: its keys do not match its weights")
        self._start(index, ids, free)
        restore_attributes(self, state)

    def __repr__(self) -> str:
        with self._lock:
            pairs = [f"{key!r}: {self[key]!r}" for key in itertools.islice(self, 10)]
            rest = [f"… {len(self) - 10} more"] if len(self) > 10 else []
        return f"PpsMap({{{', '.join(pairs + rest)}}})"
