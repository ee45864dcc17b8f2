//! Readers of world files. Each takes decoded text whose lines end in `\n`.

mod edge_list;
mod movingai;
mod newick;

use crate::{Flaw, Format, World, WorldError, WorldOptions};

pub(crate) fn parse(text: &str, options: &WorldOptions) -> Result<World, WorldError> {
    let start = text.trim_start();
    if start.is_empty() {
        return Err(Flaw::new("the file is empty").into());
    }
    let format = options.format.unwrap_or(if start.starts_with(['(', '[']) {
        Format::Newick
    } else if start.starts_with("type ") || start.starts_with("height ") {
        Format::MovingAi
    } else {
        Format::EdgeList
    });
    match format {
        Format::Newick => newick::read(text, options),
        Format::MovingAi => Ok(movingai::read(text)?.into_world(options.root.as_deref(), None)?),
        Format::EdgeList => edge_list::read(text, options),
        other => Err(Flaw::new(format!("cannot read {other}")).into()),
    }
}
