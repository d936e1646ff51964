//! Exactness below what counting can see: the quick verdicts against the exact ones, and the
//! exact measure of the random words that include an element.

use std::convert::Infallible;

use dips_testkit::assert_close;
use rand::{Rng, RngExt, TryRng};

use super::{exponential, index, log_normal, rng, size, tree, with_full_tail};
use crate::PpsIndex;
use crate::engine::Queries;
use crate::engine::numbers::extended::Key;
use crate::engine::store::sum_tree::Node;
use crate::engine::table::plan::TablePlan;
use crate::engine::table::thinning::QuickTest;

/// Indexes whose totals have drifted since their ready plans were made.
fn drifting(mut visit: impl FnMut(&PpsIndex)) {
    let mut rng = rng(1);
    for (n, sigma) in [(300, 0.1), (400, 2.5), (3000, 1.0), (20_000, 3.0)] {
        let mut index = index((0..n).map(|_| log_normal(sigma, &mut rng)));
        for step in 0..100 {
            let trend = if step < 50 { 1.2 } else { 0.7 };
            for _ in 0..1 + n / 300 {
                index.set(rng.random_range(0..n), trend * log_normal(sigma, &mut rng)).unwrap();
            }
            visit(&index);
        }
    }
}

#[test]
fn a_sure_verdict_is_the_exact_one() {
    let mut rng = rng(2);
    let (mut sure, mut doubtful) = (0u64, 0u64);
    drifting(|index| {
        let engine = Queries(&index.engine);
        let Some(bucketed) = &engine.bucketed else { return };
        for expected in [1.0, 0.37, 1e-3, 9.0] {
            let scale = engine.scale(size(expected));
            let exact = engine.batch_plan(&scale).map(|(_, plan)| plan);
            for plan in [engine.ready_plan(bucketed, expected).filter(|_| expected <= 1.0), exact]
                .into_iter()
                .flatten()
            {
                for word in (0..5000).map(|_| rng.next_u64()) {
                    let landing = bucketed.lookup().land(word);
                    let entry = *landing.entry(plan.top);
                    let verdict = plan.test.judge(entry, landing.coin());
                    *(if verdict.in_doubt { &mut doubtful } else { &mut sure }) += 1;
                    let settled = engine.settle_word(bucketed, || scale, &plan, word);
                    assert!(verdict.in_doubt || settled == verdict.keep.then_some(entry.id));

                    let entry = *landing.entry(Key::END);
                    let verdict = QuickTest::new(1.0, 1.0).judge(entry, landing.coin());
                    let settled = engine.settle_try(bucketed, word);
                    assert!(verdict.in_doubt || settled == verdict.keep.then_some(entry.id));
                }
            }
        }
    });
    assert!(doubtful > 10_000 && sure > 5 * doubtful, "{sure} sure, {doubtful} in doubt");
}

/// Gives one word, and then another for ever.
struct Words(u64, u64);

impl TryRng for Words {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        unreachable!("the engine takes whole words")
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(std::mem::replace(&mut self.0, self.1))
    }

    fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        unreachable!("the engine takes whole words")
    }
}

/// The first word in `low..high` of which `holds` is false; it is true of all before.
fn bisect(mut low: u128, mut high: u128, holds: impl Fn(u64) -> bool) -> u128 {
    while low < high {
        let middle = (low + high) / 2;
        if holds(middle as u64) { low = middle + 1 } else { high = middle }
    }
    low
}

#[test]
fn the_coins_of_heavy_elements_are_exact() {
    let mut checked = 0;
    drifting(|index| {
        let engine = Queries(&index.engine);
        for design in [size(1.0), size(3.0)].into_iter().filter(|_| engine.tree.len() <= 4) {
            let scale = engine.scale(design);
            let top = engine.bucketed.as_ref().and_then(|bucketed| bucketed.light_top(&scale));
            for (id, p) in index.probabilities(design).filter(|&(_, p)| p > 0.25) {
                let heads = bisect(0, 1 << 64, |word| {
                    let mut out = Vec::new();
                    engine.sample_above(top, &scale, (), &mut Words(word, word), &mut out);
                    out.contains(&id)
                });
                assert_close(heads as f64 / 2f64.powi(64), p, 1e-14);
                checked += 1;
            }
        }
    });
    assert!(checked > 100, "{checked}");
}

/// For each id, how many of the 2^64 words are hits that include it.
fn words_that_include(index: &PpsIndex, plan: &TablePlan, expected: f64) -> Vec<u128> {
    let engine = Queries(&index.engine);
    let bucketed = engine.bucketed.as_ref().unwrap();
    let scale = engine.scale(size(expected));
    let slot = |word: u64| {
        let landing = bucketed.lookup().land(word);
        let cell = (u128::from(word) * bucketed.table.cells.len() as u128) >> 64;
        let in_tail = (u128::from(landing.offset) * u128::from(bucketed.table.tail_slots)) >> 64;
        (cell, if landing.is_in_tail() { in_tail as u64 } else { landing.position() })
    };
    let mut words = vec![0; index.next_id()];
    let mut start = 0;
    while start < 1 << 64 {
        let end = bisect(start, 1 << 64, |word| slot(word) == slot(start as u64));
        let included = |word| engine.settle_word(bucketed, || scale, plan, word);
        if let Some(id) = included(start as u64) {
            words[id as usize] += bisect(start, end, |word| included(word).is_some()) - start;
        }
        start = end;
    }
    words
}

/// Counts the words exactly, so it checks the precision that the docs state.
#[test]
fn the_table_realises_each_probability_to_the_stated_precision() {
    let mut rng = rng(3);
    let skewed = index((0..2000).map(|_| log_normal(8.0, &mut rng)));
    for index in [index(exponential(20_000)), with_full_tail().0, skewed] {
        for expected in [1.0, 1e-6, 3.0] {
            let (_, plan) = Queries(&index.engine)
                .batch_plan(&Queries(&index.engine).scale(size(expected)))
                .unwrap();
            let words = words_that_include(&index, &plan, expected);
            for (id, p) in index.probabilities(size(expected)) {
                let key =
                    crate::engine::numbers::extended::Extended::new(index.weight(id).unwrap())
                        .key();
                let is_heavy = key > plan.top || index.weight(id) >= Some(index.engine.ceiling);
                let truth = if is_heavy { 0.0 } else { p };
                let rate =
                    words[id] as f64 / 2f64.powi(64) * plan.poisson.mean * f64::from(plan.rounds);
                let realised = -(-rate).exp_m1();
                assert!(
                    (realised - truth).abs() <= 1e-13 * truth + 1e-17,
                    "{realised:e} for {truth:e}"
                );
            }
        }
    }
}

/// Counts the words exactly. The floats' shortcuts must give the element that integers do.
#[test]
fn the_tree_draws_each_element_to_the_stated_precision() {
    let mut rng = rng(4);
    let wide: Vec<f64> = (0..300).map(|_| log_normal(12.0, &mut rng)).collect();
    let lists = [
        vec![0.7, 0.2, 0.1, 1e-16],
        vec![1e-16, 1e-3, 0.3, 1e-15, 5.0],
        exponential(1000),
        exponential(50).iter().map(|weight| weight * 1e307).collect(),
        (1..50).map(|count| f64::from(count) * 5e-324).collect(),
        wide,
    ];
    for index in lists.map(tree) {
        let (tree, mut start) = (&index.engine.tree, 0);
        for (id, p) in index.probabilities(size(1.0)) {
            let end = bisect(0, 1 << 64, |word| tree.draw(word) as usize <= id);
            let realised = (end - start) as f64 / 2f64.powi(64);
            assert!((realised - p).abs() <= 1e-15 * p + 1e-19, "{realised:e} for {p:e}");
            let near = (0..40).flat_map(|bit| [end + (1 << bit), end.wrapping_sub(1 << bit)]);
            for word in near.map(|word| word as u64) {
                assert_eq!(tree.draw(word) as usize, tree.find_exactly(Node::ROOT, word));
            }
            start = end;
        }
    }
}

#[test]
fn the_lighter_of_tree_and_table_keeps_its_tiny_share() {
    let mut index = index([1.0; 1000]);
    index.push(1e19).unwrap();
    let (engine, bucketed) = (Queries(&index.engine), index.engine.bucketed.as_ref().unwrap());
    let words = bisect(0, 1 << 64, |word| !engine.is_try_in_tree(bucketed, &mut Words(word, 0)));
    let cells = bucketed.table.cells.len() as f64 * bucketed.table.unit.to_f64();
    assert_close(words as f64 / 2f64.powi(64), cells / 1e19, 0.002);
}
