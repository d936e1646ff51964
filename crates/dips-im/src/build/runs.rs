//! Rows on their way into a graph, in *runs* that are sorted by ranges of targets.
//!
//! A range's rows fit in the cache, where they are grouped by target and merged. A run has the first
//! range at its end, so it shrinks as the nodes are made.

use std::mem;
use std::ops::Range;
use std::sync::Arc;
use std::thread::JoinHandle;

use hashbrown::HashSet;

use crate::in_arcs::InArc;
use crate::parallel::in_parallel;
use crate::{Node, Weights};

/// The targets of a range.
const RANGE: usize = 1 << 12;
/// The rows of the first run. Each later one has this many times all rows before it, up to so many
/// bytes. From 32 MiB, an allocator has the memory straight from the system, and gives it back.
const FIRST_RUN: usize = 1 << 16;
const GROWTH: usize = 8;
const RUN_BYTES: usize = 34_000_000;
/// The distinct arcs are counted among one in so many, picked by a hash.
const COUNTED: usize = 1 << 10;
/// The runs shrink this often, but for no less than so many rows and nodes.
const WAVES: usize = 64;
const LEAST_WAVE: usize = 1 << 18;
/// The nodes that a thread makes at a time.
const SHARE: usize = 256;
/// In a longer list, [`may_repeat`] would nearly always say yes.
const SHORT: usize = 128;

/// What a row keeps of an in-arc: all of it, or its source.
pub(super) trait Entry: Copy + Send + Sync + 'static {
    fn of(arc: InArc) -> Self;

    fn arc(self) -> InArc;
}

impl Entry for InArc {
    fn of(arc: InArc) -> Self {
        arc
    }

    fn arc(self) -> InArc {
        self
    }
}

impl Entry for Node {
    fn of(arc: InArc) -> Self {
        arc.source
    }

    fn arc(self) -> InArc {
        InArc { weight: 1.0, source: self }
    }
}

fn blank<T: Entry>() -> T {
    T::of(InArc { weight: 0.0, source: 0 })
}

/// An entry, and the place of its target within a range.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
struct Row<T>(T, u16);

struct Run<T> {
    rows: Vec<Row<T>>,
    /// For each range, the number of rows in it and in later ones.
    tails: Vec<u32>,
    /// The hashes of the arcs that are [`COUNTED`].
    counted: Vec<u64>,
}

impl<T: Entry> Run<T> {
    fn new(unsorted: &[(T, Node)]) -> Self {
        let last = unsorted.iter().map(|row| row.1).max().unwrap_or(0) as usize / RANGE;
        let (mut tails, mut counted) = (vec![0; last + 1], Vec::new());
        for &(entry, target) in unsorted {
            tails[target as usize / RANGE] += 1;
            let ends = u64::from(entry.arc().source) << 32 | u64::from(target);
            let hash = ends.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            if hash <= u64::MAX / COUNTED as u64 {
                counted.push(hash);
            }
        }
        let mut before = 0;
        tails.iter_mut().rev().for_each(|tail| before += mem::replace(tail, before));
        let mut rows = vec![Row(blank(), 0); unsorted.len()];
        for &(entry, target) in unsorted {
            let next = &mut tails[target as usize / RANGE];
            rows[*next as usize] = Row(entry, (target as usize % RANGE) as u16);
            *next += 1;
        }
        Self { rows, tails, counted }
    }

    fn tail(&self, range: usize) -> usize {
        self.tails.get(range).map_or(0, |&tail| tail as usize)
    }

    fn range(&self, range: usize) -> &[Row<T>] {
        &self.rows[self.tail(range + 1)..self.tail(range)]
    }
}

pub(super) struct Runs<T> {
    weights: Weights,
    runs: Vec<Run<T>>,
    /// The latest rows, and how many of them make a run.
    unsorted: Vec<(T, Node)>,
    run_len: usize,
    /// Those before them, while a thread sorts them; and that thread.
    sorting: Arc<Vec<(T, Node)>>,
    sorter: Option<JoinHandle<Run<T>>>,
    /// The rows of the runs, that one included; and as many as were left when repeats were merged.
    sorted: usize,
    merged: usize,
    counted: HashSet<u64>,
}

impl<T: Entry> Runs<T> {
    pub(super) fn new(weights: Weights) -> Self {
        let (runs, unsorted, sorting, counted) = Default::default();
        let (run_len, sorter) = (FIRST_RUN, None);
        Self { weights, runs, unsorted, run_len, sorting, sorter, sorted: 0, merged: 0, counted }
    }

    pub(super) fn len(&self) -> usize {
        self.sorted + self.unsorted.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.len() * size_of::<Row<T>>()
    }

    #[inline]
    pub(super) fn push(&mut self, entry: T, target: Node) {
        self.unsorted.push((entry, target));
        if self.unsorted.len() == self.run_len {
            self.next_run();
        }
    }

    #[cold]
    fn next_run(&mut self) {
        self.join();
        let distinct = (COUNTED * self.counted.len()).max(self.merged);
        if self.sorted > 2 * distinct {
            return self.merge_repeats();
        }
        self.sorted += self.unsorted.len();
        let spare = Arc::into_inner(mem::take(&mut self.sorting)).unwrap_or_default();
        self.sorting = Arc::new(mem::replace(&mut self.unsorted, spare));
        self.run_len = (GROWTH * self.sorted).min(RUN_BYTES / size_of::<Row<T>>());
        self.unsorted.clear();
        self.unsorted.reserve_exact(self.run_len);
        let rows = self.sorting.clone();
        let spawn = || std::thread::Builder::new().spawn(move || Run::new(&rows)).ok();
        self.sorter = (rayon::current_num_threads() > 1).then(spawn).flatten();
        if self.sorter.is_none() {
            self.add(Run::new(&self.sorting));
        }
    }

    fn merge_repeats(&mut self) {
        let fresh = Self { merged: usize::MAX / 2, ..Self::new(self.weights) };
        let mut old = mem::replace(self, fresh);
        old.close();
        let nodes = old.runs.iter().map(|run| RANGE * run.tails.len()).max().unwrap_or(0);
        let Ok::<_, std::convert::Infallible>(()) = old.drain(
            nodes,
            |target, entries| (target, entries.to_vec()),
            |(target, entries)| {
                entries.into_iter().for_each(|entry| self.push(entry, target));
                Ok(())
            },
        );
        self.merged = self.len();
    }

    fn add(&mut self, mut run: Run<T>) {
        self.counted.extend(mem::take(&mut run.counted));
        self.runs.push(run);
    }

    fn join(&mut self) {
        if let Some(sorter) = self.sorter.take() {
            self.add(sorter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
    }

    /// Leaves all rows in runs, and frees all else.
    fn close(&mut self) {
        self.runs.push(Run::new(&self.unsorted));
        self.sorted += mem::take(&mut self.unsorted).len();
        self.join();
        (self.sorting, self.counted) = Default::default();
    }

    /// Gives up each row, with its target.
    pub(super) fn for_each(mut self, mut take: impl FnMut(InArc, Node)) {
        self.close();
        for run in self.runs {
            for range in 0..run.tails.len() {
                for &Row(entry, place) in run.range(range) {
                    take(entry.arc(), (range * RANGE) as Node + Node::from(place));
                }
            }
        }
    }

    /// Gives to `take`, in order, what any thread can `make` of the merged entries of each of so
    /// many `nodes`.
    pub(super) fn drain<M: Send, E>(
        mut self,
        nodes: usize,
        make: impl Fn(Node, &[T]) -> M + Sync,
        mut take: impl FnMut(M) -> Result<(), E>,
    ) -> Result<(), E> {
        self.close();
        let (ranges, wave) = (nodes.div_ceil(RANGE), LEAST_WAVE.max((self.sorted + nodes) / WAVES));
        let (mut first, mut size) = (0, 0);
        for end in 1..=ranges {
            size += RANGE + self.runs.iter().map(|run| run.range(end - 1).len()).sum::<usize>();
            if size < wave && end < ranges {
                continue;
            }
            let targets = |range: usize| range * RANGE..nodes.min((range + 1) * RANGE);
            let made = in_parallel(first..end, |range| self.make_range(targets(range), &make));
            for run in &mut self.runs {
                run.rows.truncate(run.tail(end));
                run.rows.shrink_to_fit();
            }
            made.into_iter().flatten().flatten().try_for_each(&mut take)?;
            (first, size) = (end, 0);
        }
        Ok(())
    }

    fn make_range<M: Send>(
        &self,
        targets: Range<usize>,
        make: &(impl Fn(Node, &[T]) -> M + Sync),
    ) -> Vec<Vec<M>> {
        let rows = self.runs.iter().flat_map(|run| run.range(targets.start / RANGE));
        let (mut ends, mut len) = (vec![0; targets.len()], 0);
        rows.clone().for_each(|row| ends[usize::from(row.1)] += 1);
        ends.iter_mut().for_each(|end| len += mem::replace(end, len));
        let mut entries = vec![blank(); len];
        rows.for_each(|&Row(entry, place)| {
            entries[ends[usize::from(place)]] = entry;
            ends[usize::from(place)] += 1;
        });
        let (mut rest, mut start) = (&mut entries[..], 0);
        let lists =
            ends.iter().map(|&end| rest.split_off_mut(..end - mem::replace(&mut start, end)));
        let mut nodes: Vec<(usize, &mut [T])> = targets.zip(lists.flatten()).collect();
        in_parallel(nodes.chunks_mut(SHARE), |nodes| {
            let nodes = nodes.iter_mut();
            nodes.map(|(target, list)| make(*target as Node, merge(list, self.weights))).collect()
        })
    }
}

/// Whether two `entries` may have one source. That spares most nodes a sort.
fn may_repeat<T: Entry>(entries: &[T]) -> bool {
    let mut seen = [0u64; 64];
    entries.iter().any(|entry| {
        let hash = entry.arc().source.wrapping_mul(0x9e37_79b9) >> 20;
        let (word, bit) = (&mut seen[hash as usize / 64], 1 << (hash % 64));
        mem::replace(word, *word | bit) & bit != 0
    })
}

/// Merges the `entries` that have one source. The result does not depend on their order, but for
/// the order of a short list.
fn merge<T: Entry>(entries: &mut [T], weights: Weights) -> &[T] {
    if entries.len() <= SHORT && !may_repeat(entries) {
        return entries;
    }
    entries.sort_unstable_by_key(|entry| entry.arc().source);
    let (mut next, mut len) = (0, 0);
    while let Some(mut merged) = entries.get(next).map(|entry| entry.arc()) {
        let same = entries[next..].iter().take_while(|entry| entry.arc().source == merged.source);
        let count = same.count();
        if count > 1 {
            let same = &mut entries[next..next + count];
            same.sort_unstable_by_key(|entry| entry.arc().weight.to_bits());
            merged.weight = same.iter().fold(0.0, |sum, entry| match weights {
                Weights::Relative => sum + entry.arc().weight,
                Weights::Probabilities => sum + entry.arc().weight * (1.0 - sum),
            });
        }
        (entries[len], len, next) = (T::of(merged), len + 1, next + count);
    }
    &entries[..len]
}
