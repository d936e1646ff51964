//! Parquet and Feather, and tables in several files.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use crate::{Run, Scratch, dips, dips_on};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/fixtures").join(name)
}

fn has(bytes: &[u8], text: &str) -> bool {
    bytes.windows(text.len()).any(|window| window == text.as_bytes())
}

/// All rows of a table that has the weights `w`, as JSON Lines.
fn as_json(table: &Path) -> Run {
    dips_on("probabilities {} --weight w --size 1 --format jsonl", &[table], "")
}

/// Writes all of `table` to `copy`, where the added column is renamed `enclusion_probability`.
fn convert(table: &Path, copy: &Path) {
    dips_on("probabilities {} --weight w --size 1 -o {}", &[table, copy], "").ok();
    let mut bytes = fs::read(copy).unwrap();
    for at in 0..bytes.len() {
        if bytes[at..].starts_with(b"inclusion_") {
            bytes[at] = b'e';
        }
    }
    fs::write(copy, bytes).unwrap();
}

fn without_added(json: &str) -> Vec<&str> {
    json.lines().map(|line| &line[..line.find("nclusion_").unwrap() - 3]).collect()
}

/// Permanent random numbers hash these texts, so `types.jsonl` must never change.
#[test]
fn every_type_keeps_its_text() {
    let (scratch, expected) = (Scratch::new(), fs::read_to_string(fixture("types.jsonl")).unwrap());
    // A duration is written with its unit. As an id or a stratum, it is still the bare number.
    let expected = expected
        .replace(r#"span":90"#, r#"span":"PT90S""#)
        .replace(r#"span":-1"#, r#"span":"-PT1S""#);
    for name in ["types.parquet", "types.feather"] {
        let by_span = "probabilities {} --size 1 --strata span --stratum-size 90=0.5";
        let by_span = dips_on(by_span, &[&fixture(name)], "").ok();
        assert_eq!(by_span.column::<f64>("inclusion_probability"), [0.5, 1.0, 1.0]);
        assert_eq!(as_json(&fixture(name)).ok().out, expected, "{name}");
        let all = dips_on("sample {} --weight w --size 3 --format jsonl", &[&fixture(name)], "");
        assert_eq!(without_added(&all.ok().out), without_added(&expected), "{name}");
        for copy in ["copy.parquet", "copy.feather"].map(|copy| scratch.path(copy)) {
            convert(&fixture(name), &copy);
            let again = as_json(&copy).ok().out;
            assert_eq!(without_added(&again), without_added(&expected), "{name} as {copy:?}");
        }
    }
    let expected = [
        r#"{"w":1,"at":"2020-02-29T12:30:00.250001","inside":["2020-02-29 12:30:00.250 +00:00"],"name":"61ff""#,
        r#"{"w":1,"at":"9999-12-31T00:00:00","inside":[],"name":"ok""#,
    ];
    assert_eq!(without_added(&as_json(&fixture("int96.parquet")).ok().out), expected);
}

#[test]
fn typed_numbers_are_read_as_their_texts_are() {
    let total = |column: &str| {
        let line = format!("estimate {{}} --value {column} --probability w --rows 2 --json");
        dips_on(&line, &[&fixture("types.feather")], "")
    };
    let totals = [("i8", -121.0), ("u32", 4294967295.0), ("dec", 1.45), ("dec0", 12.0)];
    for (column, expected) in totals.into_iter().chain([("codes", 30.0), ("span", 89.0)]) {
        assert_eq!(total(column).ok().json()[0]["total"], expected, "{column}");
    }
    total("f16").fails_with(&["row 2, column \"f16\": inf is not a finite number"]);
    total("f64").fails_with(&["row 2, column \"f64\": the number is missing"]);
    total("date").fails_with(&["row 1", "\"2020-02-29\" is not a finite number"]);
}

#[test]
fn a_range_index_is_kept_only_with_all_its_rows() {
    let (scratch, table) = (Scratch::new(), fixture("pandas.parquet"));
    let written = |command: &str| {
        let (line, out) = (format!("{command} {{}} --weight w -o {{}}"), scratch.path("o.parquet"));
        dips_on(&line, &[&table, &out], "").ok();
        fs::read(out).unwrap()
    };
    let all = written("probabilities --size 1");
    assert!(has(&all, "ARROW:schema") && has(&all, r#""start":10,"step":1,"stop":13"#));
    for command in ["sample --size 2 --exact-size", "sample --size 1 --exact-size --repeat 3"] {
        assert!(has(&written(command), r#""index_columns":[]"#), "{command}");
    }
}

#[test]
fn ordered_categories_keep_their_order() {
    let scratch = Scratch::new();
    let copy = scratch.path("copy.parquet");
    convert(&fixture("pandas.parquet"), &copy);
    assert!(has(&fs::read(&copy).unwrap(), "\x03\0\0\0low\x03\0\0\0mid\x04\0\0\0high"));
    let all = dips_on("sample {} --weight w --size 3", &[&copy], "").ok();
    assert_eq!(all.column::<String>("size"), ["high", "low", "high"]);
}

#[test]
fn a_stream_may_replace_its_dictionary() {
    let stream = fs::read(fixture("stream.arrows")).unwrap();
    let run = dips("probabilities - --weight w --size 1", &stream).ok();
    assert_eq!(run.out, "name,w,inclusion_probability\na,1,0.125\nb,2,0.25\nc,5,0.625\n");
    let run = dips("sample - --weight w --size 3", &stream).ok();
    assert_eq!(run.column::<String>("name"), ["a", "b", "c"]);
    dips("sample - --weight w --size 3", &stream[..stream.len() - 20]).fails_with(&["cut off"]);
}

#[test]
fn chosen_rows_are_fetched_from_anywhere_in_a_large_file() {
    let (scratch, mut text) = (Scratch::new(), String::new());
    for row in 0..260_000 {
        let label = if row == 259_999 { "Total".to_owned() } else { format!("n{row}") };
        writeln!(text, r#"{{"label":"{label}","w":{},"id":{row},"s":{}}}"#, 1 + row % 7, row % 3)
            .unwrap();
    }
    let json = scratch.file("all.jsonl", text);
    let sample = |table: &Path, options: &str| {
        let line = format!("sample {{}} --weight w --size 20 --seed 4 --format csv {options}");
        let run = dips_on(&line, &[table], "").ok();
        assert!(run.err.contains(" 260000 looks like a total"), "{}", run.err);
        (run.column::<String>("label"), run.column::<f64>("design_weight"))
    };
    let copies = ["all.parquet", "all.feather"].map(|name| scratch.path(name));
    copies.iter().for_each(|copy| convert(&json, copy));
    for options in ["--threads 1", "--threads 3 --id id --strata s"] {
        let expected = sample(&json, options);
        assert!(expected.0.len() > 10);
        copies
            .iter()
            .for_each(|copy| assert_eq!(sample(copy, options), expected, "{copy:?} {options}"));
    }
}

/// Runs with 1 GB of address space.
#[cfg(target_os = "linux")]
fn refusal_in_little_memory(bytes: &[u8]) -> String {
    let scratch = Scratch::new();
    let script = r#"ulimit -v 1000000; exec "$0" sample "$1" --weight w --size 3 --threads 1"#;
    let mut command = std::process::Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_dips")]).arg(scratch.file("table", bytes));
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(2), "{message}");
    message
}

#[cfg(target_os = "linux")]
#[test]
fn huge_claims_are_refused() {
    let with_footer =
        |footer: &[u8]| [b"PAR1\0", footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    let (start, huge) = (b"\x15\x02\x19", b"\xfe\xff\xff\xff\x07");
    let nested = [&b"\xfc\xa0\x8d\x06"[..], &b"\x48\x01a\x15\x02\0".repeat(100_000)].concat();
    // The first page's header: its type, and its unpacked size in one byte.
    let mut page = fs::read(fixture("int96.parquet")).unwrap();
    assert_eq!(page[4..7], [0x15, 4, 0x15]);
    page.splice(7..8, *huge);
    let mut small_page = page.clone();
    small_page[11] = 1;
    // The unpacked length that comes before a zstd frame.
    let mut buffer = fs::read(fixture("stream.arrows")).unwrap();
    let frame = buffer.windows(4).position(|bytes| bytes == b"\x28\xb5\x2f\xfd").unwrap();
    buffer[frame - 3] = 1;
    let cases: [(&[u8], &str); 9] = [
        (b"PAR1\0\0\0\0\xff\xff\xff\x7fPAR1", "claims a footer of 2147483647 bytes"),
        (&with_footer(&[&start[..], b"\xfc", huge, b"\0\0"].concat()), "claims more columns"),
        (&with_footer(&[&start[..], b"\x1c\x48\x01a\x15", huge, b"\0\0"].concat()), "more columns"),
        (&with_footer(&[&start[..], &nested].concat()), "nested more than 64 deep"),
        (&page, "claims that 10 bytes unpack to 1073741823"),
        (&small_page, "claims that 10 bytes unpack to 268435455"),
        (&buffer, "bytes unpack to 10995116277"),
        (b"ARROW1\0\0\xff\xff\xff\x7fARROW1", "claims a header of more than 256 MiB"),
        (b"\xff\xff\xff\xff\0\0\x80\0", "claims 8388608 bytes at byte 8"),
    ];
    for (bytes, expected) in cases {
        let message = refusal_in_little_memory(bytes);
        assert!(message.contains(expected), "{expected:?} in {message}");
    }
}

#[test]
fn a_damaged_file_gives_rows_or_an_error() {
    for name in ["pandas.parquet", "int96.parquet", "stream.arrows"] {
        let sound = fs::read(fixture(name)).unwrap();
        for at in (8..sound.len()).step_by(23) {
            let mut bytes = sound.clone();
            bytes[at] ^= 0xd5;
            let run = dips("sample - --weight w --size 3", bytes);
            assert!(matches!(run.code, Some(0 | 2)), "{name} at {at}: {}", run.err);
            assert!(!run.err.contains("panicked"), "{name} at {at}: {}", run.err);
        }
    }
}

fn put(scratch: &Scratch, name: &str, content: &str) -> PathBuf {
    fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
    scratch.file(name, content)
}

#[test]
fn parts_give_the_sample_of_their_concatenation() {
    let scratch = Scratch::new();
    let rows = |rows: std::ops::Range<u32>, line: fn(u32, u32) -> String| -> String {
        rows.map(|row| line(row, 1 + row % 9) + "\n").collect()
    };
    let csv = |range| {
        "name,w,enclusion_probability\n".to_owned() + &rows(range, |row, w| format!("n{row},{w},0"))
    };
    let all = scratch.file("all.csv", csv(0..400));
    put(&scratch, "t/a.csv", csv(0..100).trim_end());
    put(
        &scratch,
        "t/b/x.jsonl",
        &rows(100..200, |row, w| {
            format!(r#"{{"w":{w},"enclusion_probability":0,"name":"n{row}"}}"#)
        }),
    );
    for (name, range) in [("t/c.parquet", 200..300), ("t/d.feather", 300..400)] {
        let text = "w,name\n".to_owned() + &rows(range, |row, w| format!("{w},n{row}"));
        convert(&scratch.file("part.csv", text), &scratch.path(name));
    }
    for litter in ["t/_SUCCESS", "t/.a.csv.crc", "t/_temporary/0.csv", "t/README.md"] {
        put(&scratch, litter, "litter");
    }
    put(&scratch, "t/empty.csv", "");
    for options in ["", "--id name", "--repeat 2", "--rows 250"] {
        let sample = |table: &Path| {
            let line = format!("sample {{}} --weight w --size 40 --seed 2 {options}");
            let run = dips_on(&line, &[table], "").ok();
            (run.column::<String>("name"), run.column::<f64>("design_weight"), run.err)
        };
        assert_eq!(sample(&scratch.path("t")), sample(&all), "{options}");
    }
    let (table, part) = (scratch.path("t"), scratch.path("t/c.parquet"));
    let line = "probabilities {} --weight w --size 3 -o {}";
    dips_on(line, &[&table, &part], "").fails_with(&["would replace the input"]);
}

#[test]
fn folders_give_columns() {
    let scratch = Scratch::new();
    put(&scratch, "t/year=2020/place=A%2Fb%C3%B1/0.csv", "w\n1\n");
    put(&scratch, "t/year=2020/place=__HIVE_DEFAULT_PARTITION__/0.csv", "w\n2\n");
    put(&scratch, "t/year=2021/place=100%/0.csv", "w\n5\n");
    let (table, copy) = (scratch.path("t"), scratch.path("copy.parquet"));
    let expected = [
        r#"{"w":"1","year":"2020","place":"A/bñ""#,
        r#"{"w":"2","year":"2020","place":null"#,
        r#"{"w":"5","year":"2021","place":"100%""#,
    ];
    assert_eq!(without_added(&as_json(&table).ok().out), expected);

    fs::create_dir_all(scratch.path("p/k=b")).unwrap();
    fs::create_dir_all(scratch.path("p/k=a")).unwrap();
    for part in ["p/k=a/0.parquet", "p/k=b/0.parquet"] {
        fs::copy(fixture("pandas.parquet"), scratch.path(part)).unwrap();
    }
    let line = "sample {} --weight w --size 2 --exact-size --strata k -o {}";
    dips_on(line, &[&scratch.path("p"), &copy], "").ok();
    let groups = dips_on("estimate {} --value w --by k --json", &[&copy], "").ok().json();
    let groups =
        groups.iter().map(|it| (it["group"].as_str().unwrap(), it["total"].as_f64().unwrap()));
    assert_eq!(groups.collect::<Vec<_>>(), [("a", 8.0), ("b", 8.0)]);

    put(&scratch, "p/_delta_log/0.json", "{}");
    as_json(&scratch.path("p")).fails_with(&["Delta Lake", "deleted rows"]);
}

#[test]
fn errors_name_the_part_and_its_own_line() {
    let scratch = Scratch::new();
    let first = scratch.file("a.csv", "id,w\nx,1\ny,2");
    let with = |content: &str| {
        let second = scratch.file("b.csv", content);
        dips_on("sample {} {} --weight w --size 9 --id id", &[&first, &second], "")
    };
    with("id,w\nz,1\nq,-1\n").fails_with(&["b.csv, line 3, column \"w\"", "negative"]);
    with("w,id\n1,z\nmany,q\n").fails_with(&["b.csv, line 3, column \"w\"", "many"]);
    with("id,w\ny,1\n").fails_with(&["a.csv, line 3, and", "b.csv, line 2: the id \"y\""]);
    with("id,w\nz,\"1,234\"\n").fails_with(&["b.csv, line 2", "ambiguous"]);
    with("name,w\nz,1\n").fails_with(&["b.csv: it lacks the column \"id\", which", "a.csv has"]);
    with("id,w,more\nz,1,1\n").fails_with(&["b.csv: it has a column \"more\""]);
    assert!(with("id,w\nz,1\ntotal,1\n").ok().err.contains("b.csv, line 3 looks like a total"));
    let line = "probabilities {} {} --weight w --size 1";
    dips_on(line, &[&first, &scratch.path("")], "").fails_with(&["a.csv: it is given twice"]);
    let piped = dips_on(line, &[&first, Path::new("-")], "w,id\n5,z\n").ok();
    assert_eq!(piped.out, "id,w,inclusion_probability\nx,1,0.125\ny,2,0.25\nz,5,0.625\n");
    fs::create_dir(scratch.path("none")).unwrap();
    as_json(&scratch.path("none")).fails_with(&["none: the folder holds no data file"]);
}

#[test]
fn a_format_that_is_not_written_is_named() {
    let scratch = Scratch::new();
    for (name, expected) in
        [("x.dta", "Stata"), ("x.SAV", "SPSS"), ("x.xpt", "SAS"), ("x.rds", "R's")]
    {
        let out = scratch.path(name);
        dips_on("sample - --weight w --size 1 -o {}", &[&out], "w\n1\n")
            .fails_with(&[expected, "csv"]);
        assert!(!out.exists());
    }
}

#[test]
fn the_added_numbers_can_have_a_decimal_comma() {
    let sample = |options: &str| {
        let line = format!("sample - --weight pop --size 1 --prn u {options}");
        dips(&line, "name;pop;u\nx;1,5;0\ny;2,25;0,9\n")
    };
    let mixed = sample("").ok();
    assert!(mixed.out.ends_with("x;1,5;0;0.4;2.5\n") && mixed.err.contains("--output-decimal"));
    let [point, comma] =
        ["point", "comma"].map(|mark| sample(&format!("--output-decimal {mark}")).ok());
    assert!(comma.out.ends_with("x;1,5;0;0,4;2,5\n"), "{}", comma.out);
    for run in [point, comma] {
        assert!(!run.err.contains("--output-decimal"));
        assert_eq!(dips("estimate - --value pop --json", run.out).ok().json()[0]["total"], 3.75);
    }
    sample("--output-decimal comma --format jsonl").fails_with(&["for CSV and TSV"]);
}
