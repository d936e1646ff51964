"""What other programs write, against what dips reads of it."""

import datetime as dt
import decimal
import io
import json
import pickle
import random
import subprocess
import zipfile

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

from dips_sampling import Graph, PpsIndex, select_windows

pytestmark = pytest.mark.filterwarnings("ignore")

WORDS = ["Müller", "007", "7", "1e3", "東京", "-1", "a&b", "<x>", "o'Neil", "NA", "@ada", "a#b"]
NAMES = [*WORDS, "New York", "Ng, A.", 'say "hi"', "#rust", "%d", "a;b", "a|b"]


def network(names, seed, kind=nx.DiGraph):
    rng, graph = random.Random(seed), kind()
    shuffled = rng.sample(names, len(names))
    pairs = [*nx.utils.pairwise(shuffled), *(rng.sample(names, 2) for _ in range(30))]
    graph.add_weighted_edges_from((*pair, rng.choice([1, 2.5, 1e-7, 1234.0])) for pair in pairs)
    return graph


def frame_of(graph):
    return nx.to_pandas_edgelist(graph)


def by_igraph(format):
    def write(graph, path):
        copy = igraph.Graph.TupleList(
            graph.edges(data="weight"), directed=graph.is_directed(), weights=True
        )
        if format == "pajek":
            copy.vs["id"] = copy.vs["name"]
        copy.write(str(path), format=format)

    return write


def node_link(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph), indent=1))


def by_duckdb(graph, path):
    duckdb.from_df(frame_of(graph)).to_csv(str(path))


UNQUOTED = [name for name in NAMES if '"' not in name]
# Each writer, the names that its format can hold, and whether the file says which way arcs go.
WRITERS = {
    "nx.graphml": (nx.write_graphml, NAMES, True),
    "nx.gexf": (nx.write_gexf, NAMES, True),
    "nx.gml": (nx.write_gml, NAMES, True),
    "nx.net": (nx.write_pajek, UNQUOTED, True),
    "nx.json": (node_link, NAMES, True),
    "nx.edgelist": (nx.write_edgelist, WORDS, False),
    "ig.graphml": (by_igraph("graphml"), NAMES, True),
    "ig.gml": (by_igraph("gml"), NAMES, True),
    "ig.net": (by_igraph("pajek"), NAMES, True),
    "pd.csv": (lambda graph, path: frame_of(graph).to_csv(path), NAMES, False),
    "pd.tsv": (lambda g, path: frame_of(g).to_csv(path, sep="\t", index=False), NAMES, False),
    "pd.json": (lambda graph, path: frame_of(graph).to_json(path, orient="records"), NAMES, False),
    "pd.parquet": (lambda graph, path: frame_of(graph).to_parquet(path), NAMES, False),
    "pd.matrix": (lambda g, path: nx.to_pandas_adjacency(g).to_csv(path), NAMES, False),
    "pl.csv": (lambda graph, path: pl.from_pandas(frame_of(graph)).write_csv(path), NAMES, False),
    "pl.arrow": (lambda graph, path: pl.from_pandas(frame_of(graph)).write_ipc(path), NAMES, False),
    "duckdb.csv": (by_duckdb, NAMES, False),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_graph_is_read_as_it_was_written(name, tmp_path):
    write, names, has_direction = WRITERS[name]
    for seed in range(20):
        graph = network(names, seed, nx.Graph if has_direction and seed % 2 else nx.DiGraph)
        write(graph, tmp_path / name)
        expected = sorted(graph.to_directed().edges(data="weight"))
        assert sorted(Graph.from_file(tmp_path / name).arcs()) == expected, seed


@pytest.mark.parametrize("kind", [np.float64, np.uint8, np.int64])
def test_a_sparse_matrix_is_its_dense_form(kind, tmp_path):
    matrix = scipy.sparse.csr_array((np.array([1, 2, 1], kind), [2, 2, 2], [0, 2, 3, 3]), (3, 3))
    assert sorted(Graph.from_scipy(matrix).arcs()) == [(0, 2, 3), (1, 2, 1)]
    assert sorted(Graph.from_scipy(matrix / 4, probabilities=True).arcs())[0] == (0, 2, 0.75)
    assert matrix.nnz == 3
    scipy.io.mmwrite(tmp_path / "g.mtx", matrix)
    assert sorted(Graph.from_file(tmp_path / "g.mtx").arcs()) == [("1", "3", 3), ("2", "3", 1)]


DAYS = pd.to_datetime(["2024-03-30", "2024-03-31", "2024-03-31", "2024-04-02"])
TIMES = {
    "naive": DAYS,
    "zoned": DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo"),
    "seconds": DAYS.as_unit("s"),
    "dates": DAYS.date,
    "durations": (DAYS - DAYS[0]).as_unit("ms"),
    "nanoseconds": (DAYS - DAYS[0]).as_unit("ns"),
    "periods": DAYS.to_period("D"),
}


@pytest.mark.parametrize("kind", TIMES)
def test_each_kind_of_time_gives_the_same_windows(kind, tmp_path):
    log = pd.DataFrame({"source": list("abcd"), "target": list("bcde"), "time": TIMES[kind]})
    log.to_parquet(tmp_path / "log.parquet")
    logs = [log, pa.Table.from_pandas(log), tmp_path / "log.parquet"]
    if kind != "periods":
        logs.append(pl.from_pandas(log))
    if kind not in ("durations", "nanoseconds"):
        log.to_csv(tmp_path / "log.csv")
        logs.append(tmp_path / "log.csv")
    for log in logs:
        found = select_windows(log, 1, time="time", window="1d", step=dt.timedelta(days=1))
        assert [window.arcs for window in found] == [1, 2, 0, 1]


def test_the_flags_of_times_and_gaps_have_their_twins():
    log = pd.DataFrame({"from": ["a", None, "b"], "to": "c", "at": [20240330, 20240331, 20240401]})
    with pytest.raises(ValueError, match='missing="skip"'):
        select_windows(log, 1, time="at", step="1mo")
    with pytest.raises(ValueError, match='time_format="%Y%m%d"'):
        select_windows(log, 1, time="at", step="1mo", missing="skip")
    found = select_windows(log, 1, time="at", step="1mo", missing="skip", time_format="%Y%m%d")
    assert [(window.time, window.arcs) for window in found] == [
        ("2024-04-01", 1),
        ("2024-05-01", 2),
    ]
    assert len(select_windows(log, 1, time="at", step="1s", missing="skip", time_unit="ms")) == 1


def test_a_graph_from_a_file_drops_space_around_any_name(tmp_path):
    (tmp_path / "g.csv").write_text('from,to\n"a ",b\na,c\n')
    graph = pickle.loads(pickle.dumps(Graph.from_file(tmp_path / "g.csv")))
    graph.insert_arc("a ", " d")
    graph.insert_arcs([" d"], ["e "])
    graph.remove_arc(" a", "b ")
    assert graph.nodes() == list("abcde") and " e" in graph
    assert graph.spread(["a "], seed=1).spread == 4


def test_a_null_in_a_dictionary_is_missing():
    column = pa.chunked_array([pa.array([7, None, 9]).dictionary_encode()])
    for use in (
        PpsIndex,
        lambda nodes: Graph.from_arrays(nodes, [1, 2, 3]),
        lambda weights: Graph.from_arrays([1, 2, 3], [4, 5, 6], weights=weights),
    ):
        with pytest.raises(ValueError, match=r"NaN|missing"):
            use(column)


def copy(cli, source, target=""):
    return cli(f"probabilities {source} --size 1" + (target and f" -o {target}"))


def refusal(cli, source):
    with pytest.raises(subprocess.CalledProcessError) as error:
        copy(cli, source)
    return error.value.stderr


def typed_frame():
    return pd.DataFrame(
        {
            "zoned": DAYS.tz_localize("Europe/Paris"),
            "seconds": DAYS.as_unit("s"),
            "span": pd.to_timedelta([1.5, -2, None, 0], unit="s"),
            "grade": pd.Categorical(["b", None, "a", "b"], ["c", "b", "a"], ordered=True),
            "count": pd.array([1, None, 3, 4], "Int8"),
            "list": [[1], [], None, [2, 3]],
            **{
                freq: pd.PeriodIndex([*DAYS[:2], None, pd.Timestamp("1969-02-03")], freq=freq)
                for freq in ["Y", "Y-JUN", "Q", "Q-NOV", "M", "W", "W-WED", "D", "h", "s"]
            },
        }
    )


def test_parquet_keeps_its_types_in_feather(cli, tmp_path):
    pq.write_table(table := pa.Table.from_pandas(typed_frame()), tmp_path / "t.parquet")
    copy(cli, tmp_path / "t.parquet", tmp_path / "t.feather")
    found = pyarrow.feather.read_table(tmp_path / "t.feather").drop(["inclusion_probability"])
    assert found.schema.types == table.schema.types
    pd.testing.assert_frame_equal(found.to_pandas(), table.to_pandas())


LISTS, TEXTS = [[1, None], None, [3, 4]], ["a", None, "more than twelve bytes"]
PRICES = [decimal.Decimal("-1.25"), None, decimal.Decimal("7.00")]
DECLARED = [
    *(pa.array(TEXTS, kind()) for kind in (pa.large_string, pa.string_view)),
    *(pa.array(TEXTS, kind()) for kind in (pa.large_binary, pa.binary_view)),
    *(pa.array(PRICES, kind(5, 2)) for kind in (pa.decimal32, pa.decimal64, pa.decimal256)),
    pa.array([-86_400_000, None, 0], pa.date64()),
    pa.array([59, None, 0], pa.time32("s")),
    *(pa.array([-5, None, 7], pa.timestamp("s", zone)) for zone in ("Asia/Tokyo", "+02:00")),
    pa.array([2**32 - 1, None, 0], pa.uint32()),
    pa.array(LISTS, pa.large_list(pa.duration("ms"))),
    pa.array(LISTS, pa.list_(pa.timestamp("s"), 2)),
    pa.array([{"a": "x"}, None, {"a": None}], pa.struct({"a": pa.large_string()})),
    pa.array([[("k", 1)], None, []], pa.map_(pa.large_string(), pa.duration("s"))),
]


@pytest.mark.parametrize("options", [{}, {"version": "1.0"}, {"flavor": "spark"}])
def test_feather_gets_the_types_that_parquet_only_declares(options, cli, tmp_path):
    table = pa.table(DECLARED, [f"c{at}" for at in range(len(DECLARED))])
    pq.write_table(table, tmp_path / "t.parquet", **options)
    copy(cli, tmp_path / "t.parquet", tmp_path / "t.feather")
    found = pyarrow.feather.read_table(tmp_path / "t.feather").drop(["inclusion_probability"])
    assert found.equals(table)


def test_a_later_part_is_not_rounded_to_the_unit_of_the_first(cli, tmp_path):
    (folder := tmp_path / "parts").mkdir()
    for name, unit in (("a", "s"), ("b", "ms")):
        pq.write_table(pa.table({"at": pa.array([1500], pa.timestamp(unit))}), folder / name)
    with pytest.raises(subprocess.CalledProcessError) as error:
        copy(cli, folder, tmp_path / "out.feather")
    assert 'column "at": a time is too fine' in error.value.stderr


@pytest.mark.parametrize("format", ["parquet", "feather"])
def test_text_has_the_values_of_durations_and_periods(format, cli, tmp_path):
    getattr(frame := typed_frame(), f"to_{format}")(tmp_path / "t")
    found = pd.read_csv(io.StringIO(copy(cli, tmp_path / "t")), dtype=str, keep_default_na=False)
    assert found["span"].tolist() == ["PT1.5S", "-PT2S", "", "PT0S"]
    for name in frame.columns[6:]:
        assert found[name].tolist() == ["" if it is pd.NaT else str(it) for it in frame[name]]


def test_text_has_the_values_of_intervals_and_wide_integers(cli, tmp_path):
    numbers = [258, -(2**127), None]
    pl.DataFrame({"n": pl.Series(numbers, dtype=pl.Int128)}).write_parquet(tmp_path / "n")
    lines = copy(cli, f"{tmp_path / 'n'} --format jsonl").splitlines()
    assert [json.loads(line)["n"] for line in lines] == numbers
    duckdb.sql("select interval '1 month 2 days 3.5 seconds' i").to_parquet(str(tmp_path / "i"))
    assert "P1M2DT3.5S" in copy(cli, tmp_path / "i")


def test_parts_may_differ_in_categories_but_not_in_units(cli, tmp_path):
    for format in ("parquet", "feather"):
        (folder := tmp_path / format).mkdir()
        parts = [["b", "a"], [f"c{number}" for number in range(200)]]
        for number, part in enumerate(parts):
            frame = pd.DataFrame({"kind": pd.Categorical(part)})
            getattr(frame, f"to_{format}")(folder / str(number))
        for output, read in (("parquet", pd.read_parquet), ("feather", pd.read_feather)):
            copy(cli, folder, tmp_path / f"out.{output}")
            found = read(tmp_path / f"out.{output}")["kind"]
            assert found.dtype == "category" and found.tolist() == parts[0] + parts[1]
    (folder := tmp_path / "units").mkdir()
    for unit in ("s", "ms"):
        pq.write_table(pa.table({"d": pa.array([1], pa.duration(unit))}), folder / unit)
    assert "durations in s, but durations in ms" in refusal(cli, folder)


def test_a_page_that_fails_its_checksum_is_refused(cli, tmp_path):
    table, path = pa.table({"name": ["abcdefgh"]}), tmp_path / "t"
    pq.write_table(table, path, compression="none", write_page_checksum=True)
    path.write_bytes(path.read_bytes().replace(b"abcdefgh", b"abcdXfgh", 1))
    assert "checksum" in refusal(cli, path)


@pytest.mark.parametrize("method", ["bzip2", "LZMA"])
def test_a_zip_of_another_method_says_what_to_do(method, cli, tmp_path):
    with zipfile.ZipFile(tmp_path / "t", "w", getattr(zipfile, f"ZIP_{method.upper()}")) as archive:
        archive.writestr("t.csv", "name\na\n")
    assert f"packed with {method}" in refusal(cli, tmp_path / "t")


def test_zstd_with_a_long_window_is_read(cli, tmp_path):
    text = b"name\na\n"
    # A frame with a window of 2^28 bytes, and one last block that is not packed.
    block = (len(text) << 3 | 1).to_bytes(3, "little")
    (tmp_path / "t").write_bytes(b"\x28\xb5\x2f\xfd\x00" + bytes([18 << 3]) + block + text)
    assert copy(cli, tmp_path / "t").splitlines()[1] == "a,1"


def workbook(path, sheets, top=""):
    """An xlsx file whose numbers are dates."""
    main = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def cell(value):
        is_text = isinstance(value, str)
        text = f'<c t="inlineStr"><is><t>{value}</t></is></c>'
        return text if is_text else f'<c s="0"><v>{value}</v></c>'

    def relations(kind, targets):
        each = (f'<Relationship Id="{it}" Type="{kinds}/{kind}" Target="{it}"/>' for it in targets)
        return f"<Relationships>{''.join(each)}</Relationships>"

    listed = "".join(f'<sheet name="{name}" r:id="worksheets/{name}"/>' for name in sheets)
    files = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": relations("officeDocument", ["xl/workbook.xml"]),
        "xl/workbook.xml": f'<workbook {main} xmlns:r="{kinds}">{top}<sheets>{listed}</sheets></workbook>',  # noqa: E501
        "xl/_rels/workbook.xml.rels": relations("worksheet", (f"worksheets/{it}" for it in sheets)),
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="14"/></cellXfs></styleSheet>',
    }
    for name, rows in sheets.items():
        data = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
        files[f"xl/worksheets/{name}"] = f"<worksheet><sheetData>{data}</sheetData></worksheet>"
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)


@pytest.mark.parametrize(
    ("top", "days"),
    [
        ("", ["1899-12-29", "1900-01-02", "1900-03-01"]),
        ('<fileVersion appName="Calc"/>', ["1899-12-29", "1900-01-01", "1900-03-01"]),
        ('<workbookPr date1904="1"/>', ["1903-12-31", "1904-01-03", "1904-03-02"]),
    ],
)
def test_early_days_are_those_that_the_spreadsheet_shows(top, days, cli, tmp_path):
    workbook(tmp_path / "t", {"one": [["day"], [-1], [2], [61]]}, top)
    assert pd.read_csv(io.StringIO(copy(cli, tmp_path / "t")))["day"].tolist() == days


def test_edges_may_be_on_another_sheet(tmp_path):
    sheets = {"nodes": [["Id", "Label"], ["a", "A"]], "edges": [["from", "to"], ["a", "b"]]}
    workbook(tmp_path / "g", sheets)
    with pytest.raises(ValueError, match="`sheet`"):
        Graph.from_file(tmp_path / "g")
    assert Graph.from_file(tmp_path / "g", sheet="edges").arcs() == [("a", "b", 1)]
