//! Estimates against hand calculation, and against simulation on real frames.

use dips_survey::{Estimate, Estimator};
use dips_testkit::{assert_close, check_mean};

use crate::{by_row, column, design, exact, read};

/// From each row's stratum, value and probability.
fn estimate<'a>(is_fixed: bool, rows: impl IntoIterator<Item = (&'a str, f64, f64)>) -> Estimate {
    let mut estimator = Estimator::new(is_fixed);
    estimator.expect(());
    rows.into_iter().for_each(|(stratum, value, p)| estimator.add(stratum, (), value, p));
    estimator.estimates(0.95).unwrap().iter().next().unwrap().1
}

#[test]
fn an_estimate_by_hand() {
    let estimate = estimate(false, [("", 10.0, 1.0), ("", 3.0, 0.5), ("", 1.0, 0.25)]);
    assert_close(estimate.total.ends[1], 20.0 + 4.302653 * (18.0f64 + 12.0).sqrt(), 1e-6);
    assert_close(estimate.mean.value, 20.0 / 7.0, 1e-15);
    assert_close(
        estimate.mean.standard_error,
        (2.0 / 49.0 + 12.0 * 169.0 / 49.0f64).sqrt() / 7.0,
        1e-14,
    );
}

#[test]
fn estimates_on_real_frames_are_unbiased_and_have_the_exact_variance() {
    let Some(designs) = read("designs") else { return };
    for row in &designs[1..] {
        let frame = read(&row[0]).unwrap();
        let (weights, values) = (column(&frame, &row[1]), column(&frame, &row[9]));
        let [size, take_all, truth, variance] =
            [2, 4, 10, 11].map(|at| row[at].parse::<f64>().unwrap());
        let (design, runs) = (design(size, false), 2000);
        let estimates = (0..runs).map(|seed| {
            let (plan, sample) = by_row(&design, &weights, seed);
            assert_eq!(plan.take_all as f64, take_all);
            let row = |row: usize| ("", values[row], plan.probability("", weights[row]));
            estimate(false, sample.into_iter().map(row)).total
        });
        let (totals, variances): (Vec<f64>, Vec<f64>) =
            estimates.map(|total| (total.value, total.standard_error.powi(2))).unzip();
        check_mean("totals", totals.iter().sum(), runs as f64 * truth, runs as f64 * variance)
            .unwrap();
        for squares in [totals.iter().map(|total| (total - truth).powi(2)).collect(), variances] {
            let scatter = squares.iter().map(|square: &f64| (square - variance).powi(2)).sum();
            check_mean("variances", squares.iter().sum(), runs as f64 * variance, scatter).unwrap();
        }
    }
}

#[test]
fn a_fixed_size_by_hand_with_strata_and_a_row_outside_the_group() {
    // In "a", y/p is 6, 4 and 0 under 1 − p = 1/2, 3/4 and 3/4, whose mean is 3.
    let a = [("a", 10.0, 1.0), ("a", 3.0, 0.5), ("a", 1.0, 0.25), ("a", f64::NAN, 0.25)];
    let found = estimate(true, a.into_iter().chain([("b", 1.0, 0.5), ("b", 2.0, 0.5)]));
    let variance: f64 = 1.5 * (4.5 + 0.75 + 6.75) + 2.0 * (0.5 + 0.5);
    assert_eq!((found.rows, found.total.value), (5, 26.0));
    assert_close(found.total.standard_error, variance.sqrt(), 1e-14);
    // The variances 18 and 2 have a degree of freedom each, which makes 1.22.
    assert_close(found.total.ends[1], 26.0 + 8.387863 * variance.sqrt(), 1e-6);
    let proportional = estimate(true, [0.1, 0.3, 0.7].map(|p| ("", 123.0 * p, p)));
    assert_eq!(proportional.total.standard_error, 0.0);
}

/// The root of the mean estimated variance over the true one, and the share of intervals that cover.
fn honesty(truth: f64, totals: &[dips_survey::Interval]) -> (f64, f64) {
    let sum = |term: &dyn Fn(&dips_survey::Interval) -> f64| totals.iter().map(term).sum::<f64>();
    let squares = sum(&|total| (total.value - truth).powi(2));
    let runs = totals.len() as f64;
    check_mean("totals", sum(&|total| total.value), runs * truth, squares).unwrap();
    let covered = sum(&|total| f64::from((total.ends[0]..=total.ends[1]).contains(&truth)));
    ((sum(&|total| total.standard_error.powi(2)) / squares).sqrt(), covered / runs)
}

#[test]
fn at_a_fixed_size_errors_are_honest_on_real_frames_in_any_order() {
    for (name, weight, value, strata) in [
        ("MU284", "P75", "RMT85", "REG"),
        ("swissmunicipalities", "POPTOT", "H00PTOT", "REG"),
        ("co-est2019-alldata", "POPESTIMATE2019", "BIRTHS2019", "REGION"),
    ] {
        let Some(frame) = read(name) else { return };
        let (weights, values) = (column(&frame, weight), column(&frame, value));
        let regions = frame[0].iter().position(|cell| cell == strata).unwrap();
        let region = |row: usize| frame[row + 1][regions].parse::<usize>().unwrap() % 4;
        let (mut order, truth) = ((0..weights.len()).collect::<Vec<_>>(), values.iter().sum());
        for sorting in ["file", "ascending", "descending"] {
            match sorting {
                "ascending" => order.sort_by(|&a, &b| weights[a].total_cmp(&weights[b])),
                "descending" => order.reverse(),
                _ => {}
            }
            for count in [1, 4] {
                let row = |&row: &usize| (["a", "b", "c", "d"][region(row) % count], weights[row]);
                let rows: Vec<(&str, f64)> = order.iter().map(row).collect();
                let total = |seed| {
                    let sample = exact(100 / count, &rows, seed).into_iter();
                    let row = |at: usize, p| (rows[at].0, values[order[at]], p);
                    estimate(true, sample.map(|one| row(one.item, one.probability))).total
                };
                let (ratio, coverage) = honesty(truth, &(0..10_000).map(total).collect::<Vec<_>>());
                let case = format!("{name}, {sorting}, {count} strata: {ratio:.3}, {coverage:.3}");
                println!("{case}");
                assert!(
                    (0.9..=1.1).contains(&ratio) && (0.93..=0.97).contains(&coverage),
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn the_means_of_small_groups_are_covered() {
    let Some(frame) = read("swissmunicipalities") else { return };
    let (weights, values) = (column(&frame, "POPTOT"), column(&frame, "Pop65P"));
    let shares: Vec<f64> = values.iter().zip(&weights).map(|(old, all)| old / all).collect();
    let truth = |group: usize| {
        let members = shares.iter().skip(group).step_by(25);
        members.clone().sum::<f64>() / members.count() as f64
    };
    let (mut intervals, mut covered) = (0, 0);
    for seed in 0..400 {
        let (plan, sample) = by_row(&design(100.0, false), &weights, seed);
        let mut estimator = Estimator::new(false);
        for row in sample {
            estimator.add("", row % 25, shares[row], plan.probability("", weights[row]));
        }
        for (&group, Estimate { rows, mean, .. }) in estimator.estimates(0.95).unwrap().iter() {
            assert_eq!(mean.ends[0].is_nan(), rows == 1);
            intervals += u32::from(rows > 1);
            covered += u32::from((mean.ends[0]..=mean.ends[1]).contains(&truth(group)));
        }
    }
    let coverage = f64::from(covered) / f64::from(intervals);
    println!("small groups: {coverage:.3}");
    assert!((0.9..0.99).contains(&coverage), "{coverage}");
}
