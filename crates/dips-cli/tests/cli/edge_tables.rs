//! Edge tables as other tools export them: direction, headers, columns and values.

use dips_testkit::assert_close;

use crate::dips;
use crate::edge_lists::{check, select};

/// Checks the nodes, the arcs and the first arc of a file in which `/` separates lines.
#[track_caller]
fn reads(flags: &str, file: &str, (nodes, arcs): (u32, u32), first: &str) -> String {
    let told = select(flags, file.replace(" / ", "\n")).ok().err;
    let (counts, first) = (format!(": {nodes} nodes, {arcs} arcs"), format!("arc {first}\n"));
    assert!(told.contains(&counts) && told.replace('"', "").contains(&first), "{file}: {told}");
    told
}

#[track_caller]
fn refuses(flags: &str, file: &str, parts: &[&str]) {
    select(flags, file.replace(" / ", "\n")).fails_with(parts);
}

#[track_caller]
fn assert_spread_of_a(flags: &str, file: &str, spread: f64) -> String {
    let line = format!("spread - --seeds a --json --seed 1 {flags}");
    let run = dips(&line, file.replace(" / ", "\n")).ok();
    assert_close(run.json()[0]["spread"].as_f64().unwrap(), spread, 0.02);
    run.err
}

#[test]
fn a_declared_direction_is_honoured() {
    let gephi = |second| format!("Source,Target,Type,Weight / a,b,Undirected,1 / c,b,{second},1");
    reads("", &gephi("Undirected"), (3, 4), "a ↔ b, weight 1");
    assert!(reads("", &gephi("Directed"), (3, 3), "a ↔ b, weight 1").contains("partly"));
    reads("--directed", &gephi("Undirected"), (3, 2), "a → b, weight 1");
    reads("--undirected", &gephi("Directed"), (3, 4), "a ↔ b, weight 1");
    refuses("", &gephi("Sideways"), &["line 3", "Sideways"]);
    reads("", "source,target,type / a,b,friend", (2, 1), "a → b");
    reads("", "source,target,directed / a,b,FALSE", (2, 2), "a ↔ b");
    for comment in ["# undirected", "% Undirected network", "# directed: false"] {
        reads("", &format!("{comment} / 1 2 / 3 2"), (3, 4), "1 ↔ 2");
        reads("--directed", &format!("{comment} / 1 2 / 3 2"), (3, 2), "1 → 2");
    }
    reads("", "# undirected: false / 1 2 / 3 2", (3, 2), "1 → 2");
    assert!(reads("", "# once undirected / 1 2", (2, 1), "1 → 2").contains("--undirected"));
    reads("", "%MatrixMarket matrix coordinate pattern symmetric / 3 3 1 / 2 1", (3, 2), "2 ↔ 1");
}

#[test]
fn an_edge_that_is_listed_twice_counts_once() {
    let flags = "--undirected --probability 3";
    assert!(assert_spread_of_a(flags, "a b 0.5 / b a 0.5", 1.5).contains("mirror"));
    assert!(!assert_spread_of_a(flags, "a b 0.5 / b a 0.6", 1.8).contains("mirror"));
    assert_spread_of_a(flags, "a b 0.5 / b a 0.5 / c d 0.5", 1.75);
    let mixed = "from,to,type,probability / a,b,mutual,.5 / b,a,mutual,.5 / b,c,directed,1";
    assert_spread_of_a("", mixed, 2.0);
}

#[test]
fn columns_that_may_not_be_the_ends_are_asked_for() {
    for (file, ends) in [
        ("date,who,whom / 2020-01-01,a,b / 2020-01-02,a,c", "--source who --target whom"),
        ("2020-01-01,a,b / 2020-01-02,a,c", "--source 2 --target 3"),
        ("id,u,v / 1,a,b / 2,a,c", "--source u --target v"),
        ("7,a,b / 8,a,c", "--source 2 --target 3"),
        ("a,pp,b / b,pp,c", "--source 1 --target 3"),
        ("a,binds,b / b,binds,c", "--source 1 --target 3"),
        ("#Interaction\tGene A\tGene B / 9\ta\tb / 4\ta\tc", "--source 2 --target 3"),
    ] {
        refuses("", file, &["--source", "--target"]);
        reads(ends, file, (3, 2), "a → b");
    }
    refuses("--header yes", "id,u,v / 1,5,6 / 2,5,7", &["--source"]);
    refuses("", "Id,Label / 1,a / 2,b", &["table of nodes"]);
    refuses("--source 1 --target 1", "a b", &["same column"]);
    refuses("--source sorce --target b", "source,b / x,y", &["nearest is \"source\""]);
    reads("--header yes", "date,caller,callee / 2020-01-01,a,b / 2020-01-02,a,c", (3, 2), "a → b");
}

#[test]
fn headers_and_row_numbers_are_no_nodes() {
    for file in [
        r#""","V1","V2" / "1","a","b" / "2","a","c""#,
        r#""V1","V2" / "a","b" / "a","c""#,
        r#""V1" "V2" / "1" "a" "b" / "2" "a" "c""#,
        ",0,1 / 0,a,b / 1,a,c",
        "0,1 / a,b / a,c",
        "#node1\tnode2\tscore / a\tb\t0.9 / a\tc\t0.5",
        "protein1 protein2 combined_score / a b 900 / a c 500",
    ] {
        reads("", file, (3, 2), "a → b");
    }
    let string = "#node1\tnode2\tscore / a\tb\t0.9 / a\tc\t0.5";
    reads("--header yes --probability score", string, (3, 2), "a → b, probability 0.9");
    reads("", "node1 node2 / node2 node3", (3, 2), "node1 → node2");
    reads("", ",0,1,2 / 0,0,1,7 / 1,0,2,7", (3, 2), "0 → 1");
    reads("", "a,b,NaN / c,d,4", (4, 2), "a → b");
    reads("", "a,b,many / a,d,4", (3, 2), "a → b");
    assert!(reads("", "who,whom,calls / c,d,4", (2, 1), "c → d").contains("--header no"));
    refuses("", "from,to / a,b / from,to / c,d", &["line 3", "repeated"]);
}

#[test]
fn a_third_column_may_be_anything_but_part_of_a_name() {
    for file in
        ["a b 5 / a c", "a b / a c 2020-01-01", "a b 2020-01-01 10:00 / a c 2020-01-02 9:30"]
    {
        reads("", file, (3, 2), "a → b");
    }
    reads("", "1 2 / 2 3 5", (3, 2), "1 → 2");
    reads("", "a,b,friend / a,c,foe", (3, 2), "a → b");
    refuses("--weight 3", "a b 5 / a c", &["line 2", "expected 3 columns"]);
    refuses("", "New York Boston / New York Albany", &["line 1", "no number or time"]);
    refuses("", "Ana,Bo / Li, Wei,Bo", &["line 2", "quotes"]);
    refuses("", "(0, 0) (0, 1) {} / (0, 0) (1, 0) {}", &["tuple"]);
    reads("", "(0, 0)\t(0, 1)\t{} / (0, 0)\t(1, 0)\t{}", (3, 2), "(0, 0) → (0, 1)");
}

#[test]
fn values_come_from_attributes_and_named_columns() {
    assert_spread_of_a("", "a b {'weight': 9} / c b {'weight': 1}", 1.9);
    let file =
        "a b {'tag': \"x, 'weight': 2\", 'weight': np.float64(9.0), 'p': 0.25} / c b {'p': 1}";
    assert_spread_of_a("", file, 1.9);
    assert_spread_of_a("--unweighted", file, 1.5);
    assert_spread_of_a("--probability p", file, 1.25);
    refuses("--weight mass", file, &["line 1", "no attribute \"mass\""]);
    reads("", "a b {} / a b {}", (2, 1), "a → b");
    assert_spread_of_a("", "source,target,probability / a,b,0.5", 1.5);
    refuses("", "source,target,probability / a,b,2", &["line 2", "from 0 to 1"]);
}

#[test]
fn any_table_is_an_edge_table() {
    check("", include_bytes!("fixtures/arcs.parquet"), (3, 2), "a", 1.9);
    check("--decimal comma", include_bytes!("fixtures/arcs.xlsx"), (3, 2), "a", 1.9);
    let lines = r#"{"t":1,"x":"a","y":7} / {"t":2,"y":8,"x":"a"}"#;
    refuses("", lines, &["--source"]);
    reads("--source x --target y", lines, (3, 2), "a → 7");
    refuses("", r#"{"from":"a","to":"b"} / {"from":"a"}"#, &["line 2", "empty"]);
    refuses("", r#"{"from":1,"to":[2,3]}"#, &["one arc a row"]);
    refuses("", r#"{"nodes":[1,2],"links":[[1,2]]}"#, &["JSON graph"]);
}
