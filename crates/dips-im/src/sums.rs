//! The mean reach of cascades, and its standard error.

/// The result of [`Graph::spread`](crate::Graph::spread).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The mean number of nodes reached, seeds included; or their mean [value](crate::Options::values).
    pub mean: f64,
    /// The standard error of `mean`.
    pub standard_error: f64,
    /// The number of simulations.
    pub simulations: u64,
}

impl Spread {
    /// The same in the user's own units, of which ours is `unit`.
    pub(crate) fn times(self, unit: f64) -> Self {
        Self { mean: self.mean * unit, standard_error: self.standard_error * unit, ..self }
    }
}

/// Sums over simulations.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sums {
    pub(crate) simulations: u64,
    /// Whole numbers add up exactly here.
    reached: f64,
    /// The running mean, and the squares around it. Samples that are all alike leave these at 0.
    centre: f64,
    scatter: f64,
    pub(crate) work: u64,
}

impl Sums {
    /// Those of one cascade.
    pub(crate) fn of(reached: f64, work: u64) -> Self {
        Self { simulations: 1, reached, centre: reached, scatter: 0.0, work }
    }

    #[inline]
    pub(crate) fn plus(self, other: Self) -> Self {
        let (simulations, gap) = (self.simulations + other.simulations, other.centre - self.centre);
        let share = other.simulations as f64 / simulations.max(1) as f64;
        Self {
            simulations,
            reached: self.reached + other.reached,
            centre: self.centre + gap * share,
            scatter: self.scatter + other.scatter + gap * gap * share * self.simulations as f64,
            work: self.work + other.work,
        }
    }

    /// The work of a simulation.
    pub(crate) fn cost(self) -> f64 {
        (self.work as f64 / self.simulations as f64).max(1.0)
    }

    /// The simulations that give this relative standard error.
    pub(crate) fn needed(self, error: f64) -> f64 {
        let Spread { mean, standard_error, simulations } = self.spread();
        simulations as f64 * (standard_error / mean.max(f64::MIN_POSITIVE) / error).powi(2)
    }

    pub(crate) fn spread(self) -> Spread {
        let count = self.simulations as f64;
        let standard_error = (self.scatter / (count - 1.0) / count).sqrt();
        Spread { mean: self.reached / count, standard_error, simulations: self.simulations }
    }
}

/// The spread of a selection's seeds, from samples that did not choose them.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub(crate) spread: f64,
    pub(crate) standard_error: f64,
    /// The part of it that they add to the given seeds.
    pub(crate) added: f64,
}

impl Estimate {
    /// A sample that has seen no rare event must not pass for a precise one. So the error allows for
    /// one more sample, which a `rare_event` moves by so many nodes. If all samples were alike,
    /// though they could differ, that one may reach nothing.
    pub(crate) fn new(all: Sums, added: f64, rare_event: f64) -> Self {
        let Spread { mean, standard_error, simulations } = all.spread();
        let is_untried = standard_error == 0.0 && rare_event > 0.0;
        let rare_event = if is_untried { rare_event.max(mean) } else { rare_event };
        let standard_error = standard_error.hypot(rare_event / simulations as f64);
        Self { spread: mean, standard_error, added }
    }

    /// From `len` RR sets, of which the given seeds cover some, and the others add some. To cover
    /// all is to reach `total`.
    pub(crate) fn of_sets(by_given: u64, added: u64, len: u64, total: f64) -> Self {
        let (reached, centre) = ((by_given + added) as f64, (by_given + added) as f64 / len as f64);
        let all =
            Sums { simulations: len, reached, centre, scatter: reached * (1.0 - centre), work: 0 };
        Self::new(all, added as f64 / len as f64, 1.0).times(total)
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        let Self { spread, standard_error, added } = self;
        Self {
            spread: factor * spread,
            standard_error: factor * standard_error,
            added: factor * added,
        }
    }
}
