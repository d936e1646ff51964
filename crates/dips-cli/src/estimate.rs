//! `dips estimate`: totals, means, shares and ratios from a sample.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::Result;
use dips_io::table::{Files, Format, Order, Report, Summary};
use dips_io::{Output, twins};
use dips_notice::{Kind, Notice, set, setting};
use dips_survey::{
    Assumed, Estimates, Estimation, Estimator, Label, Rows, Target, check_confidence,
};

use crate::estimates::{Findings, Key};
use crate::frame::{DESIGN_WEIGHT, DRAW, PROBABILITY};
use crate::table::{Reading, column, columns, report};

/// Estimate a population's totals, means, shares and ratios from a sample, with standard errors
#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("design").multiple(true).args(["exact_size", "weight"])))]
#[command(after_help = "Example:\n  dips estimate sample.csv --value households --by region")]
pub(crate) struct Estimate {
    /// A table that "dips sample" wrote, or - for standard input. Several files, or a folder, are
    /// the parts of one table
    #[arg(required = true)]
    sample: Vec<PathBuf>,
    /// The column to estimate, by name or number; may be repeated [default: the number of units]
    #[arg(long, value_name = "COL")]
    value: Vec<String>,
    /// Estimate the share and the number of the units in each category of this column
    #[arg(long, value_name = "COL")]
    share: Option<String>,
    /// Also estimate the ratio of the value's total to this column's
    #[arg(long, value_name = "COL")]
    per: Option<String>,
    /// The population's total of --per; the total is then this times the ratio
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    known_total: Option<f64>,
    /// Estimate for each value of this column; if repeated, for each combination of values
    #[arg(long, value_name = "COL")]
    by: Vec<String>,
    /// The column of inclusion probabilities
    #[arg(long, value_name = "COL", default_value = PROBABILITY)]
    probability: String,
    /// A column of design weights, in place of the probabilities
    #[arg(long, value_name = "COL", conflicts_with = "probability")]
    weight: Option<String>,
    /// The sample had a fixed size. Parquet and Feather say so themselves; without it, the
    /// standard errors of a text table are too large
    #[arg(long)]
    exact_size: bool,
    /// The sample had a size of its own for each value of this column; may be repeated
    #[arg(long, value_name = "COL", requires = "design")]
    strata: Vec<String>,
    /// The confidence of the intervals
    #[arg(long, value_name = "LEVEL", default_value_t = 0.95)]
    confidence: f64,
    /// Write JSON in place of text: one object a line
    #[arg(long)]
    json: bool,
    /// Write the estimates as a table, to this file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// That table's format [default: by OUT's extension]
    #[arg(long, value_name = "csv|tsv|jsonl|parquet|feather", conflicts_with = "json")]
    format: Option<Format>,
    #[command(flatten)]
    reading: Reading,
}

/// A sample that has been read.
struct Sample {
    target: Target,
    /// One for each of the `values`, or else one for the units.
    estimators: Vec<Estimator<Key, Box<str>>>,
    values: Vec<String>,
    assumed: Assumed,
    summary: Summary,
}

impl Estimate {
    pub(crate) fn run(self) -> Result<()> {
        check_confidence(self.confidence)?;
        let (files, path) = (Files::list(&self.sample)?, self.output.as_deref());
        let format = self.format.map_or_else(|| Report::format(path, self.json), Ok)?;
        let is_table = path.is_some() || self.format.is_some();
        let output = is_table.then(|| Output::create(path, &files.paths())).transpose()?;
        let Sample { target, mut estimators, values, assumed, mut summary } = self.read(files)?;
        if self.by.is_empty() {
            // An empty sample is a result: its total is 0.
            let empty = estimators.iter_mut().filter(|it| it.groups().next().is_none());
            empty.for_each(|estimator| _ = estimator.expect((None, "".into())));
        }
        let all = &estimators[0];
        let draws: HashSet<_> = all.groups().map(|key| key.0).collect();
        let first = draws.iter().min();
        let groups = all.groups().filter(|key| Some(&key.0) == first).map(|key| &*key.1);
        summary.notices.extend(twins("groups", groups, true));
        summary.notices.extend(twins("categories", all.categories().map(|it| &**it), true));
        if all.categories().any(|category| category.is_empty()) {
            let guess = Notice::guess("the rows without a category are a category of their own");
            summary.notices.push(guess.remedy("{} leaves them out", [set("missing", "skip")]));
        }
        let (is_fixed, notice) = assumed.settle(all.rows(), draws.len().max(1) as u64);
        summary.notices.extend(notice);
        let design = match (is_fixed, assumed.strata.is_empty()) {
            _ if all.is_replaced() => "design: with replacement",
            (true, true) => "design: a fixed size",
            (true, false) => "design: a fixed size in each stratum",
            _ if assumed.is_known() => "design: a random size",
            _ => "design assumed: a random size (if it was fixed, give --exact-size)",
        };
        let used = estimators.iter().map(Estimator::used).max().unwrap_or(0);
        let estimates = estimators.into_iter().map(|it| it.estimates(is_fixed, self.confidence));
        let estimates = estimates.collect::<Result<Vec<_>, _>>()?;
        summary.notices.extend(Estimates::notices(&estimates, &values));
        let has_draws = draws.iter().any(Option::is_some);
        let findings = Findings { estimates, target, values, by: &self.by, has_draws };
        match output {
            Some(output) => summary.notices.extend(findings.write(output, format)?),
            None if self.json => findings.send()?,
            None => findings.describe(self.share.as_deref(), self.confidence)?,
        }
        report(&summary, used, &format!("; {design}"));
        Ok(())
    }

    fn read(&self, files: Files) -> dips_io::Result<Sample> {
        let named = self.weight.as_ref().unwrap_or(&self.probability);
        let source = self.reading.source(files, self.value.first().or(Some(named)), 1);
        let table = source.open()?;
        let (values, probability) = (columns(&table, &self.value)?, table.column(named)?);
        let (by, share) = (columns(&table, &self.by)?, column(&table, self.share.as_ref())?);
        let (is_weight, skips_missing) = (self.weight.is_some(), self.reading.skips_missing());
        let names = table.schema().names().to_vec();
        // The design that a sample carries is that of its own probabilities.
        let is_own = names[probability] == if is_weight { DESIGN_WEIGHT } else { PROBABILITY };
        let note = table.schema().design().filter(|_| is_own);
        let assumed = Assumed::new(self.exact_size, columns(&table, &self.strata)?, note, &names);
        // The samples of --repeat are each a sample of the whole population.
        let named_draw = table.column(DRAW).ok();
        let draws = named_draw.filter(|&at| at == probability + if is_weight { 1 } else { 2 });
        let grouped_draws = named_draw.filter(|draws| by.contains(draws));
        let estimation = Estimation {
            probability,
            is_weight,
            values,
            per: column(&table, self.per.as_ref())?,
            known_total: self.known_total,
            has_categories: share.is_some(),
            strata: assumed.strata.iter().copied().chain(draws.or(grouped_draws)).collect(),
            skips_missing,
            may_have_notes: true,
        };
        let target = estimation.target(!by.is_empty())?;
        let table = table.with_only(by.iter().chain(&estimation.strata).copied().chain(share));
        let table = if is_weight { table } else { table.with_fractions(probability) };
        let (numeric, start) = (estimation.numeric(), || estimation.estimators(target));
        let scanned = source.scan(table, &numeric, Order::File(1), start, |state, part| {
            estimation.add(state, part, |row| {
                let draw = draws.map(|column| {
                    let text = part.text(row, column);
                    let cause = || format!("{text:?} is not a sample's number");
                    text.parse().map_err(|_| part.error(row, column, cause()))
                });
                let category = share.map(|column| Rows::text(part, row, column));
                let category = category.filter(|text| !(skips_missing && text.is_empty()));
                let group = (draw.transpose()?, Label::new(&by).of(part, row).into());
                Ok((group, category.map(Box::from)))
            })
        });
        let values: Vec<_> = estimation.values.iter().map(|&at| names[at].clone()).collect();
        let (mut states, mut summary) = scanned.map_err(|error| match &error.place.column {
            Some(column) if error.kind == Kind::Word && values.contains(column) => {
                error.remedy("for a column of categories, give {}", [setting("share")])
            }
            _ => error,
        })?;
        if named_draw.is_some_and(|at| draws.or(grouped_draws).is_none() && !numeric.contains(&at))
        {
            let guess = Notice::guess("all rows are taken for one sample");
            let advice = "if the column \"draw\" numbers several, give {}";
            summary.notices.push(guess.remedy(advice, [set("by", DRAW)]));
        }
        Ok(Sample { target, estimators: states.remove(0), values, assumed, summary })
    }
}
