"""Choose the most influential people in a network, and again as it changes."""

from pathlib import Path

from dips_sampling import Graph

graph = Graph.from_file(Path(__file__).with_name("friends.txt"), undirected=True)


def report(moment: str) -> None:
    """Print the best three, and how many they reach."""
    found = graph.select_seeds(k=3, seed=1)
    print(f"{moment}: {', '.join(found.seeds)} reach {found.spread:.1f} of {graph.node_count}")


report("at first")
for friend in ("ada", "ben", "rosa", "sami", "tove"):
    graph.insert_arc("zoe", friend, weight=5)
report("with zoe")
graph.remove_node("kofi")
report("without kofi")
