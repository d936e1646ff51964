//! Asking for the memory that later random words will lead to. It changes no result.

use super::hit::Naming;
use super::queries::Queries;
use crate::engine::numbers::prefetch::prefetch;
use crate::engine::store::buckets::Handle;
use crate::engine::table::bucketed::Bucketed;

/// An index of fewer elements stays in the cache, and gains nothing.
const LARGE: usize = 1 << 16;

/// Where a word led when its hint was given. The index may have changed since, or be another.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    bucket: Handle,
    position: u32,
}

/// A large index, to which hints are given.
#[derive(Clone, Copy)]
pub(crate) struct Hints<'a> {
    queries: Queries<'a>,
    bucketed: &'a Bucketed,
}

impl<'a> Hints<'a> {
    #[inline(always)]
    pub(crate) fn new(queries: Queries<'a>) -> Option<Self> {
        let bucketed = queries.0.bucketed.as_deref().filter(|_| queries.positive >= LARGE)?;
        Some(Self { queries, bucketed })
    }

    /// Asks for the entry that `word` would hit.
    #[inline(always)]
    pub(crate) fn entry(self, word: u64) -> Place {
        let (bucket, landing) = self.bucketed.lookup().land_in(word);
        landing.bucket.entries.get(landing.position() as usize).into_iter().for_each(prefetch);
        Place { bucket, position: landing.position() as u32 }
    }

    /// Reads the entry at `place`, and asks for its element's name; and for its slot, if an update
    /// is likely to follow.
    #[inline(always)]
    pub(crate) fn element(self, place: Place, naming: impl Naming, is_updated: bool) {
        let bucket = self.bucketed.buckets.all.get(usize::from(place.bucket));
        let Some(entry) = bucket.and_then(|bucket| bucket.entries.get(place.position as usize))
        else {
            return;
        };
        naming.prefetch(entry.id);
        if is_updated {
            self.queries.slots.slot(entry.id as usize).into_iter().for_each(prefetch);
        }
    }
}
