//! Everything that must hold between two operations.

use crate::engine::Engine;
use crate::engine::Queries;
use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::extended::{Extended, Key};
use crate::engine::store::buckets::NO_BUCKET;
use crate::engine::store::slots::PAGE;
use crate::engine::store::sum_tree::Node;
use crate::engine::table::bucketed::Bucketed;
use crate::engine::table::cells::POINT;
use crate::engine::table::thinning::HEAVY;

impl Engine {
    pub(crate) fn check(&self) {
        let mut total = ExactSum::ZERO;
        self.iter().for_each(|(_, weight)| total.add(weight));
        assert_eq!(total, self.total);
        assert!(self.iter().all(|(_, weight)| weight.is_finite() && weight.is_sign_positive()));
        assert_eq!(self.iter().count(), self.len());
        assert_eq!(self.iter().filter(|&(_, weight)| weight > 0.0).count(), self.positive);
        for (number, page) in self.slots.pages.iter().enumerate() {
            let occupied = page.slots.iter().filter(|slot| !{ slot.weight }.is_nan());
            assert_eq!(occupied.count(), page.occupied);
            assert!(number == 0 || page.slots.len() == if page.occupied == 0 { 0 } else { PAGE });
        }
        assert!(self.iter().all(|(id, _)| id < self.next_id()));
        if self.extremes.get().is_some() {
            let weights = || self.iter().map(|(_, weight)| weight).filter(|&weight| weight > 0.0);
            let range = self.range().map(|range| (range.least, range.most));
            assert_eq!(range, weights().reduce(f64::min).zip(weights().reduce(f64::max)));
        }
        self.tree.check();
        for (position, (id, weight)) in (0..).zip(self.tree.elements(Node::ROOT)) {
            let slot = self.slots.get(id as usize).unwrap();
            assert!(weight >= self.ceiling && (slot.weight, slot.position) == (weight, position));
        }
        assert!(self.tree.len() <= self.most_in_tree);
        match &self.bucketed {
            None => assert!(self.tree.len() == self.positive && self.ceiling == 5e-324),
            Some(bucketed) => {
                self.check_buckets(bucketed);
                self.check_table(bucketed);
                self.check_ready_plan(bucketed);
            }
        }
    }

    fn check_buckets(&self, bucketed: &Bucketed) {
        let buckets = &bucketed.buckets;
        assert!(buckets.directory.iter().all(|&handle| usize::from(handle) < buckets.all.len()));
        assert!(
            buckets.get(NO_BUCKET).entries.len() == 0 && buckets.get(NO_BUCKET).share.most == 0
        );
        assert_eq!(buckets.top(), buckets.below(Key::END));
        let mut filed = 0;
        for key in buckets.descend(buckets.top()) {
            let bucket = buckets.get(buckets.handle(key));
            let len = bucket.entries.len() as u32;
            assert_eq!(bucket.key, key);
            assert!(bucket.entries.open.capacity() <= crate::engine::store::entries::PAGE);
            assert!(
                1 <= bucket.share.least && bucket.share.least <= len && len <= bucket.share.most
            );
            for (position, entry) in bucket.entries.iter().enumerate() {
                let slot = self.slots.get(entry.id as usize).unwrap();
                let weight = Extended::new(slot.weight);
                assert_eq!(
                    (weight.key(), weight.fill(), slot.position as usize),
                    (key, entry.fill, position)
                );
            }
            filed += bucket.entries.len();
        }
        assert_eq!(filed + self.tree.len(), self.positive);
        assert!(buckets.top().unwrap().bound().round_up() <= self.ceiling);
        let open = buckets.directory.iter().filter(|&&handle| handle != NO_BUCKET).count();
        assert_eq!(open, buckets.descend(buckets.top()).count());
    }

    fn check_table(&self, bucketed: &Bucketed) {
        let Bucketed { table, buckets, .. } = bucketed;
        assert!(table.suits(f64::INFINITY, self.positive));
        let mut cells: Vec<(u16, u16)> =
            table.cells.iter().map(|cell| (cell.bucket, cell.rank)).collect();
        let mut truth = vec![(NO_BUCKET, 0)];
        for key in buckets.descend(buckets.top()) {
            let handle = buckets.handle(key);
            let (share, len) = (buckets.get(handle).share, buckets.entries(key).len());
            truth.extend((0..share.cells).map(|rank| (handle, rank)));
            if key < table.floor {
                assert_eq!((share.cells, share.step), (0, 0));
                assert!(key.bound().times_pow2(table.tail_slots.ilog2() as i32) <= table.unit);
            } else {
                let slots = 1.0 / key.bound().times_pow2(-table.unit.exponent()).to_f64();
                let step = share.step as f64 / (1u64 << POINT) as f64;
                assert!(step <= slots * (1.0 + 1e-15) && step >= slots * (1.0 - 1.0 / 262_144.0));
                let covered = u64::from(share.cells) * share.step;
                assert!(covered >= u64::from(share.most) << POINT);
                let spare = (len as f64).min(2.0 * (len as f64).sqrt() + 4.0);
                assert!(f64::from(share.cells) <= (len as f64 + spare) / step + 1.5);
            }
        }
        cells.sort_unstable();
        truth.sort_unstable();
        assert_eq!(cells, truth);
    }

    /// The ready plan must give every slot enough hits, and a bounded number in all.
    fn check_ready_plan(&self, bucketed: &Bucketed) {
        let (queries, table) = (Queries(self), &bucketed.table);
        let scale = queries.share_scale(1.0);
        let load = scale.times(table.unit) * table.cells.len() as f64;
        assert!(load < 11.0, "load {load}");
        let Some(plan) = queries.ready_plan(bucketed, 1.0) else { return };
        if let Some(plain) = bucketed.ready.plain.filter(|_| self.tree.is_empty()) {
            assert_eq!(Some(plain.top), bucketed.buckets.top());
            assert_eq!(
                (plain.top, plain.poisson.mean, plain.test),
                (plan.top, plan.poisson.mean, plan.test)
            );
        }
        let most = scale.times(plan.top.bound());
        assert!(most <= HEAVY);
        assert!(plan.top == Key(0) || plan.poisson.mean >= load * (-(-most).ln_1p() / most));
    }
}
