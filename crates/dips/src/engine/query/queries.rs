//! The view of an index through which it is queried.

use std::ops::Deref;

use crate::engine::update::engine::Engine;

/// An index, to be read. Each file of this folder adds one kind of query.
#[derive(Clone, Copy)]
pub(crate) struct Queries<'a>(pub(crate) &'a Engine);

impl Deref for Queries<'_> {
    type Target = Engine;

    #[inline(always)]
    fn deref(&self) -> &Engine {
        self.0
    }
}
