//! Sequences of operations on an index and a map, against a plain model.

#![no_main]

use std::collections::{BTreeMap, BTreeSet};

use dips::{Design, PpsIndex, PpsMap};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Generator;

#[derive(Default)]
struct State {
    index: PpsIndex,
    map: PpsMap<usize>,
    model: BTreeMap<usize, f64>,
}

impl State {
    fn set(&mut self, id: usize, weight: f64) {
        let is_done = match id == self.index.next_id() {
            true => self.index.push(weight).is_ok(),
            false => self.index.set(id, weight).is_ok(),
        };
        assert_eq!(is_done, weight >= 0.0 && weight.is_finite());
        let old = is_done.then(|| self.model.insert(id, weight));
        assert_eq!(self.map.insert(id, weight).ok(), old);
    }

    fn remove(&mut self, id: usize) {
        let old = self.model.remove(&id);
        assert_eq!((self.index.remove(id), self.map.remove(&id)), (old, old));
    }

    fn query(&self, design: Design, rng: &mut Generator) {
        let probabilities: BTreeMap<usize, f64> = self.index.probabilities(design).collect();
        assert!(self.map.probabilities(design).all(|(id, p)| probabilities[id] == p));
        let certain = probabilities.values().filter(|&&p| p == 1.0).count();
        let single = self.index.sample(design, rng);
        let batch = self.index.sample_many(design, 32, rng);
        for sample in batch.iter().take(2).chain([&single[..]]) {
            assert_eq!(sample.iter().collect::<BTreeSet<_>>().len(), sample.len());
            assert!(sample.iter().all(|id| self.model[id] > 0.0));
            assert_eq!(sample.iter().filter(|id| probabilities[id] == 1.0).count(), certain);
        }
    }

    fn draw(&self, count: usize, rng: &mut Generator) {
        let positive = self.model.values().filter(|&&weight| weight > 0.0).count();
        let distinct = self.index.draw_distinct(count.min(positive), rng).unwrap();
        assert_eq!(distinct.iter().collect::<BTreeSet<_>>().len(), count.min(positive));
        let many = self.index.draw_many(count, rng).unwrap_or_default();
        assert!(distinct.iter().chain(&many).all(|id| self.model[id] > 0.0));
        assert_eq!(
            self.map.draw(rng).map(|id| self.model[id] > 0.0),
            (positive > 0).then_some(true)
        );
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut state, mut rng) = (State::default(), Generator::seed_from_u64(0));
    for &[operation, pick, a, b, c] in bytes.as_chunks().0.iter().take(100) {
        // Any sign and exponent, and both ends of a significand.
        let value = f64::from_be_bytes([a, b, 0, 0, 0, 0, 0, c]).next_down();
        let (count, next_id) = (usize::from(pick), state.index.next_id());
        let id = count * (usize::from(operation) + 1) % (next_id + 1);
        match operation % 9 {
            0 => state.set(id, value),
            1 => (0..count).for_each(|_| state.set(state.index.next_id(), value)),
            2 => (id..next_id).take(usize::from(c)).for_each(|id| state.set(id, value * id as f64)),
            3 => state.remove(id),
            4 => (id..next_id).take(usize::from(c)).for_each(|id| state.remove(id)),
            5 => state.index.shrink_to_fit(),
            6 => Design::expected_size(value)
                .into_iter()
                .for_each(|design| state.query(design, &mut rng)),
            7 => Design::scaled(value).into_iter().for_each(|design| state.query(design, &mut rng)),
            _ => state.draw(count, &mut rng),
        }
    }
    let total = PpsIndex::from_weights(state.model.values().copied()).unwrap().total_weight();
    assert_eq!((state.index.total_weight(), state.map.total_weight()), (total, total));
    assert!(state.index.iter().eq(state.model));
});
