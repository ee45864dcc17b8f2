//! What a finished mission leaves for the user: a report, and the files asked for.

mod plain;

use std::path::{Path, PathBuf};

use anyhow::bail;
use treescout::Outcome;
use treescout::sim_env::Format;

use crate::commands::Verdict;
use crate::output::{self, OutputFile};

#[derive(clap::Args)]
pub(crate) struct ReportArgs {
    /// Write every move to this file, as JSON Lines
    #[arg(long, value_name = "FILE")]
    pub(crate) trace: Option<PathBuf>,
    /// Save the discovered map: as GraphML (.graphml), DOT (.dot, .gv) or an edge list (.csv)
    #[arg(long, value_name = "FILE")]
    map_out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// The outputs of a mission, known to be writable.
pub(crate) struct Report {
    map: Option<WorldFile>,
    json: bool,
}

impl ReportArgs {
    /// Finds any fault in the outputs before the mission starts. None may overwrite one of `others`.
    pub(crate) fn prepare<'a>(
        &'a self,
        others: impl IntoIterator<Item = &'a Path>,
    ) -> anyhow::Result<Report> {
        let outputs = [&self.trace, &self.map_out].into_iter().filter_map(Option::as_deref);
        output::require_distinct(outputs.chain(others))?;
        let map = self.map_out.as_deref().map(WorldFile::prepare).transpose()?;
        Ok(Report { map, json: self.json })
    }
}

impl Report {
    /// Whether an output shows the names of places.
    pub(crate) fn needs_names(&self) -> bool {
        self.map.is_some()
    }

    pub(crate) fn deliver(&self, outcome: &Outcome) -> anyhow::Result<Verdict> {
        let summary = &outcome.summary;
        // Even if the map cannot be saved, the results are printed.
        let saved = match &self.map {
            Some(file) if summary.nodes > 0 => file.write(&outcome.discovered()?),
            _ => Ok(()),
        };
        if self.json {
            output::print_json(summary)?;
        } else {
            output::print(plain::describe(summary))?;
        }
        saved.map(|()| Verdict::passed_if(summary.is_complete()))
    }
}

/// A file for a world, in the format that its name suggests.
pub(crate) struct WorldFile {
    file: OutputFile,
    format: Format,
}

impl WorldFile {
    pub(crate) fn prepare(path: &Path) -> anyhow::Result<Self> {
        let format = Format::from_extension(path).unwrap_or(Format::EdgeList);
        if !format.is_writable() {
            bail!(
                "cannot write {} as {format}: name a .csv, .graphml or .dot file",
                path.display()
            );
        }
        Ok(Self { file: OutputFile::prepare(path)?, format })
    }

    pub(crate) fn write(&self, world: &treescout::World) -> anyhow::Result<()> {
        self.file.write(|out| world.write(self.format, out))
    }
}
