//! Written against version 0.1, and never edited: every later release must pass it as it is.
//!
//! It uses every public item of `dips` and `dips-im`, and reads data that 0.1 stored. It leaves
//! open what a release may change: seeded results, and the wording of messages.

use std::collections::hash_map::{DefaultHasher, RandomState};
use std::fmt::Debug;
use std::hash::BuildHasherDefault;
use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering};

use dips::{Design, Error, KeyError, PpsIndex, PpsMap, Samples};
use dips_im::{Arcs, Graph, Model, Node, Options, Progress, Selection, Spread, Tidied, Weights};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

type Outcome = Result<(), Box<dyn std::error::Error>>;
type GraphError = dips_im::Error;
type Hasher = BuildHasherDefault<DefaultHasher>;

const TRIALS: usize = 20_000;

fn generator() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

#[track_caller]
fn assert_near(found: f64, due: f64, tolerance: f64) {
    assert!((found - due).abs() <= tolerance, "{found} is not within {tolerance} of {due}");
}

#[track_caller]
fn assert_all_near(found: impl IntoIterator<Item = f64>, due: &[f64], tolerance: f64) {
    let found: Vec<f64> = found.into_iter().collect();
    assert_eq!(found.len(), due.len());
    found.iter().zip(due).for_each(|(&found, &due)| assert_near(found, due, tolerance));
}

/// Checks how often each id came in `TRIALS` trials, to seven standard errors.
#[track_caller]
fn assert_shares(ids: impl IntoIterator<Item = usize>, due: &[f64]) {
    let mut counts = vec![0.0; due.len()];
    ids.into_iter().for_each(|id| counts[id] += 1.0);
    let trials = TRIALS as f64;
    for (count, &p) in counts.into_iter().zip(due) {
        assert_near(count / trials, p, 7.0 * (p * (1.0 - p) / trials).sqrt());
    }
}

fn sorted<T: PartialOrd>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_by(|a, b| a.partial_cmp(b).unwrap());
    items
}

/// Callers can rely on the auto traits of an `impl Iterator` too.
fn shared<T: Send + Sync + Unpin>(value: T) -> T {
    value
}

fn cloned<T: Clone + Send + Sync + Unpin>(value: T) -> T {
    shared(value).clone()
}

fn assert_plain<T>(value: &T)
where
    T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static,
{
    assert!(!format!("{:?}", value.clone()).is_empty());
}

fn assert_value<T>(value: &T)
where
    T: Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static,
{
    assert_plain(value);
    assert_eq!(&value.clone(), value);
}

fn copied<T: Copy>(value: &T) -> T {
    *value
}

fn assert_equivalent<T: Eq + Debug>(a: T, b: T) {
    assert_eq!(a, b);
}

fn assert_error(error: impl std::error::Error + Send + Sync + 'static) {
    assert!(!error.to_string().is_empty());
}

#[test]
fn designs() -> Outcome {
    let expected_size: fn(f64) -> Result<Design, Error> = Design::expected_size;
    let scaled: fn(f64) -> Result<Design, Error> = Design::scaled;
    assert_value(&copied(&expected_size(2.0)?));
    assert_ne!(expected_size(2.0)?, scaled(2.0)?);
    assert_eq!(expected_size(0.0), Err(Error::InvalidSize(0.0)));
    assert_eq!(scaled(f64::INFINITY), Err(Error::InvalidScale(f64::INFINITY)));
    Ok(())
}

#[test]
fn index_updates() -> Outcome {
    let empty: [PpsIndex; 3] =
        [PpsIndex::new(), PpsIndex::with_capacity(9_usize), PpsIndex::default()];
    assert!(empty.iter().all(|index| index.is_empty() && *index == empty[0]));

    let built: Result<PpsIndex, Error> = PpsIndex::from_weights([1.0_f64, 2.0, 0.0]);
    let mut index = built?;
    assert_eq!(index.push(4.0_f64), Ok::<usize, Error>(3));
    assert_eq!(index.set(0_usize, 8.0_f64), Ok::<(), Error>(()));
    let (ids, weights): (&[usize], &[f64]) = (&[1, 3, 1], &[9.0, 5.0, 3.0]);
    assert_eq!(index.set_many(ids, weights), Ok::<(), Error>(()));
    assert_eq!([index.remove(3_usize), index.remove(3)], [Some(5.0_f64), None]);
    let totals: (usize, usize, f64) = (index.len(), index.next_id(), index.total_weight());
    assert_eq!(totals, (3, 4, 11.0));
    assert_eq!([index.weight(1_usize), index.weight(3)], [Some(3.0_f64), None]);
    let elements: Vec<(usize, f64)> = cloned(index.iter()).collect();
    assert_eq!(elements, [(0, 8.0), (1, 3.0), (2, 0.0)]);
    assert_value(&index);

    let before = index.clone();
    assert_eq!(index.push(-1.0), Err(Error::InvalidWeight { id: 4, weight: -1.0 }));
    assert_eq!(index.set(4, 1.0), Err(Error::UnknownId { id: 4 }));
    assert_eq!(index.set_many(&[0, 9], &[1.0, 1.0]), Err(Error::UnknownId { id: 9 }));
    assert_eq!(index.set_many(&[0], &[]), Err(Error::LengthMismatch { ids: 1, weights: 0 }));
    let () = index.shrink_to_fit();
    assert_eq!(index, before);

    assert_eq!(index.push(1e300)?, 4);
    index.set(3, 0.5)?;
    index.remove(4);
    assert_eq!(index.total_weight(), 11.5);
    assert_ne!(index, before);
    let () = index.clear();
    assert_eq!((index.len(), index.next_id()), (0, 0));
    Ok(())
}

#[test]
fn index_queries() -> Outcome {
    let index = PpsIndex::from_weights(vec![12.0, 3.0, 1.0, 0.0])?;
    let (two, due) = (Design::expected_size(2.0)?, [1.0, 0.75, 0.25, 0.0]);
    let scaled: Option<f64> = index.probability(1_usize, Design::scaled(0.125)?);
    assert_all_near(scaled, &[0.375], 1e-15);
    let all: Vec<(usize, f64)> = cloned(index.probabilities(two)).collect();
    assert!(all.iter().map(|pair| pair.0).eq(0..4));
    assert_all_near(all.iter().map(|pair| pair.1), &due, 1e-15);
    let some: Vec<Option<f64>> = shared(index.probabilities_of([0_usize, 7], two)).collect();
    assert_eq!(some, [Some(1.0), None]);

    let rng: &mut dyn Rng = &mut generator();
    let sample = |_| -> Vec<usize> { index.sample::<dyn Rng>(two, rng) };
    assert_shares((0..TRIALS).flat_map(sample), &due);
    let mut ids: Vec<usize> = vec![7];
    let () = index.sample_into::<dyn Rng>(Design::expected_size(9.0)?, rng, &mut ids);
    assert_eq!(sorted(ids), [0, 1, 2]);
    let samples: Samples = index.sample_many::<dyn Rng>(two, TRIALS, rng);
    assert_shares(samples.iter().flatten().copied(), &due);
    let tried: Result<Samples<usize>, Error> = index.try_sample_many::<dyn Rng>(two, TRIALS, rng);
    assert_shares(tried?.into_parts().0, &due);
    let count = usize::MAX;
    assert_eq!(index.try_sample_many(two, count, rng), Err(Error::BatchTooLarge { count }));

    let due = [0.75, 0.1875, 0.0625, 0.0];
    assert_shares((0..TRIALS).filter_map(|_| index.draw::<dyn Rng>(rng)), &due);
    assert_eq!(PpsIndex::new().draw(rng), None::<usize>);
    let draws: Result<Vec<usize>, Error> = index.draw_many::<dyn Rng>(TRIALS, rng);
    assert_shares(draws?, &due);
    let distinct: Result<Vec<usize>, Error> = index.draw_distinct::<dyn Rng>(3_usize, rng);
    assert_eq!(sorted(distinct?), [0, 1, 2]);
    let refusal = Error::NotEnoughElements { needed: 4, available: 3 };
    assert_eq!(index.draw_distinct(4, rng), Err(refusal));

    let seeded = || index.sample_many(two, 50, &mut generator());
    assert_equivalent(seeded(), seeded());
    Ok(())
}

#[test]
fn samples() -> Outcome {
    let (index, one) = (PpsIndex::from_weights([0.0, 5.0])?, Design::expected_size(1.0)?);
    let samples: Samples = index.sample_many(one, 3, &mut generator());
    assert_value(&samples);
    assert_eq!((samples.len(), samples.is_empty()), (3_usize, false));
    let ends: [Option<&[usize]>; 2] = [samples.get(2_usize), samples.get(3)];
    assert_eq!(ends, [Some(&[1][..]), None]);
    let mut each = cloned(samples.iter());
    assert_eq!((each.next_back(), each.len()), (Some(&[1][..]), 2));
    let parts: (Vec<usize>, Vec<usize>) = samples.clone().into_parts();
    assert_eq!(parts, (vec![1, 1, 1], vec![0, 1, 2, 3]));
    assert!(index.sample_many(one, 0, &mut generator()).is_empty());
    Ok(())
}

#[test]
fn map_updates() -> Outcome {
    let empty: [PpsMap<u8, RandomState>; 3] =
        [PpsMap::new(), PpsMap::with_capacity(9_usize), PpsMap::default()];
    assert!(empty.iter().all(|map| map.is_empty() && *map == empty[0]));
    let mut hashed: [PpsMap<u8, Hasher>; 3] = [
        PpsMap::with_hasher(Hasher::default()),
        PpsMap::with_capacity_and_hasher(9_usize, Hasher::default()),
        PpsMap::default(),
    ];
    assert!(hashed.iter_mut().all(|map| map.insert(1, 2.0) == Ok(None) && map.contains_key(&1)));

    let pair = |key: &str, weight: f64| (key.to_owned(), weight);
    let built: Result<PpsMap<String>, KeyError<String>> =
        PpsMap::from_weights([pair("a", 9.0), pair("b", 2.0), pair("a", 1.0)]);
    let mut map = built?;
    let old: Result<Option<f64>, KeyError<String>> = map.insert("b".to_owned(), 3.0_f64);
    assert_eq!(old?, Some(2.0));
    let done: Result<(), KeyError<String>> = map.insert_many([pair("c", 0.0), pair("d", 4.0)]);
    done?;
    assert_eq!([map.remove::<str>("a"), map.remove("a")], [Some(1.0_f64), None]);
    assert_eq!([map.get::<str>("b"), map.get("a")], [Some(3.0_f64), None]);
    assert!(map.contains_key::<str>("c") && !map.contains_key(&"a".to_owned()));
    assert_eq!((map.len(), map.total_weight()), (3_usize, 7.0_f64));
    let keys: Vec<&String> = cloned(map.keys()).collect();
    assert_eq!(keys, ["d", "b", "c"]);
    assert_eq!(map.keys().len(), 3);
    let elements: Vec<(&String, f64)> = cloned(map.iter()).collect();
    assert_eq!(elements, [(keys[0], 4.0), (keys[1], 3.0), (keys[2], 0.0)]);
    assert_value(&map);

    let error: KeyError<String> = map.insert_many([pair("e", 1.0), pair("f", -1.0)]).unwrap_err();
    assert_value(&error);
    assert_error(error.clone());
    let KeyError { key, cause, .. } = error.clone();
    assert_eq!((key, cause), ("f".to_owned(), Error::InvalidWeight { id: 1, weight: -1.0 }));
    assert_eq!(Error::from(error), cause);
    let () = map.shrink_to_fit();
    assert_eq!(map, PpsMap::from_weights([pair("b", 3.0), pair("c", 0.0), pair("d", 4.0)])?);
    let () = map.clear();
    assert!(map.is_empty());
    Ok(())
}

#[test]
fn map_queries() -> Outcome {
    /// It has only the traits that a key needs.
    #[derive(Hash, PartialEq, Eq)]
    struct Key(usize);
    let id = |key: &Key| key.0;

    let pairs = (0..).map(Key).zip([12.0, 3.0, 1.0, 0.0]);
    let map = PpsMap::from_weights(pairs).map_err(Error::from)?;
    let (two, due) = (Design::expected_size(2.0)?, [1.0, 0.75, 0.25, 0.0]);
    let one: Option<f64> = map.probability::<Key>(&Key(1), two);
    assert_all_near(one, &[0.75], 1e-15);
    let all: Vec<(&Key, f64)> = cloned(map.probabilities(two)).collect();
    assert!(all.iter().map(|pair| id(pair.0)).eq(0..4));
    assert_all_near(all.iter().map(|pair| pair.1), &due, 1e-15);
    let some: Vec<Option<f64>> = shared(map.probabilities_of([&Key(0), &Key(7)], two)).collect();
    assert_eq!(some, [Some(1.0), None]);

    let rng: &mut dyn Rng = &mut generator();
    let sample = |_| -> Vec<&Key> { map.sample::<dyn Rng>(two, rng) };
    assert_shares((0..TRIALS).flat_map(sample).map(id), &due);
    let mut keys: Vec<&Key> = vec![&Key(7)];
    let () = map.sample_into::<dyn Rng>(Design::expected_size(9.0)?, rng, &mut keys);
    assert_eq!(sorted(keys.into_iter().map(id)), [0, 1, 2]);
    let samples: Samples<&Key> = map.sample_many::<dyn Rng>(two, TRIALS, rng);
    assert_shares(samples.iter().flatten().copied().map(id), &due);
    let tried: Result<Samples<&Key>, Error> = map.try_sample_many::<dyn Rng>(two, TRIALS, rng);
    assert_shares(tried?.into_parts().0.into_iter().map(id), &due);

    let due = [0.75, 0.1875, 0.0625, 0.0];
    let draw = |_| -> Option<&Key> { map.draw::<dyn Rng>(rng) };
    assert_shares((0..TRIALS).filter_map(draw).map(id), &due);
    let draws: Result<Vec<&Key>, Error> = map.draw_many::<dyn Rng>(TRIALS, rng);
    assert_shares(draws?.into_iter().map(id), &due);
    let distinct: Result<Vec<&Key>, Error> = map.draw_distinct::<dyn Rng>(3_usize, rng);
    assert_eq!(sorted(distinct?.into_iter().map(id)), [0, 1, 2]);
    Ok(())
}

#[test]
fn stored_data() -> Outcome {
    let mut index = PpsIndex::from_weights([2.5, 1.0, 0.0, 5e-324, 0.1, f64::MAX, 1.0])?;
    index.remove(1);
    index.remove(6);
    let map = [("b", 2.5), ("Doña", 0.0), ("a", 0.1 + 0.2)];
    let map = PpsMap::from_weights(map.map(|(key, weight)| (key.to_owned(), weight)))?;

    let indexes: [PpsIndex; 4] = [
        serde_json::from_str(include_str!("index.json"))?,
        postcard::from_bytes(include_bytes!("index.postcard")).unwrap(),
        serde_json::from_str(&serde_json::to_string(&index)?)?,
        postcard::from_bytes(&postcard::to_allocvec(&index).unwrap()).unwrap(),
    ];
    for read in indexes {
        assert_eq!((read.next_id(), &read), (7, &index));
    }
    let maps: [PpsMap<String, Hasher>; 4] = [
        serde_json::from_str(include_str!("map.json"))?,
        postcard::from_bytes(include_bytes!("map.postcard")).unwrap(),
        serde_json::from_str(&serde_json::to_string(&map)?)?,
        postcard::from_bytes(&postcard::to_allocvec(&map).unwrap()).unwrap(),
    ];
    for read in maps {
        assert!(read.iter().eq(map.iter()), "{read:?}");
    }
    Ok(())
}

#[test]
fn every_error() {
    let (count, number, node): (usize, f64, Node) = (1, -1.0, 1_u32);
    for error in [
        Error::InvalidWeight { id: count, weight: number },
        Error::UnknownId { id: count },
        Error::LengthMismatch { ids: count, weights: count },
        Error::InvalidSize(number),
        Error::InvalidScale(number),
        Error::TooManyElements,
        Error::NotEnoughElements { needed: count, available: count },
        Error::BatchTooLarge { count },
    ] {
        assert_value(&error);
        assert_error(copied(&error));
    }
    for error in [
        GraphError::UnknownNode(node),
        GraphError::Loop(node),
        GraphError::InvalidWeight(node, node, number),
        GraphError::InvalidProbability(node, node, number),
        GraphError::LengthMismatch,
        GraphError::TooManyNodes(count),
        GraphError::EmptyGraph,
        GraphError::InvalidK { k: count, nodes: count },
        GraphError::InvalidEpsilon(number),
        GraphError::InvalidSimulations(1_u64),
        GraphError::ThresholdNeedsWeights,
        GraphError::TooManySets,
        GraphError::Stopped,
    ] {
        assert_value(&error);
        assert_error(copied(&error));
    }
}

#[test]
fn graph_updates() -> Outcome {
    assert_value(&Weights::Probabilities);
    assert_equivalent(copied(&Weights::default()), Weights::Relative);
    assert_eq!(Graph::default().weights(), Weights::Relative);

    let mut graph: Graph = Graph::new(Weights::Relative);
    let first: Result<Node, GraphError> = graph.insert_node();
    let [a, b, c] = [first?, graph.insert_node()?, graph.insert_node()?];
    assert_eq!([a, b, c], [0_u32, 1, 2]);
    assert_eq!(graph.insert_arc(a, c, 9.0_f64), Ok::<Option<f64>, GraphError>(None));
    assert_eq!(graph.insert_arc(a, c, 3.0), Ok(Some(9.0)));
    graph.insert_arc(b, a, 1.0)?;
    graph.insert_arc(c, b, 2.0)?;
    let arcs: Vec<(Node, Node, f64)> = shared(graph.arcs()).collect();
    assert_eq!(arcs, [(b, a, 1.0), (c, b, 2.0), (a, c, 3.0)]);
    assert_eq!([graph.weight(a, c), graph.weight(c, a)], [Some(3.0_f64), None]);
    assert_eq!(graph.insert_arc(a, a, 1.0), Err(GraphError::Loop(a)));
    assert_eq!(graph.insert_arc(a, 9, 1.0), Err(GraphError::UnknownNode(9)));
    assert_eq!(graph.insert_arc(a, b, -1.0), Err(GraphError::InvalidWeight(a, b, -1.0)));
    assert_plain(&graph);

    let copy = graph.clone();
    assert_eq!([graph.remove_arc(a, c), graph.remove_arc(a, c)], [Some(3.0_f64), None]);
    assert_eq!([graph.remove_node(b), graph.remove_node(b)], [true, false]);
    assert!(graph.contains_node(a) && !graph.contains_node(b));
    assert_eq!(shared(graph.nodes()).collect::<Vec<Node>>(), [a, c]);
    assert_eq!((graph.node_count(), graph.arc_count()), (2_usize, 0_usize));
    assert_eq!(graph.insert_node()?, b);
    assert_eq!((copy.node_count(), copy.arc_count()), (3, 3));
    Ok(())
}

#[test]
fn graphs_from_arcs() -> Outcome {
    let new: fn(usize, Vec<Node>, Vec<Node>) -> Arcs = Arcs::new;
    let weighted: fn(Arcs, Weights, Vec<f64>) -> Arcs = Arcs::weighted;
    let undirected: fn(Arcs, bool) -> Arcs = Arcs::undirected;
    let arcs = new(4, vec![0, 1, 1, 2], vec![2, 2, 2, 2]);
    assert_plain(&arcs);

    let built: Result<(Graph, Tidied), GraphError> = Graph::from_arcs(arcs.clone());
    let (graph, tidied) = built?;
    assert_eq!(sorted(graph.arcs()), [(0, 2, 1.0), (1, 2, 1.0)]);
    assert_eq!((graph.node_count(), tidied.loops, tidied.repeats), (4, 1_usize, 1_usize));
    assert_value(&tidied);
    assert_equivalent(copied(&tidied), tidied);
    assert_eq!(Graph::from_arcs(undirected(arcs.clone(), true))?.0.arc_count(), 4);
    for (weights, merged) in [(Weights::Relative, 1.0), (Weights::Probabilities, 0.75)] {
        let (graph, _) = Graph::from_arcs(weighted(arcs.clone(), weights, vec![0.5; 4]))?;
        assert_eq!(graph.weights(), weights);
        assert_all_near(graph.weight(1, 2), &[merged], 1e-15);
    }

    let refusal = |arcs| Graph::from_arcs(arcs).unwrap_err();
    assert_eq!(refusal(new(2, vec![0], vec![])), GraphError::LengthMismatch);
    assert_eq!(refusal(new(usize::MAX, vec![], vec![])), GraphError::TooManyNodes(usize::MAX));
    let unlikely = weighted(new(2, vec![0], vec![1]), Weights::Probabilities, vec![2.0]);
    assert_eq!(refusal(unlikely), GraphError::InvalidProbability(0, 1, 2.0));
    Ok(())
}

/// Node 0 reaches 1 to 4, and 5 reaches 6. They share node 7, three to one.
fn stars(weights: Weights) -> Result<Graph, GraphError> {
    let arcs = Arcs::new(8, vec![0, 0, 0, 0, 5, 0, 5], vec![1, 2, 3, 4, 6, 7, 7]);
    Ok(Graph::from_arcs(arcs.weighted(weights, vec![1.0, 1.0, 1.0, 1.0, 1.0, 0.75, 0.25]))?.0)
}

#[test]
fn selection_and_spread() -> Outcome {
    assert_value(&Model::LinearThreshold);
    assert_equivalent(copied(&Model::default()), Model::IndependentCascade);
    for (weights, model, due) in [
        (Weights::Relative, Model::IndependentCascade, 7.8125),
        (Weights::Probabilities, Model::IndependentCascade, 7.8125),
        (Weights::Relative, Model::LinearThreshold, 8.0),
    ] {
        let graph = stars(weights)?;
        let options: Options<'static> = Options::new(1_u64).model(model);
        let selected: Result<Selection, GraphError> = graph.select_seeds(2_usize, &options);
        let selection = selected?;
        assert_value(&selection);
        assert_eq!(graph.select_seeds(2, &options)?, selection);
        let seeds: Vec<Node> = selection.seeds;
        let gains: Vec<f64> = selection.gains;
        assert_eq!(seeds, [0, 5]);
        assert_all_near(gains, &[5.75, due - 5.75], 0.3);
        assert_near(selection.spread, due, 0.1);
        assert!((0.0..0.1_f64).contains(&selection.standard_error));
        assert!((0.53..=1.0_f64).contains(&selection.approximation));
        assert_near(selection.failure_probability, 0.01, 1e-15);
        assert!(selection.rr_sets > 0_u64 && selection.sentinels <= 2_usize);
        assert!(graph.select_seeds(1, &options.epsilon(0.05_f64))?.approximation >= 0.58);

        assert_near(graph.spread(&seeds, &options)?.mean, due, 0.1);
        let simulated: Result<Spread, GraphError> =
            graph.spread(&seeds[..1], &options.simulations(10_000_u64));
        let spread = copied(&simulated?);
        assert_value(&spread);
        assert_eq!(spread.simulations, 10_000_u64);
        assert_near(spread.mean, 5.75, 0.03);
        assert_near(spread.standard_error, 0.00433, 0.0003);
    }
    Ok(())
}

#[test]
fn options_and_refusals() -> Outcome {
    let (graph, options) = (stars(Weights::Probabilities)?, Options::new(1));
    assert!(!format!("{:?}", cloned(copied(&options))).is_empty());
    assert_eq!(options.check(), Ok::<(), GraphError>(()));
    assert_eq!(options.epsilon(0.7).check(), Err(GraphError::InvalidEpsilon(0.7)));
    assert_eq!(options.simulations(1).check(), Err(GraphError::InvalidSimulations(1)));
    assert_eq!(graph.select_seeds(9, &options), Err(GraphError::InvalidK { k: 9, nodes: 8 }));
    assert_eq!(graph.spread(&[8], &options), Err(GraphError::UnknownNode(8)));
    assert_eq!(Graph::default().select_seeds(1, &options), Err(GraphError::EmptyGraph));
    // A release may learn to answer what 0.1 refused.
    let threshold = graph.select_seeds(1, &options.model(Model::LinearThreshold));
    assert!(matches!(threshold, Ok(_) | Err(GraphError::ThresholdNeedsWeights)));

    let calls = AtomicU64::new(0);
    let watcher: &(dyn Fn(Progress) -> ControlFlow<()> + Sync) = &|progress| {
        assert_plain(&copied(&progress));
        let [done, total]: [u64; 2] = [progress.done, progress.total];
        assert!(done <= total);
        calls.fetch_add(1, Ordering::Relaxed);
        ControlFlow::Continue(())
    };
    assert_eq!(graph.select_seeds(1, &options.watch(watcher))?.seeds, [0]);
    assert!(calls.load(Ordering::Relaxed) > 0);
    let stop = |_: Progress| ControlFlow::Break(());
    assert_eq!(graph.select_seeds(1, &options.watch(&stop)), Err(GraphError::Stopped));
    assert_eq!(graph.spread(&[0], &options.watch(&stop)), Err(GraphError::Stopped));
    Ok(())
}
