"""The settings and the results of a selection or a simulation."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ._arguments import Seed, as_count, choose_seed

Model = Literal["ic", "lt"]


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


def question(seed: Seed, model: Model, steps: int | None, **more: Any) -> dict[str, Any]:
    """The settings of a selection or a simulation, as the native module takes them."""
    if model not in ("ic", "lt"):
        raise ValueError(f'model must be "ic" or "lt", not {model!r}')
    most = None if steps is None else min(as_count(steps, "steps"), 2**32 - 1)
    return {"seed": choose_seed(seed), "is_threshold": model == "lt", "steps": most, **more}


def as_threads(threads: int | None) -> int | None:
    return None if threads is None else as_count(threads, "threads")
