//! Statistical checks and data access for the tests of dips.
//!
//! Tests are seeded, so they never flake. But any change to how a sampler uses its random words
//! deals new samples. Each statistic therefore fails a correct sampler with a chance of about
//! [`ALPHA`], and a suite of 10⁴ statistics passes 999 times in 1000.

mod fit;
mod joint;
mod sampford;

use std::path::PathBuf;

pub use fit::{ALPHA, Outcome, check_counts, check_mean};
pub use joint::Joint;
pub use sampford::check_sampford;

/// The path of a real data file, if the environment variable `DIPS_DATA` names their folder.
pub fn real_data(relative: &str) -> Option<PathBuf> {
    let Some(folder) = std::env::var_os("DIPS_DATA") else {
        eprintln!("skipped: DIPS_DATA is not set");
        return None;
    };
    let path = PathBuf::from(folder).join(relative);
    assert!(path.exists(), "DIPS_DATA is set, but {} does not exist", path.display());
    Some(path)
}

/// Inclusion probabilities for an expected size, the plain way: sort, and cap from the top.
/// The weights must have a finite sum.
pub fn reference_probabilities(weights: &[f64], size: f64) -> Vec<f64> {
    let mut order: Vec<usize> = (0..weights.len()).filter(|&id| weights[id] > 0.0).collect();
    order.sort_by(|&a, &b| weights[a].total_cmp(&weights[b]));
    let sums = order.iter().scan(0.0, |sum, &id| {
        *sum += weights[id];
        Some(*sum)
    });
    let sums: Vec<f64> = sums.collect();
    let mut probabilities = vec![0.0; weights.len()];
    let mut size = size;
    while let Some(&id) = order.last() {
        let rest = sums[order.len() - 1];
        if size * (weights[id] / rest) <= 1.0 {
            order.iter().for_each(|&id| probabilities[id] = size * (weights[id] / rest));
            break;
        }
        probabilities[id] = 1.0;
        size -= 1.0;
        order.pop();
    }
    probabilities
}

/// Asserts that two numbers agree to a relative `tolerance`.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    let close = (actual - expected).abs() <= tolerance * expected.abs() + f64::MIN_POSITIVE;
    assert!(close, "{actual:e} is not within a relative {tolerance:e} of {expected:e}");
}
