//! Geometric skips over an array whose probabilities have a common bound. All methods but the
//! product's and brute force end in this.

use rand::RngExt;
use rand_distr::Exp1;

use crate::Generator;

/// A uniform number from 0 to below `end`.
#[inline]
pub(crate) fn uniform(end: f64, rng: &mut Generator) -> f64 {
    rng.random::<f64>() * end
}

/// An element beside its weight or probability, so that a candidate costs one cache miss.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(crate) struct Item {
    pub(crate) value: f64,
    pub(crate) id: u32,
}

/// A run of `len` positions, each of which is a *candidate* with probability `bound`.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) len: usize,
    pub(crate) bound: f64,
    /// `−1 / ln(1 − bound)`, which is 0 for a bound of 1.
    stride: f64,
}

impl Run {
    /// The bound is capped at 1.
    #[inline]
    pub(crate) fn new(len: usize, bound: f64) -> Self {
        let bound = bound.min(1.0);
        Self { len, bound, stride: -1.0 / (-bound).ln_1p() }
    }

    /// q: the chance that the run holds a candidate.
    pub(crate) fn chance(&self) -> f64 {
        if self.len == 0 { 0.0 } else { -(-(self.len as f64) / self.stride).exp_m1() }
    }

    /// Visits the candidates, if `level` is below q.
    ///
    /// `level` is uniform up to the probability with which the run was offered, which must be at
    /// least q. So the run is opened with probability q in all, and the same number gives the first
    /// candidate from the truncated geometric distribution.
    #[inline]
    pub(crate) fn scan(
        &self,
        level: f64,
        rng: &mut Generator,
        mut visit: impl FnMut(usize, &mut Generator),
    ) {
        let mut position = (-(-level).ln_1p() * self.stride) as usize;
        while position < self.len {
            visit(position, rng);
            let skip = (rng.sample::<f64, _>(Exp1) * self.stride) as usize;
            position = position.saturating_add(skip).saturating_add(1);
        }
    }
}
