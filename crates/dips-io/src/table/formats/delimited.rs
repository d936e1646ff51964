//! CSV and its kin.

use super::{header, r_table};
use crate::source::guess_notice;
use crate::table::batch::{Batch, Fault};
use crate::table::source::{Options, Schema, Source, pieces_of};
use crate::text::head::{self, Record};
use crate::text::number::is_number;
use crate::text::{Chunks, Syntax, count_lines, cut_rows, escapes, first_guess};
use crate::{Error, Input, Notice, Place, Result, bail};

/// One way to cut the start of a file into records.
struct Cut {
    separator: u8,
    header: header::Header,
    records: Vec<Record>,
    has_row_names: bool,
}

impl Cut {
    fn new(head: &[u8], separator: u8, options: &Options, wanted: &str) -> Option<Self> {
        let records = head::records(head, Syntax::plain(Some(separator)));
        let mut records: Vec<_> =
            records.filter(|record| record.filled() > 0).take(head::RECORDS).collect();
        // Spaces separate only what R writes.
        let is_space_guessed = separator == b' ' && options.separator.is_none();
        if is_space_guessed {
            records.iter_mut().for_each(r_table::drop_trailing_spaces);
        }
        let first = records.iter().position(|record| record.line >= options.skip.unwrap_or(0))?;
        let (top, rows) = records[first..].split_first_mut()?;
        let rows = &rows[..options.rows.map_or(rows.len(), |most| rows.len().min(most as usize))];
        let has_row_names =
            options.header != Some(false) && r_table::has_row_names(top, rows, separator);
        if has_row_names {
            top.cells.insert(0, String::new());
            top.quoted.insert(0, true);
        }
        if is_space_guessed && !r_table::is_spaced(top, rows) {
            return None;
        }
        // R writes no title.
        let skip = options.skip.or(has_row_names.then_some(0));
        let header = header::find(&records, &Options { skip, ..options.clone() }, wanted)?;
        Some(Self { separator, header, records, has_row_names })
    }
}

pub(super) fn open(mut input: Input, options: &Options, wanted: &str) -> Result<Source> {
    let has_escapes = escapes::are_used(input.peek(head::BYTES)?);
    if has_escapes == Some(true) {
        escapes::double_in(&mut input);
    }
    let file = input.name().to_owned();
    let head = input.peek(head::BYTES)?;
    let cut = |separator| Cut::new(head, separator, options, wanted);
    let best = || head::best_cut(|separator| cut(separator).map(|cut| (cut.header.score, cut)));
    let Cut { separator, header, records, has_row_names } =
        match options.separator.map_or_else(best, cut) {
            Some(cut) => cut,
            None if head.len() == head::BYTES => {
                bail!("no header ends within the first {} bytes", head::BYTES)
            }
            None => bail!(
                "there is no header: the lines are empty or skipped, or a quote is not closed"
            ),
        };
    let record = &records[header.position];
    let place = Place { file, ..Place::line(record.line + 1) };
    let mut notices = Vec::new();
    let (names, first) =
        header::take(&records, header.position, (options, wanted), "line", &mut notices)?;
    let (width, rows) = (names.len(), &records[first..]);
    if r_table::is_one_short(record, rows) {
        let message = format!(
            "expected {width} columns, but found {}, here and below: name every column in the header, R's row names too, and put decimal commas in quotes",
            width + 1
        );
        return Err(Error::invalid(message).on_line(rows[0].line + 1));
    }
    let is_spaced = separator == b' ' && options.separator.is_none();
    let is_from_r = has_row_names || is_spaced;
    let start = if first > header.position { record.extent.end } else { record.extent.start };
    let lines = count_lines(&head[..start]);
    notices.extend(first_guess(&head[record.extent.start..start]).map(|_| guess_notice(place)));
    notices.extend(has_row_names.then(|| {
        Notice::guess("the header is one name short, so column 1 is taken to hold R's row names")
    }));
    let is_ungrouped = |at: usize| {
        let is_quoted_number =
            |row: &Record| row.quoted.get(at) == Some(&true) && is_number(row.cells[at].as_bytes());
        (is_from_r || (separator == b',' && width > 1)) && !rows.iter().any(is_quoted_number)
    };
    input.pass(start);
    if is_from_r && has_escapes.is_none() {
        escapes::double_in(&mut input);
    }
    let chunks = Chunks::new(input, Syntax::plain(Some(separator)));
    let pieces = pieces_of(chunks, move |bytes| {
        let (grid, end) = cut_rows(bytes, separator, width);
        let fault =
            end.err().map(|error| Fault { may_be_end: true, ..Fault::new(grid.line_count, error) });
        Batch { grid, fault, ..Batch::default() }
    });
    let schema = Schema {
        names,
        separator: Some(if width > 1 && !is_spaced { separator } else { b',' }),
        ungrouped: (0..width).map(is_ungrouped).collect(),
        ..Schema::default()
    };
    Ok(Source { schema, pieces, lines, line_word: "line", notices })
}
