"""What gives the arcs of a graph their weights or probabilities."""

import math
import numbers
from collections.abc import Callable
from typing import Any

# One probability for all arcs, or "trivalency".
Rule = float | str


def as_rule(probabilities: object) -> Rule | None:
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


def edge_values(
    attribute: Callable[[Any], list[Any]], weight: str | None, probability: Rule | None
) -> dict[str, Any]:
    """The arguments of `Graph.from_arrays` for another library's edges.

    `attribute` gives each edge's value for a name, with None where it has none.
    """
    name = weight if probability is None else probability
    if name is None:
        return {}
    values = attribute(name)
    if all(value is None for value in values):
        if probability == "trivalency" or isinstance(probability, numbers.Real):
            return {"probabilities": probability}
        if values and name != "weight":
            raise KeyError(f"no edge has the attribute {name!r}")
    if probability is None:
        return {"weights": [1 if value is None else value for value in values]}
    return {"probabilities": [math.nan if value is None else value for value in values]}
