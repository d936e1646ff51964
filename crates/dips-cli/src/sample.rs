//! `dips sample` and `dips probabilities`.

use anyhow::Result;
use dips_io::table::Schema;
use dips_io::{Decimal, shortest};
use dips_notice::Notice;
use dips_survey::files::{Outcome, Passes};
use dips_survey::{Numbers, check_repeat};

use crate::frame::{DESIGN_WEIGHT, DRAW, FrameOptions, PROBABILITY};
use crate::messages::shell_word;
use crate::options::Seed;
use crate::table::{column, columns};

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

impl Sample {
    pub(crate) fn run(self) -> Result<()> {
        let (seed, named) = (self.seed.quietly(), self.id.first().or(self.prn.as_ref()));
        let numbers = named.is_none().then(|| Numbers::new(seed));
        let is_read_twice = self.frame.sizes.needs_census(numbers)? && self.repeat.is_none();
        check_repeat(self.repeat.unwrap_or(1), 1.0)?;
        let (mut passes, table) = self.frame.open(is_read_twice, numbers, named)?;
        passes.layout.seed = seed;
        passes.layout.id = columns(&table, &self.id)?;
        passes.layout.prn = column(&table, self.prn.as_ref())?;
        let (schema, added) = (table.schema().clone(), 2 + usize::from(self.repeat.is_some()));
        let writer = self.frame.writer(&passes.source.files, &schema, &ADDED[..added])?;
        let outcome = match self.repeat {
            None => passes.sample(table, writer)?,
            Some(repeat) => passes.repeat(table, writer, repeat)?,
        };
        let size = self.repeat.map_or(outcome.sampled.to_string(), |repeat| {
            let mean = shortest((outcome.sampled as f64 / repeat as f64 * 100.0).round() / 100.0);
            format!("{mean} on average over {repeat} samples")
        });
        let seed =
            if self.prn.is_none() { format!("; random seed: {seed}") } else { String::new() };
        let advice = self.advice(&passes, &schema, &outcome);
        self.frame.report(&schema, outcome, advice, &format!(", actual size {size}{seed}"));
        Ok(())
    }

    /// What to know before estimating from the sample.
    fn advice(&self, passes: &Passes, schema: &Schema, outcome: &Outcome) -> Vec<Notice> {
        let (mut flags, mut advice) = (String::new(), Vec::new());
        if self.frame.sizes.exact_size {
            flags += " --exact-size";
            for &column in &passes.layout.strata {
                flags += &format!(" --strata {}", shell_word(&schema.names()[column]));
            }
            if self.repeat.is_none() && !passes.design.is_in_order() {
                advice.push(Notice::caveat(
                    "with --id or --prn, an exact size has approximate probabilities (sequential \
                     Poisson sampling), above all if it is small; without them they are exact",
                ));
            }
        }
        // The number that showed the style may not be in the sample.
        if outcome.summary.decimals.contains(&Decimal::Comma) {
            flags += " --decimal comma";
        }
        if !flags.is_empty() {
            let file =
                self.frame.output.as_ref().map_or("SAMPLE".into(), |it| it.to_string_lossy());
            let command = format!("dips estimate {}{flags} --value COL", shell_word(&file));
            advice.push(Notice::caveat(format!("to estimate from it: {command}")));
        }
        advice
    }
}

pub(crate) fn probabilities(frame: &FrameOptions) -> Result<()> {
    let (mut passes, table) = frame.open(true, None, None)?;
    let schema = table.schema().clone();
    let writer = frame.writer(&passes.source.files, &schema, &ADDED[..1])?;
    frame.report(&schema, passes.probabilities(table, writer)?, Vec::new(), "");
    Ok(())
}
