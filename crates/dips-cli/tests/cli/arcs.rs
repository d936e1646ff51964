//! `dips arcs`, and through it the files that are easy to misread.

use super::{Run, Scratch, dips, dips_on};

/// `/` ends a line.
fn run(flags: &str, text: &str) -> Run {
    dips(&format!("arcs - {flags}"), text.replace(" / ", "\n") + "\n")
}

/// Checks the arcs, given as `a>b` with `:p` unless that is 1, and returns the notices.
#[track_caller]
fn reads(flags: &str, text: &str, expected: &str) -> String {
    let run = run(&format!("--json {flags}"), text).ok();
    let show = |row: &serde_json::Value| {
        let [source, target] = ["source", "target"].map(|key| row[key].as_str().unwrap());
        format!("{source}>{target}:{}", row["probability"]).trim_end_matches(":1").to_owned()
    };
    let mut arcs: Vec<String> = run.json().iter().map(show).collect();
    arcs.sort();
    assert_eq!(arcs.join(" "), expected, "{}", run.err);
    run.err
}

#[test]
fn what_is_written_is_read_back_as_the_same_cascade() {
    let scratch = Scratch::new();
    let text = "from,to,weight / \"# a\",\"NA\",3 / \"b, c\",\"NA\",1 / \"NA\",\"%\",1e308 / 007,\"%\",1e308";
    let expected = "# a>NA:0.75 007>%:0.5 NA>%:0.5 b, c>NA:0.25";
    reads("", text, expected);
    for name in ["a.csv", "a.tsv", "a.jsonl", "a.parquet", "a.feather"] {
        let path = scratch.path(name);
        dips_on("arcs - -o {}", &[&path], text.replace(" / ", "\n")).ok();
        reads_file(&path, expected);
    }
    assert_eq!(
        run("--undirected --probability 0.1", "a b").ok().column::<f64>("probability"),
        [0.1; 2]
    );
    let marked = run("", "from,to / =1+1,b").ok();
    assert!(marked.out.contains("'=1+1,b,1") && marked.err.contains("formulas"));
    assert!(run("", "*Vertices 3 / *Arcs / 1 2").ok().err.contains("1 nodes have no arc"));
}

fn reads_file(path: &std::path::Path, expected: &str) {
    let json = dips_on("arcs {} --probability probability --json", &[path], "").ok().out;
    reads("", json.trim_end(), expected);
}

#[test]
fn a_first_line_that_may_be_counts_gets_a_notice() {
    assert!(reads("", "3 3 / 1 2 / 2 3 / 3 4", "1>2 2>3 3>4").contains("line 1 is read as an arc"));
    let notices = reads("", "5 2 / 1 2 / 2 3 / 3 4", "1>2:0.5 2>3 3>4 5>2:0.5");
    assert!(notices.contains("line 1 is read as an arc"));
    assert!(reads("", "4 / 1 2 / 2 3 / 3 4", "1>2 2>3 3>4").contains("number of nodes"));
    assert!(reads("", "2 / a b / b c", "a>b b>c").contains("number of rows"));
    run("", "2 / 1 2 / 2 3 / 3 4").fails_with(&["line 1", "counts neither"]);
}

#[test]
fn rows_of_neighbours_are_not_cut_to_two_columns() {
    let text = "name,friend1,friend2,friend3 / a,b,c,d / b,e,f,g";
    run("", text).fails_with(&["--graph-format adjacency", "--source"]);
    reads("--graph-format adjacency", text, "a>b a>c a>d b>e b>f b>g");
    reads("--source name --target friend1", text, "a>b b>e");
    run("", ",e1,e2,e3 / ann,1,0,1 / bob,0,1,1").fails_with(&["two-mode matrix"]);
}

#[test]
fn a_third_word_may_be_a_label() {
    let notices = reads("", "a b friend / a c friend / b c foe", "a>b a>c:0.5 b>c:0.5");
    assert!(notices.contains("not used"));
    run("", "New York Boston / San Diego Reno").fails_with(&["3 words"]);
    run("", "a likes b / c likes d").fails_with(&["3 words"]);
}

#[test]
fn below_a_header_a_hashtag_is_a_name() {
    let text = "source,target / #rust,#go / # a comment, indeed / #rust,ann / bob,#go";
    reads("", text, "#rust>#go:0.5 #rust>ann bob>#go:0.5");
}

#[test]
fn a_missing_node_is_no_hub() {
    let text = r#""from","to" / "a",NA / "b",NA / NA,"c" / "NA","d" / "a","b""#;
    run("", text).fails_with(&["line 2", "--missing skip"]);
    assert!(reads("--missing skip", text, "NA>d a>b").contains("3 of 5 rows"));
    assert!(reads("", "from,to / a,nan / b,a", "a>nan b>a").contains("--missing skip"));
    reads("--missing skip", "from,to,weight / a,nan,1 / b,a,2 / c,,1 / c,a,NA", "b>a");
}

#[test]
fn one_number_is_not_two_nodes() {
    run("", "from,to / 1e+05,100001 / 99999,100000").fails_with(&["100000 and 1e+05"]);
    run("", "from,to / 7.0,8 / 6.0,7").fails_with(&["7 and 7.0"]);
    assert!(reads("", "from,to / 7.0,7.1 / 7,7.0", "7.0>7.1 7>7.0").contains("different"));
    assert!(run("", "from,to / caf\u{e9},a / cafe\u{301},b").ok().err.contains("NFC and NFD"));
}

#[test]
fn declared_weights_add_up() {
    let expected = "1>3:0.75 2>3:0.25";
    reads("", "*Vertices 3 / *Arcs / 1 3 1 / 1 3 1 / 1 3 1 / 2 3 1", expected);
    reads("", "% asym positive / 1 3 3 / 2 3 1", expected);
    reads("", "% asym positive / 1 3 / 2 3", "1>3:0.5 2>3:0.5");
    let banner = "%%MatrixMarket matrix coordinate unsigned-integer general";
    reads("", &format!("{banner} / 3 3 2 / 1 3 3 / 2 3 1"), expected);
    reads("", "*Vertices 3 / *Arcslist / 1 -2 3", "1>2 1>3");
}

#[test]
fn an_exact_name_wins_over_one_in_another_case() {
    let (nodes, expected) = ("node [ id 1 ] node [ id 2 ] node [ id 3 ]", "1>3:0.75 2>3:0.25");
    let edges =
        "edge [ source 1 target 3 Weight 1 weight 3 ] edge [ source 2 target 3 weight 1 Weight 3 ]";
    let gml = format!("graph [ directed 1 {nodes} {edges} ]");
    reads("--weight weight", &gml, expected);
    reads("--weight Weight", &gml, "1>3:0.25 2>3:0.75");
    run("--weight WEIGHT", &gml).fails_with(&["both"]);
    reads("", "from,to,Weight,weight / 1,3,1,3 / 2,3,3,1", expected);
    let graphml = r#"<graphml><key id="a" for="edge" attr.name="Weight"><default>9</default></key>
        <key id="b" for="edge" attr.name="weight"/><graph edgedefault="directed">
        <node id="1"/><node id="2"/><node id="3"/><edge source="2" target="3"/>
        <edge source="1" target="3"><data key="b">3</data><data key="a">1</data></edge></graph></graphml>"#;
    reads("", graphml, expected);
}

#[test]
fn markup_is_read_as_its_writers_mean_it() {
    let nodes = r#"node [ id 1 label "M&uuml;ller & Co" ] node [ id 2 label "&#233;" ]"#;
    reads("", &format!("graph [ directed 1 {nodes} edge [ source 1 target 2 ] ]"), "Müller & Co>é");
    let gexf = r#"<gexf><graph defaultedgetype="directed"><nodes><node id="a"/><node id="b"/></nodes>
        <edges><edge source="a" target="b" type="friend"/></edges></graph></gexf>"#;
    reads("", gexf, "a>b");
}

#[test]
fn node_link_json_is_read() {
    let links =
        r#""edges": [{"source": 1, "target": "c", "weight": 3}, {"source": "b", "target": "c"}]"#;
    let nodes = r#""nodes": [{"id": "b"}, {"id": 1}, {"id": "c"}]"#;
    reads("", &format!(r#"{{"directed": true, {links}, {nodes}}}"#), "1>c:0.75 b>c:0.25");
    let d3 =
        r#"{"nodes": [{"name": "a"}, {"name": "b"}], / "links": [{"source": 1, "target": 0}]}"#;
    assert!(reads("", d3, "b>a").contains("--undirected"));
    run("", &d3.replace("\": 0", "\": 2")).fails_with(&["line 2", "not declared"]);
}

#[test]
fn rows_with_their_smaller_id_first_may_be_edges() {
    assert!(run("", "1 2 / 1 3 / 2 30 / 4 5").ok().err.contains("--undirected"));
    for (flags, text) in [
        ("", "1 2 / 1 3 / 3 2 / 4 5"),
        ("--directed", "1 2 / 1 3 / 2 3"),
        ("", "# Directed graph / 1 2 / 1 3 / 2 3"),
    ] {
        assert!(!run(flags, text).ok().err.contains("--undirected"), "{text}");
    }
}

#[test]
fn space_around_a_name_is_dropped_in_files_and_updates_alike() {
    let scratch = Scratch::new();
    let graph = scratch.file("g.csv", "from,to\n\"a \",b\na,c\n");
    let updates = r#"{"op":"insert","source":"a ","target":" d"}
        {"op":"delete","source":" a","target":"b "}"#;
    let found = dips_on("influence {} -k 1 --updates - --json", &[&graph], updates).ok().json();
    assert_eq!([&found[0]["nodes"], &found[0]["arcs"]], [4, 2]);
}
