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
