//! Values, costs, blocked nodes and the details of cascades, against the enumeration of all worlds.

use dips_testkit::{check_counts, check_mean};
use rand::RngExt;

use super::exact::{NODES, World, bits, cases, cases_for_worlds, worlds_without};
use super::{graph, rng, skewed};
use crate::{Details, Error, Graph, Model, Node, Options, Selection, Tracker, Weights};

const VALUES: [(Node, f64); 5] = [(0, 0.5), (1, 30.0), (2, 0.0), (3, 7.25), (5, 2.0)];
const COSTS: [(Node, f64); 5] = [(0, 4.0), (1, 5.0), (2, 1.5), (4, 2.0), (5, 0.5)];
const LIMIT: f64 = 5.0;

/// The options that these `flags` turn on, and the worlds that they call for.
fn setting(graph: &Graph, model: Model, flags: u64) -> (Options<'static>, Vec<World>) {
    let (mut options, is_on) = (Options::new(flags).model(model), |bit: u64| flags >> bit & 1 == 1);
    options.values = is_on(0).then_some(&VALUES);
    options.blocked = if is_on(1) { &[2] } else { &[] };
    options.steps = is_on(2).then_some(2);
    options.given = if is_on(3) { &[5] } else { &[] };
    options.candidates = is_on(4).then_some(&[0, 2, 3, 4]);
    let steps = options.steps.map_or(NODES, |steps| steps as usize);
    (options, worlds_without(graph, model, steps, options.blocked))
}

fn value(options: &Options<'_>, node: usize) -> f64 {
    let listed =
        |values: &[(Node, f64)]| values.iter().find(|it| it.0 as usize == node).map(|it| it.1);
    options.values.map_or(1.0, |values| listed(values).unwrap_or(0.0))
}

/// What the `seeds`, given as bits, reach in a world.
fn size(world: &World, seeds: usize, options: &Options<'_>) -> f64 {
    (0..NODES).filter(|&node| world.1[node] & seeds != 0).map(|node| value(options, node)).sum()
}

fn spread(worlds: &[World], seeds: usize, options: &Options<'_>) -> f64 {
    worlds.iter().map(|world| world.0 * size(world, seeds, options)).sum()
}

fn cost(seeds: usize) -> f64 {
    let of = |node: usize| COSTS.iter().find(|it| it.0 as usize == node).map_or(99.0, |it| it.1);
    (0..NODES).filter(|node| seeds >> node & 1 == 1).map(of).sum()
}

/// Checks a selection of two seeds, or of some within the limit. Returns its share of the best.
#[track_caller]
fn check(found: &Selection, worlds: &[World], options: &Options<'_>) -> f64 {
    let (given, own) = (bits(options.given), bits(&found.seeds));
    let allowed = options.candidates.map_or(63, bits) & !given & !bits(options.blocked);
    let fits = |&seeds: &usize| {
        let is_within =
            if found.cost.is_some() { cost(seeds) <= LIMIT } else { seeds.count_ones() == 2 };
        is_within && seeds & !allowed == 0
    };
    assert!(fits(&own) && found.cost.is_none_or(|it| it == cost(own)), "{found:?}");
    let before = spread(worlds, given, options);
    let added = |seeds| spread(worlds, seeds | given, options) - before;
    let share = added(own) / (0..64).filter(fits).map(added).fold(0.0, f64::max);
    check_mean("spread", found.spread, before + added(own), found.standard_error.powi(2) + 1e-18)
        .unwrap();
    assert!((0.25..=share + 1e-9).contains(&found.approximation), "{share} {found:?} {options:?}");
    share
}

#[test]
fn every_combination_of_options_gets_good_seeds_and_a_true_certificate() {
    let mut shares = Vec::new();
    for (graph, model) in cases().step_by(2).chain(cases_for_worlds().skip(8).step_by(3)) {
        for flags in 0..32 {
            let (options, worlds) = setting(&graph, model, flags);
            let mut tracker = Tracker::new(graph.clone());
            let found = match flags.count_ones() % 2 {
                0 => [
                    graph.select_seeds(2, &options),
                    tracker.select_within(&COSTS, LIMIT, &options),
                ],
                _ => [
                    tracker.select_seeds(2, &options),
                    graph.select_within(&COSTS, LIMIT, &options),
                ],
            };
            shares.extend(found.map(|found| check(&found.unwrap(), &worlds, &options)));
        }
    }
    let mean = shares.iter().sum::<f64>() / shares.len() as f64;
    assert!(shares.iter().all(|&share| share > 0.75) && mean > 0.99, "{mean} {shares:?}");
}

#[test]
fn the_details_of_cascades_are_those_of_the_worlds() {
    let (seeds, levels) = ([3, 0, 5], [0.0, 0.1, 0.5, 0.9]);
    for (graph, model) in cases().step_by(2) {
        for flags in 0..8 {
            let (options, worlds) = setting(&graph, model, flags);
            let most = (0..NODES).map(|node| value(&options, node)).sum::<f64>();
            let (options, per_step) = (options.simulations(20_000), flags % 3 == 0);
            let details = Details::default().prefixes(true).per_step(per_step).quantiles(&levels);
            let found = graph.cascades(&seeds, details, &options).unwrap();
            assert_eq!(found.prefixes[2].mean, found.spread.mean);
            for (count, prefix) in (1..).zip(&found.prefixes) {
                let truth = spread(&worlds, bits(&seeds[..count]), &options);
                check_mean("prefix", prefix.mean, truth, prefix.standard_error.powi(2) + 1e-7)
                    .unwrap();
            }
            assert_eq!(found.per_step.is_empty(), !per_step);
            for (steps, &mean) in found.per_step.iter().enumerate() {
                let worlds = worlds_without(&graph, model, steps, options.blocked);
                check_mean(
                    "step",
                    mean,
                    spread(&worlds, bits(&seeds), &options),
                    most * most / 8e4,
                )
                .unwrap();
            }
            for (level, &quantile) in levels.iter().zip(&found.quantiles) {
                let up_to = |size_at_most: f64| {
                    let fits = |world: &&World| size(world, bits(&seeds), &options) <= size_at_most;
                    worlds.iter().filter(fits).map(|world| world.0).sum::<f64>()
                };
                assert!(up_to(quantile - 1e-9) <= level + 0.02 && up_to(quantile) >= level - 0.02);
            }
            for (node, own) in graph.spread_of_each(&options).unwrap().iter().enumerate() {
                let truth = spread(&worlds, 1 << node, &options);
                check_mean("each node", own.mean, truth, own.standard_error.powi(2) + 1e-7)
                    .unwrap();
            }
        }
    }
}

#[test]
fn a_cheap_seed_does_not_block_the_one_dear_seed() {
    let arcs = (1..100).map(|leaf| (0, leaf, 1.0)).chain([(100, 101, 1.0)]);
    let (graph, options) = (graph(103, Weights::Probabilities, arcs), Options::new(1));
    let costs = [(0, 100.0), (100, 0.5), (102, 0.25)];
    for (limit, seeds) in
        [(100.0, &[0][..]), (100.3, &[0, 102]), (99.0, &[100, 102]), (1e9, &[0, 100, 102])]
    {
        assert_eq!(
            graph.select_within(&costs, limit, &options.epsilon(0.01)).unwrap().seeds.contains(&0),
            seeds[0] == 0
        );
        for options in [options, options.steps(1)] {
            let mut found = graph.select_within(&costs, limit, &options).unwrap().seeds;
            found.sort_unstable();
            assert_eq!(found, seeds, "{limit} {options:?}");
        }
    }
    assert_eq!(graph.select_within(&costs, 0.2, &options), Err(Error::NothingFits(0.2)));
    // The bound takes most of a second seed, and the rounds still end.
    let two = super::graph(200, Weights::Relative, (0..200).map(|leaf| (leaf % 2, leaf, 1.0)));
    let found = two.select_within(&[(0, 1.0), (1, 1.0)], 1.99, &options).unwrap();
    assert!(found.seeds.len() == 1 && found.approximation > 0.4 && !found.budget_reached);
    assert_eq!(two.select_within(&[(0, 0.1), (1, 0.2)], 0.3, &options).unwrap().cost, Some(0.3));
}

#[test]
fn what_cannot_be_is_refused_and_a_best_spread_of_0_is_an_answer() {
    let (graph, options) = (graph(4, Weights::Relative, [(0, 1, 1.0)]), Options::new(1));
    for (options, error) in [
        (options.values(&[(0, -1.0)]), Error::InvalidValue(0, -1.0)),
        (options.values(&[(0, 1e308), (1, 1e308)]), Error::ValuesTooLarge),
        (options.values(&[(4, 1.0)]), Error::UnknownNode(4)),
        (options.blocked(&[9]), Error::UnknownNode(9)),
        (options.blocked(&[0]).given(&[0]), Error::Blocked(0)),
    ] {
        assert_eq!(graph.select_seeds(1, &options), Err(error));
        assert_eq!(Tracker::new(graph.clone()).select_seeds(1, &options), Err(error));
        assert_eq!(graph.spread(&[0], &options), Err(error));
    }
    assert_eq!(graph.select_within(&[(0, 0.0)], 1.0, &options), Err(Error::InvalidCost(0, 0.0)));
    assert_eq!(graph.select_within(&[], 0.0, &options), Err(Error::InvalidMaxCost(0.0)));
    for options in [options.values(&[]), options.values(&[(3, 1e-300)]).candidates(&[0, 2])] {
        let mut tracker = Tracker::new(graph.clone());
        for found in [graph.select_seeds(1, &options), tracker.select_seeds(1, &options)] {
            assert_eq!(found.map(|found| (found.seeds.len(), found.spread)), Ok((1, 0.0)));
        }
        assert_eq!(graph.select_within(&[(0, 1.0)], 1.0, &options).unwrap().spread, 0.0);
        assert_eq!(graph.spread(&[0], &options).unwrap().mean, 0.0);
    }
}

#[test]
fn a_spread_follows_an_update() {
    let (mut graph, options) = (graph(2, Weights::Relative, []), Options::new(1).simulations(2));
    let spread = |graph: &Graph| graph.spread(&[0], &options).unwrap().mean;
    assert_eq!(spread(&graph), 1.0);
    let node = graph.insert_node().unwrap();
    assert_eq!(graph.spread(&[node], &options).unwrap().mean, 1.0);
    [1, node].iter().for_each(|&target| _ = graph.insert_arc(0, target, 1.0));
    assert_eq!(spread(&graph), 3.0);
    graph.remove_arc(0, 1);
    assert_eq!(spread(&graph), 2.0);
    graph.remove_node(node);
    assert_eq!(spread(&graph), 1.0);
}

#[test]
fn kept_sets_have_the_exact_law_after_any_history() {
    for (graph, model) in cases().step_by(2) {
        for flags in 0..4 {
            // Each has few sets, so many of them share the history.
            let (mut rng, mut trackers) = (rng(flags), vec![Tracker::new(graph.clone()); 100]);
            let (options, mut checked) = (setting(&graph, model, flags).0.epsilon(0.03), 0);
            for step in 0..120 {
                let [source, target] = [(); 2].map(|()| rng.random_range(0..NODES as Node));
                let (weight, mut is_refused) = (rng.random_range(0.0..0.55), false);
                for (random_seed, tracker) in (0..).zip(&mut trackers) {
                    let options = Options { random_seed, ..options };
                    if step % 40 == 20 {
                        tracker.remove_node(4);
                        let _ = tracker.select_seeds(2, &options);
                        tracker.insert_node().unwrap();
                    } else if tracker.remove_arc(source, target).is_none()
                        && tracker.graph().arc_count() < 11
                    {
                        let _ = tracker.insert_arc(source, target, weight);
                    }
                    // Under linear threshold, some of these graphs are refused. Their changes must wait.
                    is_refused |= tracker.select_seeds(2, &options).is_err();
                }
                if is_refused || step % 10 > 0 {
                    continue;
                }
                let (mut counts, mut law) = ([0; 1 << NODES], [0.0; 1 << NODES]);
                let counted = |node: usize| {
                    if options.blocked.contains(&(node as Node)) {
                        0.0
                    } else {
                        value(&options, node)
                    }
                };
                let total: f64 = (0..NODES).map(counted).sum();
                for (p, reach) in setting(trackers[0].graph(), model, flags).1 {
                    (0..NODES).for_each(|root| law[reach[root]] += p * counted(root) / total);
                }
                trackers
                    .iter()
                    .flat_map(|tracker| tracker.store().unwrap().sets())
                    .for_each(|set| counts[bits(set.nodes)] += 1);
                check_counts("kept sets", &counts, &law).unwrap();
                checked += 1;
            }
            // The sets are the first ones, unless too many changes had to wait.
            let most = if checked == 12 { 1 } else { 2 };
            assert!(checked > 6 && trackers.iter().all(|it| it.generations() <= most), "{checked}");
        }
    }
}

#[test]
fn seeds_among_probabilities_stay_until_others_are_better() {
    let mut rng = rng(3);
    let ends = skewed(3000, Weights::Relative).arcs().collect::<Vec<_>>();
    let graph = graph(3000, Weights::Probabilities, ends.iter().map(|arc| (arc.0, arc.1, 0.01)));
    for options in [Options::new(1), Options::new(1).steps(3)] {
        let (mut tracker, mut changes) = (Tracker::new(graph.clone()), 0);
        let mut last = tracker.select_seeds(30, &options).unwrap();
        let updates = if options.steps.is_some() { 10 } else { 1500 };
        for _ in 0..updates {
            let (source, target, _) = ends[rng.random_range(0..ends.len())];
            tracker.remove_arc(source, target);
            let found = tracker.select_seeds(30, &options).unwrap();
            changes += found.seeds.iter().filter(|seed| !last.seeds.contains(seed)).count();
            last = found;
        }
        assert!(
            changes < updates && tracker.generations() < 12,
            "{changes} {}",
            tracker.generations()
        );
        assert_eq!(tracker.store().is_some(), options.steps.is_none());
        let (now, fresh) = (tracker.graph(), tracker.graph().select_seeds(30, &options).unwrap());
        let [own, best] = [&last, &fresh].map(|found| now.spread(&found.seeds, &options).unwrap());
        let variance = last.standard_error.powi(2) + own.standard_error.powi(2);
        check_mean("spread", last.spread, own.mean, variance).unwrap();
        assert!(own.mean > 0.985 * best.mean && last.approximation > 0.53, "{own:?} {best:?}");

        let restarted =
            Tracker::with_seeds(now.clone(), tracker.seeds()).select_seeds(30, &options);
        assert_eq!(as_set(&restarted.unwrap().seeds), as_set(&last.seeds));
        (2000..2020).for_each(|leaf| _ = tracker.insert_arc(2999, leaf, 0.5));
        assert!(tracker.select_seeds(30, &options).unwrap().seeds.contains(&2999));
    }
}

fn as_set(seeds: &[Node]) -> std::collections::BTreeSet<Node> {
    seeds.iter().copied().collect()
}
