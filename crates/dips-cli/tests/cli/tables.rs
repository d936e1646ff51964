//! Reading and writing tables as people have them.

use std::path::Path;

use dips_testkit::real_data;

use crate::{Run, Scratch, dips, dips_on, gzip, utf16};

const CLEAN: &str = "id,name,mass\n01,Doña,1200.5\n02,b,300\n03,c,0.25\n";
const FIXTURES: &str = "crates/dips-cli/tests/cli/fixtures";

fn probabilities(flags: &str, file: impl AsRef<[u8]>) -> Run {
    dips(&format!("probabilities - --weight mass --size 1 --format csv {flags}"), file)
}

#[test]
fn untidy_files_give_the_result_of_the_clean_one() {
    let continental = CLEAN.replace(',', ";").replace('.', ",");
    let forms = [
        format!("\u{feff}{CLEAN}").into_bytes(),
        utf16(&format!("\u{feff}{}", CLEAN.replace(',', "\t"))),
        utf16(CLEAN),
        CLEAN.chars().map(|letter| letter as u8).collect(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.trim().replace('\n', "\r").into_bytes(),
        CLEAN.replace(',', "|").into_bytes(),
        CLEAN.replace('\n', ",\n").into_bytes(),
        CLEAN.replace("1200.5", "\"1,200.5\"").replace("300", " 300 ").into_bytes(),
        CLEAN.replace("mass", " MASS ").into_bytes(),
        continental.replace("1200", "1.200").into_bytes(),
        format!("sep=;\n{continental}").into_bytes(),
        format!("Mass,,\nby \"town, 2020\n\n{}", CLEAN.replace('\n', "\n,,\n\n")).into_bytes(),
        gzip(CLEAN),
        b"{\"id\":\"01\",\"name\":\"Do\\u00f1a\",\"mass\":1200.5}\n\n{\"mass\":\"300\",\"id\":\"02\"}\r\n{\"id\":\"03\",\"mass\":0.25}".to_vec(),
    ];
    let read = |run: Run| {
        (
            run.column::<String>("id"),
            run.column::<String>("name").remove(0),
            run.column::<f64>("inclusion_probability"),
        )
    };
    let clean = read(probabilities("", CLEAN).ok());
    for form in forms {
        assert_eq!(
            read(probabilities("", &form).ok()),
            clean,
            "{}",
            String::from_utf8_lossy(&form)
        );
    }
    let cyrillic =
        probabilities("--encoding windows-1251", b"name,mass\n\xd1\xee\xf7\xe8,1\n").ok();
    assert_eq!(cyrillic.column::<String>("name"), ["Сочи"]);
    assert_eq!(
        probabilities("", "mass\n0,5\n1,5\n").ok().column::<f64>("inclusion_probability"),
        [0.25, 0.75]
    );
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let file = "id,mass\na,\"1,234\"\nb,766\n";
    probabilities("", file).fails_with(&["line 2", "\"1,234\" is ambiguous", "--decimal point"]);
    assert_eq!(
        probabilities("--decimal point", file).ok().column::<f64>("inclusion_probability")[0],
        0.617
    );
    probabilities("", "id;mass\na;1.234\n").fails_with(&["ambiguous", "--decimal"]);
    // What settles it may come long after.
    let long = format!("{file}{}", "c,0\n".repeat(1_000_000));
    dips("sample - --weight mass --size 1", format!("{long}d,2.5\n")).ok();
    dips("sample - --weight mass --size 1", format!("{long}d,\"2,5\"\n"))
        .fails_with(&["line 1000004", "--decimal comma"]);

    dips("probabilities - --weight 2 --size 1", "a,1\nb,3\n")
        .fails_with(&["line 1", "--header no"]);
    assert_eq!(
        dips("probabilities - --weight 2 --size 1 --header no", "a,1\nb,3\n").ok().out,
        "1,2,inclusion_probability\na,1,0.25\nb,3,0.75\n"
    );
    probabilities("", "mass,mass\n1,2\n").fails_with(&["both named"]);
    assert!(
        probabilities("", "id,mass\na,1\nb,3\nTotal,4\n")
            .ok()
            .err
            .contains("line 4 looks like a total, but is read as a row; --rows 2")
    );
}

#[test]
fn quoted_line_ends_survive_the_cuts_between_chunks() {
    let cell =
        |row: usize| ["plain", "\"two\nlines, \"\"quoted\"\"\r\n\"", "5\" pipe", "\"\""][row % 4];
    let rows: String = (0..200_000).map(|row| format!("{row},{},1\r\n", cell(row))).collect();
    let run = probabilities("--threads 2", format!("id,note,mass\r\n{rows}")).ok();
    assert!(run.column::<usize>("id").into_iter().eq(0..200_000));
    let notes = run.column::<String>("note");
    assert!(
        notes
            .chunks(4)
            .all(|notes| notes == ["plain", "two\nlines, \"quoted\"\r\n", "5\" pipe", ""])
    );
    probabilities("--threads 2", format!("id,note,mass\r\n{rows}x,y,z\r\n{rows}x\r\n"))
        .fails_with(&["line 300002", "\"z\""]);
}

#[test]
fn damage_is_an_error_with_its_place_and_no_output() {
    let rows =
        format!("id,mass\n{}", (0..300_000).map(|row| format!("{row},1\n")).collect::<String>());
    let cases: [(Vec<u8>, &[&str]); 11] = [
        ("id,mass\n\"a,1\nb,2\n".into(), &["line 2", "quote is not closed"]),
        ("id,mass\n\"a,1\nb,2\n\"c\",3\n".into(), &["line 2", "quote is not closed"]),
        (
            format!("id,mass\na,1\n\"{}", "b,1\n".repeat(3_000_000)).into(),
            &["line 3", "longer than"],
        ),
        (gzip(&rows)[..400_000].into(), &["line", "cut off"]),
        ([&utf16("\u{feff}id,mass\na,1\n")[..], &[0]].concat(), &["UTF-16"]),
        ("{\"mass\":1}\n{\"mass\":\n".into(), &["line 2", "one whole object"]),
        ("{\"mass\":1,\"mass\":2}\n".into(), &["line 1", "repeated"]),
        ("[{\"mass\":1}".into(), &["not closed"]),
        ("PAR1\x15\x04 and no more".into(), &["cut off"]),
        ("PK\x03\x04 and no more".into(), &["standard input"]),
        ("mass,inclusion_probability\n1,1\n".into(), &["already"]),
    ];
    for (file, parts) in cases {
        let run = dips("sample - --weight mass --size 1", file);
        run.fails_with(parts);
        assert_eq!(run.out, "");
    }
}

#[test]
fn a_workbook_is_read_with_its_types_and_within_a_limit() {
    let run = |flags: &str| {
        dips(
            &format!(
                "probabilities {FIXTURES}/book.xlsx --weight mass --size 1 --format jsonl {flags}"
            ),
            "",
        )
    };
    let first = run("").ok();
    let expected = r#"{"column 1":null,"id":"01","day":"2020-02-29","mass":1.234,"ok":true,"inclusion_probability":0.5}"#;
    assert_eq!(first.out.lines().next(), Some(expected));
    assert!(first.err.contains("row 3") && first.err.contains("--sheet"));
    run("--sheet Bad").fails_with(&["row 2", "#DIV/0!"]);
    run("--sheet Good").fails_with(&["no sheet \"Good\""]);

    // The sizes that the archive declares for its parts.
    let mut book = std::fs::read(Path::new("../..").join(FIXTURES).join("book.xlsx")).unwrap();
    let entry = book.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    book[entry + 27] = 0x40;
    probabilities("", book).fails_with(&["512 MiB"]);
}

#[test]
fn parquet_keeps_its_types_from_file_to_file() {
    let scratch = Scratch::new();
    let (typed, copy) = (format!("{FIXTURES}/typed.parquet"), scratch.path("copy.parquet"));
    let as_json =
        dips(&format!("probabilities {typed} --weight mass --size 1 --format jsonl"), "").ok().out;
    let expected = r#"{"id":18446744073709551615,"name":"Doña","mass":1.50,"day":"2020-02-29","at":"2020-02-29T12:30:00.250Z","share":0.1,"tags":["a","b"],"inclusion_probability":0.25}
{"id":2,"name":null,"mass":4.50,"day":null,"at":null,"share":null,"tags":null,"inclusion_probability":0.75}
"#;
    assert_eq!(as_json, expected);
    dips_on(&format!("probabilities {typed} --weight mass --size 1 -o {{}}"), &[&copy], "").ok();
    let estimate = dips("estimate - --value mass --json", std::fs::read(&copy).unwrap()).ok();
    assert_eq!(estimate.json()[0]["total"], 12.0);
    let mut renamed = std::fs::read(&copy).unwrap();
    for at in 0..renamed.len() {
        if renamed[at..].starts_with(b"inclusion_") {
            renamed[at] = b'e';
        }
    }
    let again = probabilities("", renamed).ok().out;
    assert!(again.contains("18446744073709551615,Doña,1.50,2020-02-29,2020-02-29T12:30:00.250Z,0.1,\"[\"\"a\"\",\"\"b\"\"]\",0.25,0.25"), "{again}");
}

#[test]
fn every_format_gives_the_same_rows() {
    let scratch = Scratch::new();
    let rows = |file: &Path| {
        dips_on("sample {} --weight population --size 9 --seed 1 --format csv", &[file], "")
            .ok()
            .column::<String>("code")
    };
    let expected = rows(Path::new("examples/towns.csv"));
    assert_eq!(rows(&Path::new(FIXTURES).join("towns.csv.zst")), expected);
    for name in ["all.tsv", "all.jsonl", "all.parquet"] {
        let all = scratch.path(name);
        dips_on("probabilities examples/towns.csv --weight population --size 9 -o {}", &[&all], "")
            .ok();
        let bytes = std::fs::read(&all).unwrap();
        let starts = bytes
            .windows(10)
            .enumerate()
            .filter(|(_, bytes)| bytes == b"inclusion_")
            .map(|(at, _)| at);
        let mut renamed = bytes.clone();
        starts.for_each(|at| renamed[at] = b'e');
        assert_eq!(rows(&scratch.file(name, renamed)), expected, "{name}");
    }
}

#[test]
fn the_output_never_replaces_the_input() {
    let scratch = Scratch::new();
    let (file, link) = (scratch.file("in.csv", CLEAN), scratch.path("link.csv"));
    std::fs::hard_link(&file, &link).unwrap();
    dips_on("sample {} --weight mass --size 1 -o {}", &[&file, &link], "")
        .fails_with(&["replace the input"]);
    dips_on("sample {} --weight mass --size 1 -o {}", &[&file, &scratch.path("out.xlsx")], "")
        .fails_with(&["not written"]);
    assert_eq!(std::fs::read_to_string(&file).unwrap(), CLEAN);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

#[test]
fn real_frames_work_as_they_are() {
    let Some(cities) = real_data("frames/unsd-citypopulation-year-both.csv") else { return };
    let sample = |file: &Path, flags: &str| {
        dips_on(&format!("sample {{}} --size 3000 {flags}"), &[file], "")
    };
    sample(&cities, "--weight Value").fails_with(&["line 17062", "--rows 17059"]);
    assert!(sample(&cities, "--weight Value --rows 17059").ok().err.contains("17059 rows read"));
    let counties =
        sample(&cities.with_file_name("co-est2019-alldata.csv"), "--weight POPESTIMATE2019").ok();
    assert!(
        counties.out.contains("050,4,8,35,013,New Mexico,Doña Ana County")
            && counties.err.contains("line 1836")
    );
}
