//! Samples of a fixed size with exact probabilities: in one pass, and repeated.

use std::collections::BTreeMap;

use dips_survey::{Design, Frame, Method, Size};
use dips_testkit::{
    assert_close, check_counts, check_mean, check_sampford, reference_probabilities,
};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Generator;

use crate::{column, exact, read};

fn unnamed(weights: &[f64]) -> Vec<(&'static str, f64)> {
    weights.iter().map(|&weight| ("", weight)).collect()
}

/// The chance of each subset, as bits.
type Law = BTreeMap<u32, f64>;

fn members(set: u32) -> impl Iterator<Item = usize> + Clone {
    (0..32).filter(move |row| set >> row & 1 == 1)
}

/// That of the pool, by following every course of Chao's plan: each new row joins, and one is
/// dropped, each with the share of its probability that it has just lost.
fn law_of_pool(weights: &[f64], size: usize) -> Law {
    let mut law = Law::from([((1 << size) - 1, 1.0)]);
    for new in size..weights.len() {
        let mut before = reference_probabilities(&weights[..new], size as f64);
        before.push(1.0);
        let after = reference_probabilities(&weights[..=new], size as f64);
        for (set, chance) in std::mem::take(&mut law) {
            let set = set | 1 << new;
            for row in members(set).filter(|&row| after[row] < before[row]) {
                *law.entry(set ^ 1 << row).or_default() +=
                    chance * (1.0 - after[row] / before[row]);
            }
        }
    }
    law
}

/// That of Sampford's design in each pool.
fn law_by_enumeration(weights: &[f64], size: usize) -> Law {
    let pooled = weights.len().min(8 * size);
    let [p, q] = [size, pooled].map(|size| reference_probabilities(weights, size as f64));
    let (share, mut law) = (|row: usize| p[row] / q[row], Law::new());
    let sets = (0..1u32 << weights.len()).filter(|set| set.count_ones() as usize == size);
    let sets: Vec<u32> = sets.collect();
    for (pool, chance) in law_of_pool(weights, pooled) {
        let mass = |set: u32| {
            let factor =
                |row: usize| if set >> row & 1 == 1 { share(row) } else { 1.0 - share(row) };
            members(pool).map(factor).product::<f64>()
                * members(set).map(|row| 1.0 - share(row)).sum::<f64>()
        };
        let within = sets.iter().copied().filter(|set| set & !pool == 0);
        let total: f64 = within.clone().map(mass).sum();
        within.for_each(|set| *law.entry(set).or_default() += chance * mass(set) / total);
    }
    law
}

#[test]
fn one_pass_has_the_enumerated_law_whose_probabilities_are_exact() {
    let rising: Vec<f64> = (1..=20).map(f64::from).collect();
    let falling: Vec<f64> = (0..20).map(|row| if row < 3 { 9.0 } else { 1.0 }).collect();
    let mixed: Vec<f64> = (0..20).map(|row| 1.3f64.powi(row * 7 % 20)).collect();
    for (weights, size) in [
        (&[1.0, 2.0, 4.0][..], 1),
        (&[9.0, 7.0, 1.0, 1.0, 2.0, 30.0, 3.0, 1.0, 8.0, 6.0], 4),
        (&[1e-300, 3e-300, 1e300, 2e-300, 4e-300], 3),
        // These have more rows than the pool.
        (&mixed[..14], 1),
        (&rising, 2),
        (&falling, 2),
        (&mixed, 2),
    ] {
        let (law, expected) =
            (law_by_enumeration(weights, size), reference_probabilities(weights, size as f64));
        for (row, &p) in expected.iter().enumerate() {
            let sets = law.iter().filter(|(set, _)| *set >> row & 1 == 1);
            assert_close(sets.map(|(_, chance)| chance).sum(), p, 1e-11);
        }
        let (rows, mut seen) = (unnamed(weights), vec![0; law.len()]);
        let (sets, law): (Vec<u32>, Vec<f64>) = law.into_iter().unzip();
        for seed in 0..200_000 {
            let sample = exact(size, &rows, seed);
            sample.iter().for_each(|one| assert_close(one.probability, expected[one.item], 1e-14));
            seen[sets.binary_search(&sample.iter().map(|one| 1 << one.item).sum()).unwrap()] += 1;
        }
        check_counts("subsets", &seen, &law).unwrap();
    }
}

#[test]
fn strata_are_independent() {
    let rows = [("a", 1.0), ("b", 3.0), ("b", 0.0), ("a", 2.0), ("b", 1.0), ("a", 4.0)];
    let (mut seen, mut law) = ([0; 36], [0.0; 36]);
    for (a, b) in [0, 3, 5].into_iter().flat_map(|a| [(a, 1), (a, 4)]) {
        law[6 * a.min(b) + a.max(b)] = rows[a].1 / 7.0 * rows[b].1 / 4.0;
    }
    for sample in (0..100_000).map(|seed| exact(1, &rows, seed)) {
        seen[6 * sample[0].item + sample[1].item] += 1;
    }
    check_counts("pairs", &seen, &law).unwrap();
}

#[test]
fn repeated_samples_follow_sampford() {
    let design = Design::new(Some(Size::Rows(3.0)), None, Method::Sequential).unwrap();
    let rows = [99.0, 0.0, 1.0, 2.0, 3.0, 6.0, 8.0].map(|weight| ("", "", weight));
    let frame = Frame::new(&design, &rows).unwrap();
    let mut samples = frame.samples(1);
    check_sampford(&frame.probabilities, 200_000, || samples.next().unwrap()).unwrap();
}

#[test]
fn real_frames_come_with_the_probabilities_of_r() {
    for (name, weight, size) in [
        ("MU284", "P75", 40),
        ("MU284", "P75", 200),
        ("swissmunicipalities", "POPTOT", 200),
        ("co-est2019-alldata", "POPESTIMATE2019", 50),
    ] {
        let Some(frame) = read(name) else { return };
        let expected = column(&read(&format!("{name}.pi")).unwrap(), &format!("pi_n{size}"));
        let (rows, runs) = (unnamed(&column(&frame, weight)), 5000);
        let index = dips::PpsIndex::from_weights(rows.iter().map(|row| row.1)).unwrap();
        let (mut counts, mut rng) = (vec![[0.0; 2]; rows.len()], Generator::seed_from_u64(1));
        for seed in 0..runs {
            for one in exact(size, &rows, seed) {
                assert_close(one.probability, expected[one.item], 1e-12);
                counts[one.item][0] += 1.0;
            }
            index.sample_exact(size, &mut rng).unwrap().iter().for_each(|&id| counts[id][1] += 1.0);
        }
        // By rows of like probability, so that a bias by weight adds up.
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by(|&a, &b| expected[a].total_cmp(&expected[b]));
        for (alike, way) in order.chunks(rows.len() / 20).flat_map(|rows| [(rows, 0), (rows, 1)]) {
            let sum = |term: &dyn Fn(usize) -> f64| alike.iter().map(|&row| term(row)).sum::<f64>();
            let [mean, variance] =
                [sum(&|row| expected[row]), sum(&|row| expected[row] * (1.0 - expected[row]))];
            let runs = runs as f64;
            check_mean(name, sum(&|row| counts[row][way]), runs * mean, runs * variance).unwrap();
        }
    }
}
