//! As much of Thrift's compact protocol as it takes to walk a footer or a page's header.

use std::io::{self, Read};

use crate::bail;
use crate::error::Failure;

/// Parquet's structs lie about eight deep.
const MAX_DEPTH: usize = 32;

pub(super) const LIST: u8 = 9;
pub(super) const STRUCT: u8 = 12;

pub(super) struct Thrift<R> {
    bytes: R,
    /// The bytes read so far.
    pub(super) position: u64,
    depth: usize,
}

impl<R: Read> Thrift<R> {
    pub(super) fn new(bytes: R) -> Self {
        Self { bytes, position: 0, depth: 0 }
    }

    fn byte(&mut self) -> Result<u8, Failure> {
        let mut byte = [0];
        self.bytes.read_exact(&mut byte).map_err(|_| "it claims more than it holds")?;
        self.position += 1;
        Ok(byte[0])
    }

    fn unsigned(&mut self) -> Result<u64, Failure> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        bail!("a number has no end")
    }

    /// A size or a count.
    pub(super) fn count(&mut self) -> Result<u64, Failure> {
        let zigzag = self.unsigned()?;
        if zigzag % 2 == 0 { Ok(zigzag / 2) } else { bail!("it claims a negative size") }
    }

    fn pass(&mut self, len: u64) -> Result<(), Failure> {
        if io::copy(&mut self.bytes.by_ref().take(len), &mut io::sink())? < len {
            bail!("it claims more than it holds");
        }
        self.position += len;
        Ok(())
    }

    /// Walks a struct. `read` takes each field's number and type, and must read or skip its value.
    pub(super) fn fields(
        &mut self,
        mut read: impl FnMut(&mut Self, u64, u8) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut field = 0u64;
        loop {
            let byte = self.byte()?;
            field = match byte >> 4 {
                _ if byte & 15 == 0 => return Ok(()),
                0 => self.unsigned()? / 2,
                step => field + u64::from(step),
            };
            read(self, field, byte & 15)?;
        }
    }

    /// The length of a list, and the type of its items.
    pub(super) fn list(&mut self) -> Result<(u64, u8), Failure> {
        let byte = self.byte()?;
        Ok((if byte >> 4 == 15 { self.unsigned()? } else { u64::from(byte >> 4) }, byte & 15))
    }

    /// Skips the value of a field.
    pub(super) fn skip(&mut self, kind: u8) -> Result<(), Failure> {
        self.depth += 1;
        match kind {
            _ if self.depth > MAX_DEPTH => bail!("its metadata is nested too deeply"),
            1 | 2 => {}
            3 => self.pass(1)?,
            4..=6 => drop(self.unsigned()?),
            7 => self.pass(8)?,
            8 => self.unsigned().and_then(|len| self.pass(len))?,
            LIST | 10 => {
                let (len, kind) = self.list()?;
                (0..len).try_for_each(|_| self.skip_item(kind))?;
            }
            11 => {
                let len = self.unsigned()?;
                let kinds = if len > 0 { self.byte()? } else { 0 };
                for _ in 0..len {
                    self.skip_item(kinds >> 4)?;
                    self.skip_item(kinds & 15)?;
                }
            }
            STRUCT => self.fields(|thrift, _, kind| thrift.skip(kind))?,
            13 => self.pass(16)?,
            _ => bail!("its metadata is not valid"),
        }
        self.depth -= 1;
        Ok(())
    }

    fn skip_item(&mut self, kind: u8) -> Result<(), Failure> {
        let start = self.position;
        // In a list, a truth value takes a byte.
        self.skip(if kind == 1 || kind == 2 { 3 } else { kind })?;
        match kind == STRUCT && self.position == start + 1 {
            true => bail!("it claims more than it holds"),
            false => Ok(()),
        }
    }
}
