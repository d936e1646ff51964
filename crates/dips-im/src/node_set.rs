//! A set of nodes, as a bit for each.

use crate::Node;

#[derive(Clone, Default)]
pub(crate) struct NodeSet {
    words: Vec<u64>,
    /// The members in the words before each.
    before: Vec<u32>,
}

impl NodeSet {
    pub(crate) fn new(nodes: &[Node]) -> Self {
        let mut words = vec![0u64; nodes.iter().max().map_or(0, |&last| last as usize / 64 + 1)];
        nodes.iter().for_each(|&node| words[node as usize / 64] |= 1 << (node % 64));
        let before = words.iter().scan(0, |sum, word| {
            *sum += word.count_ones();
            Some(*sum - word.count_ones())
        });
        Self { before: before.collect(), words }
    }

    pub(crate) fn len(&self) -> usize {
        let last = self.before.last().zip(self.words.last());
        last.map_or(0, |(before, word)| (before + word.count_ones()) as usize)
    }

    #[inline]
    pub(crate) fn contains(&self, node: Node) -> bool {
        self.words.get(node as usize / 64).is_some_and(|word| word >> (node % 64) & 1 == 1)
    }

    /// The number of members below `member`.
    #[inline]
    pub(crate) fn rank(&self, member: Node) -> usize {
        let at = member as usize / 64;
        (self.before[at] + (self.words[at] & ((1 << (member % 64)) - 1)).count_ones()) as usize
    }
}
