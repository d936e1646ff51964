//! The passes over a table that `sample` and `probabilities` make.

use anyhow::Result;
use dips_io::table::{Files, Order, Part, Schema, Summary, Table};
use dips_survey::{Design, Numbers, Plan, Reservoir};

use crate::frame::FrameOptions;
use crate::node_list::check_one_stdin;
use crate::progress;
use crate::table::{Label, columns, report};
use crate::totals::Tally;

/// A table, and what is known of it before its rows are read.
pub(crate) struct Passes<'a> {
    pub(crate) options: &'a FrameOptions,
    pub(crate) files: Files,
    pub(crate) schema: Schema,
    pub(crate) design: Design,
    pub(crate) strata: Vec<usize>,
    weight: Option<usize>,
    /// The column by which the header is found.
    wanted: Option<&'a String>,
}

/// What a pass has found, beside its states.
pub(crate) struct Found {
    pub(crate) summary: Summary,
    tally: Tally,
}

impl<'a> Passes<'a> {
    /// Opens the table for the first pass. There are `numbers` unless the rows bring their own, from
    /// a `named` column.
    pub(crate) fn open(
        options: &'a FrameOptions,
        files: Files,
        numbers: Option<Numbers>,
        named: Option<&'a String>,
    ) -> Result<(Self, Table)> {
        let piped = options.files.iter().find(|path| path.as_os_str() == "-");
        let sizes = options.sizes.stratum_sizes.as_deref();
        check_one_stdin([("table", piped.map(|path| &**path)), ("sizes", sizes)])?;
        let wanted = options.weight.as_ref().or(options.sizes.strata.first()).or(named);
        let table = options.reading.open_files(&files, wanted)?;
        let (schema, strata) = (table.schema().clone(), columns(&table, &options.sizes.strata)?);
        let weight = options.weight.as_ref().map(|name| table.column(name)).transpose()?;
        let names: Vec<String> = strata.iter().map(|&at| schema.names()[at].clone()).collect();
        let design = options.sizes.design(&names, numbers)?;
        Ok((Self { options, files, schema, design, strata, weight, wanted }, table))
    }

    /// Opens the table for another pass.
    pub(crate) fn again(&self) -> Result<Table> {
        self.options.reading.open_files(&self.files, self.wanted)
    }

    /// Reads the table. The weights are its first column of numbers, and `prn` is the last.
    pub(crate) fn scan<S: Send>(
        &self,
        (table, order): (Table, Order),
        prn: Option<usize>,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Part<'_>) -> dips_io::Result<()> + Sync,
    ) -> dips_io::Result<(Vec<S>, Found)> {
        let numeric: Vec<usize> = self.weight.into_iter().chain(prn).collect();
        let (states, summary) = progress::gauging(table.progress(), || {
            let start = || (start(), Tally::default());
            table.scan(&numeric, order, start, |(state, tally), part| {
                tally.add(part, self.weight.map(|_| part.numbers(0)));
                visit(state, part)
            })
        })?;
        let (states, tallies): (Vec<_>, Vec<_>) = states.into_iter().unzip();
        Ok((states, Found { summary, tally: Tally::merged(tallies) }))
    }

    /// Visits each row of a part that has a weight, with its stratum and that weight.
    #[inline(always)]
    pub(crate) fn for_each(
        &self,
        part: &Part<'_>,
        mut visit: impl FnMut(usize, &str, f64) -> dips_io::Result<()>,
    ) -> dips_io::Result<()> {
        let visit = |_: &mut (), row, stratum: &str, weight| visit(row, stratum, weight);
        self.for_each_left(&mut (), part, |_, _, _| 0, visit)
    }

    /// [`Self::for_each`] for the rows that are left when, in a table without strata, `pass_over`
    /// has taken as many as it can of the weights from a row on.
    #[inline(always)]
    pub(crate) fn for_each_left<S>(
        &self,
        state: &mut S,
        part: &Part<'_>,
        mut pass_over: impl FnMut(&mut S, usize, &[f64]) -> usize,
        mut visit: impl FnMut(&mut S, usize, &str, f64) -> dips_io::Result<()>,
    ) -> dips_io::Result<()> {
        let ones = vec![1.0; if self.weight.is_some() { 0 } else { part.rows() }];
        let weights = if self.weight.is_some() { part.numbers(0) } else { &ones };
        let (mut stratum, mut row) = (Label::new(&self.strata), 0);
        loop {
            if self.strata.is_empty() {
                row += pass_over(state, row, &weights[row..]);
            }
            let Some(&number) = weights.get(row) else { return Ok(()) };
            let cell = (row, self.weight.unwrap_or(0));
            if let Some(weight) = self.options.reading.weight(part, cell, number)? {
                visit(state, row, stratum.of(part, row), weight)?;
            }
            row += 1;
        }
    }

    /// Takes in the weights alone, under `design`.
    pub(crate) fn count(&self, table: Table, design: &Design) -> Result<(Reservoir<()>, Found)> {
        let pass = (table.with_only(self.strata.clone()), Order::Any(self.options.threads.count()));
        let start = || Reservoir::new(design);
        let (parts, found) = self.scan(pass, None, start, |state, part| {
            let count = |state: &mut Reservoir<()>, _, stratum: &str, weight| {
                state.count(stratum, weight);
                Ok(())
            };
            self.for_each_left(state, part, |state, _, weights| state.count_light(weights), count)
        })?;
        Ok((Reservoir::merged(design, parts), found))
    }

    /// Settles each stratum's size by a census, and opens the table again.
    pub(crate) fn settle(&mut self, table: Table) -> Result<Table> {
        self.design = self.count(table, &Design::census())?.0.settle(&self.design)?;
        self.again()
    }

    /// Tells what was found and planned, then any `advice`, and last the `outcome`.
    pub(crate) fn report(&self, found: Found, plan: &Plan, advice: &[String], outcome: &str) {
        let Found { mut summary, tally } = found;
        summary.notices.extend(tally.notice(plan, &summary).map(Into::into));
        let mixed = self.options.mixed_decimals(&self.schema, &summary.decimals);
        summary.notices.extend(mixed.map(Into::into));
        summary.notices.extend(plan.notices.iter().chain(advice).cloned().map(Into::into));
        let zeros = match plan.zeros {
            0 => String::new(),
            zeros => format!("; {zeros} of weight 0, which are never sampled"),
        };
        let (take_all, size) = (plan.take_all, plan.expected_size as f32);
        let outcome = format!(", {take_all} take-all; expected size {size}{outcome}{zeros}");
        report(&summary, summary.rows - tally.skipped, &outcome);
    }
}
