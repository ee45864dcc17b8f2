//! Readers of world files. Each takes decoded text whose lines end in `\n`.

mod blocks;
mod dot;
pub(crate) mod draft;
mod edge_list;
mod foreign;
pub(crate) mod geojson;
mod graphml;
pub(crate) mod lengths;
mod micromouse;
mod mms;
mod movingai;
mod newick;
mod nexus;
mod recognise;
mod rmf;
pub(crate) mod ros;
mod swc;
mod yaml;

use std::path::Path;

use self::lengths::Wanted;
pub(crate) use self::recognise::recognise;
use crate::{Flaw, Format, Occupancy, World, WorldError, WorldOptions};

/// Refuses what the beginning of a file already shows to be past a limit.
pub(crate) fn check_head(format: Format, head: &str) -> Result<(), Flaw> {
    match format {
        Format::MovingAi => movingai::check_size(head),
        _ => Ok(()),
    }
}

pub(crate) fn parse(
    format: Format,
    text: &str,
    path: &Path,
    options: &WorldOptions,
) -> Result<World, WorldError> {
    let text = unfenced(text);
    if text.trim_start().is_empty() {
        return Err(Flaw::new("the file is empty").into());
    }
    let root = options.root.as_deref();
    let pitch = || Wanted::is_auto(options, "a grid").map(|is_auto| is_auto.then_some(1.0));
    match format {
        Format::EdgeList => edge_list::read(text, options),
        Format::Newick => newick::read(text, options),
        Format::Micromouse if mms::is_maze(text) => Ok(mms::read(text, root)?.spaced(pitch()?)),
        Format::Micromouse if blocks::is_maze(text) => {
            Ok(blocks::read(text, root)?.spaced(pitch()?))
        }
        Format::Micromouse => Ok(micromouse::read(text, root)?.spaced(pitch()?)),
        Format::MovingAi | Format::Ros => {
            let cell = options.cell.filter(|_| format == Format::Ros);
            Ok(parse_map(format, text, path, options)?.into_world(cell, options)?)
        }
        Format::GraphMl => graphml::read(text, options),
        Format::Dot => dot::read(text, options),
        Format::Swc => swc::read(text, options),
        Format::GeoJson => geojson::read(text, options),
        Format::Rmf => rmf::read(text, options),
    }
}

/// Reads a ROS map, or else a MovingAI one.
pub(crate) fn parse_map(
    format: Format,
    text: &str,
    path: &Path,
    options: &WorldOptions,
) -> Result<Occupancy, WorldError> {
    match format {
        Format::Ros => ros::read(unfenced(text), path, options),
        _ => Ok(movingai::read(unfenced(text), options.checked_resolution()?.unwrap_or(1.0))?),
    }
}

/// The text without the fences of a pasted Markdown code block. Its lines keep their numbers.
fn unfenced(text: &str) -> &str {
    match text.strip_prefix("```").and_then(|_| text.find('\n')) {
        Some(end) => text[end..].trim_end().trim_end_matches('`'),
        None => text,
    }
}

/// The text after the mark, if a trimmed line is a comment.
fn comment(line: &str) -> Option<&str> {
    ["#", "%", "//"].iter().find_map(|mark| line.strip_prefix(mark))
}

/// The lines that are neither blank nor comments, trimmed.
fn content_lines(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.lines().map(str::trim).filter(|line| !line.is_empty() && comment(line).is_none())
}

fn starts_with_ignoring_case(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|text| text.eq_ignore_ascii_case(start))
}

/// A finite number. Unlike `parse`, this takes `nan` and `inf` for words.
fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// A coordinate, which may have a decimal comma.
fn decimal(text: &str) -> Option<f64> {
    number(text).or_else(|| number(&text.replace(',', ".")))
}

/// The tuple of numbers that `text` starts with, such as `(0, 1)`. NetworkX calls cells that.
fn tuple(text: &str) -> Option<&str> {
    let inside = text.strip_prefix('(')?;
    let end = inside.find(|c: char| !c.is_ascii_digit() && !", .-".contains(c))?;
    inside[end..].starts_with(')').then(|| &text[..end + 2])
}

/// The offset of the bracket that closes the one that `text` starts with. Brackets may nest.
fn closing(text: &str, open: u8, close: u8) -> Option<usize> {
    let mut depth = 0;
    text.bytes().position(|byte| {
        depth += i64::from(byte == open) - i64::from(byte == close);
        depth == 0
    })
}
