//! Reading edge lists: plain, SNAP, KONECT, Matrix Market and CSV.

mod declared;
mod formats;
mod layout;
mod lines;
mod load;
mod names;
mod rows;
mod rule;

use declared::Declared;
pub use formats::Format;
use layout::{Layout, title_lines, two_counts};
use lines::{Lines, Splitter};
pub use load::{Loaded, load};
pub use names::Names;
use names::plain_number;
use rows::{Rows, is_comment, starts_like_a_name};
pub use rule::Rule;

use crate::text::{decode, guess_notice, trim};
use crate::{Decimal, Encoding, Error, Input, Result};

/// The layout is worked out from this many lines.
const HEAD_LINES: usize = 200;
/// A file may declare this many nodes that are in none of its rows.
const MAX_ISOLATED: u64 = 10_000_000;

/// Where the values of the arcs come from.
#[derive(Clone, Debug, Default)]
pub enum Values {
    /// From the column that the file declares or names as weights, if there is one.
    #[default]
    Declared,
    /// From nowhere.
    Ignored,
    /// From this column.
    Weights(String),
    /// From this column, and they are at most 1; or, if there is none, from the [`Rule`] of this name.
    Probabilities(String),
}

/// What the user says about the file. The rest is found out.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The format.
    pub format: Option<Format>,
    /// Where the values of the arcs come from.
    pub values: Values,
    /// Whether each row is an arc both ways, whatever the file says.
    pub undirected: bool,
    /// Whether the first line is a header, of names or of counts.
    pub header: Option<bool>,
    /// The encoding.
    pub encoding: Option<Encoding>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
}

/// The rows of a file, as they stand: with loops and repeats.
#[derive(Default)]
pub struct EdgeList {
    /// The names of the nodes `0..names.id_bound()`.
    pub names: Names,
    /// Each row's source.
    pub sources: Vec<u32>,
    /// Each row's target.
    pub targets: Vec<u32>,
    /// Each row's weight or probability, if there are any.
    pub values: Option<Vec<f64>>,
    /// What gives the probabilities in place of a column.
    pub rule: Option<Rule>,
    /// Whether the file says that its rows go both ways.
    pub is_undirected: bool,
    /// Whether each row goes both ways, if some do and some do not. Else it is empty.
    pub both_ways: Vec<bool>,
    /// What the user should know about how the file was read.
    pub notices: Vec<String>,
}

/// Reads a whole edge list.
pub fn read(input: Input, options: &Options) -> Result<EdgeList> {
    let mut input = input.into_text(options.encoding)?;
    let head = input.peek(formats::HEAD_BYTES)?;
    let format = options.format.map_or_else(|| formats::detect(input.name(), &head), Ok);
    match format.map_err(|message| Error::at(input.name(), message))? {
        Format::Edges => {}
        format => return formats::read(format, input, options),
    }
    let mut lines = Lines::new(input);
    let (mut declared, mut head, comments) = read_head(&mut lines)?;
    let mut notices = Vec::new();
    if let Some((_, line)) = head.first().filter(|first| first.0.starts_with(b"{\"")) {
        let message = "this is JSON, not an edge list: write a source and a target on each line";
        return Err(Error::at(lines.place(*line), message));
    }

    let title = title_lines(&head.iter().map(|line| &line.0[..]).collect::<Vec<_>>());
    if title > 0 && options.header != Some(false) {
        head.drain(..title);
        notices.push(format!(
            "the header is taken to be on line {}, and what is above it is left out",
            head[0].1
        ));
    }
    let counts = take_counts(&mut head, &mut declared, options, &lines)?;
    let texts: Vec<&[u8]> = head.iter().map(|line| &line.0[..]).collect();
    let mut splitter = Splitter::for_lines(&texts);
    let options = &Options {
        header: if counts.is_some() { Some(false) } else { options.header },
        ..options.clone()
    };
    let layout = Layout::new(&texts, &mut splitter, &declared, options, &mut notices).map_err(
        |message| Error::at(lines.place(head.first().map_or(1, |line| line.1)), message),
    )?;

    let mut rows =
        Rows::new(layout, splitter, declared.format == declared::Format::Konect, &options.values);
    for (text, line) in comments.iter().chain(head.iter().skip(usize::from(layout.has_header))) {
        rows.read(text, *line).map_err(|message| Error::at(lines.place(*line), message))?;
    }
    loop {
        let (count, bytes) = rows.read_plain(lines.ahead(), lines.number + 1);
        lines.pass(count, bytes);
        let Some((text, line)) = lines.next()? else { break };
        rows.read(text, line).map_err(|message| Error::at(lines.place(line), message))?;
    }

    if let Some((line, message)) = rows.clues.doubt(rows.splitter.separator == Some(b';'))
        && options.decimal.is_none()
    {
        return Err(Error::at(lines.place(line), message));
    }
    if let Some(Counts::Perhaps(counts, line)) = counts {
        settle_counts(counts, line, &mut rows, &mut declared, &mut notices)
            .map_err(|message| Error::at(lines.place(line), message))?;
    }
    check_declared(&declared, &mut rows, &lines)?;
    notices.extend(rows.guessed.map(|line| guess_notice(&lines.place(line))));
    notices.extend(rows.doubtful.map(|line| {
        format!("line {line} and any like it are left out as comments; put a name that starts with # in quotes")
    }));
    notices.extend(
        rows.names
            .written_twice()
            .map(|name| format!("the nodes {name} and {name}.0 are taken to be different")),
    );
    let Rows { mut names, sources, targets, values, .. } = rows;
    names.finish();
    let values = layout.value.map(|_| values);
    Ok(EdgeList {
        names,
        sources,
        targets,
        values,
        rule: layout.rule,
        is_undirected: declared.is_undirected,
        both_ways: Vec::new(),
        notices,
    })
}

/// Lines with their numbers.
type Head = Vec<(Vec<u8>, u64)>;

/// The declarations, the first lines that are neither blank nor comments, and the first few comments
/// among them that might be rows.
fn read_head(lines: &mut Lines) -> Result<(Declared, Head, Head)> {
    let (mut declared, mut head, mut comments) = (Declared::default(), Head::new(), Head::new());
    let mut bytes = 0;
    while head.len() < HEAD_LINES && bytes < 1 << 20 {
        let Some((whole, line)) = lines.next()? else { break };
        let text = whole.trim_ascii();
        if starts_like_a_name(text) && comments.len() < 20 {
            comments.push((whole.to_vec(), line));
        }
        if is_comment(text) && head.is_empty() {
            declared.read(text, line).map_err(|message| Error::at(lines.place(line), message))?;
        } else if !is_comment(text) && text.iter().any(|byte| !b",;| \t".contains(byte)) {
            bytes += whole.len();
            head.push((whole.to_vec(), line));
        }
    }
    Ok((declared, head, comments))
}

/// A first line that gives the numbers of nodes and rows.
enum Counts {
    Surely,
    /// It may as well be an arc, until the rest of the file is known.
    Perhaps((u64, u64), u64),
}

/// Takes a line of counts off the head.
fn take_counts(
    head: &mut Head,
    declared: &mut Declared,
    options: &Options,
    lines: &Lines,
) -> Result<Option<Counts>> {
    let mut spaces = Splitter::new(None);
    let (text, line) = head.first().map_or((&[][..], lines.number), |first| (&first.0, first.1));
    let (nodes, rows) = if declared.format == declared::Format::MatrixMarket {
        let numbers: Option<Vec<u64>> =
            spaces.split(text).ok().and_then(|()| spaces.cells().map(plain_number).collect());
        match numbers.as_deref() {
            Some(&[height, width, rows]) if height == width => (height, rows),
            Some([_, _, _]) => {
                return Err(Error::at(lines.place(line), "the matrix of a graph must be square"));
            }
            _ => {
                return Err(Error::at(
                    lines.place(line),
                    "expected the numbers of rows, columns and entries",
                ));
            }
        }
    } else {
        let Some(counts) = two_counts(text, &mut spaces).filter(|_| declared.rows.is_none()) else {
            return Ok(None);
        };
        let is_narrower = head.len() > 1
            && head[1..].iter().all(|next| spaces.split(&next.0).is_ok() && spaces.len() > 2);
        match options.header {
            Some(false) => return Ok(None),
            _ if declared.format == declared::Format::Konect => return Ok(None),
            None if !is_narrower => {
                head.remove(0);
                return Ok(Some(Counts::Perhaps(counts, line)));
            }
            _ => counts,
        }
    };
    (declared.nodes, declared.rows, declared.line) = (Some(nodes), Some(rows), line);
    head.remove(0);
    Ok(Some(Counts::Surely))
}

/// Takes the first line `nodes count` for a header if it agrees with the file, and else for an arc.
fn settle_counts(
    (nodes, count): (u64, u64),
    line: u64,
    rows: &mut Rows,
    declared: &mut Declared,
    notices: &mut Vec<String>,
) -> Result<(), String> {
    let (found, range) = (rows.sources.len() as u64, rows.names.number_range());
    let has_room = range.is_some_and(|(least, most)| most < nodes || (most == nodes && least > 0));
    let is_new = |number: u64| rows.names.id(&number.to_string()).is_none();
    if count == found && found > 0 && (has_room || rows.names.id_bound() as u64 == nodes) {
        notices.push(format!("line {line} is read as the numbers of nodes and rows; if it is an arc, give --header no"));
        (declared.nodes, declared.rows, declared.line) = (Some(nodes), Some(count), line);
    } else if has_room
        && is_new(count)
        && count / nodes.max(1) <= nodes
        && found >= 10
        && count != nodes + 1
    {
        return Err(format!(
            "this line seems to give {nodes} nodes and {count} rows, but {found} rows follow, so the file may be cut \
             off; if the line is an arc, give --header no"
        ));
    } else {
        if has_room && count > found && found > 1 {
            notices.push(format!("line {line} is read as an arc: as a header it would promise {count} rows, and {found} follow"));
        }
        rows.read(format!("{nodes} {count}").as_bytes(), line)?;
    }
    Ok(())
}

/// Checks the declared number of rows, and adds the declared nodes that are in no row.
fn check_declared(declared: &Declared, rows: &mut Rows, lines: &Lines) -> Result<()> {
    let found = rows.sources.len() as u64;
    let is_snap = declared.nodes.is_none();
    if let Some(due) = declared.rows.filter(|&due| found < due || (found > due && !is_snap)) {
        let message =
            format!("the file ends after {found} rows, but line {} declares {due}", declared.line);
        return Err(Error::at(lines.place(lines.number), message));
    }
    let Some(nodes) = declared.nodes else { return Ok(()) };
    let failure = |message: String| Err(Error::at(lines.place(declared.line), message));
    let (named, range) = (rows.names.id_bound() as u64, rows.names.number_range());
    if nodes.saturating_sub(named) > MAX_ISOLATED {
        return failure(format!(
            "{nodes} nodes are declared, but at most {MAX_ISOLATED} may be in no row"
        ));
    }
    let first = match range {
        Some((0, most)) if most < nodes && declared.format == declared::Format::Plain => 0,
        Some((1.., most)) if most <= nodes => 1,
        _ if named == nodes && declared.format != declared::Format::MatrixMarket => return Ok(()),
        _ => {
            return failure(format!(
                "{nodes} nodes are declared, but the rows name others than 1 to {nodes}"
            ));
        }
    };
    (first..first + nodes).for_each(|number| _ = rows.names.intern_number(number));
    Ok(())
}

/// Reads a name from each line that is neither blank nor a comment, with its place.
pub fn read_names(input: Input) -> Result<Vec<(String, String)>> {
    let (mut lines, mut names) = (Lines::new(input.into_text(None)?), Vec::new());
    while let Some((text, line)) = lines.next()? {
        let name = decode(trim(text)).into_owned();
        if !name.is_empty() && !is_comment(name.as_bytes()) {
            names.push((name, lines.place(line)));
        }
    }
    Ok(names)
}
