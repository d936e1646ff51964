"""The settings and the results of a selection or a simulation."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ._arguments import Seed, as_count, as_vector, choose_seed, warn

Model = Literal["ic", "lt"]
# A number for each of some nodes: a mapping, or a Series of pandas.
Numbers = Mapping[Any, float] | Any


@dataclass(frozen=True)
class Selection:
    """Seeds in the order chosen, and the spread that each adds.

    Their true spread is at least the share `approximation` of the best, unless an event of
    probability 1/n (at most 0.01) happened. `has_rough_gains` says that the last gains rest on few
    RR sets, and `budget_reached` that more sets than the budget allows might give better seeds.
    `cost` is that of all seeds, if they have costs.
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
    cost: float | None = None


@dataclass(frozen=True)
class Prefix:
    """The spread of the seeds up to this one."""

    seed: Any
    spread: float
    standard_error: float


@dataclass(frozen=True)
class Spread:
    """The mean number of nodes reached, seeds included, or their value; and what else was asked."""

    spread: float
    standard_error: float
    simulations: int
    per_node: dict[Any, float] | None = field(default=None, repr=False, hash=False)
    prefixes: list[Prefix] | None = field(default=None, repr=False, hash=False)
    quantiles: list[float] | None = field(default=None, repr=False, hash=False)
    per_step: list[float] | None = field(default=None, repr=False, hash=False)


def question(seed: Seed, model: Model, steps: int | None, **more: Any) -> dict[str, Any]:
    """The settings of a selection or a simulation, as the native module takes them."""
    if model not in ("ic", "lt"):
        raise ValueError(f'model must be "ic" or "lt", not {model!r}')
    most = None if steps is None else min(as_count(steps, "steps"), 2**32 - 1)
    return {"seed": choose_seed(seed), "is_threshold": model == "lt", "steps": most, **more}


def as_threads(threads: int | None) -> int | None:
    return None if threads is None else as_count(threads, "threads")


def as_pairs(numbers: Numbers, what: str) -> list[tuple[Hashable, float]]:
    """Each node with its value or its cost, as `what` says."""
    if not hasattr(numbers, "items"):
        raise TypeError(f"{what}s must map nodes to numbers, and not be a {type(numbers).__name__}")
    pairs = list(numbers.items())
    nodes = [node for node, _ in pairs]
    if len(set(nodes)) < len(nodes):
        raise ValueError(f"a node has two {what}s")
    return list(zip(nodes, as_vector([it for _, it in pairs], f"{what}s").tolist(), strict=True))


def numbered(
    numbers: Numbers | None, what: str, find: Callable[[Any], int | None], nodes: int
) -> list[tuple[int, float]] | None:
    """The same with the ids that `find` gives, among so many `nodes`. It warns of gaps."""
    if numbers is None:
        return None
    pairs = [(find(node), number) for node, number in as_pairs(numbers, what)]
    known = [(id, number) for id, number in pairs if id is not None]
    if len(known) < len(pairs):
        warn(f"{len(pairs) - len(known)} nodes with a {what} are not in the graph")
    if len(known) < nodes:
        effect = "count 0" if what == "value" else "cannot be chosen"
        warn(f"{nodes - len(known)} of {nodes} nodes have no {what}, and {effect}")
    return known


def limit(k: int | None, costs: list[Any] | None, max_cost: float | None) -> dict[str, Any]:
    """The part of a question that says how much may be chosen."""
    if k is not None and costs is None and max_cost is None:
        return {"k": as_count(k, "k")}
    if k is None and costs is not None and max_cost is not None:
        return {"costs": (costs, float(max_cost))}
    raise TypeError("give either k, or costs and max_cost")
