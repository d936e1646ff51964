//! The rows of an edge table, on their way into a list.

use std::borrow::Cow;

use super::layout::{Head, Layout};
use super::numbers::Numbers;
use super::syntax::{attribute, is_dictionary};
use crate::graph::list::{EdgeList, Sink};
use crate::graph::names::Names;
use crate::graph::options::Options;
use crate::graph::time::Times;
use crate::graph::values;
use crate::source::decode;
use crate::text::number::{Clues, is_missing, plain_number};
use crate::text::{Cells, twins};
use crate::{Decimal, Error, Notice, Result, bail, set, switch};

/// What programs write where a name is missing.
const MISSING: [&str; 10] =
    ["NA", "N/A", "#N/A", "<NA>", "nan", "NaN", "NULL", "null", "None", "\\N"];

/// Names are prefetched this many rows ahead.
const AHEAD: usize = 24;

/// Fewer rows than this are often in order by chance.
const ORDERED_ROWS: u64 = 3;

/// A cell without space around it. It is empty if the row has none.
pub(super) struct Cell<'a> {
    pub(super) text: Cow<'a, [u8]>,
    /// Whether the format itself has it as a number, which then has a decimal point.
    pub(super) is_typed: bool,
    pub(super) is_quoted: bool,
}

pub(super) struct Rows<'a> {
    pub(super) layout: Layout,
    pub(super) list: EdgeList,
    pub(super) clues: Clues,
    /// Whether a name without quotes is missing if it is a word such as `NA`.
    pub(super) quotes_names: bool,
    /// Whether nothing says how the rows go, and each so far has its smaller number first.
    may_be_undirected: bool,
    /// The rows that were left out for a missing cell, if they may be.
    skipped: Option<u64>,
    /// Whether any dictionary has had the layout's key.
    has_key: bool,
    sink: Sink<'a>,
    /// The number of rows that the sink has taken.
    handed_on: usize,
}

impl<'a> Rows<'a> {
    /// Finds the layout from the `head`. `notices` tell of what was guessed before.
    pub(super) fn new(
        head: &Head<'_>,
        options: &Options,
        mut notices: Vec<Notice>,
        sink: Sink<'a>,
    ) -> Result<Self> {
        let layout = Layout::new(head, options, &mut notices)?;
        let both_ways = options.both_ways().or(head.both_ways);
        let decimal = options.decimal.unwrap_or_default();
        let list = EdgeList {
            values: layout.value.map(|_| Vec::new()),
            times: Times::new(options.time_unit, options.time_format.clone(), decimal),
            are_probabilities: layout.are_probabilities,
            rule: layout.rule,
            is_undirected: both_ways == Some(true) && layout.direction.is_none(),
            is_reversed: options.reverse,
            notices,
            ..EdgeList::default()
        };
        Ok(Self {
            may_be_undirected: both_ways.is_none() && layout.direction.is_none(),
            layout,
            list,
            clues: Clues::default(),
            quotes_names: false,
            skipped: options.skips_missing.then_some(0),
            has_key: false,
            sink,
            handed_on: 0,
        })
    }

    /// The rows so far, with those that were left out.
    pub(super) fn len(&self) -> u64 {
        (self.handed_on + self.list.sources.len()) as u64 + self.skipped.unwrap_or(0)
    }

    pub(super) fn push_text(&mut self, cells: &Cells, line: u64) -> Result<()> {
        let cell = |column| Cell {
            text: Cow::Borrowed(cells.trimmed(column)),
            is_typed: false,
            is_quoted: cells.quoted.get(column) == Some(&true),
        };
        self.push(cell, line)
    }

    /// Whether a row with these `ends` is to be left out. An error says that it would have to be.
    fn skips<'c>(&self, ends: &[Cell<'c>; 2], cell: impl Fn(usize) -> Cell<'c>) -> Result<bool> {
        let are_words_missing = self.quotes_names || self.skipped.is_some();
        let is_word = |end: &Cell<'_>| MISSING.iter().any(|word| word.as_bytes() == &*end.text);
        let is_none = |end: &&Cell<'_>| {
            end.text.is_empty() || (are_words_missing && !end.is_quoted && is_word(end))
        };
        let cause = match (ends.iter().find(is_none), self.skipped) {
            (None, None) => return Ok(false),
            (none, Some(_)) => {
                let mut others = self.layout.plain_value().into_iter().chain(self.layout.time);
                return Ok(none.is_some() || others.any(|column| is_missing(&cell(column).text)));
            }
            (Some(end), None) if end.text.is_empty() => "the name of a node is empty".to_owned(),
            (Some(end), None) => {
                format!("a node is missing: {} has no quotes, as the names have", decode(&end.text))
            }
        };
        Err(Error::invalid(cause).remedy("{} leaves such rows out", [set("missing", "skip")]))
    }

    /// Takes the row that has `cell` in each column.
    pub(super) fn push<'c>(&mut self, cell: impl Fn(usize) -> Cell<'c>, line: u64) -> Result<()> {
        let ends = [self.layout.source, self.layout.target].map(&cell);
        if self.skips(&ends, &cell)? {
            self.skipped = self.skipped.map(|rows| rows + 1);
            return Ok(());
        }
        let [source, target] = ends.map(|end| end.text);
        self.may_be_undirected = self.may_be_undirected
            && plain_number(&source).zip(plain_number(&target)).is_some_and(|(a, b)| a <= b);
        self.list.sources.push(self.list.names.intern(&source)?);
        self.list.targets.push(self.list.names.intern(&target)?);
        if let Some(column) = self.layout.value {
            let value =
                values::check(self.number(cell(column), line)?, self.layout.are_probabilities)?;
            self.list.values.get_or_insert_default().push(value);
        }
        if let Some(column) = self.layout.time {
            let Cell { text, is_typed, .. } = cell(column);
            self.list.times.push(&text, is_typed)?;
        }
        if let Some(direction) = self.layout.direction {
            self.list.push_direction(direction.read(&cell(direction.column).text)?);
        }
        Ok(())
    }

    #[inline]
    fn number(&mut self, cell: Cell<'_>, line: u64) -> Result<f64> {
        let Cell { text: cell, is_typed, .. } = cell;
        let typed = |text| values::read_number(text, line, &mut Clues::default(), Decimal::Point);
        match &self.layout.key {
            None if is_typed => typed(&cell),
            None => values::read_number(&cell, line, &mut self.clues, self.layout.decimal),
            Some(_) if !cell.is_empty() && !is_dictionary(&cell) => {
                bail!("expected a dictionary of attributes, as in the other rows")
            }
            Some(key) => match attribute(&cell, key) {
                Some(text) => {
                    self.has_key = true;
                    typed(text)
                }
                // As in NetworkX.
                None if self.layout.is_key_optional => Ok(1.0),
                None => bail!("the arc has no attribute {key:?}"),
            },
        }
    }

    /// Takes `rows` that start on `line`, as [`Self::push`] would.
    pub(super) fn push_numbers(&mut self, rows: &Numbers, line: u64) -> Result<()> {
        let EdgeList { names, sources, targets, values, .. } = &mut self.list;
        self.clues.merge(&rows.clues, rows.ends.len() as u64, line);
        self.may_be_undirected = self.may_be_undirected && rows.ends.iter().all(|[a, b]| a <= b);
        values.iter_mut().for_each(|values| values.extend(&rows.values));
        for (at, &[source, target]) in rows.ends.iter().enumerate() {
            rows.ends.get(at + AHEAD).into_iter().flatten().for_each(|&end| names.prefetch(end));
            sources.push(names.intern_number(source.into())?);
            targets.push(names.intern_number(target.into())?);
        }
        Ok(())
    }

    /// Ends a block of rows.
    pub(super) fn hand_on(&mut self) -> Result<()> {
        self.handed_on += self.list.hand_on(&mut self.sink)?;
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<EdgeList> {
        self.hand_on()?;
        let (rows, mut list) = (self.len(), self.list);
        check_names(&list.names, self.skipped.is_some(), &mut list.notices)?;
        if let Some(skipped @ 1..) = self.skipped {
            let cause = format!("{skipped} of {rows} rows have a missing cell, and are left out");
            list.notices.push(Notice::caveat(cause));
        }
        if self.may_be_undirected && rows >= ORDERED_ROWS {
            let notice =
                Notice::guess("every row has its smaller id first, and is read as one arc");
            list.notices
                .push(notice.remedy("if it goes both ways, give {}", [switch("undirected")]));
        }
        list.values.take_if(|_| self.layout.is_key_optional && !self.has_key);
        list.names.finish();
        Ok(list)
    }
}

/// The whole number that `name` is, if it is written as a float: `7.0` or `1e+05`.
fn as_whole(name: &str) -> Option<i64> {
    let number: f64 = Some(name).filter(|name| name.contains(['.', '+']))?.parse().ok()?;
    (number.fract() == 0.0 && number.abs() < 9e15).then_some(number as i64)
}

/// Refuses a number that is written in two ways, unless some names are no whole numbers. Tells of
/// what is only doubtful: a word for a missing value, or one node in two spellings.
fn check_names(names: &Names, has_skipped: bool, notices: &mut Vec<Notice>) -> Result<()> {
    let floats = names.texts().filter_map(|name| Some((as_whole(name)?.to_string(), name)));
    if let Some((whole, float)) = floats.filter(|(whole, _)| names.id(whole).is_some()).min() {
        let is_whole = |name: &str| {
            let digits = name.strip_prefix('-').unwrap_or(name);
            as_whole(name).is_some() || plain_number(digits.as_bytes()).is_some()
        };
        if names.texts().all(|name| is_whole(name) || MISSING.contains(&name)) {
            bail!(
                "{whole} and {float} are one number, but would be two nodes: write both columns as \
                 whole numbers, as options(scipen = 99) does in R and astype(\"Int64\") in pandas"
            );
        }
        let cause = format!("the nodes {whole} and {float} are taken to be different");
        notices.push(Notice::guess(cause));
    }
    if let Some(word) = MISSING.iter().find(|word| !has_skipped && names.id(word).is_some()) {
        let notice = Notice::guess(format!("{word} is read as the name of a node"));
        notices.push(notice.remedy("if it stands for none, give {}", [set("missing", "skip")]));
    }
    notices.extend(twins("nodes", names.texts().filter(|name| !name.is_ascii()), false));
    Ok(())
}
