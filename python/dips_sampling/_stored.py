"""What copies and pickles of all classes have in common."""

import copy
from collections.abc import Collection
from typing import Any, TypeVar

T = TypeVar("T")


def check_version(state: Any, known: Collection[int]) -> None:
    """Refuse a pickle of another version."""
    version = state.get("version") if isinstance(state, dict) else None
    if version not in known:
        reads = " and ".join(map(str, known))
        raise ValueError(f"format version {version} is unknown: this release reads {reads}")


def begin_copy(original: T, own: Collection[str], memo: dict[int, Any] | None) -> T:
    """An object of the same class, with the attributes other than `own`, such as a subclass adds.

    They are deep copies if there is a `memo`.
    """
    twin = object.__new__(type(original))
    added = {name: it for name, it in getattr(original, "__dict__", {}).items() if name not in own}
    if memo is not None:
        memo[id(original)] = twin
        added = copy.deepcopy(added, memo)
    if added:
        vars(twin).update(added)
    return twin
