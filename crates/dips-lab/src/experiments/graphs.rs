//! The graphs of section 5: generated shapes, their weights, and each method's copy.

use anyhow::Result;
use dips_im::Node;
use dips_im::internal::{Builder, Values};
use rand::seq::index;
use rand::{RngExt, SeedableRng};

use super::churn::{Churn, Updated};
use super::machine::check_room;
use super::methods::{COMPACT, METHODS};
use super::settings::Settings;
use super::sheet::Measured;
use super::weights::Weights;
use crate::Generator;

/// The peak bytes of an arc and of a node in a weighted graph.
const BYTES: [usize; 2] = [13, 100];

/// The source and the target of each arc.
pub(super) type Ends<'a> = Box<dyn Iterator<Item = (Node, Node)> + 'a>;

/// A directed Chung–Lu graph with the degree exponent 2.5.
pub(super) fn power_law((nodes, arcs): (usize, usize), settings: &Settings<'_>) -> Ends<'static> {
    let mut rng = settings.generator();
    let roots = 10f64.cbrt()..(nodes as f64 + 10.0).cbrt();
    let mut node =
        move || (rng.random_range(roots.clone()).powi(3) - 10.0).min(nodes as f64 - 1.0) as Node;
    Box::new((0..arcs).map(move |_| (node(), node())))
}

/// Arcs that give node v `in_degrees[v]` distinct, uniform in-neighbours.
pub(super) fn with_in_degrees<'a>(
    nodes: usize,
    in_degrees: &'a [usize],
    settings: &Settings<'_>,
) -> Ends<'a> {
    let mut rng = settings.generator();
    Box::new(in_degrees.iter().enumerate().flat_map(move |(target, &degree)| {
        let others = index::sample(&mut rng, nodes - 1, degree).into_iter();
        others.map(move |other| ((other + usize::from(other >= target)) as Node, target as Node))
    }))
}

/// One method's copy of a graph, with the updates that every method is given.
pub(super) type Contender<'a> = Measured<(&'a mut dyn Updated, &'a Churn)>;

/// Gives a graph of so many `nodes` and `arcs` weights of each distribution, and calls `visit` with
/// the name of that, and with each method's name and copy. `ends` makes its sources and targets.
pub(super) fn for_each_copy<'a>(
    (nodes, arcs): (usize, usize),
    ends: &dyn Fn() -> Ends<'a>,
    settings: &Settings<'_>,
    visit: &mut dyn FnMut(&str, &'static str, Contender<'_>) -> Result<()>,
) -> Result<()> {
    for distribution in [Weights::Exponential, Weights::Weibull] {
        let mut visit = |method, copy: Contender<'_>| visit(distribution.name(), method, copy);
        // Asked each time: the allocator may keep the last graph's memory where this one cannot use it.
        if let Err(reason) = check_room((BYTES[0] * arcs + BYTES[1] * nodes) as u64) {
            visit(COMPACT, Err(reason))?;
            continue;
        }
        let mut builder = Builder::new(dips_im::Weights::Relative, true);
        let mut rng = Generator::seed_from_u64(!settings.seed);
        ends()
            .for_each(|(source, target)| builder.push(source, target, distribution.one(&mut rng)));
        let mut graph = builder.finish(nodes, &Values::Own, false)?.0;
        let churn = Churn::new(&graph, settings);
        for method in METHODS {
            let (for_element, for_instance) = method.bytes;
            let for_arcs = graph.arc_count() as u64 * (2 * for_element + 16);
            match check_room(for_arcs + graph.node_count() as u64 * for_instance) {
                Ok(()) => visit(method.name, Ok((&mut *(method.copy)(&graph), &churn)))?,
                Err(reason) => visit(method.name, Err(reason))?,
            }
        }
        visit(COMPACT, Ok((&mut graph, &churn)))?;
    }
    Ok(())
}
