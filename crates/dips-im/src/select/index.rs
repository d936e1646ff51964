//! For some nodes, the sets of a pool that hold them; and what is left of those sets to cover.

use crate::Node;
use crate::node_set::NodeSet;
use crate::parallel::in_parallel;
use crate::sets::Pool;
use crate::sets::batch::Batch;

/// Runs of batches are indexed side by side. A run has at least this many entries. It has more
/// than the second number only as an eighth of all, which bounds the memory of those picked out.
const LEAST_PART: usize = 1 << 15;
const LARGE_PART: usize = 1 << 18;

pub(crate) struct Index {
    members: NodeSet,
    parts: Vec<Part>,
}

/// The sets of the member of rank `i` are those from `ends[i]` to `ends[i + 1]`.
struct Part {
    ends: Vec<u32>,
    sets: Vec<u32>,
}

impl Part {
    fn new(batches: &[(u32, Batch)], members: &NodeSet) -> Self {
        // Few entries are of members, so they are picked out once, without a branch.
        let (mut picked, mut run) = (Vec::<Vec<(u32, u32)>>::new(), Vec::new());
        let mut ends = vec![0u32; members.len() + 2];
        for (start, batch) in batches {
            run.resize(run.len().max(batch.nodes.len()), (0, 0));
            let mut len = 0;
            for (first, nodes, tags) in batch.blocks() {
                for (&node, &tag) in nodes.iter().zip(tags) {
                    run[len] = (node, start + first + u32::from(tag));
                    len += usize::from(members.contains(node));
                }
            }
            let ranked = run[..len].iter().map(|&(node, set)| {
                let rank = members.rank(node);
                ends[rank + 2] += 1;
                (rank as u32, set)
            });
            picked.push(ranked.collect());
        }
        let total = ends.iter_mut().fold(0, |sum, end| {
            *end += sum;
            *end
        });
        let mut sets = vec![0; total as usize];
        for (rank, set) in picked.into_iter().flatten() {
            let end = &mut ends[rank as usize + 1];
            sets[*end as usize] = set;
            *end += 1;
        }
        Self { ends, sets }
    }
}

impl Index {
    pub(crate) fn new(pool: &Pool, members: &[Node]) -> Self {
        let members = NodeSet::new(members);
        let entries: usize = pool.batches.iter().map(|(_, batch)| batch.nodes.len()).sum();
        let size = entries
            .div_ceil(rayon::current_num_threads())
            .clamp(LEAST_PART, LARGE_PART.max(entries / 8));
        let size = size.max(8 * members.len());
        let (mut runs, mut start, mut filled) = (Vec::new(), 0, 0);
        for (end, (_, batch)) in (1..).zip(&pool.batches) {
            filled += batch.nodes.len();
            if filled >= size || end == pool.batches.len() {
                runs.push(&pool.batches[start..end]);
                (start, filled) = (end, 0);
            }
        }
        let parts = in_parallel(runs, |run| Part::new(run, &members));
        Self { members, parts }
    }

    fn sets(&self, member: Node) -> impl Iterator<Item = &[u32]> {
        let rank = self.members.rank(member);
        let parts = self.parts.iter();
        parts.map(move |part| &part.sets[part.ends[rank] as usize..part.ends[rank + 1] as usize])
    }
}

/// The sets that the seeds so far leave uncovered.
#[derive(Clone)]
pub(crate) struct Uncovered<'a> {
    pool: &'a Pool,
    index: &'a Index,
    /// Of independent sets, a bit for each, so that all stay in the cache.
    bits: Vec<u64>,
    /// Of the sets of worlds, the weight that is left of each.
    weights: Vec<u32>,
    extends: Vec<u32>,
    /// Whether each member is a seed, by its rank.
    are_seeds: Vec<bool>,
}

impl<'a> Uncovered<'a> {
    pub(crate) fn new(pool: &'a Pool, index: &'a Index) -> Self {
        let joined = |list: fn(&Batch) -> &[u32]| {
            pool.batches.iter().map(|(_, batch)| list(batch)).collect::<Vec<_>>().concat()
        };
        let (weights, extends) = (joined(|batch| &batch.weights), joined(|batch| &batch.extends));
        let bits = vec![u64::MAX; (pool.sets as usize - weights.len()).div_ceil(64)];
        Self { pool, index, bits, weights, extends, are_seeds: vec![false; index.members.len()] }
    }

    pub(crate) fn is_seed(&self, member: Node) -> bool {
        self.are_seeds[self.index.members.rank(member)]
    }

    /// The weight that `member`, which is no seed, would newly cover.
    #[inline]
    pub(crate) fn gain(&self, member: Node) -> u32 {
        let bit = |&set: &u32| (self.bits[set as usize / 64] >> (set % 64)) as u32 & 1;
        let sum = |sets: &[u32]| match self.weights.is_empty() {
            true => sets.iter().map(bit).sum::<u32>(),
            false => sets.iter().map(|&set| self.weights[set as usize]).sum(),
        };
        self.pool.alone(member) + self.index.sets(member).map(sum).sum::<u32>()
    }

    /// Makes `member` a seed, and returns its gain.
    pub(crate) fn cover(&mut self, member: Node) -> u32 {
        self.are_seeds[self.index.members.rank(member)] = true;
        let (mut gain, sets) = (self.pool.alone(member), self.index.sets(member).flatten());
        if self.weights.is_empty() {
            sets.for_each(|&set| {
                let word = &mut self.bits[set as usize / 64];
                gain += (*word >> (set % 64)) as u32 & 1;
                *word &= !(1 << (set % 64));
            });
            return gain;
        }
        for &set in sets {
            let weight = std::mem::take(&mut self.weights[set as usize]);
            gain += weight;
            if weight > 0 && !self.extends.is_empty() {
                self.cover_relatives(set as usize, weight);
            }
        }
        gain
    }

    /// Makes seeds of distinct `members`, and returns their gain.
    pub(crate) fn cover_all(&mut self, members: &[Node]) -> u64 {
        members.iter().map(|&member| u64::from(self.cover(member))).sum()
    }

    /// Covers all that extend `set`, and takes its `weight` from all that it extends.
    fn cover_relatives(&mut self, set: usize, weight: u32) {
        let later = (1..).zip(&self.extends[set + 1..]);
        let count = later.take_while(|&(distance, back)| (1..=distance).contains(back)).count();
        self.weights[set + 1..][..count].fill(0);
        let mut at = set;
        while self.extends[at] > 0 {
            at -= self.extends[at] as usize;
            self.weights[at] -= weight;
        }
    }

    /// For each batch of worlds, the weight of its sets that the seeds cover.
    pub(crate) fn covered_in_batches(&self) -> Vec<u32> {
        let batches = self.pool.batches.iter().filter(|_| self.pool.is_of_worlds());
        let covered = batches.map(|(first, batch)| {
            let sets = batch.weights.iter().zip(&self.weights[*first as usize..]).enumerate();
            let whole = sets.filter(|&(at, _)| batch.extends.get(at).is_none_or(|&back| back == 0));
            whole.map(|(_, (all, left))| all - left).sum()
        });
        covered.collect()
    }
}
