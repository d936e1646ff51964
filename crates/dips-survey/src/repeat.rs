//! Many independent samples of one table, through an index of its inclusion probabilities.

use dips::PpsIndex;
use hashbrown::HashMap;
use rand::Rng;

use crate::numbers::unit;
use crate::stratum::nth_rank;
use crate::{Design, Error, Plan, Reservoir, Unit};

/// A whole table's inclusion probabilities. Rows are known by their positions.
pub struct Frame {
    /// The totals, and what the user should know.
    pub plan: Plan,
    /// Each row's inclusion probability.
    pub probabilities: Vec<f64>,
    sampler: Sampler,
}

enum Sampler {
    Poisson(Box<PpsIndex>),
    /// For each stratum, its rows of positive probability and how many of them to take.
    Exact(Vec<(Vec<usize>, usize)>),
}

impl Frame {
    /// For the stratum and the weight of each row.
    pub fn new<'a>(
        design: &Design,
        rows: impl Iterator<Item = (&'a str, f64)> + Clone,
    ) -> Result<Self, Error> {
        let mut reservoir = Reservoir::<()>::new(design);
        rows.clone().for_each(|(stratum, weight)| reservoir.count(stratum, weight));
        let (plan, _) = reservoir.finish()?;
        let probabilities: Vec<f64> =
            rows.clone().map(|(stratum, weight)| plan.probability(stratum, weight)).collect();
        let sampler = if design.is_exact {
            let mut strata: HashMap<&str, Vec<usize>> = HashMap::new();
            for (row, (stratum, _)) in rows.enumerate().filter(|&(row, _)| probabilities[row] > 0.0)
            {
                strata.entry(stratum).or_default().push(row);
            }
            let size = |rows: &[usize]| {
                rows.iter().map(|&row| probabilities[row]).sum::<f64>().round() as usize
            };
            let mut strata: Vec<(Vec<usize>, usize)> =
                strata.into_values().map(|rows| (rows.clone(), size(&rows))).collect();
            strata.sort_unstable();
            Sampler::Exact(strata)
        } else {
            Sampler::Poisson(Box::new(PpsIndex::from_weights(probabilities.iter().copied())?))
        };
        Ok(Self { plan, probabilities, sampler })
    }

    /// The work of one sample, in rows.
    pub fn cost(&self) -> f64 {
        match self.sampler {
            Sampler::Poisson(_) => self.plan.expected_size,
            Sampler::Exact(_) => self.probabilities.len() as f64,
        }
    }

    /// Clears `rows`, and fills it with a sample, in no order.
    pub fn sample(&self, rng: &mut impl Rng, rows: &mut Vec<usize>) {
        let strata = match &self.sampler {
            Sampler::Poisson(index) => {
                return index.sample_into(
                    dips::Design::scaled(1.0).expect("1 is a scale"),
                    rng,
                    rows,
                );
            }
            Sampler::Exact(strata) => strata,
        };
        rows.clear();
        for (members, size) in strata {
            let (before, p) = (rows.len(), &self.probabilities);
            rows.extend(members.iter().filter(|&&row| p[row] == 1.0));
            let others = members.iter().filter(|&&row| p[row] < 1.0);
            let units: Vec<Unit> = others
                .map(|&row| Unit {
                    weight: p[row],
                    number: unit(rng.next_u64()),
                    order: row as u64,
                })
                .collect();
            let last = nth_rank(units.iter().copied(), size.saturating_sub(rows.len() - before));
            rows.extend(
                units
                    .iter()
                    .filter(|unit| Some(unit.rank()) <= last)
                    .map(|unit| unit.order as usize),
            );
        }
    }
}
