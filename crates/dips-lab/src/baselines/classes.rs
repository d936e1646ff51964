//! The buckets that the baselines share: probabilities in (2^-(k+1), 2^-k] for k below ⌈log₂ n⌉,
//! and one tail.

use crate::Generator;
use crate::scan::{Item, Run, uniform};

/// A stretch of the items, under a common bound.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) start: usize,
    pub(super) run: Run,
    /// The chance that it holds a candidate.
    pub(super) chance: f64,
}

impl Stretch {
    pub(super) fn new(start: usize, len: usize, bound: f64) -> Self {
        let run = Run::new(len, bound);
        Self { start, run, chance: run.chance() }
    }
}

#[derive(Default)]
pub struct Classes {
    /// The items with their probabilities, class by class, the most probable first.
    pub(super) items: Vec<Item>,
    /// The classes that hold an item.
    pub(super) classes: Vec<Stretch>,
}

impl Classes {
    /// A counting sort of the positive `weights`, each times `scale`, into the memory in hand.
    pub(super) fn fill(&mut self, weights: &[f64], scale: f64) {
        let tail = weights.len().next_power_of_two().ilog2() as usize;
        // Just below a power of two, the exponent is that of the class's floor.
        let class = |p: f64| {
            1022usize.saturating_sub((p.to_bits().saturating_sub(1) >> 52) as usize).min(tail)
        };
        let present = (0..).zip(weights).filter(|&(_, &weight)| weight > 0.0);
        let items = present.map(|(id, weight)| Item { value: weight * scale, id });
        let mut next = [0; 64];
        items.clone().for_each(|item| next[class(item.value) % 64] += 1);
        self.classes.clear();
        let mut start = 0;
        for (k, next) in (0..).zip(&mut next[..=tail]) {
            let len = std::mem::replace(next, start);
            if len > 0 {
                self.classes.push(Stretch::new(start, len, 0.5f64.powi(k)));
            }
            start += len;
        }
        self.items.resize(start, Item::default());
        for item in items {
            let next = &mut next[class(item.value) % 64];
            self.items[*next] = item;
            *next += 1;
        }
    }

    /// Samples a stretch; see [`Run::scan`] for `level`.
    #[inline]
    pub(super) fn scan(
        &self,
        stretch: &Stretch,
        level: f64,
        rng: &mut Generator,
        ids: &mut Vec<usize>,
    ) {
        self.candidates(stretch, level, rng, |item, level, _| {
            dips::internal::push_if(ids, item.id as usize, level < item.value);
        });
    }

    /// Visits the candidates of a stretch, each with a uniform number up to the stretch's bound.
    #[inline]
    pub(super) fn candidates(
        &self,
        stretch: &Stretch,
        level: f64,
        rng: &mut Generator,
        mut visit: impl FnMut(Item, f64, &mut Generator),
    ) {
        if level < stretch.chance {
            stretch.run.scan(level, rng, |position, rng| {
                visit(self.items[stretch.start + position], uniform(stretch.run.bound, rng), rng);
            });
        }
    }
}
