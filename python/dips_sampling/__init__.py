"""Fast, exact sampling by weight from data that keeps changing.

A *sample* is a set: each element enters it independently, with a probability in proportion to its
weight. A *draw* is one element. `seed` is always a random seed; a graph's *seeds* are nodes.

>>> index = PpsIndex([100, 1, 1], seed=1)
>>> index.probabilities(size=2).tolist()
[1.0, 0.5, 0.5]
"""

import os as _os
import secrets as _secrets

from . import _native
from ._estimate import Estimate, Ratio, Share, estimate
from ._graph import Graph
from ._index import PpsIndex
from ._influence import Prefix, Selection, Spread
from ._map import PpsMap
from ._sample import probabilities, sample
from ._windows import Window, select_windows

__all__ = [
    "Estimate",
    "Graph",
    "PpsIndex",
    "PpsMap",
    "Prefix",
    "Ratio",
    "Selection",
    "Share",
    "Spread",
    "Window",
    "estimate",
    "probabilities",
    "sample",
    "select_windows",
]
__version__: str = _native.VERSION

# Pickles name their class, so it must have the name that will always be there.
for _class in (Estimate, Graph, PpsIndex, PpsMap, Prefix, Ratio, Selection, Share, Spread, Window):
    _class.__module__ = __name__

if hasattr(_os, "register_at_fork"):
    _os.register_at_fork(after_in_child=lambda: _native.note_fork(_secrets.randbits(64)))
