//! Exact sizes, shares, strata of several columns, and what is said of a frame that looks wrong.

use std::collections::BTreeMap;

use dips_testkit::{check_counts, check_sampford, reference_probabilities};

use crate::surveys::table;
use crate::{Run, Scratch, dips, dips_on};

const PEOPLE: &str = "region,sex,w\nn,f,1\nn,f,2\nn,m,3\nn,m,4\nn,m,5\n\"s,e\",f,6\n\"s,e\",f,7\n";

/// The sampled rows of each region and sex.
fn counts(run: Run) -> Vec<usize> {
    let (run, mut counts) = (run.ok(), BTreeMap::new());
    for key in run.column::<String>("region").into_iter().zip(run.column::<String>("sex")) {
        *counts.entry(key).or_default() += 1;
    }
    counts.into_values().collect()
}

#[test]
fn one_pass_gives_each_stratum_an_exact_size_with_exact_probabilities() {
    // Each stratum is a sample of its own, and its rows lie in different chunks.
    let strata = 60_000;
    let rows = [1, 2, 4].map(|w| (0..strata).map(|s| format!("{s},{w}\n")).collect::<String>());
    let flags = "sample - --weight w --size 1 --strata s --exact-size --seed 1 --threads 2";
    let run = dips(flags, format!("s,w\n{}", rows.concat())).ok();
    let mut picked = vec![None; strata];
    for (stratum, weight) in run.column::<usize>("s").into_iter().zip(run.column::<u32>("w")) {
        assert_eq!(picked[stratum].replace(weight.ilog2() as usize), None);
    }
    let mut pairs = [0; 9];
    picked.chunks(2).for_each(|pair| pairs[3 * pair[0].unwrap() + pair[1].unwrap()] += 1);
    let expected = [1.0, 2.0, 4.0].map(|a| [1.0, 2.0, 4.0].map(|b| a * b / 49.0)).concat();
    check_counts("pairs of strata", &pairs, &expected).unwrap();
    assert!(!run.err.contains("approximate"), "{}", run.err);
}

#[test]
fn an_exact_size_is_the_same_on_any_threads_and_says_how_to_estimate() {
    let text = table(0..300_000);
    for flags in ["", "--strata stratum", "--strata stratum --allocation proportional"] {
        let line = format!("sample - --weight w --size 300 --exact-size --seed 4 {flags}");
        let runs =
            [1, 2, 7].map(|threads| dips(&format!("{line} --threads {threads}"), &text).ok());
        assert!(runs[0].out == runs[1].out && runs[0].out == runs[2].out);
        assert_eq!(runs[0].column::<u32>("id").len(), if flags.ends_with('m') { 900 } else { 300 });
        let strata = if flags.is_empty() { "" } else { " --strata stratum" };
        let command = format!("dips estimate SAMPLE --exact-size{strata} --value COL");
        assert!(runs[0].err.contains(&command), "{}", runs[0].err);
    }
    let run = dips("sample - --weight w --size 3 --exact-size --id id", &text).ok();
    assert!(run.err.contains("approximate probabilities"));
}

#[test]
fn repeated_samples_of_an_exact_size_follow_sampford() {
    let weights = [1.0, 2.0, 3.0, 5.0, 8.0, 40.0];
    let rows: String = weights.iter().enumerate().map(|(id, w)| format!("{id},{w}\n")).collect();
    let flags = "sample - --weight w --size 3 --exact-size --repeat 100000 --seed 1";
    let ids = dips(flags, format!("id,w\n{rows}")).ok().column::<usize>("id");
    let (mut samples, expected) = (ids.chunks(3), reference_probabilities(&weights, 3.0));
    check_sampford(&expected, 100_000, || samples.next().unwrap().to_vec()).unwrap();
}

#[test]
fn a_share_of_equal_weights() {
    let run = dips("probabilities - --size 5%", table(0..200)).ok();
    assert_eq!(run.column::<f64>("inclusion_probability"), [0.05; 200]);
    let run = dips("sample - --size 10% --strata stratum --exact-size", table(0..3000)).ok();
    assert_eq!(run.column::<f64>("design_weight"), [10.0; 300]);
    dips("sample - --size 101%", table(0..9)).fails_with(&["--size", "up to 100%"]);
    dips("sample - --size 2", "a,1\nb,2\n").fails_with(&["number 1", "--header"]);
    assert_eq!(dips("sample - --size 2 --header no", "a,1\nb,2\n").ok().out.lines().count(), 3);
}

#[test]
fn strata_of_several_columns_get_their_sizes() {
    let (scratch, line) = (Scratch::new(), "sample - --strata region --strata 2 --exact-size");
    assert_eq!(counts(dips(&format!("{line} --size 1"), PEOPLE)), [1, 1, 1]);
    let own = "--size 1 --stratum-size n,m=3 --stratum-size \"s,e\",f=2";
    assert_eq!(counts(dips(&format!("{line} {own}"), PEOPLE)), [1, 3, 2]);
    dips(&format!("{line} --stratum-size n=3"), PEOPLE).fails_with(&["expected 2 values"]);
    let listed = |sizes: &str, flags: &str| {
        let file = scratch.file("sizes.csv", format!("sex;size;region\nf;2;n\nm;1;n\n{sizes}"));
        dips_on(&format!("{line} --stratum-sizes {{}} {flags}"), &[&file], PEOPLE)
    };
    assert_eq!(counts(listed("f;1;s,e\n", "")), [2, 1, 1]);
    assert_eq!(counts(listed("", "--size 2")), [2, 1, 2]);
    listed("", "").fails_with(&["no size", "\"s,e\", \"f\""]);
    listed("m;2;n\n", "").fails_with(&["sizes.csv, line 4", "has a size already"]);
    listed("f;;s,e\n", "").fails_with(&["line 4", "above 0"]);
    listed("m;1;west\n", "--size 1").fails_with(&["\"west\"", "no row"]);
}

#[test]
fn an_id_of_several_columns_is_not_their_letters_in_a_row() {
    dips("sample - --size 2 --id a --id b", "a,b\n1,23\n12,3\n").ok();
    dips("sample - --size 2 --id a --id b", "a,b\n1,2\n1,2\n").fails_with(&["\"1\", \"2\""]);
    dips("sample - --size 2 --id a --id b", "a,b\n1,\n").fails_with(&["\"b\"", "id is empty"]);
}

#[test]
fn a_file_of_many_strata_is_read_again_for_the_rows_that_a_pipe_gives() {
    let rows = (0..200_000).map(|id| format!("{id},{},{}\n", id % 500, 1 + id % 77));
    let (text, scratch) = (format!("id,s,w\n{}", rows.collect::<String>()), Scratch::new());
    let flags = "--weight w --size 2000 --strata s --allocation proportional --seed 1";
    let by_file = dips_on(&format!("sample {{}} {flags}"), &[&scratch.file("t.csv", &text)], "");
    let by_pipe = dips(&format!("sample - {flags}"), &text).ok();
    assert_eq!((by_file.out, by_file.err), (by_pipe.out, by_pipe.err));
}

#[test]
fn a_frame_that_looks_wrong_is_told_of() {
    let said = |flags: &str, file: &str| {
        dips(&format!("sample - --weight w --size 1 {flags}"), file).ok().err
    };
    let sum = "line 3: the weight 60 is the sum of all others";
    assert!(said("", "a,w\nx,10\nInsgesamt,60\ny,20\nz,30\n").contains(sum));
    assert!(!said("", "a,w\nx,10\nq,61\ny,20\nz,30\n").contains("sum of"));
    assert_eq!(said("", "a,w\nx,10\ny,20\nTotal,30\n").matches("line 4").count(), 1);
    let merged = said("--strata s", "s,w\na,1\n,2\n,5\nb,4\n");
    assert!(merged.contains("2 rows have an empty cell") && merged.contains("merged"));
    assert!(said("", "w\n0\n3\n0\n").contains("2 of weight 0"));
    dips("sample - --weight w --size 1", "w,inclusion_probability\n1,1\n").fails_with(&[
        "rename",
        "another random seed",
        "multiply",
    ]);
}

#[test]
fn a_tie_for_the_last_place_is_told_of() {
    let rows: String = (0..500).map(|row| format!("{row},0.{}\n", 500 + row)).collect();
    let run = |last: &str| {
        dips("sample - --prn u --size 1 --exact-size", format!("id,u\na,0.1\n{rows}b,{last}\n"))
            .ok()
    };
    assert_eq!(run("0.1").column::<String>("id"), ["a"]);
    assert!(
        run("0.1").err.contains("tie for the last place") && !run("0.2").err.contains("tie for")
    );
}

#[test]
fn the_command_to_estimate_keeps_the_tables_decimal_comma() {
    let run = dips("sample - --weight w --size 2", "id\tw\na\t1.200\nb\t12.500\nc\t3,5\n").ok();
    assert!(run.err.contains("dips estimate SAMPLE --decimal comma"), "{}", run.err);
}

#[test]
fn parts_keep_their_folders_columns_and_show_their_totals() {
    let scratch = Scratch::new();
    let files = [("n", "a,1\nb,2\nAlle,3"), ("s", "c,5\nAlle,9\nd,4")].map(|(region, rows)| {
        std::fs::create_dir_all(scratch.path(&format!("run=1/region={region}"))).unwrap();
        scratch.file(&format!("run=1/region={region}/part.csv"), format!("id,w\n{rows}\n"))
    });
    let run = dips_on("probabilities {} {} --weight w --size 1", &[&files[0], &files[1]], "").ok();
    assert!(run.out.starts_with("id,w,region,inclusion_probability\na,1,n,"), "{}", run.out);
    assert!(run.err.contains("line 4: the weight 3 is the sum of the others in its file, and 2"));
    let alone = dips_on("probabilities {} --weight w --size 1", &[&files[0]], "").ok();
    assert!(alone.out.starts_with("id,w,inclusion_probability\n"));
    let (folder, inside) = (scratch.path("run=1"), scratch.path("run=1/sample.csv"));
    dips_on("sample {} --size 1 -o {}", &[&folder, &inside], "").fails_with(&["put it elsewhere"]);
}
