//! The passes over a table that is in files: a census if one is needed, and then the sample or the
//! probabilities, which are written out.

mod source;
mod totals;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use dips_io::Result;
use dips_io::table::{Handle, Order, Part, Places, Row, Summary, Table, Writer};
use dips_notice::{Notice, Place};
pub use source::{Gauge, Source};
use totals::Tally;

use crate::{Carried, Design, Frame, Layout, Plan, Reservoir, Sampled, check_ids, join};

/// A table, and how it is to be sampled. Each way takes the table as it was first opened, and a
/// `writer` that is started, with the note of the design, only when there is something to write.
pub struct Passes {
    /// The table.
    pub source: Source,
    /// Its columns.
    pub layout: Layout,
    /// The design.
    pub design: Design,
}

/// What the passes have found.
pub struct Outcome {
    /// What was read, with all that the user should know.
    pub summary: Summary,
    /// The rows without a weight.
    pub skipped: u64,
    /// The sizes.
    pub plan: Plan,
    /// The sampled rows that were written.
    pub sampled: usize,
}

/// What one pass has found, beside its states.
struct Found(Summary, Tally);

/// It keeps a handle and the line of each row that may be sampled.
type Candidates = Reservoir<(Handle, u64)>;

impl Found {
    fn outcome(self, mut plan: Plan, sampled: usize) -> Outcome {
        let Self(mut summary, tally) = self;
        summary.notices.extend(tally.notice(&plan, &summary));
        summary.notices.append(&mut plan.notices);
        Outcome { summary, skipped: tally.skipped, plan, sampled }
    }
}

impl Passes {
    /// Reads the table, with the weights and then `prn` as its columns of numbers.
    fn scan<S: Send>(
        &self,
        (table, order): (Table, Order),
        prn: Option<usize>,
        start: impl Fn() -> S,
        visit: impl Fn(&mut S, &Part<'_>) -> Result<()> + Sync,
    ) -> Result<(Vec<S>, Found)> {
        let numeric: Vec<usize> = self.layout.weight.into_iter().chain(prn).collect();
        let tally = Mutex::default();
        let (states, summary) =
            self.source.scan(table, &numeric, order, start, |state, part| {
                if self.layout.weight.is_some() {
                    Tally::add(&tally, part);
                }
                visit(state, part)
            })?;
        Ok((states, Found(summary, tally.into_inner().unwrap_or_else(PoisonError::into_inner))))
    }

    /// Takes in the weights alone, under `design`.
    fn count(&self, table: Table, design: &Design) -> Result<(Reservoir<()>, Found)> {
        let pass = (table.with_only(self.layout.strata.clone()), Order::Any(self.source.threads));
        let start = || Reservoir::new(design);
        let (parts, found) =
            self.scan(pass, None, start, |it, part| self.layout.count(it, part))?;
        Ok((Reservoir::merged(design, parts), found))
    }

    /// Settles each stratum's size by a census, and opens the table again.
    fn settle(&mut self, table: Table) -> Result<Table> {
        self.design = self.count(table, &Design::census())?.0.settle(&self.design)?;
        self.source.open()
    }

    /// Offers all rows to a reservoir. If that gets crowded, and the files can be read again, it
    /// starts over with a census. A settled design is never crowded.
    fn offer(&mut self, table: Table) -> Result<(Candidates, Found)> {
        let Self { source, layout, design } = &*self;
        let order = if design.is_in_order() { Order::File } else { Order::Any }(source.threads);
        let table = table.with_only(layout.strata.iter().chain(&layout.id).copied());
        let (can_restart, is_crowded) = (source.files.are_regular(), AtomicBool::new(false));
        let start = || Candidates::new(design);
        let scanned = self.scan((table, order), layout.prn, start, |state, part| {
            if can_restart && state.is_crowded() {
                is_crowded.store(true, Ordering::Relaxed);
                return Err("the table needs a census".into());
            }
            layout.offer(state, part, |row| (part.handle(row), part.line(row)))
        });
        if is_crowded.into_inner() {
            let table = self.settle(self.source.open()?)?;
            return self.offer(table);
        }
        scanned.map(|(states, found)| (Candidates::merged(design, states), found))
    }

    /// Writes one sample: each row with its probability and its design weight.
    pub fn sample(
        &mut self,
        table: Table,
        writer: impl FnOnce(Option<String>) -> Result<Writer>,
    ) -> Result<Outcome> {
        let strata = self.strata_names(&table);
        let table = if self.design.needs_census() { self.settle(table)? } else { table };
        let (reservoir, found) = self.offer(table)?;
        let (plan, sample) = reservoir.finish_with(false)?;
        let places = &found.0.places;
        let cells = places.fetch(sample.iter().map(|row| &row.item.0), self.source.threads)?;
        let with_ids = sample.iter().filter(|_| !self.layout.id.is_empty());
        let ids: Vec<String> = with_ids.map(|row| self.id_of(&cells(&row.item.0))).collect();
        let place = |both: [usize; 2]| two_lines(places, both.map(|at| sample[at].item.1));
        check_ids(ids.iter().map(String::as_str), place)?;
        let size = self.design.is_fixed().then_some(sample.len() as u64);
        let mut writer = writer(Some(Carried::note(size, strata)))?;
        for Sampled { item, probability, .. } in &sample {
            writer.write(&cells(&item.0), &[*probability, 1.0 / probability])?;
        }
        writer.finish()?;
        drop(cells);
        Ok(found.outcome(plan, sample.len()))
    }

    fn strata_names(&self, table: &Table) -> Vec<String> {
        self.layout.strata.iter().map(|&at| table.schema().names()[at].clone()).collect()
    }

    fn id_of(&self, row: &Row) -> String {
        let mut id = String::new();
        join(&mut id, self.layout.id.iter().map(|&column| row[column].text().trim().to_owned()));
        id
    }

    /// Writes `repeat` samples, as [`Self::sample`] does but with each one's number too.
    pub fn repeat(
        &self,
        table: Table,
        writer: impl FnOnce(Option<String>) -> Result<Writer>,
        repeat: u64,
    ) -> Result<Outcome> {
        let strata = self.strata_names(&table);
        let pass = (table, Order::File(self.source.threads));
        let (states, found) = self.scan(pass, None, Vec::new, |members, part| {
            self.layout.gather(members, part, |row| (part.row(row), part.line(row)))
        })?;
        let members = &states[0];
        let place =
            |both: [usize; 2]| two_lines(&found.0.places, both.map(|at| members[at].item.1));
        let frame = Frame::checked(&self.design, members, repeat, place)?;
        let size = self.design.is_fixed().then_some(frame.plan.expected_size.round() as u64);
        let (mut writer, mut sampled) = (writer(Some(Carried::note(size, strata)))?, 0);
        for (draw, sample) in (1..=repeat).zip(frame.samples(self.layout.seed)) {
            for &row in &sample {
                let p = frame.probabilities[row];
                writer.write(&members[row].item.0, &[p, 1.0 / p, draw as f64])?;
            }
            sampled += sample.len();
        }
        writer.finish()?;
        Ok(found.outcome(frame.plan, sampled))
    }

    /// Writes every row with its probability. One pass finds the scales, and another writes.
    pub fn probabilities(
        &mut self,
        table: Table,
        writer: impl FnOnce(Option<String>) -> Result<Writer>,
    ) -> Result<Outcome> {
        let table = if self.design.needs_census() { self.settle(table)? } else { table };
        let (reservoir, first) = self.count(table, &self.design)?;
        let (plan, writer) = (reservoir.finish()?.0, Mutex::new(writer(None)?));
        let write = |sum: &mut f64, part: &Part<'_>| {
            let mut writer = writer.lock().unwrap_or_else(PoisonError::into_inner);
            let found = self.layout.probabilities(&plan, part)?;
            *sum += found.iter().map(|row| row.1).sum::<f64>();
            found.into_iter().try_for_each(|(row, p)| writer.write(&part.row(row), &[p]))
        };
        let pass = (self.source.open()?, Order::File(self.source.threads));
        let (sums, second) = self.scan(pass, None, || 0.0, write)?;
        // A file can be written again within one tick of its clock.
        let is_off = (sums[0] - plan.expected_size).abs() > 1e-9 * plan.expected_size + 1e-290;
        if is_off || first.0.rows != second.0.rows {
            return Err(Notice::at(first.0.places.line(1).0, "it changed while it was read"));
        }
        writer.into_inner().unwrap_or_else(PoisonError::into_inner).finish()?;
        Ok(first.outcome(plan, 0))
    }
}

fn two_lines(places: &Places, lines: [u64; 2]) -> Place {
    Place::from(match lines.map(|line| places.line(line)) {
        [(file, line), (other, later)] if file == other => {
            format!("{file}, lines {line} and {later}")
        }
        [(file, line), (other, later)] => format!("{file}, line {line}, and {other}, line {later}"),
    })
}
