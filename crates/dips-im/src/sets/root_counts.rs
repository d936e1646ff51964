//! Values as whole numbers. In a world, a node stands for as many roots as it counts.

use std::sync::Arc;

use crate::Node;
use crate::audience::Audience;

/// With values, a node of the mean value stands for so many roots. But all together stand for at
/// least the second number, and where the third is enough for one each, for no more.
const ROOTS: usize = 16;
const LEAST_ROOTS: usize = 1 << 12;
const MOST_ROOTS: usize = 1 << 22;

/// By id; empty if each node counts 1.
#[derive(Clone, Default)]
pub(crate) struct RootCounts(Arc<[u32]>);

impl RootCounts {
    /// For these `nodes`, of which some count. The rounding is unbiased if `offset` is uniform from 0
    /// to 1, and it has no bearing on a certificate or on the spread of a selection.
    pub(crate) fn new(audience: &Audience, nodes: &[Node], offset: f64) -> Self {
        let Some((roots, _)) = audience.roots(nodes) else { return Self::default() };
        let all = match audience.has_values() {
            true => (ROOTS * roots.len()).clamp(LEAST_ROOTS, MOST_ROOTS.max(roots.len())),
            false => roots.len(),
        };
        let (mut counts, mut rest) =
            (vec![0; nodes.last().map_or(0, |&last| last as usize + 1)], offset);
        for root in roots {
            rest += audience.value(root) * (all as f64 / audience.total);
            (counts[root as usize], rest) = (rest as u32, rest.fract());
        }
        Self(counts.into())
    }

    #[inline]
    pub(crate) fn of(&self, node: Node) -> u32 {
        self.0.get(node as usize).copied().unwrap_or(1)
    }

    /// That of all `nodes` together.
    #[inline]
    pub(crate) fn of_all(&self, nodes: impl ExactSizeIterator<Item = Node>) -> u32 {
        if self.0.is_empty() { nodes.len() as u32 } else { nodes.map(|node| self.of(node)).sum() }
    }

    /// That of the whole graph, unless each node counts 1.
    pub(crate) fn sum(&self) -> Option<u64> {
        (!self.0.is_empty()).then(|| self.0.iter().map(|&count| u64::from(count)).sum())
    }
}
