//! From a user's description of a world to the world.

use std::path::Path;

use crate::{World, WorldError, WorldOptions, generate, read, read_text};

impl World {
    /// Opens `gen:FAMILY,key=value,...`, or else the file at `spec`.
    pub fn open(spec: &str, options: &WorldOptions) -> Result<Self, WorldError> {
        match spec.strip_prefix("gen:") {
            Some(settings) => Ok(generate::generate(settings, options)?.reduced(options)),
            None => Self::read(Path::new(spec), options),
        }
    }

    /// Reads a file. Its format is recognised from its content unless the options give one.
    pub fn read(path: &Path, options: &WorldOptions) -> Result<Self, WorldError> {
        let text = read_text(path, options.encoding.as_deref())?;
        let world = read::parse(&text, options).map_err(|error| error.in_file(path))?;
        Ok(world.reduced(options))
    }

    fn reduced(self, options: &WorldOptions) -> Self {
        if options.spanning_tree && !self.is_tree() { self.spanning_tree() } else { self }
    }
}
