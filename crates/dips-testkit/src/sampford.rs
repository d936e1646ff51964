//! The check that samples of a fixed size follow Sampford's design.

use statrs::function::factorial::ln_binomial;

use crate::fit::{Outcome, check_counts, check_mean};

/// Checks a sampler of the elements `0..n` that has these inclusion `probabilities`.
///
/// Elements of one probability form a class, and the counts in all classes are checked together
/// against Sampford's formula. Where all probabilities differ, that is every subset. Single
/// frequencies are checked too.
pub fn check_sampford(
    probabilities: &[f64],
    samples: usize,
    mut sample: impl FnMut() -> Vec<usize>,
) -> Outcome {
    let size = probabilities.iter().sum::<f64>().round() as usize;
    let left = size - probabilities.iter().filter(|&&p| p == 1.0).count();
    let mut classes: Vec<(f64, usize)> = Vec::new();
    let class_of = probabilities.iter().map(|&p| {
        (p > 0.0 && p < 1.0).then(|| {
            let class = classes.iter().position(|class| class.0 == p).unwrap_or_else(|| {
                classes.push((p, 0));
                classes.len() - 1
            });
            classes[class].1 += 1;
            class
        })
    });
    let class_of: Vec<Option<usize>> = class_of.collect();
    // An outcome is the counts of all classes but the last, as the digits of a number.
    let bases: Vec<usize> = classes.iter().map(|class| class.1.min(left) + 1).collect();
    let bases = &bases[..bases.len() - 1];
    let logs = (0..bases.iter().product()).map(|mut outcome: usize| {
        let mut counts: Vec<usize> = Vec::new();
        for base in bases {
            counts.push(outcome % base);
            outcome /= base;
        }
        counts.push(left.wrapping_sub(counts.iter().sum()));
        let terms = classes.iter().zip(counts).map(|(&(p, len), count)| {
            let odds = ln_binomial(len as u64, count as u64) + count as f64 * (p / (1.0 - p)).ln();
            (odds, count as f64 * (1.0 - p))
        });
        let (odds, spare) = terms.fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
        odds + spare.ln()
    });
    let logs: Vec<f64> = logs.collect();
    let most = logs.iter().copied().fold(f64::MIN, f64::max);
    let sum: f64 = logs.iter().map(|log| (log - most).exp()).sum();
    let law: Vec<f64> = logs.iter().map(|log| (log - most).exp() / sum).collect();

    let (mut seen, mut singles) = (vec![0; law.len()], vec![0u64; probabilities.len()]);
    for _ in 0..samples {
        let (mut ids, mut counts) = (sample(), vec![0; classes.len()]);
        ids.sort_unstable();
        if ids.len() != size || ids.windows(2).any(|two| two[0] == two[1]) {
            return Err(format!("{ids:?} are not {size} distinct elements"));
        }
        ids.iter().for_each(|&id| singles[id] += 1);
        ids.iter().filter_map(|&id| class_of[id]).for_each(|class| counts[class] += 1);
        seen[bases.iter().zip(counts).rfold(0, |outcome, (base, count)| outcome * base + count)] +=
            1;
    }
    check_counts("the classes' counts", &seen, &law)?;
    // In blocks of neighbours, whose variance is at most that of independent coins.
    let block = probabilities.len().div_ceil(64);
    singles.chunks(block).zip(probabilities.chunks(block)).try_for_each(|(counts, p)| {
        let sum = |term: fn(&f64) -> f64| samples as f64 * p.iter().map(term).sum::<f64>();
        let count = counts.iter().sum::<u64>() as f64;
        check_mean("single frequencies", count, sum(|&p| p), sum(|p| p * (1.0 - p)))
    })
}
