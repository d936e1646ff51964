//! Exactness below what counting can see: the quick verdicts against the exact ones, and the
//! exact measure of the random words that include an element.

use std::convert::Infallible;

use dips_testkit::assert_close;
use rand::{Rng, RngExt, TryRng};

use super::{exponential, index, log_normal, rng, size, with_full_tail};
use crate::PpsIndex;
use crate::engine::Queries;
use crate::engine::numbers::extended::Key;
use crate::engine::table::plan::TablePlan;
use crate::engine::table::thinning::QuickTest;

/// Indexes whose totals have drifted since their standing plans were made.
fn drifting(mut visit: impl FnMut(&PpsIndex)) {
    let mut rng = rng(1);
    for (n, sigma) in [(40, 0.1), (60, 2.0), (3000, 1.0), (20_000, 3.0)] {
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
        let bucketed = engine.bucketed.as_ref().unwrap();
        for expected in [1.0, 0.37, 1e-3, 9.0] {
            let scale = engine.scale(size(expected));
            let exact = engine.batch_plan(&scale).map(|(_, plan)| plan);
            for plan in [bucketed.ready_plan(expected), exact].into_iter().flatten() {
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
        let bucketed = engine.bucketed.as_ref().unwrap();
        for (id, expected) in
            bucketed.standing.heavy_ids().into_iter().flat_map(|id| [(id, 1.0), (id, 0.3)])
        {
            let design = size(expected);
            for ready in [true, false] {
                let heads = bisect(0, 1 << 64, |word| {
                    let mut out = Vec::new();
                    if ready {
                        engine.toss_ready(
                            &bucketed.standing,
                            expected,
                            (),
                            &mut Words(word, word),
                            &mut out,
                        );
                    } else {
                        engine.toss_heavy(
                            bucketed,
                            engine.scale(design),
                            (),
                            &mut Words(word, word),
                            &mut out,
                        );
                    }
                    out.contains(&(id as usize))
                });
                // A fresh scale may find a bucket light that the standing plan has as heavy.
                if ready || heads > 0 {
                    let due = index.probability(id as usize, design).unwrap();
                    assert_close(heads as f64 / 2f64.powi(64), due, 1e-14);
                    checked += 1;
                }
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
                let due = if key > plan.top { 0.0 } else { p };
                let rate =
                    words[id] as f64 / 2f64.powi(64) * plan.poisson.mean * f64::from(plan.rounds);
                let realised = -(-rate).exp_m1();
                assert!((realised - due).abs() <= 1e-13 * due + 1e-17, "{realised:e} for {due:e}");
            }
        }
    }
}

#[test]
fn the_last_of_a_draw_keeps_its_tiny_share() {
    for zeros in [0, 40] {
        let index = index([0.7, 0.2, 0.1, 1e-16].into_iter().chain(vec![0.0; zeros]));
        let last_words = u64::MAX - (1 << 19)..=u64::MAX;
        let words = last_words.filter(|&word| index.draw(&mut Words(word, 0)) == Some(3)).count();
        assert_close(words as f64 / 2f64.powi(64), 1e-16, 0.01);
    }
}
