//! Nodes that the user names, on the command line or in a file.

use std::path::Path;

use anyhow::{Context, Result};
use dips_im::Node;
use dips_io::Input;
use dips_io::graph::{Names, read_names};
use dips_network::NodeNames;
use dips_notice::{Notice, Place};

use crate::lines::Name;
use crate::messages::notice;
use crate::options::split_list;

/// Names, each with its place.
pub(crate) struct NodeList(Vec<(String, Place)>);

impl NodeList {
    /// The names in the `lists` of a `flag`, and on the lines of a `file`.
    pub(crate) fn read(flag: &str, lists: &[String], file: Option<&Path>) -> Result<Self> {
        let mut names = Vec::new();
        for list in lists {
            let split = split_list(list).with_context(|| flag.to_owned())?;
            let listed = split.into_iter().filter(|name| !name.is_empty());
            names.extend(listed.map(|name| (name, flag.into())));
        }
        if let Some(file) = file {
            names.extend(read_names(Input::open(file)?)?);
        }
        Ok(Self(names))
    }

    /// The names in one `field` of an operation.
    pub(crate) fn of(field: &str, names: &[Name]) -> Result<Self> {
        let placed = names.iter().map(|name| Ok((name.node()?.to_owned(), field.into())));
        Ok(Self(placed.collect::<Result<_>>()?))
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.0.iter().map(|(name, _)| name.clone()).collect()
    }

    /// The nodes of those names that are in the graph.
    pub(crate) fn ids(&self, names: &Names) -> Vec<Node> {
        self.0.iter().filter_map(|(name, _)| names.id(name)).collect()
    }

    /// Refuses a name that is not in the graph.
    pub(crate) fn check(&self, names: &Names) -> Result<(), Notice> {
        self.0.iter().try_for_each(|(name, place)| {
            names.find(name).map(drop).map_err(|error| Notice::at(place.clone(), error))
        })
    }

    /// Tells of names that are not in the graph, and which are left out of the list of `what`.
    pub(crate) fn notice_unknown(&self, what: &str, names: &Names) {
        if let Err(error) = self.check(names) {
            notice(format_args!("{error}; {what} that are not in the graph are left out"));
        }
    }

    /// Takes a name off the list, and returns whether it was there.
    pub(crate) fn remove(&mut self, name: &str) -> bool {
        self.0.extract_if(.., |entry| entry.0 == name).count() > 0
    }
}
