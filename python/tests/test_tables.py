import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from dips_sampling import estimate, probabilities, sample


@pytest.fixture(
    params=[lambda table: table, pl.from_pandas, pa.Table.from_pandas],
    ids=["pandas", "polars", "arrow"],
)
def convert(request):
    return request.param


def column(table, name):
    return pa.table(table)[name].to_pylist()


def test_the_rows_are_those_of_the_command_in_any_order(frame, design, convert):
    options, expected = design
    table = convert(frame.sample(frac=1, random_state=1).reset_index(drop=True))
    found = sample(table, **options)
    assert type(found) is type(table)
    assert (
        dict(zip(column(found, "code"), column(found, "inclusion_probability"), strict=True))
        == expected
    )
    assert column(found, "design_weight") == [1 / expected[code] for code in column(found, "code")]


def test_without_an_id_skipped_rows_count_as_in_the_command(frame, cli, convert):
    holed = frame.assign(pop=frame["pop"].where(frame.index % 10 != 0))
    expected = pd.read_csv(
        io.StringIO(cli("sample - --weight pop --size 40 --seed 3 --missing skip", holed))
    )
    found = sample(convert(holed), weight="pop", size=40, seed=3, missing="skip")
    assert column(found, "code") == expected["code"].tolist()


def test_an_id_is_the_same_as_a_number_a_float_or_text(frame):
    kinds = [
        frame.astype({"number": kind}) for kind in ("int64", "Int32", "float64", "str", "category")
    ]
    assert (
        len(
            {
                tuple(sample(table, weight="pop", size=30, id="number", seed=1).index)
                for table in kinds
            }
        )
        == 1
    )


def test_estimates_are_those_of_the_command(frame, cli, convert):
    picked = sample(frame, weight="pop", size=300, seed=1).reset_index(drop=True)
    found = estimate(convert(picked), value="number", by="region")
    for expected in map(
        json.loads, cli("estimate - --value number --by region --json", picked).splitlines()
    ):
        assert json.loads(json.dumps(vars(found.pop(expected.pop("group"))))) == expected
    assert not found and estimate(convert(picked[:0]), value="number").total == 0


def test_probabilities_keep_every_row_and_warn_of_a_shortfall(convert):
    with pytest.warns(UserWarning, match="only 2 rows can be had"):
        found = probabilities(convert(pd.DataFrame({"w": [5, 0, 3]})), weight="w", size=4)
    assert column(found, "inclusion_probability") == [1, 0, 1]


@pytest.mark.parametrize(
    ("columns", "options", "kind", "cause"),
    [
        ({"w": [1, None]}, {}, ValueError, 'row 1, column .w.*missing="skip"'),
        ({"w": [1, -2]}, {}, ValueError, "row 1.*-2"),
        ({"w": ["1", "2"]}, {}, TypeError, "numbers"),
        ({"wt": [1, 2]}, {}, KeyError, "nearest is 'wt'"),
        ({"w": [1, 2], "id": ["a", "a"]}, {"id": "id"}, ValueError, '"a" is repeated'),
        ({"w": [1, 2], "id": ["a", None]}, {"id": "id"}, ValueError, "row 1: the id is missing"),
        ({"w": [1, 2], "u": [0.5, 1]}, {"prn": "u"}, ValueError, "row 1"),
        ({"w": [1, 2], "design_weight": [1, 1]}, {}, ValueError, "already"),
        ({"w": [1, 2]}, {"allocation": "proportional"}, TypeError, "needs strata"),
    ],
)
def test_bad_tables_are_named_with_their_place(convert, columns, options, kind, cause):
    with pytest.raises(kind, match=cause):
        sample(convert(pd.DataFrame(columns)), weight="w", size=2, **options)


def test_no_table_library_is_imported_unasked():
    libraries = {"pandas", "polars", "pyarrow", "pyspark"}
    check = f"import sys, dips_sampling.spark; print({libraries} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("name", "expected"),
    [("survey", "95% interval"), ("replay", "error after"), ("seeds", "without kofi")],
)
def test_the_examples_run(name, expected):
    script = Path(__file__).parents[2] / "examples" / f"{name}.py"
    assert expected in subprocess.check_output([sys.executable, script], text=True)


def test_pooling_rows_that_may_be_several_samples_is_reported():
    rows = pd.DataFrame({"draw": [1, 2], "y": [5, 5], "inclusion_probability": [1, 1]})
    with pytest.warns(UserWarning, match='by="draw"'):
        assert estimate(rows, value="y").total == 10


def test_skipping_a_missing_value_does_not_excuse_a_missing_probability():
    rows = pd.DataFrame({"y": [1, None], "inclusion_probability": [0.5, None]})
    with pytest.raises(ValueError, match="row 1, column 'inclusion_probability'"):
        estimate(rows, value="y", missing="skip")
