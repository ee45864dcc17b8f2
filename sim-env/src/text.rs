//! Decoding text files as people save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::limits::MAX_FILE;
use crate::{Flaw, WorldError};

/// Reads a text file of at most 1 GiB, and gives it back with `\n` for every line ending.
pub fn read_text(path: impl AsRef<Path>, encoding: Option<&str>) -> Result<String, WorldError> {
    let path = path.as_ref();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE).read_to_end(&mut bytes))
        .map_err(WorldError::unreadable(path))?;
    let encoding = match encoding {
        Some(label) => Encoding::for_label(label.as_bytes())
            .ok_or_else(|| Flaw::new(format!("unknown encoding {label:?}")))?,
        None if str::from_utf8(&bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    Ok(encoding.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n"))
}
