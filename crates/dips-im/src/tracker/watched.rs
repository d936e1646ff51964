//! Seeds from a fresh selection, which kept sets only watch.
//!
//! To tell the best seeds from the next best can take millions of sets, or huge ones. To see that the
//! seeds have not got worse takes few, since an update leaves nearly all of them as they are.

use super::drift::Drift;
use crate::select::stopping::stake;
use crate::sums::Estimate;
use crate::{Node, Selection};

/// The best seeds of few sets lead the watched ones by luck. These are chosen again once that lead
/// has grown by this share of what they add.
const MOST_LOSS: f64 = 0.01;
/// The lead is measured again when so many sets have grown, as a share of those that the seeds cover.
const MOST_GROWN: f64 = 0.25;

#[derive(Clone)]
pub(crate) struct Watched {
    selection: Selection,
    /// The lead, and the estimate from the kept sets, when the seeds were new.
    first: Option<(f64, Estimate)>,
    /// See [`Drift::flips`], up to the last review.
    flips: u64,
}

impl Watched {
    pub(crate) fn new(selection: Selection) -> Self {
        Self { selection, first: None, flips: 0 }
    }

    pub(crate) fn seeds(&self) -> &[Node] {
        &self.selection.seeds
    }

    pub(crate) fn needs_review(drift: &Drift) -> bool {
        drift.grown as f64 > MOST_GROWN * drift.covered() as f64
    }

    /// Takes in what the `best` seeds of the sets add, and what the watched ones add and cover.
    /// Returns whether these are still good.
    pub(crate) fn review(
        &mut self,
        best: u64,
        [added, covered]: [u64; 2],
        estimate: Estimate,
        flips: u64,
    ) -> bool {
        let lead = best as f64 - added as f64;
        self.flips += flips;
        lead - self.first.get_or_insert((lead, estimate)).0 <= MOST_LOSS * stake(added, covered)
    }

    /// The fresh selection, moved by as much as the estimate from kept sets has moved to `now`. That
    /// difference has little error: only sets that have flipped add any, each as much as `one_set`.
    pub(crate) fn moved(&self, now: Estimate, flips: u64, one_set: f64) -> Selection {
        let (fresh, then) = (&self.selection, self.first.map_or(now, |first| first.1));
        let added: f64 = fresh.gains.iter().sum();
        let factor =
            if added > 0.0 { (1.0 + (now.added - then.added) / added).max(0.0) } else { 1.0 };
        let error = one_set * ((self.flips + flips + 1) as f64).sqrt();
        Selection {
            spread: (fresh.spread + now.spread - then.spread).max(0.0),
            standard_error: fresh.standard_error.hypot(error),
            gains: fresh.gains.iter().map(|gain| gain * factor).collect(),
            ..fresh.clone()
        }
    }
}
