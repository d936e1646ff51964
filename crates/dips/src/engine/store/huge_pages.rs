//! Memory for building a large index. Linux is asked to hold it in huge pages, so that a random
//! access seldom has to walk the page tables.

use std::ops::Range;

/// A smaller index gains too little. Unit tests cannot afford one so large.
const MANY_IDS: usize = if cfg!(test) { 1 << 20 } else { 1 << 26 };
const HUGE_PAGE: usize = 2 << 20;
/// The allocator leaves less than this between blocks that it hands out in a row.
const GAP: usize = 8 << 10;

/// `count` empty lists with room for `len` items each, for an index of so many `ids`. They get huge
/// pages now, while there is nothing to copy.
pub(crate) fn blocks<T>(count: usize, len: usize, ids: usize) -> Vec<Vec<T>> {
    let blocks: Vec<Vec<T>> = (0..count).map(|_| Vec::with_capacity(len)).collect();
    if ids >= MANY_IDS && count > 1 {
        let starts = blocks.iter().map(|block| block.as_ptr().addr());
        collapse(&runs(starts.map(|start| start..start + len * size_of::<T>()).collect()));
    }
    blocks
}

/// The whole huge pages within runs of `blocks` that lie side by side.
fn runs(mut blocks: Vec<Range<usize>>) -> Vec<Range<usize>> {
    blocks.sort_unstable_by_key(|block| block.start);
    let runs = blocks.chunk_by(|block, next| next.start.saturating_sub(block.end) < GAP);
    runs.map(|run| run[0].start.div_ceil(HUGE_PAGE)..run[run.len() - 1].end / HUGE_PAGE)
        .filter(|pages| !pages.is_empty())
        .map(|pages| pages.start * HUGE_PAGE..pages.end * HUGE_PAGE)
        .collect()
}

#[cfg(not(target_os = "linux"))]
fn collapse(_: &[Range<usize>]) {}

/// Does nothing before Linux 6.1, or where huge pages are switched off.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn collapse(runs: &[Range<usize>]) {
    use std::ffi::{c_int, c_void};

    const MADV_COLLAPSE: c_int = 25;
    unsafe extern "C" {
        fn madvise(start: *mut c_void, len: usize, advice: c_int) -> c_int;
    }
    // This advice would overrule the setting.
    let setting = std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled");
    if setting.is_ok_and(|setting| !setting.contains("[never]")) {
        for run in runs {
            // SAFETY: this advice changes no byte and no mapping, whatever the range, so a failure
            // is harmless too.
            unsafe {
                madvise(std::ptr::without_provenance_mut(run.start), run.len(), MADV_COLLAPSE)
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_huge_pages_within_neighbouring_blocks_are_asked_for() {
        let at = |pages: usize| pages * HUGE_PAGE;
        let blocks =
            vec![at(9) + 1..at(11) - 1, at(2) + 16..at(4) + 5, at(1) - 7..at(2), at(6)..at(7)];
        assert_eq!(runs(blocks), [at(1)..at(4), at(6)..at(7)]);
    }

    #[test]
    fn a_large_index_holds_what_it_was_given() {
        let weight = |id: usize| (1 + id % 3) as f64;
        let index = crate::PpsIndex::from_weights((0..MANY_IDS + 5).map(weight)).unwrap();
        assert!(index.iter().eq((0..MANY_IDS + 5).map(|id| (id, weight(id)))));
        index.engine.check();
    }
}
