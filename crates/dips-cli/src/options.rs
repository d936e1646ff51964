//! Options that several commands share.

use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::messages::notice;

#[derive(clap::Args)]
pub(crate) struct Seed {
    /// The random seed, for a repeatable run [default: a new one, which is reported]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl Seed {
    /// The seed, for a command that reports it itself. A new one has 53 bits, so that any program
    /// can pass it on as a number.
    pub(crate) fn quietly(&self) -> u64 {
        self.seed.unwrap_or_else(|| rand::random::<u64>() >> 11)
    }

    pub(crate) fn choose(&self) -> u64 {
        let seed = self.quietly();
        if self.seed.is_none() {
            notice(format_args!("random seed: {seed}"));
        }
        seed
    }
}

#[derive(clap::Args)]
pub(crate) struct Threads {
    /// The number of threads; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub(crate) fn count(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.map_or_else(cores, usize::from)
    }

    pub(crate) fn start(&self) -> Result<()> {
        Ok(rayon::ThreadPoolBuilder::new().num_threads(self.count()).build_global()?)
    }
}

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct Decoding {
    /// The file's encoding [default: UTF-8 or UTF-16, and else Windows-1252]
    #[arg(long, value_name = "NAME")]
    pub(crate) encoding: Option<dips_io::Encoding>,
    /// The mark before decimals; the other one groups thousands [default: found out]
    #[arg(long, value_name = "point|comma")]
    pub(crate) decimal: Option<dips_io::Decimal>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Missing {
    /// Stop
    Error,
    /// Leave the row out, and report how many were
    Skip,
}

/// A file that a command may read, after what it holds.
pub(crate) type Named<'a> = (&'a str, Option<&'a Path>);

/// The paths of those `files` that are given. At most one may be standard input.
pub(crate) fn inputs<'a>(files: &[Named<'a>]) -> Result<Vec<&'a Path>> {
    let mut piped = files.iter().filter(|file| file.1.is_some_and(|path| path.as_os_str() == "-"));
    if let (Some((first, _)), Some((second, _))) = (piped.next(), piped.next()) {
        bail!("the {first} and the {second} cannot both be standard input");
    }
    Ok(files.iter().filter_map(|file| file.1).collect())
}

/// Values between commas. Double quotes keep one whole, and are doubled within it.
pub(crate) fn split_list(list: &str) -> Result<Vec<String>> {
    let (mut values, mut pieces) = (Vec::new(), list.split(','));
    while let Some(piece) = pieces.next() {
        let mut value = piece.trim_start().to_owned();
        if value.starts_with('"') {
            while value.matches('"').count() % 2 == 1 {
                value = format!("{value},{}", pieces.next().context("a quote is not closed")?);
            }
            let inner = value.trim_end()[1..].strip_suffix('"');
            value = inner.context("text follows a closing quote")?.replace("\"\"", "\"");
        }
        values.push(value.trim().to_owned());
    }
    Ok(values)
}
