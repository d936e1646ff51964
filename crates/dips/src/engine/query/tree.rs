//! A sample of the elements in the tree.
//!
//! A node under which no element can be heavy is hit by a Poisson process, and each hit is a draw
//! below it. Other nodes are opened, down to a few elements that each get a coin. So a query visits
//! a few nodes for each element that it expects.

use rand::Rng;

use super::hit::{Distinct, Naming};
use super::queries::Queries;
use crate::engine::numbers::extended::{Extended, pow2};
use crate::engine::numbers::poisson::{MAX_MEAN, Poisson};
use crate::engine::numbers::random_bits::{Coin, push_if, short_fraction};
use crate::engine::numbers::scale::Scale;
use crate::engine::store::sum_tree::Node;
use crate::engine::table::thinning::{HEAVY, catches, inflation};

/// From this probability up an element may be take-all, which only the scale tells exactly.
const NEARLY_SURE: f64 = 0.999;
/// Up to this load, a share that underflows stands for a probability that does not matter.
const MOST_LOAD: f64 = pow2(64);

/// A node's sum times the `scale`, which is its expected size unless an element is take-all.
pub(crate) fn load(scale: &Scale, sum: f64) -> f64 {
    if sum.is_finite() { scale.times(Extended::new(sum)) } else { sum }
}

impl Queries<'_> {
    /// Samples the elements below `node`, which has some, and this [`load`].
    #[inline(always)]
    pub(crate) fn sample_tree<N: Naming, R: Rng + ?Sized>(
        self,
        node: Node,
        load: f64,
        scale: &impl Fn() -> Scale,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let (tree, sum) = (&self.tree, self.tree.sum(node));
        let most = if load <= HEAVY { load } else { tree.bound(node) / sum * load };
        let hits = load * inflation(most);
        if !(most <= HEAVY && hits <= MAX_MEAN && sum.is_finite()) {
            return self.open(node, load, scale, naming, rng, out);
        }
        let (poisson, mut distinct) = (Poisson::at_least(hits), Distinct::new(out));
        for _ in poisson.hits(rng.next_u64()) {
            let position = tree.find(node, rng.next_u64());
            let (id, weight) = tree.element(position);
            let share = weight / sum;
            let (level, p) = (short_fraction(rng.next_u64()) * poisson.mean * share, load * share);
            // One comparison, so that the only branch is the rare one.
            let keep = if (level - p).abs() <= p * p { catches(level, p) } else { level < p };
            distinct.push_if::<N>(out, naming.name(id), position as u64, keep);
        }
    }

    #[inline(never)]
    fn open<N: Naming, R: Rng + ?Sized>(
        self,
        node: Node,
        load: f64,
        scale: &impl Fn() -> Scale,
        naming: N,
        rng: &mut R,
        out: &mut Vec<N::Item>,
    ) {
        let (tree, sum) = (&self.tree, self.tree.sum(node));
        let is_plain = load <= MOST_LOAD && sum.is_finite();
        let load_of =
            |part: f64| if is_plain { part / sum * load } else { self::load(&scale(), part) };
        if !tree.is_low(node) {
            for child in node.children().filter(|&child| tree.sum(child) > 0.0) {
                self.sample_tree(child, load_of(tree.sum(child)), scale, naming, rng, out);
            }
            return;
        }
        for (id, weight) in tree.elements(node) {
            let (p, word) = (load_of(weight), rng.next_u64());
            let keep = match p < NEARLY_SURE {
                true => short_fraction(word) < p,
                false => Coin::new(scale().probability(weight)).shows(word),
            };
            push_if(out, naming.name(id), keep);
        }
    }
}
