//! The one-pass sample against the index, against sorting, and against independent coins.

use dips::PpsIndex;
use dips_survey::{Allocation, Design, Error, Frame, Method, Numbers, Reservoir, Size, Unit};
use dips_testkit::{Joint, check_counts, reference_probabilities};
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::{by_row, design, run, stratified};

#[test]
fn any_order_and_partition_gives_the_sample_of_the_definition() {
    let mut rng = Generator::seed_from_u64(1);
    for case in 0..300 {
        let (n, range) = (rng.random_range(1..2000), [1.0, 3.0, 320.0][case % 3]);
        let weight = |_| {
            10f64.powf(rng.random_range(-range..range * 0.96))
                * f64::from(rng.random_range(0..9).min(1))
        };
        let weights: Vec<f64> = (0..n)
            .map(weight)
            .map(|weight| if case % 4 == 0 { weight.ceil() } else { weight })
            .collect();
        let numbers: Vec<f64> = (0..n).map(|_| rng.random()).collect();
        let size = [1.0, 7.0, 150.0, 0.4, 12.5][case % 5];
        let index = PpsIndex::from_weights(weights.iter().copied()).unwrap();
        let expected: Vec<f64> = index
            .probabilities(dips::Design::expected_size(size).unwrap())
            .map(|(_, p)| p)
            .collect();

        let mut rows: Vec<usize> = (0..n).collect();
        match case % 7 {
            0 => rows.sort_by(|&a, &b| weights[a].total_cmp(&weights[b])),
            1 => rows.sort_by(|&a, &b| weights[b].total_cmp(&weights[a])),
            _ => rows.shuffle(&mut rng),
        }
        let sample = |is_exact| {
            run(
                &design(size, is_exact),
                1 + case % 4,
                rows.iter().map(|&row| ("", weights[row], numbers[row], row)),
            )
        };
        let (plan, poisson) = sample(false);
        assert!(
            weights.iter().zip(&expected).all(|(&weight, &p)| plan.probability("", weight) == p)
        );
        assert_eq!(poisson, (0..n).filter(|&row| numbers[row] < expected[row]).collect::<Vec<_>>());
        assert_eq!(plan.take_all as usize, expected.iter().filter(|&&p| p == 1.0).count());

        if size.fract() == 0.0 {
            let rank = |row: usize| {
                if expected[row] == 1.0 { f64::MIN } else { numbers[row].ln() - weights[row].ln() }
            };
            let mut ranked: Vec<usize> = (0..n).filter(|&row| weights[row] > 0.0).collect();
            ranked.sort_by(|&a, &b| rank(a).total_cmp(&rank(b)));
            ranked.truncate(size as usize);
            ranked.sort_unstable();
            assert_eq!(sample(true).1, ranked);
        }
    }
}

#[test]
fn passing_over_light_rows_changes_no_sample() {
    let mut rng = Generator::seed_from_u64(2);
    for seed in 0..60 {
        let weight = |_| rng.random_range(-0.1..3.0f64).max(0.0).powi(3);
        let (weights, numbers): (Vec<f64>, _) =
            ((0..5000).map(weight).collect(), Numbers::new(seed));
        let method =
            [Method::Poisson, Method::Sequential, Method::Exact(numbers)][seed as usize % 3];
        let design = Design::new(Some(Size::Rows(20.0)), None, method).unwrap();
        let sample = |is_quick: bool| {
            let (mut reservoir, mut row, mut offered) = (Reservoir::new(&design), 0, 0);
            while row < weights.len() {
                let (weight, order) = (weights[row], row as u64);
                reservoir.offer("", Unit { weight, number: numbers.of_row(order), order }, || ());
                (row, offered) = (row + 1, offered + 1);
                if is_quick {
                    let number = |at: usize| numbers.of_row((row + at) as u64);
                    row += reservoir.pass_over(&weights[row..], number);
                }
            }
            (reservoir.finish().unwrap().1, offered)
        };
        let (quick, offered) = sample(true);
        assert_eq!(quick, sample(false).0);
        assert!(offered < 1000, "{offered}");
    }
}

#[test]
fn samples_by_row_and_by_id_over_seeds_in_a_row_have_the_joint_distribution() {
    let weights: Vec<f64> =
        (0..150).map(|row| f64::from(1 + row % 13) + f64::from(row / 149) * 900.0).collect();
    let (design, joint) = (design(6.0, false), Joint::new(&reference_probabilities(&weights, 6.0)));
    let ids: Vec<String> = (1..=150).map(|id| id.to_string()).collect();
    let mut seeds = 0..;
    joint.check(200_000, |out| *out = by_row(&design, &weights, seeds.next().unwrap()).1).unwrap();
    let by_id = |out: &mut Vec<usize>| {
        let numbers = Numbers::new(seeds.next().unwrap());
        *out =
            run(&design, 1, (0..150).map(|row| ("", weights[row], numbers.of_id(&ids[row]), row)))
                .1;
    };
    joint.check(200_000, by_id).unwrap();
}

#[test]
fn a_thousand_equal_rows_at_size_ten_are_missed_once_in_23_000() {
    let mut counts = [0; 2];
    for numbers in (0..5_000_000).map(Numbers::new) {
        counts[usize::from((0..1000).any(|row| numbers.of_row(row) < 0.01))] += 1;
    }
    let empty = 0.99f64.powi(1000);
    check_counts("empty samples", &counts, &[empty, 1.0 - empty]).unwrap();
    assert_eq!(by_row(&design(10.0, false), &[1.0; 1000], 1).0.probability("", 1.0), 0.01);
}

#[test]
fn neighbouring_ids_are_uncorrelated() {
    let numbers = Numbers::new(1);
    let mut counts = [0; 100];
    for id in (1..2_000_000).step_by(2) {
        let [first, second] =
            [id, id + 1].map(|id: u32| (numbers.of_id(&id.to_string()) * 10.0) as usize);
        counts[10 * first + second] += 1;
    }
    check_counts("neighbours", &counts, &[0.01; 100]).unwrap();
}

/// Users' panels rest on these numbers. They come from a separate SipHash-2-4, and may never change.
#[test]
fn permanent_random_numbers_are_permanent() {
    let numbers =
        [(1, "01001"), (1, "Doña"), (u64::MAX, "7")].map(|(seed, id)| Numbers::new(seed).of_id(id));
    assert_eq!(numbers, [0.748834556176235, 0.9567095153044939, 0.09288945919767577]);
}

fn strata_sizes(design: &Design, rows: &[(&str, f64)]) -> Result<Vec<f64>, Error> {
    let frame = Frame::new(design, &Vec::from_iter(rows.iter().map(|row| ("", row.0, row.1))))?;
    let sum = |name| {
        rows.iter()
            .zip(&frame.probabilities)
            .filter(|(row, _)| row.0 == name)
            .map(|(_, p)| p)
            .sum::<f64>()
    };
    Ok(["a", "b", "c", "z"].map(|name| (sum(name) * 1e9).round() / 1e9).to_vec())
}

#[test]
fn sizes_are_allocated_to_strata() {
    let rows =
        [vec![("a", 1.0); 90], vec![("b", 0.1); 100], vec![("c", 50.0); 2], vec![("z", 0.0)]]
            .concat();
    let proportional = |size, is_exact| {
        strata_sizes(&stratified(size, Allocation::Proportional, is_exact)?, &rows)
    };
    assert_eq!(proportional(2.0, false), Ok(vec![0.9, 0.1, 1.0, 0.0]));
    assert_eq!(proportional(22.0, false), Ok(vec![18.0, 2.0, 2.0, 0.0]));
    assert_eq!(proportional(150.0, false), Ok(vec![90.0, 58.0, 2.0, 0.0]));
    assert_eq!(proportional(999.0, true), Ok(vec![90.0, 100.0, 2.0, 0.0]));
    assert_eq!(proportional(4.0, true), Ok(vec![1.0, 1.0, 2.0, 0.0]));
    assert_eq!(proportional(3.0, true), Ok(vec![1.0, 1.0, 1.0, 0.0]));
    assert_eq!(proportional(19.0, true), Ok(vec![15.0, 2.0, 2.0, 0.0]));
    assert_eq!(proportional(2.0, true), Err(Error::TooFewRows { size: 2.0, strata: 3 }));
    assert_eq!(proportional(2.5, true), Err(Error::Fraction(2.5)));
    let each = |name: &str| {
        strata_sizes(
            &stratified(5.0, Allocation::Each([(name.to_owned(), 9.0)].into()), false)?,
            &rows,
        )
    };
    assert_eq!(each("b"), Ok(vec![5.0, 9.0, 2.0, 0.0]));
    assert_eq!(each("y"), Err(Error::UnknownStratum("y".to_owned())));
    let extremes = [
        ("a", f64::MAX),
        ("a", f64::MAX),
        ("b", 5e-324),
        ("b", 5e-324),
        ("c", 1.5e-323),
        ("c", 1.5e-323),
    ];
    assert_eq!(
        strata_sizes(&stratified(3.0, Allocation::Proportional, false).unwrap(), &extremes),
        Ok(vec![2.0, 0.25, 0.75, 0.0])
    );
}

#[test]
fn stratified_samples_have_the_joint_distribution_in_one_pass_and_repeated() {
    // The last row raises its stratum's share, so rows that seemed to be out come back in.
    let mut rows: Vec<(&str, f64)> =
        (0..200).map(|row| (["a", "b"][row % 2], (1 + row % 9) as f64)).collect();
    rows.push(("a", 4000.0));
    let design = stratified(10.0, Allocation::Proportional, false).unwrap();
    let frame =
        Frame::new(&design, &Vec::from_iter(rows.iter().map(|row| ("", row.0, row.1)))).unwrap();
    let (joint, mut rng) = (Joint::new(&frame.probabilities), Generator::seed_from_u64(2));
    let mut samples = frame.samples(2);
    joint.check(200_000, |out| *out = samples.next().unwrap()).unwrap();
    let one_pass = |out: &mut Vec<usize>| {
        *out =
            run(&design, 2, rows.iter().zip(0..).map(|(row, at)| (row.0, row.1, rng.random(), at)))
                .1
    };
    joint.check(100_000, one_pass).unwrap();
}

#[test]
fn sequential_samples_have_the_distribution_of_sequential_poisson_sampling() {
    // The first row is take-all. Of weights 1, 2, 4, each is least in number / weight with the
    // chance 5/48, 11/48 and 2/3, which are not the nominal 1/7, 2/7 and 4/7.
    let (weights, law) = ([99.0, 1.0, 2.0, 4.0], [0.0, 5.0 / 48.0, 11.0 / 48.0, 2.0 / 3.0]);
    let (design, mut counts) = (design(2.0, true), [0; 4]);
    for seed in 0..300_000 {
        let sample = by_row(&design, &weights, seed).1;
        assert!(sample.len() == 2 && sample[0] == 0);
        counts[sample[1]] += 1;
    }
    check_counts("samples", &counts, &law).unwrap();
}

#[test]
fn a_census_leaves_the_sample_as_it_is_and_gives_shares_their_size() {
    let (numbers, names) = (Numbers::new(1), ["a", "b", "c"]);
    let rows = || {
        (0..3000)
            .map(|row| (names[row % 7 % 3], (row % 50) as f64, numbers.of_row(row as u64), row))
    };
    let settled = |design: &Design| {
        let mut census = Reservoir::<()>::new(&Design::census());
        rows().for_each(|(stratum, weight, ..)| census.count(stratum, weight));
        census.settle(design).unwrap()
    };
    for is_sequential in [false, true] {
        let design = stratified(90.0, Allocation::Proportional, is_sequential).unwrap();
        assert_eq!(run(&design, 2, rows()).1, run(&settled(&design), 2, rows()).1);
    }
    // The strata have 1286, 857 and 857 rows, of which 60 weigh 0.
    for (allocation, size) in [(Allocation::Proportional, 75), (Allocation::Each([].into()), 74)] {
        let design =
            Design::new("2.5%".parse().ok(), Some(allocation), Method::Sequential).unwrap();
        let (plan, sample) = run(&settled(&design), 2, rows());
        assert_eq!((sample.len(), plan.zeros), (size, 60));
    }
}
