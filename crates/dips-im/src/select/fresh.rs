//! Fresh samples: the independent sets of a selection, the lower bound of its seeds, their spread.
//!
//! Seeds are measured on samples that played no part in choosing them. Those are RR sets; or, where
//! the seeds reach so small a share of the graph that it is quicker, cascades from the seeds.

use std::cell::OnceCell;
use std::sync::Arc;

use super::certificate::{Certificate, Risk};
use super::driver::{Certifier, Outcome};
use super::objective::Objective;
use super::paths::path_bound;
use super::rounds::Rounds;
use crate::forward::Forward;
use crate::options::Stream;
use crate::sets::expand::InArcSampler;
use crate::sets::{Pool, Roots, Source};
use crate::spread::simulator::Simulator;
use crate::sums::{Estimate, Sums};
use crate::workers::{Stage, Workers};
use crate::{Error, Graph, Node, Options};

/// The estimate aims at this relative standard error. But it takes no more than this share of the
/// selection's work; or than this much work, which is a millisecond or two, and so much for each node
/// and arc, which is small beside loading them.
const ESTIMATE_ERROR: f64 = 0.004;
const ESTIMATE_SHARE: f64 = 0.45;
const ESTIMATE_WORK: f64 = 500_000.0;
const ESTIMATE_WORK_AN_ARC: f64 = 0.5;
/// This much of its work is too little to save.
const LEAST_ESTIMATE_WORK: f64 = 125_000.0;
/// With an ε, speed comes first, and the estimate gets this share.
const ROUGH_ESTIMATE_SHARE: f64 = 0.15;
/// Fewer samples would not show their own variance.
const LEAST_SAMPLES: f64 = 16.0;
/// About the covered sets on which a useful lower bound rests.
const VALIDATION_HITS: f64 = 1000.0;
/// A validation of precise seeds aims at this share of what is expected, even if less would pass.
const TIGHT: f64 = 0.8;
/// The work of a cascade for each node that it reaches; and, for each node and arc of the graph,
/// that of listing the out-arcs, and that of the [`path_bound`].
const CASCADE_WORK: f64 = 8.0;
const FORWARD_WORK: f64 = 4.0;
const PATH_WORK: f64 = 8.0;
/// Chernoff's bound needs a range. So for it a cascade counts as at most this many times the mean,
/// or times a rare event, which loses little even of a long tail. Each failure multiplies that again.
const CAP: f64 = 8.0;

/// How some seeds are to be measured.
struct Way {
    is_forward: bool,
    /// The work of a sample.
    cost: f64,
    /// The share of the graph that one sample adds at most, as far as the lower bound goes.
    cap: f64,
    /// The nodes that a rare event may add to one sample.
    rare_event: f64,
    /// About the samples that give [`ESTIMATE_ERROR`].
    needed: f64,
}

pub(crate) struct Fresh<'a> {
    objective: &'a Objective<'a>,
    options: &'a Options<'a>,
    pub(crate) roots: Roots<'a>,
    /// Cascades can be simulated only if the graph behind the sampler is known.
    graph: Option<&'a Graph>,
    forward: OnceCell<Arc<Forward>>,
    /// Whether every arc is live for sure, or dead for sure. One cascade then tells all.
    is_certain: bool,
    /// The work of the pools of independent sets.
    work: f64,
    path_bound: Option<f64>,
    upper_risk: Risk,
    lower_risk: Risk,
    /// The pools that were made, the lower bounds that were taken, and those that fell short.
    pools: u64,
    attempts: u64,
    failures: i32,
}

impl<'a> Fresh<'a> {
    pub(crate) fn new(
        sampler: &'a dyn InArcSampler,
        graph: Option<&'a Graph>,
        objective: &'a Objective<'a>,
        options: &'a Options<'a>,
    ) -> Self {
        let [upper_risk, lower_risk] = Risk::of_selection(objective.nodes.len())[0].split();
        Self {
            objective,
            options,
            roots: Roots::new(sampler, objective.roots().0, options).by_value(objective.roots().1),
            // Within a number of steps, a cascade cannot go on from where the given seeds' ended.
            graph: graph.filter(|_| options.steps.is_none() || objective.given.is_empty()),
            forward: OnceCell::new(),
            is_certain: graph.is_some_and(Graph::is_certain),
            work: 0.0,
            path_bound: None,
            upper_risk,
            lower_risk,
            pools: 0,
            attempts: 0,
            failures: 0,
        }
    }

    fn forward(&self) -> Option<&Forward> {
        let (graph, model) = (self.graph?, self.options.model);
        let kept = || graph.kept_forward(model).get().cloned();
        Some(
            self.forward
                .get_or_init(|| kept().unwrap_or_else(|| Forward::new(graph, model).into())),
        )
    }

    /// The work of the selection so far, which bounds what is spent on measuring its seeds.
    fn work(&self, best: &Rounds<'_>) -> f64 {
        self.work + if best.pool.is_of_worlds() { best.pool.work as f64 } else { 0.0 }
    }

    /// The quicker way to a lower bound for the seeds of `best`.
    fn way_to_validate(&self, best: &Rounds<'_>) -> Way {
        self.way(best, |way| VALIDATION_HITS * way.cap / best.expected())
    }

    /// The quicker way to measure the seeds of `best`, where each way takes so many `samples`.
    fn way(&self, best: &Rounds<'_>, samples: impl Fn(&Way) -> f64) -> Way {
        let (total, cover) = (self.objective.total(), &best.cover);
        let added = best.expected().max(1.0 / total);
        let sets = Way {
            is_forward: false,
            cost: self.roots.cost,
            cap: 1.0,
            rare_event: total,
            needed: ((1.0 - added) / ESTIMATE_ERROR).max(1.0) / added / ESTIMATE_ERROR,
        };
        let spread = total * (added + best.share(cover.given));
        let variance = if best.pool.is_of_worlds() {
            (total * cover.noise / best.pool.weight() as f64).powi(2) * best.pool.samples as f64
        } else {
            // As for a Poisson number of cascades that are each like the largest seed's.
            spread
                * total
                * best.share(cover.given).max(best.gains().into_iter().fold(0.0, f64::max))
        };
        let rare_event = (total * best.share(cover.beyond.into())).max(1.0);
        let error = ESTIMATE_ERROR * spread;
        let cascades = Way {
            is_forward: true,
            cost: CASCADE_WORK * spread,
            cap: (CAP.powi(self.failures + 1) * added.max(rare_event / total)).min(1.0),
            rare_event,
            needed: (variance / error.powi(2)).max(rare_event / error).max(LEAST_SAMPLES),
        };
        let preparation = FORWARD_WORK * self.objective.graph_size();
        // A search that finds a seed ends there, and so costs little.
        let by_sets = samples(&sets) * sets.cost * (1.0 - spread / total);
        let is_quicker = preparation + samples(&cascades) * cascades.cost < by_sets;
        // Worlds have made a copy of the arcs already.
        let is_affordable = best.pool.is_of_worlds() || preparation <= self.work;
        let pays = self.is_certain || (is_quicker && is_affordable);
        if self.graph.is_some() && pays { cascades } else { sets }
    }

    /// The lower bound, if what the seeds add in `len` samples, capped, has this `mean`.
    fn lower(&self, way: &Way, mean: f64, len: u64) -> f64 {
        match way.is_forward && self.is_certain {
            true => mean,
            false => way.cap * self.lower_risk.attempt(self.attempts).lower(mean / way.cap, len),
        }
    }

    /// What `seeds` reach in `len` samples, and a lower bound on the share that they add.
    fn measure(
        &mut self,
        seeds: &[Node],
        way: &Way,
        stream: Stream,
        len: u64,
    ) -> Result<(Estimate, f64), Error> {
        let (given, total) = (&self.objective.given[..], self.objective.total());
        let (estimate, capped) = match way.is_forward.then(|| self.forward()).flatten() {
            Some(forward) => {
                let len = if self.is_certain { 2 } else { len };
                let (options, cap) = (self.options, way.cap * total);
                let stage = Stage { options, stream, samples: 0..len, cost: way.cost, unit: 1 };
                let cap = if self.is_certain { f64::INFINITY } else { cap };
                let [all, added, capped] = simulate(forward, &stage, self.objective, seeds, cap)?;
                let rare_event = if self.is_certain { 0.0 } else { way.rare_event };
                let estimate = Estimate::new(all, added.spread().mean, rare_event);
                (estimate, capped.spread().mean)
            }
            None => {
                let [by_given, added] = self.roots.cover(stream, len, given, seeds)?;
                let estimate = Estimate::of_sets(by_given, added, len, total);
                (estimate, estimate.added)
            }
        };
        let lower = self.lower(way, capped / total, len);
        self.attempts += 1;
        Ok((estimate, lower))
    }

    /// The spread of the seeds, which also tightens their certificate. It decides nothing, and its
    /// samples are counted beforehand, so it has no bias.
    pub(crate) fn estimate(&mut self, outcome: &mut Outcome<'_>) -> Result<Estimate, Error> {
        let (way, work) = (self.way(&outcome.best, |way| way.needed), self.work(&outcome.best));
        let small = ESTIMATE_WORK + ESTIMATE_WORK_AN_ARC * self.objective.graph_size();
        let work = match self.options.epsilon {
            Some(_) => ROUGH_ESTIMATE_SHARE * work,
            None => (ESTIMATE_SHARE * work).max(small),
        };
        let wanted = way.needed.max(LEAST_ESTIMATE_WORK / way.cost);
        let least = if way.is_forward { LEAST_SAMPLES } else { LEAST_SAMPLES.powi(2) };
        let len = wanted.min(work / way.cost).max(least) as u64;
        let seeds = &outcome.best.cover.seeds;
        let (estimate, lower) = self.measure(seeds, &way, Stream::Estimate, len)?;
        outcome.certificate.lower = outcome.certificate.lower.max(lower);
        Ok(estimate.times(self.objective.audience.unit))
    }
}

/// Sums over cascades: of all that they reach, of what `seeds` add to the given ones, and of that up to `cap`.
fn simulate(
    forward: &Forward,
    stage: &Stage<'_>,
    Objective { given, audience, .. }: &Objective<'_>,
    seeds: &[Node],
    cap: f64,
) -> Result<[Sums; 3], Error> {
    let plus = |a: [Sums; 3], b: [Sums; 3]| std::array::from_fn(|at| a[at].plus(b[at]));
    let mut workers = Workers::new(Simulator::bytes(forward.id_bound()));
    let new = || Simulator::new(forward.id_bound(), stage.options);
    let chunks = stage.run(&mut workers, new, |simulator, chunk, rng| {
        let cascades = (0..chunk.len).map(|_| {
            simulator.run(forward, given, stage.options, rng);
            let before = simulator.reached.len();
            simulator.go_on(forward, seeds, stage.options, rng);
            let (by_given, by_seeds) = simulator.reached.split_at(before);
            let added = audience.sum(by_seeds);
            [audience.sum(by_given) + added, added, cap.min(added)]
                .map(|reached| Sums::of(reached, 0))
        });
        Ok(cascades.fold(Default::default(), plus))
    })?;
    Ok(chunks.into_iter().fold(Default::default(), plus))
}

impl Source for Fresh<'_> {
    fn new_pool(&mut self) -> Pool {
        self.pools += 1;
        self.roots.new_pool()
    }

    fn grow(&mut self, pool: &mut Pool, len: u64, sentinels: &[Node]) -> Result<(), Error> {
        let before = pool.work;
        self.roots.grow(pool, Stream::Pool(self.pools), len, sentinels)?;
        self.work += (pool.work - before) as f64;
        Ok(())
    }
}

impl Certifier for Fresh<'_> {
    fn has_sentinels(&self) -> bool {
        true
    }

    fn is_new(&self) -> bool {
        true
    }

    fn predict(&self, best: &Rounds<'_>, sets: &Rounds<'_>, len: u64) -> Certificate {
        let (way, risk) =
            (self.way_to_validate(best), self.upper_risk.attempt(self.pools - 1).at_any_size());
        let samples = (len as f64 * sets.pool.cost / way.cost) as u64;
        let upper = risk.upper(sets.share(sets.cover.upper), len);
        Certificate {
            lower: self.lower(&way, best.expected(), samples),
            upper: upper.min(self.path_bound.unwrap_or(1.0)),
        }
    }

    fn validate(
        &mut self,
        best: &Rounds<'_>,
        sets: &Rounds<'_>,
        enough: f64,
    ) -> Result<f64, Error> {
        let way = self.way_to_validate(best);
        let most = (sets.pool.samples as f64 * sets.pool.cost / way.cost) as u64;
        let expected = best.expected();
        let aim = if self.objective.is_precise() { enough.max(TIGHT * expected) } else { enough };
        let passes = |&len: &u64| self.lower(&way, expected, len) >= aim;
        let sizes = std::iter::successors(Some(LEAST_SAMPLES as u64), |len| Some(2 * len));
        // After a failure the expectation is not to be trusted.
        let mut fewer = sizes.take_while(|&len| len < most && self.failures == 0);
        let len = fewer.find(passes).unwrap_or(most.max(2));
        let stream = Stream::Validation(self.attempts);
        let (_, lower) = self.measure(&best.cover.seeds, &way, stream, len)?;
        self.failures += i32::from(lower < enough);
        Ok(lower)
    }

    fn tighten(&mut self, work: f64) {
        if self.path_bound.is_none() && work >= PATH_WORK * self.objective.graph_size() {
            let objective = self.objective;
            let bound = self.forward().map(|forward| path_bound(forward, objective));
            self.path_bound = bound.map(|bound| bound / objective.total());
        }
    }
}
