//! Which columns hold what, in text and in any other table.

use super::ends::{self, ask, squeezed};
use super::syntax::{attribute, is_dictionary};
use crate::graph::options::Options;
use crate::graph::values::{Rule, Values};
use crate::source::{listed, quote};
use crate::text::columns::find;
use crate::text::number::{Clues, Decimal, is_number};
use crate::{Error, Notice, Result, bail, set, setting, switch};

/// A column that says of each row whether it goes both ways.
#[derive(Clone, Copy)]
pub(super) struct Direction {
    pub(super) column: usize,
    /// The words for one way, and for both.
    words: [&'static [&'static str]; 2],
}

impl Direction {
    fn find(names: &[String], body: &[Vec<String>]) -> Option<Self> {
        let (yes, no): (&[_], &[_]) = (&["true", "yes", "1"], &["false", "no", "0"]);
        names.iter().enumerate().find_map(|(column, name)| {
            let words: [&[_]; 2] = match &*squeezed(name) {
                "type" | "edgetype" | "direction" => [&["directed"], &["undirected", "mutual"]],
                "directed" | "isdirected" => [yes, no],
                "undirected" => [no, yes],
                _ => return None,
            };
            let found = Self { column, words };
            let mut cells = body.iter().filter_map(|row| row.get(column));
            cells
                .any(|cell| !cell.is_empty() && found.read(cell.as_bytes()).is_ok())
                .then_some(found)
        })
    }

    /// Whether a row with this cell goes both ways.
    pub(super) fn read(self, cell: &[u8]) -> Result<bool> {
        let [one, both] = self
            .words
            .map(|words| words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes())));
        if one || both || cell.is_empty() {
            return Ok(both);
        }
        let [one, both] = self.words.map(|words| words[0]);
        let error =
            Error::invalid(format!("the direction {} is neither {one} nor {both}", quote(cell)));
        Err(error.remedy("{} or {} overrules it", [switch("directed"), switch("undirected")]))
    }
}

/// What is known of a table before its rows are read.
#[derive(Default)]
pub(super) struct Head<'a> {
    /// The names in its header.
    pub(super) names: Option<&'a [String]>,
    /// Its first rows below the header.
    pub(super) body: &'a [Vec<String>],
    /// The file declares that the third column holds weights.
    pub(super) is_weighted: bool,
    /// Whether the rows go both ways, if it declares that.
    pub(super) both_ways: Option<bool>,
    /// The order of the columns says which are the ends, as it does not in JSON or Parquet.
    pub(super) is_ordered: bool,
    /// The empty columns of a sheet that are left of these, and count in the columns' numbers.
    pub(super) margin: usize,
}

#[derive(Default)]
pub(super) struct Layout {
    pub(super) source: usize,
    pub(super) target: usize,
    pub(super) value: Option<usize>,
    pub(super) time: Option<usize>,
    /// The value's key, if its column holds NetworkX's dictionaries.
    pub(super) key: Option<String>,
    /// The dictionaries need not have the key, since nobody asked for it.
    pub(super) is_key_optional: bool,
    pub(super) are_probabilities: bool,
    pub(super) rule: Option<Rule>,
    pub(super) direction: Option<Direction>,
    /// The number of cells in the header, or else in the first row.
    pub(super) width: usize,
    pub(super) decimal: Decimal,
}

impl Head<'_> {
    /// The header, or else the first row.
    fn first(&self) -> &[String] {
        self.names.or(self.body.first().map(Vec::as_slice)).unwrap_or_default()
    }

    fn width(&self) -> usize {
        self.first().len()
    }

    fn find(&self, wanted: &str) -> Result<usize> {
        let names = match self.names {
            Some(names) => [&vec![String::new(); self.margin], names].concat(),
            None if wanted.parse::<usize>().is_err() => {
                bail!("there is no column {wanted:?}: without a header, give its number");
            }
            None => (1..=self.margin + self.width()).map(|at| at.to_string()).collect(),
        };
        let at = find("column", &names, wanted)?;
        at.checked_sub(self.margin).ok_or_else(|| format!("column {} is empty", at + 1).into())
    }

    fn named(&self, wanted: &str) -> Option<usize> {
        let exact = self.names?.iter().position(|name| name == wanted);
        exact.or_else(|| self.names?.iter().position(|name| squeezed(name) == wanted))
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &[u8]> {
        self.body.iter().filter_map(move |row| row.get(column).map(String::as_bytes))
    }
}

fn of_both_ends(fault: &'static str) -> Error {
    Error::invalid("").remedy(fault, [setting("source"), setting("target")])
}

impl Layout {
    pub(super) fn new(
        head: &Head<'_>,
        options: &Options,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let mut layout = Self { target: 1, width: head.width().max(2), ..Self::default() };
        layout.choose_value(head, &options.values)?;
        if head.width() == 0 {
            return Ok(layout);
        }
        layout.time = options.time.as_ref().map(|name| head.find(name)).transpose()?;
        if layout.time.is_some() && layout.value == layout.time {
            if options.values.column().is_some() {
                bail!("the column of times cannot hold the arcs' values too");
            }
            (layout.value, layout.key, layout.are_probabilities) = (None, None, false);
        }
        let direction = head.names.and_then(|names| Direction::find(names, head.body));
        layout.direction = direction.filter(|_| options.both_ways().is_none());
        (layout.source, layout.target) = match (&options.source, &options.target) {
            (Some(source), Some(target)) => (head.find(source)?, head.find(target)?),
            (None, None) => layout.find_ends(head, direction)?,
            _ => return Err(of_both_ends("give both {} and {}, or neither")),
        };
        let ends = [layout.source, layout.target];
        if ends[0] == ends[1] {
            return Err(of_both_ends("{} and {} are the same column"));
        }
        if ends.iter().any(|&end| layout.is_time(end)) {
            return Err(ask("the column of times is one of the two that name the nodes"));
        }
        if layout.value.is_some_and(|value| ends.contains(&value)) {
            return Err(ask("the column of weights is one of the two that name the nodes"));
        }
        if matches!(options.values, Values::Declared) {
            notices.extend(layout.unused_notice(head));
        }
        let cells = layout.plain_value().map(|at| head.cells(at));
        layout.decimal =
            options.decimal.unwrap_or_else(|| Clues::guess(cells.into_iter().flatten()));
        Ok(layout)
    }

    fn choose_value(&mut self, head: &Head<'_>, values: &Values) -> Result<()> {
        let wanted = values.column();
        let is_column = head.names.is_some() && wanted.is_some_and(|name| head.find(name).is_ok());
        if let (Values::Probabilities(text), false) = (values, is_column) {
            self.rule = Rule::parse(text)?;
        }
        self.are_probabilities = matches!(values, Values::Probabilities(_));
        if self.rule.is_some() || matches!(values, Values::Ignored) {
            return Ok(());
        }
        let has_dictionaries = head.names.is_none() && head.cells(2).any(is_dictionary);
        self.value = match wanted {
            // Without rows, no column is missing.
            _ if head.width() == 0 => (wanted.is_some() || head.is_weighted).then_some(2),
            _ if has_dictionaries => {
                let has = |key| head.cells(2).any(|cell| attribute(cell, key).is_some());
                self.are_probabilities |= wanted.is_none() && !has("weight") && has("probability");
                let is_probability = self.are_probabilities && has("probability");
                let usual = if is_probability { "probability" } else { "weight" };
                let key = wanted.map(String::as_str).filter(|&key| key != "3").unwrap_or(usual);
                self.key = Some(key.to_owned());
                self.is_key_optional = wanted.is_none() && !self.are_probabilities;
                Some(2)
            }
            Some(wanted) => Some(head.find(wanted)?),
            None if head.is_weighted => Some(2),
            None => head
                .named("weight")
                .or_else(|| head.named("probability").inspect(|_| self.are_probabilities = true)),
        };
        Ok(())
    }

    fn is_time(&self, column: usize) -> bool {
        self.time == Some(column)
    }

    fn find_ends(&self, head: &Head<'_>, direction: Option<Direction>) -> Result<(usize, usize)> {
        let named = head.names.and_then(ends::named);
        if let Some(ends) = named.filter(|ends| !self.is_time(ends.0) && !self.is_time(ends.1)) {
            return Ok(ends);
        }
        if ends::lists_neighbours(head.first()) {
            let error = ask("the header seems to name several neighbours in each row");
            return Err(error.remedy("if it does, give {}", [set("graph_format", "adjacency")]));
        }
        let is_taken = |at: usize| {
            let is_index = head.names.is_some_and(|names| ends::is_index(&names[at]));
            (is_index && head.width() > 2)
                || self.is_time(at)
                || (at > 1 && self.value == Some(at))
                || direction.is_some_and(|direction| direction.column == at)
        };
        let free: Vec<usize> = (0..head.width()).filter(|&at| !is_taken(at)).collect();
        let columns = head.names.map(|names| format!(" (the columns are {})", listed(names)));
        let columns = columns.unwrap_or_default();
        let failure = |cause: &str| Err(ask(format!("{cause}{columns}")));
        match (&free[..], head.names) {
            (&[first, second, _, ..], Some(names))
                if !head.is_ordered && !ends::are_pair(&names[first], &names[second]) =>
            {
                failure("no two columns are named as a source and a target")
            }
            (&[first, second, ..], _) => match ends::doubt(head.names, head.body, &free) {
                Some(cause) => failure(&cause),
                None => Ok((first, second)),
            },
            (_, Some(_)) => failure("there are no two columns of nodes"),
            _ if self.time.is_some() => {
                failure("there are no two columns of nodes beside the times")
            }
            // The first row is short, and the reader says so.
            (_, None) => Ok((0, 1)),
        }
    }

    fn unused_notice(&self, head: &Head<'_>) -> Option<Notice> {
        let is_unused = |at: &usize| {
            ![self.source, self.target].contains(at)
                && !self.is_time(*at)
                && !head.names.is_some_and(|names| ends::is_index(&names[*at]))
                && head.cells(*at).next().is_some_and(is_number)
        };
        let unused = match self.value {
            None => (0..head.width()).find(is_unused),
            Some(value) => head.named("probability").filter(|&at| at != value && !self.is_time(at)),
        }?;
        let name = head.names.map(|names| format!(", {},", quote(names[unused].as_bytes())));
        let (name, number) = (name.unwrap_or_default(), head.margin + unused + 1);
        let settings = ["weight", "probability"].map(|name| set(name, number as u64));
        let notice = Notice::guess(format!("column {number}{name} is not used"));
        Some(notice.remedy("to use it, give {} or {}", settings))
    }

    /// The column of the values, unless they are in dictionaries, which a row may lack.
    pub(super) fn plain_value(&self) -> Option<usize> {
        self.value.filter(|_| self.key.is_none())
    }

    /// The cells that a row must have.
    pub(super) fn needed(&self) -> usize {
        let others = self.plain_value().max(self.time).unwrap_or(0);
        self.source.max(self.target).max(others) + 1
    }
}
