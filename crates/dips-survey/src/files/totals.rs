//! Finding the rows that are totals, of the table or of each of its files.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use dips_io::shortest;
use dips_io::table::{Part, Summary};
use dips_notice::{Kind, Notice};

use crate::Plan;
use crate::notices::is_sum_of_others;

/// What a pass has seen of the weights.
#[derive(Default)]
pub(crate) struct Tally {
    /// The rows without one.
    pub(crate) skipped: u64,
    files: BTreeMap<u64, Sum>,
}

/// The rows, their rough total, and the largest weight with its line.
#[derive(Default)]
struct Sum {
    rows: u64,
    total: f64,
    heaviest: (f64, u64),
}

impl Tally {
    /// Takes the weights of a `part` into a `tally` that threads share.
    pub(crate) fn add(tally: &Mutex<Self>, part: &Part<'_>) {
        let weights = part.numbers(0);
        // In lanes, so that no addition waits for the one before it.
        let (mut totals, mut largest, mut missing) = ([0.0; 4], [0.0; 4], [0; 4]);
        let mut add = |group: &[f64]| {
            for (lane, &weight) in group.iter().enumerate() {
                totals[lane] += if weight > 0.0 { weight } else { 0.0 };
                largest[lane] = if weight > largest[lane] { weight } else { largest[lane] };
                missing[lane] += u64::from(weight.is_nan());
            }
        };
        let (groups, rest) = weights.as_chunks::<4>();
        groups.iter().for_each(|group| add(group));
        add(rest);
        let (largest, missing) =
            (largest.into_iter().fold(0.0, f64::max), missing.iter().sum::<u64>());
        let mut tally = tally.lock().unwrap_or_else(PoisonError::into_inner);
        tally.skipped += missing;
        let sum = tally.files.entry(part.file()).or_default();
        sum.rows += weights.len() as u64 - missing;
        sum.total += totals.iter().sum::<f64>();
        if largest > sum.heaviest.0
            && let Some(row) = weights.iter().position(|&weight| weight == largest)
        {
            sum.heaviest = (largest, part.line(row));
        }
    }

    /// Tells of a row that is the sum of all others, or of such rows in most files, unless the
    /// `summary` has told of its label.
    pub(crate) fn notice(&self, plan: &Plan, summary: &Summary) -> Option<Notice> {
        let is_summed = |sum: &&Sum| is_sum_of_others(sum.heaviest.0, sum.total, sum.rows);
        let summed: Vec<&Sum> = self.files.values().filter(is_summed).collect();
        let is_of_all = |sum: &&Sum| Some(sum.heaviest.0) == plan.sum_of_others;
        let (sum, others) = match self.files.values().find(is_of_all) {
            Some(sum) => (sum, "all others".to_owned()),
            None if self.files.len() > 1 && 2 * summed.len() >= self.files.len() => (
                summed[0],
                format!("the others in its file, and {} files have such a row", summed.len()),
            ),
            None => return None,
        };
        let (weight, place) = (shortest(sum.heaviest.0), summary.places.name(sum.heaviest.1));
        let is_told = |told: &Notice| told.kind == Kind::Total && told.place == place;
        let cause =
            format!("the weight {weight} is the sum of {others}; if it is a total, take it out");
        (!summary.notices.iter().any(is_told))
            .then(|| Notice::at(place, Notice::new(Kind::Total, cause)))
    }
}
