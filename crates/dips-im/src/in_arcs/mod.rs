//! The in-arcs of one node, in the form that suits their number and weights.

mod equal;
pub(crate) mod hits;
pub(crate) mod hub;
mod sample;
mod sorted;
mod sources;

pub(crate) use equal::Equal;
use hub::Hub;
use sorted::MAX_SORTED;
pub(crate) use sorted::{InArc, Sorted};
pub(crate) use sources::{GAP, give_back, make_room};

use crate::{Node, Weights};

/// One cache line, which is all that a search reads before it knows which arcs to fetch.
#[derive(Clone)]
#[repr(align(64))]
pub(crate) enum InArcs {
    Equal(Equal),
    Sorted(Sorted),
    Hub(Box<Hub>),
}

const _: () = assert!(size_of::<InArcs>() == 64);

impl Default for InArcs {
    fn default() -> Self {
        Self::Equal(Equal::default())
    }
}

impl InArcs {
    /// For distinct sources that all have one weight.
    pub(crate) fn equal(sources: Vec<Node>, weight: f64, weights: Weights) -> Self {
        let mut equal = Equal::new(sources, weight);
        equal.plan(weights);
        Self::Equal(equal)
    }

    /// For arcs with distinct sources.
    pub(crate) fn new(arcs: Vec<InArc>, weights: Weights) -> Self {
        let first = arcs.first().map_or(0.0, |arc| arc.weight);
        let mut form = if arcs.iter().all(|arc| arc.weight == first) {
            Self::Equal(Equal::new(arcs.iter().map(|arc| arc.source).collect(), first))
        } else if arcs.len() <= MAX_SORTED {
            Self::Sorted(Sorted::new(arcs))
        } else {
            Self::Hub(Box::new(Hub::new(&arcs, weights)))
        };
        form.plan(weights);
        form
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Equal(equal) => equal.sources.len(),
            Self::Sorted(sorted) => sorted.arcs().len(),
            Self::Hub(hub) => hub.len(),
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = InArc> {
        let (equal, sorted, hub) = match self {
            Self::Equal(equal) => (Some(equal), &[][..], None),
            Self::Sorted(sorted) => (None, sorted.arcs(), None),
            Self::Hub(hub) => (None, &[][..], Some(hub)),
        };
        let equal = equal.into_iter().flat_map(|equal| {
            equal.sources.iter().map(|source| InArc { weight: equal.weight, source })
        });
        equal.chain(sorted.iter().copied()).chain(hub.into_iter().flat_map(|hub| hub.iter()))
    }

    pub(crate) fn get(&self, source: Node) -> Option<f64> {
        match self {
            Self::Equal(equal) => equal.sources.find(source).map(|_| equal.weight),
            Self::Sorted(sorted) => {
                sorted.arcs().iter().find(|arc| arc.source == source).map(|arc| arc.weight)
            }
            Self::Hub(hub) => hub.get(source),
        }
    }

    /// Adds an arc or changes its weight, and returns the weight that it had.
    pub(crate) fn insert(&mut self, arc: InArc, weights: Weights) -> Option<f64> {
        let old = match self {
            Self::Equal(equal) if equal.weight == arc.weight || equal.sources.len() == 0 => {
                if equal.sources.find(arc.source).is_some() {
                    return Some(equal.weight);
                }
                equal.weight = arc.weight;
                equal.sources.push(arc.source);
                None
            }
            Self::Equal(_) => {
                let old = self.get(arc.source);
                let kept = self.iter().filter(|other| other.source != arc.source);
                let mut arcs = Vec::with_capacity(self.len() + 1);
                arcs.extend(kept.chain([arc]));
                *self = Self::new(arcs, weights);
                return old;
            }
            Self::Sorted(sorted) => {
                let old = sorted.remove(arc.source);
                sorted.push(arc);
                old
            }
            Self::Hub(hub) => hub.insert(arc),
        };
        self.settle(weights);
        old
    }

    pub(crate) fn remove(&mut self, source: Node, weights: Weights) -> Option<f64> {
        let old = match self {
            Self::Equal(equal) => {
                equal.sources.remove(equal.sources.find(source)?);
                equal.weight
            }
            Self::Sorted(sorted) => sorted.remove(source)?,
            Self::Hub(hub) => hub.remove(source)?,
        };
        self.settle(weights);
        Some(old)
    }

    /// Ends an update, in another form if this one no longer suits. That moves a bounded number
    /// of arcs, or O(1) for each update since the last time.
    fn settle(&mut self, weights: Weights) {
        let suits = match self {
            Self::Equal(_) => true,
            Self::Sorted(sorted) => match sorted.arcs() {
                [first, .., last] => {
                    first.weight > last.weight && sorted.arcs().len() <= MAX_SORTED
                }
                _ => false,
            },
            Self::Hub(hub) => hub.len() > MAX_SORTED / 2 && hub.is_in_shape(),
        };
        if suits { self.plan(weights) } else { *self = Self::new(self.iter().collect(), weights) }
    }

    fn plan(&mut self, weights: Weights) {
        match self {
            Self::Equal(equal) => equal.plan(weights),
            Self::Sorted(sorted) => sorted.plan(weights),
            Self::Hub(_) => {}
        }
    }
}
