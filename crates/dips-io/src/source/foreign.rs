//! Formats that are known, but not read.

use crate::Error;

/// What to say of a file in such a format, from its name and its first bytes, once unpacked.
pub(crate) fn refusal(name: &str, head: &[u8]) -> Option<Error> {
    let has = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let starts = |marks: &[&[u8]]| marks.iter().any(|mark| has(0, mark));
    let is_named = |ending: &str| name.to_lowercase().ends_with(ending);
    let is_binary = head.contains(&0);
    let python = |module: &str, call: &str| {
        format!("python -c \"import {module}; {module}.{call}.to_csv('out.csv', index=False)\"")
    };
    let readstat = |reader: &str| python("pyreadstat", &format!("{reader}('FILE')[0]"));
    let pandas = |reader: &str| python("pandas", &format!("{reader}('FILE')"));
    let r = |table: &str| format!("Rscript -e \"write.csv({table}, 'out.csv', row.names=FALSE)\"");
    let (format, command) = match head {
        [102..=115, 0..=2, 1, 0, ..] => ("a Stata file", readstat("read_dta")),
        _ if has(0, b"<stata_dta>") => ("a Stata file", readstat("read_dta")),
        _ if is_binary && starts(&[b"$FL2", b"$FL3"]) => ("an SPSS file", readstat("read_sav")),
        _ if [0, 40].iter().any(|&at| has(at, b"ASCII SPSS PORT FILE")) => {
            ("an SPSS portable file", readstat("read_por"))
        }
        _ if is_binary && has(12, b"\xc2\xea\x81\x60") => ("a SAS file", readstat("read_sas7bdat")),
        _ if has(0, b"HEADER RECORD*******LIB") => ("a SAS transport file", readstat("read_xport")),
        _ if has(0, b"X\n\0\0\0") || (is_named(".rds") && has(0, b"A\n")) => {
            ("an rds file of R", r("readRDS('FILE')"))
        }
        [b'R', b'D', b'X' | b'A', b'2' | b'3', b'\n', b'X' | b'A', b'\n', ..] => {
            ("an RData file of R", r("get(load('FILE')[1])"))
        }
        _ if has(0, b"SQLite format 3\0") => (
            "an SQLite database",
            "sqlite3 -csv -header FILE 'select * from TABLE' > out.csv".into(),
        ),
        _ if is_binary && has(8, b"DUCK") => {
            ("a DuckDB database", "duckdb -csv FILE 'select * from TABLE' > out.csv".into())
        }
        _ if has(4, b"Standard Jet DB\0") || has(4, b"Standard ACE DB\0") => {
            ("an Access database", "mdb-export FILE TABLE > out.csv".into())
        }
        _ if is_binary && is_named(".dbf") => ("a dBase file", "ogr2ogr out.csv FILE".into()),
        _ if has(0, b"\x89HDF\r\n") => ("an HDF5 file", pandas("read_hdf")),
        [0x80, 2..=5, ..] if is_binary => ("a Python pickle", pandas("read_pickle")),
        _ if is_binary && has(0, b"ORC") => ("an ORC file", pandas("read_orc")),
        _ if has(0, b"Obj\x01") => ("an Avro file", "fastavro FILE > out.jsonl".into()),
        _ if has(0, b"\x93NUMPY") => (
            "a NumPy array",
            "python -c \"import numpy; numpy.savetxt('out.csv', numpy.load('FILE'), '%s', ',')\""
                .into(),
        ),
        _ if is_binary && has(0, b"MATLAB ") => {
            ("a MATLAB file", "matlab -batch \"load('FILE'); writetable(TABLE, 'out.csv')\"".into())
        }
        _ if is_binary && has(257, b"ustar") => ("a tar archive", "tar -xf FILE".into()),
        _ if has(0, b"7z\xbc\xaf") => ("a 7z archive", "7z x FILE".into()),
        _ if has(0, b"Rar!\x1a\x07") => ("a RAR archive", "unrar x FILE".into()),
        _ if has(0, b"\x04\x22\x4d\x18") => ("an LZ4 file", "lz4 -d FILE".into()),
        _ => return None,
    };
    Some(Error::unsupported(format!(
        "this is {format}, which is not read; to convert it: {command}"
    )))
}
