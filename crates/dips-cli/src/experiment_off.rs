//! `dips experiment` in a build without the feature `experiments`.

use std::ffi::OsString;

use anyhow::{Result, bail};

/// Run the paper's experiments (needs the cargo feature `experiments`, which this build lacks)
#[derive(clap::Args)]
pub(crate) struct Experiment {
    #[arg(hide = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Experiment {
    pub(crate) fn run(self, _: Vec<OsString>, _: &[OsString]) -> Result<()> {
        bail!("this build of dips has no experiments; build with the cargo feature `experiments`")
    }
}
