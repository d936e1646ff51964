//! The same values in another of Arrow's types.
//!
//! Parquet has fewer types than Arrow. So some columns change their type on the way into it, and get
//! the declared one back on the way from it to Feather. Only those changes are made here: Arrow's
//! own casts take long to compile, and round without a word.

use arrow_array::builder::make_view;
use arrow_array::{Array, ArrayRef, Int64Array, make_array, new_null_array};
use arrow_buffer::{Buffer, MutableBuffer, i256};
use arrow_schema::DataType::{self, *};
use arrow_schema::{FieldRef, Fields, IntervalUnit, TimeUnit};
use arrow_select::take::take;

use crate::bail;
use crate::error::Failure;

/// Fails if the types do not go together, even for an empty `array`, and if a value would change.
pub(super) fn retype(array: &ArrayRef, to: &DataType) -> Result<ArrayRef, Failure> {
    let data = array.to_data();
    let child = |at: usize| make_array(data.child_data()[at].clone());
    let offsets = || data.buffer::<i32>(0)[..=data.len()].iter().map(|&at| at.into()).collect();
    let (buffers, children) = match (array.data_type(), to) {
        (from, _) if from == to => return Ok(array.clone()),
        (Null, _) => return Ok(new_null_array(to, array.len())),
        (Utf8 | Binary, Utf8 | Binary) => (data.buffers().to_vec(), vec![]),
        (Utf8 | Binary, LargeUtf8 | LargeBinary) => {
            (vec![pack(offsets(), &Int64)?, data.buffers()[1].clone()], vec![])
        }
        (Utf8 | Binary, Utf8View | BinaryView) => {
            let bytes = data.buffers()[1].clone();
            (vec![views(offsets(), &bytes), bytes], vec![])
        }
        (List(_), List(item)) => (data.buffers().to_vec(), vec![(child(0), item)]),
        (List(_), LargeList(item)) => (vec![pack(offsets(), &Int64)?], vec![(child(0), item)]),
        (List(_), ListView(item)) => (spans(offsets(), &Int32)?, vec![(child(0), item)]),
        (List(_), LargeListView(item)) => (spans(offsets(), &Int64)?, vec![(child(0), item)]),
        (List(_), FixedSizeList(item, len)) => {
            let places = fixed_places(array, offsets(), *len)?;
            (vec![], vec![(take(&child(0), &places, None)?, item)])
        }
        (Map(_, was_sorted), Map(entries, is_sorted)) if was_sorted == is_sorted => {
            (data.buffers().to_vec(), vec![(child(0), entries)])
        }
        (Struct(old), Struct(new)) if are_in_step(old, new) => {
            (vec![], (0..new.len()).map(child).zip(new).collect())
        }
        _ => (vec![pack(counts(array, to)?, to)?], vec![]),
    };
    let mut builder = data.into_builder().data_type(to.clone()).child_data(Vec::new());
    for (child, field) in children {
        builder = builder.add_child_data(retype(&child, field.data_type())?.to_data());
    }
    Ok(make_array(builder.buffers(buffers).build()?))
}

/// Whether the members of two structs match by their places. Those of a map may be renamed.
fn are_in_step(old: &Fields, new: &Fields) -> bool {
    let is_moved = |(was, now): (&FieldRef, &FieldRef)| {
        was.name() != now.name() && old.find(now.name()).is_some()
    };
    old.len() == new.len() && !old.iter().zip(new).any(is_moved)
}

/// A view of the `bytes` between each two `offsets`.
fn views(offsets: Vec<i128>, bytes: &[u8]) -> Buffer {
    let view = |at: &[i128]| make_view(&bytes[at[0] as usize..at[1] as usize], 0, at[0] as u32);
    Buffer::from_vec(offsets.windows(2).map(view).collect())
}

/// The starts and the lengths of lists, as integers of this `width`.
fn spans(mut offsets: Vec<i128>, width: &DataType) -> Result<Vec<Buffer>, Failure> {
    let lens = offsets.windows(2).map(|at| at[1] - at[0]).collect();
    offsets.pop();
    Ok(vec![pack(offsets, width)?, pack(lens, width)?])
}

/// The places of the items of `lists` that are all `len` long. A null list takes up as many.
fn fixed_places(lists: &ArrayRef, offsets: Vec<i128>, len: i32) -> Result<Int64Array, Failure> {
    let (mut places, len) = (Vec::new(), usize::try_from(len)?);
    for (row, at) in offsets.windows(2).enumerate() {
        match (at[1] - at[0]) as usize {
            _ if lists.is_null(row) => places.resize(places.len() + len, None),
            found if found == len => places.extend((at[0] as i64..at[1] as i64).map(Some)),
            found => bail!("a list has {found} items, and not {len}"),
        }
    }
    Ok(places.into())
}

/// The nanoseconds that one count of a date, a time or a moment stands for.
fn tick(data_type: &DataType) -> i128 {
    match data_type {
        Date32 => 86_400 * 1_000_000_000,
        Time32(unit) | Time64(unit) | Timestamp(unit, _) => match unit {
            TimeUnit::Second => 1_000_000_000,
            TimeUnit::Millisecond => 1_000_000,
            TimeUnit::Microsecond => 1_000,
            TimeUnit::Nanosecond => 1,
        },
        _ => 1_000_000,
    }
}

/// The whole numbers that `array` stores, in the unit of the type `to`.
fn counts(array: &ArrayRef, to: &DataType) -> Result<Vec<i128>, Failure> {
    let (from, data) = (array.data_type(), array.to_data());
    let (old_unit, new_unit) = match (from, to) {
        (Int32 | Int64, _) if to.is_integer() => (1, 1),
        (Int32, Date32 | Time32(_) | Interval(IntervalUnit::YearMonth)) => (1, 1),
        (Int64, Date64 | Time64(_) | Timestamp(..) | Duration(_)) => (1, 1),
        (Decimal128(_, old), Decimal32(_, new) | Decimal64(_, new) | Decimal256(_, new))
            if old == new =>
        {
            (1, 1)
        }
        (Date32 | Date64, Date32 | Date64)
        | (Time32(_) | Time64(_), Time32(_) | Time64(_))
        | (Timestamp(..), Timestamp(..)) => (tick(from), tick(to)),
        _ => bail!("{from} cannot become {to}"),
    };
    let mut counts = Vec::with_capacity(array.len());
    for row in 0..array.len() {
        let stored = match from.primitive_width() {
            _ if array.is_null(row) => 0,
            Some(4) => data.buffer::<i32>(0)[row].into(),
            Some(8) => data.buffer::<i64>(0)[row].into(),
            _ => data.buffer::<i128>(0)[row],
        };
        let count = stored * old_unit;
        // The time of day is no part of a date.
        if count % new_unit != 0 && *to != Date32 {
            bail!("a time is too fine for the type {to}");
        }
        counts.push(count.div_euclid(new_unit));
    }
    Ok(counts)
}

/// The buffer of a type that stores whole `numbers`.
fn pack(numbers: Vec<i128>, to: &DataType) -> Result<Buffer, Failure> {
    let width = to.primitive_width().ok_or("the type stores no numbers")?;
    let (bits, mut bytes) = (8 * width.min(16), MutableBuffer::new(width * numbers.len()));
    for number in numbers {
        let fits = match to.is_unsigned_integer() {
            true => number >> bits == 0,
            false => matches!(number >> (bits - 1), 0 | -1),
        };
        if !fits {
            bail!("{number} is too large for the type {to}");
        }
        bytes.extend_from_slice(&i256::from_i128(number).to_le_bytes()[..width]);
    }
    Ok(bytes.into())
}
