//! Edge lists that are longer than a chunk of text, and reading them in blocks.

use std::fmt::Write;

use dips_io::graph::{EdgeList, Options, Values, read, read_in_blocks};
use dips_io::{Input, Kind, Place, set};

type Arc = (String, String, f64);

fn input(text: &str) -> Input {
    Input::new("g", std::io::Cursor::new(text.to_owned())).unwrap()
}

fn weighted() -> Options {
    Options { values: Values::Weights("3".to_owned()), ..Options::default() }
}

fn arcs(list: &EdgeList) -> Vec<Arc> {
    let name = |id: u32| list.names.name(id).into_owned();
    let rows = list.sources.iter().zip(&list.targets).zip(list.values.as_ref().unwrap());
    rows.map(|((&source, &target), &value)| (name(source), name(target), value)).collect()
}

/// A CSV file with line breaks in its names and open quotes in its comments, and its arcs.
fn long_file() -> (String, Vec<Arc>) {
    let (mut text, mut arcs) = ("source,target,weight\n".to_owned(), Vec::new());
    for row in 0..60_000 {
        let name = if row < 30_000 { format!("No. {row},\nMain St") } else { row.to_string() };
        let comment = if row % 25_000 == 7 { "# odd,\"quote\n" } else { "" };
        writeln!(text, "{comment}\"{name}\",{},{row}.5", row + 1).unwrap();
        arcs.push((name, (row + 1).to_string(), f64::from(row) + 0.5));
    }
    (text, arcs)
}

#[test]
fn a_name_in_quotes_may_hold_a_line_break() {
    let (text, expected) = long_file();
    assert_eq!(arcs(&read(input(&text), &weighted()).unwrap()), expected);
    let error = read(input(&format!("{text}a,b,-1\n")), &weighted()).err().unwrap();
    let last_line = text.lines().count() as u64 + 1;
    assert_eq!(error.place, Place { file: "g".to_owned(), ..Place::line(last_line) });
}

#[test]
fn blocks_hold_the_rows_in_order_and_none_is_kept() {
    let (text, expected) = long_file();
    let mut blocks = Vec::new();
    let sink = |block: &EdgeList| {
        blocks.push(arcs(block));
        Ok(())
    };
    let rest = read_in_blocks(input(&text), &weighted(), sink).unwrap();
    assert!(blocks.len() > 3 && rest.sources.is_empty());
    assert_eq!(blocks.concat(), expected);
    let error = read_in_blocks(input(&text), &weighted(), |_| Err("full".into())).err().unwrap();
    assert_eq!(error.cause, "full");
}

#[test]
fn a_line_of_counts_is_checked_against_the_rows_of_all_blocks() {
    let rows: String = (0..100_000).map(|row| format!("{} {}\n", row % 999, row / 999)).collect();
    for (first, expected) in [("1000 100000", 100_000), ("5 6", 100_001)] {
        let mut count = 0;
        let sink = |block: &EdgeList| {
            count += block.sources.len();
            Ok(())
        };
        read_in_blocks(input(&format!("{first}\n{rows}")), &Options::default(), sink).unwrap();
        assert_eq!(count, expected);
    }
}

#[test]
fn a_first_row_that_might_have_been_counts_still_leads() {
    let mut first = None;
    let sink = |block: &EdgeList| {
        if block.leads {
            first = arcs(block).pop();
        }
        Ok(())
    };
    read_in_blocks(input("1 2\n2 3 {'weight': 2}\n"), &Options::default(), sink).unwrap();
    assert_eq!(first, Some(("1".to_owned(), "2".to_owned(), 1.0)));
}

#[test]
fn a_header_in_a_comment_above_counts_is_not_said_to_be_left_out() {
    let list = read(input("#source target weight\n3 2\n1 2 5\n2 3 4\n"), &weighted()).unwrap();
    assert_eq!((list.sources.len(), list.notices), (2, Vec::new()));
}

#[test]
fn numbers_in_quotes_are_names_and_never_counts() {
    let text = "\"5\"\t\"2\"\n\"0\"\t\"1\"\n\"0\"\t\"2\"\n";
    assert_eq!(read(input(text), &Options::default()).unwrap().sources.len(), 3);
}

#[test]
fn comments_may_fill_more_than_the_head() {
    let comments = "# a long note\n".repeat(200_000);
    let list = read(input(&format!("{comments}# undirected\na\tb\t2\n")), &weighted()).unwrap();
    assert!(list.is_undirected);
    assert_eq!(arcs(&list), [("a".to_owned(), "b".to_owned(), 2.0)]);
}

#[test]
fn an_error_has_a_kind_a_place_and_a_remedy() {
    let error = read(input("from;to;weight\na;b;1,234\n"), &weighted()).err().unwrap();
    assert_eq!((error.kind, error.place.line), (Kind::Ambiguous, Some(("line", 2))));
    assert_eq!(error.remedy.unwrap().settings, [set("decimal", "point"), set("decimal", "comma")]);
}
