//! Chunks of work on rayon's threads, with a bound on the threads' own memory.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use crate::options::{Generator, Stream};
use crate::parallel::in_parallel;
use crate::{Error, Options};

/// No more threads work at once than can have their scratch memory within this many bytes. But so
/// many always do: their scratch memory is then small beside the graph.
const SCRATCH: usize = 1 << 30;
const LEAST_THREADS: usize = 4;
/// A chunk is about this much work, but a stage has no more chunks than the second number.
const CHUNK_WORK: f64 = 50_000.0;
const MOST_CHUNKS: u64 = 1 << 16;

/// The scratch memory of each thread, which lasts from one stage of the work to the next.
pub(crate) struct Workers<W> {
    workers: Vec<Option<W>>,
}

impl<W: Send> Workers<W> {
    /// For workers that take at most `bytes` each.
    pub(crate) fn new(bytes: usize) -> Self {
        let count = rayon::current_num_threads().min(LEAST_THREADS.max(SCRATCH / bytes.max(1)));
        Self { workers: (0..count).map(|_| None).collect() }
    }

    /// Those that have worked.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &W> {
        self.workers.iter().flatten()
    }

    /// What `work` makes of each of `0..chunks`, in that order.
    fn run<T: Send>(
        &mut self,
        chunks: usize,
        new: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let next = AtomicUsize::new(0);
        let take_chunks = |worker: &mut Option<W>| -> Result<Vec<(usize, T)>, Error> {
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&chunk| chunk < chunks)
                .map(|chunk| Ok((chunk, work(worker.get_or_insert_with(&new), chunk)?)))
                .collect::<Result<_, _>>()
                .inspect_err(|_| next.store(chunks, Ordering::Relaxed))
        };
        let count = self.workers.len().min(chunks);
        let mut results = Vec::new();
        for part in in_parallel(&mut self.workers[..count], take_chunks) {
            results.extend(part?);
        }
        results.sort_unstable_by_key(|result| result.0);
        Ok(results.into_iter().map(|result| result.1).collect())
    }
}

/// Samples to draw, in chunks that each have their own generator.
pub(crate) struct Stage<'a> {
    pub(crate) options: &'a Options<'a>,
    pub(crate) stream: Stream,
    pub(crate) samples: Range<u64>,
    /// The expected work of a sample.
    pub(crate) cost: f64,
    /// A chunk holds a multiple of this many samples.
    pub(crate) unit: u64,
}

/// So many samples, after the `first` of a stage's `total`.
#[derive(Clone, Copy)]
pub(crate) struct Chunk {
    pub(crate) len: u64,
    pub(crate) first: u64,
    pub(crate) total: u64,
}

impl Stage<'_> {
    /// What `draw` makes of each chunk.
    pub(crate) fn run<W: Send, T: Send>(
        &self,
        workers: &mut Workers<W>,
        new: impl Fn() -> W + Sync,
        draw: impl Fn(&mut W, Chunk, &mut Generator) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let (total, done) = (self.samples.end - self.samples.start, AtomicU64::new(0));
        let size = ((CHUNK_WORK / self.cost) as u64).min(total / 8).max(total / MOST_CHUNKS);
        let size = size.max(1).next_multiple_of(self.unit);
        workers.run(total.div_ceil(size) as usize, new, |worker, chunk| {
            let first = chunk as u64 * size;
            let len = size.min(total - first);
            let mut rng = self.options.generator(self.stream, self.samples.start + first);
            let drawn = draw(worker, Chunk { len, first, total }, &mut rng)?;
            let done = done.fetch_add(len, Ordering::Relaxed) + len;
            self.options.report(done, total).map(|()| drawn)
        })
    }
}
