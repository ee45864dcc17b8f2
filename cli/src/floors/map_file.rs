//! `--map-out` on a floor.

use std::path::{Path, PathBuf};

use anyhow::bail;
use treescout::harness::floor::RosMap;

use crate::files::OutputFile;

/// The two files of a ROS map, known to be writable.
pub(crate) struct MapFile {
    yaml: OutputFile,
    image: OutputFile,
    image_name: String,
}

impl MapFile {
    /// The image that goes with the YAML file at `path`.
    pub(crate) fn image_path(path: &Path) -> PathBuf {
        path.with_extension("pgm")
    }

    /// Whether `path` is named as a YAML file is.
    pub(crate) fn is_named(path: &Path) -> bool {
        let extension = path.extension().map(|extension| extension.to_ascii_lowercase());
        extension.is_some_and(|extension| extension == "yaml" || extension == "yml")
    }

    pub(crate) fn prepare(path: &Path) -> anyhow::Result<Self> {
        if !Self::is_named(path) {
            bail!(
                "cannot write {}: a floor is saved as a ROS map, so name a .yaml file",
                path.display()
            );
        }
        let image = Self::image_path(path);
        let image_name = image.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self {
            yaml: OutputFile::prepare(path)?,
            image: OutputFile::prepare(&image)?,
            image_name,
        })
    }

    pub(crate) fn write(&self, map: &RosMap) -> anyhow::Result<()> {
        self.image.write(|out| map.write_image(out))?;
        self.yaml.write(|out| map.write_yaml(&self.image_name, out))
    }
}
