//! Goodness of fit.

use statrs::distribution::{ChiSquared, ContinuousCDF, DiscreteCDF, Poisson};

/// The chance that one statistic rejects a correct sampler.
pub const ALPHA: f64 = 1e-7;
/// Cells are pooled until they expect this many, so that the far tail of χ² can be trusted.
pub(crate) const MIN_EXPECTED: f64 = 200.0;

/// `Err` says which statistic failed, and by how much.
pub type Outcome = Result<(), String>;

pub(crate) fn check_chi_square(what: &str, statistic: f64, freedom: usize) -> Outcome {
    if freedom == 0 {
        return Ok(());
    }
    let chance = ChiSquared::new(freedom as f64).expect("freedom is positive").sf(statistic);
    if chance >= ALPHA {
        return Ok(());
    }
    Err(format!("{what}: χ² = {statistic:.1} on {freedom} degrees of freedom, p = {chance:.1e}"))
}

/// Checks a sum of many independent terms against its mean and variance.
pub fn check_mean(what: &str, observed: f64, mean: f64, variance: f64) -> Outcome {
    let statistic = (observed - mean).powi(2) / variance.max(1e-18 * mean * mean).max(1e-300);
    check_chi_square(&format!("{what} ({observed} for {mean})"), statistic, 1)
}

/// Checks how often each of some exclusive outcomes came up against its probability.
pub fn check_counts(what: &str, counts: &[u64], probabilities: &[f64]) -> Outcome {
    assert_eq!(counts.len(), probabilities.len());
    let trials = counts.iter().sum::<u64>() as f64;
    let mut cells: Vec<(f64, f64)> =
        counts.iter().zip(probabilities).map(|(&count, p)| (count as f64, p * trials)).collect();
    cells.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut pooled = Vec::new();
    let mut pool = (0.0, 0.0);
    for (count, expected) in cells {
        if expected < MIN_EXPECTED {
            check_rare(what, count, expected, counts.len())?;
        }
        pool = (pool.0 + count, pool.1 + expected);
        if pool.1 >= MIN_EXPECTED {
            pooled.push(std::mem::take(&mut pool));
        }
    }
    let last = pooled.last_mut().ok_or_else(|| format!("{what}: too few trials"))?;
    *last = (last.0 + pool.0, last.1 + pool.1);
    let statistic = pooled.iter().map(|(count, expected)| (count - expected).powi(2) / expected);
    check_chi_square(what, statistic.sum(), pooled.len() - 1)
}

/// Fails if one of `outcomes` outcomes came up far too often or too rarely, which pooling would
/// hide. A binomial count has thinner tails than the Poisson count that stands in for it.
pub(crate) fn check_rare(what: &str, count: f64, expected: f64, outcomes: usize) -> Outcome {
    let chance = match Poisson::new(expected) {
        _ if (count - expected).abs() <= 3.0 * expected.sqrt() => 1.0,
        Ok(law) if count > expected => law.sf(count as u64 - 1),
        Ok(law) => law.cdf(count as u64),
        Err(_) => f64::from(count == 0.0),
    };
    let plausible = chance >= ALPHA / outcomes as f64;
    if plausible {
        Ok(())
    } else {
        Err(format!("{what}: {count} seen where {expected:e} are expected"))
    }
}

/// The distribution of the number of independent events that happen. It stops short where the
/// rest has no chance to speak of.
pub(crate) fn count_distribution(probabilities: &[f64]) -> Vec<f64> {
    let mean: f64 = probabilities.iter().sum();
    let most = probabilities.len().min((mean + 10.0 * mean.sqrt()) as usize + 20);
    let mut law = vec![0.0; most + 1];
    law[0] = 1.0;
    for p in probabilities {
        for k in (1..=most).rev() {
            // Subnormals are slow, and count for nothing.
            law[k] =
                Some(law[k] * (1.0 - p) + law[k - 1] * p).filter(|&x| x > 1e-200).unwrap_or(0.0);
        }
        law[0] = Some(law[0] * (1.0 - p)).filter(|&x| x > 1e-200).unwrap_or(0.0);
    }
    law
}
