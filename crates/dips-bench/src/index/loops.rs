//! The loops of simulations, beside the faster of two sum trees.

use std::hint::black_box;

use anyhow::Result;
use dips::PpsIndex;
use rand::{RngExt, SeedableRng};

use super::contenders::{BinaryTree, Dynamic, Tree, Wrapped};
use super::weights::Weights;
use crate::measure::{
    Generator, figure, mean, median, nanos_each, parse_count, print_header, print_row,
};

/// The new weights of one timing. Half of the timings only bring a loop to its steady state.
const CHUNK: usize = 1 << 17;
const CHUNKS: usize = 16;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The numbers of elements
    #[arg(long, value_delimiter = ',', value_parser = parse_count, default_value = "100,1000,4096,1e5,1e6,1e7")]
    sizes: Vec<usize>,
    /// The laws of weights
    #[arg(long, value_delimiter = ',', default_value = "exponential,log-normal,orders12,orders60")]
    weights: Vec<Weights>,
    /// The loops. By default, those that the laws of weights apply to
    #[arg(long, value_delimiter = ',', default_value = "step,event,draw,change")]
    loops: Vec<Loop>,
    /// Rounds, each on new weights; the median is reported
    #[arg(long, default_value_t = 3)]
    rounds: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Loop {
    /// Draws an element, and gives it a new weight
    Step,
    /// Also gives one to each of the three elements after it
    Event,
    Draw,
    Change,
    /// Steps from the weights that endless steps would leave: the law, divided by the weight
    Settled,
    /// Steps whose new weights keep rising, by 1% each; or falling
    Rising,
    Falling,
    /// Between steps, one of so many elements becomes a giant, or ceases to be one
    Giant,
    TenGiants,
    HundredGiants,
    /// 4096 steps and 4096 draws in turn
    Phases,
}

/// A sampler in a loop.
struct Run<S> {
    sampler: S,
    n: usize,
    rng: Generator,
    /// The factor on new weights.
    level: f64,
}

impl<S: Dynamic> Run<S> {
    fn new(weights: &[f64]) -> Self {
        let (n, rng) = (weights.len(), Generator::seed_from_u64(1));
        Self { sampler: S::build(weights, n), n, rng, level: 1.0 }
    }

    /// The nanoseconds of a pass of the loop, which takes its new weights from `weights`.
    #[inline(never)]
    fn time(&mut self, which: Loop, weights: &[f64]) -> f64 {
        let (sampler, n, rng) = (&mut self.sampler, self.n, &mut self.rng.clone());
        let passes = if which == Loop::Event { weights.len() / 4 } else { weights.len() };
        let giants = |count: usize, sampler: &mut S, rng: &mut Generator| {
            for pair in weights.chunks(2) {
                let factor = if rng.random() { 1e100 } else { 1.0 };
                sampler.change(rng.random_range(0..count), factor * pair[0]);
                sampler.change(rng.random_range(count.min(n - 1)..n), pair[1]);
                black_box(sampler.draw(rng));
            }
        };
        let nanos = nanos_each(passes, || match which {
            Loop::Step | Loop::Settled => {
                weights.iter().for_each(|&weight| sampler.change(sampler.draw(rng), weight))
            }
            Loop::Event => {
                for four in weights.chunks(4) {
                    for (id, &weight) in (sampler.draw(rng)..).zip(four) {
                        sampler.change(if id < n { id } else { id - n }, weight);
                    }
                }
            }
            Loop::Draw => {
                weights.iter().for_each(|_| _ = black_box(black_box(&*sampler).draw(rng)))
            }
            Loop::Change => {
                weights.iter().for_each(|&weight| sampler.change(rng.random_range(0..n), weight))
            }
            Loop::Rising | Loop::Falling => {
                for (at, &weight) in weights.iter().enumerate() {
                    // At the end of the range of floats, the level starts again from the other.
                    self.level *= if which == Loop::Rising { 1.01 } else { 0.99 };
                    if !(1e-250..1e250).contains(&self.level) {
                        self.level = (1.0 / self.level).clamp(1e-249, 1e249);
                    }
                    let drawn = black_box(sampler.draw(rng));
                    let id = if which == Loop::Rising { at % n } else { drawn };
                    sampler.change(id, self.level * weight);
                }
            }
            Loop::Giant => giants(1, sampler, rng),
            Loop::TenGiants => giants(10, sampler, rng),
            Loop::HundredGiants => giants(100, sampler, rng),
            Loop::Phases => {
                for (at, &weight) in weights.iter().enumerate() {
                    let id = black_box(sampler.draw(rng));
                    if at / 4096 % 2 == 0 {
                        sampler.change(id, weight);
                    }
                }
            }
        });
        self.rng = rng.clone();
        nanos
    }
}

/// The nanoseconds of dips, and of the faster tree.
fn measure(which: Loop, law: Weights, n: usize, seed: u64) -> [f64; 2] {
    let mut rng = Generator::seed_from_u64(seed);
    let first =
        |_| if which == Loop::Settled { law.settled(&mut rng) } else { law.draw(n, &mut rng) };
    let weights: Vec<f64> = (0..n).map(first).collect();
    let (mut dips, mut binary) = (Run::<PpsIndex>::new(&weights), Run::<BinaryTree>::new(&weights));
    // Its sums drift, and it panics once they contradict the weights.
    let mut tree = (law == Weights::Exponential && which as u8 <= Loop::Change as u8)
        .then(|| Run::<Wrapped<Tree>>::new(&weights));
    let times = (0..if which == Loop::Draw { CHUNKS / 4 } else { CHUNKS }).map(|_| {
        let new: Vec<f64> = (0..CHUNK).map(|_| law.draw(n, &mut rng)).collect();
        let other = tree.as_mut().map_or(f64::INFINITY, |tree| tree.time(which, &new));
        [dips.time(which, &new), binary.time(which, &new), other]
    });
    let times: Vec<[f64; 3]> = times.collect();
    let steady = &times[times.len() / 2..];
    let [dips, binary, other] = [0, 1, 2].map(|who| mean(steady.iter().map(|time| time[who])));
    [dips, binary.min(other)]
}

pub(crate) fn run(options: &Options) -> Result<()> {
    for &which in &options.loops {
        let sizes: Vec<_> = options.sizes.iter().map(|&n| format!("{:e}", n as f64)).collect();
        let title = format!("{which:?}: nanoseconds (times the tree's speed)");
        print_header(&title, "n", &sizes);
        let mut ratios = Vec::new();
        for &law in &options.weights {
            let cells = options.sizes.iter().map(|&n| {
                let rounds: Vec<_> =
                    (0..options.rounds).map(|seed| measure(which, law, n, seed)).collect();
                let ratio = median(rounds.iter().map(|[dips, tree]| tree / dips));
                ratios.extend(ratio);
                let nanos = median(rounds.iter().map(|round| round[0]));
                format!("{} ({})", figure(nanos), figure(ratio))
            });
            print_row(law.name(), &cells.collect::<Vec<_>>());
        }
        println!("\nThe geometric mean is {:.2}.", mean(ratios.into_iter().map(f64::ln)).exp());
    }
    Ok(())
}
