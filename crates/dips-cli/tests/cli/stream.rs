//! `dips stream`.

use std::io::{BufRead, BufReader, Write};

use dips_testkit::{Joint, reference_probabilities};
use serde_json::json;

use crate::{Scratch, dips, dips_on, spawn};

#[test]
fn each_reply_arrives_before_the_next_request_is_whole() {
    let mut child = spawn(&["stream", "--seed", "1"]);
    let mut requests = child.stdin.take().unwrap();
    let (sender, replies) = std::sync::mpsc::channel();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    std::thread::spawn(move || lines.into_iter().try_for_each(|line| sender.send(line.unwrap())));
    let mut ask = |text: &str| {
        requests.write_all(text.as_bytes()).unwrap();
        replies.recv_timeout(std::time::Duration::from_secs(60)).unwrap()
    };
    let first =
        ask("{\"op\":\"insert\",\"key\":\"a\",\"weight\":2.5}\n{\"op\":\"stats\"}\n{\"op\":");
    assert_eq!(first, r#"{"len":1,"total_weight":2.5}"#);
    assert_eq!(ask("\"sample\"}\r\n"), r#"{"keys":["a"],"probabilities":[1.0]}"#);
    drop(requests);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_bad_line_changes_nothing_and_the_stream_goes_on() {
    let long = format!("{{\"op\":\"{}\"}}", "x".repeat(3 << 20));
    let bad = [
        (r#"{"op":"insert","key":"a","weight":1}"#, "already there"),
        (r#"{"op":"update","key":"b","weight":1}"#, "unknown"),
        (r#"{"op":"delete","key":"b"}"#, "unknown"),
        (r#"{"op":"update","key":"a","weight":-1}"#, "cannot have weight -1"),
        (r#"{"op":"insert","key":"b","weight":1e999}"#, "out of range"),
        (r#"{"op":"insert","key":"b"}"#, "missing field `weight`"),
        (r#"{"op":"insert","key":1.5,"weight":1}"#, "string or a whole number"),
        (r#"{"op":"sample","sise":2}"#, "unknown field `sise`"),
        (r#"{"op":"sample","size":-2}"#, "above 0"),
        (r#"{"op":"sample","repeat":1000000000000000}"#, "too many"),
        (r#"{"op":"shuffle"}"#, "shuffle"),
        (r#"{"op":"stats""#, "column"),
        (r#"["stats"]"#, "JSON object"),
        (&long, "longer than"),
    ];
    let lines: String = bad.iter().map(|(line, _)| format!("{line}\n")).collect();
    let input =
        format!("{{\"op\":\"insert\",\"key\":\"a\",\"weight\":2}}\n\n{lines}{{\"op\":\"dump\"}}");
    let run = dips("stream", input);
    run.fails_with(&["lines refused: 14"]);
    let replies = run.json();
    for (i, (_, cause)) in bad.iter().enumerate() {
        assert_eq!(replies[i]["line"], i + 3);
        assert!(replies[i]["error"].as_str().unwrap().contains(cause), "{}", replies[i]);
    }
    assert_eq!(replies[bad.len()..], [json!({"op": "insert", "key": "a", "weight": 2.0})]);
}

/// The fixture is what users have on disk: it must always load whole.
#[test]
fn a_stored_dump_loads_and_dumps_the_same() {
    let dump = include_str!("fixtures/dump.jsonl");
    assert_eq!(dips("stream", format!("{dump}{{\"op\":\"dump\"}}\n")).ok().out, dump);
}

#[test]
fn samples_of_a_loaded_and_updated_table_have_the_joint_distribution() {
    let mut weights: Vec<f64> = (1..=50).map(f64::from).collect();
    let rows: String = weights.iter().enumerate().map(|(id, w)| format!("{id},{w}\n")).collect();
    let scratch = Scratch::new();
    let table = scratch.file("table.csv", format!("id,w\n{rows}"));
    let input = r#"{"op":"update","key":3,"weight":5000}
        {"op":"delete","key":"10"}
        {"op":"sample","size":3,"repeat":100000}"#;
    (weights[3], weights[10]) = (5000.0, 0.0);
    let expected = reference_probabilities(&weights, 3.0);
    let run = dips_on("stream --load {} --id id --weight w --seed 1", &[&table], input).ok();
    let mut replies = run.json().into_iter();
    let outcome = Joint::new(&expected).check(100_000, |out| {
        let reply = replies.next().unwrap();
        for (i, key) in reply["keys"].as_array().unwrap().iter().enumerate() {
            out.push(key.as_str().unwrap().parse().unwrap());
            dips_testkit::assert_close(
                reply["probabilities"][i].as_f64().unwrap(),
                expected[out[i]],
                1e-14,
            );
        }
    });
    outcome.unwrap();
}

#[test]
fn a_repeated_key_in_the_loaded_table_is_an_error() {
    let scratch = Scratch::new();
    let table = scratch.file("table.csv", "id,w\na,1\na,2\n");
    dips_on("stream --load {} --id id --weight w", &[&table], "")
        .fails_with(&["line 3", "repeated"]);
}

#[test]
fn samples_of_an_exact_size_follow_sampford() {
    let weights = [1.0, 2.0, 3.0, 5.0, 8.0, 40.0];
    let insert = |(key, w)| format!("{{\"op\":\"insert\",\"key\":{key},\"weight\":{w}}}\n");
    let input = weights.iter().enumerate().map(insert).collect::<String>()
        + r#"{"op":"sample","size":3,"exact_size":true,"repeat":100000}"#;
    let mut replies = dips("stream --seed 1", input).ok().json().into_iter();
    let keys = || {
        let reply = replies.next().unwrap();
        let keys = reply["keys"].as_array().unwrap().iter();
        keys.map(|key| key.as_str().unwrap().parse().unwrap()).collect()
    };
    dips_testkit::check_sampford(&reference_probabilities(&weights, 3.0), 100_000, keys).unwrap();
    let run = dips("stream", r#"{"op":"sample","size":1.5,"exact_size":true}"#);
    assert!(format!("{}{}", run.out, run.err).contains("whole number"));
}
