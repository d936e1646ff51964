//! From a design to its scale.

use super::queries::Queries;
use super::small::Bracket;
use crate::design::{Design, Rule};
use crate::engine::numbers::scale::{Scale, TakeAll};
use crate::engine::table::sum_tree::{SumTree, as_float};

impl Queries<'_> {
    /// `size / W`, for a total above 0.
    #[inline]
    pub(crate) fn share_scale(self, size: f64) -> Scale {
        Scale::ratio(size, self.total.approximate())
    }

    /// The scale for a query. It skips the rounding of the total where no element is take-all, and
    /// so may differ from [`Self::scale`] by a relative 2^-50.
    #[inline]
    pub(crate) fn quick_scale(self, design: Design) -> Scale {
        if let Rule::ExpectedSize(size) = design.0
            && self.positive > 0
        {
            let scale = self.share_scale(size);
            let top = || self.bucketed.as_ref()?.buckets.top();
            let has_no_heavy = |tree: &SumTree| {
                as_float(tree.widest) * Bracket::of_scale(tree, &scale).high < 0.99
            };
            if size <= 1.0
                || self.tree.as_deref().is_some_and(has_no_heavy)
                || top().is_some_and(|top| scale.times(top.bound()) < 0.99)
            {
                return scale;
            }
        }
        self.scale(design)
    }

    /// The scale of `design`, in O(1 + expected size). It depends on the weights alone.
    pub(crate) fn scale(self, design: Design) -> Scale {
        match design.0 {
            Rule::Scaled(scale) => Scale::ratio(scale, (1.0, 0)),
            Rule::ExpectedSize(size) => {
                Scale::solve(size, self.positive as u64, &self.total, |search| {
                    self.show_heaviest(search)
                })
            }
        }
    }

    fn show_heaviest(self, search: &mut TakeAll) {
        if let Some(tree) = self.tree.as_deref().filter(|_| self.next_id() > 64) {
            // Each round shows the elements that the last one's cutoff left out.
            let mut shown_above = f64::INFINITY;
            while search.cutoff.to_f64() < shown_above {
                let cutoff = search.cutoff.to_f64();
                let mut weights = [0.0; 64];
                let (mut count, limit) = (0, cutoff * tree.per_unit);
                tree.for_each_wider(limit, &mut |id, _| {
                    let weight = self.slots.weight(id);
                    weights[count % 64] = weight;
                    count += usize::from(weight > cutoff && weight <= shown_above);
                });
                if count >= 64 {
                    let weights = self.positive_elements().map(|(_, weight)| weight);
                    return search.take_from(weights.filter(|&weight| weight <= shown_above));
                }
                search.take_from(weights[..count].iter().copied());
                shown_above = cutoff;
            }
            return;
        }
        let Some(bucketed) = &self.bucketed else {
            return search.take_from(self.positive_elements().map(|(_, weight)| weight));
        };
        // A bucket whose bound passes the cutoff has probabilities above 4/5, so it is short.
        for key in bucketed.buckets.descend(bucketed.buckets.top()) {
            if key.bound() <= search.cutoff {
                break;
            }
            let entries = bucketed.buckets.entries(key).iter();
            search.take_from(entries.map(|entry| self.slots.weight(entry.id)));
        }
    }
}
