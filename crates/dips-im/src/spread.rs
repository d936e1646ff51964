//! The spread of a seed set, by forward simulation with a plain coin for each arc.
//!
//! It shares no sampling code with the RR sets, so each is a check on the other.

use dips::internal::{Coin, fraction};
use rand::Rng;
use rayon::prelude::*;

use crate::options::{Generator, MAX_SIMULATIONS, Stream};
use crate::{Error, Graph, Model, Node, Options, Weights};

/// The simulations that share a generator.
const CHUNK: u64 = 16;
/// By default, simulations double from the first number until the relative standard error is this
/// small. They end early once so many arcs were tried, and no sooner than after so many.
const FIRST_SIMULATIONS: u64 = 256;
const PRECISION: f64 = 0.002;
const MOST_WORK: u64 = 4_000_000_000;
const LEAST_WORK: u64 = 4_000_000;

/// The result of [`Graph::spread`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The mean number of nodes reached, seeds included.
    pub mean: f64,
    /// The standard error of `mean`.
    pub standard_error: f64,
    /// The number of simulations.
    pub simulations: u64,
}

/// The out-arcs of node `u` are those from `starts[u]` to `starts[u + 1]`.
struct Forward {
    starts: Vec<usize>,
    arcs: Vec<OutArc>,
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct OutArc {
    probability: f64,
    target: Node,
}

impl Forward {
    fn new(graph: &Graph) -> Self {
        let mut starts = vec![0; graph.in_arcs.len() + 2];
        graph.arcs().for_each(|(source, _, _)| starts[source as usize + 2] += 1);
        (2..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut arcs = vec![OutArc { probability: 0.0, target: 0 }; graph.arc_count()];
        for (target, in_arcs) in (0..).zip(&graph.in_arcs) {
            // Dividing by the largest weight first keeps the sum finite.
            let largest = in_arcs.iter().map(|arc| arc.weight).fold(0.0, f64::max);
            let (unit, total) = match graph.weights {
                Weights::Relative if largest > 0.0 => {
                    (largest, in_arcs.iter().map(|arc| arc.weight / largest).sum())
                }
                _ => (1.0, 1.0),
            };
            in_arcs.iter().for_each(|arc| {
                let next = &mut starts[arc.source as usize + 1];
                arcs[*next] = OutArc { probability: arc.weight / unit / total, target };
                *next += 1;
            });
        }
        Self { starts, arcs }
    }

    fn out_arcs(&self, node: Node) -> &[OutArc] {
        &self.arcs[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

/// Sums over simulations. They are integers, so their order does not matter.
#[derive(Clone, Copy, Default)]
struct Sums {
    simulations: u64,
    reached: u128,
    squares: u128,
    work: u64,
}

impl Sums {
    fn plus(self, other: Self) -> Self {
        Self {
            simulations: self.simulations + other.simulations,
            reached: self.reached + other.reached,
            squares: self.squares + other.squares,
            work: self.work + other.work,
        }
    }

    fn spread(self) -> Spread {
        let count = self.simulations as f64;
        let scatter = u128::from(self.simulations) * self.squares - self.reached * self.reached;
        let standard_error = (scatter as f64 / (count - 1.0)).sqrt() / count;
        Spread { mean: self.reached as f64 / count, standard_error, simulations: self.simulations }
    }
}

/// One thread's means to simulate.
struct Simulator {
    is_reached: Vec<bool>,
    reached: Vec<Node>,
    /// For the linear threshold model: what each touched node still needs, and those nodes.
    needs: Vec<f64>,
    touched: Vec<Node>,
}

impl Simulator {
    fn new(id_bound: usize, model: Model) -> Self {
        let needs = vec![f64::NAN; if model == Model::LinearThreshold { id_bound } else { 0 }];
        Self { is_reached: vec![false; id_bound], reached: Vec::new(), needs, touched: Vec::new() }
    }

    fn reach(&mut self, node: Node) {
        if !std::mem::replace(&mut self.is_reached[node as usize], true) {
            self.reached.push(node);
        }
    }

    /// Whether a reached source's arc tips its target over its threshold.
    fn tips(&mut self, arc: OutArc, rng: &mut Generator) -> bool {
        let need = &mut self.needs[arc.target as usize];
        if need.is_nan() {
            *need = fraction(rng.next_u64());
            self.touched.push(arc.target);
        }
        *need -= arc.probability;
        *need < 0.0
    }

    fn run(&mut self, graph: &Forward, seeds: &[Node], model: Model, rng: &mut Generator) -> Sums {
        seeds.iter().for_each(|&seed| self.reach(seed));
        let (mut next, mut work) = (0, 1);
        while let Some(&node) = self.reached.get(next) {
            next += 1;
            work += 1 + graph.out_arcs(node).len() as u64;
            for &arc in graph.out_arcs(node) {
                let passes = match model {
                    Model::IndependentCascade => Coin::new(arc.probability).toss(rng),
                    Model::LinearThreshold => self.tips(arc, rng),
                };
                if passes {
                    self.reach(arc.target);
                }
            }
        }
        self.reached.drain(..).for_each(|node| self.is_reached[node as usize] = false);
        self.touched.drain(..).for_each(|node| self.needs[node as usize] = f64::NAN);
        Sums { simulations: 1, reached: next as u128, squares: (next as u128).pow(2), work }
    }
}

impl Graph {
    /// Estimates how many nodes `seeds` reach, by forward simulation. A repeated seed counts once.
    ///
    /// It first lists the out-arcs, which takes O(arcs) time and 12 bytes an arc.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyGraph`], [`Error::UnknownNode`], [`Error::InvalidSimulations`],
    /// [`Error::ThresholdNeedsWeights`] or [`Error::Stopped`].
    pub fn spread(&self, seeds: &[Node], options: &Options<'_>) -> Result<Spread, Error> {
        let model = self.check_model(options)?;
        seeds.iter().try_for_each(|&seed| self.require(seed))?;
        options.check()?;
        let forward = Forward::new(self);
        let (mut sums, mut total) =
            (Sums::default(), options.simulations.unwrap_or(FIRST_SIMULATIONS));
        loop {
            let done = std::sync::atomic::AtomicU64::new(sums.simulations);
            let run_chunk = |simulator: &mut Simulator, chunk: u64| {
                let mut rng = options.generator(Stream::Simulation, chunk);
                let runs = (0..CHUNK.min(total - chunk * CHUNK))
                    .map(|_| simulator.run(&forward, seeds, model, &mut rng));
                let sums = runs.fold(Sums::default(), Sums::plus);
                let before = done.fetch_add(sums.simulations, std::sync::atomic::Ordering::Relaxed);
                options.report(before + sums.simulations, total).map(|()| sums)
            };
            let chunks = (sums.simulations / CHUNK..total.div_ceil(CHUNK)).into_par_iter();
            let more = chunks.map_init(|| Simulator::new(self.in_arcs.len(), model), run_chunk);
            sums = sums.plus(more.try_reduce(Sums::default, |a, b| Ok(a.plus(b)))?);
            let spread = sums.spread();
            let is_precise =
                sums.work >= LEAST_WORK && spread.standard_error <= PRECISION * spread.mean;
            if options.simulations.is_some()
                || is_precise
                || sums.work >= MOST_WORK
                || 2 * total > MAX_SIMULATIONS
            {
                return Ok(spread);
            }
            total *= 2;
        }
    }
}
