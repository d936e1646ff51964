//! How often two elements come together, against the product of their probabilities.

use anyhow::Result;
use rand::RngExt;

use super::methods::{METHODS, PRINTED};
use super::settings::Settings;
use super::sheet::{Layout, Sheet};
use crate::Generator;

/// Three buckets of base 4, which make one chunk at n = 24, with eight elements each.
const CLASSES: [f64; 3] = [3.0, 10.0, 20.0];
const EACH: usize = 8;

pub(super) fn run(settings: &Settings<'_>) -> Result<()> {
    let layout = Layout {
        order: 1,
        name: "independence",
        title: "Pairs",
        about: format!(
            "How often two elements are in one sample, divided by the product of their probabilities. Independent \
             inclusions give 1. There are {EACH} elements of each of the weights {CLASSES:?}."
        ),
        columns: ["pairs", "true_probability", "frequency_over_truth"],
        axes: ["true probability of the pair", "frequency / true probability"],
    };
    let mut sheet = Sheet::new(settings, layout);
    let weights: Vec<f64> = CLASSES.iter().flat_map(|&weight| [weight; EACH]).collect();
    for method in METHODS {
        let built = (method.build)(&weights);
        measure(&mut sheet, method.name, &|rng, ids| built.query(rng, ids))?;
    }
    measure(&mut sheet, PRINTED, &|rng, ids| sample_as_printed(&weights, rng, ids))
}

fn measure(
    sheet: &mut Sheet<'_>,
    name: &'static str,
    sample: &dyn Fn(&mut Generator, &mut Vec<usize>),
) -> Result<()> {
    let (queries, mut rng) = (sheet.settings.pick(500_000, 2_000_000), sheet.settings.generator());
    let (mut together, mut ids) = ([[0u32; CLASSES.len()]; CLASSES.len()], Vec::new());
    for _ in 0..queries {
        sample(&mut rng, &mut ids);
        for (a, b) in
            ids.iter().flat_map(|a| ids.iter().map(move |b| (a, b))).filter(|(a, b)| a != b)
        {
            together[a / EACH][b / EACH] += 1;
        }
    }
    let total = CLASSES.iter().sum::<f64>() * EACH as f64;
    for (a, b) in (0..CLASSES.len()).flat_map(|b| (0..=b).map(move |a| (a, b))) {
        let (plot, partners) =
            if a == b { ("within a bucket", EACH - 1) } else { ("across buckets", EACH) };
        let truth = CLASSES[a] * CLASSES[b] / (total * total);
        let frequency = f64::from(together[a][b]) / (EACH * partners * queries) as f64;
        sheet.add(plot, name, truth, Ok(frequency / truth))?;
    }
    Ok(())
}

/// The query of Algorithm 1 as printed, for b = 4 and c = 1, with plain coins for the structures
/// that it calls. Every element has the right probability, but those of a bucket are dependent.
fn sample_as_printed(weights: &[f64], rng: &mut Generator, ids: &mut Vec<usize>) {
    let bucket = |weight: f64| (weight.log2() / 2.0).floor() as i32;
    let chunk_len = ((weights.len() as f64).log2() / 2.0).ceil() as i32;
    let chunk_of = |weight: f64| bucket(weight).div_euclid(chunk_len);
    let total: f64 = weights.iter().sum();
    ids.clear();
    // The weights are sorted, so chunks and buckets are runs of them.
    let mut next = 0;
    for chunk in weights.chunk_by(|&a, &b| chunk_of(a) == chunk_of(b)) {
        assert!(chunk_of(chunk[0]) >= chunk_of(total) - 2, "every chunk is significant here");
        let chunk_weight: f64 = chunk.iter().sum();
        for members in chunk.chunk_by(|&a, &b| bucket(a) == bucket(b)) {
            let bucket_weight: f64 = members.iter().sum();
            if rng.random_bool(bucket_weight / chunk_weight) {
                for (id, weight) in (next..).zip(members) {
                    if rng.random_bool(weight / bucket_weight)
                        && rng.random_bool(chunk_weight / total)
                    {
                        ids.push(id);
                    }
                }
            }
            next += members.len();
        }
    }
}
