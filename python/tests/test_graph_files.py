"""The options of `Graph.from_file` that choose columns and direction."""

import zipfile
from pathlib import Path

import pytest

from dips_sampling import Graph


def test_columns_and_direction_of_a_table_in_a_zip(tmp_path: Path) -> None:
    path = tmp_path / "calls.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "calls.jsonl", '{"id": 1, "x": "a", "y": "b", "type": "Undirected", "probability": 1}'
        )
    with pytest.raises(ValueError, match="`source` and `target`"):
        Graph.from_file(path)
    assert Graph.from_file(path, source="x", target="y").arc_count == 2
    assert Graph.from_file(path, source=2, target=3, directed=True).arc_count == 1
    with pytest.raises(ValueError, match="graph_format"):
        Graph.from_file(path, graph_format="picture")
    with pytest.raises(TypeError, match="not both"):
        Graph.from_file(path, directed=True, undirected=True)
