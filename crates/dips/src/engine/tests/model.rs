//! Random operations against a plain model, with the invariants checked after each.

use std::collections::BTreeMap;

use dips_testkit::{assert_close, reference_probabilities};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;

use super::numbers::exact_sum;
use super::{index, log_normal, rng, size};
use crate::{Error, PpsIndex, PpsMap};

#[derive(Clone, Debug)]
enum Operation {
    Push(f64),
    PushMany(f64, usize),
    Set(usize, f64),
    Scale(usize, f64),
    SetMany(Vec<(usize, f64)>),
    Remove(usize),
    RemoveRun(usize, usize),
    Insert(f64),
    ScaleAll(f64),
    Retain(f64),
    Shrink,
}

fn weight() -> impl Strategy<Value = f64> {
    prop_oneof![
        12 => 0.0..4.0,
        4 => (0..6u8).prop_map(f64::from),
        3 => (-12.0..12.0).prop_map(|power: f64| power.exp2()),
        1 => (0..f64::INFINITY.to_bits()).prop_map(f64::from_bits),
        1 => prop::sample::select(vec![
            5e-324, 1e-310, f64::MIN_POSITIVE, f64::MAX, -0.0, -1.0, f64::NAN, f64::INFINITY,
        ]),
    ]
}

fn operations() -> impl Strategy<Value = Vec<Operation>> {
    let id = || 0..100_000usize;
    let operation = prop_oneof![
        8 => weight().prop_map(Operation::Push),
        2 => (weight(), 0..60usize).prop_map(|(weight, count)| Operation::PushMany(weight, count)),
        12 => (id(), weight()).prop_map(|(id, weight)| Operation::Set(id, weight)),
        4 => (id(), 0.9..1.1).prop_map(|(id, factor)| Operation::Scale(id, factor)),
        2 => prop::collection::vec((id(), weight()), 0..40).prop_map(Operation::SetMany),
        8 => id().prop_map(Operation::Remove),
        2 => (id(), 0..200usize).prop_map(|(id, count)| Operation::RemoveRun(id, count)),
        6 => weight().prop_map(Operation::Insert),
        1 => weight().prop_map(Operation::ScaleAll),
        1 => (0.0..0.5).prop_map(Operation::Retain),
        1 => Just(Operation::Shrink),
    ];
    prop::collection::vec(operation, 0..250)
}

fn is_valid(weight: f64) -> bool {
    weight >= 0.0 && weight.is_finite()
}

/// An index, a map and their model, which take every operation together.
#[derive(Clone, Default)]
struct Trio {
    index: PpsIndex,
    map: PpsMap<usize>,
    model: BTreeMap<usize, f64>,
}

impl Trio {
    /// Mostly an id that was pushed.
    fn id(&self, pick: usize) -> usize {
        pick % (self.index.next_id() + 1)
    }

    fn record(&mut self, id: usize, weight: f64) {
        assert_eq!(self.map.insert(id, weight).unwrap(), self.model.insert(id, weight + 0.0));
    }

    fn push(&mut self, weight: f64) {
        let id = self.index.next_id();
        assert_eq!(self.index.push(weight).ok(), is_valid(weight).then_some(id));
        match is_valid(weight) {
            true => self.record(id, weight),
            false => assert_eq!(self.map.insert(id, weight).unwrap_err().key, id),
        }
    }

    fn set(&mut self, id: usize, weight: f64) {
        let valid = is_valid(weight) && id < self.index.next_id();
        assert_eq!(self.index.set(id, weight).is_ok(), valid);
        if valid {
            self.record(id, weight);
        }
    }

    fn remove(&mut self, id: usize) {
        let old = self.model.remove(&id);
        assert_eq!((self.index.remove(id), self.map.remove(&id)), (old, old));
    }

    fn apply(&mut self, operation: &Operation) {
        match *operation {
            Operation::Push(weight) => self.push(weight),
            Operation::PushMany(weight, count) => (0..count).for_each(|_| self.push(weight)),
            Operation::Set(pick, weight) => self.set(self.id(pick), weight),
            Operation::Scale(pick, factor) => {
                let id = self.id(pick);
                self.set(id, self.model.get(&id).unwrap_or(&1.0) * factor);
            }
            Operation::SetMany(ref pairs) => {
                let (ids, weights): (Vec<_>, Vec<_>) =
                    pairs.iter().map(|&(pick, weight)| (self.id(pick), weight)).unzip();
                let valid =
                    weights.iter().all(|&w| is_valid(w)) && !ids.contains(&self.index.next_id());
                assert_eq!(self.index.set_many(&ids, &weights).is_ok(), valid);
                if valid {
                    ids.into_iter().zip(weights).for_each(|(id, weight)| self.record(id, weight));
                }
            }
            Operation::Remove(pick) => self.remove(self.id(pick)),
            Operation::RemoveRun(pick, count) => {
                (self.id(pick)..).take(count).for_each(|id| self.remove(id));
            }
            Operation::Insert(weight) => {
                let id = (0..).find(|id| !self.model.contains_key(id)).unwrap();
                assert_eq!(self.index.insert(weight).ok(), is_valid(weight).then_some(id));
                if is_valid(weight) {
                    assert_eq!(self.map.set(&id, weight), Err(Error::UnknownKey));
                    self.record(id, weight);
                }
            }
            Operation::ScaleAll(factor) => {
                let valid = is_valid(factor) && self.model.values().all(|w| is_valid(w * factor));
                assert_eq!(self.index.scale_all(factor).is_ok(), valid);
                assert_eq!(self.map.scale_all(factor).is_ok(), valid);
                self.model.values_mut().filter(|_| valid).for_each(|w| *w = *w * factor + 0.0);
            }
            Operation::Retain(least) => {
                self.index.retain(|id, weight| weight >= least || id % 2 == 0);
                self.map.retain(|id, weight| weight >= least || id % 2 == 0);
                self.model.retain(|id, weight| *weight >= least || id % 2 == 0);
            }
            Operation::Shrink => {
                self.index.shrink_to_fit();
                self.map.shrink_to_fit();
            }
        }
    }

    fn check(&self) {
        self.index.engine.check();
        self.map.engine.check();
        assert!(self.index.iter().eq(&self.index));
        assert!(self.index.iter().eq(self.model.iter().map(|(&id, &weight)| (id, weight))));
        assert_eq!(
            self.map.iter().map(|(&id, weight)| (id, weight)).collect::<BTreeMap<_, _>>(),
            self.model
        );
    }

    fn check_queries(&self, seed: u64) {
        let weights: Vec<f64> = self.model.values().copied().collect();
        let total = exact_sum(&weights);
        // From here on, the invariants include the extremes.
        assert_eq!(
            (self.index.min_weight(), self.index.max_weight()),
            (self.map.min_weight(), self.map.max_weight())
        );
        assert_eq!((self.index.total_weight(), self.map.total_weight()), (total, total));
        let mut rng = rng(seed);
        for expected in [0.3, 1.0, 2.0, 7.5, 90.0] {
            let design = size(expected);
            let probabilities: BTreeMap<usize, f64> = self.index.probabilities(design).collect();
            assert!(self.map.probabilities(design).all(|(id, p)| probabilities[id] == p));
            // The reference rounds, which matters for an element within rounding of take-all.
            if total.is_finite() {
                for (&p, truth) in
                    probabilities.values().zip(reference_probabilities(&weights, expected))
                {
                    assert_close(p + 1e-3, truth + 1e-3, 1e-9);
                }
            }
            let certain = probabilities.values().filter(|&&p| p == 1.0).count();
            let single = self.index.sample(design, &mut rng);
            for sample in self.index.sample_many(design, 40, &mut rng).iter().chain([&single[..]]) {
                assert!(sample.iter().all(|id| probabilities[id] > 0.0));
                assert_eq!(sample.iter().filter(|id| probabilities[id] == 1.0).count(), certain);
            }
        }
        assert_eq!(
            self.index.draw(&mut rng).map(|id| self.model[&id] > 0.0),
            (total > 0.0).then_some(true)
        );
        let positive = weights.iter().filter(|&&weight| weight > 0.0).count();
        let mut all = self.index.draw_distinct(positive, &mut rng).unwrap();
        all.sort_unstable();
        assert!(all.iter().eq(self.model.iter().filter(|(_, w)| **w > 0.0).map(|(id, _)| id)));
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn index_and_map_follow_the_model(operations in operations(), is_bucketed: bool) {
        let mut trio = Trio::default();
        if is_bucketed {
            (0..600).for_each(|id| trio.push(f64::from(1 + id % 9) / 4.0));
        }
        for (step, operation) in operations.iter().enumerate() {
            trio.apply(operation);
            trio.check();
            if step % 16 == 0 {
                trio.check_queries(step as u64);
            }
        }
    }

    /// A clone has other capacities, and so takes the fast updates at other times.
    #[test]
    fn a_clone_goes_on_to_give_the_same_samples(operations in operations(), first in 0..700) {
        let mut original = Trio::default();
        (0..first).for_each(|id| original.push(f64::from(1 + id % 9) / 4.0));
        let mut clone = original.clone();
        for operation in &operations {
            original.apply(operation);
            clone = clone.clone();
            clone.apply(operation);
            let samples = |trio: &Trio| {
                let mut rng = rng(1);
                [1.0, 1.0, 0.9, 20.0].map(|m| trio.index.sample(size(m), &mut rng))
            };
            prop_assert_eq!(samples(&original), samples(&clone));
        }
    }
}

#[test]
fn a_million_replacements_over_a_huge_range_keep_the_invariants() {
    let mut rng = rng(1);
    for n in [1000, 10_000] {
        let mut index = index((0..n).map(|_| log_normal(100.0, &mut rng)));
        for step in 0..1_000_000 {
            let is_drawn = step / 100_000 % 2 == 1;
            let id = if is_drawn { index.draw(&mut rng).unwrap() } else { rng.random_range(0..n) };
            index.set(id, log_normal(100.0, &mut rng)).unwrap();
            if step % (n / 2) == 0 {
                index.engine.check();
            }
        }
        assert_eq!(index.engine.bucketed.is_some(), n == 10_000);
        assert_eq!(index.total_weight(), exact_sum(&super::weights_of(&index)));
    }
}

#[test]
fn pages_are_given_back_and_taken_again() {
    let n = 5 * crate::engine::store::slots::PAGE;
    let mut trio = Trio::default();
    for round in 0..2 {
        (0..n + 5).for_each(|id| trio.push(1.0 + (id % 7) as f64));
        trio.check();
        let run = trio.index.next_id() - n / 2..trio.index.next_id() - n / 4;
        run.clone().for_each(|id| trio.remove(id));
        run.for_each(|id| trio.set(id, 3.0));
        trio = trio.clone();
        trio.check();
        (0..trio.index.next_id()).for_each(|id| trio.remove(id));
        trio.check();
        for id in [3, n / 2, n - 1, n + round] {
            trio.set(id, 2.0);
            trio.check();
            trio.remove(3);
        }
        trio.check_queries(1);
    }
}
