//! `dips probabilities`: one pass for the scales, and one to write the rows.

use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use dips_io::table::{Files, Order};

use crate::frame::{FrameOptions, PROBABILITY};
use crate::pass::Passes;

/// Give every row of a table its inclusion probability
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dips probabilities towns.csv --weight population --size 3 --strata region"
)]
pub(crate) struct Probabilities {
    #[command(flatten)]
    frame: FrameOptions,
}

impl Probabilities {
    pub(crate) fn run(self) -> Result<()> {
        let files = Files::list(&self.frame.files)?.rereadable();
        let (mut passes, mut table) = Passes::open(&self.frame, files, None, None)?;
        let writer = self.frame.writer(&passes.files, &passes.schema, &[(PROBABILITY, false)])?;
        if passes.design.needs_census() {
            table = passes.settle(table)?;
        }
        let (reservoir, first) = passes.count(table, &passes.design)?;
        let (plan, _) = reservoir.finish()?;

        let writer = Mutex::new(writer()?);
        let pass = (passes.again()?, Order::File(self.frame.threads.count()));
        let (_, second) = passes.scan(
            pass,
            None,
            || (),
            |(), part| {
                let mut writer = writer.lock().unwrap_or_else(PoisonError::into_inner);
                passes.for_each(part, |row, stratum, weight| {
                    writer.write(&part.row(row), &[plan.probability(stratum, weight)])
                })
            },
        )?;
        ensure!(
            first.summary.rows == second.summary.rows,
            "{} changed while it was read",
            self.frame.files[0].display()
        );
        writer.into_inner().unwrap_or_else(PoisonError::into_inner).finish()?;
        passes.report(first, &plan, &[], "");
        Ok(())
    }
}
