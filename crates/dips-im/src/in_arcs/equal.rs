//! In-arcs that all have one weight, which is stored once.

use dips::internal::{Coin, spread};
use rand::Rng;

use super::hits::{HEAVY, Hits};
use super::sources::{GAP, Sources};
use crate::options::Generator;
use crate::{Node, Weights};

#[derive(Clone)]
pub(crate) struct Equal {
    pub(crate) sources: Sources,
    pub(crate) weight: f64,
    pub(crate) hits: Hits,
    /// Thins the hits; or, if the arcs are heavy, is each arc's coin.
    coin: Coin,
    is_heavy: bool,
}

impl Default for Equal {
    fn default() -> Self {
        Self::new(Vec::new(), 0.0)
    }
}

impl Equal {
    /// It must be planned before it is sampled.
    pub(crate) fn new(sources: Vec<Node>, weight: f64) -> Self {
        let (sources, hits) = (Sources::new(sources), Hits::at_least(0.0));
        Self { sources, weight, hits, coin: Coin::new(0.0), is_heavy: false }
    }

    /// Each slot is treated as an arc. A live [`GAP`] is dropped when it is read.
    pub(crate) fn plan(&mut self, weights: Weights) {
        let p = match weights {
            Weights::Relative if self.weight > 0.0 => 1.0 / self.sources.len().max(1) as f64,
            _ => self.weight,
        };
        self.is_heavy = p > HEAVY;
        let slots = self.sources.slots().len() as f64;
        let rate = if self.is_heavy { 0.0 } else { -(-p).ln_1p() * slots };
        self.hits = Hits::at_least(rate);
        self.coin = Coin::new(if self.is_heavy { p } else { rate / self.hits.mean() });
    }

    /// The weight of all arcs together.
    pub(crate) fn total(&self) -> f64 {
        self.weight * self.sources.len() as f64
    }

    /// The arcs that get a coin each in place of hits, and that coin.
    #[inline]
    pub(crate) fn heavy(&self) -> (&[Node], Coin) {
        (if self.is_heavy { self.sources.slots() } else { &[] }, self.coin)
    }

    /// The source of the arc that a hit finds, not read yet, and whether the arc is live.
    #[inline]
    pub(crate) fn hit(&self, rng: &mut Generator) -> (&Node, bool) {
        let (position, coin) = spread(rng.next_u64(), self.sources.slots().len() as u64);
        (&self.sources.slots()[position as usize], self.coin.shows(coin))
    }

    /// One source. From a list, it is not read yet.
    #[inline]
    pub(crate) fn draw(&self, rng: &mut Generator) -> Option<&Node> {
        let slots = if self.weight > 0.0 { self.sources.slots() } else { &[] };
        loop {
            let source = slots.get(spread(rng.next_u64(), slots.len() as u64).0 as usize)?;
            if !self.sources.has_gaps() || *source != GAP {
                return Some(source);
            }
        }
    }
}
