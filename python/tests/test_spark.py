"""On a real Spark with two executor processes, on loopback only."""

import math
import os
import shutil
import sys
import tempfile

import pytest
from scipy.stats import chisquare

from dips_sampling import sample as local
from dips_sampling.spark import sample


@pytest.fixture(scope="module")
def spark():
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        assert not os.environ.get("DIPS_REQUIRE_SPARK"), (
            "the Spark tests must run, but there is no Java"
        )
        pytest.skip("the Spark tests are skipped: there is no Java")
    import pyspark

    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_HOME", os.path.dirname(pyspark.__file__))
        patch.setenv("SPARK_SCALA_VERSION", "2.13")
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "localhost")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        session = (
            pyspark.sql.SparkSession.builder.master("local-cluster[2,1,1024]")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.ui.enabled", "false")
            .config("spark.sql.warehouse.dir", folder)
            .config("spark.sql.execution.arrow.maxRecordsPerBatch", "1500")
            # Far less than the table: the driver gets summaries only.
            .config("spark.driver.maxResultSize", "300k")
            .getOrCreate()
        )
        yield session
        session.stop()


@pytest.fixture(scope="module")
def table(spark, frame, tmp_path_factory):
    path = tmp_path_factory.mktemp("spark") / "frame.parquet"
    frame.to_parquet(path)
    return spark.read.parquet(str(path))


def picked(df):
    return {row["code"]: row["inclusion_probability"] for row in df.collect()}


def test_the_rows_are_those_of_the_command_under_any_partitioning(table, design):
    options, expected = design
    for df in (table.repartition(7), table.repartition(3, "region")):
        found = sample(df, **options)
        assert found.columns == [*table.columns, "inclusion_probability", "design_weight"]
        assert picked(found) == expected


def test_a_task_that_fails_halfway_and_is_retried_changes_nothing(table, tmp_path):
    def fail_once(batches):
        from pyspark import TaskContext

        task = TaskContext.get()
        for number, batch in enumerate(batches):
            if number == 2 and task.attemptNumber() == 0:
                (tmp_path / f"{task.stageId()}-{os.getppid()}").touch()
                raise RuntimeError("a planned failure")
            yield batch

    options = {"weight": "pop", "size": 150, "id": "code", "seed": 7}
    failing = table.repartition(3).mapInArrow(fail_once, table.schema)
    assert picked(sample(failing, **options)) == picked(sample(table, **options))
    assert len({path.name.split("-")[0] for path in tmp_path.iterdir()}) == 2


def test_the_whole_table_could_not_have_reached_the_driver(table):
    with pytest.raises(Exception, match="maxResultSize"):
        table.collect()


def test_bad_requests_and_data_are_plain_errors(table):
    options = {"weight": "pop", "size": 5}
    with pytest.raises(TypeError, match="id or prn"):
        sample(table, **options)
    with pytest.raises(KeyError, match="nearest is 'code'"):
        sample(table, id="cod", **options)
    with pytest.raises(ValueError, match="column 'pop': -"):
        sample(table.withColumn("pop", table["pop"] - 1), id="code", **options)
    with pytest.raises(ValueError, match="is repeated"):
        sample(table.union(table), id="code", **options)


def test_several_columns_shares_and_odd_names_give_the_local_rows(table, frame):
    names = {"code": "a.code", "pop": "`pop`.2020", "u": "u v.w"}
    options = {"weight": names["pop"], "size": "0.5%", "id": ["region", "a.code"], "seed": 3}
    options |= {"strata": ["region"], "exact_size": True}
    renamed = table.repartition(3).toDF(*(names.get(name, name) for name in table.columns))
    found, expected = sample(renamed, **options), local(frame.rename(columns=names), **options)
    assert found.columns == list(expected.columns)
    assert sorted(map(tuple, found.collect())) == sorted(
        expected.itertuples(index=False, name=None)
    )


def test_strata_are_independent_samples_of_independent_coins(spark):
    weights, strata = [1.0, 2.0, 5.0], 600
    rows = [(group, row, weights[row]) for group in range(strata) for row in range(3)]
    df = spark.createDataFrame(rows, "stratum int, row int, w double").repartition(3)
    found = sample(df, weight="w", size=1.5, strata="stratum", id=["stratum", "row"], seed=1)
    subsets = [0] * strata
    for row in found.select("stratum", "row").collect():
        subsets[row["stratum"]] |= 1 << row["row"]
    p = [1.5 * weight / 8 for weight in weights]
    law = [math.prod(p[i] if s >> i & 1 else 1 - p[i] for i in range(3)) for s in range(8)]
    seen = [subsets.count(subset) for subset in range(8)]
    assert chisquare(seen, [strata * chance for chance in law]).pvalue > 1e-7


def test_typed_ids_give_the_local_rows_or_are_refused(table):
    typed = table.selectExpr(
        "code",
        "cast(number / 10 as float) as narrow",
        "cast(timestamp_seconds(number) as timestamp_ntz) as naive",
        "timestamp_seconds(number) as zoned",
    ).limit(1000)
    for id in ("narrow", "naive"):
        expected = local(typed.toArrow(), size=30, id=id, seed=1)["code"].to_pylist()
        assert sorted(picked(sample(typed, size=30, id=id, seed=1))) == sorted(expected)
    with pytest.raises(TypeError, match="'zoned': ids of the type timestamp"):
        sample(typed, size=30, id="zoned")


def test_a_tie_for_the_last_place_of_an_exact_size_is_an_error(spark):
    tied = spark.range(100).selectExpr("(id % 10) / 10 as u")
    with pytest.raises(ValueError, match="tie for the last place"):
        sample(tied, size=5, prn="u", exact_size=True)
    assert sample(tied, size=10, prn="u", exact_size=True).count() == 10
