//! A generator that knows its next words, and asks for the memory that they will lead to.

use std::convert::Infallible;
use std::fmt;

use rand::{Rng, TryRng};

use crate::engine::{Hints, Naming, Place, Queries};
use crate::{Design, PpsIndex, PpsMap};

/// An entry is asked for this many words ahead, and read half as many ahead.
const LEAD: usize = 16;

/// A generator that makes single draws and queries of a large index several times faster.
///
/// From about 10⁵ elements, a draw waits for memory, and so does a change of the element drawn.
/// But the next random words do not depend on the index. A copy of the generator runs ahead, and
/// asks early for the memory that they will lead to. Each word is still used in its turn, on the
/// index as it then is. So the results are those of the plain methods with the same generator,
/// whatever updates come between.
///
/// It is a generator itself, for all else that a loop needs. One whose clones share their state,
/// such as `rand::rng()`, gives right results and no gain.
///
/// # Examples
///
/// ```
/// use dips::{Lookahead, PpsIndex};
/// use rand::{RngExt, SeedableRng};
///
/// let mut rates = PpsIndex::from_weights(vec![1.0; 100_000])?;
/// let mut ahead = Lookahead::new(rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1));
/// for _ in 0..1000 {
///     let id = ahead.draw(&rates).unwrap();
///     rates.set(id, ahead.random_range(0.5..2.0))?;
/// }
/// # Ok::<(), dips::Error>(())
/// ```
#[derive(Clone)]
pub struct Lookahead<R> {
    rng: R,
    /// A copy that is `lead` words ahead. At 0 it is of no use.
    scout: R,
    lead: usize,
    /// Where the scout's last words led, and how many it has taken.
    places: [Place; LEAD / 2],
    scouted: usize,
}

mod sealed {
    use super::{Design, Lookahead, Rng};

    /// What a [`Lookahead`] can draw from: a `&PpsIndex` or a `&PpsMap`.
    pub trait Source {
        /// An id, or a reference to a key.
        type Element;

        fn draw<R: Rng + Clone>(self, ahead: &mut Lookahead<R>) -> Option<Self::Element>;

        fn sample<R: Rng + Clone>(
            self,
            ahead: &mut Lookahead<R>,
            design: Design,
            out: &mut Vec<Self::Element>,
        );
    }
}

impl sealed::Source for &PpsIndex {
    type Element = usize;

    #[inline(always)]
    fn draw<R: Rng + Clone>(self, ahead: &mut Lookahead<R>) -> Option<usize> {
        ahead.scout(Queries(&self.engine), (), true);
        PpsIndex::draw(self, ahead)
    }

    #[inline(always)]
    fn sample<R: Rng + Clone>(
        self,
        ahead: &mut Lookahead<R>,
        design: Design,
        ids: &mut Vec<usize>,
    ) {
        ahead.scout(Queries(&self.engine), (), false);
        self.sample_into(design, ahead, ids);
    }
}

impl<'a, K, S> sealed::Source for &'a PpsMap<K, S> {
    type Element = &'a K;

    #[inline(always)]
    fn draw<R: Rng + Clone>(self, ahead: &mut Lookahead<R>) -> Option<&'a K> {
        ahead.scout(Queries(&self.engine), &self.keys, true);
        PpsMap::draw(self, ahead)
    }

    #[inline(always)]
    fn sample<R: Rng + Clone>(
        self,
        ahead: &mut Lookahead<R>,
        design: Design,
        keys: &mut Vec<&'a K>,
    ) {
        ahead.scout(Queries(&self.engine), &self.keys, false);
        self.sample_into(design, ahead, keys);
    }
}

impl<R: Rng + Clone> Lookahead<R> {
    /// Takes a generator.
    pub fn new(rng: R) -> Self {
        Self { scout: rng.clone(), rng, lead: 0, places: Default::default(), scouted: 0 }
    }

    /// The generator, which has given just the words that were used.
    pub fn rng(&self) -> &R {
        &self.rng
    }

    /// [`PpsIndex::draw`] of a `&PpsIndex`, or [`PpsMap::draw`] of a `&PpsMap`. O(1).
    #[inline(always)]
    pub fn draw<S: sealed::Source>(&mut self, source: S) -> Option<S::Element> {
        source.draw(self)
    }

    /// [`PpsIndex::sample_into`] or [`PpsMap::sample_into`]. O(1 + expected size). It gains most
    /// up to a size of about 5; larger queries overlap their own waits.
    #[inline(always)]
    pub fn sample_into<S: sealed::Source>(
        &mut self,
        source: S,
        design: Design,
        elements: &mut Vec<S::Element>,
    ) {
        source.sample(self, design, elements);
    }

    /// Lets the scout regain its lead.
    #[inline(always)]
    fn scout<N: Naming>(&mut self, queries: Queries<'_>, naming: N, is_updated: bool) {
        let Some(hints) = Hints::new(queries) else { return };
        if self.lead == 0 {
            self.scout.clone_from(&self.rng);
        }
        for _ in std::mem::replace(&mut self.lead, LEAD)..LEAD {
            let place = hints.entry(self.scout.next_u64());
            if is_updated || N::READS {
                self.scouted = self.scouted.wrapping_add(1);
                let earlier = std::mem::replace(&mut self.places[self.scouted % (LEAD / 2)], place);
                hints.element(earlier, naming, is_updated);
            }
        }
    }
}

impl<R: Rng> TryRng for Lookahead<R> {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        // A whole word, so that the scout stays in step.
        Ok((self.next_u64() >> 32) as u32)
    }

    #[inline(always)]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.lead = self.lead.saturating_sub(1);
        Ok(self.rng.next_u64())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.lead = 0;
        self.rng.try_fill_bytes(bytes)
    }
}

impl<R: fmt::Debug> fmt::Debug for Lookahead<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Lookahead").field(&self.rng).finish()
    }
}
