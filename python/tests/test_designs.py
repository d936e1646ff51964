"""Fixed sizes, several columns, shares and repeats: the command's rows, and their joint law."""

import io
import itertools
import json
import math
import uuid
from collections import Counter
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.stats import chisquare

from dips_sampling import PpsIndex, PpsMap, _tables, estimate, probabilities, sample

KINDS = {"pandas": lambda table: table, "polars": pl.from_pandas, "arrow": pa.Table.from_pandas}
STRATA = "--strata region --strata sex"
OPTIONS = [
    ({"weight": "pop", "size": 60, "exact_size": True}, "--weight pop --size 60 --exact-size"),
    ({"size": "0.5%"}, "--size 0.5%"),
    (
        {"weight": "pop", "size": "1%", "strata": ["region", "sex"], "exact_size": True},
        f"--weight pop --size 1% {STRATA} --exact-size",
    ),
    (
        {"size": 99, "strata": "region", "allocation": "proportional", "exact_size": True},
        "--size 99 --strata region --allocation proportional --exact-size",
    ),
    (
        {"size": 5, "strata": ["region", "sex"], "stratum_sizes": {("north", 1): 40}},
        f"--size 5 {STRATA} --stratum-size north,1=40",
    ),
    ({"size": 50, "id": ["region", "number"]}, "--size 50 --id region --id number"),
    (
        {"weight": "pop", "size": 9, "id": "code", "repeat": 4},
        "--weight pop --size 9 --id code --repeat 4",
    ),
    (
        {"weight": "pop", "size": 3, "strata": "region", "exact_size": True, "repeat": 4},
        "--weight pop --size 3 --strata region --exact-size --repeat 4",
    ),
]


@pytest.fixture(scope="module")
def people(frame):
    return frame.assign(sex=frame.index // 3 % 2)


def column(table, name):
    return pa.table(table)[name].to_pylist()


@pytest.mark.parametrize(("options", "flags"), OPTIONS, ids=[flags for _, flags in OPTIONS])
def test_every_kind_of_table_gives_the_rows_of_the_command(people, cli, options, flags):

    text = cli(f"sample - --seed 5 {flags}", people)
    expected = pd.read_csv(io.StringIO(text), converters={"inclusion_probability": float})
    tables = [convert(people) for convert in KINDS.values()]
    for table in [*tables, tables[1].lazy(), duckdb.from_arrow(tables[2])]:
        found = pa.table(sample(table, seed=5, **options))
        for name in {"code", "inclusion_probability", "draw"} & set(expected):
            assert column(found, name) == expected[name].tolist()


def test_a_stream_is_read_once_in_the_memory_of_the_sample():
    schema = pa.schema({"name": pa.string_view(), "w": pa.float64()})
    used = []

    def batches():
        for start in range(0, 400_000, 2000):
            names = [f"a rather long name, number {row}" for row in range(start, start + 2000)]
            used.append(pa.total_allocated_bytes())
            yield pa.record_batch([names, np.arange(start, start + 2000) + 1.0], schema)

    def reader():
        return pa.RecordBatchReader.from_batches(schema, batches())

    for options in [{"id": "name"}, {"exact_size": True}]:
        used.clear()
        found = sample(reader(), weight="w", size=200, seed=1, **options)
        assert max(used) - used[0] < 1e6
        assert found.schema.field("name").type == pa.string_view()
        assert found.equals(sample(reader().read_all(), weight="w", size=200, seed=1, **options))
    with pytest.raises(ValueError, match="two passes"):
        sample(reader(), size="1%")
    with pytest.raises(ValueError, match="row 2000, column 'w'"):
        bad = pa.table({"w": [1.0] * 2000 + [-1.0]})
        sample(bad.to_reader(max_chunksize=300), weight="w", size=1)


def test_a_large_frame_gives_the_same_rows_on_threads_as_batch_by_batch():
    table = pl.DataFrame({"w": np.arange(300_000) % 77}).with_row_index("id").cast({"id": str})
    found = sample(table, weight="w", size=500, id="id", seed=2)
    assert found.equals(sample(table.lazy(), weight="w", size=500, id="id", seed=2))


MOMENTS = [datetime(2020, 3, 1) + timedelta(seconds=997.25 * row) for row in range(400)]
TYPED_IDS = {
    "naive": pa.array(MOMENTS),
    "zoned": pa.array(
        [at.replace(tzinfo=timezone.utc) for at in MOMENTS], pa.timestamp("us", "Asia/Tokyo")
    ),
    "nanoseconds": pa.array(range(10**18, 10**18 + 400), pa.timestamp("ns")),
    "date": pa.array([date(2020, 1, 1) + timedelta(row) for row in range(400)]),
    "time": pa.array([time(row // 60, row % 60, 1, 5000) for row in range(400)]),
    "float32": pa.array([row / 10 for row in range(400)], pa.float32()),
    "decimal": pa.array([Decimal(row) / 8 for row in range(400)], pa.decimal128(9, 3)),
    "uuid": pa.array([uuid.UUID(int=row << 100).bytes for row in range(400)], pa.uuid()),
    "binary": pa.array([bytes([255, row // 7, row % 7]) for row in range(400)]),
}


@pytest.mark.parametrize("kind", TYPED_IDS)
def test_typed_ids_pick_the_rows_of_the_command_or_are_refused(kind, cli, tmp_path):
    path = tmp_path / "ids.parquet"
    pq.write_table(pa.table({"id": TYPED_IDS[kind], "row": range(400)}), path)
    text = cli(f"sample {path} --size 40 --id id --seed 1")
    expected = pd.read_csv(io.StringIO(text))["row"].tolist()
    for read in (pq.read_table, pd.read_parquet, pl.read_parquet):
        try:
            found = sample(read(path), size=40, id="id", seed=1)
        except TypeError as error:
            assert "Binary" in str(error) and "cast" in str(error)
            assert kind == "binary" or (kind == "uuid" and read is not pq.read_table)
        else:
            assert list(map(int, np.asarray(found["row"]))) == expected


def sampford(p, size):
    sets = list(itertools.combinations(range(len(p)), size))
    odds = [math.prod(p[i] / (1 - p[i]) for i in s) * sum(1 - p[i] for i in s) for s in sets]
    return dict(zip(sets, np.array(odds) / sum(odds), strict=True))


def check_law(samples, law):
    seen = Counter(tuple(sorted(ids)) for ids in samples)
    assert set(seen) <= set(law)
    expected = np.array(list(law.values())) * seen.total()
    assert chisquare([seen[subset] for subset in law], expected).pvalue > 1e-7


def test_fixed_sizes_follow_sampford():
    weights, law = [1, 2, 3, 6, 8], sampford([0.1, 0.2, 0.3, 0.6, 0.8], 2)
    for source in (PpsIndex(weights, seed=1), PpsMap(dict(enumerate(weights)), seed=1)):
        check_law((source.sample(size=2, exact_size=True) for _ in range(40_000)), law)
        with pytest.raises(ValueError, match="whole number"):
            source.sample(size=2.5, exact_size=True)
        with pytest.raises(ValueError, match="there are 5"):
            source.sample(size=6, exact_size=True)
        with pytest.raises(TypeError, match="scale"):
            source.sample(scale=1, exact_size=True)
    table = pd.DataFrame({"w": weights})
    rows = sample(table, weight="w", size=2, exact_size=True, repeat=40_000, seed=1)
    check_law(rows.index.to_numpy().reshape(-1, 2), law)


def test_samples_of_a_table_are_independent_coins():
    table, p = pa.table({"row": range(4), "w": [1, 2, 3.5, 6]}), np.array([1, 2, 3.5, 6]) / 6.25
    subsets = itertools.chain(*(itertools.combinations(range(4), size) for size in range(5)))
    law = {s: math.prod(p[i] if i in s else 1 - p[i] for i in range(4)) for s in subsets}
    for options in [{}, {"id": "row"}]:
        found = (sample(table, weight="w", size=2, seed=seed, **options) for seed in range(5000))
        check_law((rows["row"].to_pylist() for rows in found), law)


@pytest.mark.parametrize("kind", KINDS)
def test_estimates_of_a_fixed_size_are_those_of_the_command(people, cli, kind):
    strata = ["region", "sex"]
    picked = sample(people, weight="pop", size=8, strata=strata, exact_size=True, seed=1)
    picked = picked.reset_index(drop=True).assign(odd=lambda rows: rows["number"] % 4 < 2)
    table = KINDS[kind](picked)
    found = estimate(table, value="u", by=["sex"], exact_size=True, strata=strata)
    flags = f"--value u --by sex --exact-size {STRATA} --json"
    for expected in map(json.loads, cli(f"estimate - {flags}", picked).splitlines()):
        assert json.loads(json.dumps(vars(found.pop((int(expected.pop("group")),))))) == expected
    assert not found
    weights = picked["design_weight"]
    assert estimate(table, weight="design_weight").total == pytest.approx(weights.sum())
    assert estimate(table, value="odd").total == pytest.approx(weights[picked["odd"]].sum())


def test_doubtful_tables_and_estimates_are_reported():
    table = pd.DataFrame({"w": [10, 60, 20, 30], "s": ["a", None, None, "a"]})
    with pytest.warns(UserWarning, match="row 1, column 'w': 60.0 is the sum") as caught:
        probabilities(table, weight="w", size=1)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="2 rows have an empty cell"):
        sample(table, size=1, strata="s")
    rows = pd.DataFrame({"y": [10, None], "inclusion_probability": [0.5, 0.5]})
    with pytest.warns(UserWarning, match="leaves out the units"), pytest.warns(match="one row"):
        assert math.isnan(estimate(rows, value="y", missing="skip").mean_interval[0])
    with pytest.raises(ValueError, match="another random seed"):
        sample(rows, size=1)


def test_sizes_may_come_as_a_table_and_must_cover_all_strata(people):
    sizes = pl.DataFrame({"region": ["north", "south", "isle"], "size": [3, 4, 5]})
    found = sample(people, strata="region", stratum_sizes=sizes, exact_size=True)
    assert Counter(found["region"]) == {"north": 3, "south": 4, "isle": 5}
    with pytest.raises(ValueError, match='no size is given for the stratum "isle"'):
        sample(people, strata="region", stratum_sizes=sizes[:2])


def test_small_decimals_in_pandas_are_the_ids_that_they_are_in_arrow():
    frame = pd.DataFrame({"k": [Decimal(i).scaleb(-9) for i in range(400)]})
    picked = sample(frame, size=20, id="k", seed=1)["k"].tolist()
    assert picked == sample(pa.table(frame), size=20, id="k", seed=1)["k"].to_pylist()


def test_strata_keep_their_nanoseconds():
    frame = pl.DataFrame({"t": pl.Series([0, 1, 2, 1000] * 5).cast(pl.Datetime("ns"))})
    assert len(sample(frame, size=1, strata="t", exact_size=True)) == 4


def test_repeats_are_not_pooled_when_a_column_is_added():
    rows = sample(pd.DataFrame({"w": range(1, 99)}), weight="w", size=10, repeat=3)
    with pytest.raises(ValueError, match="several samples"):
        estimate(rows.assign(y=1), value="y")


def test_a_proportional_design_on_a_lazy_table_holds_about_its_sample(monkeypatch):
    frame = pl.DataFrame({"g": np.arange(200_000) % 500, "w": np.arange(200_000) % 77 + 1})
    options = dict(weight="w", size=2000, strata="g", allocation="proportional", seed=1)
    copy_of, held = _tables._Polars.copy_of, []
    monkeypatch.setattr(
        _tables._Polars, "copy_of", lambda self, rows: held.append(len(rows)) or copy_of(self, rows)
    )
    assert sample(frame.lazy(), **options).equals(sample(frame, **options))
    assert 0 < max(held) < 20_000
