//! The arithmetic underneath: sums, quotients, fills and Poisson counts.

use dips_testkit::assert_close;
use num_bigint::BigUint;
use rand::RngExt;

use super::{Generator, rng};
use crate::engine::numbers::exact_sum::ExactSum;
use crate::engine::numbers::extended::Extended;
use crate::engine::numbers::poisson::{COUNT_LIMIT, MAX_MEAN, Poisson};

/// `value · 2^1074`.
fn units(value: f64) -> BigUint {
    let (exponent, fraction) = (value.to_bits() >> 52, value.to_bits() & ((1 << 52) - 1));
    match exponent {
        0 => BigUint::from(fraction),
        _ => BigUint::from(fraction | 1 << 52) << (exponent - 1),
    }
}

/// The correctly rounded sum, by way of big integers and the standard library's parser.
pub(crate) fn exact_sum(weights: &[f64]) -> f64 {
    let sum: BigUint = weights.iter().map(|&weight| units(weight)).sum();
    format!("{}e-1074", sum * BigUint::from(5u8).pow(1074)).parse().unwrap()
}

/// Floats near one another, often with long runs of zeros or ones, which make ties and carries.
fn awkward_floats(rng: &mut Generator) -> Vec<f64> {
    let centre: i64 = [0, 2046, rng.random_range(0..2047)][rng.random_range(0..3)];
    let floats = (0..rng.random_range(1..8)).map(|_| {
        let exponent = (centre + rng.random_range(-130..10)).clamp(0, 2046) as u64;
        let fraction = [0, 1, u64::MAX, rng.random()][rng.random_range(0..4)] & ((1 << 52) - 1);
        f64::from_bits((exponent << 52 | fraction).max(1))
    });
    floats.collect()
}

#[test]
fn sums_are_correctly_rounded_after_other_weights_come_and_go() {
    let mut rng = rng(1);
    for _ in 0..20_000 {
        let (kept, passing) = (awkward_floats(&mut rng), awkward_floats(&mut rng));
        let mut sum = ExactSum::ZERO;
        passing.iter().chain(&kept).for_each(|&weight| sum.add(weight));
        passing.iter().for_each(|&weight| sum.subtract(weight));
        assert_eq!(sum.to_f64(), exact_sum(&kept), "{kept:?}");
        let ((value, exponent), rounded) = (sum.approximate(), sum.rounded());
        assert_close(value * 2f64.powi(exponent - rounded.exponent()), rounded.mantissa(), 4.5e-16);
    }
}

#[test]
fn a_tie_rounds_to_even_unless_a_far_bit_breaks_it() {
    let mut sum = ExactSum::ZERO;
    sum.add(1.0);
    sum.add(f64::EPSILON / 2.0);
    assert_eq!(sum.to_f64(), 1.0);
    sum.add(5e-324);
    assert_eq!(sum.to_f64(), 1.0 + f64::EPSILON);
}

#[test]
fn a_quotient_is_the_largest_float_not_above_the_true_one() {
    let mut rng = rng(2);
    for _ in 0..20_000 {
        let weights = awkward_floats(&mut rng);
        let divisor = [3.0, 1.0, rng.random_range(1.0..1e9)][rng.random_range(0..3)];
        let mut sum = ExactSum::ZERO;
        weights.iter().for_each(|&weight| sum.add(weight));
        let quotient = sum.quotient(Extended::new(divisor));
        let total = weights.iter().map(|&weight| units(weight)).sum::<BigUint>() << 1300u32;
        let product =
            |significand: u64| (units(divisor) * significand) << (quotient.exponent() - 52 + 1300);
        assert!(
            product(quotient.significand()) <= total && total < product(quotient.significand() + 1)
        );
    }
}

#[test]
fn a_weight_lies_in_its_bucket_and_its_fill_brackets_it() {
    let mut rng = rng(3);
    for weight in (0..100_000).flat_map(|_| awkward_floats(&mut rng)) {
        let extended = Extended::new(weight);
        let key = extended.key();
        assert!(key.least() <= extended && extended < key.bound() && extended.to_f64() == weight);
        let bound = key.bound().times_pow2(-extended.exponent()).to_f64();
        let (share, fill) = (65536.0 * extended.mantissa() / bound, f64::from(extended.fill()));
        assert!(fill + 1.0 <= share && share < fill + 3.0, "{weight:e}");
    }
}

#[test]
fn poisson_counts_have_the_poisson_distribution() {
    let mut mean = 0.0;
    while mean < MAX_MEAN {
        let poisson = Poisson::at_least(f64::next_up(mean));
        assert!(poisson.mean > mean && poisson.mean <= (mean * 17.0 / 16.0).max(1.0 / 16.0));
        mean = poisson.mean;
        assert!(poisson.count(0) < COUNT_LIMIT);
        let terms = (1..80).scan((-mean).exp(), |term, k| {
            *term *= mean / f64::from(k);
            Some(*term)
        });
        let terms: Vec<f64> = terms.collect();
        for k in 0..COUNT_LIMIT {
            let edge = terms[k..].iter().rev().sum::<f64>() * 2f64.powi(64);
            assert!(poisson.count((edge * (1.0 + 4e-15)) as u64 + 1) <= k);
            assert!(edge < 2.0 || poisson.count((edge * (1.0 - 4e-15)) as u64 - 1) > k);
        }
        for byte in 0..=255 {
            let ends = [0, u64::MAX >> 8].map(|rest| poisson.count(u64::from(byte) << 56 | rest));
            assert_eq!(poisson.count_from_byte(byte), (ends[0] == ends[1]).then_some(ends[0]));
            assert!(poisson.count_from_byte(byte) <= Some(poisson.longest_from_byte()));
            assert_eq!(poisson.hits(u64::from(byte) << 56).count(), ends[0]);
        }
    }
}
