//! What all formats share: names, labels, directions and weights.

use crate::graph::list::EdgeList;
use crate::graph::names::Names;
use crate::graph::options::Options;
use crate::graph::values::{self, Rule, Values};
use crate::source::{decode, listed, quote, trim};
use crate::text::columns::loosely;
use crate::text::number::Clues;
use crate::{Error, Notice, Result, bail, set, setting, switch};

/// A message lists at most this many attributes.
const MAX_LISTED: usize = 40;
/// The most lists or elements that may be open at once.
pub(super) const MAX_DEPTH: usize = 100;

#[derive(Default)]
pub(super) struct Builder {
    pub(super) options: Options,
    /// Its direction is that of the arcs that have none of their own.
    pub(super) list: EdgeList,
    labels: Vec<(u32, String)>,
    /// For each node that is named by id: the line of its first arc, until it is declared.
    undeclared: Vec<Option<u64>>,

    /// Whether each arc goes both ways, where it says so itself.
    both_ways: Vec<Option<bool>>,

    /// The values up to the last arc that has one, with NaN for those that have none.
    values: Vec<f64>,
    /// The lines of the first arc, and of the first without a value.
    first_line: Option<u64>,
    first_without_value: Option<u64>,
    /// The format says that an arc without a value has 1.
    pub(super) is_one_by_default: bool,
    /// That of the attribute, for an arc that does not give it.
    pub(super) default: Option<f64>,
    /// The attribute that holds the values.
    wanted: Option<String>,
    /// How the file spells that, as far as it has been read: exactly so, or else in these ways.
    spellings: Vec<String>,
    /// The first attributes that the arcs have.
    attributes: Vec<String>,
    clues: Clues,
}

impl Builder {
    pub(super) fn new(options: &Options) -> Result<Self> {
        let (wanted, rule) = match &options.values {
            Values::Declared => (Some("weight"), None),
            Values::Ignored => (None, None),
            Values::Weights(name) => (Some(&name[..]), None),
            Values::Probabilities(name) => (Some(&name[..]), Rule::parse(name)?),
        };
        let are_probabilities = matches!(options.values, Values::Probabilities(_));
        let is_reversed = options.reverse;
        Ok(Self {
            list: EdgeList { are_probabilities, rule, is_reversed, ..EdgeList::default() },
            wanted: wanted.filter(|_| rule.is_none()).map(str::to_owned),
            options: options.clone(),
            ..Self::default()
        })
    }

    /// Whether the values are in the arcs' attribute `name`.
    pub(super) fn wants(&mut self, name: &str) -> bool {
        if self.attributes.len() < MAX_LISTED && !self.attributes.iter().any(|seen| seen == name) {
            self.attributes.push(name.to_owned());
        }
        let Some(wanted) = self.wanted.as_ref().filter(|_| self.is_like_wanted(name)) else {
            return false;
        };
        if self.spellings.first() == Some(wanted) {
            return name == wanted;
        }
        if name == wanted && !self.spellings.is_empty() {
            // The exact name wins, so what has been read under another does not count.
            (self.values, self.default, self.spellings) = Default::default();
            self.first_without_value = self.first_without_value.or(self.first_line);
        }
        if self.spellings.len() < 2 && !self.spellings.iter().any(|seen| seen == name) {
            self.spellings.push(name.to_owned());
        }
        true
    }

    fn is_like_wanted(&self, name: &str) -> bool {
        self.wanted.as_ref().is_some_and(|wanted| {
            wanted.trim().eq_ignore_ascii_case(name.trim())
                || ((!name.is_ascii() || name.contains(' ')) && loosely(wanted) == loosely(name))
        })
    }

    /// Whether the values are the format's own, which go by `weight`, or by 3 as in an edge list.
    pub(super) fn wants_own(&mut self) -> bool {
        self.wants("weight") || self.wanted.as_deref() == Some("3")
    }

    /// The same, but without saying that the file has any.
    pub(super) fn would_want_own(&self) -> bool {
        self.is_like_wanted("weight") || self.wanted.as_deref() == Some("3")
    }

    pub(super) fn arc_count(&self) -> u64 {
        self.list.sources.len() as u64
    }

    /// The node of this name, which is added if it is new.
    pub(super) fn node(&mut self, name: &[u8]) -> Result<u32> {
        self.list.names.intern(trim(name))
    }

    /// The node `number` of those from 1 to `count`.
    pub(super) fn numbered(&mut self, number: u64, count: u64) -> Result<u32> {
        if !(1..=count).contains(&number) {
            bail!("there is no node {number}: the file declares 1 to {count}");
        }
        self.list.names.intern_number(number)
    }

    /// The node with this id, which has to be declared before the file ends.
    pub(super) fn refer(&mut self, id: &[u8], line: u64) -> Result<u32> {
        let node = self.node(id)?;
        self.undeclared.resize(self.list.names.id_bound(), Some(line));
        Ok(node)
    }

    /// Declares the node with this id.
    pub(super) fn declare(&mut self, id: &[u8]) -> Result<u32> {
        let node = self.refer(id, 0)?;
        match self.undeclared[node as usize].take() {
            Some(_) => Ok(node),
            None => bail!("the node {} is declared twice", quote(id)),
        }
    }

    /// The first node that is referred to and not declared: its line and its id.
    pub(super) fn first_undeclared(&self) -> Option<(u64, String)> {
        let found = (0..).zip(&self.undeclared).find_map(|(node, line)| Some((node, (*line)?)));
        found.map(|(node, line)| (line, quote(self.list.names.name(node).as_bytes())))
    }

    /// Gives a node a label, in place of any that it has.
    pub(super) fn label(&mut self, node: u32, label: &[u8]) {
        if !trim(label).is_empty() {
            self.labels.push((node, decode(trim(label)).into_owned()));
        }
    }

    /// Reads a weight or a probability.
    pub(super) fn value(&mut self, text: &[u8], line: u64) -> Result<f64> {
        values::check(self.number(text, line)?, self.list.are_probabilities)
    }

    /// Reads a number of either sign.
    pub(super) fn number(&mut self, text: &[u8], line: u64) -> Result<f64> {
        values::read_number(text, line, &mut self.clues, self.options.decimal.unwrap_or_default())
    }

    pub(super) fn arc(
        &mut self,
        (source, target): (u32, u32),
        both_ways: Option<bool>,
        value: Option<f64>,
        line: u64,
    ) {
        self.first_line.get_or_insert(line);
        if let Some(value) = value.or(self.default) {
            self.values.resize(self.list.sources.len(), f64::NAN);
            self.values.push(value);
        } else {
            self.first_without_value.get_or_insert(line);
        }
        self.list.sources.push(source);
        self.list.targets.push(target);
        self.both_ways.push(both_ways);
    }

    pub(super) fn notice(&mut self, guess: impl ToString) {
        self.list.notices.push(Notice::guess(guess));
    }

    /// Tells of a guess that the switch `name` would change.
    pub(super) fn advise(&mut self, guess: &str, advice: &str, name: &'static str) {
        self.list.notices.push(Notice::guess(guess).remedy(advice, [switch(name)]));
    }

    /// Forgets values that are all 1 and were not asked for: they only mark the arcs.
    pub(super) fn drop_ones(&mut self) {
        if self.options.values.column().is_none() && self.values.iter().all(|&value| value == 1.0) {
            self.values = Vec::new();
        }
    }

    pub(super) fn finish(mut self) -> Result<EdgeList> {
        if let Some((line, id)) = self.first_undeclared() {
            let cause = format!("an edge has the node {id}, which is not declared");
            return Err(Error::invalid(cause).on_line(line));
        }
        if let Some(doubt) = self.clues.ambiguity(false).filter(|_| self.options.decimal.is_none())
        {
            return Err(doubt);
        }
        self.list.values = self.take_values()?;
        self.use_labels();
        let overruled = self.options.both_ways();
        let default = overruled.unwrap_or(self.list.is_undirected);
        self.list.is_undirected = default;
        for own in self.both_ways {
            self.list.push_direction(overruled.or(own).unwrap_or(default));
        }
        self.list.names.finish();
        Ok(self.list)
    }

    fn take_values(&mut self) -> Result<Option<Vec<f64>>> {
        let Some(wanted) = &self.wanted else { return Ok(None) };
        if let [first, second] = &self.spellings[..] {
            let cause = format!("the edges have both {first:?} and {second:?}, but no {wanted:?}");
            return Err(Error::ambiguous(cause).remedy("name one with {}", [setting("weight")]));
        }
        let mut values = std::mem::take(&mut self.values);
        if self.options.values.column().is_none() {
            for name in &self.attributes {
                let key = match &loosely(name)[..] {
                    "probability" => "probability",
                    "value" | "capacity" if values.is_empty() => "weight",
                    _ => continue,
                };
                let notice = Notice::guess(format!("the attribute {name} is not used"));
                self.list.notices.push(notice.remedy("to use it, give {}", [set(key, &name[..])]));
            }
            if values.is_empty() {
                return Ok(None);
            }
        } else if values.is_empty() && !self.list.sources.is_empty() {
            let others = self.attributes.iter().filter(|name| !self.is_like_wanted(name));
            let others = Some(listed(others)).filter(|names| !names.is_empty());
            let others = others.as_deref().unwrap_or("none");
            bail!("no edge has the attribute {wanted:?}; others: {others}");
        }
        if let Some(line) = self.first_without_value.filter(|_| !self.is_one_by_default) {
            if self.list.are_probabilities {
                return Err(Error::invalid(format!("the edge has no {wanted:?}")).on_line(line));
            }
            self.notice(format!("the edge on line {line} and any others without {wanted:?} get 1"));
        }
        values.resize(self.list.sources.len(), 1.0);
        values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 1.0);
        Ok(Some(values))
    }

    /// Names the nodes by their labels, if these tell them apart.
    fn use_labels(&mut self) {
        if self.labels.iter().all(|(node, label)| *label == self.list.names.name(*node)) {
            return;
        }
        let mut labels: Vec<_> =
            (0..self.list.names.id_bound() as u32).map(|id| self.list.names.name(id)).collect();
        self.labels.iter().for_each(|(node, label)| labels[*node as usize] = label.into());
        let mut names = Names::default();
        for (node, label) in (0..).zip(labels) {
            if names.intern(label.as_bytes()) != Ok(node) {
                let label = quote(label.as_bytes());
                return self.notice(format!(
                    "nodes are named by their ids, as two have the label {label}"
                ));
            }
        }
        self.notice("nodes are named by their labels, not their ids");
        self.list.names = names;
    }
}

/// Notes that a graph starts, and fails if one has come before.
pub(super) fn first_graph(has_graph: &mut bool) -> Result<()> {
    if std::mem::replace(has_graph, true) {
        bail!("a second graph starts here: save the one to read by itself");
    }
    Ok(())
}
