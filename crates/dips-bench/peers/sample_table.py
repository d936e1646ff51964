"""Take a πps sample of a CSV or Parquet file with Polars or DuckDB, and print the seconds.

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
        table = pl.read_parquet(path) if path.endswith(".parquet") else pl.read_csv(path)
        numbers = pl.Series(np.random.default_rng().random(table.height))
        return table.filter(numbers < pl.col("weight") * (size / pl.col("weight").sum())).height

    return sample


def with_lazy_polars() -> Callable[[str, float], int]:
    """Find the total, then stream the Parquet file through a filter on a hash of the id."""
    import polars as pl

    def sample(path: str, size: float) -> int:
        table = pl.scan_parquet(path)
        total = table.select(pl.col("weight").sum()).collect(engine="streaming").item()
        is_in = pl.col("id").hash(1) < pl.col("weight") * (size / total * 2.0**64)
        return table.filter(is_in).collect(engine="streaming").height

    return sample


def with_duckdb() -> Callable[[str, float], int]:
    """One query, with the total as a subquery."""
    import duckdb

    duckdb.execute("set enable_progress_bar = false")

    def sample(path: str, size: float) -> int:
        table = "read_parquet($path)" if path.endswith(".parquet") else "read_csv($path)"
        query = f"""
            select * from {table}
            where random() < weight * (select $size / sum(weight) from {table})
        """
        return len(duckdb.execute(query, {"path": path, "size": size}).fetchall())

    return sample


def convert(path: str) -> None:
    """Write a CSV file as Parquet beside it, with Polars' defaults."""
    import polars as pl

    pl.scan_csv(path).sink_parquet(path.removesuffix(".csv") + ".parquet")


def main() -> None:
    """The arguments are the library, or "convert"; the file; and the size."""
    library, path, size = sys.argv[1:]
    if library == "convert":
        return convert(path)
    sample = {"Polars": with_polars, "lazy Polars": with_lazy_polars, "DuckDB": with_duckdb}[
        library
    ]()
    start = time.perf_counter()
    rows = sample(path, float(size))
    print(time.perf_counter() - start, rows)


if __name__ == "__main__":
    main()
