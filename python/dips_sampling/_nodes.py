"""From a graph's nodes to their ids, and back."""

import copy
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Column, Ids, as_list

NodeIds = NDArray[np.uint32]

ABSENT = 2**32 - 1
"""The id of what is not a node."""


def nodes_at(column: Column, rows: Ids | list[int]) -> list[Any]:
    if isinstance(column, np.ndarray):
        return as_list(column[rows])
    return [column[row] for row in as_list(rows)]


def check_present(nodes: Iterable[Any]) -> None:
    """Refuse the values that stand for a missing one."""
    try:
        is_missing = any(node is None or node != node for node in nodes)
    except TypeError:
        # A comparison with the NA of pandas is neither true nor false.
        is_missing = True
    if is_missing:
        raise ValueError("a node is missing: it is None or NaN")


def number(nodes: Column, ids: dict[Any, int]) -> NodeIds:
    """The id of each of `nodes`. New ones are added to `ids`."""
    if isinstance(nodes, np.ndarray):
        distinct, positions = np.unique(nodes, return_inverse=True)
        return number(distinct.tolist(), ids)[positions]
    return np.fromiter((ids.setdefault(node, len(ids)) for node in nodes), np.uint32)


def _is_integer(node: Any) -> bool:
    is_whole = type(node) is int or (isinstance(node, np.integer) and node.dtype.kind != "m")
    return is_whole and -(2**63) <= int(node) < 2**63


class Nodes:
    """The nodes of a graph, in the order in which they came. The graph's lock guards them.

    The native graph reads both dicts, and calls `insert` and `remove`.
    """

    def __init__(self, by_id: dict[int, Any], are_names: bool = False) -> None:
        self.by_id = by_id
        # Names come from a file, and have no space around them.
        self.are_names = are_names
        self.ids = {node: id for id, node in by_id.items()}
        # Made when an array first needs it: a table of the integers, and a count of the others.
        self._integers: _native.Integers | None = None
        self._others = 0

    def copy(self, memo: dict[int, Any] | None) -> "Nodes":
        """A copy, which is deep if there is a `memo`."""
        by_id = dict(self.by_id) if memo is None else copy.deepcopy(self.by_id, memo)
        return Nodes(by_id, self.are_names)

    def key(self, node: Any) -> Any:
        """What a node that the user gives is filed under."""
        return node.strip() if self.are_names and isinstance(node, str) else node

    def keys(self, nodes: Column) -> Column:
        """The same for each of `nodes`."""
        return list(map(self.key, nodes)) if self.are_names and isinstance(nodes, list) else nodes

    def insert(self, node: Any, id: int) -> None:
        self.ids[node], self.by_id[id] = id, node
        if self._integers is not None:
            if _is_integer(node):
                self._integers.insert(int(node), id)
            else:
                self._others += 1

    def remove(self, id: int) -> None:
        node = self.by_id.pop(id)
        del self.ids[node]
        if self._integers is not None:
            if _is_integer(node):
                self._integers.remove(id)
            else:
                self._others -= 1

    def id_or_repr(self, node: Any) -> int | str:
        """The id of a node, or how messages show what is not one."""
        id = self.ids.get(self.key(node))
        return repr(node) if id is None else id

    def _table(self) -> _native.Integers | None:
        """The table of the nodes, if they are all integers."""
        if self._integers is None:
            ids = [id for id, node in self.by_id.items() if _is_integer(node)]
            nodes = np.fromiter(map(self.by_id.__getitem__, ids), np.int64)
            self._others = len(self.by_id) - len(ids)
            self._integers = _native.Integers(nodes, np.array(ids, np.uint32))
        return None if self._others else self._integers

    def find(self, nodes: Column) -> NodeIds:
        """The id of each of `nodes`, or `ABSENT`."""
        if isinstance(nodes, np.ndarray) and (table := self._table()) is not None:
            return table.ids(nodes)
        keys = as_list(self.keys(nodes))
        return np.fromiter(map(self.ids.get, keys, itertools.repeat(ABSENT)), np.uint32)

    def find_all(self, nodes: Column) -> NodeIds:
        """The id of each of `nodes`, which must be there."""
        ids = self.find(nodes)
        if ids.max(initial=0) == ABSENT:
            raise KeyError(f"node {nodes_at(nodes, [int(ids.argmax())])[0]!r} is not in the graph")
        return ids

    def named(self, ids: NodeIds) -> NDArray[Any]:
        """The node of each id: as int64 if all nodes are integers, or else as objects."""
        if (table := self._table()) is not None:
            return table.nodes(ids)
        return np.fromiter(map(self.by_id.__getitem__, ids.tolist()), object, len(ids))
