//! Section 4.2: the largest error of one element's frequency.

use anyhow::Result;
use rand::seq::index;

use super::methods::{Entry, FAST};
use super::settings::Settings;
use super::sheet::{Layout, Sheet};
use super::weights::{FOUR, Weights};

const UPDATES: usize = 500;

pub(super) fn run(settings: &Settings<'_>) -> Result<()> {
    let n = settings.pick(2000, 100_000);
    let layout = Layout {
        order: 0,
        name: "error",
        title: "Largest error",
        about: format!(
            "The largest distance of an element's frequency from its probability, at n = {n}, after {UPDATES} insertions \
             and {UPDATES} deletions. It should fall as one over the root of the queries. It cannot see dependence."
        ),
        columns: ["weights", "queries", "largest_error"],
        axes: ["queries", "largest absolute error"],
    };
    let mut sheet = Sheet::new(settings, layout);
    for distribution in FOUR {
        FAST.iter().try_for_each(|method| measure(&mut sheet, method, distribution, n))?;
    }
    Ok(())
}

fn measure(sheet: &mut Sheet<'_>, method: &Entry, distribution: Weights, n: usize) -> Result<()> {
    let mut rng = sheet.settings.generator();
    let mut weights = distribution.draw(n + UPDATES, &mut rng);
    let mut built = (method.build)(&weights[..n]);
    (n..n + UPDATES).for_each(|id| built.insert(id, weights[id]));
    for id in index::sample(&mut rng, weights.len(), UPDATES) {
        built.delete(id);
        weights[id] = 0.0;
    }
    let total: f64 = weights.iter().sum();
    let (mut counts, mut ids, mut done) = (vec![0u32; weights.len()], Vec::new(), 0);
    for queries in (3..=sheet.settings.pick(5, 7)).map(|power| 10u32.pow(power)) {
        for _ in std::mem::replace(&mut done, queries)..queries {
            built.query(&mut rng, &mut ids);
            ids.iter().for_each(|&id| counts[id] += 1);
        }
        let queries = f64::from(queries);
        let error = |(&count, weight)| f64::abs(f64::from(count) / queries - weight / total);
        let largest = counts.iter().zip(&weights).map(error).fold(0.0, f64::max);
        sheet.add(distribution.name(), method.name, queries, Ok(largest))?;
    }
    Ok(())
}
