//! `dips sample`.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, bail};
use dips_io::table::{Files, Handle, Order, Part, Places, Row, Table, Writer};
use dips_io::{Decimal, shortest};
use dips_survey::{Frame, Numbers, Reservoir, Unit, join, repeated_id, shown};

use crate::frame::{DESIGN_WEIGHT, DRAW, FrameOptions, PROBABILITY};
use crate::options::{Seed, check_repeat};
use crate::pass::{Found, Passes};
use crate::table::{Label, columns};

const ADDED: [(&str, bool); 3] = [(PROBABILITY, false), (DESIGN_WEIGHT, false), (DRAW, true)];

/// Sample the rows of a table, each in proportion to its weight
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dips sample towns.csv --weight population --size 8 --id code --seed 1 -o sample.csv"
)]
pub(crate) struct Sample {
    /// Give each row a permanent random number, from the random seed and its id in this column;
    /// may be repeated, for an id in several columns
    #[arg(long, value_name = "COL")]
    id: Vec<String>,
    /// Take each row's random number, from 0 to below 1, from this column
    #[arg(long, value_name = "COL", conflicts_with_all = ["id", "repeat"])]
    prn: Option<String>,
    /// Take this many independent samples, numbered in a column "draw". They use no permanent
    /// random numbers, and the table is held in memory
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u64).range(1..))]
    repeat: Option<u64>,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    frame: FrameOptions,
}

/// A row that is or may be sampled. Its id is empty if the table has none.
struct Kept {
    cells: Row,
    line: u64,
    id: String,
}

/// An opened table, with all that sampling it needs.
struct Sampling<'a> {
    passes: Passes<'a>,
    id: Vec<usize>,
    prn: Option<usize>,
    seed: u64,
}

/// It keeps a handle and the line of each row that may be sampled.
type State = Reservoir<(Handle, u64)>;

impl Sample {
    pub(crate) fn run(self) -> Result<()> {
        let (seed, named) = (self.seed.quietly(), self.id.first().or(self.prn.as_ref()));
        let numbers = named.is_none().then(|| Numbers::new(seed));
        let is_read_twice = self.frame.sizes.needs_census(numbers)? && self.repeat.is_none();
        check_repeat(self.repeat.unwrap_or(1), 1.0)?;
        let files = Files::list(&self.frame.files)?;
        let files = if is_read_twice { files.rereadable() } else { files };
        let (passes, table) = Passes::open(&self.frame, files, numbers, named)?;
        let id = columns(&table, &self.id)?;
        let prn = self.prn.as_ref().map(|name| table.column(name)).transpose()?;
        let added = &ADDED[..2 + usize::from(self.repeat.is_some())];
        let writer = self.frame.writer(&passes.files, &passes.schema, added)?;
        let mut sampling = Sampling { passes, id, prn, seed };
        match self.repeat {
            None => sampling.once(table, writer),
            Some(repeat) => sampling.repeatedly(table, writer, repeat),
        }
    }
}

impl Sampling<'_> {
    /// A row's own random number, from the scan's last column of numbers.
    fn own_number(&self, part: &Part<'_>, row: usize, column: usize) -> dips_io::Result<f64> {
        let number = part.numbers(usize::from(self.passes.options.weight.is_some()))[row];
        Some(number).filter(|number| (0.0..1.0).contains(number)).ok_or_else(|| {
            let text = part.text(row, column);
            part.error(row, column, format!("{text:?} is not a random number from 0 to below 1"))
        })
    }

    /// Offers all rows to a reservoir. It gives up if that gets crowded, and a census can be had.
    fn offer(&self, table: Table) -> Result<Option<(State, Found)>> {
        let (passes, numbers) = (&self.passes, Numbers::new(self.seed));
        let (design, threads) = (&passes.design, passes.options.threads.count());
        let order = if design.is_in_order() { Order::File(threads) } else { Order::Any(threads) };
        let table = table.with_only(passes.strata.iter().chain(&self.id).copied());
        let (can_restart, is_crowded) = (passes.files.are_regular(), AtomicBool::new(false));
        let start = || State::new(design);
        let scanned = passes.scan((table, order), self.prn, start, |state, part| {
            if can_restart && state.is_crowded() {
                is_crowded.store(true, Ordering::Relaxed);
                return Err(dips_io::Error::at("the table", "it needs a census"));
            }
            let (mut id, mut other_id) = (Label::new(&self.id), Label::new(&self.id));
            // A row whose number is wanting gets 0, so that it is not passed over.
            let pass_over = |state: &mut State, first: usize, weights: &[f64]| match self.prn {
                Some(column) => state.pass_over(weights, |at| {
                    self.own_number(part, first + at, column).unwrap_or(0.0)
                }),
                None if self.id.is_empty() => {
                    let first = part.first_row + first as u64;
                    state.pass_over(weights, move |at| numbers.of_row(first + at as u64))
                }
                None => state.pass_over(weights, |at| {
                    other_id.id(part, first + at).map_or(0.0, |id| numbers.of_id(id))
                }),
            };
            passes.for_each_left(state, part, pass_over, |state, row, stratum, weight| {
                let order = part.first_row + row as u64;
                let number = match self.prn {
                    Some(column) => self.own_number(part, row, column)?,
                    None if self.id.is_empty() => numbers.of_row(order),
                    None => numbers.of_id(id.id(part, row)?),
                };
                let unit = Unit { weight, number, order };
                state.offer(stratum, unit, || (part.handle(row), part.line(row)));
                Ok(())
            })
        });
        if is_crowded.into_inner() {
            return Ok(None);
        }
        let (states, found) = scanned?;
        Ok(Some((State::merged(design, states), found)))
    }

    fn once(
        &mut self,
        mut table: Table,
        writer: impl FnOnce() -> dips_io::Result<Writer>,
    ) -> Result<()> {
        let mut needs_census = self.passes.design.needs_census();
        // A settled design is never crowded.
        let (reservoir, found) = loop {
            if needs_census {
                table = self.passes.settle(table)?;
            }
            match self.offer(table)? {
                Some(offered) => break offered,
                None => (table, needs_census) = (self.passes.again()?, true),
            }
        };
        let (plan, sample) = reservoir.finish()?;
        let (handles, (lines, probabilities)): (Vec<_>, (Vec<_>, Vec<_>)) = sample
            .into_iter()
            .map(|sampled| (sampled.item.0, (sampled.item.1, sampled.probability)))
            .unzip();
        let places = &found.summary.places;
        let rows = places.fetch(handles, self.passes.options.threads.count())?;
        let sample: Vec<Kept> =
            rows.into_iter().zip(lines).map(|(cells, line)| self.kept(cells, line)).collect();
        self.check_ids(&sample, places)?;
        let mut writer = writer()?;
        for (kept, p) in sample.iter().zip(probabilities) {
            writer.write(&kept.cells, &[p, 1.0 / p])?;
        }
        writer.finish()?;
        let seed = self.prn.map_or(format!("; random seed: {}", self.seed), |_| String::new());
        let advice = self.advice(&found, !self.passes.design.is_in_order());
        self.passes.report(found, &plan, &advice, &format!(", actual size {}{seed}", sample.len()));
        Ok(())
    }

    fn kept(&self, cells: Row, line: u64) -> Kept {
        let mut id = String::new();
        join(&mut id, self.id.iter().map(|&column| cells[column].text().trim().to_owned()));
        Kept { cells, line, id }
    }

    fn repeatedly(
        &self,
        table: Table,
        writer: impl FnOnce() -> dips_io::Result<Writer>,
        repeat: u64,
    ) -> Result<()> {
        let passes = &self.passes;
        let pass = (table, Order::File(passes.options.threads.count()));
        let (mut states, found) = passes.scan(pass, None, Vec::new, |rows, part| {
            let mut id = Label::new(&self.id);
            passes.for_each(part, |row, stratum, weight| {
                id.id(part, row)?;
                rows.push((self.kept(part.row(row), part.line(row)), (stratum.to_owned(), weight)));
                Ok(())
            })
        })?;
        let (rows, units): (Vec<Kept>, Vec<_>) = states.remove(0).into_iter().unzip();
        self.check_ids(&rows, &found.summary.places)?;
        let members = rows.iter().zip(&units).map(|(row, unit)| (&*row.id, &*unit.0, unit.1));
        let frame = Frame::new(&passes.design, members)?;
        check_repeat(repeat, frame.plan.expected_size)?;
        let (mut writer, mut written) = (writer()?, 0);
        for (draw, sample) in (1..=repeat).zip(frame.samples(self.seed)) {
            for &row in &sample {
                let p = frame.probabilities[row];
                writer.write(&rows[row].cells, &[p, 1.0 / p, draw as f64])?;
            }
            written += sample.len();
        }
        writer.finish()?;
        let mean = shortest((written as f64 / repeat as f64 * 100.0).round() / 100.0);
        let outcome = format!(
            ", actual size {mean} on average over {repeat} samples; random seed: {}",
            self.seed
        );
        let advice = self.advice(&found, false);
        passes.report(found, &frame.plan, &advice, &outcome);
        Ok(())
    }

    /// What to know before estimating from a sample. An exact size `is_sequential` or not.
    fn advice(&self, found: &Found, is_sequential: bool) -> Vec<String> {
        let (options, mut flags, mut advice) = (self.passes.options, String::new(), Vec::new());
        if options.sizes.exact_size {
            flags += " --exact-size";
            for &column in &self.passes.strata {
                flags += &format!(" --strata {}", shell_word(&self.passes.schema.names()[column]));
            }
            advice.extend(is_sequential.then(|| {
                "with --id or --prn, an exact size has approximate probabilities (sequential \
                 Poisson sampling), above all if it is small; without them they are exact"
                    .to_owned()
            }));
        }
        // The number that showed the style may not be in the sample.
        if found.summary.decimals.contains(&Decimal::Comma) {
            flags += " --decimal comma";
        }
        let file = options.output.as_ref().map_or("SAMPLE".into(), |path| path.to_string_lossy());
        advice.extend((!flags.is_empty()).then(|| {
            format!("to estimate from it: dips estimate {}{flags} --value COL", shell_word(&file))
        }));
        advice
    }

    fn check_ids(&self, rows: &[Kept], places: &Places) -> Result<()> {
        let ids = rows.iter().map(|kept| &*kept.id).take_while(|_| !self.id.is_empty());
        let Some((first, second)) = repeated_id(ids) else { return Ok(()) };
        let place = match [first, second].map(|at| places.line(rows[at].line)) {
            [(file, line), (other, later)] if file == other => {
                format!("{file}, lines {line} and {later}")
            }
            [(file, line), (other, later)] => {
                format!("{file}, line {line}, and {other}, line {later}")
            }
        };
        bail!(
            "{place}: the id {} is repeated, which ties these rows together; give --id a column of \
             distinct ids, or leave it out",
            shown(&rows[first].id)
        )
    }
}

/// A user's text as one word of a command.
fn shell_word(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_-./".contains(letter);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.to_owned(),
        false => format!("'{}'", crate::printable(text).replace('\'', "'\\''")),
    }
}
