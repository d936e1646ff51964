//! The parts that a build can leave out. Their files are still recognised, and are refused by name.

use crate::{Error, Result};

/// A cargo feature.
#[derive(Clone, Copy, Debug)]
pub enum Feature {
    /// Parquet, Feather and Arrow streams.
    Parquet,
    /// xlsx, xlsb, xls and ods.
    Workbooks,
    /// GraphML, GEXF and GML.
    Xml,
    /// zstd, bzip2, xz and zip.
    Compressions,
    /// Charts as SVG.
    Charts,
}

impl Feature {
    /// Its name, whether this build has it, and what needs it.
    fn facts(self) -> (&'static str, bool, &'static str) {
        match self {
            Self::Parquet => ("parquet", cfg!(feature = "parquet"), "Parquet and Feather"),
            Self::Workbooks => ("workbooks", cfg!(feature = "workbooks"), "workbooks"),
            Self::Xml => ("xml", cfg!(feature = "xml"), "GraphML, GEXF and GML"),
            Self::Compressions => {
                ("compressions", cfg!(feature = "compressions"), "zstd, bzip2, xz and zip")
            }
            Self::Charts => ("charts", cfg!(feature = "charts"), "charts"),
        }
    }

    /// Fails unless this build has it.
    pub fn require(self) -> Result<()> {
        if self.facts().1 { Ok(()) } else { Err(self.missing()) }
    }

    pub(crate) fn missing(self) -> Error {
        let (name, _, what) = self.facts();
        Error::unsupported(format!(
            "{what} need the cargo feature `{name}`, which this build lacks"
        ))
    }
}
