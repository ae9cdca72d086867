//! Bytes to text, the one place that knows of encodings and line ends.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::lang::Error;

/// The largest file, in bytes; also the largest net together with the files that it includes.
pub const MAX_FILE_SIZE: u64 = 256 << 20;

fn too_large(name: &str) -> Error {
    Error::new(format!(
        "{name}: a file is limited to {} MiB",
        MAX_FILE_SIZE >> 20
    ))
}

pub fn read_file(path: &Path) -> Result<String, Error> {
    let name = path.display().to_string();
    let file = std::fs::File::open(path)
        .map_err(|error| Error::new(format!("{name}: cannot be opened: {error}")))?;
    if file
        .metadata()
        .is_ok_and(|metadata| metadata.len() > MAX_FILE_SIZE)
    {
        return Err(too_large(&name));
    }
    read_stream(&name, file)
}

pub fn read_stream(name: &str, stream: impl Read) -> Result<String, Error> {
    let mut bytes = Vec::new();
    stream
        .take(MAX_FILE_SIZE + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Error::new(format!("{name}: cannot be read: {error}")))?;
    if bytes.len() as u64 > MAX_FILE_SIZE {
        return Err(too_large(name));
    }
    decode(&bytes).map_err(|cause| Error::new(format!("{name}: {cause}")))
}

/// The encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let after = head.split_once("<?xml")?.1.split_once("encoding")?.1;
    Encoding::for_label(after.split(['"', '\'']).nth(1)?.as_bytes())
}

/// A byte-order mark decides; then zero bytes, which mean UTF-16; then valid UTF-8; then a declared
/// one-byte encoding; and last Latin-1, which is what older versions of Romeo write.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark) = match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..], _) => {
            return Err("UTF-32 is not supported; save the file as UTF-8".into());
        }
        ([0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..], _) => {
            return Err("the file is compressed; unpack it first".into());
        }
        (_, Some(found)) => found,
        ([1..=255, 0, ..], _) => (UTF_16LE, 0),
        ([0, 1..=255, ..], _) => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (encoding_rs::UTF_8, 0),
        _ => (
            declared_encoding(bytes)
                .filter(|declared| {
                    declared.is_ascii_compatible() && *declared != encoding_rs::UTF_8
                })
                .unwrap_or(WINDOWS_1252),
            0,
        ),
    };
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text.ok_or_else(|| format!("the file is not valid {}", encoding.name()))?;
    let text = text
        .trim_end_matches(['\0', '\x1a'])
        .trim_start_matches('\u{feff}');
    if text.contains('\0') {
        Err("this is a binary file, not text".into())
    } else {
        Ok(normalized(text))
    }
}

/// With `\n` for line ends and accents composed, so that names compare as they look.
pub fn normalized(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if text.is_ascii() {
        text
    } else {
        text.nfc().collect()
    }
}
