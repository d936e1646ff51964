//! Packed files, workbooks, the dialects of text, and where output goes.

use crate::edge_lists::select;
use crate::{Run, dips, gzip};

const ARCS: &str = "from,to,weight\na,b,1\na,c,3\n";

fn probabilities(flags: &str, file: impl AsRef<[u8]>) -> Run {
    dips(&format!("probabilities - --size 1 --format csv {flags}"), file)
}

/// Checks that the weights are as 1 to 3.
#[track_caller]
fn reads(flags: &str, file: impl AsRef<[u8]>) -> Run {
    let run = probabilities(flags, file).ok();
    assert_eq!(run.column::<f64>("inclusion_probability"), [0.25, 0.75]);
    run
}

/// Checks that a file is [`ARCS`], as a table and as a graph.
#[track_caller]
fn reads_arcs(file: impl AsRef<[u8]>) -> Run {
    let told = select("", file.as_ref()).ok().err.replace('"', "");
    assert!(told.contains("3 nodes, 2 arcs") && told.contains("a → b, weight 1\n"), "{told}");
    let run = reads("--weight weight", file);
    assert_eq!(run.column::<String>("to"), ["b", "c"]);
    run
}

#[test]
fn every_stream_of_a_packed_file_is_read() {
    let members = [gzip(&ARCS[..9]), gzip(""), gzip(&ARCS[9..])].concat();
    let bzip2 = include_bytes!("fixtures/two_streams.csv.bz2");
    let xz = include_bytes!("fixtures/two_streams.csv.xz");
    for file in [&members[..], bzip2, xz] {
        reads_arcs(file);
        probabilities("--weight weight", &file[..file.len() - 5]).fails_with(&["standard input"]);
        probabilities("--weight weight", [file, b"a,d,4\n"].concat())
            .fails_with(&["standard input"]);
    }
    let padded = [members, vec![0; 200_000]].concat();
    reads_arcs(&padded);
    select("", [padded, gzip("a,d,4\n")].concat()).fails_with(&["follows the end"]);
    select("", include_bytes!("fixtures/large_dictionary.xz")).fails_with(&["256 MiB"]);
}

#[test]
fn a_workbook_keeps_its_times_and_the_places_of_its_columns() {
    for book in [
        &include_bytes!("fixtures/margin.xlsx")[..],
        include_bytes!("fixtures/margin.xls.gz"),
        include_bytes!("fixtures/margin.ods"),
    ] {
        reads_arcs(book);
        let run = reads("--weight 4", book);
        assert_eq!(run.column::<String>("at"), ["12:30:00", "00:00:00"]);
        // Excel's durations are numbers of days. An ods file does not tell them from times.
        let took = &run.column::<String>("took")[0];
        assert!(took == "36:05:00" || (took.parse::<f64>().unwrap() * 1440.0).round() == 2165.0);
        assert_eq!(run.column::<String>("day"), ["2020-02-29T08:00:01", "2020-03-01"]);
        let told = select("--source 3 --target 2 --weight 4", book).ok().err;
        assert!(told.replace('"', "").contains("b → a, weight 1\n"), "{told}");
        select("--source 1 --target 2", book).fails_with(&["column 1 is empty"]);
    }
}

#[test]
fn a_small_workbook_that_spans_many_cells_is_refused() {
    for book in
        [&include_bytes!("fixtures/sparse.xls.gz")[..], include_bytes!("fixtures/repeated.ods")]
    {
        probabilities("--weight 1", book).fails_with(&["5000000 cells"]);
    }
}

#[test]
fn a_json_array_is_read_as_its_objects() {
    let line = r#"[{"from":"a","to":"b","weight":1,"x":{"y":["}]\"\\"]}},{"from":"a","to":"c","weight":3}]"#;
    reads_arcs(line);
    reads_arcs(format!(" {}", line.replace('{', " {").replace(',', " ,\r\n\t")));
    let long = format!("[{}{{\"w\":\"x\"}}]", "{\"w\":\n1},".repeat(600_000));
    for (file, parts) in [
        (&long[..], &["object 600001", "\"x\""][..]),
        (r#"[{"w":1},{"w":3}"#, &["object 3", "not closed"]),
        (r#"[{"w":1},7]"#, &["object 2", "must be an object"]),
        (r#"[{"w":1}{"w":3}]"#, &["a comma"]),
        (r#"[{"w":1}] [{"w":3}]"#, &["follows the end"]),
        ("[{\"w\":1\n2}]", &["object 1"]),
        ("[[1,2],[3,4]]", &["must be an object"]),
        ("[ ]", &["empty"]),
    ] {
        dips("sample - --weight w --size 1", file).fails_with(parts);
    }
    select("", "[[1,2],\n[3,4]]").fails_with(&["must be an object"]);
}

#[test]
fn the_tables_of_r_are_read() {
    let numbered = "\"from\"_\"to\"_\"weight\"\n\"1\"_\"a\"_\"b\"_1\n\"2\"_\"a\"_\"c\"_3\n";
    let named = r#""note"_"w" / "x y"_"say \"hi\", 5\""_0.5 / "z"_"a\b"_1.5"#.replace(" / ", "\n");
    for separator in [" ", "\t", ",", ";"] {
        assert!(reads_arcs(numbered.replace('_', separator)).err.contains("row names"));
        let run = reads("--weight w", named.replace('_', separator));
        assert_eq!(run.column::<String>(""), ["x y", "z"]);
        assert_eq!(run.column::<String>("note"), ["say \"hi\", 5\"", "a\\b"]);
    }
    reads("--weight w", "\"name\" \"w\"\n\"x y\" 1\n\"z\" 3\n");
    reads("--weight w", "\"w\" \n\"1\" \"1\" \n\"2\" \"3\" \n");
    reads("--weight 2", "\"x\"\n\"1\" 1\n\"2\" 3\n");
    let paths = reads("--weight w", "path,w\n\"C:\\\",1\n\"a\\\"\"b\",3\n");
    assert_eq!(paths.column::<String>("path"), ["C:\\", "a\\\"b"]);
    assert!(select("", "\"a \\\"x\\\"\" \"b\"\n").ok().err.contains("2 nodes, 1 arc"));
}

#[test]
fn a_ragged_file_is_not_taken_for_one_of_r() {
    for file in [
        "id,w\n1,3,5\n2,4,5\n",
        "id\tw\na\t3\t5\nb\t4\t5\n",
        "\"id\",\"w\"\n\"a\",3,5\n\"b\",4,5\n",
        "\"id\",\"w\"\n\"a\",\"3\",\"5\"\n\"b\",\"4\",\"5\"\n",
        "\"id\"\t\"w\"\n\"a\"\t3\t5\n\"b\"\t4\n",
    ] {
        probabilities("--weight w", file).fails_with(&["line 2", "expected 2 columns"]);
    }
    select("", "\"from\",\"to\",\"weight\"\n\"a\",\"b\",1,5\n").fails_with(&["expected 3 columns"]);
    reads("--weight w", "\"id\",\"w\"\n\"a\",1,\n\"b\",3,\n");
}

#[test]
fn marks_for_no_value_can_be_skipped() {
    let text = "id,w\na,:\nb,1\nc,-\nd,: c\ne,..\nf,3\n";
    let json = "{\"id\":\"NaN\",\"w\":NaN}\n{\"id\":\"\\\"NaN\",\"w\":1,\"x\":[NaN]}\n{\"id\":\"f\",\"w\":3}\n";
    for (file, first) in [(text, "b"), (json, "\"NaN")] {
        let line = "sample - --weight w --size 2 --format csv";
        dips(line, file).fails_with(&["--missing skip"]);
        let run = dips(&format!("{line} --missing skip"), file).ok();
        assert_eq!(run.column::<String>("id"), [first, "f"]);
    }
    probabilities("--weight w --missing skip", "{\"w\":1}\n{\"w\":Infinity}\n")
        .fails_with(&["line 2", "not a finite number"]);
}

/// Edge tables with weights in which the point may stand between thousands, and those without.
fn with_points() -> ([String; 4], [String; 5]) {
    let plain = "from,to,weight\na,b,1.200\na,c,850\na,d,12.500\n";
    let tabs = plain.replace(',', "\t");
    let json = "{\"from\":1,\"to\":2,\"weight\":1.200}\n{\"from\":1,\"to\":3,\"weight\":850}\n";
    let quoted = |text: &str| text.replace("1.200", "\"1.200\"").replace("850", "\"850\"");
    let settled = |number: &str| tabs.replace("850", number);
    (
        [tabs.clone(), plain.replace(',', "|"), quoted(plain), quoted(json)],
        [
            plain.to_owned(),
            json.to_owned(),
            settled("850\na\te\t1200"),
            settled("850\na\te\t0.125"),
            settled("850.000"),
        ],
    )
}

#[test]
fn points_that_may_group_thousands_are_asked_about_in_a_graph() {
    let (doubtful, clear) = with_points();
    for file in doubtful {
        select("", &file).fails_with(&["\"1.200\" is ambiguous", "--decimal"]);
        assert!(select("--decimal comma", &file).ok().err.contains("weight 1200\n"));
    }
    for file in clear {
        assert!(select("", &file).ok().err.contains("weight 1.2\n"), "{file}");
    }
}

#[test]
fn points_that_may_group_thousands_are_asked_about_in_a_table() {
    let (doubtful, clear) = with_points();
    for file in doubtful.iter().map(String::as_str).chain(["weight\n1.200\n850\n"]) {
        probabilities("--weight weight", file).fails_with(&["\"1.200\" is ambiguous", "--decimal"]);
    }
    for file in clear {
        let chances = probabilities("--weight weight", file).ok().column("inclusion_probability");
        assert!(chances.first() < Some(&0.002));
    }
}

#[test]
fn a_format_that_is_not_read_is_named() {
    for (head, parts) in [
        (&b"<stata_dta><header>"[..], ["Stata", "read_dta"]),
        (b"\x72\x02\x01\0\x02\0", ["Stata", "read_dta"]),
        (b"$FL3@(#) SPSS DATA FILE\0", ["SPSS", "read_sav"]),
        (b"ASCII SPSS PORT FILE   ", ["SPSS", "read_por"]),
        (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", ["SAS", "read_sas7bdat"]),
        (b"HEADER RECORD*******LIBRARY HEADER", ["SAS", "read_xport"]),
        (&gzip(b"X\n\0\0\0\x03"), ["rds", "readRDS"]),
        (&gzip(b"RDX3\nX\n\0\0\0\x03"), ["RData", "load("]),
        (b"SQLite format 3\0", ["SQLite", "sqlite3 -csv"]),
    ] {
        probabilities("--weight w", head).fails_with(&parts);
        select("", head).fails_with(&parts);
    }
    probabilities("--weight w", "<html><table>").fails_with(&["web page"]);
    reads("--weight A", "A\n1\n3\n");
}

#[test]
fn the_size_of_a_matrix_without_its_banner_is_no_arc() {
    for file in ["4 4 2\n2 1\n3 1\n", "% made by hand\n4 4 2\n2 1 0.5\n3 1 0.5\n"] {
        select("", file).fails_with(&["%%MatrixMarket", "--header yes"]);
        assert!(select("--header yes", file).ok().err.contains("4 nodes, 2 arcs"));
        select("--header no", file).ok();
    }
    select("", "4 4 7\n2 1 1\n3 1 1\n").ok();
}

#[cfg(unix)]
mod output {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::path::Path;
    use std::process::Command;

    use crate::{Run, Scratch, dips_on};

    const RESULT: &str = "w,inclusion_probability\n2,1\n";

    fn write(path: &Path, table: &str) -> Run {
        dips_on("probabilities - --weight w --size 1 -o {}", &[path], table)
    }

    #[test]
    fn a_link_is_written_through() {
        let scratch = Scratch::new();
        let [first, second, real] =
            ["first.csv", "in/second.csv", "in/real.csv"].map(|name| scratch.path(name));
        fs::create_dir(scratch.path("in")).unwrap();
        symlink("in/second.csv", &first).unwrap();
        symlink("real.csv", &second).unwrap();
        write(&first, "w\nx\n").fails_with(&["line 2"]);
        assert!(!real.exists());
        for _ in 0..2 {
            write(&first, "w\n2\n").ok();
            assert!(first.is_symlink() && second.is_symlink());
            assert_eq!(fs::read_to_string(&real).unwrap(), RESULT);
        }
        fs::remove_file(&real).unwrap();
        symlink(&first, &real).unwrap();
        write(&first, "w\n2\n").fails_with(&["loop"]);
        assert!(first.is_symlink());
    }

    #[test]
    fn a_descriptor_is_written_where_it_stands() {
        let scratch = Scratch::new();
        let (table, link) = (scratch.file("in.csv", "w\n2\n"), scratch.path("link.csv"));
        symlink("/dev/stdout", &link).unwrap();
        assert_eq!(write(&link, "w\n2\n").ok().out, RESULT);
        for (script, expected) in [
            ("{ echo a; run link.csv; echo b; } > log", format!("a\n{RESULT}b\n")),
            ("echo a > log; run /dev/stdout >> log", format!("a\n{RESULT}")),
            ("echo a > log; run /dev/fd/3 3>> log", format!("a\n{RESULT}")),
            ("echo a > log; ! run /dev/fd/3 3< log", "a\n".to_owned()),
            ("mkfifo pipe; cat pipe > log & run pipe; wait; test -p pipe", RESULT.to_owned()),
        ] {
            let run = r#"run() { "$DIPS" probabilities in.csv --weight w --size 1 -o "$1"; }"#;
            let mut shell = Command::new("sh");
            shell.args(["-c", &format!("{run}; {script}")]).current_dir(table.parent().unwrap());
            let ended = shell.env("DIPS", env!("CARGO_BIN_EXE_dips")).output().unwrap();
            assert!(ended.status.success() && link.is_symlink(), "{script}");
            assert_eq!(fs::read_to_string(scratch.path("log")).unwrap(), expected, "{script}");
        }
    }

    #[test]
    fn a_file_keeps_its_other_names_and_its_protection() {
        let (scratch, old) = (Scratch::new(), "old\n".repeat(100));
        let (file, other) = (scratch.file("out.csv", &old), scratch.path("other.csv"));
        fs::hard_link(&file, &other).unwrap();
        write(&file, "w\nx\n").fails_with(&["line 2"]);
        assert_eq!(fs::read_to_string(&other).unwrap(), old);
        write(&file, "w\n2\n").ok();
        assert_eq!(fs::read_to_string(&other).unwrap(), RESULT);
        fs::set_permissions(&file, fs::Permissions::from_mode(0o444)).unwrap();
        write(&file, "w\n3\n").fails_with(&["read-only"]);
        assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
    }
}
