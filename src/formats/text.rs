//! The one place where bytes become text, so that every reader sees UTF-8 with `\n` line ends.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Format;
use super::stream::aiger;
use crate::Error;

const MAX_BYTES: u64 = Source::MAX_BYTES;

/// The decoded content of a file, and the name that messages give it.
///
/// ```
/// use tidewise::files::{Format, Reader, Source};
///
/// let upload = b"job,task,machine,duration\nDoor,cut,Saw,30\n".to_vec();
/// let source = Source::from_bytes("orders.csv", upload, None)?;
/// assert_eq!(source.format()?, Some(Format::Table));
/// assert_eq!(Reader::new().problem(&source)?.tasks().len(), 1);
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Source {
    /// What messages call it: the path as given, or `<stdin>`.
    pub(crate) name: String,
    /// Empty for a workbook.
    pub(crate) text: String,
    /// The bytes of a spreadsheet file, which is not text.
    pub(crate) workbook: Option<Vec<u8>>,
    /// It was not Unicode, and was read as Windows-1252 for want of a stated encoding.
    pub(crate) encoding_was_guessed: bool,
}

impl Source {
    /// The size of the largest input.
    pub const MAX_BYTES: u64 = 512 << 20;

    /// Loads a file, or standard input if `path` is `-`. An `encoding`, such as `shift_jis`,
    /// applies unless it has a byte-order mark. Without one, a file that is not Unicode is taken
    /// for Windows-1252.
    pub fn read(path: impl AsRef<Path>, encoding: Option<&str>) -> Result<Source, Error> {
        Source::read_after(Vec::new(), path.as_ref(), encoding)
    }

    /// Takes `text` for the content of a file called `name`.
    pub fn from_text(name: &str, text: &str) -> Source {
        let (name, text) = (name.to_owned(), tidy(text.to_owned()));
        Source { name, text, workbook: None, encoding_was_guessed: false }
    }

    /// As [`read`](Source::read), for the `bytes` of a file called `name`.
    pub fn from_bytes(name: &str, bytes: Vec<u8>, encoding: Option<&str>) -> Result<Source, Error> {
        let encoding = encoding.map(encoding_named).transpose()?;
        let source =
            if bytes.len() as u64 > MAX_BYTES { Err(too_large()) } else { decode(bytes, encoding) };
        Ok(Source { name: name.to_owned(), ..source.map_err(|error| error.in_file(name))? })
    }

    /// The format that its extension or else its content shows. `None` leaves the scheduling
    /// formats that are only numbers, which a [`Reader`](super::Reader) tells apart.
    pub fn format(&self) -> Result<Option<Format>, Error> {
        Format::detect(self)
    }

    /// As [`read`](Source::read), when the bytes `opening` have been read already.
    pub(crate) fn read_after(
        opening: Vec<u8>,
        path: &Path,
        encoding: Option<&str>,
    ) -> Result<Source, Error> {
        let (name, bytes) = name_and_bytes(path, opening)?;
        Source::from_bytes(&name, bytes, encoding)
    }

    /// As [`read`](Source::read), but valid UTF-8 stays that. An exported answer is in UTF-8
    /// until a spreadsheet saves it again in the `encoding` of its problem.
    pub(crate) fn read_answer(path: &Path, encoding: Option<&str>) -> Result<Source, Error> {
        let (name, bytes) = name_and_bytes(path, Vec::new())?;
        let encoding = encoding.filter(|_| str::from_utf8(&bytes).is_err());
        Source::from_bytes(&name, bytes, encoding)
    }

    /// The bytes of a file, unless it is too large.
    pub(crate) fn bytes_of(path: &Path) -> Result<Vec<u8>, Error> {
        Ok(name_and_bytes(path, Vec::new())?.1)
    }

    /// Its text, for a reader that takes no workbook.
    pub(crate) fn plain_text(&self) -> Result<&str, Error> {
        match self.workbook {
            Some(_) => Err(Error::input("this is a workbook, not text").in_file(&self.name)),
            None => Ok(&self.text),
        }
    }

    /// The extension of its name, in lower case, or "".
    pub(crate) fn extension(&self) -> String {
        super::format::extension_of(Path::new(&self.name))
    }

    /// The bytes of line number `line`, from 1, without the line's end.
    pub(crate) fn span_of_line(&self, line: usize) -> Range<usize> {
        let before = self.text.split_inclusive('\n').take(line.saturating_sub(1));
        let start: usize = before.map(str::len).sum();
        start..start + self.text[start..].lines().next().map_or(0, str::len)
    }
}

fn name_and_bytes(path: &Path, opening: Vec<u8>) -> Result<(String, Vec<u8>), Error> {
    let name = if path == "-" { "<stdin>".into() } else { path.display().to_string() };
    let bytes = read_bytes(path, opening)
        .map_err(|cause| Error::io(format!("cannot read `{name}`: {cause}")))?
        .ok_or_else(|| too_large().in_file(&name))?;
    Ok((name, bytes))
}

/// The whole input, or `None` if it is too large.
fn read_bytes(path: &Path, mut bytes: Vec<u8>) -> io::Result<Option<Vec<u8>>> {
    if path == "-" {
        io::stdin().lock().take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        if size > MAX_BYTES {
            return Ok(None);
        }
        bytes.reserve_exact(size as usize);
        file.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    }
    Ok((bytes.len() as u64 <= MAX_BYTES).then_some(bytes))
}

fn too_large() -> Error {
    Error::input(format!("the input is larger than the limit of {} MiB", MAX_BYTES >> 20))
}

fn encoding_named(label: &str) -> Result<&'static Encoding, Error> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::input(format!("`{label}` is not a known encoding"))
            .with_help("try utf-8, windows-1250, windows-1251, macintosh, shift_jis or gbk")
    })
}

fn decode(bytes: Vec<u8>, stated: Option<&'static Encoding>) -> Result<Source, Error> {
    let mut source = Source::from_text("", "");
    let text = match bytes[..] {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, ..] => {
            return Ok(Source { workbook: Some(bytes), ..source });
        }
        [0x1F, 0x8B, ..] => {
            return Err(Error::input("the file is compressed").with_help("unpack it with gunzip"));
        }
        _ if aiger::has_header(&bytes, "aig") => aiger::to_ascii(bytes.trim_ascii_start())?,
        [0xFF, 0xFE, 0, 0, ..] => decode_utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] => decode_utf32(&bytes, u32::from_be_bytes)?,
        _ => match marked_encoding(&bytes).or(stated) {
            Some(encoding) => decode_strictly(&bytes, encoding)?,
            None => String::from_utf8(bytes).unwrap_or_else(|not_utf8| {
                source.encoding_was_guessed = true;
                decode_legacy(not_utf8.as_bytes())
            }),
        },
    };
    if text.contains('\0') {
        return Err(Error::input("this is not a text file: it holds zero bytes"));
    }
    Ok(Source { text: tidy(text), ..source })
}

/// The encoding shown by a byte-order mark, or by the zero bytes that UTF-16 gives to ASCII.
fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(512);
    let zeros_at = |at: usize| pairs().filter(|pair| pair[at] == 0 && pair[1 - at] != 0).count();
    match Encoding::for_bom(bytes) {
        Some((encoding, _)) => Some(encoding),
        None if zeros_at(1) * 3 > pairs().count() => Some(UTF_16LE),
        None if zeros_at(0) * 3 > pairs().count() => Some(UTF_16BE),
        None => None,
    }
}

fn decode_strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String, Error> {
    let (text, malformed) = encoding.decode_with_bom_removal(bytes);
    if !malformed {
        return Ok(text.into_owned());
    }
    let text = tidy(text.into_owned());
    let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
    let error =
        Error::input(format!("this is not valid {}", encoding.name())).at(&text, at..at + 3);
    Err(if encoding == UTF_8 { error.with_help("save the file again as UTF-8") } else { error })
}

/// Windows-1252, except for what is valid UTF-8: rows pasted together may be in either.
fn decode_legacy(bytes: &[u8]) -> String {
    let has_utf8 = bytes.utf8_chunks().filter(|chunk| !chunk.valid().is_ascii()).count() * 4
        > bytes.utf8_chunks().count();
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    match has_utf8 {
        true => bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
            .collect(),
        false => legacy(bytes).into_owned(),
    }
}

fn decode_utf32(bytes: &[u8], word: fn([u8; 4]) -> u32) -> Result<String, Error> {
    let characters = bytes.chunks(4).map(|chunk| char::from_u32(word(chunk.try_into().ok()?)));
    characters.collect::<Option<_>>().ok_or_else(|| Error::input("this is not valid UTF-32"))
}

/// Makes every line end `\n`, and drops a byte-order mark and the DOS end-of-file mark.
fn tidy(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    text.truncate(text.trim_end_matches('\x1a').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_reads_alike() {
        let text = "Säge;1\r\nFräse;2\r";
        let marked = format!("\u{feff}{text}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            text.into(),
            b"S\xC3\xA4ge;1\nFr\xE4se;2\n".to_vec(),
            marked.clone().into_bytes(),
            format!("{text}\x1a").into_bytes(),
            WINDOWS_1252.encode(text).0.into_owned(),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            marked.chars().flat_map(|each| u32::from(each).to_le_bytes()).collect(),
        ] {
            assert_eq!(decode(bytes, None).unwrap().text, "Säge;1\nFräse;2\n");
        }
    }

    #[test]
    fn a_stated_encoding_is_used() {
        let encoding = encoding_named("windows-1251").unwrap();
        let bytes = encoding.encode("Пила").0.into_owned();
        assert!(decode(bytes.clone(), None).unwrap().encoding_was_guessed);
        assert_eq!(decode(bytes, Some(encoding)).unwrap().text, "Пила");
    }

    #[test]
    fn broken_text_and_binary_files_are_refused() {
        let error = decode(b"\xEF\xBB\xBFa\nb\xFF".to_vec(), None).unwrap_err();
        assert_eq!(error.place().map(|place| (place.line, place.column)), Some((2, 2)));
        assert!(decode(b"\x7fELF\x02\x01\x01\0\0\0\0\0".to_vec(), None).is_err());
    }
}
