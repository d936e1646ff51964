//! Where ids are vacant, for those who reuse them.

/// The ids that share a bit. Their slots are three cache lines.
pub(crate) const BLOCK: usize = 16;

/// The blocks that may have a vacant id: a bit for each, under a bit for each word of them, and so
/// on up to one word.
#[derive(Clone, Default)]
pub(crate) struct Vacancies {
    levels: Vec<Vec<u64>>,
}

impl Vacancies {
    pub(crate) fn insert(&mut self, mut block: usize) {
        while block >> (6 * self.levels.len()) > 0 || self.levels.is_empty() {
            let has_any = self.levels.last().is_some_and(|top| top[0] != 0);
            self.levels.push(vec![u64::from(has_any)]);
        }
        for level in &mut self.levels {
            if level.len() <= block / 64 {
                level.resize(block / 64 + 1, 0);
            }
            level[block / 64] |= 1 << (block % 64);
            block /= 64;
        }
    }

    pub(crate) fn remove(&mut self, mut block: usize) {
        for level in &mut self.levels {
            level[block / 64] &= !(1 << (block % 64));
            block /= 64;
            if level[block] != 0 {
                return;
            }
        }
    }

    pub(crate) fn first(&self) -> Option<usize> {
        self.levels.last().filter(|top| top[0] != 0)?;
        let down =
            |word: usize, level: &Vec<u64>| 64 * word + level[word].trailing_zeros() as usize;
        Some(self.levels.iter().rev().fold(0, down))
    }
}
