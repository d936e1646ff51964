//! Samples that can be defended: the same rows every way, strata, exact sizes and estimates.

use std::collections::BTreeSet;

use dips_testkit::{Joint, assert_close, reference_probabilities};

use crate::{Scratch, dips, dips_on, gzip};

fn table(rows: impl Iterator<Item = usize>) -> String {
    let rows = rows.map(|id| format!("{id},{},{}\n", ["x", "y", "z"][id % 3], 1 + id % 100));
    format!("id,stratum,w\n{}", rows.collect::<String>())
}

fn ids(flags: &str, file: impl AsRef<[u8]>) -> BTreeSet<usize> {
    dips(&format!("sample - --weight w --seed 1 {flags}"), file)
        .ok()
        .column("id")
        .into_iter()
        .collect()
}

#[test]
fn a_seed_gives_the_same_rows_by_file_by_pipe_and_on_any_threads() {
    let (text, scratch) = (table(0..400_000), Scratch::new());
    let by_file = dips_on(
        "sample {} --weight w --seed 1 --size 500 --threads 1",
        &[&scratch.file("t.csv", &text)],
        "",
    )
    .ok();
    assert!(
        by_file.column::<usize>("id").is_sorted()
            && by_file.err.contains("400000 rows read, 0 skipped, 0 take-all; expected size 500")
    );
    for threads in [2, 5] {
        assert_eq!(
            dips(&format!("sample - --weight w --seed 1 --size 500 --threads {threads}"), &text)
                .out,
            by_file.out
        );
    }
    assert_eq!(ids("--size 500", gzip(text.replace('\n', "\r\n\r\n"))), ids("--size 500", &text));
}

#[test]
fn chunks_and_threads_share_no_random_numbers() {
    // One sample of a long table is many samples of its stretches, each of which is like the others.
    let sample = ids("--size 100000 --threads 2", table(0..2_000_000));
    let due = reference_probabilities(&(1..=100).map(f64::from).collect::<Vec<_>>(), 5.0);
    let mut starts = (0..).step_by(100);
    let stretch = |out: &mut Vec<usize>| {
        out.extend(
            starts
                .next()
                .into_iter()
                .flat_map(|start| sample.range(start..start + 100).map(|id| id % 100)),
        )
    };
    Joint::new(&due).check(20_000, stretch).unwrap();
}

#[test]
fn ids_give_the_same_rows_in_any_order_and_overlap_next_year() {
    for flags in ["", "--exact-size", "--strata stratum --allocation proportional", "--repeat 2"] {
        let flags = format!("--size 300 --id id {flags}");
        assert_eq!(
            ids(&flags, table(0..60_000)),
            ids(&flags, table((0..60_000).map(|row| row * 7919 % 60_000)))
        );
    }
    let (this_year, next_year) =
        (ids("--size 300 --id id", table(0..60_000)), ids("--size 300 --id id", table(0..66_000)));
    assert!(
        next_year.range(..60_000).all(|id| this_year.contains(id))
            && next_year.range(..60_000).count() > 230
    );
}

#[test]
fn a_repeated_id_is_reported_where_it_ties_sampled_rows() {
    let file = "id,w\na,5\nb,5\na,5\nc,0\nc,0\n";
    dips("sample - --weight w --size 3 --id id", file)
        .fails_with(&["lines 2 and 4", "\"a\" is repeated"]);
    dips("sample - --weight w --size 3 --id id", file.replacen('a', "d", 1)).ok();
    dips("sample - --weight w --size 3 --id id", "id,w\n,1\n")
        .fails_with(&["line 2", "id is empty"]);
}

#[test]
fn the_users_own_random_numbers_decide() {
    let file = "id,w,u\n1,1,0.24\n2,1,0.26\n3,2,0.49\n4,4,0.999\n5,0,0\n";
    assert_eq!(ids("--size 2 --prn u", file), [1, 3, 4].into());
    assert_eq!(ids("--size 2 --prn u --exact-size", file), [1, 4].into());
    dips("sample - --weight w --size 1 --prn u", "w,u\n1,7\n")
        .fails_with(&["line 2", "from 0 to below 1"]);
}

#[test]
fn strata_get_their_sizes() {
    let counts = |flags: &str| {
        let sample = ids(&format!("--strata stratum --exact-size {flags}"), table(0..3000));
        [0, 1, 2].map(|stratum| sample.iter().filter(|&id| id % 3 == stratum).count())
    };
    assert_eq!(counts("--size 7 --stratum-size y=20"), [7, 20, 7]);
    assert_eq!(counts("--size 30 --allocation proportional"), [10; 3]);
    let run =
        dips("probabilities - --weight w --size 2 --strata s", "s,w\na,1\nb,1\nb,1\n b ,6\n").ok();
    assert_eq!(run.column::<f64>("inclusion_probability"), [1.0, 0.5, 0.5, 1.0]);
    assert!(run.err.contains("stratum \"a\": only 1 rows can be had"));
}

#[test]
fn a_stratum_of_take_all_units_has_no_error() {
    let frame = format!("{}900,small,3\n901,small,40\n", table(0..900));
    let sample = dips("sample - --weight w --size 60 --strata stratum --seed 1", frame).ok().out;
    let groups = dips("estimate - --value w --by stratum --json", &sample).ok().json();
    assert!(
        groups[0]["group"] == "small"
            && groups[0]["total"] == 43.0
            && groups[0]["standard_error"] == 0.0
    );
    for group in &groups[1..] {
        // Each row stands for a sixtieth of its stratum's weight.
        assert_close(
            group["total"].as_f64().unwrap(),
            15_150.0 * group["rows"].as_f64().unwrap() / 60.0,
            1e-12,
        );
        assert!(
            group["interval"][0].as_f64() < Some(15_150.0)
                && Some(15_150.0) < group["interval"][1].as_f64()
        );
    }
    let text = dips("estimate - --value w --by stratum", &sample).ok().out;
    assert!(
        text.starts_with("stratum  rows  total  standard error") && text.contains("43 to 43"),
        "{text}"
    );
}

#[test]
fn each_draw_has_its_own_estimate_and_an_empty_sample_has_one() {
    let sample = dips("sample - --weight w --size 50 --repeat 12 --seed 1", table(0..900)).ok().out;
    let draws = dips("estimate - --value w --json", sample).ok().json();
    assert!(draws.iter().map(|draw| draw["draw"].as_u64().unwrap()).eq(1..=12));
    assert_eq!(
        dips("estimate - --value w --json", "w,inclusion_probability\n").ok().json()[0]["total"],
        0.0
    );
    dips("estimate - --value w", "w,inclusion_probability\n1,0\n")
        .fails_with(&["line 2", "above 0"]);
    dips("estimate - --value w", "w,inclusion_probability\nNA,1\n").fails_with(&["--missing skip"]);
    dips("estimate - --value w --confidence 95", "").fails_with(&["0.95"]);
}

#[test]
fn every_command_has_an_example_and_completions() {
    let script = dips("completions bash", "").ok().out;
    for command in [
        "sample",
        "probabilities",
        "estimate",
        "stream",
        "influence",
        "spread",
        "experiment",
        "completions",
    ] {
        assert!(
            dips(&format!("{command} --help"), "").ok().out.contains("Example:")
                && script.contains(command)
        );
    }
}

#[test]
fn a_sample_with_decimal_commas_is_estimated_in_its_own_style() {
    let (scratch, table) = (crate::Scratch::new(), "w;y\n1,5;1.500\n2,5;2.500\n4;3.000\n");
    let file = scratch.path("sample.csv");
    crate::dips_on("sample - --weight w --size 2.99 --seed 2 -o {}", &[&file], table).ok();
    let sample = std::fs::read_to_string(file).unwrap();
    dips("estimate - --value y", &sample).fails_with(&["ambiguous", "--decimal comma"]);
    let total = |sample: &str| {
        let run = dips("estimate - --value y --decimal comma --json", sample).ok();
        run.json()[0]["total"].as_f64().unwrap()
    };
    dips_testkit::assert_close(total(&sample), 1500.0 / 0.99 + 5500.0, 1e-12);
    assert_eq!(total("y;inclusion_probability\n1.500;0,5\n2;1,000\n"), 3002.0);
}

#[test]
fn pooling_rows_that_may_be_several_samples_is_reported() {
    let sample = "draw,y,inclusion_probability\n1,5,1\n2,5,1\n";
    assert!(dips("estimate - --value y", sample).ok().err.contains("--by draw"));
    assert!(!dips("estimate - --value y --by draw", sample).ok().err.contains("--by draw"));
}
