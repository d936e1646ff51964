//! `dips arcs`: a graph as it was understood.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use dips_io::Output;
use dips_io::table::Report;
use dips_network::Loaded;

use crate::graph::GraphOptions;
use crate::messages::{notice, tell};

/// Write a graph as it was understood: each arc with its chance to be live
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dips arcs friends.txt --undirected -o arcs.csv")]
pub(crate) struct Arcs {
    /// Write to this file, in the format of its extension: csv, tsv, jsonl, parquet or feather
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphOptions,
}

impl Arcs {
    pub(crate) fn run(self) -> Result<()> {
        ensure!(self.graph.steps.is_none(), "--steps has no bearing on the arcs");
        self.graph.threads.start()?;
        let path = self.output.as_deref();
        let format = Report::format(path, self.graph.json)?;
        let output = Output::create(path, &[&self.graph.graph])?;
        let Loaded { graph, names, .. } = self.graph.load()?;
        let mut report =
            Report::new(output, format, &["source", "target"], &[("probability", false)])?;
        let mut has_arc = vec![false; graph.node_count()];
        for (source, target, probability) in graph.probabilities() {
            report.write(&[&names.name(source), &names.name(target)], &[probability])?;
            (has_arc[source as usize], has_arc[target as usize]) = (true, true);
        }
        tell(report.finish()?.as_slice(), None);
        if let isolated @ 1.. = has_arc.iter().filter(|&&has| !has).count() {
            notice(format_args!("{isolated} nodes have no arc, and are in no row"));
        }
        Ok(())
    }
}
