//! Values, costs and blocked nodes; the details of a spread; and a service that restarts.

use serde_json::{Value, json};

use super::{Scratch, dips, dips_on};

/// Every arc is live for sure, but for the two into `d`.
const GRAPH: &str = "from,to\na,b\nb,c\nx,d\ny,d\n";
const PEOPLE: &str = "node,value,cost\na,1,5\nb,2,4\nc,4,1\nd,100,50\nx,0,5\nabsent,9,9\n";

#[test]
fn values_and_costs_choose_the_seeds() {
    let scratch = Scratch::new();
    let (people, plot) = (&*scratch.file("people.csv", PEOPLE), scratch.path("plot.svg"));
    let run = |flags: &str| {
        dips_on(
            &format!("influence - --values {{}} --costs {{}} {flags}"),
            &[people, people, &plot],
            GRAPH,
        )
    };
    let found = run("--max-cost 10 --json --plot {}").ok();
    let json = &found.json()[0];
    assert_eq!((&json["seeds"], &json["cost"]), (&json!(["x", "a"]), &json!(10.0)));
    assert!((json["spread"].as_f64().unwrap() - 57.0).abs() < 1.5);
    assert!(found.err.contains("1 of 6 nodes have no value") && found.err.contains("\"absent\""));
    assert!(std::fs::read_to_string(&plot).unwrap().contains("Spread against cost"));
    assert!(run("--max-cost 10").ok().out.contains("The seeds cost 10."));
    run("--max-cost 0.5").fails_with(&["costs at most 0.5"]);
    run("--max-cost 10 -k 2").fails_with(&["-k"]);
    run("").fails_with(&["--max-cost"]);
    for (table, parts) in [
        ("node,value\na,-1\n", ["line 2", "0 or more"]),
        ("node,value\na,1\na,2\n", ["line 3", "twice"]),
        ("node,value\na,\n", ["line 2", "missing"]),
        ("a,1\nb,2\n", ["first line", "node,value"]),
    ] {
        dips_on("spread - --seeds a --values {}", &[&scratch.file("v.csv", table)], GRAPH)
            .fails_with(&parts);
    }
}

fn spread(flags: &str) -> Value {
    dips(&format!("spread - --json --seed 1 {flags}"), GRAPH).ok().json().remove(0)
}

#[test]
fn a_blocked_node_leaves_other_arcs_as_they_were() {
    assert!((spread("--seeds x --blocked y")["spread"].as_f64().unwrap() - 1.5).abs() < 0.02);
    assert_eq!(spread("--seeds a --blocked b")["spread"], 1.0);
    assert_eq!(spread("--seeds d --reverse")["spread"], 3.0);
    assert_eq!(
        dips("influence - -k 1 --blocked a,x,y --json", GRAPH).json()[0]["seeds"],
        json!(["b"])
    );
    dips("spread - --seeds a --blocked a", GRAPH).fails_with(&["\"a\" cannot be both"]);
    dips("influence - -k 1 --blocked z", GRAPH).fails_with(&["--blocked", "\"z\""]);
    dips("spread - --seeds a,z", GRAPH).fails_with(&["--missing skip"]);
    assert_eq!(spread("--seeds a,z --missing skip")["spread"], 3.0);
}

#[test]
fn one_run_gives_prefixes_quantiles_and_steps() {
    let found = spread("--seeds c,a,x --prefixes --quantiles 0.9,0.1 --per-step");
    assert_eq!(found["prefixes"][1], json!({"seed": "a", "spread": 3.0, "standard_error": 0.0}));
    assert_eq!((&found["quantiles"], &found["per_step"][0]), (&json!([5.0, 4.0]), &json!(3.0)));
    assert_eq!(found["per_step"][1], found["spread"]);
    let plot = Scratch::new();
    let text =
        dips_on("spread - --seeds c,a --prefixes --plot {}", &[&plot.path("p.svg")], GRAPH).ok();
    assert!(text.out.contains("2  a ") && plot.path("p.svg").exists());
    let each = dips("spread - --each-node --seed 1", GRAPH).ok();
    assert_eq!(each.column::<String>("node")[..3], ["a", "b", "c"]);
    assert_eq!(each.column::<f64>("spread")[..3], [3.0, 2.0, 1.0]);
}

#[test]
fn a_service_answers_and_starts_again_from_its_dump() {
    let scratch = Scratch::new();
    let serve = |graph: &str, flags: &str, lines: &str| {
        let line = format!("influence {{}} -k 1 --updates - --json {flags}");
        dips_on(&line, &[&scratch.file("g.csv", graph)], lines).ok()
    };
    let lines = r#"{"op":"set","source":"x","target":"d","weight":0}
        {"op":"set","source":"d","target":"e"}
        {"op":"spread","seeds":["y"]}
        {"op":"select","given":["a"],"candidates":["b","d"]}
        {"op":"delete_node","node":"y"}
        {"op":"select"}"#;
    let run = serve(GRAPH, "--given y", lines);
    let found = run.json();
    for (found, spread) in found.iter().zip([3.0, 5.0, 3.0]) {
        dips_testkit::assert_close(found["spread"].as_f64().unwrap(), spread, 0.01);
    }
    assert_eq!([&found[1]["seeds"][0], &found[2]["seeds"][0]], ["d", "a"]);
    assert!(run.err.contains("the given seed \"y\" is deleted"));

    for flags in ["", "--undirected --probability 0.1"] {
        let dump = |run: super::Run| {
            let mut lines: Vec<String> = run.out.lines().map(String::from).collect();
            lines.pop();
            // An edge may be written either way round.
            let turned = [r#""source":"x","target":"d""#, r#""source":"d","target":"x""#];
            let edges = lines.iter_mut().filter(|_| !flags.is_empty());
            edges.for_each(|line| *line = line.replace(turned[0], turned[1]));
            lines[1..].sort_by_key(|line| (!line.contains("insert_node"), line.clone()));
            lines
        };
        let lines =
            "{\"op\":\"set\",\"source\":\"a\",\"target\":\"c\",\"weight\":0.3}\n{\"op\":\"dump\"}";
        let first = dump(serve(GRAPH, flags, lines));
        assert_eq!((first[0].as_str(), first.len()), (r#"{"nodes":6,"arcs":5}"#, 12));
        assert_eq!(dump(serve("", flags, &(first[1..].join("\n") + "\n{\"op\":\"dump\"}"))), first);
    }
    let lines = r#"{"op":"set","key":"a","weight":1}
        {"op":"set","key":"a","weight":2}
        {"op":"stats"}"#;
    assert_eq!(dips("stream", lines).ok().json()[0]["total_weight"], 2.0);
}

#[test]
fn a_window_judges_the_seeds_of_the_last() {
    let log = "from,to,time\na,b,0\na,c,1\nb,a,10\nb,c,11\nb,d,12\na,e,13\nx,y,20\n";
    let found = dips("influence - -k 1 --time time --window 10 --step 10 --json", log).ok().json();
    let field = |name: &str| Value::from_iter(found.iter().map(|window| window[name].clone()));
    assert_eq!(field("previous_spread"), json!([null, 2.0, 0.0]));
    assert_eq!(field("is_partial"), json!([false, false, true]));
    let found = dips("influence - -k 1 --time time --step 20 --reverse --blocked b --json", log)
        .ok()
        .json();
    assert_eq!(found[0]["seeds"].as_array().unwrap().len(), 1);
    assert!(["c", "e"].contains(&found[0]["seeds"][0].as_str().unwrap()));
}

#[test]
fn the_worked_example_of_the_docs_runs() {
    let docs = include_str!("../../../../docs/influence.md");
    let example = docs.split("## A campaign").nth(1).unwrap().split("\n## ").next().unwrap();
    let (scratch, mut count) = (Scratch::new(), 0);
    for line in
        example.replace("\\\n", "").lines().filter_map(|line| line.strip_prefix("    dips "))
    {
        dips_on(&line.replace("return.svg", "{}"), &[&scratch.path("plot.svg")], "").ok();
        count += 1;
    }
    assert!(count >= 3 && scratch.path("plot.svg").exists());
}
