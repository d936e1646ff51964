//! Weights that decay with time: topics are drawn by how often they were mentioned of late.
//!
//! Only the ratios of the weights matter. So in place of shrinking all of them at every moment, each
//! new mention counts for more. Once it counts for very much, `scale_all` brings all weights back,
//! and the topics that have faded are dropped.
//!
//!     cargo run --release -p dips --example decay

use dips::{Error, PpsMap};
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::{RngExt, SeedableRng};

const HALF_LIFE: f64 = 60.0;
/// The weights are brought back after this many half-lives.
const MOST_DOUBLINGS: f64 = 40.0;
/// A topic is dropped once it is worth this share of a new mention.
const FADED: f64 = 1e-9;

#[derive(Default)]
struct Trends {
    topics: PpsMap<u32>,
    /// The time at which a mention counts 1.
    epoch: f64,
}

impl Trends {
    /// Counts a mention at `time`, which is no earlier than the last.
    fn mention(&mut self, topic: u32, time: f64) -> Result<(), Error> {
        let doublings = (time - self.epoch) / HALF_LIFE;
        if doublings > MOST_DOUBLINGS {
            self.topics.scale_all((-doublings).exp2())?;
            self.topics.retain(|_, weight| weight > FADED);
            self.epoch = time;
        }
        let worth = ((time - self.epoch) / HALF_LIFE).exp2();
        self.topics.insert(topic, self.topics.get(&topic).unwrap_or(0.0) + worth)?;
        Ok(())
    }
}

/// Ten mentions a second for a day, of topics that come and go.
fn mentions() -> impl Iterator<Item = (u32, f64)> {
    let mut rng = Generator::seed_from_u64(1);
    (0..864_000).map(move |tick| (tick / 100 + rng.random_range(0..20), f64::from(tick) / 10.0))
}

fn main() -> Result<(), Error> {
    let mut trends = Trends::default();
    mentions().try_for_each(|(topic, time)| trends.mention(topic, time))?;
    let drawn = trends.topics.draw_distinct(5, &mut rand::rng())?;
    println!("{} topics are held; five of them, by weight: {drawn:?}", trends.topics.len());
    Ok(())
}

#[test]
fn the_shares_are_those_of_weights_that_decay() {
    let (mut trends, mut weights) = (Trends::default(), vec![0.0; 9000]);
    for (topic, time) in mentions() {
        trends.mention(topic, time).unwrap();
        weights[topic as usize] += ((time - 86_400.0) / HALF_LIFE).exp2();
    }
    let (total, held) = (weights.iter().sum::<f64>(), trends.topics.total_weight());
    for (topic, weight) in (0..).zip(weights) {
        assert!((trends.topics.get(&topic).unwrap_or(0.0) / held - weight / total).abs() < 1e-10);
    }
    assert!(trends.topics.len() < 600);
}
