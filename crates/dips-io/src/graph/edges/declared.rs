//! What an edge list declares above its rows: in comments, as Matrix Market, KONECT and SNAP do, and
//! in a first line of counts.

use super::rows::Rows;
use crate::graph::names::Names;
use crate::graph::options::Options;
use crate::text::head::Record;
use crate::text::number::plain_number;
use crate::text::{Cells, Syntax};
use crate::{Error, Notice, Place, Result, bail, set, setting, switch};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Dialect {
    #[default]
    Plain,
    MatrixMarket,
    Konect,
}

#[derive(Debug, Default)]
pub(super) struct Declared {
    pub(super) dialect: Dialect,
    /// Whether the rows go both ways, if a comment or the dialect says.
    pub(super) both_ways: Option<bool>,
    /// The first line that speaks of an undirected graph without plainly declaring one.
    mention: Option<u64>,
    /// The third column holds weights.
    pub(super) is_weighted: bool,
    /// A third column, if there is one, counts repeated arcs.
    pub(super) may_count: bool,
    /// The number of rows, and of nodes, which are then 1 to that number.
    rows: Option<u64>,
    nodes: Option<u64>,
    /// The line that gives the numbers.
    line: u64,
    /// The numbers of a first line that only the rest of the file can explain, and its line.
    doubtful: (Vec<u64>, u64),
    comments: usize,
}

impl Declared {
    /// Takes in a comment line that comes before the first row.
    pub(super) fn read_comment(&mut self, comment: &[u8], line: u64) -> Result<()> {
        let text = String::from_utf8_lossy(comment).to_lowercase();
        let words: Vec<&str> = text.trim_start_matches(['%', '#']).split_whitespace().collect();
        self.comments += 1;
        match (comment[0], &words[..]) {
            (b'%', ["matrixmarket", kind @ ..]) => self.read_matrix_market(kind)?,
            (b'%', [shape @ ("sym" | "asym" | "bip"), rest @ ..]) if self.comments == 1 => {
                self.read_konect(shape, rest.first().unwrap_or(&"unweighted"))?;
            }
            (b'%', [rows, nodes @ ..]) if self.dialect == Dialect::Konect && self.comments == 2 => {
                (self.rows, self.line) = (rows.parse().ok(), line);
                self.nodes = self.rows.and(nodes.first()).and_then(|nodes| nodes.parse().ok());
            }
            // SNAP's ids have gaps, so its number of nodes does not say which they are.
            (b'#', ["nodes:", _, "edges:", rows]) => {
                (self.rows, self.line) = (rows.parse().ok(), line)
            }
            _ if self.dialect == Dialect::Plain => self.read_direction(&text, line),
            _ => {}
        }
        Ok(())
    }

    fn read_direction(&mut self, text: &str, line: u64) {
        let words: Vec<&str> =
            text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["undirected", "false" | "no" | "0"] | ["directed", "graph", ..] => {
                self.both_ways.get_or_insert(false);
            }
            ["directed", "false" | "no" | "0"]
            | ["undirected"]
            | ["undirected", "true" | "yes" | "1"]
            | ["undirected", "graph" | "network" | "weighted" | "unweighted" | "edges", ..]
            | ["undirected", "edge", "list", ..]
            | ["type" | "graph" | "direction" | "weighted" | "unweighted", "undirected"]
            | ["graph" | "network", "type", "undirected"] => self.both_ways = Some(true),
            _ if words.contains(&"undirected") => _ = self.mention.get_or_insert(line),
            _ => {}
        }
    }

    fn read_matrix_market(&mut self, kind: &[&str]) -> Result<()> {
        let [
            "matrix",
            "coordinate",
            field @ ("pattern" | "real" | "double" | "integer" | "unsigned-integer"),
            symmetry @ ("general" | "symmetric"),
        ] = kind
        else {
            return Err(Error::unsupported(
                "only a coordinate matrix that is real, integer or a pattern, and general or symmetric, is a graph",
            ));
        };
        self.dialect = Dialect::MatrixMarket;
        (self.is_weighted, self.both_ways) = (*field != "pattern", Some(*symmetry == "symmetric"));
        Ok(())
    }

    fn read_konect(&mut self, shape: &str, weights: &str) -> Result<()> {
        if shape == "bip" {
            bail!(
                "the graph is bipartite, and its two columns use the same ids for different nodes"
            );
        }
        if weights == "dynamic" {
            let error = Error::unsupported("the file lists insertions and deletions");
            return Err(error.remedy("give them to {}", [setting("updates")]));
        }
        self.dialect = Dialect::Konect;
        (self.both_ways, self.may_count) = (Some(shape == "sym"), weights == "positive");
        self.is_weighted = weights.ends_with("signed")
            || (weights.ends_with("weighted") && weights != "unweighted");
        Ok(())
    }

    /// Takes in the first of `rows`, which spaces have cut and which is on `line`. Returns whether it
    /// is, or may be, one of counts.
    pub(super) fn read_counts(
        &mut self,
        rows: &[Record],
        line: u64,
        options: &Options,
    ) -> Result<bool> {
        let numbers = rows.first().and_then(numbers).unwrap_or_default();
        // Of a few rows, the first may well be the only one without a third column.
        let is_narrower = rows.len() > if options.values.column().is_some() { 1 } else { 10 }
            && rows[1..].iter().all(|row| row.cells.len() > 2);
        let [nodes, count] = match (self.dialect, &numbers[..], options.header) {
            // These are the names that pandas gives to columns without any.
            (Dialect::Plain, [0, 1, 2], Some(true)) => return Ok(false),
            (Dialect::MatrixMarket, &[height, width, count], _)
            | (Dialect::Plain, &[height, width, count], Some(true)) => match height == width {
                true => [height, count],
                false => bail!("the matrix of a graph must be square"),
            },
            (Dialect::MatrixMarket, ..) => {
                bail!("expected the numbers of rows, columns and entries")
            }
            (Dialect::Konect, ..) | (.., Some(false)) => return Ok(false),
            (_, [_, _], _) if self.rows.is_some() || numbers[0] == 0 => return Ok(false),
            (_, &[nodes, count], header) if is_narrower || header == Some(true) => [nodes, count],
            _ => {
                // Three numbers are read as an arc meanwhile.
                let may_count = numbers.len() == 2 || (numbers.len() == 1 && rows.len() > 1);
                if may_count || numbers.len() == 3 {
                    self.doubtful = (numbers, line);
                }
                return Ok(may_count);
            }
        };
        (self.nodes, self.rows, self.line) = (Some(nodes), Some(count), line);
        Ok(true)
    }

    /// Checks all this against the `rows` of the `file`, which ends on `last_line`.
    pub(super) fn settle(
        mut self,
        rows: &mut Rows<'_>,
        file: &str,
        last_line: u64,
        options: &Options,
    ) -> Result<()> {
        let (numbers, line) = std::mem::take(&mut self.doubtful);
        let settled = match numbers[..] {
            [count] => self.settle_one(count, line, rows),
            [nodes, count] => self.settle_two([nodes, count], line, rows),
            [height, width, entries] => refuse_size_line([height, width, entries], rows, file),
            _ => Ok(()),
        };
        settled.map_err(|error| error.on_line(line))?;
        let (found, line, is_snap) = (rows.len(), self.line, self.nodes.is_none());
        if let Some(count) = self.rows.filter(|&count| found < count || (found > count && !is_snap))
        {
            let cause =
                format!("the file ends after {found} rows, but line {line} declares {count}");
            return Err(Error::invalid(cause).on_line(last_line));
        }
        let is_settled = self.both_ways == Some(true) || options.both_ways().is_some();
        rows.list.notices.extend(self.mention.filter(|_| !is_settled).map(|line| {
            let notice = Notice::guess("speaks of an undirected graph").about(Place::line(line));
            notice.remedy("if this is one, give {}", [switch("undirected")])
        }));
        self.add_isolated(&mut rows.list.names).map_err(|error| error.on_line(line))
    }

    /// Takes a first line with one `count` for that of the nodes or of the rows, whichever it fits.
    fn settle_one(&mut self, count: u64, line: u64, rows: &mut Rows<'_>) -> Result<()> {
        let (found, range) = (rows.len(), rows.list.names.number_range());
        let (has_room, distinct) = (has_room(range, count), rows.list.names.id_bound() as u64);
        let what = if count == found && range.is_none_or(|range| range.1 != count || !has_room) {
            "rows"
        } else if has_room || distinct == count {
            (self.nodes, self.line) = (Some(count), line);
            "nodes"
        } else {
            bail!(
                "{count} is no arc, and counts neither the {found} rows nor their {distinct} nodes"
            );
        };
        let notice = Notice::guess(format!("is read as the number of {what}"));
        rows.list.notices.push(notice.about(Place::line(line)));
        Ok(())
    }

    /// Takes the first line `nodes count` for a header if it agrees with the file, and else for an arc.
    fn settle_two(
        &mut self,
        [nodes, count]: [u64; 2],
        line: u64,
        rows: &mut Rows<'_>,
    ) -> Result<()> {
        let (found, range) = (rows.len(), rows.list.names.number_range());
        let (has_room, distinct) = (has_room(range, nodes), rows.list.names.id_bound() as u64);
        let is_new = rows.list.names.id(&count.to_string()).is_none();
        if count == found && found > 0 && (has_room || distinct == nodes) {
            let notice =
                Notice::guess("is read as the numbers of nodes and rows").about(Place::line(line));
            rows.list
                .notices
                .push(notice.remedy("if it is an arc, give {}", [set("header", false)]));
            (self.nodes, self.rows, self.line) = (Some(nodes), Some(count), line);
        } else if has_room
            && is_new
            && count / nodes.max(1) <= nodes
            && found >= 10
            && count != nodes + 1
        {
            let cause = format!(
                "this line seems to give {nodes} nodes and {count} rows, but {found} rows follow, so the file may be cut off"
            );
            return Err(Error::ambiguous(cause)
                .remedy("if the line is an arc, give {}", [set("header", false)]));
        } else {
            let is_near = |one: u64, other: u64| one.abs_diff(other) <= 1 + other / 10;
            let fits_nodes =
                is_near(nodes, distinct) || range.is_some_and(|range| is_near(nodes, range.1));
            let fits_rows = is_near(count, found) || count == 2 * found || count == found / 2;
            if found > 1 && (has_room && count > found || fits_rows && (has_room || fits_nodes)) {
                let cause = format!(
                    "is read as an arc: as a header it would promise {count} rows and {nodes} nodes, and {found} rows with {distinct} nodes follow"
                );
                let notice = Notice::guess(cause).about(Place::line(line));
                rows.list.notices.push(notice.remedy("if it is no arc, take it out", []));
            }
            let mut cells = Cells::default();
            cells.cut(format!("{nodes} {count}").as_bytes(), Syntax::default())?;
            rows.push_text(&cells, line)?;
            rows.list.leads = true;
        }
        Ok(())
    }

    /// Adds the declared nodes that are in no row.
    fn add_isolated(&self, names: &mut Names) -> Result<()> {
        let Some(nodes) = self.nodes else { return Ok(()) };
        match names.number_range() {
            Some((0, most)) if most < nodes && self.dialect == Dialect::Plain => {
                names.add_isolated(0, nodes)
            }
            Some((1.., most)) if most <= nodes => names.add_isolated(1, nodes),
            _ if names.id_bound() as u64 == nodes && self.dialect != Dialect::MatrixMarket => {
                Ok(())
            }
            _ => bail!("{nodes} nodes are declared, but the rows name others than 1 to {nodes}"),
        }
    }
}

/// The cells of `row`, if they are plain numbers without quotes.
fn numbers(row: &Record) -> Option<Vec<u64>> {
    let numbers = row.cells.iter().map(|cell| plain_number(cell.as_bytes()));
    if row.quoted.contains(&true) { None } else { numbers.collect() }
}

/// Whether so many `nodes`, numbered from 0 or from 1, include this `range` of names.
fn has_room(range: Option<(u64, u64)>, nodes: u64) -> bool {
    range.is_some_and(|(least, most)| most < nodes || (most == nodes && least > 0))
}

/// Refuses a first line that has been read as an arc, if it fits the `rows` as the size of a
/// matrix. Only Matrix Market's banner would have said whether that is symmetric.
fn refuse_size_line([height, width, entries]: [u64; 3], rows: &Rows<'_>, file: &str) -> Result<()> {
    let is_mtx = file.to_lowercase().contains(".mtx");
    let has_room = rows.list.names.number_range().is_some_and(|range| range.1 <= height.max(width));
    let signs = [is_mtx, height == width, entries > 0 && entries == rows.len() - 1];
    if has_room && signs.iter().filter(|&&sign| sign).count() >= 2 {
        let cause =
            "this line seems to give the size of a matrix whose %%MatrixMarket line is missing";
        let advice = "give {}, with {} if the matrix is symmetric; if the line is an arc, give {}";
        let settings = [set("header", true), switch("undirected"), set("header", false)];
        return Err(Error::ambiguous(cause).remedy(advice, settings));
    }
    Ok(())
}
