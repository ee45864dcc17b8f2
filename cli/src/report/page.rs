//! A mission's page: saved with `--html`, and served with `--watch`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::Context;
use treescout::viewer::{FloorRecorder, Recorder, Watch};

use crate::files::OutputFile;
use crate::interrupt::Signals;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct PageArgs {
    /// Save a replay: one page that works offline
    #[arg(long, value_name = "FILE")]
    pub(crate) html: Option<PathBuf>,
    /// Serve a live, read-only page on a free port of this machine
    #[arg(long)]
    watch: bool,
    /// Serve the live page on this address. Whoever can connect can see it
    #[arg(long, value_name = "HOST:PORT")]
    watch_at: Option<String>,
}

/// The recording of either kind of mission.
pub(crate) enum Recorded {
    Graph(Recorder),
    Floor(FloorRecorder),
}

/// The page of one mission.
pub(crate) struct Page {
    recorder: Recorded,
    file: Option<PageFile>,
    watch: Option<Watch>,
}

impl PageArgs {
    /// Starts recording and serving, if a page is wanted.
    pub(crate) fn open_with(
        &self,
        record: impl FnOnce() -> Recorded,
    ) -> anyhow::Result<Option<Page>> {
        let address = self.watch_at.as_deref().or(self.watch.then_some("127.0.0.1:0"));
        if self.html.is_none() && address.is_none() {
            return Ok(None);
        }
        let file = self.html.as_deref().map(PageFile::prepare).transpose()?;
        let recorder = record();
        let serve = |address| {
            match &recorder {
                Recorded::Graph(recorder) => Watch::serve(recorder, address),
                Recorded::Floor(recorder) => Watch::serve_floor(recorder, address),
            }
            .with_context(|| format!("cannot serve the live page at the HOST:PORT {address:?}"))
        };
        let watch = address.map(serve).transpose()?;
        if let Some(watch) = &watch {
            output::tell(format_args!("Watch the mission at {}", watch.url()));
        }
        Ok(Some(Page { recorder, file, watch }))
    }
}

impl Page {
    pub(crate) fn save(&self) -> anyhow::Result<()> {
        self.file.as_ref().map_or(Ok(()), |file| file.write(&self.recorder))
    }

    /// Keeps serving until Ctrl-C, if a person is at the terminal. A simulated mission is over
    /// before anyone can open its page, but a script must not be kept waiting.
    pub(crate) fn linger(&self) -> anyhow::Result<()> {
        let attended =
            io::stdin().is_terminal() && io::stdout().is_terminal() && io::stderr().is_terminal();
        let Some(watch) = self.watch.as_ref().filter(|_| attended) else { return Ok(()) };
        tokio::runtime::Builder::new_current_thread().enable_io().build()?.block_on(async {
            let mut signals = Signals::new().context("cannot catch Ctrl-C")?;
            output::tell(format_args!("\nThe page stays at {} until Ctrl-C.", watch.url()));
            signals.next().await;
            Ok(())
        })
    }
}

/// A file for a replay.
pub(crate) struct PageFile(OutputFile);

impl PageFile {
    pub(crate) fn prepare(path: &Path) -> anyhow::Result<Self> {
        OutputFile::prepare(path).map(Self)
    }

    /// Writes the page, and passes on its notices.
    pub(crate) fn write(&self, recorded: &Recorded) -> anyhow::Result<()> {
        let notices = match recorded {
            Recorded::Graph(graph) => {
                self.0.write(|out| graph.write_page(out)).map(|()| graph.notices())
            }
            Recorded::Floor(floor) => {
                self.0.write(|out| floor.write_page(out)).map(|()| floor.notices())
            }
        };
        notices?.iter().for_each(|notice| output::tell(format_args!("note: {notice}")));
        Ok(())
    }
}
