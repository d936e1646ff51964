import io
import os
import signal
import subprocess
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]

# A background job starts with SIGINT ignored, and the tests of Ctrl-C need it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def cli():
    """Runs the dips command, which scripts/check builds and names in DIPS_COMMAND."""
    program = os.environ.get("DIPS_COMMAND", ROOT / "target/debug/dips")

    def run(line, table=None):
        text = None if table is None else table.to_csv(index=False)
        command = [program, *line.split()]
        return subprocess.run(
            command, input=text, capture_output=True, text=True, check=True, cwd=ROOT
        ).stdout

    return run


@pytest.fixture(scope="session")
def frame():
    rows = range(20_000)
    return pd.DataFrame(
        {
            "code": [f"{row:05}é" for row in rows],
            "number": [row * 7 for row in rows],
            "region": [["north", "south", "isle"][row % 2 + (row % 1001 == 1)] for row in rows],
            "pop": [(row % 97) ** 3 / 8 + 1e9 * (row == 5) for row in rows],
            "u": [row * 7919 % 20_000 / 20_000 for row in rows],
        }
    )


DESIGNS = [
    ({"id": "code"}, "--id code"),
    ({"id": "number", "exact_size": True}, "--id number --exact-size"),
    (
        {"id": "code", "strata": "region", "stratum_sizes": {"isle": 3}},
        "--id code --strata region --stratum-size isle=3",
    ),
    (
        {"prn": "u", "strata": "region", "allocation": "proportional"},
        "--prn u --strata region --allocation proportional",
    ),
]


@pytest.fixture(params=DESIGNS, ids=[flags for _, flags in DESIGNS])
def design(request, cli, frame):
    """Options for `sample`, and the probability of each row that the command picks with them."""
    options, flags = request.param
    text = cli(f"sample - --weight pop --size 150 --seed 7 {flags}", frame)
    picked = pd.read_csv(io.StringIO(text), converters={"inclusion_probability": float})
    assert len(picked) > 100
    expected = dict(zip(picked["code"], picked["inclusion_probability"], strict=True))
    return {"weight": "pop", "size": 150, "seed": 7, **options}, expected
