//! `dips sample`.

use anyhow::{Result, bail};
use dips_io::shortest;
use dips_io::table::{Files, Order, Part, Places, Row, Schema, Table, Writer};
use dips_survey::{Design, Frame, Numbers, Reservoir, Unit, repeated_id};
use rand::SeedableRng;

use crate::frame::{Columns, DRAW, FrameOptions, PROBABILITY};
use crate::options::{Generator, Seed, check_repeat};
use crate::progress;
use crate::table::{id, label, report};

const ADDED: [(&str, bool); 3] = [(PROBABILITY, false), ("design_weight", false), (DRAW, true)];

/// Sample the rows of a table, each independently and in proportion to its weight
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dips sample towns.csv --weight population --size 8 --id code --seed 1 -o sample.csv"
)]
pub(crate) struct Sample {
    /// Give each row a permanent random number, from the random seed and its id in this column
    #[arg(long, value_name = "COL")]
    id: Option<String>,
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

/// A row that is or may be sampled.
struct Kept {
    cells: Row,
    line: u64,
    id: Option<String>,
}

/// An opened table, with all that a pass over it needs.
struct Pass<'a> {
    options: &'a FrameOptions,
    design: Design,
    columns: Columns,
    id: Option<usize>,
    prn: Option<usize>,
    seed: u64,
    schema: Schema,
}

impl Sample {
    pub(crate) fn run(self) -> Result<()> {
        let design = self.frame.design()?;
        check_repeat(self.repeat.unwrap_or(1), 1.0)?;
        let files = Files::list(&self.frame.files)?;
        let (table, columns) = self.frame.open(&files)?;
        let (schema, gauge) = (table.schema().clone(), table.progress());
        let [id, prn] = [&self.id, &self.prn]
            .map(|name| name.as_ref().map(|name| table.column(name)).transpose());
        let writer =
            self.frame.writer(&files, &schema, &ADDED[..2 + usize::from(self.repeat.is_some())])?;
        let pass = Pass {
            options: &self.frame,
            design,
            columns,
            id: id?,
            prn: prn?,
            seed: self.seed.quietly(),
            schema,
        };
        match self.repeat {
            None => pass.once(table, gauge, writer),
            Some(repeat) => pass.repeatedly(table, gauge, writer, repeat),
        }
    }
}

impl Pass<'_> {
    /// A row's random number.
    #[inline]
    fn number(&self, numbers: Numbers, part: &Part<'_>, row: usize) -> dips_io::Result<f64> {
        match (self.id, self.prn) {
            (Some(column), _) => Ok(numbers.of_id(&id(part, row, column)?)),
            (_, Some(column)) => Some(part.numbers(1)[row])
                .filter(|number| (0.0..1.0).contains(number))
                .ok_or_else(|| {
                    part.error(
                        row,
                        column,
                        format!(
                            "{:?} is not a random number from 0 to below 1",
                            part.text(row, column)
                        ),
                    )
                }),
            _ => Ok(numbers.of_row(part.first_row + row as u64)),
        }
    }

    fn once(
        &self,
        table: Table,
        gauge: progress::Gauge,
        writer: impl FnOnce() -> dips_io::Result<Writer>,
    ) -> Result<()> {
        let (Columns { weight, strata }, numbers) = (self.columns, Numbers::new(self.seed));
        let numeric: Vec<usize> = [weight].into_iter().chain(self.prn).collect();
        let (threads, start) = (self.options.threads.count(), || (Reservoir::new(&self.design), 0));
        let table = table.with_only(strata.into_iter().chain(self.id));
        let (states, mut summary) = progress::gauging(gauge, || {
            table.scan(&numeric, Order::Any(threads), start, |(reservoir, used), part| {
                self.options.reading.for_each_weight(part, weight, |row, weight| {
                    let unit = Unit {
                        weight,
                        number: self.number(numbers, part, row)?,
                        order: part.first_row + row as u64,
                    };
                    reservoir.offer(&label(part, row, strata), unit, || {
                        (part.handle(row), part.line(row))
                    });
                    *used += 1;
                    Ok(())
                })
            })
        })?;
        let used = states.iter().map(|state| state.1).sum();
        let (plan, sample) =
            Reservoir::merged(&self.design, states.into_iter().map(|state| state.0)).finish()?;
        let (handles, (lines, probabilities)): (Vec<_>, (Vec<_>, Vec<_>)) = sample
            .into_iter()
            .map(|sampled| (sampled.item.0, (sampled.item.1, sampled.probability)))
            .unzip();
        let rows = summary.places.fetch(handles, threads)?.into_iter().zip(lines);
        let sample: Vec<Kept> = rows.map(|(cells, line)| self.kept(cells, line)).collect();
        check_ids(&sample.iter().collect::<Vec<_>>(), &summary.places)?;
        let mut writer = writer()?;
        for (kept, p) in sample.iter().zip(probabilities) {
            writer.write(&kept.cells, &[p, 1.0 / p])?;
        }
        writer.finish()?;
        let seed = if self.prn.is_some() {
            String::new()
        } else {
            format!("; random seed: {}", self.seed)
        };
        self.options.note_decimals(&self.schema, &mut summary);
        report(&summary, used, Some((&plan, &format!(", actual size {}{seed}", sample.len()))));
        Ok(())
    }

    fn kept(&self, cells: Row, line: u64) -> Kept {
        Kept { id: self.id.map(|column| cells[column].text().trim().to_owned()), cells, line }
    }

    fn repeatedly(
        &self,
        table: Table,
        gauge: progress::Gauge,
        writer: impl FnOnce() -> dips_io::Result<Writer>,
        repeat: u64,
    ) -> Result<()> {
        let Columns { weight, strata } = self.columns;
        let (mut states, mut summary) = progress::gauging(gauge, || {
            table.scan(&[weight], Order::File, Vec::new, |rows, part| {
                self.options.reading.for_each_weight(part, weight, |row, weight| {
                    self.id.map(|column| id(part, row, column)).transpose()?;
                    let kept = self.kept(part.row(row), part.line(row));
                    rows.push((kept, label(part, row, strata).into_owned(), weight));
                    Ok(())
                })
            })
        })?;
        let mut rows = states.remove(0);
        // In the order of their ids, the rows give the same samples however the file has them.
        rows.sort_by(|a, b| a.0.id.cmp(&b.0.id));
        check_ids(&rows.iter().map(|row| &row.0).collect::<Vec<_>>(), &summary.places)?;
        let frame = Frame::new(&self.design, rows.iter().map(|row| (row.1.as_str(), row.2)))?;
        check_repeat(repeat, frame.cost())?;
        let (mut writer, mut rng, mut sample, mut written) =
            (writer()?, Generator::seed_from_u64(self.seed), Vec::new(), 0);
        for draw in 1..=repeat {
            frame.sample(&mut rng, &mut sample);
            sample.sort_unstable_by_key(|&row| rows[row].0.line);
            for &row in &sample {
                let p = frame.probabilities[row];
                writer.write(&rows[row].0.cells, &[p, 1.0 / p, draw as f64])?;
            }
            written += sample.len();
        }
        writer.finish()?;
        let mean = shortest((written as f64 / repeat as f64 * 100.0).round() / 100.0);
        let outcome = format!(
            ", actual size {mean} on average over {repeat} samples; random seed: {}",
            self.seed
        );
        self.options.note_decimals(&self.schema, &mut summary);
        report(&summary, rows.len() as u64, Some((&frame.plan, &outcome)));
        Ok(())
    }
}

fn check_ids(rows: &[&Kept], places: &Places) -> Result<()> {
    let Some((first, second)) = repeated_id(rows.iter().filter_map(|kept| kept.id.as_deref()))
    else {
        return Ok(());
    };
    let place = match [first, second].map(|at| places.line(rows[at].line)) {
        [(file, line), (other, later)] if file == other => {
            format!("{file}, lines {line} and {later}")
        }
        [(file, line), (other, later)] => format!("{file}, line {line}, and {other}, line {later}"),
    };
    bail!(
        "{place}: the id {:?} is repeated, which ties these rows together; give --id a column of \
         distinct ids, or leave it out",
        rows[first].id.as_deref().unwrap_or_default()
    )
}
