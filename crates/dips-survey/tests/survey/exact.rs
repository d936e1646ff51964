//! Samples of a fixed size with exact probabilities: in one pass, and repeated.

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

/// The chance of each subset, by following every course of Chao's plan: each new row joins, and one
/// is dropped, each with the share of its probability that it has just lost.
fn law_by_enumeration(weights: &[f64], size: usize) -> Vec<f64> {
    let mut law = vec![0.0; 1 << weights.len()];
    law[(1 << size) - 1] = 1.0;
    for new in size..weights.len() {
        let mut before = reference_probabilities(&weights[..new], size as f64);
        before.push(1.0);
        let after = reference_probabilities(&weights[..=new], size as f64);
        let mut next = vec![0.0; law.len()];
        for (set, chance) in law.iter().enumerate().filter(|pair| *pair.1 > 0.0) {
            let set = set | 1 << new;
            for row in (0..=new).filter(|row| set >> row & 1 == 1) {
                next[set ^ 1 << row] += chance * (1.0 - after[row] / before[row]);
            }
        }
        law = next;
    }
    law
}

#[test]
fn one_pass_has_the_enumerated_law_whose_probabilities_are_exact() {
    for (weights, size) in [
        (&[1.0, 2.0, 4.0][..], 1),
        (&[0.1, 0.2, 0.3, 0.6, 0.8], 2),
        (&[9.0, 7.0, 1.0, 1.0, 2.0, 30.0, 3.0, 1.0, 8.0, 6.0], 4),
        (&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0], 3),
        (&[9.0, 8.0, 7.0, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0], 4),
        (&[1e-300, 3e-300, 1e300, 2e-300, 4e-300], 3),
    ] {
        let (law, expected) =
            (law_by_enumeration(weights, size), reference_probabilities(weights, size as f64));
        for (row, &p) in expected.iter().enumerate() {
            let sets = law.iter().enumerate().filter(|(set, _)| set >> row & 1 == 1);
            assert_close(sets.map(|(_, chance)| chance).sum(), p, 1e-12);
        }
        let (rows, mut seen) = (unnamed(weights), vec![0; law.len()]);
        for seed in 0..200_000 {
            let sample = exact(size, &rows, seed);
            sample.iter().for_each(|one| assert_close(one.probability, expected[one.item], 1e-14));
            seen[sample.iter().map(|one| 1 << one.item).sum::<usize>()] += 1;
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
    let frame = Frame::new(&design, rows.into_iter()).unwrap();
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
        let (rows, runs) = (unnamed(&column(&frame, weight)), 10_000);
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
