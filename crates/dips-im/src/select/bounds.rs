//! Chernoff's bounds on the chance that an independent RR set is covered.

/// The pools of a selection, and the sizes of a pool, whose bounds must hold together. The sizes
/// are those of [`size_from`], up to 2³².
const POOLS: f64 = 4.0;
const SIZES: f64 = 128.0;

/// The first size of a pool that is at least `len`. There are four to a doubling.
pub(crate) fn size_from(len: u64) -> u64 {
    len.next_multiple_of(1 << len.max(4).ilog2().saturating_sub(2))
}

/// All bounds of a selection hold, but with probability `delta`. The upper ones take one half of
/// it, and the lower ones the other.
pub(crate) struct Bounds {
    pub(crate) delta: f64,
}

/// The chance, between the observed `share` of `len` and `limit`, at which a share so far off has
/// the probability `risk` at most.
fn invert(share: f64, len: u64, risk: f64, limit: f64) -> f64 {
    let term = |a: f64, b: f64| if a > 0.0 { a * (a / b).ln() } else { 0.0 };
    let (mut near, mut far) = (share, limit);
    for _ in 0..40 {
        let middle = (near + far) / 2.0;
        let divergence = term(share, middle) + term(1.0 - share, 1.0 - middle);
        *(if divergence * len as f64 <= -risk.ln() { &mut near } else { &mut far }) = middle;
    }
    far
}

impl Bounds {
    pub(crate) fn new(nodes: usize) -> Self {
        Self { delta: (1.0 / nodes as f64).min(0.01) }
    }

    /// The bounds for kept sets, which leave room for those of a fresh selection and of other kept
    /// sets. So many `earlier` ones were given up for what they showed.
    pub(crate) fn shared(self, earlier: u64) -> Self {
        Self { delta: self.delta / ((earlier + 1) * (earlier + 2)) as f64 }
    }

    /// As [`Self::lower`], for the sets of a pool, of any size.
    pub(crate) fn lower_for_pool(&self, share: f64, len: u64) -> f64 {
        invert(share, len, self.delta / (2.0 * SIZES), 0.0)
    }

    /// A lower bound for seeds that cover a `share` of `len` sets that played no part in choosing
    /// them. `attempt` counts such bounds from 0.
    pub(crate) fn lower(&self, share: f64, len: u64, attempt: u64) -> f64 {
        invert(share, len, self.delta / (2 * (attempt + 1) * (attempt + 2)) as f64, 0.0)
    }

    /// An upper bound for the best seeds, if none cover more than a `share` of a pool of `len`.
    pub(crate) fn upper(&self, share: f64, len: u64) -> f64 {
        invert(share.min(1.0), len, self.delta / (2.0 * POOLS * SIZES), 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_hold_for_the_binomial_law_and_are_not_loose() {
        let bounds = Bounds::new(10);
        for (len, chance) in [(20u64, 0.9f64), (300, 0.3), (1000, 0.02)] {
            let (mut mass, mut too_high, mut too_low) = ((1.0 - chance).powi(len as i32), 0.0, 0.0);
            for count in 0..=len {
                let share = count as f64 / len as f64;
                too_high += mass * f64::from(bounds.lower(share, len, 0) > chance);
                too_low += mass * f64::from(bounds.upper(share, len) < chance);
                mass *= (len - count) as f64 / (count + 1) as f64 * chance / (1.0 - chance);
            }
            assert!(too_high <= 0.01 / 4.0 && too_low <= 0.01 / 1024.0);
            assert!(len == 20 || (too_high > 0.01 / 400.0 && too_low > 0.01 / 102_400.0));
        }
    }

    #[test]
    fn a_pool_has_few_sizes() {
        let sizes = std::iter::successors(Some(1), |&len| Some(size_from(len + 1)));
        assert!(sizes.take_while(|&len| len <= 1 << 32).count() as f64 <= SIZES);
    }
}
