//! A stratum that may have very few rows. Its sums alone would then take more memory than they do.

use serde::{Deserialize, Serialize};

use crate::design::Extent;
use crate::stratum::Stratum;
use crate::{Method, Unit};

/// Up to this many rows are kept as they came.
const FEW: usize = 8;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Slot<T> {
    /// A row that was only counted has no item.
    Few(Vec<(Unit, Option<T>)>),
    Many(Box<Stratum<T>>),
}

/// The size and the method of a stratum.
pub(crate) type Terms = (f64, Method);

impl<T> Slot<T> {
    /// Takes in a row. This is the slow way, for a stratum that has few.
    #[cold]
    pub(crate) fn push(&mut self, unit: Unit, item: Option<T>, terms: Terms) {
        match self {
            Self::Few(rows) if rows.len() < FEW => {
                rows.reserve_exact(1);
                rows.push((unit, item));
            }
            Self::Few(rows) => {
                *self = Self::Many(Box::new(Self::Few(std::mem::take(rows)).into_stratum(terms)));
                self.push(unit, item, terms);
            }
            Self::Many(stratum) => stratum.push(unit, item),
        }
    }

    pub(crate) fn into_stratum(self, (size, method): Terms) -> Stratum<T> {
        let rows = match self {
            Self::Few(rows) => rows,
            Self::Many(stratum) => return *stratum,
        };
        let mut stratum = Stratum::new(size, method);
        rows.into_iter().for_each(|(unit, item)| stratum.push(unit, item));
        stratum
    }

    pub(crate) fn merge(&mut self, other: Self, terms: Terms) {
        match (&mut *self, other) {
            (_, Self::Few(rows)) => {
                rows.into_iter().for_each(|(unit, item)| self.push(unit, item, terms))
            }
            (Self::Many(stratum), Self::Many(other)) => stratum.merge(*other),
            (Self::Few(_), other) => {
                let few = std::mem::replace(self, other);
                self.merge(few, terms);
                self.sweep();
            }
        }
    }

    /// Drops what can no longer matter.
    pub(crate) fn sweep(&mut self) {
        if let Self::Many(stratum) = self {
            stratum.sweep();
        }
    }

    /// The rows that it keeps an item for.
    pub(crate) fn kept(&self) -> Vec<u64> {
        match self {
            Self::Few(rows) => {
                rows.iter().filter(|row| row.1.is_some()).map(|row| row.0.order).collect()
            }
            Self::Many(stratum) => stratum.kept().map(|unit| unit.order).collect(),
        }
    }

    pub(crate) fn extent<'a>(&self, name: &'a str) -> Extent<'a> {
        match self {
            Self::Few(rows) => {
                let mut counted = Stratum::<()>::new(1.0, Method::Poisson);
                rows.iter().for_each(|row| counted.count(row.0.weight));
                counted.extent(name)
            }
            Self::Many(stratum) => stratum.extent(name),
        }
    }
}
