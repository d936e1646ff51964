//! The names of nodes, and errors that speak of nodes by them.

use std::fmt::{Debug, Display};
use std::io::ErrorKind;

use dips_im::{Error, Node};
use dips_io::graph::Names;
use dips_notice::{Kind, Notice, set, setting};

/// The names of a graph's nodes. They are kept beside the graph, so that a selection can run on
/// other threads while the names are Python's objects.
pub trait NodeNames {
    /// A name. Messages show its `Debug` form.
    type Name: Debug + ?Sized;
    /// A notice, or whatever else a lookup can fail with.
    type Error: From<Notice>;

    /// The node of this name, if there is one.
    fn get(&self, name: &Self::Name) -> Result<Option<Node>, Self::Error>;

    /// The name of a node.
    fn of(&self, node: Node) -> impl Debug + Display;

    /// Whether two names would stand for one node.
    fn are_same(&self, names: [&Self::Name; 2]) -> Result<bool, Self::Error>;

    /// Names a new node.
    fn add(&mut self, name: &Self::Name, node: Node) -> Result<(), Self::Error>;

    /// Forgets the name of a node.
    fn forget(&mut self, node: Node) -> Result<(), Self::Error>;

    /// The node of this name, which must be there.
    fn find(&self, name: &Self::Name) -> Result<Node, Self::Error> {
        Ok(self.get(name)?.ok_or_else(|| unknown(name))?)
    }
}

pub(crate) fn unknown(name: impl Debug) -> Notice {
    Notice::new(Kind::Unknown, format!("node {name:?} is not in the graph"))
}

impl NodeNames for Names {
    type Name = str;
    type Error = Notice;

    fn get(&self, name: &str) -> Result<Option<Node>, Notice> {
        Ok(self.id(name))
    }

    fn of(&self, node: Node) -> impl Debug + Display {
        self.name(node)
    }

    fn are_same(&self, [one, other]: [&str; 2]) -> Result<bool, Notice> {
        Ok(one == other)
    }

    fn add(&mut self, name: &str, node: Node) -> Result<(), Notice> {
        self.insert(name, node);
        Ok(())
    }

    fn forget(&mut self, node: Node) -> Result<(), Notice> {
        self.remove(node);
        Ok(())
    }
}

/// An error of the algorithms, with the user's own names for their nodes.
pub fn explain(error: Error, names: &impl NodeNames) -> Notice {
    match error {
        Error::InWeightsAboveOne(node, sum) => {
            let (name, sum) = (names.of(node), sum as f32);
            Notice::invalid(format!("the weights into node {name:?} add up to {sum}")).remedy(
                "{} allows at most 1, and {} takes them as shares",
                [set("model", "lt"), setting("weight")],
            )
        }
        // Each weight has been checked, so this one is the sum of an arc's repeats.
        Error::InvalidWeight(source, target, _) => {
            let (source, target) = (names.of(source), names.of(target));
            format!("the weights of {source:?} → {target:?} add up past the largest float").into()
        }
        Error::Blocked(node) => {
            format!("node {:?} cannot be both a seed and blocked", names.of(node)).into()
        }
        Error::InvalidValue(node, value) => format!(
            "node {:?} cannot have the value {value:?}: it must be a finite number, 0 or more",
            names.of(node)
        )
        .into(),
        Error::InvalidCost(node, cost) => format!(
            "node {:?} cannot have the cost {cost:?}: it must be a finite number above 0",
            names.of(node)
        )
        .into(),
        Error::TooManySets | Error::TooManyNodes(_) | Error::OutOfMemory { .. } => {
            Notice::new(Kind::Io(ErrorKind::OutOfMemory), error)
        }
        _ => Notice::invalid(error),
    }
}
