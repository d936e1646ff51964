//! What the times of a log count, and calendar months.

use super::{Run, dips};

fn run(flags: &[&str], times: &[&str]) -> Run {
    let rows = times.iter().enumerate().map(|(at, time)| format!("a{at},b{at},{time}\n"));
    let text = format!("source,target,time\n{}", rows.collect::<String>());
    dips(&format!("influence - -k 1 --json --time time {}", flags.join(" ")), text)
}

/// Each window's end, and its number of arcs.
#[track_caller]
fn windows(flags: &[&str], times: &[&str]) -> String {
    let show = |window: &serde_json::Value| format!("{} {}", window["time"], window["arcs"]);
    let found: Vec<String> = run(flags, times).ok().json().iter().map(show).collect();
    found.join(", ").replace('"', "")
}

const DAILY: &str = "--window 1d --step 1d";

#[test]
fn numbers_that_are_hardly_seconds_need_a_unit() {
    let times = ["1700000000000", "1700086400000", "1700172800000"];
    run(&[DAILY], &times).fails_with(&["--time-unit"]);
    let expected = "1700086400000 1, 1700172800000 1, 1700259200000 1";
    assert_eq!(windows(&[DAILY, "--time-unit ms"], &times), expected);
    assert_eq!(windows(&["--window 86400000 --step 1d --time-unit ms"], &times), expected);
    assert_eq!(windows(&["--window 86400000 --step 86400000"], &times), expected);
    assert_eq!(windows(&["--window 1h --step 1h"], &["0", "3599", "3600"]), "3600 2, 7200 1");

    let days = ["45381", "45381.0416666667", "45381.0833333333"];
    run(&[DAILY], &days).fails_with(&["--time-unit"]);
    let hourly = windows(&["--window 1h --step 1h --time-unit d"], &days);
    assert_eq!(hourly, "45381.0416666667 1, 45381.0833333333 1, 45381.125 1");
}

#[test]
fn dates_in_other_forms_need_a_format() {
    let cases = [
        ("%Y%m%d", ["20240330", "20240331", "20240401"], ""),
        ("%Y%m%d%H%M%S", ["20240330120000", "20240331120000", "20240401120000"], "T12:00"),
        ("%d/%m/%Y%t%H:%M", ["30/03/2024\t14:05", "31/03/2024 14:05", "1/4/2024 14:05"], "T14:05"),
        ("%m/%d/%y", ["3/30/24", "3/31/24", "4/1/24"], ""),
    ];
    for (format, times, clock) in cases {
        run(&[DAILY], &times).fails_with(&["--time-format"]);
        let expected = format!("2024-03-31{clock} 1, 2024-04-01{clock} 1, 2024-04-02{clock} 1");
        assert_eq!(windows(&[DAILY, "--time-format", format], &times), expected);
    }
    run(&[DAILY, "--time-format %d/%m/%Y"], &["3/30/2024"]).fails_with(&["line 2", "%d/%m/%Y"]);
    run(&[DAILY, "--time-format %d/%m/%Y"], &["30/3/24"]).fails_with(&["%y"]);
    let decimals = ["--step 0.25s --time-format %F_%T.%f%z"];
    assert_eq!(
        windows(&decimals, &["2024-03-30_01:02:03.5+0100"]),
        "2024-03-30T01:02:03.75+01:00 1"
    );
}

#[test]
fn months_are_those_of_the_calendar() {
    let times = ["2024-01-31", "2024-02-01", "2024-02-29", "2024-04-01"];
    let monthly = "2024-02-01 1, 2024-03-01 2, 2024-04-01 0, 2024-05-01 1";
    assert_eq!(windows(&["--window 1mo --step 1mo"], &times), monthly);
    assert_eq!(windows(&["--window 3mo --step 1mo"], &times), "2024-04-01 3, 2024-05-01 3");
    assert_eq!(windows(&["--step 1y"], &times), "2025-01-01 4");
    assert_eq!(windows(&["--step 1mo"], &["2024-03-01T00:30+02:00"]), "2024-04-01T00:00+02:00 1");
    assert_eq!(windows(&["--step 1mo"], &["1700000000"]), "1701388800 1");
    run(&["--step 1mo"], &["5"]).fails_with(&["--time-unit"]);
    run(&["--step 1.5mo"], &times).fails_with(&["whole numbers"]);
}
