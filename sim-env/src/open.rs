//! From a user's description of a world to the world.

use std::io::{Cursor, Read, Seek};
use std::path::Path;

use crate::text::Source;
use crate::{Format, World, WorldError, WorldOptions, generate, read};

impl World {
    /// Opens `gen:FAMILY,key=value,...`, or else the file at `spec`.
    pub fn open(spec: &str, options: &WorldOptions) -> Result<Self, WorldError> {
        match spec.strip_prefix("gen:") {
            Some(settings) => Ok(generate::generate(settings, options)?.finished(None, options)),
            None => Self::read(Path::new(spec), options),
        }
    }

    /// Reads a file. Its format is recognised from its content unless the options give one.
    pub fn read(path: &Path, options: &WorldOptions) -> Result<Self, WorldError> {
        let world = if options.resolution.is_some() && read::ros::is_image(path) {
            read::ros::read_image(path, options).and_then(|map| {
                Ok(map.into_world(options.cell, options)?.finished(Some(Format::Ros), options))
            })
        } else {
            let source = Source::open(path, options.encoding.as_deref());
            source.and_then(|source| Self::load(source, path, options))
        };
        world.map_err(|error| error.in_file(path))
    }

    /// Reads the content of a file from memory. A ROS map's image is looked for from the current
    /// folder.
    pub fn parse(content: impl AsRef<[u8]>, options: &WorldOptions) -> Result<Self, WorldError> {
        let (path, input) = (Path::new(""), Cursor::new(content.as_ref()));
        Self::load(Source::new(path, input, options.encoding.as_deref())?, path, options)
    }

    fn load(
        source: Source<impl Read + Seek>,
        path: &Path,
        options: &WorldOptions,
    ) -> Result<Self, WorldError> {
        let (format, expected) = (source.format(options)?, Format::from_extension(path));
        let text = source.finish(Some(format))?;
        let guessed = options.format.is_none() && expected != Some(format);
        let mut world =
            read::parse(format, &text.content, path, options).map_err(|error| match error {
                WorldError::Invalid(flaw) if guessed && flaw.location().is_some() => {
                    flaw.noting(&format!("read as {format}; --format chooses another")).into()
                }
                other => other,
            })?;
        world.warnings.splice(..0, text.doubt.map(|doubt| doubt.to_string()));
        Ok(world.finished(Some(format), options))
    }

    fn finished(mut self, format: Option<Format>, options: &WorldOptions) -> Self {
        if options.cell.is_some() && format != Some(Format::Ros) {
            self.warnings.push("ignored --cell, which is for ROS maps".into());
        }
        if options.free_thresh.is_some() && format != Some(Format::Ros) {
            self.warnings.push("ignored --free-thresh, which is for ROS maps".into());
        }
        if options.resolution.is_some() && self.cell_counts.is_none() {
            self.warnings
                .push("ignored --resolution, which is for images and MovingAI maps".into());
        }
        if options.columns.is_some() && format != Some(Format::EdgeList) {
            self.warnings.push("ignored --columns, which is for edge lists".into());
        }
        if options.spanning_tree && !self.is_tree() { self.spanning_tree() } else { self }
    }
}
