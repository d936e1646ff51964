# Written against version 0.1, and never edited: every later release must pass it as it is.
"""Every subcommand, flag and JSON field of `dips`, a dump that 0.1 wrote, and the rows that its
permanent random numbers picked. Other seeded results, text for people, notices and further JSON
fields are left open."""

import csv
import gzip
import io
import json
import math
import os
import shutil
import subprocess
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx

HERE = Path(__file__).parent
PROGRAM = os.environ.get("DIPS_COMMAND", HERE.parents[2] / "target/debug/dips")
PROGRAM = os.path.abspath(shutil.which(PROGRAM) or PROGRAM)
PICKS = json.loads((HERE / "picks.json").read_text())
P = "inclusion_probability"
TOWNS = "name,pop\nж,12\nb,3\nc,1\n"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, which holds the fixtures."""
    for name in ["firms.csv", "firms.parquet", "book.xlsx"]:
        shutil.copy(HERE / name, tmp_path)
    monkeypatch.chdir(tmp_path)


def dips(line, given="", status=0):
    given = given.encode() if isinstance(given, str) else given
    run = subprocess.run([PROGRAM, *line.split()], input=given, capture_output=True, timeout=300)
    assert run.returncode == status, run.stderr.decode()
    assert status == 0 or run.stderr
    return run.stdout.decode()


def objects(text):
    return [json.loads(line) for line in text.splitlines()]


def lines(*operations):
    return "".join(json.dumps(operation) + "\n" for operation in operations)


def rows(text, delimiter=","):
    return list(csv.DictReader(io.StringIO(text), delimiter=delimiter))


def numbers(found, name):
    return [float(row[name]) for row in found]


def exactly(due):
    return approx(due, rel=1e-12, abs=0)


def test_help_version_and_completions():
    for flag in ["--version", "-V"]:
        assert dips(flag).startswith("dips ")
    commands = "sample probabilities estimate stream influence spread experiment completions"
    for line in ["--help", "-h", "help"]:
        assert set(commands.split()) <= set(dips(line).split())
    for command in commands.split():
        for line in [f"{command} --help", f"{command} -h", f"help {command}"]:
            assert command in dips(line)
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"]:
        assert "probabilities" in dips(f"completions {shell}")


@pytest.mark.parametrize(
    ("line", "given"),
    [
        ("no-such-command", ""),
        ("sample absent.csv --weight pop --size 1", ""),
        ("sample - --weight absent --size 1", TOWNS),
        ("sample - --weight pop --size 0", TOWNS),
        ("sample - --weight pop --size 1", TOWNS + "d,-2\n"),
        ("sample - --weight pop --size 1", TOWNS + "d,NA\n"),
        ("sample - --weight pop --size 1 --missing error", TOWNS + "d,\n"),
        ("sample - --weight pop --size 9 --id name", TOWNS + "b,2\n"),
        ("sample - --weight pop --size 1 --prn pop", TOWNS),
        ("sample firms.csv --weight staff --size 1 -o firms.csv", ""),
        ("estimate - --value pop", TOWNS),
        ("influence - -k 3", "a b\n"),
        ("influence - -k 1 --epsilon 0.7", "a b\n"),
        ("spread - --seeds z", "a b\n"),
    ],
)
def test_an_error_has_status_2(line, given):
    assert dips(line, given, status=2) == ""


@pytest.mark.parametrize("case", PICKS, ids=lambda case: case["flags"])
def test_permanent_random_numbers(case):
    for file in case["files"]:
        found = rows(dips(f"sample {file} --weight staff {case['flags']}"))
        assert numbers(found, "row") == case["rows"]
        assert numbers(found, "design_weight") == exactly([1 / p for p in numbers(found, P)])
        if "probabilities" in case:
            assert numbers(found, P) == exactly(case["probabilities"])


@pytest.mark.parametrize(
    ("flags", "due"),
    [
        ("--size 2 --threads 1", [1, 0.15, 0.05, 0.3, 0.1, 0.4]),
        ("--size 2 --strata s --allocation each", [1, 0.75, 0.25, 0.75, 0.25, 1]),
        (
            "--size 9 --strata 2 --stratum-size a=2 --stratum-size b=1",
            [1, 0.75, 0.25, 0.375, 0.125, 0.5],
        ),
        ("--size 3 --strata s --allocation proportional", [1, 1, 0.6, 0.15, 0.05, 0.2]),
        ("--size 6 --exact-size", [1] * 6),
    ],
)
def test_designs(flags, due):
    table, weights = "w,s\n100,a\n3,a\n1,a\n6,b\n2,b\n8,b\n", [100, 3, 1, 6, 2, 8]
    found = rows(dips(f"probabilities - --weight w {flags}", table))
    assert list(found[0]) == ["w", "s", P]
    assert numbers(found, "w") == weights and numbers(found, P) == exactly(due)

    found = rows(dips(f"sample - --weight w {flags}", table))
    assert list(found[0]) == ["w", "s", P, "design_weight"]
    assert numbers(found, P) == exactly([due[weights.index(w)] for w in numbers(found, "w")])

    found = rows(dips(f"sample - --weight w {flags} --repeat 4000 --seed 1", table))
    assert list(found[0]) == ["w", "s", P, "design_weight", "draw"]
    assert {int(row["draw"]) for row in found} == set(range(1, 4001))
    assert [numbers(found, "w").count(w) / 4000 for w in weights] == approx(due, abs=0.05)


def test_a_seed_repeats_a_run_on_any_threads():
    line = "sample firms.csv --weight staff --size 20 --exact-size --seed 3 --threads"
    found = dips(f"{line} 1")
    assert len(rows(found)) == 20 and found == dips(f"{line} 2")


READINGS = {
    "plain": ("- --weight pop", TOWNS),
    "tabs": ("- --weight 2", TOWNS.replace(",", "\t").replace("\n", "\r\n")),
    "bars": ("- --weight pop --separator |", TOWNS.replace(",", "|")),
    "tab": ("- --weight pop --separator tab", TOWNS.replace(",", "\t")),
    "space": ("- --weight pop --separator space", TOWNS.replace(",", " ")),
    "title": ("- --weight pop", "Towns\n\n" + TOWNS),
    "skip": ("- --weight pop --skip 1 --header yes", "old,pop\n" + TOWNS),
    "no header": ("- --weight 2 --header no", "ж,12\nb,3\nc,1\n"),
    "rows": ("- --weight pop --rows 3", TOWNS + "A note\n"),
    "missing": ("- --weight pop --missing skip", TOWNS + "d,NA\ne,\n"),
    "comma": ("- --weight pop --decimal comma", "name;pop\nж;1.200\nb;300,0\nc;100\n"),
    "point": ("- --weight pop --decimal point", "name;pop\nж;1,200\nb;300.0\nc;100\n"),
    "encoding": ("- --weight pop --encoding windows-1251", TOWNS.encode("cp1251")),
    "utf-16": ("- --weight pop", TOWNS.encode("utf-16")),
    "gzip": ("- --weight pop", gzip.compress(TOWNS.encode())),
    "zstd": ("- --weight pop", pa.compress(TOWNS.encode(), "zstd", asbytes=True)),
    "jsonl": ("- --weight pop", lines(*({**r, "pop": int(r["pop"])} for r in rows(TOWNS)))),
    "sheet": ("book.xlsx --weight pop --sheet Towns", ""),
    "sheet number": ("book.xlsx --weight pop --sheet 2", ""),
}


@pytest.mark.parametrize("name", READINGS)
def test_reading(name):
    flags, given = READINGS[name]
    found = objects(dips(f"probabilities {flags} --size 2 --format jsonl", given))
    assert [next(iter(row.values())) for row in found] == ["ж", "b", "c"]
    assert [row[P] for row in found] == exactly([1, 0.75, 0.25])


@pytest.mark.parametrize("command", ["sample", "probabilities", "estimate", "stream"])
def test_each_command_takes_the_flags_for_reading(command):
    table = "x:w\nname:w\nж:0,5\nb:NA\nc:0,25\nA note\n"
    Path("in.txt").write_bytes(table.encode("cp1251"))
    flags = "--separator : --skip 1 --header yes --rows 3 --missing skip"
    for file, reading, total in [
        ("in.txt", f"{flags} --encoding windows-1251 --decimal comma", 0.75),
        ("book.xlsx", "--sheet Shares", 0.875),
    ]:
        if command == "stream":
            line = f"stream --load {file} --id 1 --weight 2 {reading}"
            assert objects(dips(line, lines({"op": "stats"})))[0]["total_weight"] == total
        elif command == "estimate":
            Path("in.txt").write_bytes(table.replace(":NA", ":1").encode("cp1251"))
            line = f"estimate {file} --value w --probability w --json {reading}"
            assert objects(dips(line))[0]["total"] == exactly(3)
        else:
            line = f"{command} {file} --weight w --size 9 --format jsonl {reading}"
            found = objects(dips(line))
            assert (found[0]["name"], found[-1]["name"], found[-1][P]) == ("ж", "c", 1)


@pytest.mark.parametrize("command", ["sample", "probabilities"])
def test_writing(command):
    table, line = "code,pop\n01001,12\n", f"{command} - --weight pop --size 1"
    readers = {
        "csv": lambda path: rows(path.read_text()),
        "tsv": lambda path: rows(path.read_text(), "\t"),
        "jsonl": lambda path: objects(path.read_text()),
        "parquet": lambda path: pq.read_table(path).to_pylist(),
    }
    for form, read in readers.items():
        assert dips(f"{line} -o out.{form}", table) == ""
        assert dips(f"{line} --output {form} --format {form}", table) == ""
        for path in [f"out.{form}", form]:
            [row] = read(Path(path))
            assert (row["code"], row["pop"], float(row[P])) == ("01001", "12", 1)
            assert isinstance(row[P], str if form.endswith("sv") else int | float)
    assert rows(dips(line, table.replace(",", ";")), ";")[0]["code"] == "01001"

    dips(f"{command} firms.parquet --weight staff --size 99 -o typed.parquet")
    before, after = pq.read_table("firms.parquet"), pq.read_table("typed.parquet")
    kept = ["code", "number", "double", "single", "day", "naive", "utc"]
    assert len(after) >= 59 and after.select(kept).equals(before.take(after["row"]).select(kept))


def assert_estimate(found, sample, z):
    """Check against the Horvitz–Thompson and Hájek formulas, for rows of value and probability."""
    total, count = sum(y / p for y, p in sample), sum(1 / p for _, p in sample)
    mean = total / count
    error = math.sqrt(sum((1 - p) * (y / p) ** 2 for y, p in sample))
    mean_error = math.sqrt(sum((1 - p) * ((y - mean) / p) ** 2 for y, p in sample)) / count
    assert isinstance(found["rows"], int) and found["rows"] == len(sample)
    assert (found["total"], found["standard_error"]) == approx((total, error))
    assert (found["mean"], found["mean_standard_error"]) == approx((mean, mean_error))
    assert found["interval"] == approx([total - z * error, total + z * error])
    assert found["mean_interval"] == approx([mean - z * mean_error, mean + z * mean_error])


def test_estimate():
    sample = [(20 + at * 7 % 13, (2 + at % 5) / 16) for at in range(120)]
    body = "".join(f"{y},{p},{1 / p},{1 + at // 60}\n" for at, (y, p) in enumerate(sample))
    table = f"y,{P},design_weight,g\n{body}"
    assert dips("estimate - --value y", table).strip()
    [found] = objects(dips("estimate - --value y --json", table))
    assert_estimate(found, sample, 1.959963985)

    line = "estimate - --value 1 --by g --probability p --confidence 0.9 --json"
    groups = objects(dips(line, f"y,p,design_weight,g\n{body}"))
    assert [group["group"] for group in groups] == ["1", "2"]
    draws = objects(dips("estimate - --value y --json", f"y,{P},design_weight,draw\n{body}"))
    assert [draw["draw"] for draw in draws] == [1, 2]
    for found, z in [(groups, 1.644853627), (draws, 1.959963985)]:
        assert_estimate(found[0], sample[:60], z)
        assert_estimate(found[1], sample[60:], z)


def test_stream():
    Path("towns.csv").write_text(TOWNS, encoding="utf-8")
    operations = lines(
        {"op": "insert", "key": 7, "weight": 2.5},
        {"op": "update", "key": "7", "weight": 1},
        {"op": "delete", "key": "c"},
        {"op": "stats"},
        {"op": "sample"},
        {"op": "sample", "size": 2, "repeat": 4000},
    )
    line = "stream --load towns.csv --id name --weight pop --seed 1"
    stats, single, *samples = replies = objects(dips(line, operations))
    assert replies == objects(dips(line, operations))
    assert (stats["len"], stats["total_weight"], len(samples)) == (3, 16, 4000)
    one, two = {"ж": 0.75, "b": 0.1875, "7": 0.0625}, {"ж": 1, "b": 0.75, "7": 0.25}
    for reply, due in [(single, one), *((reply, two) for reply in samples[:50])]:
        assert reply["probabilities"] == exactly([due[key] for key in reply["keys"]])
    shares = {key: sum(key in reply["keys"] for reply in samples) / 4000 for key in two}
    assert shares == approx(two, abs=0.05)


def test_stream_goes_on_after_a_bad_line():
    operations = lines(
        {"op": "insert", "key": "a", "weight": 1.5e308},
        {"op": "insert", "key": "a", "weight": 1},
        {"op": "update", "key": "b", "weight": 1},
        {"op": "delete", "key": "b"},
        {"op": "insert", "key": "b", "weight": 1.5e308},
        {"op": "stats"},
    )
    *errors, stats = objects(dips("stream", operations, status=2))
    assert [(type(error["error"]), error["line"]) for error in errors] == [
        (str, line) for line in [2, 3, 4]
    ]
    assert (stats["len"], stats["total_weight"]) == (2, None)


def test_stored_dump():
    dump = (HERE / "dump.jsonl").read_bytes() + lines({"op": "dump"}).encode()
    found = objects(dips("stream", dump))
    due = {"Doña": 2.5, "7": 0, 'a "b"\n': 0.1 + 0.2, "least": 5e-324, "most": 1.7e308}
    assert [line["op"] for line in found] == ["insert"] * 5
    assert {line["key"]: line["weight"] for line in found} == due


# Node a reaches four nodes, and b one. They share z, three to one.
STARS = "a s 1\na t 1\na u 1\na v 1\nb w 1\na z 0.75\nb z 0.25\n"


@pytest.mark.parametrize(
    ("flags", "first", "both"),
    [
        ("", 5.5, 7.75),
        ("--unweighted --header no", 5.5, 7.75),
        ("--weight 3 --model ic", 5.75, 7.8125),
        ("--probability 3 --encoding utf-8 --decimal point", 5.75, 7.8125),
        ("--weight 3 --model lt --threads 1", 5.75, 8),
    ],
)
def test_influence_and_spread(flags, first, both):
    [found] = objects(dips(f"influence - -k 2 --json --seed 1 {flags}", STARS))
    assert (found["seeds"], found["nodes"], found["arcs"]) == (["a", "b"], 8, 7)
    assert found["gains"] == approx([first, both - first], abs=0.3)
    assert found["spread"] == approx(both, abs=0.1) and 0 <= found["standard_error"] < 0.1
    assert 0.53 <= found["approximation"] <= 1
    assert isinstance(found["rr_sets"], int) and found["rr_sets"] > 0
    assert found["seconds"]["load"] >= 0 and found["seconds"]["select"] >= 0

    [found] = objects(dips(f"spread - --seeds a,b --json --seed 1 {flags}", STARS))
    assert found["spread"] == approx(both, abs=0.1)
    Path("seeds.txt").write_text("a\n")
    line = f"spread - --seeds-file seeds.txt --simulations 10000 --json --seed 1 {flags}"
    [found] = objects(dips(line, STARS))
    assert (found["simulations"], found["nodes"], found["arcs"]) == (10_000, 8, 7)
    assert found["spread"] == approx(first, abs=0.03)
    error = math.sqrt((first - 5) * (6 - first)) / 100
    assert found["standard_error"] == approx(error, abs=0.0003)


def test_epsilon_plot_and_text():
    line = "influence - -k 1 --undirected --epsilon 0.05 --plot spread.svg --json --seed 1"
    [found] = objects(dips(line, STARS))
    assert (found["seeds"], found["arcs"]) == (["a"], 14) and found["approximation"] >= 0.58
    assert "<svg" in Path("spread.svg").read_text(encoding="utf-8")
    assert "kofi" in dips("influence - -k 1", "kofi b\nkofi c\n")
    assert dips("spread - --seeds a", STARS).strip()


MARKET = "%%MatrixMarket matrix coordinate"
GRAPHS = {
    "snap": ("", "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t3\n2\t3\n", 2, 1.5),
    "konect": ("", "% asym posweighted\n% 2 3 3\n1 3 3\n2 3 1\n", 2, 1.75),
    "market": ("", f"{MARKET} real general\n3 3 2\n1 3 3\n2 3 1\n", 2, 1.75),
    "symmetric": ("", f"{MARKET} pattern symmetric\n3 3 2\n3 1\n3 2\n", 4, 2),
    "csv": ("", "source,target,weight\n1,3,3\n2,3,1\n", 2, 1.75),
    "unweighted": ("--unweighted", "source,target,weight\n1,3,3\n2,3,1\n", 2, 1.5),
    "header": ("--header yes --probability p", "who,whom,p\n1,3,0.3\n2,3,0.1\n", 2, 1.3),
    "decimal": ("--weight 3 --decimal comma", "1;3;1,500\n2;3;0,500\n", 2, 1.75),
    "undirected": ("--undirected", "1 3\n2 3\n", 4, 2),
    "repeats": ("--weight 3", "1 3 1\n1 3 2\n2 3 1\n3 3 5\n", 2, 1.75),
    "gzip": ("", gzip.compress(b"1 3\n2 3\n"), 2, 1.5),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_graph_files(name):
    flags, given, arcs, due = GRAPHS[name]
    line = f"spread - --seeds 1 --simulations 20000 --seed 1 --json {flags}"
    [found] = objects(dips(line, given))
    assert (found["nodes"], found["arcs"], found["spread"]) == (3, arcs, approx(due, abs=0.05))


def test_updates():
    Path("graph.txt").write_text("a c 9\nb c 1\n")
    operations = lines(
        {"op": "select"},
        {"op": "update", "source": "b", "target": "c", "weight": 81},
        {"op": "insert_node", "node": "d"},
        {"op": "select", "k": 2},
        {"op": "insert", "source": "d", "target": 5},
        {"op": "insert", "source": "d", "target": "e", "weight": 2},
        {"op": "delete", "source": "a", "target": "c"},
        {"op": "delete_node", "node": "b"},
    )
    line = "influence graph.txt --weight 3 -k 1 --json --seed 1 --updates"
    found = objects(dips(f"{line} -", operations))
    assert [(f["seeds"][0], len(f["seeds"]), f["nodes"], f["arcs"]) for f in found] == [
        ("a", 1, 3, 2),
        ("b", 2, 4, 2),
        ("d", 1, 5, 2),
    ]
    Path("updates.jsonl").write_text(lines({"op": "delete_node", "node": "absent"}))
    error, selection = objects(dips(f"{line} updates.jsonl", status=2))
    assert (type(error["error"]), error["line"], selection["seeds"]) == (str, 1, ["a"])


def test_experiment():
    Path("graph.txt").write_text("a b\nb c\nc a\nc d\n")
    flags = "--out results --quick --max-n 1e5 --graph graph.txt --undirected --seed 1"
    dips(f"experiment influence {flags}")
    assert {".csv", ".svg"} <= {path.suffix for path in Path("results").iterdir()}
    assert Path("results/index.html").stat().st_size > 0
    # The others take too long. What stands before --help is still checked.
    for name in ["error", "independence", "tradeoff", "query", "update", "memory", "all"]:
        assert dips(f"experiment {name} {flags} --help")
    assert dips(f"experiment absent {flags} --help", status=2) == ""
