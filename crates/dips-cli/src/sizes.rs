//! The options that say how large a sample is.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use dips_io::Input;
use dips_io::table::{Options, Order, Table};
use dips_survey::{Allocation, Design, Label, Method, Numbers, Size, join, shown};

use crate::messages::tell;
use crate::options::split_list;
use crate::table::columns;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum AllocationName {
    /// The size is each stratum's
    Each,
    /// The size is the total, shared among the strata in proportion to weight
    Proportional,
}

#[derive(clap::Args)]
pub(crate) struct Sizes {
    /// The expected number of rows in a sample, or their share, such as 5%
    #[arg(
        long,
        value_name = "M",
        allow_negative_numbers = true,
        required_unless_present_any = ["stratum_size", "stratum_sizes"]
    )]
    size: Option<Size>,
    /// Take exactly M rows. The probabilities are exact too, except with --id or --prn
    #[arg(long)]
    pub(crate) exact_size: bool,
    /// Sample each value of this column on its own; if repeated, each combination of values
    #[arg(long, value_name = "COL")]
    pub(crate) strata: Vec<String>,
    /// What the size means with strata
    #[arg(long, default_value = "each", requires = "strata")]
    allocation: AllocationName,
    /// Give one stratum a size of its own, as north=5 or north,male=5; may be repeated
    #[arg(long, value_name = "STRATUM=M", value_parser = parse_stratum_size, requires = "strata")]
    stratum_size: Vec<(String, f64)>,
    /// Take the strata's sizes from a table of their columns and "size"
    #[arg(long, value_name = "FILE", requires = "strata")]
    pub(crate) stratum_sizes: Option<PathBuf>,
}

fn parse_stratum_size(text: &str) -> Result<(String, f64)> {
    let (name, size) = text.rsplit_once('=').context("expected a stratum, =, and its size")?;
    let size = parse_size(size.trim()).context("a stratum's size must be a number above 0")?;
    Ok((name.trim().to_owned(), size))
}

fn parse_size(text: &str) -> Result<f64> {
    let size = text.parse()?;
    dips::Design::expected_size(size)?;
    Ok(size)
}

impl Sizes {
    /// Whether the table must be read twice. There are `numbers` unless the rows bring their own.
    pub(crate) fn needs_census(&self, numbers: Option<Numbers>) -> Result<bool> {
        Ok(self.with_own(BTreeMap::new(), numbers)?.needs_census())
    }

    /// The design for a table whose columns of strata have these `names`.
    pub(crate) fn design(&self, names: &[String], numbers: Option<Numbers>) -> Result<Design> {
        let listed = self.stratum_sizes.as_deref().map(|path| read_sizes(path, names));
        let listed =
            listed.transpose().context("--stratum-sizes, to whose file no reading flag applies");
        let mut own = listed?.unwrap_or_default();
        for (stratum, size) in &self.stratum_size {
            let mut label = stratum.clone();
            if names.len() > 1 {
                let values = split_list(stratum).context("--stratum-size")?;
                ensure!(
                    values.len() == names.len(),
                    "--stratum-size {stratum:?}: expected {} values between commas, one for each \
                     --strata",
                    names.len()
                );
                join(&mut label, values.iter());
            }
            own.insert(label, *size);
        }
        self.with_own(own, numbers)
    }

    fn with_own(&self, own: BTreeMap<String, f64>, numbers: Option<Numbers>) -> Result<Design> {
        let is_each = self.allocation == AllocationName::Each;
        ensure!(
            is_each || (self.stratum_size.is_empty() && self.stratum_sizes.is_none()),
            "--stratum-size does not go with --allocation proportional, nor does --stratum-sizes"
        );
        let allocation = if is_each { Allocation::Each(own) } else { Allocation::Proportional };
        let strata = (!self.strata.is_empty()).then_some(allocation);
        Ok(Design::new(self.size, strata, Method::choose(self.exact_size, numbers))?)
    }
}

/// Each stratum's size, from a table that has the columns `strata` and `size`.
fn read_sizes(path: &Path, strata: &[String]) -> Result<BTreeMap<String, f64>> {
    let table = Table::open(Input::open(path)?, &Options::default(), "size")?;
    let (size, strata) = (table.column("size")?, columns(&table, strata)?);
    ensure!(!strata.contains(&size), "no column of strata may be named \"size\"");
    let (mut sizes, summary) =
        table.scan(&[size], Order::File(1), BTreeMap::new, |sizes, part| {
            let mut label = Label::new(&strata);
            for (row, &number) in part.numbers(0).iter().enumerate() {
                let stratum = label.of(part, row);
                if number.is_nan() || number <= 0.0 {
                    return Err(part.error(row, size, "a size must be a number above 0"));
                }
                if sizes.insert(stratum.to_owned(), number).is_some() {
                    let message = format!("the stratum {} has a size already", shown(stratum));
                    return Err(part.error(row, size, message));
                }
            }
            Ok(())
        })?;
    tell(&summary.notices, None);
    Ok(sizes.remove(0))
}
