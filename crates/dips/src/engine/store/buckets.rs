//! Elements grouped by weight, four buckets an octave.

use std::iter;

use super::entries::Entries;
use super::key_set::KeySet;
use crate::engine::numbers::extended::Key;

#[derive(Clone, Debug)]
pub(crate) struct Bucket {
    /// In no order: the last entry takes the place of a removed one.
    pub(crate) entries: Entries,
    pub(crate) share: Share,
    pub(crate) key: Key,
}

/// What a bucket has of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed(4))]
pub(crate) struct Share {
    /// The slots that one cell covers, in fixed point, rounded down. 0 outside the window.
    pub(crate) step: u64,
    /// The share is right while the bucket's length is from `least` to `most`.
    pub(crate) least: u32,
    pub(crate) most: u32,
    pub(crate) cells: u16,
    /// The cell of the highest rank, or 0.
    pub(crate) last_cell: u16,
}

impl Share {
    /// Right for an empty bucket only.
    pub(crate) const NONE: Self = Self { step: 0, least: 0, most: 0, cells: 0, last_cell: 0 };

    /// For a bucket of the tail. Its limits only serve to have its memory checked now and then.
    pub(crate) fn tail(len: usize) -> Self {
        let len = len as u32;
        Self {
            least: (len / 4).saturating_sub(8).max(1),
            most: len.saturating_mul(4).max(64),
            ..Self::NONE
        }
    }
}

/// Where a bucket stands in [`Buckets`]. It stays there until it is closed.
pub(crate) type Handle = u16;

/// The handle of a bucket that is always empty and stands for none.
pub(crate) const NO_BUCKET: Handle = 0;

/// The buckets that hold an element, by key and by handle.
#[derive(Clone, Debug)]
pub(crate) struct Buckets {
    pub(crate) all: Vec<Bucket>,
    closed: Vec<Handle>,
    /// The handles of the keys from `first_key` on, over the range of keys that were ever used.
    pub(crate) directory: Vec<Handle>,
    first_key: u16,
    /// [`Key::raw`] for the first key; out of reach of all floats if that is a subnormal's.
    pub(crate) first_raw: usize,
    keys: KeySet,
    top: Option<Key>,
}

impl Buckets {
    pub(crate) fn new() -> Self {
        Self {
            all: vec![Bucket { entries: Entries::default(), share: Share::NONE, key: Key(0) }],
            closed: Vec::new(),
            directory: Vec::new(),
            first_key: 0,
            first_raw: 0,
            keys: KeySet::EMPTY,
            top: None,
        }
    }

    #[inline]
    pub(crate) fn get(&self, handle: Handle) -> &Bucket {
        &self.all[usize::from(handle)]
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, handle: Handle) -> &mut Bucket {
        &mut self.all[usize::from(handle)]
    }

    /// The handle of `key`'s bucket, or [`NO_BUCKET`].
    #[inline]
    pub(crate) fn handle(&self, key: Key) -> Handle {
        let offset = usize::from(key.0.wrapping_sub(self.first_key));
        self.directory.get(offset).copied().unwrap_or(NO_BUCKET)
    }

    #[inline]
    pub(crate) fn entries(&self, key: Key) -> &Entries {
        &self.get(self.handle(key)).entries
    }

    /// The key of the heaviest bucket.
    #[inline]
    pub(crate) fn top(&self) -> Option<Key> {
        self.top
    }

    /// The key of the heaviest bucket below `key`.
    #[inline]
    pub(crate) fn below(&self, key: Key) -> Option<Key> {
        self.keys.below(key)
    }

    /// `first` and the keys of all buckets below it, heaviest first.
    #[inline]
    pub(crate) fn descend(&self, first: Option<Key>) -> impl Iterator<Item = Key> + Clone {
        iter::successors(first, |&key| self.below(key))
    }

    /// The handle of `key`'s bucket, which is made if there is none.
    #[inline]
    pub(crate) fn handle_or_open(&mut self, key: Key) -> Handle {
        match self.handle(key) {
            NO_BUCKET => self.open(key),
            handle => handle,
        }
    }

    #[cold]
    fn open(&mut self, key: Key) -> Handle {
        let handle = self.closed.pop().unwrap_or_else(|| {
            self.all.push(Bucket { entries: Entries::default(), share: Share::NONE, key });
            (self.all.len() - 1) as Handle
        });
        self.get_mut(handle).key = key;
        if self.directory.is_empty() {
            self.first_key = key.0;
        } else if key.0 < self.first_key {
            let added = usize::from(self.first_key - key.0);
            self.directory.splice(..0, iter::repeat_n(NO_BUCKET, added));
            self.first_key = key.0;
        }
        self.note_first_key();
        let offset = usize::from(key.0 - self.first_key);
        if offset >= self.directory.len() {
            self.directory.resize(offset + 1, NO_BUCKET);
        }
        self.directory[offset] = handle;
        self.keys.insert(key);
        self.top = self.top.max(Some(key));
        handle
    }

    /// Forgets an empty bucket that has no share of the table.
    pub(crate) fn close(&mut self, handle: Handle) {
        let key = self.get(handle).key;
        self.directory[usize::from(key.0 - self.first_key)] = NO_BUCKET;
        self.closed.push(handle);
        self.keys.remove(key);
        if self.top == Some(key) {
            self.top = self.below(key);
        }
        if key < Key::FIRST_NORMAL && self.below(Key::FIRST_NORMAL).is_none() {
            // The last subnormal weight is gone, so the fast updates can work again.
            let subnormal = usize::from(Key::FIRST_NORMAL.0 - self.first_key);
            self.directory.drain(..subnormal.min(self.directory.len()));
            self.first_key = Key::FIRST_NORMAL.0;
            self.note_first_key();
        }
    }

    fn note_first_key(&mut self) {
        let above_normal = self.first_key.checked_sub(Key::FIRST_NORMAL.0);
        self.first_raw = above_normal.map_or(1 << 16, |above| usize::from(above) + 4);
    }
}
