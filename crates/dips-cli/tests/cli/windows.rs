//! Logs with times.

use serde_json::{Value, json};

use crate::{Scratch, dips, dips_on};

fn windows(flags: &str, log: &str) -> Vec<Value> {
    dips(&format!("influence - --json --seed 1 {flags}"), log).ok().json()
}

fn field(windows: &[Value], name: &str) -> Value {
    windows.iter().map(|window| window[name].clone()).collect()
}

#[track_caller]
fn assert_spread(window: &Value, expected: f64) {
    assert!((window["spread"].as_f64().unwrap() - expected).abs() < 0.05, "{window}");
}

#[test]
fn windows_hold_their_start_but_not_their_end() {
    let log = "c d 0.3\na b -0.1\nx x 0.2\na c 0\n";
    let found = windows("--time 3 --window 0.2 --step 0.1 -k 1", log);
    assert_eq!(field(&found, "time"), json!([0.1, 0.2, 0.3, 0.4]));
    assert_eq!(field(&found, "nodes"), json!([3, 2, 0, 2]));
    assert_eq!(field(&found, "seeds"), json!([["a"], ["a"], [], ["c"]]));
    let growing = windows("--time 3 --step 0.2 -k 9 --undirected", log);
    assert_eq!(field(&growing, "arcs"), json!([4, 4, 6]));
    assert_eq!(growing[2]["seeds"].as_array().unwrap().len(), 4);
    let gaps = windows("--time 3 --window 0.05 --step 0.3 -k 1", log);
    assert_eq!(field(&gaps, "arcs"), json!([1, 0, 0]));
}

#[test]
fn a_first_row_that_is_left_out_moves_no_times() {
    let log = "1 2\n3 4 10\n5 6 20\n";
    let found =
        windows("--source 1 --target 2 --time 3 --missing skip --window 10 --step 10 -k 1", log);
    assert_eq!(field(&found, "seeds"), json!([["3"], ["5"]]));
}

#[test]
fn ends_are_spelled_like_the_times() {
    for (first, second, step, ends) in [
        ("2024-02-28", "2024-02-29", "1d", ["2024-02-29", "2024-03-01"]),
        ("2024-02-28", "2024-02-29", "18h", ["2024-02-28T18:00", "2024-02-29T12:00"]),
        (
            "2024-01-01 10:00:00",
            "2024-01-01 10:01:30",
            "90s",
            ["2024-01-01 10:01:30", "2024-01-01 10:03:00"],
        ),
        (
            "2024-01-01T10:00Z",
            "2024-01-01T11:00+02:00",
            "1h",
            ["2024-01-01T12:00+02:00", "2024-01-01T13:00+02:00"],
        ),
    ] {
        let log = format!("when,who,whom\n{first},a,b\n{second},b,c\n");
        let found = windows(&format!("--time when --step {step} -k 1"), &log);
        assert_eq!((field(&found, "time"), field(&found, "arcs")), (json!(ends), json!([1, 2])));
    }
    let found =
        windows("--time 1 --step 1 -k 1", "1700000000000000001 a b\n1700000000000000002 b c\n");
    assert_eq!(field(&found, "time"), json!([1700000000000000002u64, 1700000000000000003u64]));
}

#[test]
fn rows_count_add_up_or_combine() {
    let log = "a c 0 0.5\na c 0 0.5\na c 0 0.2\nb c 0 0.3\n";
    for (flags, expected) in [
        ("", 1.75),
        ("--unweighted", 1.5),
        ("--weight 4", 1.8),
        ("--probability 4", 1.8),
        ("--probability 0.1", 1.1),
    ] {
        assert_spread(&windows(&format!("--time 3 --step 1 -k 1 {flags}"), log)[0], expected);
    }
}

#[test]
fn a_huge_weight_leaves_nothing_behind() {
    let log = "a c 0 1e300\na c 1 3\nb c 1 1\nb c 2 0\n";
    let found = windows("--time 3 --weight 4 --window 2 --step 1 -k 1", log);
    assert_spread(&found[0], 2.0);
    assert_spread(&found[1], 1.75);
}

#[test]
fn given_seeds_and_candidates_count_while_they_have_an_arc() {
    let (scratch, log) = (Scratch::new(), "a b 0\nc d 1\ne f 2\n");
    let line =
        "influence - --time 3 --window 1 --step 1 -k 2 --json --given a --candidates-file {}";
    let found = dips_on(line, &[&scratch.file("candidates", "a\nd\n")], log).ok().json();
    assert_eq!(field(&found, "seeds"), json!([[], ["d"], []]));
    found
        .iter()
        .zip([2.0, 1.0, 0.0])
        .for_each(|(window, expected)| assert_spread(window, expected));
}

#[test]
fn the_table_shows_who_came_and_went_and_the_plot_has_dates() {
    let log = r#"{"at":"2024-01-01","from":"a","to":"b"}
{"at":"2024-01-02","from":"c","to":"b"}"#;
    let scratch = Scratch::new();
    let line = "influence - --time at --window 1d --step 1d -k 1 --plot {}";
    let run = dips_on(line, &[&scratch.path("plot.svg")], log).ok();
    assert!(run.out.ends_with("c  (+c -a)\n"), "{}", run.out);
    assert!(std::fs::read_to_string(scratch.path("plot.svg")).unwrap().contains("2024-01-03"));
}

#[test]
fn bad_logs_and_flags_are_refused() {
    for (flags, log, parts) in [
        ("--step 1", "a b 1\nb c soon\n", &["line 2", "\"soon\""][..]),
        ("--step 1d", "a b 2024-02-30\n", &["line 1", "ISO 8601"]),
        ("--step 1d", "a b 2024-02-03 10:00:00\n", &["line 1", "quotes"]),
        ("--step 1d", "a b 2024-02-03T10:00\na b 2024-02-03T10:00Z\n", &["line 2", "zone"]),
        ("--step 1e12w", "a b 2024-02-03\n", &["calendar"]),
        ("--step 1", "a b 1e99\n", &["line 1", "beyond"]),
        ("--step 0", "", &["above 0"]),
        ("--step 1", "", &["no rows"]),
        ("--step 1", "a b 0\nb c 1e9\n", &["limit is 1000000"]),
        ("--step 1 --updates x", "", &["--updates"]),
        ("--step 1 --weight 3", "a b 1\n", &["column of times"]),
        ("--step 1 --source 1 --target 3", "a b 1\n", &["column of times"]),
        ("--step 1", "*Vertices 2\n*Arcs\n1 2 1\n", &["edge table"]),
    ] {
        dips(&format!("influence - -k 1 --time 3 {flags}"), log).fails_with(parts);
    }
}
