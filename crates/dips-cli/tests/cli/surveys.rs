//! Samples that can be defended: the same rows every way, strata, exact sizes and estimates.

use std::collections::BTreeSet;

use dips_testkit::{Joint, reference_probabilities};

use crate::{Scratch, dips, dips_on, gzip};

pub(crate) fn table(rows: impl Iterator<Item = usize>) -> String {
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
    let expected = reference_probabilities(&(1..=100).map(f64::from).collect::<Vec<_>>(), 5.0);
    let mut starts = (0..).step_by(100);
    let stretch = |out: &mut Vec<usize>| {
        out.extend(
            starts
                .next()
                .into_iter()
                .flat_map(|start| sample.range(start..start + 100).map(|id| id % 100)),
        )
    };
    Joint::new(&expected).check(20_000, stretch).unwrap();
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
    assert!(run.err.contains("stratum \"a\": only 1 row can be had"));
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
