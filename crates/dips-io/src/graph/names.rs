//! The user's own names of nodes, and the dense ids that stand for them.

use std::hash::BuildHasher;

use crate::text::number::plain_number;
use crate::{Result, bail};
use hashbrown::{DefaultHashBuilder, HashTable};

const NONE: u32 = u32::MAX;
/// A file may declare this many nodes that are in none of its rows.
const MAX_ISOLATED: u64 = 10_000_000;

/// Names by id, and ids by name. Memory follows the number of names, whatever numbers they are.
#[derive(Default)]
pub struct Names {
    /// All names end to end, and where that of each id starts and ends.
    text: String,
    spans: Vec<(usize, usize)>,
    /// The bytes of `text` that belong to no name any more.
    waste: usize,
    /// The ids of names that were small numbers when they came, which most are, and of the others.
    by_number: Vec<u32>,
    by_hash: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Names {
    /// Above every id so far.
    pub fn id_bound(&self) -> usize {
        self.spans.len()
    }

    /// The name of `id`.
    pub fn name(&self, id: u32) -> &str {
        let (start, end) = self.spans[id as usize];
        &self.text[start..end]
    }

    /// The id of `name`.
    pub fn id(&self, name: &str) -> Option<u32> {
        let hashed =
            || self.by_hash.find(self.hasher.hash_one(name), |&id| self.name(id) == name).copied();
        plain_number(name.as_bytes()).and_then(|number| self.id_by_number(number)).or_else(hashed)
    }

    #[inline]
    fn id_by_number(&self, number: u64) -> Option<u32> {
        self.by_number.get(usize::try_from(number).ok()?).copied().filter(|&id| id != NONE)
    }

    /// Gives a new name to an id that has none: the next one, or one that was removed.
    pub fn insert(&mut self, name: &str, id: u32) {
        self.spans.resize(self.spans.len().max(id as usize + 1), (0, 0));
        self.spans[id as usize] = (self.text.len(), self.text.len() + name.len());
        self.text.push_str(name);
        if !self.file_by_number(plain_number(name.as_bytes()), id) {
            let Self { text, spans, hasher, .. } = self;
            let hash =
                |&id: &u32| hasher.hash_one(&text[spans[id as usize].0..spans[id as usize].1]);
            self.by_hash.insert_unique(hash(&id), id, hash);
        }
    }

    /// Notes the id of a number, unless that would take memory out of proportion.
    fn file_by_number(&mut self, number: Option<u64>, id: u32) -> bool {
        let Some(number) =
            number.filter(|&number| number < (1 << 20) + 8 * self.spans.len() as u64)
        else {
            return false;
        };
        self.by_number.resize(self.by_number.len().max(number as usize + 1), NONE);
        self.by_number[number as usize] = id;
        true
    }

    /// Forgets the name of `id`.
    pub fn remove(&mut self, id: u32) {
        if let Ok(entry) =
            self.by_hash.find_entry(self.hasher.hash_one(self.name(id)), |&other| other == id)
        {
            entry.remove();
        }
        let number = plain_number(self.name(id).as_bytes());
        if let Some(number) = number.filter(|&number| self.id_by_number(number).is_some()) {
            self.by_number[number as usize] = NONE;
        }
        let (start, end) = std::mem::take(&mut self.spans[id as usize]);
        self.waste += end - start;
        if 2 * self.waste > self.text.len() + self.spans.len() {
            let old = std::mem::take(&mut self.text);
            for span in &mut self.spans {
                let start = self.text.len();
                self.text.push_str(&old[span.0..span.1]);
                *span = (start, self.text.len());
            }
            self.waste = 0;
        }
    }

    /// The id of a name read from a file, which is the next one if the name is new.
    #[inline]
    pub(crate) fn intern(&mut self, name: &[u8]) -> Result<u32> {
        match plain_number(name) {
            Some(number) => self.intern_number(number),
            None if name.is_empty() => bail!("the name of a node is empty"),
            None => self.intern_text(&crate::source::decode(name)),
        }
    }

    #[inline]
    pub(crate) fn intern_number(&mut self, number: u64) -> Result<u32> {
        self.id_by_number(number).map_or_else(|| self.add_number(number), Ok)
    }

    #[inline(never)]
    fn add_number(&mut self, number: u64) -> Result<u32> {
        let id = self.intern_text(itoa::Buffer::new().format(number))?;
        // It may have been too large when it first came.
        self.file_by_number(Some(number), id);
        Ok(id)
    }

    /// Adds those of `count` declared nodes, numbered from `first`, that no row has named.
    pub(crate) fn add_isolated(&mut self, first: u64, count: u64) -> Result<()> {
        if count.saturating_sub(self.id_bound() as u64) > MAX_ISOLATED {
            bail!("{count} nodes are declared, but at most {MAX_ISOLATED} may be in no row");
        }
        (first..first + count).try_for_each(|number| self.intern_number(number).map(drop))
    }

    /// Reads the ids of `numbers` in a tight loop, in which their cache misses overlap.
    #[inline]
    pub(crate) fn warm(&self, numbers: impl Iterator<Item = u64>) {
        let ids = numbers.filter_map(|number| self.by_number.get(number as usize));
        std::hint::black_box(ids.fold(0, |all, id| all ^ id));
    }

    fn intern_text(&mut self, name: &str) -> Result<u32> {
        if let Some(id) = self.id(name) {
            return Ok(id);
        }
        let id = self.spans.len() as u32;
        if id >= NONE - 3 {
            bail!("there are too many nodes");
        }
        self.insert(name, id);
        Ok(id)
    }

    /// The least and the largest name, if all are plain numbers.
    pub(crate) fn number_range(&self) -> Option<(u64, u64)> {
        let mut numbers =
            (0..self.spans.len() as u32).map(|id| plain_number(self.name(id).as_bytes()));
        numbers.try_fold((u64::MAX, 0), |(least, most), number| {
            Some((least.min(number?), most.max(number?)))
        })
    }

    /// A name that is also there with `.0` after it, as when one column was saved as floats.
    pub(crate) fn written_twice(&self) -> Option<&str> {
        self.by_hash
            .iter()
            .filter_map(|&id| self.name(id).strip_suffix(".0"))
            .filter(|name| self.id(name).is_some())
            .min()
    }

    /// Ends the reading of a file.
    pub(crate) fn finish(&mut self) {
        self.by_number.shrink_to_fit();
        self.text.shrink_to_fit();
        self.spans.shrink_to_fit();
    }
}
