//! An ordered set of bucket keys.

use crate::engine::numbers::extended::Key;

const WORDS: usize = Key::END.0 as usize / 64 + 1;

/// A bit for each key, under a bit for each word of them, so that a search takes a few steps.
#[derive(Clone, Debug)]
pub(crate) struct KeySet {
    words: [u64; WORDS],
    summary: [u64; WORDS.div_ceil(64)],
}

/// The highest set bit of `word` below bit `end`, which is less than 64.
#[inline]
fn highest_below(word: u64, end: usize) -> Option<usize> {
    (word & ((1 << end) - 1)).checked_ilog2().map(|bit| bit as usize)
}

impl KeySet {
    pub(crate) const EMPTY: Self = Self { words: [0; WORDS], summary: [0; WORDS.div_ceil(64)] };

    pub(crate) fn insert(&mut self, key: Key) {
        let word = usize::from(key.0 / 64);
        self.words[word] |= 1 << (key.0 % 64);
        self.summary[word / 64] |= 1 << (word % 64);
    }

    pub(crate) fn remove(&mut self, key: Key) {
        let word = usize::from(key.0 / 64);
        self.words[word] &= !(1 << (key.0 % 64));
        if self.words[word] == 0 {
            self.summary[word / 64] &= !(1 << (word % 64));
        }
    }

    /// The largest member below `key`.
    #[inline]
    pub(crate) fn below(&self, key: Key) -> Option<Key> {
        let member = |word: usize, bit: usize| Some(Key((word * 64 + bit) as u16));
        let word = usize::from(key.0 / 64);
        if let Some(bit) = highest_below(self.words[word], usize::from(key.0 % 64)) {
            return member(word, bit);
        }
        let mut group = word / 64;
        let mut found = highest_below(self.summary[group], word % 64);
        while found.is_none() {
            group = group.checked_sub(1)?;
            found = self.summary[group].checked_ilog2().map(|bit| bit as usize);
        }
        let word = group * 64 + found?;
        member(word, self.words[word].ilog2() as usize)
    }
}
