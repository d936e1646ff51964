"""Take a πps sample of a CSV file with Polars or DuckDB, and print the seconds that it took.

The time leaves out starting Python and importing the library.
"""

import sys
import time
from collections.abc import Callable


def with_polars() -> Callable[[str, float], int]:
    """Read the file, then filter it."""
    import numpy as np
    import polars as pl

    def sample(path: str, size: float) -> int:
        table = pl.read_csv(path)
        numbers = pl.Series(np.random.default_rng().random(table.height))
        return table.filter(numbers < pl.col("weight") * (size / pl.col("weight").sum())).height

    return sample


def with_duckdb() -> Callable[[str, float], int]:
    """One query, with the total as a subquery."""
    import duckdb

    duckdb.execute("set enable_progress_bar = false")

    def sample(path: str, size: float) -> int:
        query = """
            select * from read_csv($path)
            where random() < weight * (select $size / sum(weight) from read_csv($path))
        """
        return len(duckdb.execute(query, {"path": path, "size": size}).fetchall())

    return sample


def main() -> None:
    """The arguments are the library, the file and the size."""
    library, path, size = sys.argv[1:]
    sample = {"polars": with_polars, "duckdb": with_duckdb}[library]()
    start = time.perf_counter()
    rows = sample(path, float(size))
    print(time.perf_counter() - start, rows)


if __name__ == "__main__":
    main()
