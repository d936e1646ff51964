//! Feather, which is Arrow's IPC format: a file with a footer, or a stream of the same messages.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, UInt64Array};
use arrow_buffer::Buffer;
use arrow_ipc::convert::{MessageBuffer, try_fb_to_schema};
use arrow_ipc::reader::{read_dictionary, read_footer_length, read_record_batch};
use arrow_ipc::{CompressionType, root_as_footer};
use arrow_schema::DataType;
use arrow_select::take::take_record_batch;

use super::column::Column;
use super::file::{SharedFile, check_claim};
use super::meanings;
use super::store::{self, MAX_BATCH_ROWS, Store, Types};
use crate::error::Failure;
use crate::table::source::{Pieces, Source};
use crate::{Input, Result, bail};

/// The most bytes of a footer or of a message's header.
const MAX_HEADER: u64 = 256 << 20;
/// The most rows of a record batch.
const MAX_ROWS: u64 = u32::MAX as u64;

struct Feather {
    file: SharedFile,
    types: Types,
    /// Where the dictionaries and the record batches start, in the order in which they apply.
    messages: Vec<u64>,
}

struct Message {
    header: MessageBuffer,
    body: Range<u64>,
}

/// Opens either form.
pub(crate) fn open(input: Input) -> Result<Source> {
    store::source(input, |file| Ok(Arc::new(Feather::open(file)?)))
}

fn read_header(file: &SharedFile, start: u64, len: u64) -> Result<Vec<u8>, Failure> {
    if len > MAX_HEADER {
        bail!("it claims a header of more than {} MiB", MAX_HEADER >> 20);
    }
    Ok(file.read(start, len)?)
}

fn read_schema(schema: Option<arrow_ipc::Schema<'_>>) -> Result<Types, Failure> {
    let schema = schema.ok_or("it has no schema")?;
    if !schema.endianness().equals_to_target_endianness() {
        bail!("its numbers are in another byte order");
    }
    let schema = Arc::new(try_fb_to_schema(schema)?);
    let meanings = schema.fields().iter().map(|field| meanings::of_field(field)).collect();
    Ok(Types { declared: Some(schema.fields().clone()), schema, parquet: Vec::new(), meanings })
}

impl Feather {
    fn open(file: SharedFile) -> Result<Self, Failure> {
        let start = file.read(0, 6)?;
        if start.starts_with(b"FEA1") {
            bail!("it is of Feather's version 1: write it again with pyarrow.feather");
        }
        if start == b"ARROW1" {
            let (end, mut tail) = (file.len.saturating_sub(10), [0; 10]);
            file.fill(end, &mut tail)?;
            let len = read_footer_length(tail)? as u64;
            let footer = read_header(&file, end.saturating_sub(len), len)?;
            let footer = root_as_footer(&footer).map_err(|_| "its footer is not valid")?;
            let blocks = footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten();
            let messages = blocks.map(|block| block.offset() as u64).collect();
            return Ok(Self { types: read_schema(footer.schema())?, file, messages });
        }
        let first = Message::read(&file, 0)?.ok_or("it has no schema")?;
        let types = read_schema(first.header.as_ref().header_as_schema())?;
        let (mut messages, mut at) = (Vec::new(), first.body.end);
        while at < file.len {
            let Some(message) = Message::read(&file, at)? else {
                if file.len > at + 8 {
                    bail!("more follows the end of its stream");
                }
                break;
            };
            messages.push(std::mem::replace(&mut at, message.body.end));
        }
        Ok(Self { file, types, messages })
    }

    fn records(
        &self,
        message: &Message,
        dictionaries: &HashMap<i64, ArrayRef>,
        columns: &[usize],
    ) -> Result<RecordBatch, Failure> {
        let (header, schema) = (message.header.as_ref(), self.types.schema.clone());
        let records = header.header_as_record_batch().ok_or("a message holds no rows")?;
        let mut views = records.variadicBufferCounts().into_iter().flatten();
        let mut is_wanted = Vec::new();
        let most = records.buffers().map_or(0, |buffers| buffers.len());
        for (at, field) in schema.fields().iter().enumerate() {
            let end = is_wanted.len().saturating_add(count_buffers(field.data_type(), &mut views));
            is_wanted.resize(end.min(most), columns.binary_search(&at).is_ok());
        }
        if is_wanted.len() != most {
            bail!("a batch has other buffers than its columns call for");
        }
        let body = message.body(&self.file, records, &|buffer| is_wanted[buffer])?;
        let version = header.version();
        Ok(read_record_batch(&body, records, schema, dictionaries, Some(columns), &version)?)
    }
}

/// The number of buffers of a column. `views` has the counts that only the batch knows.
fn count_buffers(data_type: &DataType, views: &mut dyn Iterator<Item = i64>) -> usize {
    use DataType::*;

    let (own, children) = match data_type {
        Null => (0, vec![]),
        Utf8 | LargeUtf8 | Binary | LargeBinary => (3, vec![]),
        Utf8View | BinaryView => (2 + views.next().unwrap_or(0) as u32 as usize, vec![]),
        FixedSizeList(item, _) => (1, vec![item]),
        List(item) | LargeList(item) | Map(item, _) => (2, vec![item]),
        ListView(item) | LargeListView(item) => (3, vec![item]),
        Struct(fields) => (1, fields.iter().collect()),
        RunEndEncoded(ends, values) => (0, vec![ends, values]),
        Union(fields, mode) => {
            let own = 1 + usize::from(*mode == arrow_schema::UnionMode::Dense);
            (own, fields.iter().map(|(_, field)| field).collect())
        }
        _ => (2, vec![]),
    };
    own + children.iter().map(|field| count_buffers(field.data_type(), views)).sum::<usize>()
}

impl Message {
    /// The message at `start`; nothing, if a stream ends there.
    fn read(file: &SharedFile, mut start: u64) -> Result<Option<Self>, Failure> {
        let mut word = || -> Result<u32, Failure> {
            let mut bytes = [0; 4];
            file.fill(start, &mut bytes)?;
            start += 4;
            Ok(u32::from_le_bytes(bytes))
        };
        let len = match word()? {
            u32::MAX => u64::from(word()?),
            len => u64::from(len),
        };
        if len == 0 {
            return Ok(None);
        }
        let header = MessageBuffer::try_new(read_header(file, start, len)?.into());
        let header = header.map_err(|_| "a message's header is not valid")?;
        let end = (start + len).saturating_add(header.as_ref().bodyLength() as u64);
        if end > file.len {
            bail!("it claims a batch that goes past its end");
        }
        Ok(Some(Self { header, body: start + len..end }))
    }

    /// The body, with zeros for the buffers that are not wanted. Those take up no memory.
    fn body(
        &self,
        file: &SharedFile,
        records: arrow_ipc::RecordBatch<'_>,
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<Buffer, Failure> {
        if records.nodes().into_iter().flatten().any(|node| node.length() as u64 > MAX_ROWS) {
            bail!("it claims a batch of more than {MAX_ROWS} values");
        }
        let mut body = file.room(self.body.start, self.body.end - self.body.start)?;
        let buffers = records.buffers().into_iter().flatten().enumerate();
        for (_, buffer) in buffers.filter(|&(at, _)| is_wanted(at)) {
            let (start, len) = (buffer.offset() as usize, buffer.length() as usize);
            let bytes = body.get_mut(start..start.saturating_add(len));
            let bytes = bytes.ok_or("it claims a buffer that goes past its batch")?;
            file.fill(self.body.start + start as u64, bytes)?;
            if let Some((packing, &claim)) = records.compression().zip(bytes.first_chunk()) {
                let ratio = if packing.codec() == CompressionType::ZSTD { 1 << 15 } else { 1 << 8 };
                check_claim(len as u64, i64::from_le_bytes(claim).max(0) as u64, ratio)?;
            }
        }
        Ok(Buffer::from_vec(body))
    }
}

impl Store for Feather {
    fn types(&self) -> &Types {
        &self.types
    }

    fn categories(self: Arc<Self>, column: usize) -> Option<Vec<String>> {
        let batch = self.read(vec![column], Some(vec![0])).next()?();
        Column::of(&**batch.column(column)?)?.categories()
    }

    fn read(self: Arc<Self>, columns: Vec<usize>, rows: Option<Vec<u64>>) -> Pieces {
        let columns: Arc<[usize]> = columns.into();
        let (mut messages, mut next_row) = (0..self.messages.len(), 0);
        let mut dictionaries = Arc::new(HashMap::new());
        // What is left of a record batch that is too long to be one of ours.
        let mut long: Option<RecordBatch> = None;
        store::pieces(move || {
            loop {
                let (feather, columns) = (self.clone(), columns.clone());
                if let Some(records) = long.take().filter(|records| records.num_rows() > 0) {
                    let len = records.num_rows().min(MAX_BATCH_ROWS / 8);
                    long = Some(records.slice(len, records.num_rows() - len));
                    let records = records.slice(0, len);
                    return Ok(Some(store::piece(move || feather.types.batch(&columns, &records))));
                }
                let Some(at) = messages.next() else { return Ok(None) };
                let message = Message::read(&self.file, self.messages[at])?;
                let message = message.ok_or("a batch is missing")?;
                let header = message.header.as_ref();
                if let Some(dictionary) = header.header_as_dictionary_batch() {
                    let values = dictionary.data().ok_or("a dictionary is empty")?;
                    let body = message.body(&self.file, values, &|_| true)?;
                    let (schema, known) = (&self.types.schema, Arc::make_mut(&mut dictionaries));
                    read_dictionary(&body, dictionary, schema, known, &header.version())?;
                    continue;
                }
                let len =
                    header.header_as_record_batch().ok_or("a message holds no rows")?.length();
                if len as u64 > MAX_ROWS {
                    bail!("it claims a batch of more than {MAX_ROWS} rows");
                }
                let span = next_row..next_row + len as u64;
                next_row = span.end;
                let chosen = rows.as_deref().map(|rows| store::rows_in(rows, span));
                match &chosen {
                    Some(chosen) if chosen.is_empty() => continue,
                    None if len as usize > MAX_BATCH_ROWS => {
                        long = Some(self.records(&message, &dictionaries, &columns)?);
                        continue;
                    }
                    _ => {}
                }
                let dictionaries = dictionaries.clone();
                return Ok(Some(store::piece(move || {
                    let mut records = feather.records(&message, &dictionaries, &columns)?;
                    if let Some(chosen) = chosen.map(UInt64Array::from) {
                        records = store::compact(&take_record_batch(&records, &chosen)?)?;
                    }
                    feather.types.batch(&columns, &records)
                })));
            }
        })
    }
}
