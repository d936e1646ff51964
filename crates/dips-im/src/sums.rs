//! The mean reach of cascades, and its standard error.

/// The result of [`Graph::spread`](crate::Graph::spread).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The mean number of nodes reached, seeds included.
    pub mean: f64,
    /// The standard error of `mean`.
    pub standard_error: f64,
    /// The number of simulations.
    pub simulations: u64,
}

/// Sums over simulations. They are integers, so their order does not matter.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sums {
    pub(crate) simulations: u64,
    reached: u128,
    squares: u128,
    pub(crate) work: u64,
}

impl Sums {
    /// Those of one cascade.
    pub(crate) fn of(reached: usize, work: u64) -> Self {
        let reached = reached as u128;
        Self { simulations: 1, reached, squares: reached * reached, work }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            simulations: self.simulations + other.simulations,
            reached: self.reached + other.reached,
            squares: self.squares + other.squares,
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
        simulations as f64 * (standard_error / (error * mean.max(1.0))).powi(2)
    }

    pub(crate) fn spread(self) -> Spread {
        let count = self.simulations as f64;
        let scatter = u128::from(self.simulations) * self.squares - self.reached * self.reached;
        let standard_error = (scatter as f64 / (count - 1.0)).sqrt() / count;
        Spread { mean: self.reached as f64 / count, standard_error, simulations: self.simulations }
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
        let covered = u128::from(by_given + added);
        let all = Sums { simulations: len, reached: covered, squares: covered, work: 0 };
        let shares = Self::new(all, added as f64 / len as f64, 1.0);
        Self {
            spread: total * shares.spread,
            standard_error: total * shares.standard_error,
            added: total * shares.added,
        }
    }
}
