//! Written against version 0.2, and never edited: every later release must pass it as it is.
//!
//! It uses every public item that 0.2 added to `dips` and `dips-im`, and reads data that 0.2
//! stored. It leaves open what a release may change: seeded results, the wording of messages, and
//! how a selection came by its seeds.

use std::collections::hash_map::DefaultHasher;
use std::fmt::Debug;
use std::hash::BuildHasherDefault;
use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};

use dips::{Design, Error, Lookahead, PpsIndex, PpsMap};
use dips_im::{
    Arcs, Graph, Model, Node, Options, Progress, Reach, Selection, Spread, Tracker, Weights,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng, TryRng};

type Outcome = Result<(), Box<dyn std::error::Error>>;
type GraphError = dips_im::Error;

const TRIALS: usize = 20_000;
const WEIGHTS: [f64; 4] = [12.0, 3.0, 1.0, 0.0];
/// The probabilities of `WEIGHTS` at a size of 2.
const AT_TWO: [f64; 4] = [1.0, 0.75, 0.25, 0.0];

/// It has only the traits that a key needs.
#[derive(Hash, PartialEq, Eq)]
struct Key(usize);

fn keyed() -> Result<PpsMap<Key>, Error> {
    Ok(PpsMap::from_weights((0..).map(Key).zip(WEIGHTS))?)
}

fn generator() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

#[track_caller]
fn assert_all_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&a, &b)| assert_near(a, b, tolerance));
}

/// Checks how often each id came in `TRIALS` trials, to seven standard errors.
#[track_caller]
fn assert_shares(ids: impl IntoIterator<Item = usize>, expected: &[f64]) {
    let mut counts = vec![0.0; expected.len()];
    ids.into_iter().for_each(|id| counts[id] += 1.0);
    let trials = TRIALS as f64;
    for (count, &p) in counts.into_iter().zip(expected) {
        assert_near(count / trials, p, 7.0 * (p * (1.0 - p) / trials).sqrt());
    }
}

fn sorted<T: PartialOrd>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_by(|a, b| a.partial_cmp(b).unwrap());
    items
}

fn assert_plain<T>(value: &T)
where
    T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static,
{
    assert!(!format!("{:?}", value.clone()).is_empty());
}

#[test]
fn extreme_weights() -> Outcome {
    let extremes =
        |index: &PpsIndex| -> [Option<f64>; 2] { [index.min_weight(), index.max_weight()] };
    assert_eq!(extremes(&PpsIndex::from_weights([0.0])?), [None, None]);
    let mut index = PpsIndex::from_weights(WEIGHTS)?;
    assert_eq!(extremes(&index), [Some(1.0), Some(12.0)]);
    index.remove(0);
    index.set(3, 5e-324)?;
    assert_eq!(extremes(&index), [Some(5e-324), Some(3.0)]);

    let extremes = |map: &PpsMap<Key>| -> [Option<f64>; 2] { [map.min_weight(), map.max_weight()] };
    assert_eq!(extremes(&PpsMap::new()), [None, None]);
    let mut map = keyed()?;
    assert_eq!(extremes(&map), [Some(1.0), Some(12.0)]);
    map.remove(&Key(2));
    assert_eq!(extremes(&map), [Some(3.0), Some(12.0)]);
    Ok(())
}

#[test]
fn exact_sizes() -> Outcome {
    let (index, map) = (PpsIndex::from_weights(WEIGHTS)?, keyed()?);
    let rng: &mut dyn Rng = &mut generator();
    let of_index = |_| -> [usize; 2] {
        let ids: Result<Vec<usize>, Error> = index.sample_exact::<dyn Rng>(2_usize, rng);
        ids.unwrap().try_into().unwrap()
    };
    assert_shares((0..TRIALS).flat_map(of_index), &AT_TWO);
    let of_map = |_| -> [usize; 2] {
        let keys: Result<Vec<&Key>, Error> = map.sample_exact::<dyn Rng>(2_usize, rng);
        keys.unwrap().iter().map(|key| key.0).collect::<Vec<_>>().try_into().unwrap()
    };
    assert_shares((0..TRIALS).flat_map(of_map), &AT_TWO);
    let refusal = Error::NotEnoughElements { needed: 4, available: 3 };
    assert_eq!(index.sample_exact(4, rng), Err(refusal));
    assert_eq!(map.sample_exact(4, rng).err(), Some(refusal));

    // In Sampford's design a pair has the odds (2 − p − q) · p/(1 − p) · q/(1 − q).
    let chances = [0.2, 0.4, 0.6, 0.8];
    let index = PpsIndex::from_weights(chances)?;
    let mut odds = [0.0; 16];
    for (i, p) in chances.into_iter().enumerate() {
        for (j, q) in chances.into_iter().enumerate().take(i) {
            odds[1 << i | 1 << j] = (2.0 - p - q) * p / (1.0 - p) * q / (1.0 - q);
        }
    }
    let pair = |_| index.sample_exact(2, rng).unwrap().into_iter().map(|id| 1_usize << id).sum();
    assert_shares((0..TRIALS).map(pair), &odds.map(|one| one / odds.iter().sum::<f64>()));
    Ok(())
}

#[test]
fn lookahead_gives_the_results_of_the_plain_methods() -> Outcome {
    let mut index = PpsIndex::from_weights((0..5000).map(|id| f64::from(1 + id % 17)))?;
    let (map, two) = (keyed()?, Design::expected_size(2.0)?);
    let mut plain = generator();
    let mut ahead: Lookahead<Xoshiro256PlusPlus> = Lookahead::new(generator());
    for step in 0..300 {
        let id: Option<usize> = ahead.draw(&index);
        assert_eq!(id, index.draw(&mut plain));
        index.set(id.unwrap(), f64::from(step))?;
        let mut ids: Vec<usize> = vec![7];
        let () = ahead.sample_into(&index, two, &mut ids);
        assert_eq!(ids, index.sample(two, &mut plain));

        let key: Option<&Key> = ahead.draw(&map);
        assert!(key.is_some() && key == map.draw(&mut plain));
        let mut keys: Vec<&Key> = vec![&Key(7)];
        let () = ahead.sample_into(&map, two, &mut keys);
        assert!(keys == map.sample(two, &mut plain));
    }
    let inner: &Xoshiro256PlusPlus = ahead.rng();
    assert_eq!(inner, &plain);
    assert_plain(&ahead);
    assert_eq!(ahead.draw(&PpsIndex::new()), None);

    let word: Result<u64, std::convert::Infallible> = ahead.clone().try_next_u64();
    assert_eq!(word?, ahead.next_u64());
    let rng: &mut dyn Rng = &mut ahead;
    assert_shares((0..TRIALS).map(|_| (rng.next_u32() >> 31) as usize), &[0.5; 2]);
    let mut bytes = vec![0; TRIALS];
    rng.fill_bytes(&mut bytes);
    assert_shares(bytes.into_iter().map(|byte| usize::from(byte % 2)), &[0.5; 2]);
    Ok(())
}

#[test]
fn stored_data() -> Outcome {
    let mut index = PpsIndex::from_weights((0..300).map(|id| f64::from(id) / 7.0))?;
    (3..299).for_each(|id| assert!(index.remove(id).is_some()));
    index.set(130, 5e-324)?;
    index.push(f64::MAX)?;
    index.push(1.0)?;
    index.remove(301);
    let pairs = [((7, "b"), 2.5), ((-1, "Doña"), 0.0), ((7, ""), 0.1 + 0.2)];
    let map = PpsMap::from_weights(pairs.map(|((a, b), weight)| ((a, b.to_owned()), weight)))?;

    let indexes: [PpsIndex; 2] = [
        serde_json::from_str(include_str!("index.json"))?,
        postcard::from_bytes(include_bytes!("index.postcard")).unwrap(),
    ];
    for read in indexes {
        assert_eq!((read.next_id(), read.max_weight(), &read), (302, Some(f64::MAX), &index));
    }
    let maps: [PpsMap<(i64, String), BuildHasherDefault<DefaultHasher>>; 2] = [
        serde_json::from_str(include_str!("map.json"))?,
        postcard::from_bytes(include_bytes!("map.postcard")).unwrap(),
    ];
    for read in maps {
        assert!(read.iter().eq(map.iter()), "{read:?}");
    }
    Ok(())
}

#[test]
fn every_new_error() {
    let (count, number, node): (usize, f64, Node) = (1, -1.0, 1_u32);
    for error in [
        GraphError::TooFewCandidates { k: count, candidates: count },
        GraphError::InWeightsAboveOne(node, number),
        GraphError::InvalidSize(number),
    ] {
        assert!(!error.to_string().is_empty());
    }
}

#[test]
fn one_probability() -> Outcome {
    let probability: fn(Arcs, f64) -> Arcs = Arcs::probability;
    let arcs = Arcs::new(3, vec![0, 1, 1], vec![2, 2, 2]);
    let (graph, tidied) = Graph::from_arcs(probability(arcs.clone(), 0.25))?;
    assert_eq!((graph.weights(), tidied.repeats), (Weights::Probabilities, 1));
    assert_eq!(sorted(graph.arcs()), [(0, 2, 0.25), (1, 2, 0.25)]);
    let refusal = Graph::from_arcs(arcs.probability(2.0)).unwrap_err();
    assert_eq!(refusal, GraphError::InvalidProbability(0, 2, 2.0));
    Ok(())
}

#[test]
fn trivalency_is_the_same_in_every_release() -> Outcome {
    let trivalency: fn(&str, &str, bool) -> f64 = dips_im::trivalency;
    let names = ["a", "b", "7", "Doña", "a name of many bytes"];
    let pairs = || (0..5).flat_map(|a| (0..5).map(move |b| (a, b))).filter(|(a, b)| a != b);
    // For each pair, the number of decimals of its probability.
    for (undirected, decimals) in [(false, "13211231321212123232"), (true, "13211232321323121232")]
    {
        let (sources, targets) = pairs().filter(|(a, b)| !undirected || a < b).unzip();
        let arcs = Arcs::new(5, sources, targets).undirected(undirected);
        let graph = Graph::from_arcs(arcs.trivalency::<String>(names.map(String::from)))?.0;
        assert_eq!((graph.weights(), decimals.len()), (Weights::Probabilities, 20));
        for ((a, b), digit) in pairs().zip(decimals.bytes()) {
            let expected = [0.1, 0.01, 0.001][usize::from(digit - b'1')];
            assert_eq!(trivalency(names[a as usize], names[b as usize], undirected), expected);
            assert_eq!(graph.weight(a, b), Some(expected));
        }
    }
    let unnamed = Arcs::new(2, vec![0], vec![1]).trivalency(["a"]);
    assert_eq!(Graph::from_arcs(unnamed).unwrap_err(), GraphError::LengthMismatch);
    Ok(())
}

#[test]
fn in_neighbors() -> Outcome {
    let arcs = Arcs::new(5, vec![0, 1, 2, 3, 4], vec![4, 4, 4, 4, 0]);
    let weights = WEIGHTS.into_iter().chain([1.0]).collect();
    let graph = Graph::from_arcs(arcs.weighted(Weights::Relative, weights))?.0;
    let found: Result<(Vec<Node>, Vec<usize>), GraphError> =
        graph.sample_in_neighbors(&[0, 1, 4], 9.0_f64, 1_u64);
    let (sources, offsets) = found?;
    assert_eq!((offsets, sources[0]), (vec![0, 1, 1, 4], 4));
    assert_eq!(sorted(sources[1..].to_vec()), [0, 1, 2]);

    let many = || graph.sample_in_neighbors(&vec![4; TRIALS], 2.0, 1);
    assert_eq!(many(), many());
    assert_shares(many()?.0.into_iter().map(|node| node as usize), &AT_TWO);
    assert_eq!(graph.sample_in_neighbors(&[4], 0.0, 1), Err(GraphError::InvalidSize(0.0)));
    assert_eq!(graph.sample_in_neighbors(&[9], 1.0, 1), Err(GraphError::UnknownNode(9)));
    Ok(())
}

/// A chain 0 → 1 → … → 5, a star from 6 to 7, 8 and 9, and 10 → 11. Every arc is live.
fn chain_and_star() -> Result<Graph, GraphError> {
    let arcs = Arcs::new(12, vec![0, 1, 2, 3, 4, 6, 6, 6, 10], vec![1, 2, 3, 4, 5, 7, 8, 9, 11]);
    Ok(Graph::from_arcs(arcs)?.0)
}

#[track_caller]
fn assert_selects(selection: Selection, seeds: &[Node], gains: &[f64], spread: f64) {
    assert_eq!(selection.seeds, seeds);
    assert_all_near(&selection.gains, gains, 1.0);
    assert_near(selection.spread, spread, 0.5);
    assert!((0.53..=1.0).contains(&selection.approximation));
    let _: (bool, bool, u64) =
        (selection.has_rough_gains, selection.budget_reached, selection.worlds);
}

#[test]
fn steps_given_seeds_and_candidates() -> Outcome {
    let graph = chain_and_star()?;
    let mut tracker = Tracker::new(graph.clone());
    let (given, candidates): (&[Node], &[Node]) = (&[0], &[3, 10, 11]);
    for model in [Model::IndependentCascade, Model::LinearThreshold] {
        let options = Options::new(1).model(model);
        for (options, seeds, gains, spread) in [
            (options, &[0, 6][..], &[6.0, 4.0][..], 10.0),
            (options.steps(1_u32), &[6], &[4.0], 4.0),
            (options.given(given), &[6], &[4.0], 10.0),
            (options.candidates(candidates), &[3], &[3.0], 3.0),
            (options.given(given).candidates(candidates), &[10], &[2.0], 8.0),
        ] {
            assert_selects(graph.select_seeds(seeds.len(), &options)?, seeds, gains, spread);
            assert_selects(tracker.select_seeds(seeds.len(), &options)?, seeds, gains, spread);
        }
        assert_eq!(graph.spread(&[0], &options.steps(2))?.mean, 3.0);
    }

    let refusal = |options: Options<'_>| graph.select_seeds(2, &options).unwrap_err();
    let too_few = GraphError::TooFewCandidates { k: 2, candidates: 1 };
    assert_eq!(refusal(Options::new(1).given(&[0]).candidates(&[0, 1])), too_few);
    assert_eq!(refusal(Options::new(1).given(&[99])), GraphError::UnknownNode(99));
    Ok(())
}

#[test]
fn reach_and_threshold_with_own_weights() -> Outcome {
    let own = |values| {
        let arcs = Arcs::new(4, vec![0, 1, 2], vec![2, 2, 3]);
        Graph::from_arcs(arcs.weighted(Weights::Probabilities, values)).map(|built| built.0)
    };
    let graph = own(vec![0.5, 0.25, 0.5])?;
    let threshold = Options::new(1).model(Model::LinearThreshold);
    for (options, chance) in [(Options::new(1), 0.625), (threshold, 0.75)] {
        let found: Result<Reach, GraphError> = graph.reach(&[0, 1], &options.simulations(20_000));
        let reach = found?;
        assert_plain(&reach);
        assert_eq!(reach.clone(), reach);
        let (chances, spread): (Vec<f64>, Spread) = (reach.chances, reach.spread);
        assert_all_near(&chances, &[1.0, 1.0, chance, chance / 2.0], 0.025);
        assert_near(spread.mean, chances.iter().sum(), 1e-9);
        assert_eq!(spread.simulations, 20_000);
        assert!(graph.reach(&[0], &options)?.spread.simulations >= 10_000);
    }
    assert_selects(graph.select_seeds(1, &threshold)?, &[0], &[1.75], 1.75);

    let (heavy, refusal) = (own(vec![0.5, 0.75, 0.5])?, GraphError::InWeightsAboveOne(2, 1.25));
    assert_eq!(heavy.select_seeds(1, &threshold), Err(refusal));
    assert_eq!(heavy.spread(&[0], &threshold), Err(refusal));
    Ok(())
}

#[test]
fn tracker() -> Outcome {
    let options = Options::new(1);
    assert_eq!(Tracker::default().select_seeds(1, &options), Err(GraphError::EmptyGraph));
    let mut tracker: Tracker = Tracker::new(chain_and_star()?);
    let stop = |_: Progress| ControlFlow::Break(());
    assert_eq!(tracker.select_seeds(1, &options.watch(&stop)), Err(GraphError::Stopped));
    let first: Result<Selection, GraphError> = tracker.select_seeds(1_usize, &options);
    assert_selects(first?, &[0], &[6.0], 6.0);
    assert_plain(&tracker);
    let mut copy = tracker.clone();

    assert_eq!(tracker.insert_node(), Ok::<Node, GraphError>(12));
    assert_eq!(tracker.insert_arc(12, 0, 2.0_f64), Ok::<Option<f64>, GraphError>(None));
    assert_eq!(tracker.insert_arc(12, 0, 3.0), Ok(Some(2.0)));
    assert_eq!(tracker.insert_arc(12, 12, 1.0), Err(GraphError::Loop(12)));
    assert_selects(tracker.select_seeds(1, &options)?, &[12], &[7.0], 7.0);
    assert_eq!([tracker.remove_arc(1, 2), tracker.remove_arc(1, 2)], [Some(1.0_f64), None]);
    assert_eq!([tracker.remove_node(5), tracker.remove_node(5)], [true, false]);
    assert_selects(tracker.select_seeds(1, &options)?, &[6], &[4.0], 4.0);

    let graph: &Graph = tracker.graph();
    assert_eq!((graph.node_count(), graph.arc_count()), (12, 8));
    let graph: Graph = tracker.into_graph();
    assert_eq!(graph.weight(12, 0), Some(3.0));
    assert_selects(copy.select_seeds(2, &options)?, &[0, 6], &[6.0, 4.0], 10.0);
    Ok(())
}
