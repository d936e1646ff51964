//! A method that has been built, and how its operations are timed.

use std::hint::black_box;
use std::time::{Duration, Instant};

use rand::seq::index;

use super::settings::Settings;
use crate::{Generator, Method};

/// Any [`Method`]. The timed loops are behind this trait, so that they call the method directly.
pub(super) trait Subject {
    fn insert(&mut self, id: usize, weight: f64);

    fn delete(&mut self, id: usize);

    fn query(&self, rng: &mut Generator, ids: &mut Vec<usize>);

    /// The median of five timings, each of up to 100,000 queries of the size `c`.
    fn query_nanos(&mut self, c: f64, settings: &Settings<'_>) -> f64;

    /// Inserts `extra` after the `n` elements that are there, and deletes as many at random. A
    /// method that rebuilds does fewer.
    fn update_nanos(&mut self, n: usize, extra: &[f64], settings: &Settings<'_>) -> f64;
}

impl<M: Method> Subject for M {
    fn insert(&mut self, id: usize, weight: f64) {
        self.set(id, weight);
    }

    fn delete(&mut self, id: usize) {
        self.remove(id);
    }

    fn query(&self, rng: &mut Generator, ids: &mut Vec<usize>) {
        self.sample(rng, ids);
    }

    fn query_nanos(&mut self, c: f64, settings: &Settings<'_>) -> f64 {
        self.set_size(c);
        let (mut rng, mut ids) = (settings.generator(), Vec::new());
        let patience = Duration::from_millis(settings.pick(1, 50));
        let mut nanos = [(); 5].map(|()| {
            let (count, seconds) = time_steps(100_000, patience, |_| {
                self.sample(&mut rng, &mut ids);
                black_box(&ids);
            });
            seconds * 1e9 / count as f64
        });
        nanos.sort_by(f64::total_cmp);
        nanos[2]
    }

    fn update_nanos(&mut self, n: usize, extra: &[f64], settings: &Settings<'_>) -> f64 {
        let patience = Duration::from_millis(settings.pick(10, 200));
        // The first insertion is not timed: growing the arrays could use up all the patience, and
        // pass for the mean.
        self.set(n, extra[0]);
        let (n, extra) = (n + 1, &extra[1..]);
        let doomed = index::sample(&mut settings.generator(), n, extra.len()).into_vec();
        let (inserted, inserting) =
            time_steps(extra.len(), patience, |i| self.set(n + i, extra[i]));
        let (deleted, deleting) = time_steps(inserted, patience, |i| self.remove(doomed[i]));
        (inserting / inserted as f64 + deleting / deleted as f64) / 2.0 * 1e9
    }
}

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
