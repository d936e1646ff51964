//! Which line is a header, and which columns hold what.

use super::declared::{Declared, Format};
use super::lines::Splitter;
use super::names::plain_number;
use super::{Options, Rule, Values};
use crate::columns::{find, loosely};
use crate::number::{Clues, Decimal, is_number};
use crate::text::decode;

/// Usual names of the first two columns, without case, spaces or underscores.
const ENDS: [(&str, &str); 16] = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("sourceid", "targetid"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("fromid", "toid"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("node1", "node2"),
    ("id1", "id2"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("origin", "destination"),
    ("start", "end"),
];

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) has_header: bool,
    pub(crate) source: usize,
    pub(crate) target: usize,
    pub(crate) value: Option<usize>,
    pub(crate) rule: Option<Rule>,
    /// The number of cells in a row.
    pub(crate) width: usize,
    pub(crate) decimal: Decimal,
}

fn named_ends(names: &[String]) -> Option<(usize, usize)> {
    let at = |wanted: &str| {
        names.iter().position(|name| loosely(name).replace([' ', '_', '-'], "") == wanted)
    };
    ENDS.iter().find_map(|(source, target)| at(source).zip(at(target)))
}

/// How many of `lines` are a title: those above a header that names a source and a target.
pub(crate) fn title_lines(lines: &[&[u8]]) -> usize {
    let mut splitter = Splitter::for_lines(lines);
    let is_header = |line: &&[u8]| {
        let is_split = splitter.split(line).is_ok();
        is_split
            && named_ends(
                &splitter.cells().map(|cell| decode(cell).into_owned()).collect::<Vec<_>>(),
            )
            .is_some()
    };
    let above = lines.iter().take(10).position(is_header).unwrap_or(0);
    // Lines that are arcs make it an arc too, between nodes with such names.
    let is_arc = |line: &&[u8]| {
        splitter.split(line).is_ok()
            && splitter.cells().all(|cell| !cell.is_empty())
            && splitter.len() > 1
    };
    if lines[..above].iter().any(is_arc) { 0 } else { above }
}

/// The two numbers of a line that may give the numbers of nodes and rows.
pub(crate) fn two_counts(line: &[u8], splitter: &mut Splitter) -> Option<(u64, u64)> {
    splitter.split(line).ok().filter(|()| splitter.len() == 2)?;
    plain_number(splitter.cell(0)).zip(plain_number(splitter.cell(1)))
}

impl Layout {
    /// Works the layout out from the first `lines` that are not comments.
    pub(crate) fn new(
        lines: &[&[u8]],
        splitter: &mut Splitter,
        declared: &Declared,
        options: &Options,
        notices: &mut Vec<String>,
    ) -> Result<Self, String> {
        let mut cells = |line: &[u8]| -> Vec<Vec<u8>> {
            splitter
                .split(line)
                .map_or(Vec::new(), |()| splitter.cells().map(<[u8]>::to_vec).collect())
        };
        let rows: Vec<Vec<Vec<u8>>> = lines.iter().map(|line| cells(line)).collect();
        let wanted = match &options.values {
            Values::Weights(column) | Values::Probabilities(column) => Some(column),
            _ => None,
        };
        let rule = match &options.values {
            Values::Probabilities(text) => Rule::parse(text),
            _ => Ok(None),
        };
        if rows.is_empty() {
            // Without rows, no column is missing.
            let (rule, decimal) = (rule?, Clues::guess(std::iter::empty()));
            let value = (rule.is_none() && (wanted.is_some() || declared.is_weighted)).then_some(2);
            let width = 2 + usize::from(value.is_some());
            return Ok(Self {
                has_header: false,
                source: 0,
                target: 1,
                value,
                rule,
                width,
                decimal,
            });
        }
        let names: Vec<String> = rows[0].iter().map(|cell| decode(cell).into_owned()).collect();
        // A word above a column of numbers is its name.
        let is_name = |at: usize| {
            let mut below =
                rows[1..].iter().map(|row| row.get(at).is_some_and(|cell| is_number(cell)));
            rows.len() > 1 && !is_number(&rows[0][at]) && below.all(|is_number| is_number)
        };
        let has_header = declared.format == Format::Plain
            && options.header.unwrap_or_else(|| {
                named_ends(&names).is_some()
                    || wanted.is_some_and(|wanted| {
                        wanted.parse::<f64>().is_err() && find(&names, wanted).is_ok()
                    })
                    || (names.len() >= 2 && is_name(0) && is_name(1))
                    || (!rows[0].iter().any(|cell| is_number(cell))
                        && (2..names.len()).any(is_name))
            });
        if !has_header && options.header.is_none() && !rows[0].iter().any(|cell| is_number(cell)) {
            notices.push(
                "the first line is read as an arc; if it is a header, give --header yes".to_owned(),
            );
        }
        let (source, target) = named_ends(&names).filter(|_| has_header).unwrap_or((0, 1));
        let names = if has_header {
            names
        } else {
            (1..=names.len()).map(|number| number.to_string()).collect()
        };
        let is_column = wanted.is_some_and(|wanted| has_header && find(&names, wanted).is_ok());
        let rule = if is_column { None } else { rule? };
        let value = match (wanted, &options.values) {
            _ if rule.is_some() => None,
            (Some(wanted), _) if !has_header && wanted.parse::<usize>().is_err() => {
                return Err(format!(
                    "there is no column {wanted:?}: without a header, give its number"
                ));
            }
            (Some(wanted), _) => Some(find(&names, wanted)?),
            (None, Values::Declared) if declared.is_weighted => Some(2),
            (None, Values::Declared) => names.iter().position(|name| loosely(name) == "weight"),
            (None, _) => None,
        };
        if value.is_some_and(|value| value == source || value == target) {
            return Err("the column of weights is one of the two that name the nodes".to_owned());
        }
        let body = &rows[usize::from(has_header)..];
        let is_numeric = |at: &usize| {
            body.first().and_then(|row| row.get(*at)).is_some_and(|cell| is_number(cell))
        };
        if let (None, Values::Declared) = (value, &options.values)
            && let Some(unused) =
                (0..names.len()).filter(|at| ![source, target].contains(at)).find(is_numeric)
        {
            let number = unused + 1;
            notices.push(format!(
                "column {number} is not used; to use it, give --weight {number} or --probability {number}"
            ));
        }
        if value.is_none() && rows[0].get(2).is_some_and(|cell| cell.starts_with(b"{'")) {
            notices
                .push("NetworkX's attributes are not used; write weights as a column".to_owned());
        }
        let guess = || Clues::guess(body.iter().filter_map(|row| Some(&row.get(value?)?[..])));
        let decimal = options.decimal.unwrap_or_else(guess);
        Ok(Self { has_header, source, target, value, rule, width: names.len().max(2), decimal })
    }
}
