//! ROS `map_server` maps: a YAML file and the image that it names.

mod pixels;
mod settings;

use std::fs;
use std::path::{Path, PathBuf};

use self::pixels::Pixels;
use self::settings::{KEYS, Settings};
use super::content_lines;
use super::lengths::Wanted;
use crate::error::{counted, quoted};
use crate::grid::Grid;
use crate::{Flaw, World, WorldError, WorldOptions};

pub(super) fn is_map_yaml(text: &str) -> bool {
    let entries = content_lines(text).take(50).flat_map(|line| line.split([',', '{']));
    let keys =
        entries.filter_map(|entry| Some(entry.split_once(':')?.0.trim().trim_matches(['"', '\''])));
    let keys: Vec<_> = keys.collect();
    KEYS.iter().filter(|known| keys.iter().any(|key| known.eq_ignore_ascii_case(key))).count() >= 2
}

pub(super) fn read(text: &str, path: &Path, options: &WorldOptions) -> Result<World, WorldError> {
    // Text copied from a web page has no-break spaces, which YAML does not take for spaces.
    let mut settings = Settings::parse(&text.replace(":\u{a0}", ": "))?;
    settings.free_thresh = options.free_thresh.unwrap_or(settings.free_thresh);
    if !(0.0..=1.0).contains(&settings.free_thresh) {
        return Err(Flaw::new("--free-thresh must be a number from 0 to 1").into());
    }
    let mut warnings = Vec::new();
    let side = options
        .cell
        .map_or(Ok(1), |metres| pixels_per_cell(metres, settings.resolution, &mut warnings))?;
    let image = find_image(path, &settings.image, &mut warnings)?;
    let pixels = Pixels::read(&image, &settings).map_err(|error| error.in_file(&image))?;
    if !pixels.free.contains(&true) {
        return Err(Flaw::new("the map has no free cell; check `negate` and `free_thresh`").into());
    }
    let mut world = coarsened(&pixels, side)?.into_world(options.root.as_deref(), None)?;
    world.warnings.splice(..0, warnings);
    let has_lengths = Wanted::is_auto(options, "a ROS map")?;
    Ok(world.spaced(has_lengths.then_some(side as f64 * settings.resolution)))
}

fn pixels_per_cell(
    metres: f64,
    resolution: f64,
    warnings: &mut Vec<String>,
) -> Result<usize, Flaw> {
    const TOLERANCE: f64 = 1e-3;
    let exact = metres / resolution;
    if !exact.is_finite() || exact < 1.0 - TOLERANCE {
        return Err(Flaw::new(format!(
            "--cell must be at least the map's resolution, {resolution} m"
        )));
    }
    let side = exact.round();
    if (side - exact).abs() > TOLERANCE {
        let pixels = counted(side as usize, "pixel");
        warnings.push(format!("rounded --cell to {pixels} of {resolution} m"));
    }
    Ok(side as usize)
}

/// The image is named relative to the YAML file. A map that was saved on another machine often
/// has that machine's path or letter case, so a file of the same name beside the YAML will do.
fn find_image(yaml: &Path, image: &str, warnings: &mut Vec<String>) -> Result<PathBuf, Flaw> {
    let folder =
        yaml.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let portable = image.replace('\\', "/");
    if let Some(path) =
        [image, &portable].map(|name| folder.join(name)).into_iter().find(|path| path.is_file())
    {
        return Ok(path);
    }
    let name = portable.rsplit('/').next().unwrap_or_default();
    let beside = fs::read_dir(folder).into_iter().flatten().flatten();
    let namesakes = beside.filter(|entry| entry.file_name().eq_ignore_ascii_case(name));
    let found = namesakes.map(|entry| entry.path()).filter(|path| path.is_file()).min();
    let missing = format!("cannot find the image {}", quoted(image));
    let found = found
        .ok_or_else(|| Flaw::new(format!("{missing} from the folder {}", folder.display())))?;
    warnings.push(format!("{missing}, so read {}", found.display()));
    Ok(found)
}

/// Squares of `side` pixels from the top left. A square is free if all its pixels are, so that no
/// wall is lost.
fn coarsened(pixels: &Pixels, side: usize) -> Result<Grid, Flaw> {
    let width = pixels.width.div_ceil(side);
    let mut free = vec![true; width * (pixels.free.len() / pixels.width).div_ceil(side)];
    for (y, row) in pixels.free.chunks(pixels.width).enumerate() {
        for (cell, square) in free[y / side * width..].iter_mut().zip(row.chunks(side)) {
            *cell &= !square.contains(&false);
        }
    }
    if !free.contains(&true) {
        return Err(Flaw::new("the map has no free cell of this size; try a smaller --cell"));
    }
    Ok(Grid::new(width, free))
}
