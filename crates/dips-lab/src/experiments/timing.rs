//! Sections 4.3 to 4.5: the time of queries and updates.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::Result;
use rand::seq::index;

use super::machine::check_room;
use super::methods::for_each_method;
use super::settings::Settings;
use super::sheet::{Layout, Measured, Sheet};
use super::weights::{FOUR, Weights};
use crate::Method;

const SIZES: [f64; 4] = [1.0, 0.8, 0.6, 0.4];
const N: &str = "elements (n)";
const QUERY: &str = "query time (ns)";
const UPDATE: &str = "update time (ns)";

/// Does `step(0)`, `step(1)`, … up to `most` steps or until `patience` runs out. Returns how many
/// it did and their seconds. The clock is read ever more rarely, so it costs fast steps nothing.
pub(super) fn time_steps(
    most: usize,
    patience: Duration,
    mut step: impl FnMut(usize),
) -> (usize, f64) {
    let (start, mut done) = (Instant::now(), 0);
    while done < most && start.elapsed() < patience {
        let end = most.min(done + done / 8 + 1);
        (done..end).for_each(&mut step);
        done = end;
    }
    (done, start.elapsed().as_secs_f64())
}

/// The median of five timings, each of up to 100,000 queries.
fn query_nanos(method: &impl Method, settings: &Settings<'_>) -> f64 {
    let (mut rng, mut ids) = (settings.generator(), Vec::new());
    let mut nanos = [(); 5].map(|()| {
        let (count, seconds) =
            time_steps(100_000, Duration::from_millis(settings.pick(1, 50)), |_| {
                method.sample(&mut rng, &mut ids);
                black_box(&ids);
            });
        seconds * 1e9 / count as f64
    });
    nanos.sort_by(f64::total_cmp);
    nanos[2]
}

/// Inserts `extra` after the `n` elements that are there, and deletes as many at random. A method
/// that rebuilds does fewer.
fn update_nanos(
    (mut method, extra): (impl Method, &[f64]),
    n: usize,
    settings: &Settings<'_>,
) -> f64 {
    let patience = Duration::from_millis(settings.pick(10, 200));
    // The first insertion is not timed: growing the arrays could use up all the patience, and
    // pass for the mean.
    method.set(n, extra[0]);
    let (n, extra) = (n + 1, &extra[1..]);
    let doomed = index::sample(&mut settings.generator(), n, extra.len()).into_vec();
    let (inserted, inserting) = time_steps(extra.len(), patience, |i| method.set(n + i, extra[i]));
    let (deleted, deleting) = time_steps(inserted, patience, |i| method.remove(doomed[i]));
    (inserting / inserted as f64 + deleting / deleted as f64) / 2.0 * 1e9
}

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

    fn build<M: Method>(&self) -> Measured<(M, &[f64])> {
        let (first, extra) = self.weights.as_ref()?.split_at(self.n);
        check_room(self.n as u64 * M::BYTES.0).map(|()| (M::build(first), extra))
    }
}

pub(super) fn tradeoff(settings: &Settings<'_>) -> Result<()> {
    fn measure<M: Method>(sheet: &mut Sheet<'_>, instance: &Instance) -> Result<()> {
        let (built, settings) = (instance.build::<M>(), sheet.settings);
        let query = built.as_ref().map_or(f64::NAN, |(method, _)| query_nanos(method, settings));
        let update = built.map(|built| update_nanos(built, instance.n, settings));
        sheet.add(instance.distribution.name(), M::NAME, query, update)
    }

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
        for_each_method!(measure(&mut sheet, &instance));
    }
    Ok(())
}

pub(super) fn queries(settings: &Settings<'_>) -> Result<()> {
    fn measure<M: Method>(sheet: &mut Sheet<'_>, instance: &Instance) -> Result<()> {
        let mut built = instance.build::<M>();
        SIZES.into_iter().try_for_each(|c| {
            let plot = format!("{}, c = {c}", instance.distribution.name());
            let nanos = built.as_mut().map_err(|reason| reason.clone()).map(|(method, _)| {
                method.set_size(c);
                query_nanos(method, sheet.settings)
            });
            sheet.add(&plot, M::NAME, instance.n as f64, nanos)
        })
    }

    let about = "The median of five timings of up to 100,000 queries.".to_owned();
    let layout = Layout {
        order: 3,
        name: "query",
        title: "Query",
        about,
        columns: ["case", "n", "query_ns"],
        axes: [N, QUERY],
    };
    let mut sheet = Sheet::new(settings, layout);
    for instance in instances(settings) {
        for_each_method!(fast measure(&mut sheet, &instance));
    }
    Ok(())
}

pub(super) fn updates(settings: &Settings<'_>) -> Result<()> {
    fn measure<M: Method>(sheet: &mut Sheet<'_>, instance: &Instance) -> Result<()> {
        let (plot, n) = (instance.distribution.name(), instance.n);
        let nanos = instance.build::<M>().map(|built| update_nanos(built, n, sheet.settings));
        sheet.add(plot, M::NAME, n as f64, nanos)
    }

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
        for_each_method!(fast measure(&mut sheet, &instance));
    }
    Ok(())
}

/// The small ones first, so that a stopped run has whole plots.
fn instances<'a>(settings: &'a Settings<'a>) -> impl Iterator<Item = Instance> {
    let cases =
        settings.sizes().into_iter().flat_map(|n| FOUR.map(|distribution| (distribution, n)));
    cases.map(|(distribution, n)| Instance::new(distribution, n, settings))
}
