//! All the sets from which seeds are chosen, with each node's coverage.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use super::batch::Batch;
use super::root_counts::RootCounts;
use crate::error::MAX_BYTES;
use crate::options::Generator;
use crate::workers::{Chunk, Stage, Workers};
use crate::{Error, Node};

/// The roots that a pool can stand for.
const MAX_WEIGHT: u64 = u32::MAX as u64;

pub(crate) struct Pool {
    /// Each batch, with the number of its first set.
    pub(crate) batches: Vec<(u32, Batch)>,
    /// The roots that a sample stands for: 1, or for a world all nodes.
    roots: u64,
    is_of_worlds: bool,
    /// How many of those each node is, if not 1.
    pub(crate) counts: RootCounts,
    /// Whether all its samples are the same, as the worlds of a graph without chance are.
    pub(crate) is_exact: bool,
    tally: Tally,
    pub(crate) samples: u64,
    pub(crate) sets: u32,
    pub(crate) cut: u64,
    pub(crate) bytes: u64,
    pub(crate) work: u64,
    /// The work of a sample in the latest batches.
    pub(crate) cost: f64,
}

/// For each node, the weight of the stored sets that hold it, and how often it is listed.
struct Tally {
    stored: Vec<u32>,
    listed: Vec<u32>,
}

impl Tally {
    fn add(&mut self, batch: &mut Batch) {
        std::mem::take(&mut batch.listed).iter().for_each(|&node| self.listed[node as usize] += 1);
        if batch.weights.is_empty() {
            return batch.nodes.iter().for_each(|&node| self.stored[node as usize] += 1);
        }
        for (first, nodes, tags) in batch.blocks() {
            let weights = &batch.weights[first as usize..];
            for (&node, &tag) in nodes.iter().zip(tags) {
                self.stored[node as usize] += weights[usize::from(tag)];
            }
        }
    }
}

impl Pool {
    /// A pool of independent sets.
    pub(crate) fn of_roots(id_bound: usize) -> Self {
        Self {
            batches: Vec::new(),
            roots: 1,
            is_of_worlds: false,
            counts: RootCounts::default(),
            is_exact: false,
            tally: Tally { stored: vec![0; id_bound], listed: vec![0; id_bound] },
            samples: 0,
            sets: 0,
            cut: 0,
            bytes: 0,
            work: 0,
            cost: 1.0,
        }
    }

    /// A pool of worlds of a graph that has so many `nodes`.
    pub(crate) fn of_worlds(id_bound: usize, nodes: usize, counts: RootCounts) -> Self {
        Self {
            roots: counts.sum().unwrap_or(nodes as u64),
            counts,
            is_of_worlds: true,
            ..Self::of_roots(id_bound)
        }
    }

    pub(crate) fn is_of_worlds(&self) -> bool {
        self.is_of_worlds
    }

    /// The roots that all its sets stand for.
    pub(crate) fn weight(&self) -> u64 {
        self.samples * self.roots
    }

    /// The most samples that it can hold.
    pub(crate) fn capacity(&self) -> u64 {
        MAX_WEIGHT / self.roots
    }

    /// The weight of the sets that were `node` alone.
    #[inline]
    pub(crate) fn alone(&self, node: Node) -> u32 {
        let listed = self.tally.listed[node as usize];
        if self.is_of_worlds {
            (self.samples as u32 - listed) * self.counts.of(node)
        } else {
            listed
        }
    }

    /// The weight of the sets that hold `node`, but for those that were cut.
    #[inline]
    pub(crate) fn coverage(&self, node: Node) -> u32 {
        self.tally.stored[node as usize] + self.alone(node)
    }

    /// The standard error of a `covered` weight. For worlds it comes from that weight `in_batches`.
    pub(crate) fn noise(&self, covered: u64, in_batches: impl FnOnce() -> Vec<u32>) -> f64 {
        let samples = self.samples as f64;
        if !self.is_of_worlds {
            return (covered as f64 * (1.0 - covered as f64 / samples)).sqrt();
        }
        let parts: Vec<f64> = in_batches().into_iter().map(f64::from).collect();
        let mean = parts.iter().sum::<f64>() / samples;
        let worlds = self.batches.iter().map(|(_, batch)| batch.samples as f64);
        let squares = parts.iter().zip(worlds).map(|(part, len)| (part - mean * len).powi(2) / len);
        (samples * squares.sum::<f64>() / (parts.len().max(2) - 1) as f64).sqrt()
    }

    /// Adds the samples of `stage`. `draw` puts a chunk of them into a batch.
    pub(crate) fn grow<W: Send>(
        &mut self,
        stage: &Stage<'_>,
        workers: &mut Workers<(W, Batch)>,
        new: impl Fn() -> W + Sync,
        draw: impl Fn(&mut W, Chunk, &mut Generator, &mut Batch) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        if stage.samples.end > self.capacity() {
            return Err(Error::TooManySets);
        }
        // A batch is counted while it is in its thread's cache, and other threads draw.
        let (tally, bytes) = (Mutex::new(&mut self.tally), AtomicU64::new(self.bytes));
        let new = || (new(), Batch::default());
        let batches = stage.run(workers, new, |(worker, scratch), chunk, rng| {
            draw(worker, chunk, rng, scratch)?;
            scratch.samples = chunk.len;
            let mut batch = scratch.take();
            if bytes.fetch_add(batch.bytes(), Ordering::Relaxed) + batch.bytes() > MAX_BYTES {
                return Err(Error::TooManySets);
            }
            tally.lock().unwrap_or_else(PoisonError::into_inner).add(&mut batch);
            Ok(batch)
        })?;
        self.append(batches);
        Ok(())
    }

    /// Adds sets that were drawn elsewhere.
    pub(crate) fn add(&mut self, mut batches: Vec<Batch>) {
        batches.iter_mut().for_each(|batch| self.tally.add(batch));
        self.append(batches);
    }

    /// Appends batches that are in the tally.
    fn append(&mut self, batches: Vec<Batch>) {
        let (work, samples) = (self.work, self.samples);
        for batch in batches {
            let first = self.sets;
            self.samples += batch.samples;
            self.sets += batch.sets;
            self.cut += batch.cut;
            self.work += batch.work;
            self.bytes += batch.bytes();
            self.batches.push((first, batch));
        }
        self.cost = ((self.work - work) as f64 / (self.samples - samples) as f64).max(1.0);
    }
}
