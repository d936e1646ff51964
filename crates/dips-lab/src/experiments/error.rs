//! The error of every experiment.

/// Why a run stopped.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A result could not be written.
    #[error(transparent)]
    Output(#[from] dips_io::Error),
    /// The folder could not be made, or a table not formatted.
    #[error("{0}")]
    Other(String),
    /// A selection of seeds failed.
    #[error(transparent)]
    Influence(#[from] dips_im::Error),
}

pub(super) type Result<T = ()> = std::result::Result<T, Error>;
