//! Nodes that the user names, on the command line or in a file.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use dips_im::Node;
use dips_io::Input;
use dips_io::graph::Names;

use crate::network::find;
use crate::notice;
use crate::options::split_list;

/// Names, each with its place.
pub(crate) struct NodeList(Vec<(String, String)>);

impl NodeList {
    /// The names in the `lists` of a `flag`, and on the lines of a `file`.
    pub(crate) fn read(flag: &str, lists: &[String], file: Option<&Path>) -> Result<Self> {
        let mut names = Vec::new();
        for list in lists {
            let split = split_list(list).with_context(|| flag.to_owned())?;
            names.extend(
                split
                    .into_iter()
                    .filter(|name| !name.is_empty())
                    .map(|name| (name, flag.to_owned())),
            );
        }
        if let Some(file) = file {
            names.extend(
                dips_io::graph::read_names(Input::open(file)?)?
                    .into_iter()
                    .map(|(name, place)| (name, place.to_string())),
            );
        }
        Ok(Self(names))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The nodes of these names. One that is not in the graph is an error.
    pub(crate) fn nodes(&self, names: &Names) -> Result<Vec<Node>> {
        self.0
            .iter()
            .map(|(name, place)| find(names, name).with_context(|| place.clone()))
            .collect()
    }

    /// A list of those who can be had often names some who are not in the graph.
    pub(crate) fn notice_unknown_candidates(&self, names: &Names) {
        if let Err(error) = self.nodes(names) {
            notice(format_args!("{error:#}; candidates that are not in the graph are left out"));
        }
    }

    /// Those that are in the graph now.
    pub(crate) fn present(&self, names: &Names) -> Vec<Node> {
        self.0.iter().filter_map(|(name, _)| names.id(name)).collect()
    }
}

/// Refuses `files` of which more than one is standard input.
pub(crate) fn check_one_stdin<'a>(
    files: impl IntoIterator<Item = (&'a str, Option<&'a Path>)>,
) -> Result<()> {
    let mut piped =
        files.into_iter().filter(|file| file.1.is_some_and(|path| path.as_os_str() == "-"));
    let (first, second) = (piped.next().unwrap_or_default().0, piped.next().unwrap_or_default().0);
    ensure!(second.is_empty(), "the {first} and the {second} cannot both be standard input");
    Ok(())
}
