//! Reading graphs.

use dips_testkit::assert_close;

use crate::{Run, dips, gzip, utf16};

pub(crate) fn select(flags: &str, file: impl AsRef<[u8]>) -> Run {
    dips(&format!("influence - -k 1 --json --seed 1 {flags}"), file)
}

/// Checks the counts, the best node and its spread.
#[track_caller]
pub(crate) fn check(
    flags: &str,
    file: impl AsRef<[u8]>,
    (nodes, arcs): (u64, u64),
    best: &str,
    spread: f64,
) -> String {
    let run = select(flags, file).ok();
    let report = &run.json()[0];
    assert_eq!((report["nodes"].as_u64(), report["arcs"].as_u64()), (Some(nodes), Some(arcs)));
    assert_eq!(report["seeds"][0], best);
    assert_close(report["spread"].as_f64().unwrap(), spread, 0.02);
    run.err
}

#[test]
fn the_result_has_the_users_own_ids() {
    for [a, b, c] in
        [["0", "7", "900"], ["9000000000", "1", "18446744073709551616"], ["007", "7", "Doña"]]
    {
        check("", format!("{a} {b}\n{a} {c}\n"), (3, 2), a, 3.0);
    }
    check("", b"Do\xf1a,\"Li, Wei\"\nDo\xf1a,Ana Paz\n", (3, 2), "Doña", 3.0);
}

#[test]
fn comments_line_ends_encodings_and_gzip_change_nothing() {
    let clean = "5 6\n5 7\n7 8\n";
    let forms = [
        format!("# a comment\n% another\n\n{clean}# the end").into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace(' ', " \t ").into_bytes(),
        format!("\u{feff}{}", clean.replace(' ', ";")).into_bytes(),
        format!("u,v\n{},\n", clean.replace(' ', ", ")).into_bytes(),
        utf16(&format!("\u{feff}{clean}")),
        [gzip("5 6\n5"), gzip(" 7\n7 8")].concat(),
    ];
    for form in forms {
        check("", form, (4, 3), "5", 4.0);
    }
}

#[test]
fn rows_past_the_first_lines_are_read_like_those() {
    let ids = ["0", "12345678", "123456789", "00", "1234567", "x"];
    let rows = (0..30_000)
        .map(|row| format!("{}\t{} .5{}\n", ids[row % 6], row + 10, ["", "\r"][row / 7 % 2]));
    let file = format!("{}12345678 x 1e0", rows.collect::<String>().replace('\t', " "));
    assert_eq!(
        dips("spread - --weight 3 --seeds 12345678 --json", &file).ok().json()[0]["spread"],
        10_002.0
    );
    select("--weight 3", format!("{file}\n1 2 -1\n")).fails_with(&["line 30002", "negative"]);
}

#[test]
fn a_first_line_of_counts_is_a_header_when_it_agrees() {
    assert!(check("", "5 2\n0 1\n0 2\n", (5, 2), "0", 3.0).contains("--header no"));
    check("--header no", "5 2\n0 1\n0 2\n", (4, 3), "0", 2.5);
    check("", "5 3\n0 1\n0 2\n", (5, 3), "0", 3.0);
    check("--weight 3", "3 2\n1 3 9\n2 3 1\n", (3, 2), "1", 1.9);
}

#[test]
fn weights_come_from_what_the_file_declares() {
    assert!(check("", "a c 9\nb c 1\na d 5\n", (4, 3), "a", 2.5).contains("--weight 3"));
    check("--weight 3", "a c 9\nb c 1\n", (3, 2), "a", 1.9);
    check(
        "",
        "Source,Target,Type,id,weight\na,c,Directed,0,1\nb,c,Directed,1,9\n",
        (3, 2),
        "b",
        1.9,
    );
    check("", "Weight;To;From\n0,9;c;a\n0,1;c;b\n", (3, 2), "a", 1.9);
    check("", "% asym posweighted\n% 2 4 4\n1 3 .1\n2 3 .9\n", (4, 2), "2", 1.9);
    check("--unweighted", "% asym signed\n1 3 -1\n2 3 9\n1 4 1\n", (4, 3), "1", 2.5);
    check(
        "",
        "%%MatrixMarket matrix coordinate real general\n%\n4 4 2\n1 3 9\n2 3 1\n",
        (4, 2),
        "1",
        1.9,
    );
    check(
        "",
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 1\n",
        (3, 4),
        "1",
        3.0,
    );
    check("--probability p", "a,b,p\nx,y,0.5\ny,z,0.5\n", (3, 2), "x", 1.75);
}

#[test]
fn loops_are_dropped_and_repeats_merged() {
    let file = "a c 4\nc c 100\nb c 1\na c 5\nd d 1\n";
    assert!(
        check("--weight 3", file, (4, 2), "a", 1.9).contains("2 loops dropped, 1 repeats merged")
    );
    let run = dips("spread - --weight 3 --seeds b --json --seed 1", file).ok();
    assert_close(run.json()[0]["spread"].as_f64().unwrap(), 1.1, 0.005);
    assert!(check("--undirected", "a b\nb a\na c\n", (3, 4), "a", 3.0).contains("1 repeats"));
}

#[test]
fn a_damaged_file_is_an_error_with_its_line() {
    let rows: String = (0..5000).map(|row| format!("{} {}\n", row % 100, row / 100)).collect();
    let packed = gzip(&rows);
    let cases: [(Vec<u8>, &[&str]); 13] = [
        ("a b\nc\nd e\n".into(), &["line 2", "expected 2 columns"]),
        ("1 2 3 4\n4 5".into(), &["line 2", "expected 4 columns"]),
        (format!("{rows}1 2 3 4\n").into(), &["line 5001", "found 4"]),
        ("a,b\nc,\n".into(), &["line 2", "empty"]),
        ("a,b\nc,\"d\ne,f\n".into(), &["line 2", "quote"]),
        ("source,target,weight\na,b,1\nb,c,-2\n".into(), &["line 3", "negative"]),
        ("source;target;weight\na;b;1,234\n".into(), &["line 2", "--decimal"]),
        (format!("100 6000\n{rows}").into(), &["line 1", "cut off", "--header no"]),
        (format!("# Nodes: 100 Edges: 6000\n{rows}").into(), &["line 5001", "declares 6000"]),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n".into(), &["line 3", "declares 2"]),
        ("%%MatrixMarket matrix coordinate pattern general\n1000000000000 1000000000000 1\n1 2\n".into(), &["line 2", "at most"]),
        (packed[..packed.len() - 200].into(), &["line", "cut off"]),
        ("a".repeat(3 << 20).into(), &["line 1", "longer than"]),
    ];
    for (file, parts) in cases {
        select("", file).fails_with(parts);
    }
    select("--probability 3", "a b 1.5\n").fails_with(&["line 1", "not from 0 to 1"]);
    select("--weight mass", "source,target,mas\na,b,1\n").fails_with(&["nearest is \"mas\""]);
}

#[test]
fn what_is_left_out_of_a_file_is_reported() {
    assert!(check("", "d,e\n#rust,#go\n", (2, 1), "d", 2.0).contains("line 2 and"));
    assert!(!check("", "# from to\n#a short note\nd e\n", (2, 1), "d", 2.0).contains("comments"));
    check("", "\"#rust\",#go\n", (2, 1), "#rust", 2.0);
    select("--plot spread.png", "a b\n").fails_with(&["SVG"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_graph_that_cannot_fit_is_refused_with_what_it_needs() {
    let rows = r#"BEGIN { print "source target weight"; for (;;) print ++n, n + 1, 1 }"#;
    let limited = r#"awk "$1" | (ulimit -v 1000000; exec "$2" influence - -k 1 --threads 2)"#;
    let mut shell = std::process::Command::new("sh");
    let run = shell.args(["-c", limited, "sh", rows, env!("CARGO_BIN_EXE_dips")]).output().unwrap();
    let error = String::from_utf8(run.stderr).unwrap();
    assert_eq!(run.status.code(), Some(2), "{error}");
    assert!(
        ["does not fit", "arcs need 1.", "--unweighted"].iter().all(|it| error.contains(it)),
        "{error}"
    );
}
