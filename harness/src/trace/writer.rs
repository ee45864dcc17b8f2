//! Writing a trace as the mission runs.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use treescout_coordinator::{Event, Mission, Observer, Summary};

use super::{Header, Line, Note};
use crate::RunError;

/// A file of JSON lines that begins with a header.
#[derive(Debug)]
pub(crate) struct TraceFile<H> {
    path: PathBuf,
    file: BufWriter<File>,
    /// Until the first line is written. An earlier trace in the file is kept that long, so a run
    /// that fails to start loses nothing.
    header: Option<H>,
}

impl<H: Serialize + Clone> TraceFile<H> {
    /// Opens the file at `path`, whose content is replaced once the mission starts.
    pub(crate) fn create(path: &Path, header: &H) -> Result<Self, RunError> {
        let file = File::options().write(true).create(true).truncate(false).open(path);
        let file = file.map_err(|cause| RunError::Unwritable { path: path.to_owned(), cause })?;
        let file = BufWriter::with_capacity(1 << 16, file);
        Ok(Self { path: path.to_owned(), file, header: Some(header.clone()) })
    }

    pub(crate) fn write(&mut self, line: &impl Serialize) -> io::Result<()> {
        self.append(line).map_err(|cause| self.with_path(cause))
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|cause| self.with_path(cause))
    }

    fn append(&mut self, line: &impl Serialize) -> io::Result<()> {
        if let Some(header) = self.header.take() {
            if self.file.get_ref().metadata()?.is_file() {
                self.file.get_ref().set_len(0)?;
            }
            self.append(&header)?;
        }
        serde_json::to_writer(&mut self.file, line)?;
        self.file.write_all(b"\n")
    }

    fn with_path(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), RunError::Unwritable { path: self.path.clone(), cause })
    }
}

/// An [`Observer`] that writes a trace to a file.
#[derive(Debug)]
pub(crate) struct Writer {
    file: TraceFile<Header>,
    round: Option<u64>,
}

impl Writer {
    pub(crate) fn create(path: &Path, header: &Header) -> Result<Self, RunError> {
        Ok(Self { file: TraceFile::create(path, header)?, round: None })
    }
}

impl Observer for Writer {
    fn observe(&mut self, mission: &Mission, event: Event) -> io::Result<()> {
        let Some(line) = Line::of(mission, event, &mut self.round) else { return Ok(()) };
        self.file.write(&line)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }

    fn finish(&mut self, summary: &Summary) -> io::Result<()> {
        self.file.write(&Note::End { summary: Box::new(summary.clone()) })?;
        self.file.flush()
    }
}
