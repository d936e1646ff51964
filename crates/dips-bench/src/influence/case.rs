//! The rows of the table: a graph, a model and k.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::str::FromStr;

use anyhow::{Result, bail};
use dips_im::{Graph, Model, Node, Weights};
use dips_io::graph::Values;
use dips_network::Loaded;
use rand::{RngExt, SeedableRng};

use crate::graphs::{Arc, build, load};
use crate::measure::Generator;

/// The name of the graph's file in the working folder.
pub(super) const FILE: &str = "graph";

pub(super) const TABLE: [&str; 18] = [
    "Wiki-Vote.txt:directed:wc:50",
    "hep.txt:undirected:wc:50",
    "facebook_combined.txt.gz:undirected:wc:50",
    "soc-Slashdot0902.txt.gz:directed:wc:50",
    "Wiki-Vote.txt:directed:lt:50",
    "hep.txt:undirected:lt:50",
    "facebook_combined.txt.gz:undirected:lt:50",
    "soc-Slashdot0902.txt.gz:directed:lt:50",
    "hep.txt:undirected:0.01:50",
    "hep.txt:undirected:0.1:50",
    "facebook_combined.txt.gz:undirected:0.02:50",
    "facebook_combined.txt.gz:undirected:0.1:50",
    "soc-Slashdot0902.txt.gz:undirected:0.02:50",
    "soc-Slashdot0902.txt.gz:directed:0.01:50",
    "soc-Slashdot0902.txt.gz:directed:0.1:50",
    "large.txt:directed:wc:1",
    "large.txt:directed:wc:50",
    "large.txt:directed:wc:500",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Chances {
    /// The weighted cascade, with equal or with Exp(1) weights.
    Cascade,
    Exponential,
    Threshold,
    Trivalency,
    Same(f64),
}

#[derive(Clone)]
pub(super) struct Case {
    pub(super) text: String,
    pub(super) file: String,
    pub(super) is_undirected: bool,
    pub(super) chances: Chances,
    pub(super) k: usize,
}

impl FromStr for Case {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let [file, way @ ("directed" | "undirected"), chances, k] =
            text.split(':').collect::<Vec<_>>()[..]
        else {
            bail!("expected FILE:directed|undirected:MODEL:K");
        };
        let chances = match chances {
            "wc" => Chances::Cascade,
            "exp" => Chances::Exponential,
            "lt" => Chances::Threshold,
            "trivalency" => Chances::Trivalency,
            p => Chances::Same(p.parse()?),
        };
        let (text, file) = (text.replace(':', " "), file.to_owned());
        Ok(Self { text, file, is_undirected: way == "undirected", chances, k: k.parse()? })
    }
}

/// A row whose graph is in the working `folder`.
pub(super) struct Prepared<'a> {
    pub(super) case: &'a Case,
    pub(super) folder: &'a Path,
    /// In the order of their sources, as in most public files.
    pub(super) arcs: Vec<Arc>,
    pub(super) graph: Graph,
}

impl Case {
    /// Writes the graph so that all programs read it.
    pub(super) fn prepare<'a>(&'a self, graphs: &Path, folder: &'a Path) -> Result<Prepared<'a>> {
        let Loaded { graph, names, .. } =
            load(&graphs.join(&self.file), Values::Ignored, self.is_undirected)?;
        let (nodes, mut rng) = (graph.node_count(), Generator::seed_from_u64(1));
        let mut value = |from, to| match self.chances {
            Chances::Cascade | Chances::Threshold => 1.0,
            Chances::Exponential => rng.sample(rand_distr::Exp1),
            Chances::Trivalency => {
                dips_im::trivalency(&names.name(from), &names.name(to), self.is_undirected)
            }
            Chances::Same(p) => p,
        };
        let mut arcs: Vec<_> =
            graph.arcs().map(|(from, to, _)| (from, to, value(from, to))).collect();
        let is_relative = !matches!(self.chances, Chances::Trivalency | Chances::Same(_));
        for arcs in arcs.chunk_by_mut(|a, b| a.1 == b.1).filter(|_| is_relative) {
            let total: f64 = arcs.iter().map(|arc| arc.2).sum();
            arcs.iter_mut().for_each(|arc| arc.2 /= total);
        }
        arcs.sort_unstable_by_key(|arc| (arc.0, arc.1));
        let weights = if is_relative { Weights::Relative } else { Weights::Probabilities };
        let graph = build(nodes, arcs.iter().copied(), weights)?;
        let prepared = Prepared { case: self, folder, arcs, graph };
        prepared.write(FILE, !matches!(self.chances, Chances::Cascade | Chances::Threshold))?;
        Ok(prepared)
    }
}

impl Prepared<'_> {
    /// Dense ids after a line of counts, and a third column of probabilities if it `has_values`.
    pub(super) fn write(&self, name: &str, has_values: bool) -> Result<()> {
        let mut out = BufWriter::new(File::create(self.folder.join(name))?);
        writeln!(out, "{} {}", self.graph.node_count(), self.arcs.len())?;
        for &(source, target, p) in &self.arcs {
            match has_values {
                true => writeln!(out, "{source} {target} {}", p as f32)?,
                false => writeln!(out, "{source} {target}")?,
            }
        }
        Ok(out.flush()?)
    }

    /// To a standard error of 0.2%; but from fewer cascades if the seeds are rough anyway, or if
    /// the graph is large.
    pub(super) fn spread(&self, seeds: &[Node], random_seed: u64, is_rough: bool) -> Result<f64> {
        let mut options = dips_im::Options::new(random_seed);
        if self.case.chances == Chances::Threshold {
            options = options.model(Model::LinearThreshold);
        }
        if self.arcs.len() > 5_000_000 {
            options = options.simulations(if self.case.k == 1 { 1500 } else { 200 });
        } else if is_rough {
            options = options.simulations(200);
        }
        Ok(self.graph.spread(seeds, &options)?.mean)
    }
}
