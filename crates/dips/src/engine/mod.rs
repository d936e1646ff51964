//! The index behind [`PpsIndex`](crate::PpsIndex) and [`PpsMap`](crate::PpsMap), in layers.
//!
//! Each uses only those before it: [`numbers`], [`store`], [`table`], [`update`], [`query`].

pub(crate) mod numbers;
mod query;
mod store;
mod table;
#[cfg(test)]
mod tests;
mod update;

pub(crate) use query::hint::{Hints, Place};
pub(crate) use query::hit::Naming;
pub(crate) use query::queries::Queries;
pub(crate) use store::slots::{Slot, Slots};
pub(crate) use update::engine::{Engine, MAX_IDS};
