//! From a design to its scale.

use super::queries::Queries;
use super::tree::load;
use crate::design::{Design, Rule};
use crate::engine::numbers::scale::{Scale, TakeAll};
use crate::engine::store::sum_tree::Node;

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
            if size <= 1.0 || self.most_likely(&scale) < 0.99 {
                return scale;
            }
        }
        self.scale(design)
    }

    /// A bound on the probabilities under `scale`, not capped at 1.
    #[inline]
    pub(crate) fn most_likely(self, scale: &Scale) -> f64 {
        if !self.tree.is_empty() {
            return load(scale, self.tree.bound(Node::ROOT));
        }
        let top = self.bucketed.as_ref().and_then(|bucketed| bucketed.buckets.top());
        top.map_or(0.0, |top| scale.times(top.bound()))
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
        search.take_shown(|cutoff, see| {
            self.tree.for_each_heavy(Node::ROOT, &|sum| sum > cutoff, &mut |_, weight| see(weight))
        });
        let Some(bucketed) = &self.bucketed else { return };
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
