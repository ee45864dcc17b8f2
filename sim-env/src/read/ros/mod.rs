//! ROS `map_server` maps: a YAML file and the image that it names.

mod pixels;
mod settings;

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use self::pixels::{Pixels, UNKNOWN_GREY};
use self::settings::{KEYS, SAVERS_FREE_THRESH, Settings};
use super::content_lines;
use crate::error::{counted, quoted};
use crate::{Flaw, Occupancy, Pixel, WorldError, WorldOptions};

pub(super) fn is_map_yaml(text: &str) -> bool {
    let entries = content_lines(text).take(50).flat_map(|line| line.split([',', '{']));
    let keys =
        entries.filter_map(|entry| Some(entry.split_once(':')?.0.trim().trim_matches(['"', '\''])));
    let keys: Vec<_> = keys.collect();
    // Many other files have an `origin`.
    KEYS.iter()
        .filter(|&&known| known != "origin")
        .filter(|known| keys.iter().any(|key| known.eq_ignore_ascii_case(key)))
        .count()
        >= 2
}

pub(super) fn read(
    text: &str,
    path: &Path,
    options: &WorldOptions,
) -> Result<Occupancy, WorldError> {
    let settings = Settings::parse(text)?;
    let mut warnings = Vec::new();
    if options.resolution.is_some() {
        warnings.push(format!("ignored --resolution: the map has {} m", settings.resolution));
    }
    let image = find_image(path, &settings.image, &mut warnings)?;
    occupancy(&image, settings, options, warnings)
}

/// Whether a file begins as an image does. A pipe is not asked, since that would use it up.
pub(crate) fn is_image(path: &Path) -> bool {
    let mut head = Vec::new();
    path.is_file()
        && File::open(path).and_then(|file| file.take(16).read_to_end(&mut head)).is_ok()
        && match head[..] {
            [b'P', b'1'..=b'6', next, ..] => next.is_ascii_whitespace() || next == b'#',
            [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => true,
            [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] => true,
            _ => false,
        }
}

/// An image without a YAML file, read as if a map saver had written it.
pub(crate) fn read_image(path: &Path, options: &WorldOptions) -> Result<Occupancy, WorldError> {
    let resolution = options.checked_resolution()?.ok_or_else(|| {
        Flaw::new("an image does not say how large its pixels are; give --resolution in metres")
    })?;
    occupancy(path, Settings::of_image(resolution), options, Vec::new())
}

fn occupancy(
    image: &Path,
    mut settings: Settings,
    options: &WorldOptions,
    mut warnings: Vec<String>,
) -> Result<Occupancy, WorldError> {
    settings.free_thresh = options.free_thresh.unwrap_or(settings.free_thresh);
    if !(0.0..=1.0).contains(&settings.free_thresh) {
        return Err(Flaw::new("--free-thresh must be a number from 0 to 1").into());
    }
    let Pixels { width, pixels, free_but_grey } =
        Pixels::read(image, &settings).map_err(|error| error.in_file(image))?;
    if !pixels.contains(&Pixel::Free) {
        return Err(Flaw::new("the map has no free cell; check `negate` and `free_thresh`").into());
    }
    if free_but_grey > 0 && options.free_thresh.is_none() {
        warnings.push(format!(
            "free_thresh {} makes the grey {UNKNOWN_GREY} free ({}), though map savers use it for \
             what is unknown; --free-thresh {SAVERS_FREE_THRESH} leaves it unknown",
            settings.free_thresh,
            counted(free_but_grey, "pixel"),
        ));
    }
    let Settings { resolution, origin, .. } = settings;
    Ok(Occupancy { width, pixels, resolution, origin, warnings })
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
