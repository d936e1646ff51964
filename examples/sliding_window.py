"""Turn timed messages into graph updates over a sliding window.

Reads lines of "sender recipient seconds" in order of time. An arc's weight is the number of its
messages in the window, and seeds are selected once a step:

    zcat CollegeMsg.txt.gz | python3 examples/sliding_window.py --days 28 --step 7 |
        dips influence /dev/null --updates - -k 5
"""

import argparse
import json
import sys
from collections import Counter, deque
from collections.abc import Iterable, Iterator

DAY = 86_400
Operation = dict[str, str | int]


class Window:
    """The messages of the last `span` seconds. Its methods yield the changes to the graph."""

    def __init__(self, span: float) -> None:
        self.span = span
        self.messages: deque[tuple[float, str, str]] = deque()
        self.weights: Counter[tuple[str, str]] = Counter()
        self.activity: Counter[str] = Counter()

    def add(self, time: float, source: str, target: str) -> Iterator[Operation]:
        """Take in a message."""
        self.messages.append((time, source, target))
        yield from self._count(source, target, +1)

    def advance(self, now: float) -> Iterator[Operation]:
        """Drop the messages that are too old at the time `now`."""
        while self.messages and self.messages[0][0] <= now - self.span:
            _, source, target = self.messages.popleft()
            yield from self._count(source, target, -1)

    def _count(self, source: str, target: str, change: int) -> Iterator[Operation]:
        old = self.weights[source, target]
        self.weights[source, target] = weight = old + change
        arc: Operation = {"source": source, "target": target}
        if weight == 0:
            yield {"op": "delete", **arc}
        else:
            yield {"op": "update" if old else "insert", **arc, "weight": weight}
        for node in (source, target):
            self.activity[node] += change
            if self.activity[node] == 0:
                yield {"op": "delete_node", "node": node}


def operations(lines: Iterable[str], span: float, step: float) -> Iterator[Operation]:
    """The updates for these messages, with a selection every `step` once the window is full."""
    window = Window(span)
    due = None
    for line in lines:
        source, target, seconds = line.split()
        time = float(seconds)
        if due is None:
            due = time + span
        while due <= time:
            yield from window.advance(due)
            yield {"op": "select"}
            due += step
        if source != target:
            yield from window.advance(time)
            yield from window.add(time, source, target)


def main() -> None:
    """Read standard input, and write JSON Lines."""
    parser = argparse.ArgumentParser(description="Graph updates over a sliding window.")
    parser.add_argument("--days", type=float, default=28, help="the length of the window")
    parser.add_argument("--step", type=float, default=7, help="the days between selections")
    options = parser.parse_args()
    if not (options.days > 0 and options.step > 0):
        parser.error("--days and --step must be above 0")
    for operation in operations(sys.stdin, options.days * DAY, options.step * DAY):
        print(json.dumps(operation))


if __name__ == "__main__":
    main()
