//! Samples of tables and their estimates.

mod estimates;
mod exact;
mod one_pass;

use std::collections::BTreeMap;

use dips_survey::{
    Allocation, Design, Error, Method, Numbers, Plan, Reservoir, Sampled, Size, Unit,
};
use dips_testkit::real_data;

fn stratified(size: f64, allocation: Allocation, is_sequential: bool) -> Result<Design, Error> {
    let method = if is_sequential { Method::Sequential } else { Method::Poisson };
    Design::new(Some(Size::Rows(size)), Some(allocation), method)
}

fn design(size: f64, is_sequential: bool) -> Design {
    stratified(size, Allocation::Each(BTreeMap::new()), is_sequential).unwrap()
}

/// Deals the rows out to `parts` reservoirs, and merges those.
fn run<'a>(
    design: &Design,
    parts: usize,
    rows: impl Iterator<Item = (&'a str, f64, f64, usize)>,
) -> (Plan, Vec<usize>) {
    let mut reservoirs = vec![Reservoir::new(design); parts];
    for (turn, (stratum, weight, number, row)) in rows.enumerate() {
        reservoirs[turn / 7 % parts].offer(
            stratum,
            Unit { weight, number, order: row as u64 },
            || row,
        );
    }
    let (plan, sample) = Reservoir::merged(design, reservoirs).finish().unwrap();
    (plan, sample.into_iter().map(|sampled| sampled.item).collect())
}

fn by_row(design: &Design, weights: &[f64], seed: u64) -> (Plan, Vec<usize>) {
    let numbers = Numbers::new(seed);
    run(
        design,
        2,
        weights
            .iter()
            .enumerate()
            .map(|(row, &weight)| ("", weight, numbers.of_row(row as u64), row)),
    )
}

/// A sample of exactly `size` rows from each stratum, with exact probabilities.
fn exact(size: usize, rows: &[(&str, f64)], seed: u64) -> Vec<Sampled<usize>> {
    let numbers = Numbers::new(seed);
    let design = Design::new(Some(Size::Rows(size as f64)), None, Method::Exact(numbers)).unwrap();
    let mut reservoir = Reservoir::new(&design);
    for (order, &(stratum, weight)) in (0..).zip(rows) {
        let unit = Unit { weight, number: numbers.of_row(order), order };
        reservoir.offer(stratum, unit, || order as usize);
    }
    reservoir.finish().unwrap().1
}

/// The cells of a real frame, header first, without the states among the counties.
fn read(name: &str) -> Option<Vec<Vec<String>>> {
    let bytes = std::fs::read(real_data(&format!("frames/{name}.csv"))?).unwrap();
    let text = String::from_utf8_lossy(&bytes).replace('"', "");
    let lines = text.lines().filter(|line| !line.starts_with("040,"));
    Some(lines.map(|line| line.split(',').map(str::to_owned).collect()).collect())
}

/// A column of numbers, counted from the end, since a name before it may hold a comma.
fn column(frame: &[Vec<String>], name: &str) -> Vec<f64> {
    let from_end = frame[0].iter().rev().position(|cell| cell == name).unwrap();
    frame[1..].iter().map(|cells| cells[cells.len() - 1 - from_end].parse().unwrap()).collect()
}
