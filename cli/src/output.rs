//! Writing to the terminal and to users' files.

use std::fmt::{self, Display};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use tempfile::NamedTempFile;

/// Prints a result. A reader that has gone, as `head` does, is no error.
pub(crate) fn print(text: impl Display) -> anyhow::Result<()> {
    match writeln!(io::stdout().lock(), "{text}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

/// Prints a result as one JSON object on one line.
pub(crate) fn print_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    print(serde_json::to_string(value)?)
}

/// Tells the user something that is not a result, on standard error.
pub(crate) fn tell(text: impl Display) {
    // There is nowhere left to report a failure.
    let _ = writeln!(io::stderr().lock(), "{text}");
}

/// A whole number shown with commas between thousands.
pub(crate) struct Count<T>(pub(crate) T);

impl<T: Display> Display for Count<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = self.0.to_string();
        let sign = usize::from(text.starts_with('-'));
        for at in (sign + 1..text.len()).rev().skip(2).step_by(3) {
            text.insert(at, ',');
        }
        f.pad(&text)
    }
}

/// `1 node`, `1,200 nodes`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", Count(count), if count == 1 { "" } else { "s" })
}

/// Text that may have come from a file or a robot, made harmless to a terminal.
pub(crate) fn one_line(text: &str) -> String {
    let shown =
        |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(shown).collect()
}

/// Refuses to let one file serve twice among a command's inputs and outputs.
pub(crate) fn require_distinct<'a>(
    paths: impl IntoIterator<Item = &'a Path>,
) -> anyhow::Result<()> {
    let mut seen = Vec::new();
    for path in paths {
        let Some(real) = resolve(path).filter(|_| !is_special(path)) else { continue };
        if seen.contains(&real) {
            bail!("{} is named twice, and would be overwritten", path.display());
        }
        seen.push(real);
    }
    Ok(())
}

/// Where `path` really is, or would be if it were created.
fn resolve(path: &Path) -> Option<PathBuf> {
    let planned = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(planned)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path` is something other than a plain file, such as `/dev/stdout`.
fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// A file that is written when the work is done.
///
/// Preparing it finds a bad path before the work starts. The content replaces the old file only
/// once it is whole.
pub(crate) struct OutputFile {
    path: PathBuf,
}

impl OutputFile {
    pub(crate) fn prepare(path: &Path) -> anyhow::Result<Self> {
        let file = Self { path: path.to_owned() };
        if path.is_dir() {
            bail!("cannot write {}: it is a folder", path.display());
        } else if !is_special(path) {
            file.draft().with_context(|| file.complaint())?;
        }
        Ok(file)
    }

    pub(crate) fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let fill = |file: &File| {
            let mut out = BufWriter::new(file);
            content(&mut out).and_then(|()| out.flush())
        };
        let result = if is_special(&self.path) {
            File::create(&self.path).and_then(|file| fill(&file))
        } else {
            self.draft().and_then(|(draft, real)| {
                fill(draft.as_file())?;
                draft.persist(real).map(drop).map_err(|failure| failure.error)
            })
        };
        result.with_context(|| self.complaint())
    }

    /// An empty file beside the real one, and the real one's path with links followed.
    fn draft(&self) -> io::Result<(NamedTempFile, PathBuf)> {
        let real = resolve(&self.path)
            .ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "its folder does not exist"))?;
        let draft = tempfile::Builder::new()
            .prefix(".treescout-")
            .make_in(folder_of(&real), |path| File::create_new(path))?;
        Ok((draft, real))
    }

    fn complaint(&self) -> String {
        format!("cannot write {}", self.path.display())
    }
}

#[cfg(test)]
mod tests {
    use super::Count;

    #[test]
    fn counts_have_commas_between_thousands() {
        let shown = [0, 999, 1000, -100, -123_456, 1_234_567].map(|n| Count(n).to_string());
        assert_eq!(shown, ["0", "999", "1,000", "-100", "-123,456", "1,234,567"]);
    }
}
