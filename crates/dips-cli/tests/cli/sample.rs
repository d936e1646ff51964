//! `dips sample` and `dips probabilities`.

use std::io::Read;

use dips_testkit::{Joint, reference_probabilities};

use crate::{Scratch, dips, dips_on, spawn};

#[test]
fn repeated_samples_have_the_joint_distribution() {
    let weights: Vec<f64> =
        (0..60).map(|id| f64::from(id * id % 41) + f64::from(id / 59) * 900.0).collect();
    let rows: String = weights.iter().enumerate().map(|(id, w)| format!("{id},{w}\n")).collect();
    let run =
        dips("sample - --weight w --size 4 --repeat 100000 --seed 1", format!("id,w\n{rows}")).ok();
    let rows: Vec<(usize, usize)> = run.column("draw").into_iter().zip(run.column("id")).collect();
    assert!(rows.is_sorted());
    let mut samples = rows.chunk_by(|a, b| a.0 == b.0);
    let joint = Joint::new(&reference_probabilities(&weights, 4.0));
    joint
        .check(100_000, |out| out.extend(samples.next().unwrap().iter().map(|row| row.1)))
        .unwrap();
}

#[test]
fn a_sample_carries_probabilities_and_design_weights() {
    let run =
        dips("sample - --weight 2 --size 2 --seed 1 --repeat 50", "id,w\na,100\nb,1\nc,1\n").ok();
    let mut rows: Vec<&str> =
        run.out.lines().map(|line| line.rsplit_once(',').unwrap().0).collect();
    assert_eq!(rows.remove(0), "id,w,inclusion_probability,design_weight");
    rows.sort_unstable();
    rows.dedup();
    assert_eq!(rows, ["a,100,1,1", "b,1,0.5,2", "c,1,0.5,2"]);
}

#[test]
fn the_reported_seed_repeats_the_run() {
    let line = "sample examples/towns.csv --weight population --size 8";
    let first = dips(line, "").ok();
    let seed = first.err.split("random seed: ").nth(1).unwrap().split_whitespace().next().unwrap();
    assert_eq!(dips(&format!("{line} --seed {seed}"), "").ok().out, first.out);
    assert_ne!(
        dips(&format!("{line} --seed 1"), "").out,
        dips(&format!("{line} --seed 2"), "").out
    );
}

#[test]
fn a_size_past_the_rows_says_how_many_can_be_had() {
    let run = dips("probabilities - --weight w --size 4", "id\tw\na\t5\nb\t0\nc\t3\n").ok();
    assert_eq!(run.out, "id\tw\tinclusion_probability\na\t5\t1\nb\t0\t0\nc\t3\t1\n");
    assert!(run.err.contains("only 2 rows can be had"), "{}", run.err);
}

#[test]
fn cells_are_written_back_as_they_were_read() {
    let run = dips(
        "probabilities - --weight w --size 1",
        b"id,name,w\n01001,\"a, b\",1.0\n2,Do\xf1a,3\n",
    )
    .ok();
    assert_eq!(
        run.out,
        "id,name,w,inclusion_probability\n01001,\"a, b\",1.0,0.25\n2,Doña,3,0.75\n"
    );
    assert!(run.err.contains("line 3 is not UTF-8") && run.err.contains("--encoding"));
}

#[test]
fn bad_input_is_named_with_its_place() {
    let run = |input: &str| dips("sample - --weight mass --size 1", input);
    run("id,mass\na,1\nb,NA\n").fails_with(&["standard input", "line 3", "mass", "--missing skip"]);
    run("id,mass\na,\n").fails_with(&["line 2", "--missing skip"]);
    for bad in ["-1", "inf", "1e999", "heavy"] {
        run(&format!("id,mass\na,{bad}\n")).fails_with(&["line 2", "mass", bad]);
    }
    run("id,mas\na,1\n").fails_with(&["no column \"mass\"", "nearest is \"mas\"", "id"]);
    run("id,mass\na,1\nb,2,3\n").fails_with(&["line 3", "expected 2 columns", "--rows 1"]);
    run("").fails_with(&["empty"]);
    dips("sample nowhere.csv --weight w --size 1", "").fails_with(&["nowhere.csv"]);
    dips("sample - --weight w --size 0", "").fails_with(&["above 0"]);
    dips("sample - --weight w --size 1 --repeat 99999999999999", "w\n1\n")
        .fails_with(&["too many"]);
}

#[test]
fn missing_weights_can_be_skipped() {
    let run =
        dips("probabilities - --weight w --size 1 --missing skip", "id,w\na,1\nb,NA\nc,\nd,3\n")
            .ok();
    assert_eq!(run.column::<f64>("inclusion_probability"), [0.25, 0.75]);
    assert!(run.err.contains("4 rows read, 2 skipped"), "{}", run.err);
    assert!(dips("probabilities - --size 1", "id\na\n").ok().err.contains("1 row read"));
}

#[test]
fn an_output_file_is_replaced_only_on_success() {
    let scratch = Scratch::new();
    let out = scratch.file("out.csv", "old");
    dips_on("sample - --weight w --size 1 -o {}", &[&out], "w\n1\nx\n").fails_with(&["line 3"]);
    assert_eq!(std::fs::read_to_string(&out).unwrap(), "old");
    assert_eq!(dips_on("sample - --weight w --size 1 -o {}", &[&out], "w\n1\n").ok().out, "");
    assert_eq!(
        std::fs::read_to_string(&out).unwrap(),
        "w,inclusion_probability,design_weight\n1,1,1\n"
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let line = "sample examples/towns.csv --weight population --size 9 --repeat 9999999 --seed 1";
    let mut child = spawn(&line.split(' ').collect::<Vec<_>>());
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[cfg(unix)]
#[test]
fn the_example_of_the_readme_runs() {
    let readme = include_str!("../../README.md");
    let example = readme.split("```sh").nth(1).unwrap().split("```").next().unwrap();
    let script = format!("dips() {{ \"$0\" \"$@\"; }}{example}");
    let (scratch, mut shell) = (crate::Scratch::new(), std::process::Command::new("sh"));
    shell.args(["-ec", &script, env!("CARGO_BIN_EXE_dips")]).current_dir(scratch.path(""));
    let output = shell.output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && text.contains("total") && text.contains("ann"),
        "{output:?}"
    );
}
