//! Any bytes as a table: an error, or rows of the header's width with finite numbers.

#![no_main]

use dips_io::table::{Options, Order, Part, Table};
use dips_io::{Input, Result};

fn read(bytes: &[u8], header: Option<bool>) -> Result<()> {
    let input = Input::new("input", std::io::Cursor::new(bytes.to_vec()))?;
    let table = Table::open(input, &Options { header, ..Options::default() }, "2")?;
    let (column, width) = (table.column("2")?, table.schema().names().len());
    let visit = |rows: &mut u64, part: &Part<'_>| {
        for (row, number) in part.numbers(0).iter().enumerate() {
            assert!(!number.is_infinite() && part.row(row).len() == width);
            *rows += 1;
        }
        Ok(())
    };
    let (rows, summary) = table.scan(&[column], Order::File(1), || 0, visit)?;
    assert_eq!(rows, [summary.rows]);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for error in [None, Some(false)].into_iter().filter_map(|header| read(bytes, header).err()) {
        assert!(error.to_string().contains("input"), "{error}");
    }
});
