//! Which elements are in the tree, and which in the table.
//!
//! An update of the tree costs the same for any weights, but grows with the number of elements. The
//! table answers in O(1), but an element that is a large share of it moves many cells. So the
//! elements from a *ceiling* up are in the tree, and a small index has no table at all.

use std::mem;

use super::engine::Engine;
use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::extended::{Extended, Key};
use crate::engine::store::buckets::Buckets;
use crate::engine::store::filing::file_all;
use crate::engine::store::slots::Slots;
use crate::engine::store::sum_tree::Node;
use crate::engine::table::bucketed::Bucketed;
use crate::engine::table::cells::Table;

/// The ceiling of an index without a table: every weight above 0 reaches it.
pub(crate) const NO_TABLE: f64 = f64::from_bits(1);
/// An index that is built with more elements than this gets a table, which is quicker to query.
pub(crate) const FEW: usize = 64;
/// The most elements that updates bring into the tree, before the lighter ones go to a table.
pub(crate) const SMALL: usize = 512;
/// The same, once a table has proved dear to keep. A larger tree would leave the cache.
const MOST_IN_TREE: usize = 1 << 14;
/// The most elements that a layout leaves in the tree, after a build and after updates.
pub(crate) const BUILT_ASIDE: usize = 16;
const MOST_ASIDE: usize = 128;
/// A new element that would fill 2^this cells goes to the tree.
const CEILING_CELLS: i32 = 3;
/// A build sets aside only elements of 2^this times all that is lighter. They would leave the others
/// no cells.
const GIANT: i32 = 4;

impl Engine {
    /// Frees spare memory, and leaves a state that depends on the ids and weights alone.
    pub(crate) fn rebuild(&mut self) {
        self.slots.shrink_to_fit();
        *self = Self { slots: mem::take(&mut self.slots), ..Self::with_capacity(0) };
        if self.len() > FEW {
            let buckets;
            (buckets, self.total, self.positive) = file_all(&mut self.slots);
            if self.positive <= FEW {
                return self.move_to_tree(&buckets, NO_TABLE);
            }
            // A draw is quickest from the table alone, and few buckets are soon walked.
            let most = if self.positive <= SMALL { 0 } else { BUILT_ASIDE };
            return self.lay_out(Box::new(Bucketed::new(buckets)), -GIANT, most);
        }
        let elements: Vec<_> = self.iter().filter(|&(_, weight)| weight > 0.0).collect();
        if !elements.is_empty() {
            self.tree.fit(elements.len());
        }
        for (id, weight) in elements {
            *self.slots.occupied_mut(id) = self.link(id, weight);
        }
    }

    /// Ends an update after which the plan no longer holds, or the tree is too large.
    #[inline(never)]
    pub(crate) fn mend(&mut self) {
        if let Some(bucketed) = &mut self.bucketed
            && self.tree.len() <= self.most_in_tree
            && bucketed.renew(self.positive)
        {
            return;
        }
        self.reform();
    }

    #[cold]
    fn reform(&mut self) {
        let bucketed = self.bucketed.take();
        let bucketed = bucketed.unwrap_or_else(|| Box::new(Bucketed::new(Buckets::new())));
        let most = if bucketed.is_dear() { MOST_IN_TREE } else { SMALL };
        // Half, so that many updates pass before there is a table again.
        if self.positive <= most / 2 {
            self.most_in_tree = most;
            return self.move_to_tree(&bucketed.buckets, NO_TABLE);
        }
        let share = Table::cells_for(self.positive).ilog2() as i32 - CEILING_CELLS;
        self.lay_out(bucketed, share, MOST_ASIDE);
    }

    /// Makes a table for all elements but the `most` heaviest, as far as each of those weighs over
    /// 2^−`share` of what is lighter. There are more elements than that.
    pub(crate) fn lay_out(&mut self, mut bucketed: Box<Bucketed>, share: i32, most: usize) {
        for (id, weight) in mem::take(&mut self.tree).elements(Node::ROOT) {
            self.slots.occupied_mut(id as usize).position = bucketed.put_in(id as usize, weight).1;
        }
        let (top, mass) = set_aside(&bucketed.buckets, &self.slots, &self.total, share, most);
        let unit = Table::unit_for(mass, self.positive);
        let ceiling = unit.times_pow2(CEILING_CELLS).max(top.bound());
        // Those that are set aside reach both, since each weighs over 2^−share of the mass.
        self.move_to_tree(&bucketed.buckets, ceiling.round_up());
        bucketed.lay_out(top, mass, self.positive);
        (self.bucketed, self.most_in_tree) = (Some(bucketed), SMALL);
    }

    /// Sets the `ceiling`, and adds the elements of the `buckets` that reach it to the tree.
    fn move_to_tree(&mut self, buckets: &Buckets, ceiling: f64) {
        self.ceiling = ceiling;
        let ids = buckets.descend(buckets.top()).flat_map(|key| buckets.entries(key).iter());
        for id in ids.map(|entry| entry.id) {
            let slot = self.slots.occupied_mut(id as usize);
            if slot.weight < ceiling {
                break;
            }
            slot.position = self.tree.push(id, slot.weight);
        }
    }
}

/// The heaviest bucket that is not set aside, and the weight from there down.
fn set_aside(
    buckets: &Buckets,
    slots: &Slots,
    total: &ExactSum,
    share: i32,
    most: usize,
) -> (Key, Extended) {
    let top = buckets.top().expect("there are elements");
    let (mut chosen, mut rest, mut count) = ((top, total.rounded()), total.clone(), 0);
    for (key, next) in buckets.descend(Some(top)).zip(buckets.descend(buckets.below(top))) {
        count += buckets.entries(key).len();
        if count > most {
            break;
        }
        buckets.entries(key).iter().for_each(|entry| rest.subtract(slots.weight(entry.id)));
        let mass = rest.rounded();
        if key.least().times_pow2(share) > mass {
            chosen = (next, mass);
        }
    }
    chosen
}
