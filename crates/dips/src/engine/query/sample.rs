//! One query: the tree, coins for the heavy buckets, then hits through the table for the rest.

use rand::Rng;

use super::hit::{Distinct, Naming};
use super::queries::Queries;
use super::tree::load;
use crate::design::{Design, Rule};
use crate::engine::numbers::extended::{Key, pow2};
use crate::engine::numbers::random_bits::{Coin, fraction, push_if, spread};
use crate::engine::numbers::scale::Scale;
use crate::engine::store::sum_tree::Node;
use crate::engine::table::bucketed::Bucketed;
use crate::engine::table::lookup::MISS;
use crate::engine::table::plan::TablePlan;

impl Queries<'_> {
    /// Appends one sample to `out`.
    #[inline]
    pub(crate) fn sample<N: Naming, R: Rng + ?Sized>(
        self,
        design: Design,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        // The shortest path, for the same reason as in `update/fast.rs`.
        if let Rule::ExpectedSize(1.0) = design.0
            && let Some(bucketed) = &self.bucketed
            && let Some(plan) = &bucketed.ready.plain
            && self.tree.is_empty()
        {
            self.hit_table(bucketed, plan, 1, move || self.share_scale(1.0), naming, rng, out);
        } else {
            self.sample_otherwise(design, naming, rng, out);
        }
    }

    #[inline(never)]
    fn sample_otherwise<N: Naming, R: Rng + ?Sized>(
        self,
        design: Design,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        if let Rule::ExpectedSize(size @ ..=1.0) = design.0 {
            let scale = move || self.share_scale(size);
            let Some(bucketed) = &self.bucketed else {
                if !self.tree.is_empty() {
                    self.sample_tree(Node::ROOT, size, &scale, naming, rng, out);
                }
                return;
            };
            if let Some(plan) = self.ready_plan(bucketed, size) {
                if !self.tree.is_empty() || bucketed.buckets.top() > Some(plan.top) {
                    self.sample_above(Some(plan.top), &scale(), naming, rng, out);
                }
                return self.hit_table(bucketed, &plan, 1, scale, naming, rng, out);
            }
        }
        self.sample_scaled(&self.quick_scale(design), naming, rng, out);
    }

    /// The table's plan for an expected `size` up to 1, if it is ready.
    #[inline(always)]
    pub(crate) fn ready_plan(self, bucketed: &Bucketed, size: f64) -> Option<TablePlan> {
        let ready = &bucketed.ready;
        match self.tree.is_empty() {
            true => ready.for_size(size),
            false => ready.for_size(ready.part_of(size, self.tree.total_times(ready.factor))),
        }
    }

    #[inline(never)]
    pub(crate) fn sample_scaled<N: Naming, R: Rng + ?Sized>(
        self,
        scale: &Scale,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let top = self.bucketed.as_ref().and_then(|bucketed| bucketed.light_top(scale));
        self.sample_above(top, scale, naming, rng, out);
        let Some((bucketed, top)) = self.bucketed.as_deref().zip(top) else { return };
        match bucketed.plan(scale, top) {
            Some(plan) => self.hit_table(bucketed, &plan, plan.rounds, || *scale, naming, rng, out),
            None => self.walk(&bucketed.buckets, *scale, top, naming, rng, out),
        }
    }

    /// Carries out `plan`, whose `rounds` are passed apart so that a constant 1 compiles away.
    /// It needs the `scale` only for a hit that is in doubt.
    #[inline(always)]
    #[allow(clippy::too_many_arguments)]
    fn hit_table<N: Naming, R: Rng + ?Sized>(
        self,
        bucketed: &Bucketed,
        plan: &TablePlan,
        rounds: u32,
        scale: impl Fn() -> Scale + Copy,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let mut distinct = Distinct::new(out);
        for _ in 0..rounds {
            for _ in plan.poisson.hits(rng.next_u64()) {
                let word = rng.next_u64();
                let landing = bucketed.lookup().land(word);
                let entry = match landing.found(plan.top) {
                    Some(&entry) => entry,
                    None if landing.is_in_tail() => MISS,
                    None => continue,
                };
                let verdict = plan.test.judge(entry, landing.coin());
                if !verdict.in_doubt {
                    let item = naming.name(entry.id);
                    distinct.push_if::<N>(out, item, landing.position(), verdict.keep);
                } else if let Some(id) = self.settle_word(bucketed, scale, plan, word) {
                    distinct.push_unmarked::<N>(out, naming.name(id));
                }
            }
        }
    }

    /// The element, if any, that the table's hit by `word` includes. The quick test only saves time.
    #[cold]
    pub(crate) fn settle_word(
        self,
        bucketed: &Bucketed,
        scale: impl FnOnce() -> Scale,
        plan: &TablePlan,
        word: u64,
    ) -> Option<u32> {
        let Bucketed { table, buckets, .. } = bucketed;
        let top = plan.top;
        let cell_rate = plan.poisson.mean * f64::from(plan.rounds) / table.cells.len() as f64;
        let landing = bucketed.lookup().land(word);
        if landing.is_in_tail() {
            let (position, coin) = spread(landing.offset, table.tail_slots);
            let level = fraction(coin) * cell_rate / table.tail_slots as f64;
            // An empty index has no scale, so that is asked for last.
            let first = buckets.below(table.floor)?.min(top);
            return self.settle_in_tail(buckets, &scale(), first, (position, level));
        }
        let entry = *landing.found(top)?;
        let level = landing.depth() * cell_rate;
        self.settle(&scale(), landing.bucket.key, entry, level).then_some(entry.id)
    }

    /// Samples the tree, and the buckets above `top` with a coin for each element.
    #[inline(always)]
    pub(crate) fn sample_above<N: Naming, R: Rng + ?Sized>(
        self,
        top: Option<Key>,
        scale: &Scale,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        if !self.tree.is_empty() {
            let load = load(scale, self.tree.sum(Node::ROOT));
            self.sample_tree(Node::ROOT, load, &|| *scale, naming, rng, out);
        }
        let Some(bucketed) = &self.bucketed else { return };
        for key in
            bucketed.buckets.descend(bucketed.buckets.top()).take_while(|&key| Some(key) > top)
        {
            let entries = bucketed.buckets.entries(key);
            if scale.times(key.least()) > 1.0 + pow2(-40) {
                entries
                    .pages()
                    .for_each(|page| out.extend(page.iter().map(|entry| naming.name(entry.id))));
            } else {
                // The fill brackets the probability, in units of the coin's top 48 bits.
                let per_fill = (scale.times(key.bound()) * pow2(32)) as u64;
                for entry in entries.iter() {
                    let word = rng.next_u64();
                    let excess = (word >> 16).wrapping_sub(per_fill * u64::from(entry.fill));
                    let mut keep = excess.cast_signed() < 0;
                    if excess < 4 * per_fill + (1 << 17) {
                        keep =
                            Coin::new(scale.probability(self.slots.weight(entry.id))).shows(word);
                    }
                    push_if(out, naming.name(entry.id), keep);
                }
            }
        }
    }
}
