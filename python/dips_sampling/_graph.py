"""A graph that changes: influence maximization, and samples of in-neighbours."""

import itertools
from collections.abc import Hashable, Iterable
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import (
    Column,
    Ids,
    Seed,
    as_column,
    as_floats,
    as_list,
    as_nodes,
    as_vector,
    choose_seed,
    warn,
)
from ._influence import Model, Numbers, Prefix, Selection, Spread, as_threads, question
from ._nodes import ABSENT, Nodes, check_present, nodes_at, number
from ._stored import begin_copy, check_version, restore_attributes, stored_attributes
from ._survey import Missing, skips
from ._values import Rule, as_rule, edge_values

VERSION = 2
"""Of the pickled state. Version 1 lacks `seeds` and `are_names`."""

_PARTS = ("_graph", "_nodes", "_kept_seed", "_given", "_lock")


def _kind(undirected: bool, probabilities: bool, rule: Rule | None) -> dict[str, Any]:
    return {"undirected": undirected, "probabilities": probabilities, "rule": rule}


def _ends(sources: Iterable[Any], targets: Iterable[Any]) -> tuple[Column, Column]:
    ends = as_column(sources, "sources"), as_column(targets, "targets")
    if len(ends[0]) != len(ends[1]):
        raise ValueError(
            f"the sources and targets differ in length: {len(ends[0])} and {len(ends[1])}"
        )
    return ends


class Graph:
    """A graph with weighted arcs, ready for a selection of seeds after any update.

    An arc is live with its share of its target's in-weight; or with its weight itself, if the
    weights are `probabilities`. In an `undirected` graph each arc comes with its reverse. A node is
    anything hashable. Updates take O(1) time. Threads can share a graph, and query it side by side.

    >>> graph = Graph.from_arrays(["a", "b"], ["c", "c"], weights=[9, 1])
    >>> graph.select_seeds(k=1, seed=1).seeds
    ['a']
    >>> graph.insert_arc("b", "c", 81)
    >>> round(graph.spread(["b"], seed=1).spread, 1)
    1.9
    """

    def __init__(self, *, undirected: bool = False, probabilities: bool = False) -> None:
        nodes, none = Nodes({}), np.empty(0, np.uint32)
        kind = _kind(undirected, probabilities, None)
        self._start(_native.Graph(nodes, (none, none), np.empty(0), kind, None), nodes)

    def _start(self, graph: _native.Graph, nodes: Nodes) -> "Graph":
        self._graph = graph
        self._nodes = nodes
        self._kept_seed = choose_seed(None)
        # The given seeds of the last selection.
        self._given: set[Any] = set()
        self._lock = _native.Lock()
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
        reverse: bool = False,
        weight: str | int | None = None,
        probability: str | float | None = None,
        unweighted: bool = False,
        header: bool | None = None,
        encoding: str | None = None,
        decimal: Literal["point", "comma"] | None = None,
        sheet: str | int | None = None,
        missing: Missing = "error",
    ) -> "Graph":
        """Read a graph as `dips influence` does, with its options.

        The nodes are strings. Space around them is dropped, in the file and in any later call.
        """
        if (source is None) != (target is None):
            raise TypeError("give both source and target, or neither")
        graph, names, notices = _native.read_graph(
            path, locals() | {"skips_missing": skips(missing)}
        )
        warn(*notices)
        return object.__new__(cls)._start(graph, Nodes(dict(enumerate(names)), True))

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
        `probabilities` may also be one number for all arcs, or "trivalency". With that, or with
        neither argument, a repeat counts once.
        """
        if weights is not None and probabilities is not None:
            raise TypeError("give weights or probabilities, not both")
        ids: dict[Any, int] = {}
        # Unlike the ends, the further nodes may be a set.
        number(as_column(nodes, "nodes") if isinstance(nodes, np.ndarray) else as_list(nodes), ids)
        columns = _ends(*(list(it) if isinstance(it, str) else it for it in (sources, targets)))
        ends = number(columns[0], ids), number(columns[1], ids)
        check_present(ids)
        rule, given = as_rule(probabilities), weights if probabilities is None else probabilities
        values = None if given is None or rule is not None else as_vector(given)
        kind = _kind(undirected, probabilities is not None, rule)
        named = Nodes(dict(enumerate(ids)))
        return object.__new__(cls)._start(_native.Graph(named, ends, values, kind, None), named)

    @classmethod
    def from_networkx(
        cls, graph: Any, *, weight: str | None = "weight", probability: Rule | None = None
    ) -> "Graph":
        """A copy of a NetworkX graph, with the edge attribute `weight` (1 where it is absent) or
        `probability`. That may also be one number for all arcs, or "trivalency".

        Parallel edges merge as in `from_arrays`: their weights add up, whether given or 1.

        >>> import networkx as nx
        >>> Graph.from_networkx(nx.star_graph(5)).select_seeds(k=1, seed=1).seeds
        [0]
        """
        edges = list(graph.edges(data=True))
        return cls.from_arrays(
            [edge[0] for edge in edges],
            [edge[1] for edge in edges],
            **edge_values(lambda name: [edge[2].get(name) for edge in edges], weight, probability),
            nodes=graph.nodes,
            undirected=not graph.is_directed(),
        )

    @classmethod
    def from_igraph(
        cls, graph: Any, *, weight: str | None = "weight", probability: Rule | None = None
    ) -> "Graph":
        """A copy of an igraph graph, with the options of `from_networkx`.

        The nodes are the vertices' names if they have any, or else their indices.
        """
        nodes = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
        check_present(nodes)
        if len(set(nodes)) < len(nodes):
            raise ValueError("two vertices have the same name")
        edges = graph.get_edgelist()

        def attribute(name: Any) -> list[Any]:
            return graph.es[name] if name in graph.es.attributes() else [None] * len(edges)

        return cls.from_arrays(
            [nodes[edge[0]] for edge in edges],
            [nodes[edge[1]] for edge in edges],
            **edge_values(attribute, weight, probability),
            nodes=nodes,
            undirected=not graph.is_directed(),
        )

    @classmethod
    def from_scipy(cls, matrix: Any, *, probabilities: bool = False) -> "Graph":
        """The graph of a square sparse matrix, whose entry (i, j) is the arc from i to j."""
        if not hasattr(matrix, "tocsr"):
            raise TypeError(f"expected a SciPy sparse matrix, not {type(matrix).__name__}")
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"the matrix of a graph must be square, not {matrix.shape}")
        summed = matrix.tocsr(copy=True)
        summed.sum_duplicates()
        entries = summed.tocoo()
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
        return len(self._nodes.ids)

    @property
    def arc_count(self) -> int:
        """The number of arcs. An undirected edge is two."""
        with self._lock.shared():
            return self._graph.arc_count()

    def __contains__(self, node: Hashable) -> bool:
        return self._nodes.key(node) in self._nodes.ids

    def nodes(self) -> list[Any]:
        """The nodes, in the order in which they came; those of an array of integers, ascending."""
        with self._lock.shared():
            return list(self._nodes.ids)

    def arcs(self, *, probabilities: bool = False) -> list[tuple[Any, Any, float]]:
        """The source, target and weight of every arc, in no order. An undirected edge is two.

        With `probabilities`, each has its chance to be live instead, as `dips arcs` writes it.

        >>> sorted(Graph.from_arrays("ab", "cc", weights=[3, 1]).arcs(probabilities=True))
        [('a', 'c', 0.75), ('b', 'c', 0.25)]
        """
        with self._lock.shared():
            sources, targets, weights = self._graph.arcs(probabilities)
            ends = (map(self._nodes.by_id.__getitem__, ids.tolist()) for ids in (sources, targets))
            return list(zip(*ends, weights.tolist(), strict=True))

    def weight(self, source: Hashable, target: Hashable) -> float | None:
        """The weight of an arc, or None if there is no such arc."""
        with self._lock.shared():
            return self._graph.weight(self._nodes, *self._nodes.keys([source, target]))

    def insert_node(self, node: Hashable) -> None:
        """Add a node, unless it is there."""
        with self._lock:
            self._graph.insert_node(self._nodes, self._nodes.key(node))

    def remove_node(self, node: Hashable) -> None:
        """Delete a node with all its arcs."""
        with self._lock:
            self._graph.remove_node(self._nodes, self._nodes.key(node))

    def insert_arc(self, source: Hashable, target: Hashable, weight: float | None = None) -> None:
        """Add an arc, with its nodes if they are new, or change its weight.

        The weight defaults to 1; or to what the graph's one probability or trivalency gives.
        """
        with self._lock:
            source, target = self._nodes.keys([source, target])
            self._graph.insert_arc(self._nodes, source, target, weight)

    def remove_arc(self, source: Hashable, target: Hashable) -> None:
        """Delete an arc."""
        with self._lock:
            self._graph.remove_arc(self._nodes, *self._nodes.keys([source, target]))

    def insert_arcs(
        self, sources: Iterable[Any], targets: Iterable[Any], weights: ArrayLike | None = None
    ) -> None:
        """`insert_arc` for each row in turn, all or nothing. One weight may stand for all.

        >>> graph = Graph()
        >>> graph.insert_arcs([1, 2, 1], [3, 3, 3], [5, 6, 7])
        >>> sorted(graph.arcs())
        [(1, 3, 7.0), (2, 3, 6.0)]
        """
        ends, values = tuple(map(self._nodes.keys, _ends(sources, targets))), None
        if weights is not None:
            values = as_floats(weights)
            values = values.copy() if values.ndim else np.full(len(ends[0]), values)
            if len(values) != len(ends[0]):
                raise ValueError(f"the batch has {len(ends[0])} arcs but {len(values)} weights")
            self._graph.check_weights(values)
        with self._lock:
            ids = self._nodes.find(ends[0]), self._nodes.find(ends[1])
            absent = (nodes_at(ends[side], np.flatnonzero(ids[side] == ABSENT)) for side in (0, 1))
            new = dict.fromkeys(itertools.chain(*absent))
            check_present(new)
            # Two new nodes have the same id as yet.
            rows = np.flatnonzero(ids[0] == ids[1])
            for row, *arc in zip(rows, *(nodes_at(column, rows) for column in ends), strict=True):
                if len(set(arc)) == 1:
                    raise ValueError(f"arc {row} cannot lead from {arc[0]!r} to itself")
            for node in new:
                self.insert_node(node)
            if new:
                ids = self._nodes.find_all(ends[0]), self._nodes.find_all(ends[1])
            self._graph.insert_arcs(self._nodes, ids, values)

    def remove_arcs(self, sources: Iterable[Any], targets: Iterable[Any]) -> None:
        """Delete the arc of each row, all or nothing. A row may be repeated."""
        ends = _ends(sources, targets)
        with self._lock:
            ids = self._nodes.find_all(ends[0]), self._nodes.find_all(ends[1])
            if (row := self._graph.remove_arcs(ids)) is not None:
                source, target = (nodes_at(column, [row])[0] for column in ends)
                raise KeyError(f"arc {source!r} → {target!r} is not in the graph")

    def sample_in_neighbors(
        self, nodes: Iterable[Any], size: float = 1.0, *, seed: Seed = None
    ) -> tuple[NDArray[Any], Ids]:
        """A sample of each node's in-neighbours, as `sources, offsets`.

        That of `nodes[i]` is `sources[offsets[i]:offsets[i + 1]]`, in no order. The node's in-arcs
        enter it independently, in proportion to weight, and `size` of them on average, as in
        `PpsIndex.sample`. All samples are independent, those of a repeated node too.

        `sources` is of int64 if all nodes of the graph are integers, or else of objects.

        >>> graph = Graph.from_arrays([7, 8, 8], [9, 9, 7], weights=[1, 0, 1])
        >>> sources, offsets = graph.sample_in_neighbors([9, 8, 7], size=10)
        >>> sources.tolist(), offsets.tolist()
        ([7, 8], [0, 1, 1, 2])
        """
        column = as_column(nodes, "nodes")
        with self._lock.shared():
            ids = self._nodes.find_all(column)
            sources, offsets = self._graph.sample_in_neighbors(ids, size, choose_seed(seed))
            return self._nodes.named(sources), offsets

    def _question(self, arguments: dict[str, Any]) -> _native.Question:
        fields = question(arguments, self._nodes.id_or_repr)
        asked = _native.Question(fields, self.node_count, as_threads(arguments["threads"]))
        warn(*asked.warnings)
        return asked

    def _present(self, nodes: list[Any], what: str) -> list[Any]:
        """Those of the `nodes` that are in the graph. It warns of the others."""
        present = [node for node in nodes if node in self]
        if len(present) < len(nodes):
            absent = next(node for node in nodes if node not in self)
            warn(f"node {absent!r} is not in the graph; such {what} are left out")
        return present

    def select_seeds(
        self,
        k: int | None = None,
        *,
        costs: Numbers | None = None,
        max_cost: float | None = None,
        values: Numbers | None = None,
        blocked: Iterable[Hashable] = (),
        epsilon: float | None = None,
        model: Model = "ic",
        steps: int | None = None,
        given: Iterable[Hashable] = (),
        candidates: Iterable[Hashable] | None = None,
        keep: bool = False,
        seed: Seed = None,
        threads: int | None = None,
    ) -> Selection:
        """Choose `k` nodes of large spread, under the independent cascade or linear threshold.

        In place of `k`, `costs` maps nodes to their costs, and the seeds cost at most `max_cost`.
        With `values`, a reached node counts its value. A node that is not in such a mapping cannot
        be chosen, or counts 0. `blocked` nodes are never reached and never chosen.

        With `epsilon` it stops as soon as the ratio 1 − 1/e − epsilon is certified. By default it
        goes on until more work would gain less than about 0.4%. Ctrl-C stops it.

        Only nodes within `steps` of a seed count. The new seeds add to the `given` ones, and the
        spread counts all. They are among the `candidates`. A candidate that is not in the graph is
        left out with a warning, and so is a given seed that was deleted since the last selection.

        With `keep`, the graph keeps the RR sets, so the next such call with the same `seed` and
        `model` only follows the updates, and changes no seed without a reason.

        >>> graph = Graph.from_arrays("ac", "bd")
        >>> values, costs = dict(a=1, b=2, c=0, d=50), dict(a=1, b=1, c=9, d=20)
        >>> found = graph.select_seeds(values=values, costs=costs, max_cost=9)
        >>> found.seeds, found.spread, found.cost
        (['c'], 50.0, 9.0)
        """
        if keep and seed is None:
            seed = self._kept_seed
        given = as_nodes(given, "given")
        candidates = None if candidates is None else as_nodes(candidates, "candidates")
        with self._lock if keep else self._lock.shared():
            # Only a seed that was given last time can have been deleted since.
            self._nodes.find_all([node for node in given if node not in self._given])
            asked = self._question(locals() | {"given": self._present(given, "given seeds")})
            self._given = set(given)
            found = self._graph.select_seeds(self._nodes, asked)
            found["seeds"] = [self._nodes.by_id[id] for id in found["seeds"]]
            return Selection(**found)

    def spread(
        self,
        seeds: Iterable[Hashable],
        *,
        values: Numbers | None = None,
        blocked: Iterable[Hashable] = (),
        simulations: int | None = None,
        model: Model = "ic",
        steps: int | None = None,
        per_node: bool = False,
        prefixes: bool = False,
        quantiles: ArrayLike = (),
        per_step: bool = False,
        missing: Missing = "error",
        seed: Seed = None,
        threads: int | None = None,
    ) -> Spread:
        """Simulate how far `seeds` spread, by default to a standard error of 0.2%.

        `values`, `blocked` and `steps` are as for `select_seeds`. With `missing="skip"`, seeds that
        are not in the graph are left out.

        The same cascades can give more. `per_node` adds each node's chance to be reached,
        `prefixes` the spread of the first 1, 2, … seeds, and `per_step` that after 0, 1, … steps.
        `quantiles` are levels from 0 to 1, at which to find those of a cascade's size.

        >>> found = Graph.from_arrays("ab", "bc").spread(["b", "a"], prefixes=True, per_step=True)
        >>> [prefix.spread for prefix in found.prefixes], found.per_step
        ([2.0, 3.0], [2.0, 3.0])
        """
        seeds, levels = as_nodes(seeds, "seeds"), as_vector(quantiles, "quantiles").tolist()
        flags = {"per_node": per_node, "prefixes": prefixes, "per_step": per_step}
        details = {name: bool(flag) for name, flag in flags.items()} | {"quantiles": levels}
        with self._lock.shared():
            seeds = self._present(seeds, "seeds") if skips(missing) else seeds
            asked = self._question(locals() | {"given": seeds})
            found = self._graph.spread(self._nodes, asked, details)
            if per_node:
                chances = found["per_node"]
                found["per_node"] = {node: chances[id] for node, id in self._nodes.ids.items()}
            if prefixes:
                rows = zip(seeds, found.get("prefixes", []), strict=True)
                found["prefixes"] = [Prefix(node, *figures) for node, figures in rows]
            return Spread(**found)

    def spread_of_each(
        self,
        *,
        values: Numbers | None = None,
        blocked: Iterable[Hashable] = (),
        simulations: int | None = None,
        model: Model = "ic",
        steps: int | None = None,
        seed: Seed = None,
        threads: int | None = None,
    ) -> dict[Any, Spread]:
        """The spread of each node as the only seed, as `dips spread --each-node` gives it.

        >>> Graph.from_arrays("ab", "bc").spread_of_each()["a"].spread
        3.0
        """
        with self._lock.shared():
            asked = self._question(locals())
            found = self._graph.spread_of_each(self._nodes, asked)
            by_id = dict(zip(sorted(self._nodes.by_id), found, strict=True))
            return {node: Spread(*by_id[id]) for node, id in self._nodes.ids.items()}

    def _copy(self, memo: dict[int, Any] | None) -> "Graph":
        with self._lock.shared():
            twin = begin_copy(self, _PARTS, memo)
            return twin._start(self._graph.copy(), self._nodes.copy(memo))

    def copy(self) -> "Graph":
        """An independent copy, with the last seeds but without the RR sets that `keep` has kept."""
        return self._copy(None)

    __copy__ = copy
    __deepcopy__ = _copy

    def __getstate__(self) -> dict[str, Any]:
        """The arcs' ends are positions in the list of nodes, and both arcs of an edge are there."""
        with self._lock.shared():
            nodes, (sources, targets, weights) = self.nodes(), self._graph.arcs(False)
            ids, seeds = np.fromiter(self._nodes.by_id, np.int64), self._graph.seeds()
        positions = np.zeros(ids.max(initial=0) + 1, "<u4")
        positions[ids] = np.arange(len(ids))
        return {
            "version": VERSION,
            "nodes": nodes,
            "sources": positions[sources].tobytes(),
            "targets": positions[targets].tobytes(),
            "weights": weights.astype("<f8", copy=False).tobytes(),
            "seeds": positions[seeds].tolist(),
            "are_names": self._nodes.are_names,
            **self._graph.kind(),
            **stored_attributes(self, _PARTS),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state, [1, VERSION])
        nodes = Nodes(dict(enumerate(state["nodes"])), state.get("are_names", False))
        kind = _kind(state["undirected"], state["probabilities"], as_rule(state["rule"]))
        try:
            sources = np.frombuffer(state["sources"], "<u4").astype(np.uint32)
            targets = np.frombuffer(state["targets"], "<u4").astype(np.uint32)
            weights = as_vector(np.frombuffer(state["weights"], "<f8"))
            graph = _native.Graph(nodes, (sources, targets), weights, kind, state.get("seeds", []))
            if len(nodes.ids) < len(nodes.by_id) or graph.arc_count() < len(weights):
                raise ValueError("it has a loop, or repeats a node or an arc")
        except (ValueError, OverflowError) as error:
            raise ValueError(f"the stored data is damaged: {error}") from None
        self._start(graph, nodes)
        restore_attributes(self, state)

    def __repr__(self) -> str:
        return f"<Graph of {self.node_count} nodes and {self.arc_count} arcs>"
