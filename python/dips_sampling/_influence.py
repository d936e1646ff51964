"""The settings and the results of a selection or a simulation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ._arguments import as_count, as_nodes, as_vector, choose_seed

Model = Literal["ic", "lt"]
# A number for each of some nodes: a mapping, or a Series of pandas.
Numbers = Mapping[Any, float] | Any
# What the native module calls a node.
Name = Callable[[Any], int | str]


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


def as_threads(threads: int | None) -> int | None:
    return None if threads is None else as_count(threads, "threads")


def _pairs(numbers: Numbers, what: str, name: Name) -> list[tuple[int | str, float]]:
    """Each node's name with its value or its cost, as `what` says."""
    if not hasattr(numbers, "items"):
        raise TypeError(f"{what}s must map nodes to numbers, and not be a {type(numbers).__name__}")
    pairs = list(numbers.items())
    names = [name(node) for node, _ in pairs]
    if len(set(names)) < len(names):
        raise ValueError(f"a node has two {what}s")
    return list(zip(names, as_vector([it for _, it in pairs], f"{what}s").tolist(), strict=True))


def question(arguments: dict[str, Any], name: Name) -> dict[str, Any]:
    """The `arguments` of a selection or a simulation, as the native module takes them."""
    model, steps, values = arguments["model"], arguments["steps"], arguments["values"]
    simulations, candidates = arguments.get("simulations"), arguments.get("candidates")
    k, costs, max_cost = arguments.get("k", 0), arguments.get("costs"), arguments.get("max_cost")
    if model not in ("ic", "lt"):
        raise ValueError(f'model must be "ic" or "lt", not {model!r}')
    if (k is None) == (costs is None) or (costs is None) != (max_cost is None):
        raise TypeError("give either k, or costs and max_cost")

    def names(what: str) -> list[int | str]:
        return [name(node) for node in as_nodes(arguments.get(what, ()), what)]

    return {
        "k": 0 if k is None else as_count(k, "k"),
        "keep": arguments.get("keep", False),
        "seed": choose_seed(arguments["seed"]),
        "is_threshold": model == "lt",
        "steps": None if steps is None else min(as_count(steps, "steps"), 2**32 - 1),
        "epsilon": arguments.get("epsilon"),
        "simulations": None if simulations is None else as_count(simulations, "simulations"),
        "given": names("given"),
        "candidates": None if candidates is None else names("candidates"),
        "blocked": names("blocked"),
        "values": None if values is None else _pairs(values, "value", name),
        "costs": None if max_cost is None else (_pairs(costs, "cost", name), float(max_cost)),
    }
