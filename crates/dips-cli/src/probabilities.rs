//! `dips probabilities`: one pass for the scales, and one to write the rows.

use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use dips_io::table::{Files, Order};
use dips_survey::Reservoir;

use crate::frame::{Columns, FrameOptions, PROBABILITY};
use crate::progress;
use crate::table::{label, report};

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
        let (frame, design) = (&self.frame, self.frame.design()?);
        let files = Files::list(&frame.files)?.rereadable();
        let (table, Columns { weight, strata }) = frame.open(&files)?;
        let schema = table.schema().clone();
        let writer = frame.writer(&files, &schema, &[(PROBABILITY, false)])?;
        let (reservoirs, mut first) = progress::gauging(table.progress(), || {
            table.with_only(strata).scan(
                &[weight],
                Order::Any(frame.threads.count()),
                || Reservoir::<()>::new(&design),
                |reservoir, part| {
                    frame.reading.for_each_weight(part, weight, |row, weight| {
                        reservoir.count(&label(part, row, strata), weight);
                        Ok(())
                    })
                },
            )
        })?;
        let (plan, _) = Reservoir::merged(&design, reservoirs).finish()?;

        let writer = Mutex::new(writer()?);
        let (used, second) = frame.open(&files)?.0.scan(
            &[weight],
            Order::File,
            || 0,
            |used, part| {
                let mut writer = writer.lock().unwrap_or_else(PoisonError::into_inner);
                frame.reading.for_each_weight(part, weight, |row, weight| {
                    *used += 1;
                    writer.write(
                        &part.row(row),
                        &[plan.probability(&label(part, row, strata), weight)],
                    )
                })
            },
        )?;
        ensure!(
            first.rows == second.rows,
            "{} changed while it was read",
            frame.files[0].display()
        );
        writer.into_inner().unwrap_or_else(PoisonError::into_inner).finish()?;
        frame.note_decimals(&schema, &mut first);
        report(&first, used[0], Some((&plan, "")));
        Ok(())
    }
}
