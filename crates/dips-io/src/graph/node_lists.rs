//! Files that list nodes: by their names alone, or each with a number.

use hashbrown::HashSet;

use crate::source::{decode, trim};
use crate::table::{self, Order, Part, Table};
use crate::text::Words;
use crate::{Error, Input, Notice, Place, Result, shortest};

/// Names, each with a number.
type Numbered = Vec<(String, f64)>;

/// Reads a name from each line that is neither blank nor a comment, with its place.
pub fn read_names(mut input: Input) -> Result<Vec<(String, Place)>> {
    let (file, mut names) = (input.name().to_owned(), Vec::new());
    let mut read = || -> Result<()> {
        input.decode(None)?;
        let mut words = Words::new(&mut input);
        while words.next_row(b"#%")? {
            let (mut name, place) =
                (Vec::new(), Place { file: file.clone(), ..Place::line(words.line) });
            words.read_until(&mut name, |_| false)?;
            names.push((decode(trim(&name)).into_owned(), place));
        }
        Ok(())
    };
    read().map_err(|error| error.in_file(&file))?;
    names.retain(|name| !name.0.is_empty());
    Ok(names)
}

/// Reads a table of `node` and of a number from 0 up in the `column`, which may have to be `above_0`.
/// A table of two columns may name them otherwise. Returns its rows, and the notices.
pub fn read_numbers(input: Input, column: &str, above_0: bool) -> Result<(Numbered, Vec<Notice>)> {
    // Their remedies are settings of tables, which such a file lacks.
    let bare = |notice: Notice| Notice { remedy: None, ..notice };
    let file = input.name().to_owned();
    let table = Table::open(input, &table::Options::default(), column).map_err(bare)?;
    table.check_header().map_err(|_| {
        Error::at(&file, format!("the first line must name the columns, as \"node,{column}\" does"))
    })?;
    let [names, numbers] = match [table.column("node"), table.column(column)] {
        [Ok(names), Ok(numbers)] => [names, numbers],
        [Ok(names), Err(_)] if table.schema().names().len() == 2 => [names, 1 - names],
        [Err(_), Ok(numbers)] if table.schema().names().len() == 2 => [1 - numbers, numbers],
        [Err(_), Err(_)] if table.schema().names().len() == 2 => [0, 1],
        [Err(error), _] | [_, Err(error)] => return Err(bare(error)),
    };
    let visit = |(rows, seen): &mut (Vec<_>, HashSet<String>), part: &Part<'_>| {
        for (row, &number) in part.numbers(0).iter().enumerate() {
            let name = part.text(row, names).into_owned();
            if number.is_nan() {
                return Err(part.error(row, numbers, format!("the {column} is missing")));
            } else if number < 0.0 || number.is_infinite() || (above_0 && number == 0.0) {
                let least = if above_0 { "above 0" } else { "0 or more" };
                let cause = format!(
                    "the {column} is {}, but must be a finite number, {least}",
                    shortest(number)
                );
                return Err(part.error(row, numbers, cause));
            } else if name.is_empty() {
                return Err(part.error(row, names, "the name of a node is empty"));
            } else if !seen.insert(name.clone()) {
                return Err(part.error(row, names, format!("the node {name:?} is listed twice")));
            }
            rows.push((name, number));
        }
        Ok(())
    };
    let (mut states, summary) =
        table.scan(&[numbers], Order::File(1), Default::default, visit).map_err(bare)?;
    Ok((states.remove(0).0, summary.notices.into_iter().map(bare).collect()))
}
