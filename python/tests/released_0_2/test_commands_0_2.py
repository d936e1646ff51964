# Written against version 0.2, and never edited: every later release must pass it as it is.
"""Every flag, JSON field, operation and file format that 0.2 added to `dips`, a dump that it wrote,
and the rows that its permanent random numbers picked. Other seeded results, text for people,
notices, further JSON fields and how a selection came by its seeds are left open."""

import bz2
import csv
import gzip
import io
import json
import lzma
import math
import os
import shutil
import statistics
import subprocess
import zipfile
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


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, which holds the frame of 0.1."""
    for name in ["firms.csv", "firms.parquet"]:
        shutil.copy(HERE.parent / "released_0_1" / name, tmp_path)
    monkeypatch.chdir(tmp_path)


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def write(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(as_bytes(content))


def dips(line, given="", status=0):
    command = [PROGRAM, *line.split()]
    run = subprocess.run(command, input=as_bytes(given), capture_output=True, timeout=300)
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


def exactly(expected):
    return approx(expected, rel=1e-12, abs=0)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def arrow(table, start=pa.ipc.new_file, compression=None):
    sink = io.BytesIO()
    with start(sink, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as out:
        out.write_table(table)
    return sink.getvalue()


def parquet(table, compression="snappy"):
    sink = io.BytesIO()
    pq.write_table(table, sink, compression=compression)
    return sink.getvalue()


def stored(name):
    return (HERE / name).read_bytes()


@pytest.mark.parametrize(
    ("line", "given"),
    [
        ("sample - --size 0%", "w\n1\n"),
        ("sample - --size 1.5 --exact-size", "w\n1\n2\n"),
        ("sample - --size 9 --id a --id b", "a,b\nx,y\nx,y\n"),
        ("estimate - --value y --weight w", "y,w\n1,many\n"),
        ("influence - -k 1 --given z", "a b\n"),
        ("influence - -k 1 --probability 1.5", "a b\n"),
        ("influence - -k 1 --directed --undirected", "a b\n"),
        ("influence - -k 1 --time 3 --step 0", "a b 1\n"),
        ("spread - --seeds a --model lt --probability 0.75", "a c\nb c\n"),
        ("spread - --seeds 1 --graph-format dimacs", "p edge 3 2\ne 1 2\n"),
    ],
)
def test_an_error_has_status_2(line, given):
    assert dips(line, given, status=2) == ""


@pytest.mark.parametrize("case", PICKS, ids=lambda case: case["flags"])
def test_permanent_random_numbers(case):
    write("sizes.csv", "region,size\nisle,2\nsouth,7\n")
    write("odd.csv", stored("odd.csv"))
    write("firms.feather", arrow(pq.read_table("firms.parquet")))
    for file in case["files"]:
        found = rows(dips(f"sample {file} {case['flags']}"))
        assert numbers(found, "row") == case["rows"]
        if "probabilities" in case:
            assert numbers(found, P) == exactly(case["probabilities"])


FRAME = "w,s,t\n100,a,x\n3,a,x\n1,a,x\n6,b,x\n2,b,x\n8,b,y\n"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--size 3", [0.5] * 6),
        ("--size 50%", [0.5] * 6),
        ("--weight w --size 50%", [1, 0.3, 0.1, 0.6, 0.2, 0.8]),
        ("--size 50% --strata s --exact-size", [2 / 3] * 6),
        ("--weight w --size 2 --exact-size", [1, 0.15, 0.05, 0.3, 0.1, 0.4]),
        ("--size 1 --strata s --strata t", [1 / 3] * 3 + [0.5, 0.5, 1]),
        (
            "--weight w --size 1 --strata s --strata t --stratum-size a,x=2",
            [1, 0.75, 0.25, 0.75, 0.25, 1],
        ),
        (
            "--weight w --strata s --stratum-sizes sizes.csv --exact-size",
            [1, 0.75, 0.25, 0.375, 0.125, 0.5],
        ),
    ],
)
def test_designs(flags, expected):
    write("sizes.csv", "s,size\na,2\nb,1\n")
    weights, size = numbers(rows(FRAME), "w"), round(sum(expected))
    assert numbers(rows(dips(f"probabilities - {flags}", FRAME)), P) == exactly(expected)

    found = rows(dips(f"sample - {flags} --seed 1", FRAME))
    assert numbers(found, P) == exactly([expected[weights.index(w)] for w in numbers(found, "w")])
    many = rows(dips(f"sample - {flags} --repeat 4000 --seed 1", FRAME))
    assert [numbers(many, "w").count(w) / 4000 for w in weights] == approx(expected, abs=0.055)
    if "--exact-size" in flags:
        assert len(found) == size
        assert sorted(numbers(many, "draw")) == sorted([*range(1, 4001)] * size)


def test_an_exact_size_has_exact_probabilities():
    frame = "s,w\n" + "".join(f"{s},{w}\n" for s in range(10_000) for w in [1, 2, 4])
    found = rows(dips("sample - --weight w --strata s --size 1 --exact-size --seed 1", frame))
    assert numbers(found, "s") == list(range(10_000))
    shares = [numbers(found, "w").count(w) / 10_000 for w in [1, 2, 4]]
    assert shares == approx([1 / 7, 2 / 7, 4 / 7], abs=0.033)
    assert shares[0] == approx(1 / 7, abs=0.024)


TEXT = "name,pop\nж,12\nb,3\nc,1\n".encode()
TOWNS = pa.table({"name": ["ж", "b", "c"], "pop": [12, 3, 1]})
TABLES = {
    "plain.feather": arrow(TOWNS),
    "lz4.feather": arrow(TOWNS, compression="lz4"),
    "zstd.feather": arrow(TOWNS, compression="zstd"),
    "towns.arrows": arrow(TOWNS, pa.ipc.new_stream),
    **{f"{c}.parquet": parquet(TOWNS, c) for c in ["snappy", "gzip", "brotli", "lz4", "zstd"]},
    "towns.xls": gzip.decompress(stored("towns.xls.gz")),
    "towns.xlsb": stored("towns.xlsb"),
    "towns.ods": stored("towns.ods"),
    "towns.json": json.dumps(TOWNS.to_pylist(), indent=1),
    "write-table.txt": '"name" "pop"\n"1" "ж" 12\n"2" "b" 3\n"3" "c" 1\n',
    "towns.zip": zipped({"README.txt": "Three towns.", "towns.csv": TEXT}),
    "towns.csv.bz2": bz2.compress(TEXT),
    "towns.csv.xz": lzma.compress(TEXT),
}


@pytest.mark.parametrize("name", TABLES)
def test_table_files(name):
    write(name, TABLES[name])
    for file, given in [(name, ""), ("-", TABLES[name])]:
        found = objects(dips(f"probabilities {file} --weight pop --size 2 --format jsonl", given))
        assert [row["name"] for row in found] == ["ж", "b", "c"]
        assert [row[P] for row in found] == exactly([1, 0.75, 0.25])


def test_several_files_are_one_table():
    write("parts/year=2023/a.csv", "name,pop\nж,12\nb,3\n")
    write("parts/year=2024/a.csv", "pop,name\n1,c\n")
    write("parts/_SUCCESS", "")
    for files in ["parts", "parts/year=2023/a.csv parts/year=2024/a.csv"]:
        found = rows(dips(f"probabilities {files} --weight pop --size 2"))
        assert [row["name"] + row["year"] for row in found] == ["ж2023", "b2023", "c2024"]
        assert numbers(found, P) == exactly([1, 0.75, 0.25])
        assert numbers(rows(dips(f"sample {files} --size 3")), "pop") == [12, 3, 1]
        [found] = objects(dips(f"estimate {files} --weight pop --json"))
        assert found["total"] == exactly(16)


@pytest.mark.parametrize("command", ["sample", "probabilities"])
def test_writing(command):
    before = pq.read_table("firms.parquet")
    kept = ["code", "number", "double", "single", "day", "naive", "utc"]
    for file, flags in [("out.feather", ""), ("out", "--format feather")]:
        assert dips(f"{command} firms.parquet --size 100% -o {file} {flags}") == ""
        after = pa.ipc.open_file(Path(file).read_bytes()).read_all()
        assert after.select(kept).equals(before.select(kept))
        assert after[P].to_pylist() == [1] * len(before)

    for mark, half in [("comma", "0,5"), ("point", "0.5")]:
        line = f"{command} - --size 1 --exact-size --output-decimal {mark}"
        assert rows(dips(line, "name;pop\na;1\nb;2\n"), ";")[0][P] == half


def test_estimate():
    """Each stratum is a simple random sample, whose variance is beyond doubt."""
    strata = {"a,x": (4, range(100)), "a,y": (10, range(500, 600)), "b,x": (2, range(0, 300, 3))}
    table = "s,t,y,w\n" + "".join(f"{s},{y},{w}\n" for s, (w, ys) in strata.items() for y in ys)
    totals = [w * sum(ys) for w, ys in strata.values()]
    variances = [100 * w * (w - 1) * statistics.variance(ys) for w, ys in strata.values()]

    [found] = objects(dips("estimate - --weight w --json", table))
    assert (found["rows"], found["total"]) == (300, exactly(1600))
    assert found["standard_error"] == approx(math.sqrt(100 * (12 + 90 + 2)))

    line = "estimate - --value y --weight w --exact-size --strata s --strata t --json"
    [found] = objects(dips(line, table))
    total, error = sum(totals), math.sqrt(sum(variances))
    assert (found["total"], found["mean"]) == exactly((total, total / 1600))
    assert found["standard_error"] == approx(error, rel=0.02)
    assert found["interval"] == approx([total - 2 * error, total + 2 * error], abs=0.15 * error)

    groups = objects(dips(f"{line} --by s --by t", table))
    assert [group["group"] for group in groups] == [key.split(",") for key in strata]
    assert numbers(groups, "total") == exactly(totals)
    assert numbers(groups, "standard_error") == approx([*map(math.sqrt, variances)], rel=0.02)

    [found] = objects(dips("estimate - --value y --weight w --json", "y,w\n5,2\n"))
    assert (found["mean"], found["mean_standard_error"]) == (5, None)


def test_stream_with_an_exact_size():
    write("towns.feather", arrow(TOWNS))
    operations = lines(
        {"op": "sample", "size": 2, "exact_size": True, "repeat": 4000},
        {"op": "sample", "size": 3, "exact_size": False},
        {"op": "sample", "size": 4, "exact_size": True},
    )
    line = "stream --load towns.feather --id name --weight pop --seed 1"
    *samples, whole, error = objects(dips(line, operations, status=2))
    expected = {"ж": 1, "b": 0.75, "c": 0.25}
    assert [len(reply["keys"]) for reply in samples] == [2] * 4000
    assert samples[0]["probabilities"] == exactly([expected[key] for key in samples[0]["keys"]])
    shares = {key: sum(key in reply["keys"] for reply in samples) / 4000 for key in expected}
    assert shares == approx(expected, abs=0.05)
    assert (set(whole["keys"]), error["line"]) == (set(expected), 3)


def test_stored_dump():
    found = objects(dips("stream", stored("dump.jsonl") + lines({"op": "dump"}).encode()))
    expected = {"Doña": 1 / 3, "7": 0, 'a "b"\n': 0.1 + 0.2, "least": 5e-324, "most": 1.7e308}
    assert [line["op"] for line in found] == ["insert"] * 5
    assert {line["key"]: line["weight"] for line in found} == expected


GML = """graph [ directed 1
  node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ]
  edge [ source 0 target 2 weight 3 p 0.3 ] edge [ source 1 target 2 weight 1 p 0.1 ] ]
"""
GRAPHML = """<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>1</default></key>
<graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="c"><data key="w">3</data></edge><edge source="b" target="c"/>
</graph></graphml>
"""
GEXF = """<?xml version="1.0"?><gexf version="1.3"><graph defaultedgetype="directed">
<nodes><node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/></nodes>
<edges><edge source="0" target="2" weight="3"/><edge source="1" target="2"/></edges>
</graph></gexf>
"""
PAJEK = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n'
ARCS = pa.table({"source": ["a", "b"], "target": ["c", "c"], "weight": [3, 1]})
EDGES = b"source,target,weight\na,c,3\nb,c,1\n"

# In each, the first and the second of three nodes lead to the third. A row holds a file, its
# content, the first node, the number of arcs, and the spread of that node.
FORMATS = {
    "edges": ("g.txt", "a c\nb c\n", "a", 2, 1.5),
    "adjacency": ("g.adjlist", "a c\nb c\nc\n", "a", 2, 1.5),
    "matrix": ("g.csv", ",a,b,c\na,0,0,3\nb,0,0,1\nc,0,0,0\n", "a", 2, 1.75),
    "sif": ("g.sif", "a pp c\nb pp c\n", "a", 2, 1.5),
    "pajek": ("g.net", PAJEK + "*Arcs\n1 3 3\n2 3 1\n", "a", 2, 1.75),
    "metis": ("g.metis", "3 2\n3\n3\n1 2\n", "1", 4, 2),
    "dimacs": ("g.gr", "c A graph\np sp 3 2\na 1 3 3\na 2 3 1\n", "1", 2, 1.75),
    "gml": ("g.gml", GML, "a", 2, 1.75),
    "graphml": ("g.graphml", GRAPHML, "a", 2, 1.75),
    "gexf": ("g.gexf", GEXF, "a", 2, 1.75),
}


def assert_graph(line, given, first, arcs, spread):
    line = f"spread {line} --seeds {first} --simulations 20000 --seed 1 --json"
    [found] = objects(dips(line, given))
    assert (found["nodes"], found["arcs"], found["spread"]) == (3, arcs, approx(spread, abs=0.05))


@pytest.mark.parametrize("name", FORMATS)
def test_graph_formats(name):
    file, content, *expected = FORMATS[name]
    write(file, content)
    assert_graph(file, "", *expected)
    assert_graph(f"- --graph-format {name}", content, *expected)


GRAPHS = {
    "parquet": ("", parquet(ARCS), 2, 1.75),
    "xlsx": ("", stored("arcs.xlsx"), 2, 1.75),
    "jsonl": ("", lines(*ARCS.to_pylist()), 2, 1.75),
    "zip": ("", zipped({"arcs.csv": EDGES}), 2, 1.75),
    "zstd": ("", pa.compress(EDGES, "zstd", asbytes=True), 2, 1.75),
    "packed gml": ("", gzip.compress(GML.encode()), 2, 1.75),
    "attribute": ("--probability p", GML, 2, 1.3),
    "pajek's edges": ("", PAJEK + "*Edges\n1 3\n2 3\n", 4, 2),
    "overruled": ("--undirected --unweighted", GEXF, 4, 2),
    "usual names": ("", "when,to,from\n1,c,a\n2,c,b\n", 2, 1.5),
    "named ends": ("--source x --target y --header yes", "y,kind,x\nc,k,a\nc,k,b\n", 2, 1.5),
    "numbered ends": ("--source 1 --target 2", "a c friend\nb c foe\n", 2, 1.5),
    "networkx": ("", "a c {'weight': 3}\nb c {}\n", 2, 1.75),
    "probability": ("", "source,target,probability\na,c,0.3\nb,c,0.1\n", 2, 1.3),
    "type": ("", "Source,Target,Type\na,c,Directed\nb,c,Undirected\n", 3, 2),
    "directed": ("--directed", "Source,Target,Type\na,c,Undirected\nb,c,Undirected\n", 2, 1.5),
    "comment": ("", "# undirected\na c\nb c\n", 4, 2),
    "mirrors": ("--undirected --probability 3", "a c 0.5\nc a 0.5\nb c 0.5\nc b 0.5\n", 4, 1.75),
    "one probability": ("--probability 0.2", "a c\na c\nb c\n", 2, 1.2),
    "own threshold": ("--model lt --probability 3", "a c 0.3\nb c 0.1\n", 2, 1.3),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_graph_files(name):
    flags, given, arcs, spread = GRAPHS[name]
    assert_graph(f"- {flags}", given, "a", arcs, spread)


def test_trivalency_and_per_node():
    line = "spread - --seeds a --probability trivalency --per-node --seed 1"
    graph, expected = "a b\na 7\na Doña\n", {"a": 1, "b": 0.1, "7": 0.001, "Doña": 0.01}
    for found in [rows(dips(line, graph)), objects(dips(f"{line} --json", graph))]:
        assert {"a"} <= {row["node"] for row in found} <= set(expected)
        assert all(0 <= error <= 0.005 for error in numbers(found, "standard_error"))
    found = objects(dips(f"{line} --json --simulations 100000", graph))
    assert {row["node"]: row["probability"] for row in found} == approx(expected, rel=0.7)


# A chain of six from a, a star of four from s, and a pair. Every arc is live.
CHAIN_AND_STAR = "a b\nb c\nc d\nd e\ne f\ns t\ns u\ns v\nx y\n"


@pytest.mark.parametrize(
    ("flags", "seed", "gain", "spread"),
    [
        ("--probability 1.0", "a", 6, 6),
        ("--steps 1", "s", 4, 4),
        ("--given a", "s", 4, 10),
        ('--given a,"s" --model lt', "x", 2, 12),
        ("--given-file given.txt", "x", 2, 12),
        ("--candidates-file candidates.txt", "d", 3, 3),
        ("--candidates-file candidates.txt --given a", "x", 2, 8),
    ],
)
def test_further_questions(flags, seed, gain, spread):
    write("given.txt", "a\ns\n")
    write("candidates.txt", "d\nx\ny\nabsent\n")
    [found] = objects(dips(f"influence - -k 1 --json --seed 1 {flags}", CHAIN_AND_STAR))
    assert (found["seeds"], found["gains"]) == ([seed], approx([gain], abs=1))
    assert found["spread"] == approx(spread, abs=0.5) and 0.53 <= found["approximation"] <= 1
    kinds = [type(found[name]) for name in ["has_rough_gains", "budget_reached", "worlds"]]
    assert kinds == [bool, bool, int]


def test_spread_within_steps_and_quoted_names():
    [found] = objects(dips("spread - --seeds a --steps 2 --json", CHAIN_AND_STAR))
    assert found["spread"] == 3
    [found] = objects(dips('spread - --seeds "Ng,A.",x --json', 'from,to\n"Ng,A.",b\nx,y\nz,w\n'))
    assert found["spread"] == 4


@pytest.mark.parametrize(
    ("flags", "spreads"),
    [
        ("", [6, 7, 4]),
        ("--model lt --steps 9", [6, 7, 4]),
        ("--probability 1.0 --given x", [8, 9, 6]),
    ],
)
def test_seeds_stay_current(flags, spreads):
    write("graph.txt", CHAIN_AND_STAR)
    operations = lines(
        {"op": "select"},
        {"op": "insert", "source": "new", "target": "a"},
        {"op": "select"},
        {"op": "delete", "source": "b", "target": "c"},
        {"op": "delete_node", "node": "f"},
    )
    line = f"influence graph.txt -k 1 --json --seed 1 --updates - {flags}"
    found = objects(dips(line, operations))
    assert [selection["seeds"] for selection in found] == [["a"], ["new"], ["s"]]
    assert numbers(found, "spread") == approx(spreads, abs=0.5)


def test_an_inserted_arc_gets_the_one_probability():
    write("graph.txt", "x y\n")
    operations = lines(*({"op": "insert", "source": "a", "target": n} for n in range(8)))
    line = "influence graph.txt -k 1 --probability 0.25 --json --seed 1 --updates -"
    [found] = objects(dips(line, operations))
    assert (found["seeds"], found["spread"]) == (["a"], approx(3, abs=0.3))


def log(times):
    arcs = ["a,b", "a,c", "x,y", "x,z", "x,w", "p,q"]
    at = [times[step] for step in [0, 0, 1, 1, 1, 2]]
    return "from,to,sent\n" + "".join(f"{arc},{time}\n" for arc, time in zip(arcs, at, strict=True))


DAYS = ["2024-03-30", "2024-03-31", "2024-04-02", "2024-04-03"]
SECONDS = [1_700_000_000 + 86_400 * day for day in [0, 1, 3, 4]]


@pytest.mark.parametrize(
    ("times", "flags", "last"),
    [
        ([0.5, 1.5, 3.5], "--window 1 --step 1", 4.5),
        (SECONDS, "--window 86400s --step 1440m", SECONDS[3]),
        (DAYS, "--window 24h --step 1d", DAYS[3]),
        ([f"{day}T14:05:00+02:00" for day in DAYS], "--window 1d --step 1d", None),
    ],
)
def test_windows(times, flags, last):
    line = f"influence - -k 1 --time sent {flags} --seed 1"
    found = objects(dips(f"{line} --json --plot windows.svg", log(times)))
    sizes = [(window["seeds"], window["nodes"], window["arcs"]) for window in found]
    assert sizes == [(["a"], 3, 2), (["x"], 4, 3), ([], 0, 0), (["p"], 2, 1)]
    assert numbers(found, "spread") == approx([3, 4, 0, 2], abs=0.3)
    assert [found[at]["time"] for at in [0, 2, 3]] == [*times[1:3], last or times[3]]
    assert "<svg" in Path("windows.svg").read_text(encoding="utf-8")
    assert dips(line, log(times)).strip()


def test_windows_that_grow_and_rows_that_count():
    found = objects(dips("influence - -k 1 --time 3 --step 1w --json --seed 1", log(DAYS)))
    assert [(window["time"], window["arcs"]) for window in found] == [("2024-04-06", 6)]
    found = objects(dips("influence - -k 1 --time 3 --step 2 --json --seed 1", log([0, 1, 3])))
    assert [(window["time"], window["arcs"]) for window in found] == [(2, 5), (4, 6)]

    write("a.txt", "a\n")
    rows = "from,to,sent,w\na,c,1,0.1\na,c,2,0.1\na,c,3,0.1\nb,c,4,0.9\n"
    line = "influence - -k 1 --time sent --step 9 --candidates-file a.txt --json --seed 1"
    for flags, spread in [
        ("", 1.75),
        ("--weight w", 1.25),
        ("--unweighted", 1.5),
        ("--probability w", 1.271),
        ("--probability 0.5", 1.5),
    ]:
        [found] = objects(dips(f"{line} {flags}", rows))
        assert found["spread"] == approx(spread, abs=0.1)
