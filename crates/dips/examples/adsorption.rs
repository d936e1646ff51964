//! Kinetic Monte Carlo of a gas on a rough surface, with Arrhenius rates.
//!
//! The sites form a ring. A molecule lands on an empty site at a fixed rate. It leaves at the rate
//! ν·exp(−E / kT), where E is the site's own binding energy and a bond for each occupied neighbour.
//! The rates span 16 orders of magnitude, and each event changes three of them. The mean coverage
//! must be that of equilibrium, which a product of transfer matrices gives exactly.
//!
//!     cargo run --release -p dips --example adsorption

use dips::{Error, PpsIndex};
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

/// Energies in eV, at room temperature; rates per second.
const KT: f64 = 0.0259;
const BOND: f64 = 0.08;
const ATTEMPT_RATE: f64 = 1e13;
const LANDING_RATE: f64 = 1.0;

fn binding_energies(sites: usize, rng: &mut Generator) -> Vec<f64> {
    (0..sites).map(|_| rng.random_range(0.3..1.1)).collect()
}

/// The share of occupied sites, as a mean over a `duration` that follows one as long.
fn simulate(energies: &[f64], duration: f64, rng: &mut Generator) -> Result<f64, Error> {
    let sites = energies.len();
    let neighbours = |site: usize| [(site + sites - 1) % sites, (site + 1) % sites];
    let mut is_occupied = vec![false; sites];
    let mut rates = PpsIndex::from_weights(vec![LANDING_RATE; sites])?;
    let (mut time, mut molecules, mut integral) = (0.0, 0.0, 0.0);
    while time < 2.0 * duration {
        let next = time + rng.sample::<f64, _>(Exp1) / rates.total_weight();
        let [from, to] = [time, next].map(|time| time.clamp(duration, 2.0 * duration));
        (time, integral) = (next, integral + molecules * (to - from));

        let site = rates.draw(rng).expect("every site has a rate");
        is_occupied[site] ^= true;
        molecules += if is_occupied[site] { 1.0 } else { -1.0 };
        for changed in neighbours(site).into_iter().chain([site]) {
            let bonds = neighbours(changed).iter().filter(|&&other| is_occupied[other]).count();
            let leaving = ATTEMPT_RATE * (-(energies[changed] + BOND * bonds as f64) / KT).exp();
            rates.set(changed, if is_occupied[changed] { leaving } else { LANDING_RATE })?;
        }
    }
    Ok(integral / duration / sites as f64)
}

/// The logarithm of the sum over all states, if landing is faster by the factor `exp(shift)`.
fn ln_partition_sum(energies: &[f64], shift: f64) -> f64 {
    let (mut product, mut ln_scale) = ([[1.0, 0.0], [0.0, 1.0]], 0.0);
    for energy in energies {
        let odds = LANDING_RATE / ATTEMPT_RATE * (energy / KT + shift).exp();
        let step =
            |[empty, full]: [f64; 2]| [empty + full, odds * (empty + full * (BOND / KT).exp())];
        let next = product.map(step);
        let scale: f64 = next.as_flattened().iter().sum();
        (product, ln_scale) =
            (next.map(|row| row.map(|entry| entry / scale)), ln_scale + scale.ln());
    }
    ln_scale + (product[0][0] + product[1][1]).ln()
}

/// The mean number of molecules is the slope of that logarithm.
fn equilibrium_coverage(energies: &[f64]) -> f64 {
    let slope = (ln_partition_sum(energies, 1e-4) - ln_partition_sum(energies, -1e-4)) / 2e-4;
    slope / energies.len() as f64
}

fn main() -> Result<(), Error> {
    let mut rng = Generator::seed_from_u64(1);
    let energies = binding_energies(20_000, &mut rng);
    println!("simulated coverage:   {:.4}", simulate(&energies, 200.0, &mut rng)?);
    println!("equilibrium coverage: {:.4}", equilibrium_coverage(&energies));
    Ok(())
}

#[test]
fn the_coverage_is_that_of_equilibrium() {
    let mut rng = Generator::seed_from_u64(1);
    for (sites, duration) in [(100, 10_000.0), (20_000, 60.0)] {
        let energies = binding_energies(sites, &mut rng);
        let coverage = simulate(&energies, duration, &mut rng).unwrap();
        dips_testkit::assert_close(coverage, equilibrium_coverage(&energies), 0.004);
    }
}
