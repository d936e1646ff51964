//! The random stream of an index.

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rand::rngs::{StdRng, SysRng, Xoshiro256PlusPlus};
use rand::{Rng, SeedableRng};

pub(crate) type Quick = dips::Lookahead<Xoshiro256PlusPlus>;

#[allow(clippy::large_enum_variant)]
pub(crate) enum Stream {
    /// From the user's seed. Copies and forks go on alike.
    Seeded(Quick),
    /// Each copy and each process gets another.
    Free(Quick),
    /// As `Free`, but cryptographic, and seeded by the system alone.
    Secure(StdRng),
}

/// Evaluates `$work` with `$rng` as the generator of a `&mut Stream`, whichever kind that is.
macro_rules! with_generator {
    ($stream:expr, |$rng:ident| $work:expr) => {
        match $stream {
            Stream::Seeded($rng) | Stream::Free($rng) => $work,
            Stream::Secure($rng) => $work,
        }
    };
}
pub(crate) use with_generator;

impl Stream {
    /// A quick stream from these four `words` of state.
    pub(crate) fn from_words(words: [u64; 4], is_seeded: bool) -> Self {
        let state = std::array::from_fn(|at| words[at / 8].to_le_bytes()[at % 8]);
        Self::quick(Xoshiro256PlusPlus::from_seed(state), is_seeded)
    }

    pub(crate) fn from_seed(seed: u64, is_seeded: bool) -> Self {
        Self::quick(Xoshiro256PlusPlus::seed_from_u64(seed), is_seeded)
    }

    fn quick(rng: Xoshiro256PlusPlus, is_seeded: bool) -> Self {
        if is_seeded { Self::Seeded(Quick::new(rng)) } else { Self::Free(Quick::new(rng)) }
    }

    pub(crate) fn secure() -> PyResult<Self> {
        let rng = StdRng::try_from_rng(&mut SysRng);
        rng.map(Self::Secure).map_err(|error| PyOSError::new_err(error.to_string()))
    }

    /// The stream of a copy, or of a forked process, which has this `random` number of its own.
    pub(crate) fn for_copy(&self, random: u64) -> PyResult<Self> {
        match self {
            Self::Seeded(rng) => Ok(Self::Seeded(rng.clone())),
            Self::Free(rng) => Ok(Self::from_seed(rng.clone().next_u64() ^ random, false)),
            Self::Secure(_) => Self::secure(),
        }
    }
}
