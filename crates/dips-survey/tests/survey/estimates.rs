//! Estimates against hand calculation, and against simulation on real frames.

use dips_survey::{Estimate, Estimator, Interval, Observation, Target};
use dips_testkit::{assert_close, check_mean};

use crate::{by_row, column, design, exact, read};

/// From each row's stratum, value and probability.
fn estimate<'a>(is_fixed: bool, rows: impl IntoIterator<Item = (&'a str, f64, f64)>) -> Estimate {
    let rows = rows.into_iter().map(|(stratum, value, p)| (stratum, 0, 0, [value, 1.0, p]));
    estimates(Target::Value, is_fixed, rows)[0].2
}

/// From each row's stratum, group and category, and its value, denominator and probability.
fn estimates<'a>(
    target: Target,
    is_fixed: bool,
    rows: impl IntoIterator<Item = (&'a str, usize, usize, [f64; 3])>,
) -> Vec<(usize, usize, Estimate)> {
    let mut estimator = Estimator::new(target, true);
    if target == Target::Value {
        estimator.expect(0);
    }
    for (stratum, group, category, [value, per, probability]) in rows {
        let category = (target == Target::Shares).then_some(category);
        estimator.add(stratum, group, category, Observation { value, per, probability });
    }
    let found = estimator.estimates(is_fixed, 0.95).unwrap();
    found.iter().map(|(&group, category, it)| (group, *category.unwrap_or(&0), it)).collect()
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
fn honesty(truth: f64, totals: &[Interval]) -> (f64, f64) {
    let sum = |term: &dyn Fn(&Interval) -> f64| totals.iter().map(term).sum::<f64>();
    let squares = sum(&|total| (total.value - truth).powi(2));
    let runs = totals.len() as f64;
    check_mean("totals", sum(&|total| total.value), runs * truth, squares).unwrap();
    let covered = sum(&|total| f64::from((total.ends[0]..=total.ends[1]).contains(&truth)));
    ((sum(&|total| total.standard_error.powi(2)) / squares).sqrt(), covered / runs)
}

#[test]
fn at_a_fixed_size_errors_are_honest_on_real_frames_in_any_order() {
    for (name, weight, value, strata) in [
        ("MU284", "P75", "S82", "REG"),
        ("swissmunicipalities", "POPTOT", "H00PTOT", "REG"),
        ("co-est2019-alldata", "POPESTIMATE2019", "BIRTHS2019", "REGION"),
    ] {
        let Some(frame) = read(name) else { return };
        let (weights, values) = (column(&frame, weight), column(&frame, value));
        let regions = frame[0].iter().position(|cell| cell == strata).unwrap();
        let region = |row: usize| frame[row + 1][regions].parse::<usize>().unwrap() % 4;
        let (mut order, truth) = ((0..weights.len()).collect::<Vec<_>>(), values.iter().sum());
        for sorting in ["ascending", "descending"] {
            match sorting {
                "ascending" => order.sort_by(|&a, &b| weights[a].total_cmp(&weights[b])),
                _ => order.reverse(),
            }
            for count in [1, 4] {
                let row = |&row: &usize| (["a", "b", "c", "d"][region(row) % count], weights[row]);
                let rows: Vec<(&str, f64)> = order.iter().map(row).collect();
                let total = |seed| {
                    let sample = exact(100 / count, &rows, seed).into_iter();
                    let row = |at: usize, p| (rows[at].0, values[order[at]], p);
                    estimate(true, sample.map(|one| row(one.item, one.probability))).total
                };
                let (ratio, coverage) = honesty(truth, &(0..5000).map(total).collect::<Vec<_>>());
                let case = format!(
                    "{name}, {value}, {sorting}, {count} strata: {ratio:.3}, {coverage:.3}"
                );
                println!("{case}");
                // The simulation's own error is 0.004.
                assert!((0.95..=1.05).contains(&ratio) && coverage >= 0.925, "{case}");
            }
        }
    }
}

#[test]
fn heavy_rows_before_light_ones_have_an_honest_error() {
    let rows: Vec<_> = (0..1100).map(|row| ("", if row < 100 { 0.6 } else { 0.04 })).collect();
    let total = |seed| {
        let sample = exact(100, &rows, seed).into_iter();
        estimate(true, sample.map(|one| ("", 2.0, one.probability))).total
    };
    let (ratio, coverage) = honesty(2200.0, &(0..10_000).map(total).collect::<Vec<_>>());
    println!("heavy first: {ratio:.3}, {coverage:.3}");
    assert!((0.95..=1.05).contains(&ratio) && coverage >= 0.93, "{ratio}, {coverage}");
}

#[test]
fn one_row_in_eight_has_the_interval_of_clopper_and_pearson() {
    let found = estimate(false, (0..8).map(|row| ("", f64::from(row == 0), 0.1))).mean;
    assert_close(found.ends[0], 1.0 - 0.975f64.powf(0.125), 1e-9);
    assert_close(found.ends[1], 0.5265097, 1e-6);
}

#[test]
fn a_category_has_the_errors_of_its_indicator_in_any_design() {
    let row = |at: usize, most: f64| {
        (["a", "b", "c"][at % 3], at % 2, at * at % 7 % 4, most * (1 + at * 7 % 10) as f64 / 10.0)
    };
    for (is_fixed, most) in [(false, 1.0), (true, 1.0), (false, 2.0)] {
        let rows = || (0..40).map(|at| row(at, most));
        let units = rows().map(|(stratum, group, kind, p)| (stratum, group, kind, [1.0, 1.0, p]));
        for (group, category, share) in estimates(Target::Shares, is_fixed, units) {
            let marked = rows().map(|(stratum, group, kind, p)| {
                (stratum, group, 0, [f64::from(kind == category), 1.0, p])
            });
            let mean = estimates(Target::Value, is_fixed, marked)[group].2;
            for (one, other) in [(share.total, mean.total), (share.mean, mean.mean)] {
                assert_close(one.value, other.value, 1e-12);
                assert_close(one.standard_error, other.standard_error, 1e-9);
            }
        }
    }
}

#[test]
fn a_ratio_and_weights_below_one_by_hand() {
    let rows = [[3.0, 1.0, 0.5], [1.0, 2.0, 0.25], [10.0, 10.0, 1.0]].map(|row| ("", 0, 0, row));
    let found = estimates(Target::Ratio(Some(40.0)), false, rows)[0].2;
    // The ratio is 20/20, and the residuals are 2, −1 and 0.
    let error = (2.0 * 4.0 + 12.0f64).sqrt() / 20.0;
    assert_close(found.ratio.unwrap().standard_error, error, 1e-14);
    assert_eq!((found.ratio.unwrap().value, found.total.value), (1.0, 40.0));
    assert_close(found.total.standard_error, 40.0 * error, 1e-14);
    // With the weights 0.4, 0 and 2, w·y is 2, 0 and 4.
    let found = estimate(false, [("", 5.0, 2.5), ("", 7.0, f64::INFINITY), ("", 2.0, 0.5)]).total;
    assert_eq!(found.value, 6.0);
    assert_close(found.standard_error, (1.5 * 8.0f64).sqrt(), 1e-14);
}

/// Counts the intervals that hold the truth.
#[derive(Default)]
struct Coverage(u32, u32);

impl Coverage {
    fn add(&mut self, interval: Interval, truth: f64) {
        self.0 += u32::from((interval.ends[0]..=interval.ends[1]).contains(&truth));
        self.1 += u32::from(!interval.ends[0].is_nan());
    }

    fn check(&self, case: &str, least: f64) {
        let coverage = f64::from(self.0) / f64::from(self.1);
        println!("{case}: {coverage:.3}");
        assert!(coverage >= least, "{case}: {coverage}");
    }
}

/// Samples of 100 rows, with their probabilities.
fn samples(weights: &[f64], is_fixed: bool) -> impl Iterator<Item = Vec<(usize, f64)>> {
    let (rows, design) = (Vec::from_iter(weights.iter().map(|&it| ("", it))), design(100.0, false));
    (0..1500).map(move |seed| {
        if is_fixed {
            return exact(100, &rows, seed).iter().map(|it| (it.item, it.probability)).collect();
        }
        let (plan, sample) = by_row(&design, weights, seed);
        sample.into_iter().map(|row| (row, plan.probability("", weights[row]))).collect()
    })
}

#[test]
fn means_and_ratios_are_covered_in_small_groups_too() {
    let Some(frame) = read("swissmunicipalities") else { return };
    let [people, old] = ["POPTOT", "Pop65P"].map(|name| column(&frame, name));
    let shares: Vec<f64> = old.iter().zip(&people).map(|(old, all)| old / all).collect();
    for (is_fixed, groups) in [(false, 1), (true, 1), (false, 7), (false, 25), (true, 25)] {
        let sum = |values: &[f64], group| values.iter().skip(group).step_by(groups).sum::<f64>();
        let (ones, mut means, mut ratios) =
            (vec![1.0; old.len()], Coverage::default(), Coverage::default());
        for sample in samples(&people, is_fixed) {
            let rows = sample.iter().map(|&(at, p)| ("", at % groups, 0, [shares[at], 1.0, p]));
            for (group, _, Estimate { rows, mean, .. }) in estimates(Target::Value, is_fixed, rows)
            {
                assert_eq!(mean.ends[0].is_nan(), rows <= 1);
                means.add(mean, sum(&shares, group) / sum(&ones, group));
            }
            let rows = sample.iter().map(|&(at, p)| ("", at % groups, 0, [old[at], people[at], p]));
            for (group, _, found) in estimates(Target::Ratio(None), is_fixed, rows) {
                ratios.add(found.ratio.unwrap(), sum(&old, group) / sum(&people, group));
            }
        }
        // The whole frame's mean hangs on hamlets that few samples hold, as the docs warn.
        let least = if groups == 1 { 0.89 } else { 0.93 };
        means.check(&format!("means of {groups} groups, fixed {is_fixed}"), least);
        ratios.check(&format!("ratios of {groups} groups, fixed {is_fixed}"), 0.93);
    }
}

#[test]
fn shares_and_counts_are_covered_for_rare_categories_and_in_small_groups() {
    let Some(frame) = read("swissmunicipalities") else { return };
    let people = column(&frame, "POPTOT");
    // The cantons hold from a thousandth to a seventh of the municipalities.
    let cantons: Vec<usize> = column(&frame, "CT").iter().map(|&it| it as usize).collect();
    for (is_fixed, groups) in [(false, 1), (true, 1), (false, 10)] {
        let mut units = vec![[0.0; 27]; groups];
        cantons.iter().enumerate().for_each(|(at, &canton)| units[at % groups][canton] += 1.0);
        let mut coverage: [[Coverage; 2]; 2] = Default::default();
        for sample in samples(&people, is_fixed).take(500 / groups) {
            let rows = sample.iter().map(|&(at, p)| ("", at % groups, cantons[at], [1.0, 1.0, p]));
            for (group, canton, found) in estimates(Target::Shares, is_fixed, rows) {
                let (count, all) = (units[group][canton], units[group].iter().sum::<f64>());
                assert!(0.0 <= found.mean.ends[0] && found.mean.ends[1] <= 1.0);
                let [shares, counts] = &mut coverage[usize::from(count < 0.02 * all)];
                shares.add(found.mean, count / all);
                counts.add(found.total, count);
            }
        }
        for ([shares, counts], kind) in coverage.iter().zip(["common", "rare"]) {
            shares.check(&format!("{kind} shares in {groups} groups, fixed {is_fixed}"), 0.93);
            counts.check(&format!("{kind} counts in {groups} groups, fixed {is_fixed}"), 0.93);
        }
    }
}
