//! Seed selection: rounds of doubling pools, until fresh RR sets certify the seeds.

use std::sync::atomic::Ordering;

use crate::bounds::{Bounds, GREEDY};
use crate::expand::{Cascade, InArcSampler, Threshold};
use crate::greedy::{Cover, greedy};
use crate::options::Stream;
use crate::pool::{CHUNK, Pool, Source};
use crate::walker::Seeds;
use crate::{Error, Graph, Model, Node, Options, Weights};

const DEFAULT_EPSILON: f64 = 0.1;
/// By default, rounds go on until the seeds cover this many fresh sets,
const PRECISE_COVERAGE: u64 = 40_000;
/// and at most this share more of the sets that they were chosen from;
const PRECISE_GAP: f64 = 0.015;
/// or until the pool holds this many entries.
const BUDGET: u64 = 100_000_000;
/// More rounds than the budget allows, from the smallest pool on.
const BUDGET_ROUNDS: u32 = 20;
/// Sentinels are considered if RR sets are this large on average.
const LARGE_SETS: f64 = 24.0;

/// A seed set, with what is known of its spread.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The seeds, in the order in which they were chosen.
    pub seeds: Vec<Node>,
    /// For each seed, the estimated spread that it adds to those before it.
    pub gains: Vec<f64>,
    /// The expected number of nodes reached, seeds included. It is estimated from RR sets that
    /// played no part in choosing the seeds.
    pub spread: f64,
    /// The standard error of `spread`.
    pub standard_error: f64,
    /// The true spread is at least this share of the best that as many seeds can have,
    /// unless an event of probability `failure_probability` happened.
    pub approximation: f64,
    /// 1/n, but at most 0.01.
    pub failure_probability: f64,
    /// All RR sets that were drawn.
    pub rr_sets: u64,
    /// How many of the first seeds were fixed early, so that RR sets could end at them.
    pub sentinels: usize,
}

impl Graph {
    /// Chooses `k` seeds of large spread.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyGraph`], [`Error::InvalidK`], [`Error::InvalidEpsilon`],
    /// [`Error::ThresholdNeedsWeights`], [`Error::TooManySets`] or [`Error::Stopped`].
    pub fn select_seeds(&self, k: usize, options: &Options<'_>) -> Result<Selection, Error> {
        let nodes: Vec<Node> = self.nodes().collect();
        match self.check_model(options)? {
            Model::IndependentCascade => select_seeds(&Cascade(self), &nodes, k, options),
            Model::LinearThreshold => select_seeds(&Threshold(self), &nodes, k, options),
        }
    }

    pub(crate) fn check_model(&self, options: &Options<'_>) -> Result<Model, Error> {
        match (options.model, self.weights) {
            _ if self.node_count() == 0 => Err(Error::EmptyGraph),
            (Model::LinearThreshold, Weights::Probabilities) => Err(Error::ThresholdNeedsWeights),
            (model, _) => Ok(model),
        }
    }
}

/// When the rounds end, and when seeds become sentinels.
struct Rules {
    k: usize,
    epsilon: f64,
    delta: f64,
    bounds: Bounds,
    /// Whether to go on past the certificate.
    refines: bool,
    has_sentinels: bool,
}

impl Rules {
    fn new(nodes: usize, k: usize, epsilon: Option<f64>, has_sentinels: bool) -> Self {
        let (refines, epsilon) = (epsilon.is_none(), epsilon.unwrap_or(DEFAULT_EPSILON));
        let delta = (1.0 / nodes as f64).min(0.01);
        let extra_rounds = if refines || has_sentinels { BUDGET_ROUNDS } else { 0 };
        // The sentinels take one half of ε and of δ, and the other seeds the other.
        let part = if has_sentinels { 0.5 } else { 1.0 };
        let bounds = Bounds::new(nodes, k, epsilon * part, delta * part, extra_rounds);
        Self { k, epsilon, delta, bounds, refines, has_sentinels }
    }

    /// The sizes of the pool. With sentinels it starts small, since sets are dear until then.
    fn sizes(&self) -> impl Iterator<Item = u64> {
        let first = (self.bounds.first / CHUNK as f64).ceil() as u64;
        let halvings = if self.has_sentinels { first.ilog2().saturating_sub(1).min(8) } else { 0 };
        let early = (1..=halvings).rev().map(move |shift| first >> shift);
        let last = (self.bounds.enough / CHUNK as f64).ceil() as u64;
        // The last checked round is stretched to θ_max.
        let step = move |&chunks: &u64| {
            Some(if chunks < last && 4 * chunks > last { last } else { 2 * chunks })
        };
        early.chain(std::iter::successors(Some(first), step)).map(|chunks| chunks * CHUNK)
    }

    /// The certified ratio of seeds that cover `covered` of `len` fresh sets.
    fn ratio(&self, covered: u64, cover: &Cover, len: u64) -> f64 {
        self.bounds.lower(covered) / self.bounds.upper(cover.upper).min(len as f64)
    }

    /// Whether to end with seeds that cover `covered` fresh sets.
    fn is_done(&self, covered: u64, cover: &Cover, pool: &Pool) -> bool {
        let len = pool.len();
        let is_certified = len as f64 >= self.bounds.enough
            || (len as f64 >= self.bounds.first
                && self.ratio(covered, cover, len) >= GREEDY - self.epsilon);
        let is_precise = covered >= PRECISE_COVERAGE
            && cover.sets[self.k - 1] as f64 <= covered as f64 * (1.0 + PRECISE_GAP);
        is_certified && (!self.refines || is_precise || pool.size() >= BUDGET)
    }

    /// Whether the first `count` seeds, if they cover `covered` fresh sets, are as good as greedy
    /// seeds must be.
    fn certifies_prefix(&self, count: usize, covered: u64, cover: &Cover, len: u64) -> bool {
        let due = 1.0 - (1.0 - 1.0 / self.k as f64).powf(count as f64) - self.epsilon / 2.0;
        self.ratio(covered, cover, len) >= due
    }

    /// How many seeds to try as sentinels, if more than the present `sentinels` would pay: they
    /// must stand out from the noise, and halve the work.
    fn promising_prefix(&self, sentinels: usize, cover: &Cover, pool: &Pool) -> Option<usize> {
        let least_gain = if self.refines { 1000 } else { 24 };
        let before = |seed: usize| seed.checked_sub(1).map_or(0, |before| cover.sets[before]);
        let clear = (sentinels..self.k / 2)
            .take_while(|&seed| cover.sets[seed] - before(seed) >= least_gain);
        let last = clear
            .filter(|&seed| self.certifies_prefix(seed + 1, cover.sets[seed], cover, pool.len()))
            .last()?;
        (self.has_sentinels && 2 * cover.entries[last] >= pool.entries).then_some(last + 1)
    }
}

/// Chooses `k` of the `nodes` of any graph from which RR sets can be drawn.
///
/// # Errors
///
/// As for [`Graph::select_seeds`].
pub fn select_seeds(
    graph: &impl InArcSampler,
    nodes: &[Node],
    k: usize,
    options: &Options<'_>,
) -> Result<Selection, Error> {
    if !(1..=nodes.len()).contains(&k) {
        return Err(Error::InvalidK { k, nodes: nodes.len() });
    }
    options.check()?;
    let source = Source::new(graph, nodes, options, || graph.expander());
    let rules = Rules::new(nodes.len(), k, options.epsilon, k > 1 && source.pilot()? >= LARGE_SETS);
    let mut pool = Pool::new(graph.id_bound());
    // The sentinels, and the share that each has of their spread.
    let (mut sentinels, mut shares) = (Vec::new(), Vec::new());
    let mut stops = Seeds::new(&[], 0, 0);
    for (round, len) in (0..).zip(rules.sizes()) {
        source.grow(&mut pool, len, &stops)?;
        let cover = greedy(&pool, nodes, &sentinels, k);
        // Fresh sets are drawn only if the pool's own, which flatter the seeds, would pass.
        let may_end = rules.is_done(cover.sets[k - 1], &cover, &pool);
        let prefix = rules.promising_prefix(sentinels.len(), &cover, &pool);
        if !may_end && prefix.is_none() {
            continue;
        }
        let firsts =
            source.validate(Stream::Validation(round), len, &cover.seeds, sentinels.len())?;
        let (covered, gains) = (firsts.iter().sum(), share_out(&firsts, &shares));
        if rules.is_done(covered, &cover, &pool) {
            let (per_set, share) = (nodes.len() as f64 / len as f64, covered as f64 / len as f64);
            let unchecked =
                if len as f64 >= rules.bounds.enough { GREEDY - rules.epsilon } else { 0.0 };
            return Ok(Selection {
                gains: gains.iter().map(|gain| gain * per_set).collect(),
                spread: covered as f64 * per_set,
                standard_error: (covered as f64 * (1.0 - share)).sqrt() * per_set,
                approximation: rules.ratio(covered, &cover, len).clamp(unchecked, 1.0),
                failure_probability: rules.delta,
                rr_sets: source.drawn.load(Ordering::Relaxed),
                sentinels: sentinels.len(),
                seeds: cover.seeds,
            });
        }
        if let Some(count) = prefix
            && let covered @ 1.. = firsts[..count].iter().sum()
            && rules.certifies_prefix(count, covered, &cover, len)
        {
            sentinels = cover.seeds[..count].to_vec();
            shares = gains[..count].iter().map(|gain| gain / covered as f64).collect();
            stops = Seeds::new(&sentinels, count, graph.id_bound());
            pool.purge(&stops);
        }
    }
    unreachable!("the sizes never end, and the pool's limit ends the rounds")
}

/// The fresh sets that each seed covers first, with those of the sentinels split by `shares`.
fn share_out(firsts: &[u64], shares: &[f64]) -> Vec<f64> {
    let (sentinels, others) = firsts.split_at(shares.len());
    let together = sentinels.iter().sum::<u64>() as f64;
    shares
        .iter()
        .map(|share| share * together)
        .chain(others.iter().map(|&first| first as f64))
        .collect()
}
