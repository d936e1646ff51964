//! Who counts for a spread, and for how much: values and blocked nodes.

use crate::node_set::NodeSet;
use crate::{Error, Node, Options};

#[derive(Clone)]
pub(crate) struct Audience {
    pub(crate) blocked: NodeSet,
    /// By id, in `unit`s, with 0 for a blocked node. Without values, each other node counts 1.
    values: Option<Vec<f64>>,
    /// A power of 2, chosen so that a node counts about 1 on average, whatever the user's scale.
    pub(crate) unit: f64,
    /// What all nodes count together, in units.
    pub(crate) total: f64,
}

/// The largest power of 2 that is at most `number`, within the normal floats.
pub(crate) fn power_below(number: f64) -> f64 {
    f64::from_bits(number.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE)
}

impl Audience {
    /// That of the `options`, among so many `nodes`. `require` refuses what is no node.
    pub(crate) fn new(
        options: &Options<'_>,
        nodes: usize,
        require: impl Fn(Node) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        options.blocked.iter().try_for_each(|&node| require(node))?;
        let blocked = NodeSet::new(options.blocked);
        let Some(listed) = options.values else {
            return Ok(Self {
                total: (nodes - blocked.len()) as f64,
                blocked,
                values: None,
                unit: 1.0,
            });
        };
        let mut values = Vec::new();
        for &(node, value) in listed {
            require(node)?;
            if !(0.0..=f64::MAX).contains(&value) {
                return Err(Error::InvalidValue(node, value));
            }
            values.resize(values.len().max(node as usize + 1), 0.0);
            values[node as usize] = if blocked.contains(node) { 0.0 } else { value };
        }
        let sum = values.iter().fold(0.0, |sum, value| sum + value);
        if sum > f64::MAX {
            return Err(Error::ValuesTooLarge);
        }
        let unit = power_below(sum / nodes as f64);
        values.iter_mut().for_each(|value| *value /= unit);
        Ok(Self { blocked, values: Some(values), unit, total: sum / unit })
    }

    pub(crate) fn has_values(&self) -> bool {
        self.values.is_some()
    }

    /// What `node` counts, in units.
    #[inline]
    pub(crate) fn value(&self, node: Node) -> f64 {
        match &self.values {
            Some(values) => values.get(node as usize).copied().unwrap_or(0.0),
            None => f64::from(!self.blocked.contains(node)),
        }
    }

    /// What distinct `nodes` count, of which none is blocked.
    #[inline]
    pub(crate) fn sum(&self, nodes: &[Node]) -> f64 {
        match self.values {
            Some(_) => nodes.iter().fold(0.0, |sum, &node| sum + self.value(node)),
            None => nodes.len() as f64,
        }
    }

    /// Refuses a blocked node among the `seeds`.
    pub(crate) fn check(&self, seeds: &[Node]) -> Result<(), Error> {
        let found = seeds.iter().find(|&&seed| self.blocked.contains(seed));
        found.map_or(Ok(()), |&seed| Err(Error::Blocked(seed)))
    }

    /// The roots among all `nodes`, which are those that count; and with values, the running sum of
    /// what they count. Nothing, if all count 1.
    pub(crate) fn roots(&self, nodes: &[Node]) -> Option<(Vec<Node>, Vec<f64>)> {
        if self.values.is_none() && self.blocked.len() == 0 {
            return None;
        }
        let roots: Vec<Node> =
            nodes.iter().copied().filter(|&node| self.value(node) > 0.0).collect();
        let ends = roots.iter().filter(|_| self.has_values()).scan(0.0, |sum, &root| {
            *sum += self.value(root);
            Some(*sum)
        });
        let ends = ends.collect();
        Some((roots, ends))
    }
}
