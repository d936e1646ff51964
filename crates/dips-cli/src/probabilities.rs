//! `dips probabilities`: one pass for the scales, and one to write the rows.

use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};
use dips_io::Input;
use dips_io::table::Order;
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
        let (input, again) = Input::open(&frame.file)?.twice()?;
        let gauge = input.progress();
        let (table, Columns { weight, strata }) = frame.open(input)?;
        let writer = frame.writer(table.schema(), &[(PROBABILITY, false)])?;
        let (reservoirs, first) = progress::gauging(gauge, || {
            table.scan(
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
        let (used, second) = frame.open(again()?)?.0.scan(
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
        ensure!(first.rows == second.rows, "{} changed while it was read", frame.file.display());
        writer.into_inner().unwrap_or_else(PoisonError::into_inner).finish()?;
        report(&first, used[0], Some((&plan, "")));
        Ok(())
    }
}
