"""Influence maximization on a graph that changes."""

import math
import numbers
import threading
import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import as_count, as_vector, choose_seed

Model = Literal["ic", "lt"]
# One probability for all arcs, or "trivalency".
Rule = float | str


@dataclass(frozen=True)
class Selection:
    """Seeds in the order chosen, and the spread that each adds.

    Their true spread is at least the share `approximation` of the best, unless an event of
    probability 1/n (at most 0.01) happened. `has_rough_gains` says that the last gains rest on few
    RR sets, and `budget_reached` that more sets than the budget allows might give better seeds.
    """

    seeds: list[Any]
    gains: list[float]
    spread: float
    standard_error: float
    approximation: float
    rr_sets: int
    worlds: int = 0
    has_rough_gains: bool = False
    budget_reached: bool = False


@dataclass(frozen=True)
class Spread:
    """The mean number of nodes reached, seeds included; and if asked, each node's chance."""

    spread: float
    standard_error: float
    simulations: int
    per_node: dict[Any, float] | None = field(default=None, repr=False, hash=False)


def _settings(
    seed: int | None, model: Model, steps: int | None, threads: int | None
) -> tuple[int, bool, int | None, int | None]:
    if model not in ("ic", "lt"):
        raise ValueError(f'model must be "ic" or "lt", not {model!r}')
    return (
        choose_seed(seed),
        model == "lt",
        None if steps is None else min(as_count(steps, "steps"), 2**32 - 1),
        None if threads is None else as_count(threads, "threads"),
    )


def _as_rule(probabilities: object) -> Rule | None:
    """The rule that gives all arcs their probabilities, unless each has its own."""
    if isinstance(probabilities, str):
        if probabilities != "trivalency":
            raise ValueError(
                f'the only named probabilities are "trivalency", not {probabilities!r}'
            )
        return probabilities
    if isinstance(probabilities, bool) or not isinstance(probabilities, numbers.Real):
        return None
    if not 0 <= float(probabilities) <= 1:
        raise ValueError(f"{probabilities} is not a probability, from 0 to 1")
    return float(probabilities)


def _number(nodes: Iterable[Any], ids: dict[Any, int]) -> NDArray[np.uint32]:
    """The id of each of `nodes`. New ones are added to `ids`."""
    if isinstance(nodes, np.ndarray) and nodes.dtype.kind in "iu" and nodes.ndim == 1:
        distinct, positions = np.unique(nodes, return_inverse=True)
        return _number(distinct.tolist(), ids)[positions]
    plain = nodes.tolist() if isinstance(nodes, np.ndarray) else nodes
    return np.fromiter((ids.setdefault(node, len(ids)) for node in plain), np.uint32)


class Graph:
    """A graph with weighted arcs, ready for a selection of seeds after any update.

    An arc is live with its share of its target's in-weight; or with its weight itself, if the
    weights are `probabilities`. In an `undirected` graph each arc comes with its reverse. A node is
    anything hashable. Updates take O(1) time. Threads can share a graph.

    >>> graph = Graph.from_arrays(["a", "b"], ["c", "c"], weights=[9, 1])
    >>> graph.select_seeds(k=1, seed=1).seeds
    ['a']
    >>> graph.insert_arc("b", "c", 81)
    >>> round(graph.spread(["b"], seed=1).spread, 1)
    1.9
    """

    def __init__(self, *, undirected: bool = False, probabilities: bool = False) -> None:
        none = np.empty(0, np.uint32)
        empty = _native.Graph(0, (none, none), (np.empty(0), probabilities), undirected)
        self._start(empty, [], undirected, probabilities)

    def _start(
        self,
        graph: _native.Graph,
        nodes: list[Any],
        undirected: bool,
        probabilities: bool,
        rule: Rule | None = None,
    ) -> "Graph":
        self._graph = graph
        self._nodes = dict(enumerate(nodes))
        self._ids = {node: id for id, node in self._nodes.items()}
        self._undirected = undirected
        self._rule = rule
        self._kept_seed = choose_seed(None)
        self._largest = 1.0 if probabilities else math.nextafter(math.inf, 0)
        self._lock = threading.RLock()
        return self

    @classmethod
    def from_file(
        cls,
        path: str | PathLike[str],
        *,
        graph_format: str | None = None,
        source: str | int | None = None,
        target: str | int | None = None,
        directed: bool = False,
        undirected: bool = False,
        weight: str | int | None = None,
        probability: str | float | None = None,
        unweighted: bool = False,
        header: bool | None = None,
        encoding: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
    ) -> "Graph":
        """Read a graph as `dips influence` does, with its options. The nodes are strings."""
        if (weight is not None) + (probability is not None) + unweighted > 1:
            raise TypeError("give at most one of weight, probability and unweighted")
        if directed and undirected:
            raise TypeError("give directed or undirected, not both")
        if (source is None) != (target is None):
            raise TypeError("give both source and target, or neither")
        reading = {
            "graph_format": graph_format,
            "source": None if source is None else str(source),
            "target": None if target is None else str(target),
            "directed": directed,
            "weight": None if weight is None else str(weight),
            "probability": None if probability is None else str(probability),
            "unweighted": unweighted,
            "undirected": undirected,
            "header": header,
            "encoding": encoding,
            "decimal": decimal,
        }
        graph, nodes, undirected, own, rule, notices = _native.read_graph(path, reading)
        for notice in notices:
            warnings.warn(notice, stacklevel=2)
        return object.__new__(cls)._start(graph, nodes, undirected, own, rule)

    @classmethod
    def from_arrays(
        cls,
        sources: Iterable[Any],
        targets: Iterable[Any],
        *,
        weights: ArrayLike | None = None,
        probabilities: ArrayLike | Rule | None = None,
        nodes: Iterable[Any] = (),
        undirected: bool = False,
    ) -> "Graph":
        """An arc from each source to its target, and further `nodes`.

        Loops are dropped. Repeats merge: weights add up, and probabilities combine as chances.
        `probabilities` may also be one number for all arcs, or "trivalency"; a repeat then counts
        once.
        """
        if weights is not None and probabilities is not None:
            raise TypeError("give weights or probabilities, not both")
        ids: dict[Any, int] = {}
        _number(nodes, ids)
        ends = _number(sources, ids), _number(targets, ids)
        if any(node is None or node != node for node in ids):
            raise ValueError("a node is missing: it is None or NaN")
        if (rule := _as_rule(probabilities)) is not None:
            by_rule = [str(node) for node in ids] if isinstance(rule, str) else rule
            graph = _native.Graph(len(ids), ends, by_rule, undirected)
            return object.__new__(cls)._start(graph, list(ids), undirected, True, rule)
        own, given = probabilities is not None, weights if probabilities is None else probabilities
        values = None if given is None else as_vector(given)
        if values is not None:
            for row in np.flatnonzero(
                ~((values >= 0) & (values <= 1 if own else values < math.inf))
            )[:1]:
                due = "a probability, from 0 to 1" if own else "a weight: finite, and 0 or more"
                raise ValueError(f"arc {row}: {values[row]} is not {due}")
        graph = _native.Graph(len(ids), ends, None if values is None else (values, own), undirected)
        return object.__new__(cls)._start(graph, list(ids), undirected, own)

    @classmethod
    def from_networkx(
        cls, graph: Any, *, weight: str | None = "weight", probability: Rule | None = None
    ) -> "Graph":
        """A copy of a NetworkX graph, with the edge attribute `weight` (1 where it is absent) or
        `probability`. That may also be one number for all arcs, or "trivalency".

        >>> import networkx as nx
        >>> Graph.from_networkx(nx.star_graph(5)).select_seeds(k=1, seed=1).seeds
        [0]
        """
        name = weight if probability is None else probability
        edges = list(graph.edges(data=True))
        values = [edge[2].get(name) for edge in edges]
        is_absent = all(value is None for value in values)
        is_rule = probability == "trivalency" or isinstance(probability, numbers.Real)
        if edges and is_absent and not is_rule and name not in (None, "weight"):
            raise KeyError(f"no edge has the attribute {name!r}")
        given: dict[str, Any] = {}
        if is_absent and is_rule:
            given["probabilities"] = probability
        elif probability is not None:
            given["probabilities"] = [math.nan if value is None else value for value in values]
        elif not is_absent:
            given["weights"] = [1 if value is None else value for value in values]
        return cls.from_arrays(
            [edge[0] for edge in edges],
            [edge[1] for edge in edges],
            **given,
            nodes=graph.nodes,
            undirected=not graph.is_directed(),
        )

    @classmethod
    def from_scipy(cls, matrix: Any, *, probabilities: bool = False) -> "Graph":
        """The graph of a square sparse matrix, whose entry (i, j) is the arc from i to j."""
        if not hasattr(matrix, "tocsr"):
            raise TypeError(f"expected a SciPy sparse matrix, not {type(matrix).__name__}")
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"the matrix of a graph must be square, not {matrix.shape}")
        entries = matrix.tocsr().tocoo()
        return cls.from_arrays(
            entries.row,
            entries.col,
            weights=None if probabilities else entries.data,
            probabilities=entries.data if probabilities else None,
            nodes=range(matrix.shape[0]),
        )

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self._ids)

    @property
    def arc_count(self) -> int:
        """The number of arcs. An undirected edge is two."""
        return self._graph.arc_count()

    def __contains__(self, node: Hashable) -> bool:
        return node in self._ids

    def _id(self, node: Hashable) -> int:
        if node not in self._ids:
            raise KeyError(f"node {node!r} is not in the graph")
        return self._ids[node]

    def weight(self, source: Hashable, target: Hashable) -> float | None:
        """The weight of an arc, or None if there is no such arc."""
        with self._lock:
            if source not in self or target not in self:
                return None
            return self._graph.weight(self._ids[source], self._ids[target])

    def insert_node(self, node: Hashable) -> None:
        """Add a node, unless it is there."""
        with self._lock:
            if node not in self._ids:
                id = self._graph.insert_node()
                self._ids[node], self._nodes[id] = id, node

    def remove_node(self, node: Hashable) -> None:
        """Delete a node with all its arcs."""
        with self._lock:
            self._graph.remove_node(self._id(node))
            del self._nodes[self._ids.pop(node)]

    def _arcs(self, source: Hashable, target: Hashable) -> list[tuple[int, int]]:
        arc = self._id(source), self._id(target)
        return [arc, arc[::-1]] if self._undirected else [arc]

    def insert_arc(self, source: Hashable, target: Hashable, weight: float | None = None) -> None:
        """Add an arc, with its nodes if they are new, or change its weight.

        The weight defaults to 1; or to what the graph's one probability or trivalency gives.
        """
        if weight is None and isinstance(self._rule, str):
            weight = _native.trivalency(str(source), str(target), self._undirected)
        elif weight is None:
            weight = 1.0 if self._rule is None else float(self._rule)
        if len({source, target}) == 1:
            raise ValueError(f"an arc cannot lead from {source!r} to itself")
        if not 0 <= weight <= self._largest:
            rule = "from 0 to 1" if self._largest == 1 else "a finite number, 0 or more"
            raise ValueError(
                f"arc {source!r} → {target!r} cannot have weight {weight}: it must be {rule}"
            )
        with self._lock:
            self.insert_node(source)
            self.insert_node(target)
            for arc in self._arcs(source, target):
                self._graph.insert_arc(*arc, weight)

    def remove_arc(self, source: Hashable, target: Hashable) -> None:
        """Delete an arc."""
        with self._lock:
            for arc in self._arcs(source, target):
                if self._graph.remove_arc(*arc) is None:
                    raise KeyError(f"arc {source!r} → {target!r} is not in the graph")

    def _list(self, nodes: Iterable[Hashable], what: str) -> list[int]:
        if isinstance(nodes, str):
            raise TypeError(f"{what} must be a collection of nodes, not one string")
        return [self._id(node) for node in nodes]

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Holds the lock, and names the node in an error."""
        with self._lock:
            try:
                yield
            except _native.InWeightsAboveOne as error:
                id, total = error.args
                raise ValueError(
                    f"the weights into node {self._nodes[id]!r} add up to {total:.7g}, "
                    "but linear threshold allows at most 1"
                ) from None

    def select_seeds(
        self,
        k: int,
        *,
        epsilon: float | None = None,
        model: Model = "ic",
        steps: int | None = None,
        given: Iterable[Hashable] = (),
        candidates: Iterable[Hashable] | None = None,
        keep: bool = False,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Selection:
        """Choose `k` nodes of large spread, under the independent cascade or linear threshold.

        With `epsilon` it stops as soon as the ratio 1 − 1/e − epsilon is certified. By default it
        goes on until more work would gain less than about 0.3%. Ctrl-C stops it.

        Only nodes within `steps` of a seed count. The new seeds add to the `given` ones, and the
        spread counts all. They are among the `candidates`.

        With `keep`, the graph keeps the RR sets, so the next such call with the same `seed` and
        `model` only follows the updates, and changes no seed without a reason.
        """
        with self._working():
            if keep and seed is None:
                seed = self._kept_seed
            allowed = None if candidates is None else self._list(candidates, "candidates")
            found = self._graph.select_seeds(
                as_count(k, "k"),
                epsilon,
                keep,
                (self._list(given, "given"), allowed),
                _settings(seed, model, steps, threads),
            )
            return Selection([self._nodes[id] for id in found[0]], *found[1:])

    def spread(
        self,
        seeds: Iterable[Hashable],
        *,
        simulations: int | None = None,
        model: Model = "ic",
        steps: int | None = None,
        per_node: bool = False,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Spread:
        """Simulate how far `seeds` spread, by default to a standard error of 0.2%.

        Only nodes within `steps` of a seed count. `per_node` adds each node's chance to be reached.
        """
        count = None if simulations is None else as_count(simulations, "simulations")
        with self._working():
            mean, error, done, chances = self._graph.spread(
                self._list(seeds, "seeds"), count, per_node, _settings(seed, model, steps, threads)
            )
            by_node = {node: chances[id] for node, id in self._ids.items()} if per_node else None
            return Spread(mean, error, done, by_node)

    def __repr__(self) -> str:
        return f"<Graph of {self.node_count} nodes and {self.arc_count} arcs>"
