//! Sections 4.3 to 4.5: the time of queries and updates.

use anyhow::Result;

use super::machine::check_room;
use super::methods::{Entry, FAST, METHODS};
use super::settings::Settings;
use super::sheet::{Layout, Measured, Sheet};
use super::subject::Subject;
use super::weights::{FOUR, Weights};
use crate::Method;

const SIZES: [f64; 4] = [1.0, 0.8, 0.6, 0.4];
const N: &str = "elements (n)";
const QUERY: &str = "query time (ns)";
const UPDATE: &str = "update time (ns)";

/// The weights of `n` elements and of those to insert, unless they do not fit.
struct Instance {
    distribution: Weights,
    n: usize,
    weights: Measured<Vec<f64>>,
}

impl Instance {
    fn new(distribution: Weights, n: usize, settings: &Settings<'_>) -> Self {
        // Fewer than n, so that no method has to rebuild.
        let all = n + (n / 2).min(100_000);
        let smallest = 8 + crate::Product::BYTES.0;
        let weights = check_room(all as u64 * smallest)
            .map(|()| distribution.draw(all, &mut settings.generator()));
        Self { distribution, n, weights }
    }

    /// The method on the first `n` weights, and the others.
    fn build(&self, method: &Entry) -> Measured<(Box<dyn Subject>, &[f64])> {
        let (first, extra) = self.weights.as_ref()?.split_at(self.n);
        check_room(self.n as u64 * method.bytes.0).map(|()| ((method.build)(first), extra))
    }
}

pub(super) fn tradeoff(settings: &Settings<'_>) -> Result<()> {
    let n = settings.pick(10_000, 100_000);
    let about = format!(
        "Each method's update against its query, at n = {n} and c = 1. Lower left is better."
    );
    let layout = Layout {
        order: 2,
        name: "tradeoff",
        title: "Update against query",
        about,
        columns: ["weights", "query_ns", "update_ns"],
        axes: [QUERY, UPDATE],
    };
    let mut sheet = Sheet::new(settings, layout);
    for distribution in FOUR {
        let instance = Instance::new(distribution, n, settings);
        for method in METHODS {
            let mut built = instance.build(method);
            let query = built.as_mut().map_or(f64::NAN, |(it, _)| it.query_nanos(1.0, settings));
            let update = built.map(|(mut it, extra)| it.update_nanos(n, extra, settings));
            sheet.add(distribution.name(), method.name, query, update)?;
        }
    }
    Ok(())
}

pub(super) fn queries(settings: &Settings<'_>) -> Result<()> {
    let layout = Layout {
        order: 3,
        name: "query",
        title: "Query",
        about: "The median of five timings of up to 100,000 queries.".to_owned(),
        columns: ["case", "n", "query_ns"],
        axes: [N, QUERY],
    };
    let mut sheet = Sheet::new(settings, layout);
    for instance in instances(settings) {
        for method in FAST {
            let mut built = instance.build(method);
            for c in SIZES {
                let plot = format!("{}, c = {c}", instance.distribution.name());
                let built = built.as_mut().map_err(|reason| reason.clone());
                let nanos = built.map(|(it, _)| it.query_nanos(c, settings));
                sheet.add(&plot, method.name, instance.n as f64, nanos)?;
            }
        }
    }
    Ok(())
}

pub(super) fn updates(settings: &Settings<'_>) -> Result<()> {
    let about = "The mean over up to 100,000 insertions and as many deletions; a method that rebuilds does as many as \
                 take a moment, and at least one of each.";
    let layout = Layout {
        order: 4,
        name: "update",
        title: "Update",
        about: about.to_owned(),
        columns: ["weights", "n", "update_ns"],
        axes: [N, UPDATE],
    };
    let mut sheet = Sheet::new(settings, layout);
    for instance in instances(settings) {
        for method in FAST {
            let (built, n) = (instance.build(method), instance.n);
            let nanos = built.map(|(mut it, extra)| it.update_nanos(n, extra, settings));
            sheet.add(instance.distribution.name(), method.name, n as f64, nanos)?;
        }
    }
    Ok(())
}

/// The small ones first, so that a stopped run has whole plots.
fn instances<'a>(settings: &'a Settings<'a>) -> impl Iterator<Item = Instance> {
    let cases =
        settings.sizes().into_iter().flat_map(|n| FOUR.map(|distribution| (distribution, n)));
    cases.map(|(distribution, n)| Instance::new(distribution, n, settings))
}
