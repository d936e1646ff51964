//! `sample_exact` beside a Poisson query of the same size.

use anyhow::Result;
use dips::Design;
use rand::SeedableRng;

use super::weights::Weights;
use crate::measure::{Generator, figure, median, nanos_of_calls, print_header, print_row};

const ELEMENTS: usize = 10_000_000;
const SIZES: [usize; 7] = [1, 2, 3, 10, 100, 1000, 10_000];
const ROUNDS: usize = 5;

pub(crate) fn run() -> Result<()> {
    let sizes = SIZES.map(|size| size.to_string());
    print_header("An exact size, times a Poisson query of that size", "weights", &sizes);
    for law in [Weights::Exponential, Weights::LogNormal] {
        let mut rng = Generator::seed_from_u64(1);
        let index = law.index(ELEMENTS, &mut rng)?;
        let mut cells = Vec::new();
        for size in SIZES {
            let (design, count) = (Design::expected_size(size as f64)?, 500_000 / size);
            let ratio = |_| {
                let exact = nanos_of_calls(count, || index.sample_exact(size, &mut rng));
                exact / nanos_of_calls(count, || index.sample(design, &mut rng))
            };
            cells.push(figure(median((0..ROUNDS).map(ratio))));
        }
        print_row(law.name(), &cells);
    }
    Ok(())
}
