//! Graph files that are not tables of edges.

use dips_io::Input;
use dips_io::graph::{EdgeList, Format, Options, Rule, Values, read};

/// A setting as the command spells it.
fn flag(dips_io::Setting { name, value }: &dips_io::Setting) -> String {
    use dips_io::Value;

    let flag = format!("--{}", name.replace('_', "-"));
    match value {
        Value::Any | Value::On => flag,
        Value::Bool(yes) => format!("{flag} {}", if *yes { "yes" } else { "no" }),
        Value::Number(number) => format!("{flag} {number}"),
        Value::Text(text) => format!("{flag} {text}"),
    }
}

fn parse(name: &str, text: impl AsRef<[u8]>, options: &Options) -> Result<EdgeList, String> {
    let input = Input::new(name, std::io::Cursor::new(text.as_ref().to_vec()));
    input.and_then(|input| read(input, options)).map_err(|error| error.worded(flag))
}

/// The arcs as `a>b` or `a-b`, with `:value`, and then the nodes that have none.
fn show(list: &EdgeList) -> String {
    let arcs = (0..list.sources.len()).map(|row| {
        let both_ways = list.is_undirected || list.both_ways.get(row) == Some(&true);
        let [source, target] = [list.sources[row], list.targets[row]].map(|id| list.names.name(id));
        let value = list.values.as_ref().map_or(String::new(), |all| format!(":{}", all[row]));
        format!("{source}{}{target}{value}", if both_ways { '-' } else { '>' })
    });
    let isolated = (0..list.names.id_bound() as u32)
        .filter(|id| !list.sources.contains(id) && !list.targets.contains(id))
        .map(|id| list.names.name(id).into_owned());
    arcs.chain(isolated).collect::<Vec<_>>().join(", ")
}

#[track_caller]
fn reads_with(options: &Options, name: &str, text: &str, expected: &str) -> String {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    assert_eq!(show(&parse(name, windows, options).unwrap()), expected);
    let list = parse(name, text, options).unwrap();
    assert_eq!(show(&list), expected);
    list.notices.iter().map(|notice| notice.worded(flag)).collect::<Vec<_>>().join("\n")
}

/// Checks the graph, and returns the notices.
#[track_caller]
fn reads(name: &str, text: &str, expected: &str) -> String {
    reads_with(&Options::default(), name, text, expected)
}

#[track_caller]
fn refuses_with(options: &Options, name: &str, text: &str, expected: &str) {
    let error = parse(name, text, options).map(|list| show(&list)).unwrap_err();
    assert!(error.contains(expected), "{error}");
}

#[track_caller]
fn refuses(name: &str, text: &str, expected: &str) {
    refuses_with(&Options::default(), name, text, expected);
}

fn forced(format: Format) -> Options {
    Options { format: Some(format), ..Options::default() }
}

fn with(values: Values) -> Options {
    Options { values, ..Options::default() }
}

fn graphml(keys: &str, body: &str) -> String {
    format!(
        "<graphml>{keys}\n<graph edgedefault='directed'><node id='a'/><node id='b'/>\n{body}</graph></graphml>"
    )
}

#[test]
fn edge_lists_stay_edge_lists() {
    let pair = show(&parse("g", "0 1\n1 0\n", &Options::default()).unwrap());
    assert!(["0>1, 1>0", "1>0, 0>1"].contains(&&pair[..]), "{pair}");
    reads("g", "0 1 1\n0 2 1\n0 3 1\n", "0>1, 0>2, 0>3");
    reads("g", "1 2 0.5\n2 3 0.5\n3 1 2\n", "1>2, 2>3, 3>1");
    reads("g", "c d\np q\ngraph c\n", "c>d, p>q, graph>c");
    reads("g", "source,target,weight\n0,1,1\n1,0,1\n1,2,0\n", "0>1:1, 1>0:1, 1>2:0");
    for name in ["g.net", "g.gml", "g.graphml", "g.sif", "g.graph"] {
        reads(name, "a b\nb c\n", "a>b, b>c");
    }
}

#[test]
fn adjacency_lists() {
    let notices = reads("g.adjlist", "a b c d\nb c\ne\n", "a>b, a>c, a>d, b>c, e");
    assert!(notices.contains("--undirected"));
    reads("g.adjlist.gz", "a;b b;c\nc;a\n", "a>b b, a>c, c>a");
    reads("g.adj", "a: b, c\nb: c\nd:\n", "a>b, a>c, b>c, d");
    reads("g", "#x.py\n# GMT Mon\n# \n1 2 3\n2\n3\n", "1>2, 1>3");
    refuses("g", "#x.py\n# GMT Mon\n# \n1 2 3\n2\n", "cut off");
    refuses("g", "0 1 2 3\n1 2 3\n2\n", "--graph-format adjacency");
    refuses("g.adjlist", "(0, 0) (0, 1)\n", "tuple");
    refuses("g.adjlist", "a 2\nb {}\nc {}\nb 0\n", "multiline");
    refuses("g", "# a\nb 1\nc 2\n# b\nc 3\n", "LGL");
}

#[test]
fn matrices() {
    reads("g", ",a,b,c\na,0,1,1\nb,0,0,0\nc,0,0,0\n", "a>b, a>c");
    reads("g", "\"a\" \"b\"\n\"b\" 2 0\n\"a\" 0 0.5\n", "b>a:2, a>b:0.5");
    reads("g", ";a;b;c\na;0;1,5;0\nb;0;0;0\nc;0;0;0\n", "a>b:1.5, c");
    reads("g", "id,a,b\na,0,1\nb,0,0\n", "a>b");
    reads("g", "\"a\" \"q\\\"t\"\n\"a\" 0 2\n\"q\\\"t\" 0 0\n", "a>q\"t:2");
    reads("g", ",0,1,2\n0,0,1,0\n1,0,0,1\n2,0,0,0\n", "0>1, 1>2");
    let bare = "0,1,1\n0,0,0\n0,0,0\n";
    refuses("g", bare, "--graph-format matrix");
    refuses("g", "a,b,c\n0,1,1\n0,0,0\n0,0,0\n", "--graph-format matrix");
    refuses("g", ",a,b,c\na,0,#REF!,1\nb,0,0,0\nc,0,0,0\n", "--graph-format matrix");
    refuses("g", ",a,b\na,0,1\nb,0,0\nc,1,0\n", "--graph-format matrix");
    reads("g", ",a,b\n,,\na,0,1\nb,0,0\n", "a>b");
    let matrix = forced(Format::Matrix);
    reads_with(&matrix, "g", bare, "1>2, 1>3");
    reads_with(&matrix, "g", "a,b\n0,1\n0,0\n", "a>b");
    reads_with(&with(Values::Ignored), "g", ",a,b\na,0,-2\nb,0,0\n", "a>b");
    refuses("g", ",a,b,c\na,0,1,1\nb,0,0,0\n", "line 3: the matrix has 3 columns");
    refuses_with(&matrix, "g", ",a,b\na,0,1\nx,0,0\n", "no such column");
    refuses_with(&matrix, "g", "0 1\n0\n", "line 2: expected a row of 2");
}

#[test]
fn titles_and_trailing_separators_are_no_part_of_a_matrix() {
    for title in ["Who calls whom\n", "Calls,,,\nin May,,,\n,,,\n"] {
        let text = format!("{title},a,b,c\na,0,1,1\nb,0,0,0\nc,0,0,0\n");
        let line = format!("start on line {}", title.lines().count() + 1);
        assert!(reads("g", &text, "a>b, a>c").contains(&line));
    }
    reads("g", ",a,b,\na,0,2,\nb,3,0,\n", "a>b:2, b>a:3");
    reads("g", ",a,b\na,0,2,\nb,3,0,\n", "a>b:2, b>a:3");
    reads("g", ",a,b\na,,\nb,3,\n", "b>a:3");
    refuses("g", ",a,b,\na,0,2,\nb,3,0,4\n", "line 3: expected a row of 2 entries");
    for bare in ["0,1,1,\n0,0,0,\n0,0,0,\n", "3\n0 1 1\n0 0 0\n0 0 0\n"] {
        refuses("g", bare, "--graph-format matrix");
        reads_with(&forced(Format::Matrix), "g", bare, "1>2, 1>3");
    }
}

#[test]
fn a_square_table_with_a_column_of_weights_is_no_matrix() {
    let text = "#x y weight p q\n1 2 7 8 9\n2 3 6 8 9\n3 4 5 8 9\n4 5 4 8 9\n5 1 3 8 9\n";
    reads("g", text, "1>2:7, 2>3:6, 3>4:5, 4>5:4, 5>1:3");
}

#[test]
fn what_describes_an_arc_is_not_its_target() {
    let (source, target) = (Some("1".to_owned()), Some("3".to_owned()));
    let ends = Options { source, target, ..Options::default() };
    for (name, text) in [
        ("g", "a,pp,b\nc,pd,d\n"),
        ("g.sif", "a;pp;b\nc;pp;d\n"),
        ("g", "a,0.5,b\nc,2,d\n"),
        ("g", "regulator,score,gene\na,5,b\nc,2,d\n"),
    ] {
        refuses(name, text, "seems to describe the arcs");
        reads_with(&ends, name, text, "a>b, c>d");
    }
    reads("g", "a,x pp b,y\n", "a,x>b,y");
    let table = "name,interaction,shared name,shared interaction\na (pp) b,pp,a (pp) b,pp\n";
    refuses("g", table, "SIF or GraphML");
}

#[test]
fn tabs_separate_a_table_that_starts_with_numbers() {
    let ends = |source: &str, target: &str| Options {
        source: Some(source.to_owned()),
        target: Some(target.to_owned()),
        ..Options::default()
    };
    let text = "#Record ID\tGene A\tGene B\tFound by\tSymbol A\tSymbol B\n\
                90\t1\t2\tmass spectrometry\tx\ty\n70\t1\t3\tassay\tx\tz\n";
    refuses("g", text, "--source and --target");
    reads_with(&ends("Gene A", "Gene B"), "g", text, "1>2, 1>3");
    reads_with(&ends("5", "6"), "g", text, "x>y, x>z");
    let third = with(Values::Weights("3".to_owned()));
    reads_with(&third, "g", "1\t2\t5 100\n2\t3\t6 200\n", "1>2:5, 2>3:6");
}

#[test]
fn a_decimal_comma_is_no_separator() {
    let third = with(Values::Weights("3".to_owned()));
    reads_with(&third, "g", "a b 1,5\nb c 2,25\n", "a>b:1.5, b>c:2.25");
    reads("g", "Route 66,5\nRoute 1,7\n", "Route 66>5, Route 1>7");
}

#[test]
fn sif() {
    reads("g.sif", "a pp b\na pp c\n", "a>b, a>c");
    reads("g", "a pp b c\nd\n", "a>b, a>c, d");
    reads("g.sif", "a a\tbinds to\tb b\nc c\n", "a a>b b, c c");
    refuses("g.sif", "a pp b\na pp\n", "line 2");
}

#[test]
fn pajek() {
    let top = "% a note\n*Vertices 4\n1 \"a a\" 0.1 0.2\n2 b\n3 \"c\"\n";
    reads("g", &format!("{top}*Arcs\n1 2 2.5 c Red\n*Edges\n2 3 c Blue\n"), "a a>b:2.5, b-c:1, 4");
    reads("g", "*vertices 3\n*arcslist\n1 2 3\n*edgeslist\n2 3\n", "1>2, 1>3, 2-3");
    reads("g", "A title\n*Vertices 2\n*Matrix\n0 3\n0 0\n", "1>2:3");
    reads("g", "*Vertices 3 1\n*Matrix\n0 1\n", "1-3:1, 2");
    reads("g", "*Network n\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n", "1-2");
    refuses("g", top, "cut off");
    refuses("g", "*Vertices 2\n*Arcs\n1 3\n", "line 3: there is no node 3");
    refuses("g", "*Vertices 2\n*Arcs 2\n1 2\n", "declares 2 lines");
    refuses("g", "*Vertices 2\n*Matrix\n0 1\n", "ends after 2");
    refuses("g", "*Vertices 2\n*Arcs\n*Network b\n", "second network");
}

#[test]
fn metis() {
    reads("g", "% a note\n4 2\n2 4\n1\n\n1\n", "1-2, 1-4, 3");
    reads("g.graph", "3 3\n2 3\n1 3\n1 2\n", "1-2, 1-3, 2-3");
    reads("g.graph", "3 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n9 8 7\n", "1-2:5, 3");
    refuses("g.graph", "4 2\n2 4\n1\n", "line 3: the file ends after 2 nodes");
    refuses("g.metis", "2 2\n2\n1\n", "declares 2");
    refuses("g.metis", "3 1\n2\n\n1\n", "both of its ends");
    refuses("g.metis", "2 1 1\n2 5\n1 6\n", "both of its ends");
}

#[test]
fn dimacs() {
    reads("g", "c a note\np edge 3 1\nn 1 7\ne 1 2\n", "1-2, 3");
    reads("g", "p max 2 1\nn 1 s\nn 2 t\na 1 2 4\n", "1>2:4");
    assert!(reads("g", "p sp 2 1\na 2 1 4\n", "2>1:4").contains("lengths"));
    refuses("g", "p col 3 2\ne 1 2\n", "line 2: the file has 1 edges");
    refuses("g", "p cnf 3 1\n1 2 0\n", "\"cnf\" is not read");
}

#[test]
fn gml() {
    let text = "Creator \"x\"\ngraph\n[\n node [ id 1 label \"&#233; &amp; ]\" graphics [ id 9 ] ]\n\
                node [ id 2 label \"b\" ] node [ id 3 ]\n# a note\n\
                edge [ source 1 target 2 weight 2 probability 0.5 ]\n directed 1 ]";
    assert!(reads("g", text, "é & ]>b:2, 3").contains("--probability probability"));
    reads_with(&with(Values::Probabilities("probability".into())), "g", text, "é & ]>b:0.5, 3");
    reads_with(&with(Values::Ignored), "g", text, "é & ]>b, 3");
    let same = parse("g", text, &with(Values::Probabilities("0.1".into()))).unwrap();
    assert_eq!((same.rule, same.values), (Some(Rule::Same(0.1)), None));
    refuses_with(&with(Values::Weights("w".into())), "g", text, "\"weight\", \"probability\"");
    refuses_with(&with(Values::Probabilities("weight".into())), "g", text, "line 7: the prob");
    let twins =
        "graph [ node [ id 1 label \"x\" ] node [ id 2 label \"x\" ] edge [ source 1 target 2 ] ]";
    assert!(reads("g", twins, "1-2").contains("by their ids"));
    refuses("g", &text[..text.len() - 1], "cut off");
    refuses(
        "g",
        "graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]",
        "line 2: an edge has the node",
    );
    refuses("g", "graph [ node [ id 1 ] node [ id 1 ] ]", "declared twice");
}

#[test]
fn graphml_files() {
    let keys = "<key id='w' for='edge' attr.name='Weight'><default>3</default></key>\
                <key id='n' for='node' attr.name='name'/>";
    let body = "<edge source='a' target='b'><data key='w'> 2 </data></edge>\
                <edge source='b' target='c' directed='false'/>\
                <node id='c'><data key='n'>x &lt; <![CDATA[&]]>&#233;</data></node><node id='d'/>";
    let text = graphml(keys, body);
    reads("g.gml", &text, "a>b:2, b-x < &é:3, d");
    refuses("g", &text[..text.len() - 10], "cut off");
    let nested = "<node id='g'><graph edgedefault='undirected'><node id='h'/><edge source='h' target='a'/></graph></node>";
    reads("g", &graphml("", nested), "h-a, b, g");
    refuses("g", &graphml("", "<hyperedge/>"), "line 3: hyperedges");
    refuses("g", &graphml("", "</graph><graph>"), "second graph");
    let old = b"<?xml version='1.0' encoding='ISO-8859-1'?><graphml><graph><node id='\xe9'/></graph></graphml>";
    assert_eq!(show(&parse("g", old, &Options::default()).unwrap()), "é");
}

#[test]
fn gexf() {
    let text = "<gexf><graph defaultedgetype='directed'><attributes class='edge'>\
        <attribute id='0' title='p'><default>0.5</default></attribute></attributes>\n\
        <nodes count='3'><node id='0' label='a'/><node id='1' label='b'/><node id='2' label='c'/></nodes>\n\
        <edges count='2'><edge source='0' target='1' weight='2'><attvalues><attvalue for='0' value='0.25'/>\
        </attvalues></edge><edge source='1' target='0' type='mutual'/></edges></graph></gexf>";
    reads("g", text, "a>b:2, b-a:1, c");
    reads_with(&with(Values::Probabilities("p".into())), "g", text, "a>b:0.25, b-a:0.5, c");
    reads("g", &text.replace(" defaultedgetype='directed'", ""), "a-b:2, b-a:1, c");
    refuses("g", &text.replace("count='2'", "count='5'"), "has the count 5");
}

#[test]
fn other_formats_are_named() {
    refuses("g", "// a note\ndigraph G {\na -> b\n}", "DOT");
    refuses("g", "graph {\na -- b\n}", "DOT");
    refuses("g", "nodedef>name VARCHAR,label VARCHAR\na,b\n", "GDF");
    refuses("g", "DL n=2\nformat = edgelist1\n", "UCINET");
    refuses("g", "<?xml version='1.0'?><graph xmlns='http://www.cs.rpi.edu/XGMML'/>", "XGMML");
}

#[test]
fn limits() {
    let entity = "<!DOCTYPE graphml [<!ENTITY e 'x'>]>";
    for body in ["<node id='&e;'/>", "<desc>&e;</desc>"] {
        refuses("g", &format!("{entity}{}", graphml("", body)), "entities are not expanded");
    }
    refuses("g", &graphml("", &"<x>".repeat(200)), "nested more than 100");
    refuses("g", &"graph [ ".repeat(200), "nested more than 100");
    let long = "x".repeat(17 << 20);
    refuses("g", &graphml("", &long), "longer than");
    refuses("g.adjlist", &long, "longer than");
    refuses("g", "*Vertices 4000000000\n*Arcs\n", "at most 10000000");
    refuses("g", "p edge 18446744073709551615 0\n", "at most 10000000");
    refuses("g.metis", "4000000000 4000000000\n", "ends after 0 nodes");
    let hub: String = (0..300_000).map(|node| format!("{node} ")).collect();
    assert_eq!(parse("g.adjlist", hub, &Options::default()).unwrap().sources.len(), 299_999);
}
