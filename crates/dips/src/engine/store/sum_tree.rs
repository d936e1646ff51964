//! A tree of sums over a list of elements, with four children to a node.
//!
//! An update makes each sum on its path again from the children, so no error builds up, and any
//! weights suit it. A draw is defined without rounding: the weights lie end to end, and a random
//! word picks a point among them. The floats find that point's element, unless it is so near an end
//! that their rounding could matter. Then integers do.

use std::ops::Range;

use crate::engine::numbers::extended::{Extended, pow2, times_pow2};
use crate::engine::numbers::random_bits::short_fraction;

/// A place in the tree. The children of a node stand side by side, from a multiple of four on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Node(usize);

impl Node {
    pub(crate) const ROOT: Self = Self(3);

    #[inline(always)]
    fn first_child(self) -> Self {
        Self(4 * self.0 - 8)
    }

    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        (0..4).map(move |child| Self(self.first_child().0 + child))
    }
}

/// Sums and a descent round under 64 times on their way, each time by 2^-53 of the sum at most.
const ROUNDING: f64 = pow2(-46);
/// In integers, the heaviest weight has this many more bits than a float.
const EXTRA_BITS: u32 = 47;

#[derive(Clone, Default)]
pub(crate) struct SumTree {
    /// The nodes in fours, level by level. Leaves are there as far as the nodes above them need.
    sums: Vec<[f64; 4]>,
    first_leaf: usize,
    /// The element at each position, which is the number of its leaf.
    ids: Vec<u32>,
    /// The id and the weight of the element that was last set, or a weight of 0.
    last: (u32, f64),
}

impl SumTree {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.ids.len()
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The number of leaves that its levels have room for.
    fn capacity(&self) -> usize {
        (3 * self.first_leaf).saturating_sub(8)
    }

    /// The weight below `node`, which may have overflowed.
    #[inline(always)]
    pub(crate) fn sum(&self, node: Node) -> f64 {
        self.sums.as_flattened().get(node.0).copied().unwrap_or(0.0)
    }

    /// The total times a power of two, which overflows only if that product does.
    #[inline(always)]
    pub(crate) fn total_times(&self, factor: f64) -> f64 {
        match self.sum(Node::ROOT) {
            f64::INFINITY => self.large_total_times(factor),
            total => total * factor,
        }
    }

    #[cold]
    fn large_total_times(&self, factor: f64) -> f64 {
        let (widths, exponent) = self.widths(0..self.len());
        times_pow2(widths.sum::<u128>() as f64, exponent + Extended::new(factor).exponent())
    }

    /// The id and the weight of the element at `position`.
    #[inline(always)]
    pub(crate) fn element(&self, position: usize) -> (u32, f64) {
        (self.ids[position], self.sum(Node(self.first_leaf + position)))
    }

    /// The ids and weights of the elements below `node`.
    #[inline]
    pub(crate) fn elements(&self, node: Node) -> impl Iterator<Item = (u32, f64)> + Clone {
        let positions = self.positions(node);
        let weights = &self.sums.as_flattened()[self.first_leaf + positions.start..];
        self.ids[positions].iter().copied().zip(weights.iter().copied())
    }

    /// The positions of the elements below `node`.
    #[inline]
    fn positions(&self, mut node: Node) -> Range<usize> {
        let mut count = 1;
        while node.0 < self.first_leaf {
            (node, count) = (node.first_child(), 4 * count);
        }
        let start = self.len().min(node.0 - self.first_leaf);
        start..self.len().min(start + count)
    }

    /// Whether `node` has at most 16 leaves below it.
    #[inline(always)]
    pub(crate) fn is_low(&self, node: Node) -> bool {
        node.first_child().first_child().0 >= self.first_leaf
    }

    /// No element below `node`, which is no leaf, weighs more: the largest sum two levels down.
    #[inline(always)]
    pub(crate) fn bound(&self, node: Node) -> f64 {
        let child = node.first_child();
        let (first, count) =
            if child.0 < self.first_leaf { (child.first_child().0, 4) } else { (child.0, 1) };
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let fours = self.sums.iter().skip(first / 4).take(count);
        let [a, b, c, d] =
            fours.fold([0.0; 4], |most, sums| std::array::from_fn(|at| larger(most[at], sums[at])));
        larger(larger(a, c), larger(b, d))
    }

    /// Calls `visit` with each element below `node` whose weight `is_heavy`. That must hold of all
    /// that is heavier too.
    pub(crate) fn for_each_heavy(
        &self,
        node: Node,
        is_heavy: &impl Fn(Extended) -> bool,
        visit: &mut impl FnMut(u32, f64),
    ) {
        let sum = self.sum(node);
        if sum == f64::INFINITY || (sum > 0.0 && is_heavy(Extended::new(sum))) {
            match node.0.checked_sub(self.first_leaf) {
                Some(position) => visit(self.ids[position], sum),
                None => node.children().for_each(|node| self.for_each_heavy(node, is_heavy, visit)),
            }
        }
    }

    /// Gives the element `id`, which is at `position`, a `weight` above 0.
    #[inline(always)]
    pub(crate) fn set(&mut self, position: usize, id: u32, weight: f64) {
        self.last = (id, weight);
        self.set_leaf(position, weight);
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn set_leaf(&mut self, position: usize, weight: f64) {
        let (sums, mut at, mut sum) =
            (self.sums.as_flattened_mut(), self.first_leaf + position, weight);
        sums[at] = sum;
        while at > Node::ROOT.0 {
            // SAFETY: `at` is within the sums, and so are the others of its four, and its parent,
            // which stands before it.
            unsafe {
                // Whichever child has changed, this adds the same two pairs.
                let other_pair = (at ^ 2) & !1;
                let others = sums.get_unchecked(other_pair) + sums.get_unchecked(other_pair + 1);
                sum = (sum + sums.get_unchecked(at ^ 1)) + others;
                at = at / 4 + 2;
                *sums.get_unchecked_mut(at) = sum;
            }
        }
    }

    /// Adds an element of a `weight` above 0, and returns its position.
    #[inline]
    pub(crate) fn push(&mut self, id: u32, weight: f64) -> u32 {
        let position = self.len();
        if position == self.capacity() {
            self.fit(2 * position + 1);
        }
        if self.first_leaf + position == 4 * self.sums.len() {
            self.sums.push([0.0; 4]);
        }
        self.ids.push(id);
        self.set(position, id, weight);
        position as u32
    }

    /// Takes out the element at `position`. Returns the last one, if that has taken its place.
    #[inline]
    pub(crate) fn swap_remove(&mut self, position: usize) -> Option<u32> {
        let (id, weight) = self.element(self.len() - 1);
        self.ids.swap_remove(position);
        self.last.1 = 0.0;
        self.set_leaf(self.len(), 0.0);
        let moved = (position < self.len()).then_some(id);
        if moved.is_some() {
            self.set_leaf(position, weight);
        }
        if self.len() <= self.capacity() / 16 && self.capacity() > 4 {
            self.fit(2 * self.len());
        }
        moved
    }

    /// Gives a new id to the element at `position`.
    pub(crate) fn rename(&mut self, position: usize, id: u32) {
        (self.ids[position], self.last.1) = (id, 0.0);
    }

    /// Makes the tree anew, with the fewest levels that have room for `count` elements.
    #[cold]
    pub(crate) fn fit(&mut self, count: usize) {
        let mut first_leaf = Node::ROOT.first_child();
        while 3 * first_leaf.0 - 8 < count {
            first_leaf = first_leaf.first_child();
        }
        let mut sums = Vec::with_capacity((first_leaf.0 + count).div_ceil(4));
        sums.resize(first_leaf.0 / 4, [0.0; 4]);
        sums.extend(self.sums.iter().skip(self.first_leaf / 4).take(self.len().div_ceil(4)));
        for four in (1..sums.len()).rev() {
            let ([a, b, c, d], parent) = (sums[four], four + 2);
            sums[parent / 4][parent % 4] = (a + b) + (c + d);
        }
        (self.sums, self.first_leaf) = (sums, first_leaf.0);
        self.ids.shrink_to(count);
        self.ids.reserve_exact(count - self.len());
    }

    /// The id of the element that `word` picks in proportion to weight. The tree is not empty.
    #[inline(always)]
    pub(crate) fn draw(&self, word: u64) -> u32 {
        // An element of over half the weight holds the middle, wherever it lies. In a simulation
        // that is often the one just set, and the next step need not wait for a descent.
        let (id, weight) = self.last;
        let (total, fraction) = (self.sum(Node::ROOT), short_fraction(word));
        let reach = ((fraction - 0.5).abs() + (0.5 + ROUNDING)) * total;
        if reach + f64::MIN_POSITIVE < weight {
            return id;
        }
        self.ids[self.find(Node::ROOT, word)]
    }

    /// The position of the element below `node` that `word` picks. The node's sum is above 0.
    #[inline(always)]
    pub(crate) fn find(&self, node: Node, word: u64) -> usize {
        let sum = self.sum(node);
        let (mut at, mut point) = (node, short_fraction(word) * sum);
        while at.0 < self.first_leaf {
            let first = at.first_child().0;
            let Some(&[a, b, c, _]) = self.sums.get(first / 4) else {
                return self.find_exactly(node, word);
            };
            // What is left beyond each child. As bits, a negative float is above all others.
            let beyond = [point - a, point - (a + b), (point - c) - (a + b)].map(f64::to_bits);
            at = Node(first + 3 - beyond.iter().map(|bits| (bits >> 63) as usize).sum::<usize>());
            point = f64::from_bits(beyond.into_iter().fold(point.to_bits(), u64::min));
        }
        let doubt = (sum + f64::MIN_POSITIVE) * ROUNDING;
        if point >= doubt && point + doubt <= self.sum(at) {
            return at.0 - self.first_leaf;
        }
        self.find_exactly(node, word)
    }

    #[cold]
    pub(crate) fn find_exactly(&self, node: Node, word: u64) -> usize {
        let positions = self.positions(node);
        let (widths, _) = self.widths(positions.clone());
        let (sum, word) = (widths.clone().sum::<u128>(), u128::from(word));
        let point = (sum >> 64) * word + ((u128::from(sum as u64) * word) >> 64);
        let ends = widths.scan(0, |end, width| {
            *end += width;
            Some(*end)
        });
        positions.start + ends.take_while(|&end| end <= point).count()
    }

    /// The weights at these `positions` as integers, rounded down, and the exponent of their unit.
    fn widths(&self, positions: Range<usize>) -> (impl Iterator<Item = u128> + Clone, i32) {
        let weights = positions.map(|position| Extended::new(self.element(position).1));
        let top = weights.clone().max().map_or(0, Extended::exponent);
        let width = move |weight: Extended| {
            let bits = u128::from(weight.significand()) << EXTRA_BITS;
            bits.checked_shr((top - weight.exponent()) as u32).unwrap_or(0)
        };
        (weights.map(width), top - 52 - EXTRA_BITS as i32)
    }

    /// Checks that each sum is that of its children, and that only elements have weight.
    #[cfg(test)]
    pub(crate) fn check(&self) {
        for node in (Node::ROOT.0..self.first_leaf).map(Node) {
            let [a, b, c, d] =
                [0, 1, 2, 3].map(|child| self.sum(Node(node.first_child().0 + child)));
            assert_eq!(self.sum(node), (a + b) + (c + d));
        }
        let leaves = (self.first_leaf..4 * self.sums.len()).map(|leaf| self.sum(Node(leaf)));
        assert!(leaves.enumerate().all(|(position, sum)| (sum > 0.0) == (position < self.len())));
        assert!(
            self.last.1 == 0.0 || self.elements(Node::ROOT).any(|element| element == self.last)
        );
    }
}
