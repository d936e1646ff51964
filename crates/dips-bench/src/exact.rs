//! `sample_exact` beside a Poisson query of the same size.

use std::hint::black_box;

use anyhow::Result;
use dips::{Design, PpsIndex};
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};

use crate::measure::{Generator, figure, median, nanos_each, print_header, print_row};

const ELEMENTS: usize = 10_000_000;
const SIZES: [usize; 7] = [1, 2, 3, 10, 100, 1000, 10_000];
const ROUNDS: usize = 5;

pub(crate) fn run() -> Result<()> {
    let header = ["weights".to_owned()].into_iter().chain(SIZES.map(|size| size.to_string()));
    print_header("An exact size, times a Poisson query of that size", header);
    let exponential = |rng: &mut Generator| rng.sample(Exp1);
    let log_normal = |rng: &mut Generator| (3.0 * rng.sample::<f64, _>(StandardNormal)).exp();
    let laws =
        [("Exp(1)", exponential as fn(&mut Generator) -> f64), ("log-normal, σ = 3", log_normal)];
    for (name, weight) in laws {
        let mut rng = Generator::seed_from_u64(1);
        let index = PpsIndex::from_weights((0..ELEMENTS).map(|_| weight(&mut rng)))?;
        let mut cells = vec![name.to_owned()];
        for size in SIZES {
            let (design, count) = (Design::expected_size(size as f64)?, 500_000 / size);
            let ratio = |_| {
                let exact = nanos_each(count, || {
                    (0..count).for_each(|_| drop(black_box(index.sample_exact(size, &mut rng))))
                });
                exact
                    / nanos_each(count, || {
                        (0..count).for_each(|_| drop(black_box(index.sample(design, &mut rng))))
                    })
            };
            cells.push(figure(median((0..ROUNDS).map(ratio))));
        }
        print_row(cells);
    }
    Ok(())
}
