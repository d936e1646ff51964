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


def stored_attributes(original: object, own: Collection[str]) -> dict[str, Any]:
    """The part of a pickled state that holds the attributes other than `own`, if there are any."""
    added = {name: it for name, it in getattr(original, "__dict__", {}).items() if name not in own}
    return {"attributes": added} if added else {}


def restore_attributes(loaded: object, state: dict[str, Any]) -> None:
    """Give an object the `stored_attributes` in its `state`."""
    if "attributes" in state:
        vars(loaded).update(state["attributes"])


def begin_copy(original: T, own: Collection[str], memo: dict[int, Any] | None) -> T:
    """An object of the same class, with the attributes other than `own`, such as a subclass adds.

    They are deep copies if there is a `memo`.
    """
    twin, state = object.__new__(type(original)), stored_attributes(original, own)
    if memo is not None:
        memo[id(original)] = twin
        state = copy.deepcopy(state, memo)
    restore_attributes(twin, state)
    return twin
