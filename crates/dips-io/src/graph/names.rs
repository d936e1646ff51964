//! The user's own names of nodes, and the dense ids that stand for them.

use std::borrow::Cow;
use std::hash::BuildHasher;

use crate::text::number::plain_number;
use crate::{Result, bail};
use hashbrown::{DefaultHashBuilder, HashTable};

const NONE: u32 = u32::MAX;
/// A file may declare this many nodes that are in none of its rows.
const MAX_ISOLATED: u64 = 10_000_000;

/// Most names are numbers, which need no text.
#[derive(Clone, Copy, PartialEq, Hash)]
enum Name<'a> {
    Number(u32),
    Text(&'a str),
}

impl<'a> Name<'a> {
    fn new(text: &'a str) -> Self {
        match plain_number(text.as_bytes()) {
            Some(number) if number < u64::from(NONE) => Self::Number(number as u32),
            _ => Self::Text(text),
        }
    }
}

/// The name of each id.
#[derive(Default)]
struct ById {
    /// [`NONE`] where it is a text.
    numbers: Vec<u32>,
    /// The texts end to end, and where each starts and ends, up to the last id that has one.
    text: String,
    spans: Vec<(usize, usize)>,
    /// The bytes of `text` that belong to no name any more.
    waste: usize,
}

impl ById {
    fn get(&self, id: u32) -> Name<'_> {
        match self.numbers[id as usize] {
            NONE => {
                let (start, end) = self.spans.get(id as usize).copied().unwrap_or_default();
                Name::Text(&self.text[start..end])
            }
            number => Name::Number(number),
        }
    }

    fn set(&mut self, id: usize, name: Name<'_>) {
        self.numbers.resize(self.numbers.len().max(id + 1), NONE);
        match name {
            Name::Number(number) => self.numbers[id] = number,
            Name::Text(text) => {
                self.spans.resize(self.spans.len().max(id + 1), (0, 0));
                self.spans[id] = (self.text.len(), self.text.len() + text.len());
                self.text.push_str(text);
            }
        }
    }

    fn clear(&mut self, id: usize) {
        self.numbers[id] = NONE;
        let (start, end) = self.spans.get_mut(id).map(std::mem::take).unwrap_or_default();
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
}

/// Names by id, and ids by name. Memory follows the number of names, whatever numbers they are.
#[derive(Default)]
pub struct Names {
    by_id: ById,
    /// The ids of names that were small numbers when they came, which most are, and of the others.
    by_number: Vec<u32>,
    by_hash: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Names {
    /// Above every id so far.
    pub fn id_bound(&self) -> usize {
        self.by_id.numbers.len()
    }

    /// The name of `id`.
    pub fn name(&self, id: u32) -> Cow<'_, str> {
        match self.by_id.get(id) {
            Name::Number(number) => itoa::Buffer::new().format(number).to_owned().into(),
            Name::Text(text) => text.into(),
        }
    }

    /// The id of `name`.
    pub fn id(&self, name: &str) -> Option<u32> {
        self.find(Name::new(name))
    }

    fn find(&self, name: Name<'_>) -> Option<u32> {
        if let Name::Number(number) = name
            && let Some(id) = self.id_by_number(number.into())
        {
            return Some(id);
        }
        self.by_hash.find(self.hasher.hash_one(name), |&id| self.by_id.get(id) == name).copied()
    }

    #[inline]
    fn id_by_number(&self, number: u64) -> Option<u32> {
        self.by_number.get(usize::try_from(number).ok()?).copied().filter(|&id| id != NONE)
    }

    /// Gives a new name to an id that has none: the next one, or one that was removed.
    pub fn insert(&mut self, name: &str, id: u32) {
        self.add(Name::new(name), id);
    }

    fn add(&mut self, name: Name<'_>, id: u32) {
        self.by_id.set(id as usize, name);
        if !self.file_by_number(name, id) {
            let hash = |&id: &u32| self.hasher.hash_one(self.by_id.get(id));
            self.by_hash.insert_unique(hash(&id), id, hash);
        }
    }

    /// Notes the id of a number, unless that would take memory out of proportion.
    fn file_by_number(&mut self, name: Name<'_>, id: u32) -> bool {
        let Name::Number(number) = name else { return false };
        let fits = (number as usize) < (1 << 20) + 8 * self.id_bound();
        if fits {
            self.by_number.resize(self.by_number.len().max(number as usize + 1), NONE);
            self.by_number[number as usize] = id;
        }
        fits
    }

    /// Forgets the name of `id`.
    pub fn remove(&mut self, id: u32) {
        let name = self.by_id.get(id);
        if let Ok(entry) = self.by_hash.find_entry(self.hasher.hash_one(name), |&other| other == id)
        {
            entry.remove();
        }
        if let Name::Number(number) = name
            && let Some(filed) = self.by_number.get_mut(number as usize)
        {
            *filed = NONE;
        }
        self.by_id.clear(id as usize);
    }

    /// The id of a name read from a file, which is the next one if the name is new.
    #[inline]
    pub(crate) fn intern(&mut self, name: &[u8]) -> Result<u32> {
        match plain_number(name) {
            Some(number) => self.intern_number(number),
            None if name.is_empty() => bail!("the name of a node is empty"),
            None => self.intern_name(Name::Text(&crate::source::decode(name))),
        }
    }

    #[inline]
    pub(crate) fn intern_number(&mut self, number: u64) -> Result<u32> {
        self.id_by_number(number).map_or_else(|| self.intern_unfiled(number), Ok)
    }

    #[inline(never)]
    fn intern_unfiled(&mut self, number: u64) -> Result<u32> {
        if number >= u64::from(NONE) {
            return self.intern_name(Name::Text(itoa::Buffer::new().format(number)));
        }
        let name = Name::Number(number as u32);
        let id = self.intern_name(name)?;
        // It may have been too large when it first came.
        self.file_by_number(name, id);
        Ok(id)
    }

    fn intern_name(&mut self, name: Name<'_>) -> Result<u32> {
        if let Some(id) = self.find(name) {
            return Ok(id);
        }
        let id = self.id_bound() as u32;
        if id >= NONE - 3 {
            bail!("there are too many nodes");
        }
        self.add(name, id);
        Ok(id)
    }

    /// Adds those of `count` declared nodes, numbered from `first`, that no row has named.
    pub(crate) fn add_isolated(&mut self, first: u64, count: u64) -> Result<()> {
        if count.saturating_sub(self.id_bound() as u64) > MAX_ISOLATED {
            bail!("{count} nodes are declared, but at most {MAX_ISOLATED} may be in no row");
        }
        (first..first + count).try_for_each(|number| self.intern_number(number).map(drop))
    }

    /// Hints that `number` will be looked up soon.
    #[inline]
    pub(crate) fn prefetch(&self, number: u32) {
        self.by_number.get(number as usize).into_iter().for_each(dips::internal::prefetch);
    }

    /// The least and the largest name, if all are plain numbers.
    pub(crate) fn number_range(&self) -> Option<(u64, u64)> {
        let mut numbers = (0..self.id_bound() as u32).map(|id| match self.by_id.get(id) {
            Name::Number(number) => Some(number.into()),
            Name::Text(text) => plain_number(text.as_bytes()),
        });
        numbers.try_fold((u64::MAX, 0), |(least, most), number| {
            Some((least.min(number?), most.max(number?)))
        })
    }

    /// The names that are not small numbers.
    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        let spans = self.by_id.spans.iter().filter(|span| span.0 < span.1);
        spans.map(|span| &self.by_id.text[span.0..span.1])
    }

    /// Ends the reading of a file.
    pub(crate) fn finish(&mut self) {
        let Self { by_id, by_number, by_hash, hasher } = self;
        by_hash.retain(|&mut id| {
            by_number.get(by_id.numbers[id as usize] as usize).is_none_or(|&filed| filed == NONE)
        });
        by_hash.shrink_to_fit(|&id| hasher.hash_one(by_id.get(id)));
        by_number.shrink_to_fit();
        by_id.numbers.shrink_to_fit();
        by_id.text.shrink_to_fit();
        by_id.spans.shrink_to_fit();
    }
}
