//! The sample sizes and confidence bounds of OPIM-C (Tang, Tang, Xiao and Yuan, SIGMOD 2018).

/// The ratio that greedy coverage guarantees.
pub(crate) const GREEDY: f64 = 1.0 - 1.0 / std::f64::consts::E;

pub(crate) struct Bounds {
    /// θ₀: the sets of the first round.
    pub(crate) first: f64,
    /// θ_max: with this many sets, greedy reaches the ratio without a check.
    pub(crate) enough: f64,
    /// The logarithm of the inverse chance that one bound fails.
    confidence: f64,
}

fn ln_choose(n: usize, k: usize) -> f64 {
    (1..=k.min(n - k)).map(|i| ((n - i + 1) as f64 / i as f64).ln()).sum()
}

impl Bounds {
    /// All bounds hold together with probability `1 − delta`, in the rounds from θ₀ to θ_max and
    /// `extra_rounds` more.
    pub(crate) fn new(nodes: usize, k: usize, epsilon: f64, delta: f64, extra_rounds: u32) -> Self {
        let risk = (6.0 / delta).ln();
        let root = GREEDY * risk.sqrt() + (GREEDY * (ln_choose(nodes, k) + risk)).sqrt();
        let first = 2.0 * root * root;
        let enough = first * nodes as f64 / (epsilon * epsilon * k as f64);
        let rounds = (enough / first).log2().floor() + 1.0 + f64::from(extra_rounds);
        Self { first, enough, confidence: (3.0 * rounds / delta).ln() }
    }

    /// A lower bound on the expected number of sets that a seed set covers, if it covers `covered`
    /// of sets that played no part in choosing it.
    pub(crate) fn lower(&self, covered: u64) -> f64 {
        let a = self.confidence;
        (((covered as f64 + 2.0 * a / 9.0).sqrt() - (a / 2.0).sqrt()).powi(2) - a / 18.0).max(0.0)
    }

    /// An upper bound on the expected number that the best seed set covers, if no seed set covers
    /// more than `most`.
    pub(crate) fn upper(&self, most: u64) -> f64 {
        let half = self.confidence / 2.0;
        ((most as f64 + half).sqrt() + half.sqrt()).powi(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sizes_are_those_of_the_reference() {
        let bounds = Bounds::new(4039, 50, 0.1, 1.0 / 4039.0, 0);
        assert_eq!(bounds.first.floor(), 463.0);
        assert!((bounds.confidence - (3.0 * 13.0 * 4039.0f64).ln()).abs() < 1e-12);
        assert!(bounds.lower(0) < 1e-12 && (820.0..860.0).contains(&bounds.lower(1000)));
        assert!((1150.0..1190.0).contains(&bounds.upper(1000)));
    }
}
