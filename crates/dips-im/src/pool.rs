//! Many RR sets, drawn on all threads in chunks that each have their own generator.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::expand::{InArcSampler, Visit};
use crate::options::{Generator, Stream};
use crate::walker::{LANES, NO_SEED, Seeds, Walker};
use crate::{Error, Node, Options};

/// The sets in a chunk. Every number of sets is a multiple of it.
pub(crate) const CHUNK: u64 = 128;
/// The most entries in a pool, with each set counted as 8 more: 8 GB.
pub(crate) const MAX_ENTRIES: u64 = 2_000_000_000;
const ENTRIES_A_SET: u64 = 8;

/// The sets of a chunk that hold no sentinel, end to end.
#[derive(Default)]
struct Chunk {
    nodes: Vec<Node>,
    ends: Vec<usize>,
}

impl Chunk {
    fn sets(&self) -> impl Iterator<Item = &[Node]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.nodes[start..end])
    }

    /// Sorts a run's visits into their sets.
    fn append(&mut self, visits: &[Visit], ranks: &[u32; LANES]) -> Result<(), Error> {
        let mut next = [0; LANES];
        visits.iter().for_each(|visit| next[visit.lane as usize % LANES] += 1);
        // The sets that were cut short go last, and are cut off.
        let mut end = self.nodes.len();
        for is_whole in [true, false] {
            for lane in (0..LANES).filter(|&lane| (ranks[lane] == NO_SEED) == is_whole) {
                end += std::mem::replace(&mut next[lane], end);
                self.ends.extend(is_whole.then_some(end));
            }
        }
        self.nodes.try_reserve(visits.len()).map_err(|_| Error::TooManySets)?;
        self.nodes.resize(end, 0);
        for visit in visits {
            let next = &mut next[visit.lane as usize % LANES];
            self.nodes[*next] = visit.node;
            *next += 1;
        }
        self.nodes.truncate(self.ends.last().copied().unwrap_or(0));
        Ok(())
    }
}

/// RR sets to choose seeds from. Those that hold a sentinel are only counted.
pub(crate) struct Pool {
    chunks: Vec<Chunk>,
    /// For each node, the number of stored sets that hold it.
    pub(crate) counts: Vec<u32>,
    /// The sets that are stored, and the nodes in them.
    pub(crate) stored: u64,
    pub(crate) entries: u64,
}

impl Pool {
    pub(crate) fn new(id_bound: usize) -> Self {
        Self { chunks: Vec::new(), counts: vec![0; id_bound], stored: 0, entries: 0 }
    }

    pub(crate) fn len(&self) -> u64 {
        self.chunks.len() as u64 * CHUNK
    }

    /// The memory in use, in entries.
    pub(crate) fn size(&self) -> u64 {
        self.entries + ENTRIES_A_SET * self.len()
    }

    pub(crate) fn sets(&self) -> impl Iterator<Item = &[Node]> {
        self.chunks.iter().flat_map(Chunk::sets)
    }

    fn add(&mut self, chunk: Chunk) {
        chunk.nodes.iter().for_each(|&node| self.counts[node as usize] += 1);
        self.stored += chunk.ends.len() as u64;
        self.entries += chunk.nodes.len() as u64;
        self.chunks.push(chunk);
    }

    /// Forgets the nodes of the sets that hold one of the new `sentinels`.
    pub(crate) fn purge(&mut self, sentinels: &Seeds) {
        let old = std::mem::replace(self, Self::new(self.counts.len()));
        for old in old.chunks {
            let mut chunk = Chunk::default();
            for set in old.sets().filter(|set| !set.iter().any(|&node| sentinels.contains(node))) {
                chunk.nodes.extend(set);
                chunk.ends.push(chunk.nodes.len());
            }
            self.add(chunk);
        }
    }
}

/// Draws the RR sets of one selection.
pub(crate) struct Source<'a, G, E, M> {
    graph: &'a G,
    nodes: &'a [Node],
    options: &'a Options<'a>,
    new_expander: M,
    /// The walkers that no thread is using. Each is as large as the graph has nodes.
    idle: Mutex<Vec<Walker<E>>>,
    /// All sets drawn so far.
    pub(crate) drawn: AtomicU64,
}

impl<'a, G, E, M> Source<'a, G, E, M>
where
    G: InArcSampler,
    E: FnMut(&[Visit], &mut Generator, &mut Vec<Visit>) + Send,
    M: Fn() -> E + Sync,
{
    pub(crate) fn new(
        graph: &'a G,
        nodes: &'a [Node],
        options: &'a Options<'a>,
        new_expander: M,
    ) -> Self {
        Self {
            graph,
            nodes,
            options,
            new_expander,
            idle: Mutex::default(),
            drawn: AtomicU64::new(0),
        }
    }

    /// For each of `chunks`, what `gather` makes of its runs.
    fn draw<T: Default + Send>(
        &self,
        (stream, chunks): (Stream, Range<u64>),
        seeds: &Seeds,
        gather: impl Fn(&mut T, &Walker<E>) -> Result<(), Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let (before, total) =
            (self.drawn.load(Ordering::Relaxed), (chunks.end - chunks.start) * CHUNK);
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let draw_chunk = |chunk: usize| {
            let walker = idle().pop();
            let mut walker =
                walker.unwrap_or_else(|| Walker::new((self.new_expander)(), self.graph.id_bound()));
            let mut rng = self.options.generator(stream, chunk as u64);
            let mut gathered = T::default();
            for _ in 0..CHUNK as usize / LANES {
                walker.run(self.graph, self.nodes, seeds, &mut rng);
                gather(&mut gathered, &walker)?;
            }
            idle().push(walker);
            let done = self.drawn.fetch_add(CHUNK, Ordering::Relaxed) + CHUNK - before;
            self.options.report(done, total).map(|()| gathered)
        };
        (chunks.start as usize..chunks.end as usize)
            .into_par_iter()
            .with_max_len(4)
            .map(draw_chunk)
            .collect()
    }

    /// The mean size of a few sets.
    pub(crate) fn pilot(&self) -> Result<f64, Error> {
        let sizes = self.draw(
            (Stream::Pilot, 0..2),
            &Seeds::new(&[], 0, 0),
            |size: &mut usize, walker| {
                *size += walker.visits.len();
                Ok(())
            },
        )?;
        Ok(sizes.iter().sum::<usize>() as f64 / (2 * CHUNK) as f64)
    }

    /// Grows `pool` to `len` sets.
    pub(crate) fn grow(&self, pool: &mut Pool, len: u64, sentinels: &Seeds) -> Result<(), Error> {
        let fits = |size: u64| if size <= MAX_ENTRIES { Ok(()) } else { Err(Error::TooManySets) };
        let size = pool.entries + ENTRIES_A_SET * len;
        fits(size)?;
        let size = AtomicU64::new(size);
        let chunks = (Stream::Pool, pool.len() / CHUNK..len / CHUNK);
        let chunks = self.draw(chunks, sentinels, |chunk: &mut Chunk, walker| {
            let before = chunk.nodes.len();
            chunk.append(&walker.visits, &walker.ranks)?;
            let added = (chunk.nodes.len() - before) as u64;
            fits(size.fetch_add(added, Ordering::Relaxed) + added)
        })?;
        for mut chunk in chunks {
            chunk.nodes.shrink_to_fit();
            pool.add(chunk);
        }
        Ok(())
    }

    /// For each seed, how many of `len` fresh sets hold it and no earlier seed. Among the
    /// `sentinels` only the sum means anything.
    pub(crate) fn validate(
        &self,
        stream: Stream,
        len: u64,
        seeds: &[Node],
        sentinels: usize,
    ) -> Result<Vec<u64>, Error> {
        let watched = Seeds::new(seeds, sentinels.max(1), self.graph.id_bound());
        let chunks =
            self.draw((stream, 0..len / CHUNK), &watched, |ranks: &mut Vec<u32>, walker| {
                ranks.extend(walker.ranks.iter().filter(|&&rank| rank != NO_SEED));
                Ok(())
            })?;
        let mut firsts = vec![0; seeds.len()];
        chunks.iter().flatten().for_each(|&rank| firsts[rank as usize] += 1);
        Ok(firsts)
    }
}
