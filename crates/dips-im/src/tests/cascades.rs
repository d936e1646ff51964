//! Whole cascades of tiny graphs against the enumeration of their worlds.

use dips_testkit::check_counts;

use super::exact::{NODES, World, bits, cases_for_worlds, worlds_without};
use super::rng;
use crate::forward::Forward;
use crate::spread::simulator::Simulator;
use crate::spread::timed::Timed;
use crate::{Node, Options};

/// A cascade starts at the first of them, and then goes on from the second.
const SEEDS: [Node; 2] = [4, 0];

/// Checks the joint law of the nodes that are reached before the second seed, and after it.
fn check(worlds: &[World], mut cascade: impl FnMut() -> [usize; 2]) {
    let (mut law, mut counts) = (vec![0.0; 1 << (2 * NODES)], vec![0; 1 << (2 * NODES)]);
    for (p, reach) in worlds {
        let [first, both] = [&SEEDS[..1], &SEEDS].map(|seeds| {
            let reached = (0..NODES).filter(|&node| reach[node] & bits(seeds) != 0);
            reached.map(|node| 1 << node).sum::<usize>()
        });
        law[first << NODES | both] += p;
    }
    for _ in 0..100_000 {
        let [first, both] = cascade();
        counts[first << NODES | both] += 1;
    }
    check_counts("the nodes reached", &counts, &law).unwrap();
}

#[test]
fn a_cascade_that_goes_on_from_another_seed_has_the_exact_joint_distribution() {
    for (graph, model) in cases_for_worlds() {
        let (forward, mut rng) = (Forward::new(&graph, model), rng(1));
        for blocked in [&[][..], &[3]] {
            let options = Options::new(1).model(model).blocked(blocked);
            let mut simulator = Simulator::new(NODES, &options);
            check(&worlds_without(&graph, model, NODES, blocked), || {
                simulator.run(&forward, &[], &options, &mut rng);
                SEEDS.map(|seed| {
                    simulator.go_on(&forward, &[seed], &options, &mut rng);
                    bits(&simulator.reached)
                })
            });
            for steps in [1, 2, 3] {
                let options = options.steps(steps);
                let mut timed = Timed::new(NODES, &options);
                check(&worlds_without(&graph, model, steps as usize, blocked), || {
                    timed.reset();
                    SEEDS.map(|seed| {
                        timed.go_on(&forward, &[seed], &options, &mut rng);
                        bits(&timed.reached)
                    })
                });
            }
        }
    }
}
