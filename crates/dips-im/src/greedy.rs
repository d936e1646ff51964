//! Greedy maximum coverage of a pool, with the upper bound on the best coverage.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Node;
use crate::pool::Pool;

/// The first seeds find their sets by reading all that are left. They take the largest sets with
/// them, so the lists of sets by node are made for a small rest.
const SCANNED_SEEDS: usize = 12;

pub(crate) struct Cover {
    /// The sentinels, then the seeds chosen here.
    pub(crate) seeds: Vec<Node>,
    /// For each seed, the sets and the stored entries that it and those before it cover. All
    /// sentinels have the values of the last of them.
    pub(crate) sets: Vec<u64>,
    pub(crate) entries: Vec<u64>,
    /// No k nodes cover more sets.
    pub(crate) upper: u64,
}

/// The marginal coverage of each node, and the sum of the `k` largest, kept up in O(1) a change.
struct Margins {
    counts: Vec<u32>,
    /// How many nodes have each count.
    tally: Vec<u32>,
    /// Fewer than `k` nodes lie above `level`. They are this many, with this sum.
    level: u32,
    above: u64,
    sum: u64,
}

impl Margins {
    fn new(counts: Vec<u32>) -> Self {
        let level = counts.iter().copied().max().unwrap_or(0);
        let mut tally = vec![0; level as usize + 1];
        counts.iter().filter(|&&count| count > 0).for_each(|&count| tally[count as usize] += 1);
        Self { counts, tally, level, above: 0, sum: 0 }
    }

    #[inline]
    fn cover(&mut self, set: &[Node]) {
        for &node in set {
            let count = self.counts[node as usize];
            self.counts[node as usize] = count - 1;
            self.tally[count as usize] -= 1;
            self.tally[count as usize - 1] += 1;
            if count > self.level {
                let falls_out = count - 1 == self.level;
                self.sum -= if falls_out { u64::from(count) } else { 1 };
                self.above -= u64::from(falls_out);
            }
        }
    }

    fn largest_sum(&mut self, k: u64) -> u64 {
        while self.level > 0 && self.above + u64::from(self.tally[self.level as usize]) < k {
            let nodes = u64::from(self.tally[self.level as usize]);
            self.above += nodes;
            self.sum += nodes * u64::from(self.level);
            self.level -= 1;
        }
        self.sum + (k - self.above) * u64::from(self.level)
    }
}

/// For each node, the positions of the sets that hold it.
struct SetsByNode {
    ends: Vec<u32>,
    sets: Vec<u32>,
}

impl SetsByNode {
    fn new(sets: &[&[Node]], counts: &[u32]) -> Self {
        let (mut ends, mut total) = (Vec::with_capacity(counts.len()), 0);
        for &count in counts {
            ends.push(total);
            total += count;
        }
        let mut by_node = vec![0; total as usize];
        for (position, set) in (0..).zip(sets) {
            for &node in *set {
                by_node[ends[node as usize] as usize] = position;
                ends[node as usize] += 1;
            }
        }
        Self { ends, sets: by_node }
    }

    fn of(&self, node: Node) -> &[u32] {
        let start = node.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.sets[start as usize..self.ends[node as usize] as usize]
    }
}

/// Completes the `sentinels`, whose sets the pool does not store, to `k` of the `nodes`.
pub(crate) fn greedy(pool: &Pool, nodes: &[Node], sentinels: &[Node], k: usize) -> Cover {
    let (mut covered, mut entries) = (pool.len() - pool.stored, 0);
    let mut cover = Cover {
        seeds: sentinels.to_vec(),
        sets: vec![covered; sentinels.len()],
        entries: vec![0; sentinels.len()],
        upper: pool.len(),
    };
    let mut margins = Margins::new(pool.counts.clone());
    let useful = (0..).zip(&pool.counts).filter(|&(_, &count)| count > 0);
    let mut heap: BinaryHeap<(u32, Reverse<Node>)> =
        useful.map(|(node, &count)| (count, Reverse(node))).collect();
    let mut left: Vec<&[Node]> = pool.sets().collect();
    let mut by_node = None;
    loop {
        cover.upper = cover.upper.min(covered + margins.largest_sum(k as u64));
        if cover.seeds.len() == k {
            return cover;
        }
        let Some(seed) = pop_best(&mut heap, &margins.counts) else { break };
        covered += u64::from(margins.counts[seed as usize]);
        if cover.seeds.len() == sentinels.len() + SCANNED_SEEDS {
            left.retain(|set| !set.is_empty());
            by_node = Some(SetsByNode::new(&left, &margins.counts));
        }
        let mut take = |set: &mut &[Node]| {
            entries += set.len() as u64;
            margins.cover(std::mem::take(set));
        };
        match &by_node {
            // One seed's own coverage is the bound, so nothing needs an update.
            _ if k == 1 => {}
            Some(by_node) => by_node.of(seed).iter().for_each(|&set| take(&mut left[set as usize])),
            None => left.iter_mut().filter(|set| set.contains(&seed)).for_each(take),
        }
        cover.seeds.push(seed);
        cover.sets.push(covered);
        cover.entries.push(entries);
    }
    // Every set is covered, so any nodes will do.
    let chosen: hashbrown::HashSet<Node> = cover.seeds.iter().copied().collect();
    cover.seeds.extend(nodes.iter().filter(|node| !chosen.contains(*node)).take(k - chosen.len()));
    cover.sets.resize(k, covered);
    cover.entries.resize(k, entries);
    cover
}

/// The node of the largest count above 0. Counts only fall, so the heap is mended lazily.
fn pop_best(heap: &mut BinaryHeap<(u32, Reverse<Node>)>, counts: &[u32]) -> Option<Node> {
    loop {
        let (then, Reverse(node)) = heap.pop()?;
        match counts[node as usize] {
            now if now == then => return Some(node),
            0 => {}
            now => heap.push((now, Reverse(node))),
        }
    }
}
