//! The YAML file of a ROS map.

use saphyr_parser::Marker;

use crate::Flaw;
use crate::error::quoted;
use crate::limits::at_most;
use crate::occupancy::is_resolution;
use crate::read::number;
use crate::read::yaml::{Step, flaw_at, walk, with_plain_spaces};

pub(super) const KEYS: [&str; 7] =
    ["image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode"];

/// The thresholds that part the three greys of a saved map.
pub(super) const SAVERS_FREE_THRESH: f64 = 0.196;
const SAVERS_OCCUPIED_THRESH: f64 = 0.65;

/// Real ones have a few hundred bytes.
const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Trinary,
    Scale,
    Raw,
}

pub(super) struct Settings {
    pub(super) image: String,
    /// Metres per pixel.
    pub(super) resolution: f64,
    /// The x, y and yaw of the bottom left corner.
    pub(super) origin: [f64; 3],
    pub(super) negate: bool,
    pub(super) occupied_thresh: f64,
    pub(super) free_thresh: f64,
    pub(super) mode: Mode,
}

impl Settings {
    pub(super) fn of_image(resolution: f64) -> Self {
        Self {
            image: String::new(),
            resolution,
            origin: [0.0; 3],
            negate: false,
            occupied_thresh: SAVERS_OCCUPIED_THRESH,
            free_thresh: SAVERS_FREE_THRESH,
            mode: Mode::Trinary,
        }
    }

    pub(super) fn parse(text: &str) -> Result<Self, Flaw> {
        at_most(text.len() as u64, MAX_BYTES, "bytes of YAML")?;
        let values = Values::parse(&with_plain_spaces(text))?;
        let share = |key| {
            values.get(key, "a number from 0 to 1", |value| {
                number(value).filter(|share| (0.0..=1.0).contains(share))
            })
        };
        let negate = |value: &str| match &*value.to_ascii_lowercase() {
            "true" | "yes" | "on" => Some(true),
            "false" | "no" | "off" => Some(false),
            other => number(other).map(|number| number != 0.0),
        };
        let origin = |value: &str| {
            // Some savers write `nan` for a yaw that they never had.
            let item =
                |item: &str| number(item).or(item.to_lowercase().contains("nan").then_some(0.0));
            match value.trim_matches(['[', ']']).split(',').map(item).collect::<Option<Vec<_>>>()?[..]
            {
                [x, y] => Some([x, y, 0.0]),
                [x, y, yaw] => Some([x, y, yaw]),
                _ => None,
            }
        };
        let mode = |value: &str| match &*value.to_ascii_lowercase() {
            "trinary" => Some(Mode::Trinary),
            "scale" => Some(Mode::Scale),
            "raw" => Some(Mode::Raw),
            _ => None,
        };
        Ok(Self {
            image: values
                .get("image", "a file name", |name| (!name.is_empty()).then(|| name.into()))?,
            resolution: values.get("resolution", "a positive number of metres", |value| {
                number(value).filter(|&metres| is_resolution(metres))
            })?,
            origin: values.optional("origin", "[x, y, yaw]", origin)?.unwrap_or_default(),
            negate: values.optional("negate", "0 or 1", negate)?.unwrap_or(false),
            occupied_thresh: share("occupied_thresh")?,
            free_thresh: share("free_thresh")?,
            mode: values.optional("mode", "trinary, scale or raw", mode)?.unwrap_or(Mode::Trinary),
        })
    }
}

/// What the top level of the first document gives for each of [`KEYS`]. A list is `[a, b]`.
struct Values(Vec<(String, String, Marker)>);

impl Values {
    fn parse(text: &str) -> Result<Self, Flaw> {
        let mut values: Vec<(String, String, Marker)> = Vec::new();
        walk(text, |path, scalar, at| {
            let [Step::Key(key), inside @ ..] = path else { return Ok(()) };
            let Some(&key) = KEYS.iter().find(|known| known.eq_ignore_ascii_case(key.trim()))
            else {
                return Ok(());
            };
            match (values.iter_mut().find(|known| known.0 == key), inside) {
                (None, []) => values.push((key.into(), scalar.into(), at)),
                (None, _) => values.push((key.into(), format!("[{scalar}]"), at)),
                (Some(_), [] | [Step::Item(0)]) => {
                    return Err(flaw_at(&at, format!("`{key}` is given twice")));
                }
                (Some((_, list, _)), _) => {
                    list.pop();
                    list.extend([", ", &scalar, "]"]);
                }
            }
            Ok(())
        })?;
        Ok(Self(values))
    }

    fn optional<T>(
        &self,
        key: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Flaw> {
        let parsed = self.0.iter().find(|entry| entry.0 == key).map(|(_, value, marker)| {
            let wrong =
                || flaw_at(marker, format!("`{key}` must be {expected}, not {}", quoted(value)));
            parse(value.trim()).ok_or_else(wrong)
        });
        parsed.transpose()
    }

    fn get<T>(
        &self,
        key: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T, Flaw> {
        let missing = || Flaw::new(format!("a ROS map needs the key `{key}`, with {expected}"));
        self.optional(key, expected, parse)?.ok_or_else(missing)
    }
}
