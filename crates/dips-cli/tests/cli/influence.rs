//! `dips influence` and `dips spread`.

use dips_testkit::assert_close;

use crate::{Scratch, dips, dips_on};

#[test]
fn people_get_a_table_the_guarantee_and_a_plot() {
    let scratch = Scratch::new();
    let plot = scratch.path("plot.svg");
    let run = dips_on(
        "influence examples/friends.txt --undirected -k 3 --seed 1 --plot {}",
        &[&plot],
        "",
    )
    .ok();
    let rows: Vec<Vec<&str>> =
        run.out.lines().take(4).map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["rank", "seed", "gain", "spread"]);
    assert!(
        run.out.contains(&format!("Expected spread: {} of 23 nodes", rows[3][3])),
        "{}",
        run.out
    );
    assert!(run.out.contains("at least") && run.out.contains("1 in 100"));
    assert!(std::fs::read_to_string(plot).unwrap().contains("expected spread (nodes)"));

    let seeds =
        scratch.file("seeds", format!("{}\r\n\n{}\n{}", rows[1][1], rows[2][1], rows[3][1]));
    let run = dips_on(
        "spread examples/friends.txt --undirected --seeds-file {} --json --seed 1",
        &[&seeds],
        "",
    )
    .ok();
    assert_close(run.json()[0]["spread"].as_f64().unwrap(), rows[3][3].parse().unwrap(), 0.02);
}

#[test]
fn threads_do_not_change_the_result() {
    let line = "influence examples/friends.txt -k 4 --model lt --seed 1 --threads";
    assert_eq!(dips(&format!("{line} 1"), "").ok().out, dips(&format!("{line} 3"), "").ok().out);
}

#[test]
fn updates_change_the_graph_between_selections() {
    let scratch = Scratch::new();
    let graph = scratch.file("graph", "source,target,weight\na,c,9\nb,c,1\n");
    let updates = r#"{"op":"select"}
        {"op":"update","source":"b","target":"c","weight":81}
        {"op":"select"}
        {"op":"insert","source":"new","target":"newer","weight":-1}
        {"op":"insert","source":"a","target":"c"}
        {"op":"delete","source":"c","target":"a"}
        {"op":"insert","source":"x","target":"x"}
        {"op":"select","k":4}
        {"op":"delete_node","node":"b"}
        {"op":"insert","source":7,"target":"a"}
        {"op":"insert_node","node":"alone"}"#;
    let run = dips_on("influence {} -k 1 --updates - --json --seed 1", &[&graph], updates);
    run.fails_with(&["lines refused: 5"]);
    let replies = run.json();
    assert_eq!(replies.len(), 8);
    for (reply, seed, spread, nodes) in [(0, "a", 1.9, 3), (1, "b", 1.9, 3), (7, "7", 3.0, 4)] {
        assert!(
            replies[reply]["seeds"][0] == seed && replies[reply]["nodes"] == nodes,
            "{}",
            replies[reply]
        );
        assert_close(replies[reply]["spread"].as_f64().unwrap(), spread, 0.02);
    }
    for (reply, cause) in (2..).zip(["negative", "already there", "unknown", "loop", "k is 4"]) {
        assert!(
            replies[reply]["error"].as_str().unwrap().contains(cause)
                && replies[reply]["line"] == reply + 2
        );
    }
    let ending_in_select =
        "{\"op\":\"delete\",\"source\":\"c\",\"target\":\"a\"}\n{\"op\":\"select\"}\n";
    let replies =
        dips_on("influence {} -k 1 --undirected --updates - --json", &[&graph], ending_in_select)
            .ok()
            .json();
    assert!(replies.len() == 1 && replies[0]["arcs"] == 2);
}

#[test]
fn impossible_requests_say_so() {
    dips("influence - -k 3", "a b\n").fails_with(&["k is 3", "nodes, 2"]);
    dips("influence - -k 1", "# nothing\n").fails_with(&["graph is empty"]);
    dips("influence - -k 1 --epsilon 1e-9", "a b\n").fails_with(&["0.001"]);
    dips("influence - -k 1 --model lt --probability 0.6", "a c\nb c\n")
        .fails_with(&["node \"c\" add up to 1.2", "--model lt"]);
    dips("influence - -k 1 --given z", "a b\n")
        .fails_with(&["--given", "\"z\" is not in the graph"]);
    dips("influence - -k 2 --given a", "a b\n").fails_with(&["only 1 nodes can be chosen"]);
    dips("spread - --seeds \"a,b", "a b\n").fails_with(&["--seeds", "not closed"]);
    dips("influence - -k 1 --updates -", "").fails_with(&["both"]);
    let scratch = crate::Scratch::new();
    let graph = scratch.file("graph", "a b\n");
    crate::dips_on("influence {} -k 1 --plot {}", &[&graph, &graph], "")
        .fails_with(&["replace the input"]);
    dips("spread - --seeds a,z", "a b\n").fails_with(&["\"z\" is not in the graph"]);
}

#[test]
fn one_probability_is_every_arcs_unless_a_column_has_its_name() {
    let spread = |flags: &str, text: &str| {
        let run = dips(&format!("spread - --seeds a --json --seed 1 {flags}"), text).ok();
        run.json()[0]["spread"].as_f64().unwrap()
    };
    assert_close(spread("--probability 0.25", "a b\na b\na c\n"), 1.5, 0.01);
    assert_close(spread("--probability 25e-2", "a b 0.25\na c 7\n"), 1.5, 0.01);
    assert_close(spread("--probability 0.25", "source,target,0.25\na,b,1\n"), 2.0, 0.01);
    assert_close(spread("--probability trivalency", "a 0\na 1\n"), 1.11, 0.01);
    dips("spread - --seeds a --probability 1.5", "a b\n").fails_with(&["1.5 is not from 0 to 1"]);
    dips("spread - --seeds a --probability 3", "a b\n").fails_with(&["no column 3"]);
}

#[test]
fn an_empty_graph_of_probabilities_takes_updates() {
    let scratch = Scratch::new();
    let empty = scratch.file("empty", "");
    for (probability, weight) in [("3", r#","weight":0.5"#), ("p", r#","weight":0.5"#), ("0.5", "")]
    {
        let update = format!(r#"{{"op":"insert","source":"a","target":"b"{weight}}}"#);
        let line =
            format!("influence {{}} --probability {probability} -k 1 --updates - --json --seed 1");
        assert_close(
            dips_on(&line, &[&empty], update).ok().json()[0]["spread"].as_f64().unwrap(),
            1.5,
            0.02,
        );
    }
}

#[test]
fn seeds_are_added_to_the_given_ones_from_the_candidates_within_the_steps() {
    let scratch = Scratch::new();
    let candidates = scratch.file("candidates", "b\nx\nnobody\nhub\n");
    let graph = "a b\nb c\nc d\nd e\nx y\nhub p\nhub q\n";
    let cases = [
        ("", "a", 5.0, 5.0),
        ("--steps 1", "hub", 3.0, 3.0),
        ("--candidates-file {}", "b", 4.0, 4.0),
        ("--given a", "hub", 8.0, 3.0),
        ("--given a,hub --candidates-file {}", "x", 10.0, 2.0),
    ];
    for (flags, seed, spread, gain) in cases {
        let run =
            dips_on(&format!("influence - -k 1 --json --seed 1 {flags}"), &[&candidates], graph)
                .ok();
        let found = &run.json()[0];
        assert_eq!(found["seeds"], serde_json::json!([seed]));
        assert_close(found["spread"].as_f64().unwrap(), spread, 0.02);
        assert_close(found["gains"][0].as_f64().unwrap(), gain, 0.05);
        assert_eq!(run.err.contains("line 3: node \"nobody\""), flags.contains("candidates"));
    }
}

#[test]
fn each_nodes_chance_is_a_table_that_keeps_the_names() {
    let graph = "source,target,p\n\"a,1\",@b,0.5\n@b,=c(),0.5\nd,@b,0.25\n";
    let line = "spread - --seeds \"a,1\" --probability p --per-node --seed 1";
    let run = dips(line, graph).ok();
    assert_eq!(run.column::<String>("node"), ["a,1", "@b", "'=c()", "d"]);
    for (found, expected) in run.column::<f64>("probability").into_iter().zip([1.0, 0.5, 0.25, 0.0])
    {
        assert_close(found, expected, 0.02);
    }
    let rows = dips(&format!("{line} --json --steps 1 --model lt"), graph).ok().json();
    assert!(rows[2]["node"] == "=c()" && rows[2]["probability"] == 0.0);
    assert_close(rows[1]["probability"].as_f64().unwrap(), 0.5, 0.02);
}
