//! Looks over a workbook's zip archive before the parser does, which believes the sizes in it.

use std::fmt::Display;
use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::{MAX_CELLS, too_many_cells};
use crate::Error;

const MAX_UNPACKED: u64 = 1 << 30;

pub(super) fn vet(bytes: &[u8]) -> Result<(), Error> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut unpacked = 0_u64;
    for index in 0..archive.len() {
        // Reading a part fails once it passes the size that it states.
        let mut part = archive.by_index(index).map_err(unreadable)?;
        unpacked = unpacked.saturating_add(part.size());
        if unpacked > MAX_UNPACKED {
            let mebibytes = MAX_UNPACKED >> 20;
            return Err(Error::input(format!("the workbook unpacks to more than {mebibytes} MiB")));
        }
        if part.name_raw().to_ascii_lowercase().ends_with(b"sharedstrings.xml") {
            let mut xml = Vec::new();
            part.read_to_end(&mut xml).map_err(unreadable)?;
            if promises_too_many_texts(&String::from_utf8_lossy(&xml)) {
                return Err(too_many_cells());
            }
        }
    }
    Ok(())
}

/// The parser sets memory aside for as many texts as the file says that it has.
fn promises_too_many_texts(xml: &str) -> bool {
    xml.split("uniqueCount").skip(1).any(|rest| {
        let count = rest.split(['"', '\'']).nth(1).and_then(|count| count.parse::<usize>().ok());
        count.is_some_and(|count| count > MAX_CELLS)
    })
}

pub(super) fn unreadable(cause: impl Display) -> Error {
    Error::input(format!("this cannot be read as an .xlsx workbook: {cause}"))
        .with_help("save it again as .xlsx or .csv, without a password")
}
