//! An upper bound on the best spread that needs no samples.
//!
//! Where the best seeds reach a tiny share of the graph, few RR sets hold them, and a bound from
//! sets is dear. But a node reaches no more than its weak component, and no more than itself and,
//! for each out-arc, its probability times what the target reaches. Where cascades die out quickly,
//! a few passes of that rule come close.

use super::objective::Objective;
use crate::Node;
use crate::audience::Audience;
use crate::forward::Forward;

/// The passes go on while each leaves less than this share of the bounds' sum.
const PROGRESS: f64 = 0.8;

/// What each node's weak component counts.
fn component_sizes(forward: &Forward, audience: &Audience) -> Vec<f64> {
    let mut parents: Vec<Node> = (0..forward.id_bound() as Node).collect();
    let leader = |parents: &mut [Node], mut node: Node| {
        while parents[node as usize] != node {
            parents[node as usize] = parents[parents[node as usize] as usize];
            node = parents[node as usize];
        }
        node as usize
    };
    for source in 0..forward.id_bound() as Node {
        for &target in forward.out_arcs(source).targets {
            let [one, other] = [source, target].map(|node| leader(&mut parents, node));
            parents[one.max(other)] = one.min(other) as Node;
        }
    }
    let leaders: Vec<usize> =
        (0..parents.len() as Node).map(|node| leader(&mut parents, node)).collect();
    let mut sizes = vec![0.0; leaders.len()];
    (0..).zip(&leaders).for_each(|(node, &leader)| sizes[leader] += audience.value(node));
    leaders.iter().map(|&leader| sizes[leader]).collect()
}

/// No allowed choice adds more than this to the spread of the given seeds.
pub(crate) fn path_bound(forward: &Forward, objective: &Objective<'_>) -> f64 {
    let audience = &*objective.audience;
    let mut bounds = component_sizes(forward, audience);
    (0..).zip(&mut bounds).filter(|it| audience.blocked.contains(it.0)).for_each(|it| *it.1 = 0.0);
    // A node that the given seeds are sure to reach adds nothing.
    let mut taken = objective.given.clone();
    while let Some(node) = taken.pop() {
        if std::mem::take(&mut bounds[node as usize]) > 0.0 {
            taken.extend(forward.chances(node).filter(|arc| arc.1 >= 1.0).map(|arc| arc.0));
        }
    }
    let mut sum = f64::INFINITY;
    loop {
        let before = std::mem::take(&mut sum);
        for &node in objective.nodes {
            let arcs = forward.chances(node);
            let beyond: f64 = arcs.map(|(target, chance)| chance * bounds[target as usize]).sum();
            bounds[node as usize] = bounds[node as usize].min(audience.value(node) + beyond);
            // What a node is sure to count is left out, so that isolated nodes hide no progress.
            sum += (bounds[node as usize] - audience.value(node)).max(0.0);
        }
        if sum >= PROGRESS * before {
            return objective.best_sum(|node| bounds[node as usize]);
        }
    }
}
