//! The sets of worlds and of roots on graphs of hundreds of nodes, where every arc is live.

use std::collections::BTreeMap;

use dips_testkit::check_counts;
use rand::RngExt;

use super::{all_sets, cascade, graph, pool_of, rng, stored_sets};
use crate::options::Stream;
use crate::sets::{Pool, Roots, Source, Worlds};
use crate::{Error, Graph, Node, Options, Weights};

/// How many roots have each set.
fn tally(sets: impl IntoIterator<Item = (Vec<Node>, u32)>) -> BTreeMap<Vec<Node>, u64> {
    let mut tally = BTreeMap::new();
    for (mut set, roots) in sets.into_iter().filter(|set| set.1 > 0) {
        set.sort_unstable();
        *tally.entry(set).or_default() += u64::from(roots);
    }
    tally
}

fn ancestors(graph: &Graph, root: Node) -> Vec<Node> {
    let (mut set, mut next) = (vec![root], 0);
    while let Some(&node) = set.get(next) {
        for arc in graph.in_arcs[node as usize].iter() {
            let source = arc.source;
            set.extend(Some(source).filter(|source| !set.contains(source)));
        }
        next += 1;
    }
    set
}

fn worlds_of(graph: &Graph, len: u64) -> Result<Pool, Error> {
    let (cascade, nodes, options) =
        (cascade(graph), graph.nodes().collect::<Vec<_>>(), Options::new(1));
    let mut pool = Pool::of_worlds(nodes.len(), nodes.len(), Default::default());
    Worlds::new(&cascade, graph, &nodes, &options).grow(&mut pool, len, &[]).map(|()| pool)
}

#[test]
fn every_root_has_its_ancestors_below_at_and_above_the_critical_density() {
    let mut rng = rng(1);
    for (arcs, is_symmetric) in
        [(300, false), (700, false), (1000, false), (3000, false), (250, true), (600, true)]
    {
        let ends: Vec<[Node; 2]> =
            (0..arcs).map(|_| [(); 2].map(|()| rng.random_range(0..700))).collect();
        let reverses = ends.iter().filter(|_| is_symmetric).map(|&[from, to]| [to, from]);
        let arcs = ends.iter().copied().chain(reverses).map(|[from, to]| (from, to, 1.0));
        let graph = graph(700, Weights::Probabilities, arcs);
        let truth = tally(graph.nodes().map(|root| (ancestors(&graph, root), 20)));
        let pool = worlds_of(&graph, 20).unwrap();
        assert_eq!(tally(all_sets(&pool, 700)), truth);
        assert_eq!(pool.batches[0].1.extends.is_empty(), is_symmetric);

        // These searches are too large to stay side by side.
        let found = tally(all_sets(&pool_of(&cascade(&graph), 7000, &[]), 700));
        assert!(found.keys().all(|set| truth.contains_key(set)));
        let counts: Vec<u64> =
            truth.keys().map(|set| found.get(set).copied().unwrap_or(0)).collect();
        let law: Vec<f64> = truth.values().map(|&roots| roots as f64 / 14_000.0).collect();
        check_counts("sets of roots", &counts, &law).unwrap();
    }
}

#[test]
fn a_world_whose_sets_share_little_is_given_up_and_the_selection_goes_on() {
    // Each of 1000 nodes joins two long paths, and extends the set of only one.
    let paths = (0..2000).filter(|node| node % 1000 != 999).map(|node| (node, node + 1, 1.0));
    let joins = (2000..3000).flat_map(|node| [(999, node, 1.0), (1999, node, 1.0)]);
    let graph = graph(3000, Weights::Probabilities, paths.chain(joins));
    assert_eq!(worlds_of(&graph, 1).err(), Some(Error::TooManySets));
    let found = graph.select_seeds(2, &Options::new(1)).unwrap();
    assert!(found.worlds == 0 && found.spread > 2990.0, "{found:?}");
}

#[test]
fn large_searches_end_after_their_steps() {
    // Each node has arcs from the 20 after it, in a ring.
    let arcs =
        (0..700).flat_map(|node| (1..=20).map(move |ahead| ((node + ahead) % 700, node, 1.0)));
    let graph = graph(700, Weights::Probabilities, arcs);
    for steps in [1, 2, 5] {
        let (cascade, nodes, options) =
            (cascade(&graph), graph.nodes().collect::<Vec<_>>(), Options::new(1).steps(steps));
        let mut pool = Pool::of_roots(700);
        Roots::new(&cascade, &nodes, &options).grow(&mut pool, Stream::Pool(0), 1000, &[]).unwrap();
        let sets = stored_sets(&pool);
        assert!(
            sets.len() == 1000 && sets.iter().all(|set| set.0.len() == 1 + 20 * steps as usize)
        );
    }
}
