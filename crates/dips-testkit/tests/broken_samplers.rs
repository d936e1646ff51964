//! The joint check passes plain coins, and fails samplers that are wrong in known ways. All but
//! one of those have the right single frequencies.

use dips_testkit::Joint;
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::{RngExt, SeedableRng};

fn verdict(p: &[f64], mut sampler: impl FnMut(&mut Generator, &mut Vec<usize>)) -> String {
    let mut rng = Generator::seed_from_u64(1);
    let outcome = Joint::new(p).check(200_000, |out| sampler(&mut rng, out));
    outcome.err().unwrap_or_else(|| "passed".to_owned())
}

fn coins(p: &[f64], rng: &mut Generator, out: &mut Vec<usize>) {
    out.extend((0..p.len()).filter(|&id| rng.random_bool(p[id])));
}

fn ramp() -> Vec<f64> {
    (0..300).map(|id| f64::from(id) / 10_000.0).collect()
}

#[test]
fn coins_pass() {
    for p in [ramp(), vec![0.0, 1.0, 0.5, 1e-9, 0.999], vec![]] {
        assert_eq!(verdict(&p, |rng, out| coins(&p, rng, out)), "passed");
    }
}

#[test]
fn choosing_buckets_as_the_paper_prints_it_fails() {
    let p = [1.0, 1.0, 8.0, 8.0].map(|weight| weight / 18.0);
    let verdict = verdict(&p, |rng, out| {
        for (bucket, share) in [([0, 1], 2.0 / 18.0), ([2, 3], 16.0 / 18.0)] {
            if rng.random_bool(share) {
                out.extend(bucket.into_iter().filter(|_| rng.random_bool(0.5)));
            }
        }
    });
    assert!(verdict.starts_with("subsets"), "{verdict}");
}

#[test]
fn hits_at_the_rate_p_fail() {
    let p = ramp();
    let reached: Vec<f64> = p.iter().map(|p| 1.0 - (-p).exp()).collect();
    let verdict = verdict(&p, |rng, out| coins(&reached, rng, out));
    assert!(verdict.starts_with("inclusions in all"), "{verdict}");
}

#[test]
fn a_scale_that_wobbles_between_samples_fails() {
    let p = ramp();
    let [low, high] = [0.9, 1.1].map(|factor| p.iter().map(|p| p * factor).collect::<Vec<_>>());
    let verdict = verdict(&p, |rng, out| coins(if rng.random() { &low } else { &high }, rng, out));
    assert!(verdict.starts_with("sample size"), "{verdict}");
}

#[test]
fn neighbours_that_exclude_each_other_fail() {
    let p = vec![0.002; 500];
    let verdict = verdict(&p, |rng, out| {
        for pair in 0..250 {
            let coin = (rng.random::<f64>() / 0.002) as usize;
            out.extend((coin < 2).then_some(2 * pair + coin.min(1)));
        }
    });
    assert!(verdict.starts_with("pairs of neighbours"), "{verdict}");
}

#[test]
fn a_sample_that_sometimes_repeats_the_last_fails() {
    let p = ramp();
    let mut last = Vec::new();
    let verdict = verdict(&p, |rng, out| {
        if !rng.random_bool(0.005) {
            last.clear();
            coins(&p, rng, &mut last);
        }
        out.extend(&last);
    });
    assert!(verdict.contains("a sample and the next"), "{verdict}");
}
