//! Telling a row of text with a few more cells from one whose names have been cut in two.

use hashbrown::HashSet;

use super::declared::Dialect;
use super::ends::is_time;
use super::layout::Layout;
use super::syntax::is_dictionary;
use super::top::Top;
use crate::graph::options::Options;
use crate::source::quote;
use crate::text::Cells;
use crate::text::head::Record;
use crate::text::number::{is_missing, is_number, plain_number};
use crate::{Error, Notice, Result, bail, set, setting};

/// Refuses nodes such as `(0, 1)` that the separator has cut in two.
pub(super) fn check_tuples(body: &[Vec<String>]) -> Result<()> {
    let is_cut = |row: &Vec<String>| {
        let open = row.iter().take(2).position(|cell| cell.starts_with('(') && !cell.contains(')'));
        open.is_some_and(|at| row[at + 1..].iter().any(|cell| cell.contains(')')))
    };
    if body.iter().any(is_cut) {
        bail!(
            "a node seems to be a tuple, with the separator in it: put such names in quotes, or separate the columns with tabs"
        );
    }
    Ok(())
}

/// Whether a cell is no number, time or dictionary, and is not missing.
fn is_word(cell: &[u8]) -> bool {
    !is_number(cell) && !is_time(cell) && !is_missing(cell) && !is_dictionary(cell)
}

/// Whether words after the ends say what kind each arc is, as in `a b friend`. They may instead be
/// targets, as in `a likes b`, or a part of a name, as in `New York Boston`.
fn are_labelled(body: &[Vec<String>], layout: &Layout) -> bool {
    let is_plain = layout.value.is_none() && layout.time.is_none() && layout.width > 2;
    if !is_plain || body.iter().any(|row| row.len() != layout.width) {
        return false;
    }
    let column = |at: usize| body.iter().map(|row| &row[at]).collect::<HashSet<_>>();
    let [sources, targets, labels] = [0, 1, 2].map(column);
    let arcs: HashSet<_> = body.iter().map(|row| &row[..2]).collect();
    let are_cut_names = sources.is_disjoint(&targets)
        && [sources.len(), targets.len()] == [arcs.len(); 2]
        && labels.iter().all(|label| label.starts_with(char::is_uppercase));
    let has_nodes = labels.iter().any(|label| sources.contains(label) || targets.contains(label));
    let has_words = labels.iter().any(|label| is_word(label.as_bytes()));
    has_words && labels.len() <= targets.len() && !has_nodes && !are_cut_names
}

/// Whether the first `rows` have all names in quotes, as R writes them. A bare `NA` is then no name.
pub(super) fn quotes_names(rows: &[Record], layout: &Layout) -> bool {
    let ends = rows.iter().flat_map(|row| {
        [layout.source, layout.target].map(|at| row.cells.get(at).zip(row.quoted.get(at)))
    });
    let mut names = ends.flatten().filter(|(cell, _)| !is_missing(cell.as_bytes())).peekable();
    names.peek().is_some() && names.all(|(_, &is_quoted)| is_quoted)
}

/// Which cells a row may have beyond those that are used.
#[derive(Clone, Copy, PartialEq)]
enum Surplus {
    /// Those of the first row.
    Fixed,
    /// Any that the header names.
    Named,
    /// Any.
    Free,
    /// Those that leave no doubt that the first two are the ends.
    Guessed,
}

/// What the rows of a text are expected to be like.
pub(super) struct Shape {
    surplus: Surplus,
    separator: Option<u8>,
    /// See [`are_labelled`].
    has_labels: bool,
    header: Vec<String>,
}

impl Shape {
    pub(super) fn new(
        top: &Top,
        layout: &Layout,
        options: &Options,
        notices: &mut Vec<Notice>,
    ) -> Self {
        let surplus = match top.declared.dialect {
            Dialect::MatrixMarket => Surplus::Fixed,
            Dialect::Konect => Surplus::Free,
            Dialect::Plain if top.names.is_some() => Surplus::Named,
            Dialect::Plain if options.source.is_some() => Surplus::Free,
            Dialect::Plain => Surplus::Guessed,
        };
        let has_labels = surplus == Surplus::Guessed && are_labelled(&top.cells(), layout);
        if has_labels {
            let notice = Notice::guess("the words after the second are not used");
            let formats = ["adjacency", "sif"].map(|name| set("graph_format", name));
            notices.push(notice.remedy("if they are nodes, give {} or {}", formats));
        }
        let header = top.names.clone().unwrap_or_default();
        Self { surplus, separator: top.separator, has_labels, header }
    }

    /// Checks a row, and returns whether it differs from the first in having an unused third column.
    pub(super) fn check(&self, cells: &Cells, layout: &Layout) -> Result<bool> {
        let (found, width, needed) = (cells.spans.len(), layout.width, layout.needed());
        let miscount = || format!("expected {} columns, but found {found}", width.max(needed));
        let has_surplus = !cells.are_blank_from(width);
        let is_uneven = has_surplus || found < width;
        let is_header = || {
            (0..found).map(|at| cells.trimmed(at)).eq(self.header.iter().map(String::as_bytes))
                && !is_number(cells.trimmed(layout.source))
        };
        let is_time_cut = |at| {
            let (date, next) = (cells.trimmed(at), cells.trimmed(at + 1));
            let is_clock = is_time(next) && next.get(2) == Some(&b':');
            let is_unnamed = self.header.len() < found;
            self.separator.is_none() && is_unnamed && is_time(date) && is_clock
        };
        match self.surplus {
            _ if layout.time.is_some_and(is_time_cut) => {
                bail!("a space cuts the time in two: put it in quotes, or write T for the space");
            }
            _ if found < needed => return Err(miscount().into()),
            Surplus::Fixed if is_uneven => return Err(miscount().into()),
            Surplus::Named if has_surplus => return Err(miscount().into()),
            Surplus::Named if is_header() => {
                bail!("the header is repeated: remove this line");
            }
            Surplus::Guessed => {}
            _ => return Ok(false),
        }
        // Times may stand before the ends.
        let after = 2 + usize::from(layout.time.is_some_and(|time| time < 2));
        let third = cells.trimmed(after);
        let may_be_node = || {
            let are_numbers = plain_number(cells.trimmed(0)).and(plain_number(cells.trimmed(1)));
            are_numbers.is_none() && is_word(third)
        };
        let may_be_cut = self.separator.is_none() || (has_surplus && self.separator == Some(b','));
        if is_uneven && (found.max(width) > 3 || (layout.value.is_some() && has_surplus)) {
            let advice = "if a line lists a node's neighbours, give {}, and if the first two columns are the ends, {} and {}";
            let settings = [set("graph_format", "adjacency"), set("source", 1), set("target", 2)];
            return Err(Error::ambiguous(miscount()).remedy(advice, settings));
        }
        let is_used = layout.value == Some(after) || layout.time == Some(after);
        let is_label = self.has_labels && !is_uneven;
        if found > after && may_be_cut && !is_used && !is_label && may_be_node() {
            let third = quote(third);
            let cause =
                format!("the line has {found} words, and the third, {third}, is no number or time");
            let advice = "put a name of several words in quotes, or give {} and {}, or {}, or {}";
            let [sif, adjacency] = ["sif", "adjacency"].map(|name| set("graph_format", name));
            return Err(Error::ambiguous(cause)
                .remedy(advice, [setting("source"), setting("target"), sif, adjacency]));
        }
        Ok(is_uneven && layout.key.is_none())
    }
}
