//! `dips probabilities`.

use anyhow::Result;

use crate::frame::{FrameOptions, PROBABILITY};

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
        let (mut passes, table) = self.frame.open(true, None, None)?;
        let schema = table.schema().clone();
        let writer = self.frame.writer(&passes.source.files, &schema, &[(PROBABILITY, false)])?;
        self.frame.report(&schema, passes.probabilities(table, writer)?, Vec::new(), "");
        Ok(())
    }
}
