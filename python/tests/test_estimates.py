"""Shares, ratios, several values, and the design that a sample carries."""

import json
import pickle
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from dips_sampling import Ratio, Share, estimate, sample

FIXED = {"weight": "x", "size": 20, "strata": "region", "exact_size": True, "seed": 3}
FLAGS = "--weight x --size 20 --strata region --exact-size --seed 3"


@pytest.fixture(scope="module")
def units():
    rng = np.random.default_rng(1)
    x = rng.lognormal(size=900)
    return pd.DataFrame(
        {
            "x": x,
            "y": x * rng.normal(3, 0.2, 900),
            "z": rng.normal(size=900),
            "region": rng.choice(["n", "s", "w"], 900),
            "kind": rng.choice(["farm", "shop", "mill"], 900, p=[0.6, 0.3, 0.1]),
        }
    )


def same(result, line):
    return all(line[name] == pytest.approx(figure) for name, figure in asdict(result).items())


def test_python_and_the_command_agree(cli, units):
    taken = sample(units, weight="x", size=80, seed=1)

    def lines(flags):
        return [json.loads(line) for line in cli(f"estimate - --json {flags}", taken).splitlines()]

    shares = estimate(taken, share="kind", by="region")
    found = lines("--share kind --by region")
    assert len(found) == 9 and all(same(shares[it["group"]][it["category"]], it) for it in found)
    assert sum(one.share for one in shares["n"].values()) == pytest.approx(1)
    both = estimate(taken, value=["y", "z"], per="x", known_total=1500)
    found = lines("--value y --value z --per x --known-total 1500")
    assert len(found) == 2 and all(same(both[it["value"]], it) for it in found)
    totals = {name: (taken[name] * taken.design_weight).sum() for name in "xy"}
    assert both["y"].total == pytest.approx(1500 * totals["y"] / totals["x"])
    assert isinstance(both["y"], Ratio) and isinstance(shares["n"]["farm"], Share)
    assert pickle.loads(pickle.dumps([both, shares])) == [both, shares]


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.from_pandas, pa.table])
def test_a_frame_carries_its_design(units, kind):
    taken = sample(kind(units), **FIXED)
    said = estimate(taken, value="y", exact_size=True, strata="region")
    assert estimate(taken, value="y") == said
    assert estimate(taken, value="y", exact_size=False).standard_error > 5 * said.standard_error
    assert taken.shape[1] == 7 and units.attrs == {}


@pytest.mark.parametrize("extension", ["parquet", "feather"])
def test_a_file_carries_its_design_between_the_command_and_pandas(cli, units, extension, tmp_path):
    taken, path = sample(units, **FIXED), tmp_path / f"sample.{extension}"
    expected = estimate(taken, value="y", exact_size=True, strata="region")
    cli(f"sample - {FLAGS} -o {path}", units)
    assert same(expected, json.loads(cli(f"estimate {path} --value y --json")))
    if extension == "parquet":
        assert estimate(pd.read_parquet(path)) == estimate(taken, exact_size=True, strata="region")
        assert pd.read_parquet(path).attrs == taken.attrs
    getattr(taken.reset_index(drop=True), f"to_{extension}")(path)
    assert same(expected, json.loads(cli(f"estimate {path} --value y --json")))


def test_repeated_samples_carry_their_design(units):
    taken = sample(units, repeat=3, **FIXED)
    said = estimate(taken, value="y", by="draw", exact_size=True, strata="region")
    assert estimate(taken, value="y", by="draw") == said
    assert estimate(taken[taken.draw == 2], value="y") == said[2]


def test_a_design_that_no_longer_fits_is_not_used(units):
    taken = sample(units, **FIXED)
    for part, cause in [(taken[taken.z > 0], "60 rows"), (taken.drop(columns="region"), "gone")]:
        with pytest.warns(UserWarning, match=cause):
            found = estimate(part, value="y")
        assert same(found, asdict(estimate(part, value="y", exact_size=False)))


def test_the_stored_note_of_version_1_is_read(units):
    taken = sample(units, **FIXED)
    expected = estimate(taken, value="y")
    taken.attrs = {"dips.design": '{"version":1,"exact_size":60,"strata":["region"]}'}
    assert estimate(taken, value="y") == expected


def test_weights_below_one_words_and_missing_categories():
    table = pd.DataFrame({"y": [5, 7, 2], "w": [0.4, 0, 2], "kind": ["a", None, "b"]})
    with pytest.warns(UserWarning, match="with replacement"):
        found = estimate(table, value="y", weight="w")
    assert (found.total, found.standard_error) == pytest.approx((6, 12**0.5))
    table["w"] = [1, 2, 5]
    for kind in (table, pl.from_pandas(table), pa.table(table)):
        with pytest.raises(TypeError, match="`share`"):
            estimate(kind, value="kind", weight="w")
    assert estimate(table, share="kind", weight="w")[None].share == 0.25
    with pytest.warns(UserWarning, match="no value"):
        assert estimate(table, share="kind", weight="w", missing="skip")["a"].share == 1 / 6
    for wrong in [{"share": "kind", "value": "y"}, {"known_total": 5}]:
        with pytest.raises(ValueError, match=r"`share`|`per`"):
            estimate(table, weight="w", **wrong)


def test_the_package_is_the_command_too(cli, units):
    command = [sys.executable, "-m", "dips_sampling", "sample", "-", *FLAGS.split()]
    done = subprocess.run(command, input=units.to_csv(index=False), capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, cli(f"sample - {FLAGS}", units))
    assert subprocess.run(command, input=b"a\n1\n", capture_output=True).returncode == 2
