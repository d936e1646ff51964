"""The options with which a graph's file is read."""

from typing import Any


def reading_options(
    *,
    source: str | int | None,
    target: str | int | None,
    weight: str | int | None,
    probability: str | float | None,
    unweighted: bool,
    directed: bool,
    undirected: bool,
    graph_format: str | None,
    header: bool | None,
    encoding: str | None,
    decimal: str | None,
) -> dict[str, Any]:
    """The arguments of `Graph.from_file` and `select_windows`, as the native module takes them."""
    if (weight is not None) + (probability is not None) + unweighted > 1:
        raise TypeError("give at most one of weight, probability and unweighted")
    if directed and undirected:
        raise TypeError("give directed or undirected, not both")
    columns = {"source": source, "target": target, "weight": weight, "probability": probability}
    return {
        **{key: None if column is None else str(column) for key, column in columns.items()},
        "unweighted": unweighted,
        "directed": directed,
        "undirected": undirected,
        "graph_format": graph_format,
        "header": header,
        "encoding": encoding,
        "decimal": decimal,
    }
