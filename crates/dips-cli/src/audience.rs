//! The files and lists that say what each node counts and costs, and which are blocked.

use std::path::{Path, PathBuf};

use anyhow::Result;
use dips_io::Input;
use dips_io::graph::read_numbers;
use dips_network::Question;

use crate::messages::tell;
use crate::node_list::NodeList;
use crate::options::{Named, inputs};

#[derive(clap::Args)]
pub(crate) struct AudienceOptions {
    /// A table of node and value: a reached node counts its value, or 0 if it is not listed
    #[arg(long, value_name = "FILE", id = "node_values")]
    values: Option<PathBuf>,
    /// Nodes that are never reached and never chosen; all other arcs keep their probabilities
    #[arg(long, value_name = "A,B,…")]
    blocked: Vec<String>,
    /// A file with the name of such a node on each line
    #[arg(long, value_name = "FILE")]
    blocked_file: Option<PathBuf>,
}

impl AudienceOptions {
    /// The paths of all inputs: a command's `own` files, and these.
    pub(crate) fn inputs<'a>(&'a self, own: &[Named<'a>]) -> Result<Vec<&'a Path>> {
        let (values, blocked) = (self.values.as_deref(), self.blocked_file.as_deref());
        inputs(&[own, &[("values", values), ("blocked nodes", blocked)]].concat())
    }

    /// Adds them to a question, and returns the blocked nodes with their places.
    pub(crate) fn read(&self, asked: &mut Question<String>) -> Result<NodeList> {
        let blocked = NodeList::read("--blocked", &self.blocked, self.blocked_file.as_deref())?;
        asked.values = self.values.as_deref().map(|path| numbers(path, "value")).transpose()?;
        asked.blocked = blocked.names();
        Ok(blocked)
    }
}

/// The rows of a table of `node` and a `column` of values or costs.
pub(crate) fn numbers(path: &Path, column: &str) -> Result<Vec<(String, f64)>> {
    let (rows, notices) = read_numbers(Input::open(path)?, column, column == "cost")?;
    tell(&notices, None);
    Ok(rows)
}
