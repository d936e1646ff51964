"""The index over keys of the user's choice."""

import itertools
import math
import numbers
import threading
from collections.abc import Hashable, Iterable, Iterator, Mapping, MutableMapping
from decimal import Decimal
from typing import Any, TypeVar, overload

import numpy as np

from ._arguments import Ids
from ._index import VERSION, PpsIndex, check_version

K = TypeVar("K", bound=Hashable)


def _checked(key: object, weight: object) -> float:
    if not isinstance(weight, float | numbers.Real | Decimal | np.bool_):
        raise TypeError(f"the weight of {key!r} must be a real number, not {weight!r}")
    number = float(weight)
    if not 0 <= number < math.inf:
        raise ValueError(f"key {key!r} cannot have weight {weight}: it must be finite, 0 or more")
    return number


class PpsMap(MutableMapping[K, float]):
    """A mapping from keys to weights, with the queries of `PpsIndex`, which return keys.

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
        seed: int | None = None,
    ) -> None:
        pairs = dict(weights)
        index = PpsIndex([_checked(key, weight) for key, weight in pairs.items()], seed=seed)
        self._start(index, dict(zip(pairs, itertools.count())))

    def _start(self, index: PpsIndex, ids: dict[K, int], free: Iterable[int] = ()) -> None:
        self._index = index
        self._ids = ids
        self._keys = {id: key for key, id in ids.items()}
        # The ids of deleted keys are used again, so that the index never runs out.
        self._free = list(free)
        self._lock = threading.RLock()

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[K]:
        return iter(self._ids)

    def __contains__(self, key: object) -> bool:
        return key in self._ids

    def __getitem__(self, key: K) -> float:
        with self._lock:
            return self._index[self._ids[key]]

    def __setitem__(self, key: K, weight: float) -> None:
        weight = _checked(key, weight)
        with self._lock:
            id = self._ids.get(key)
            if id is None:
                id = self._free.pop() if self._free else self._index.push(0)
                self._ids[key], self._keys[id] = id, key
            self._index[id] = weight

    def __delitem__(self, key: K) -> None:
        with self._lock:
            id = self._ids.pop(key)
            del self._index[id], self._keys[id]
            self._free.append(id)

    def update(self, weights: Any = (), /, **more: float) -> None:
        """Set several weights, all or nothing."""
        pairs = [(key, _checked(key, weight)) for key, weight in dict(weights, **more).items()]
        with self._lock:
            for key, weight in pairs:
                self[key] = weight

    def popitem(self) -> tuple[K, float]:
        """Remove and return the last key and its weight, as a dict does."""
        with self._lock:
            key, id = self._ids.popitem()
            self._ids[key] = id
            return key, self.pop(key)

    @property
    def total_weight(self) -> float:
        """The exact sum of the weights, rounded once."""
        return self._index.total_weight

    @property
    def min_weight(self) -> float | None:
        """The least of the weights above 0, if there is one. Only the first call takes O(n)."""
        return self._index.min_weight

    @property
    def max_weight(self) -> float | None:
        """The largest weight, if any is above 0. Only the first call takes O(n)."""
        return self._index.max_weight

    def _named(self, ids: Ids) -> list[K]:
        return [self._keys[id] for id in ids.tolist()]

    def sample(self, size: float | None = None, *, scale: float | None = None) -> list[K]:
        """The keys of one sample, in no order."""
        with self._lock:
            return self._named(self._index.sample(size, scale=scale))

    def sample_many(
        self, count: int, size: float | None = None, *, scale: float | None = None
    ) -> tuple[list[K], Ids]:
        """Independent samples as `keys, offsets`: sample i is `keys[offsets[i]:offsets[i + 1]]`."""
        with self._lock:
            ids, offsets = self._index.sample_many(count, size, scale=scale)
            return self._named(ids), offsets

    @overload
    def draw(self) -> K: ...
    @overload
    def draw(self, count: int, *, replace: bool = True) -> list[K]: ...
    def draw(self, count: int | None = None, *, replace: bool = True) -> K | list[K]:
        """One key in proportion to weight, or `count` of them."""
        with self._lock:
            if count is None:
                return self._keys[self._index.draw()]
            return self._named(self._index.draw(count, replace=replace))

    def probabilities(
        self,
        size: float | None = None,
        *,
        scale: float | None = None,
        keys: Iterable[K] | None = None,
    ) -> dict[K, float]:
        """The inclusion probabilities of `keys`, or of all."""
        with self._lock:
            ids = self._ids if keys is None else {key: self._ids[key] for key in keys}
            found = self._index.probabilities(size, scale=scale, ids=list(ids.values()))
            return dict(zip(ids, found.tolist(), strict=True))

    def copy(self) -> "PpsMap[K]":
        """An independent copy, with the generator's state."""
        copy = object.__new__(type(self))
        with self._lock:
            copy._start(self._index.copy(), dict(self._ids), self._free)
        return copy

    __copy__ = copy

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            index, pairs = self._index.__getstate__(), list(self._ids.items())
            return {"version": VERSION, "index": index, "ids": pairs, "free": list(self._free)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state)
        index, ids = object.__new__(PpsIndex), dict(state["ids"])
        index.__setstate__(state["index"])
        if sorted(ids.values()) != list(index) or any(id in index for id in state["free"]):
            raise ValueError("the stored data is damaged: its keys do not match its weights")
        self._start(index, ids, state["free"])

    def __repr__(self) -> str:
        with self._lock:
            pairs = [f"{key!r}: {self[key]!r}" for key in itertools.islice(self, 10)]
            rest = [f"… {len(self) - 10} more"] if len(self) > 10 else []
        return f"PpsMap({{{', '.join(pairs + rest)}}})"
