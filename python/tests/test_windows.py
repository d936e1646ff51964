"""Logs with times."""

from datetime import datetime, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dips_sampling import select_windows


def test_each_window_has_its_end_and_its_seeds(tmp_path):
    log = tmp_path / "log.txt"
    log.write_text("c d 5\na b 0\na c 1\n")
    found = select_windows(log, 1, time=3, window=2, step=2, seed=1)
    rows = [(window.time, window.arcs, window.selection.seeds) for window in found]
    assert rows == [(2, 2, ["a"]), (4, 0, []), (6, 1, ["c"])]
    with pytest.raises(ValueError, match="step: a length of time must be above 0"):
        select_windows(log, 1, time=3, step=0)
    with pytest.raises(KeyError, match="nobody"):
        select_windows(log, 1, time=3, step=1, given=["nobody"])


def test_parquet_has_its_own_times(tmp_path):
    times = [datetime.fromisoformat(f"2024-01-0{day}T09:30+00:00") for day in "12"]
    table = pa.table({"at": times, "source": ["a", "b"], "target": ["b", "c"]})
    pq.write_table(table, tmp_path / "log.parquet")
    found = select_windows(tmp_path / "log.parquet", 1, time="at", step=timedelta(days=1))
    rows = [(window.time, window.nodes) for window in found]
    assert rows == [("2024-01-02T09:30:00Z", 2), ("2024-01-03T09:30:00Z", 3)]
