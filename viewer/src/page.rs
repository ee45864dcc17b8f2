//! Putting a page together from the files in `page/`.

use std::io::{self, Write};

/// Nothing may be loaded, from anywhere.
const POLICY: &str = "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; \
                      style-src 'unsafe-inline'";

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(include_str!(concat!("../page/", $name))),*] };
}

/// Each module after those that it imports. They are joined into one, so no two may declare the
/// same name, and each `import` must fit on a line.
pub(crate) const GRAPH: &[&str] = files![
    "dom.js",
    "palette.js",
    "track.js",
    "story.js",
    "run.js",
    "tree.js",
    "geometry.js",
    "scene.js",
    "camera.js",
    "gestures.js",
    "projection.js",
    "raster.js",
    "strokes.js",
    "symbols.js",
    "team.js",
    "incidents.js",
    "map.js",
    "game.js",
    "game-panel.js",
    "coverage.js",
    "roster.js",
    "operator.js",
    "facts.js",
    "clock.js",
    "controls.js",
    "live.js",
    "main.js",
];

/// The same for the page of a floor.
pub(crate) const FLOOR: &[&str] = files![
    "dom.js",
    "palette.js",
    "camera.js",
    "gestures.js",
    "strokes.js",
    "symbols.js",
    "coverage.js",
    "facts.js",
    "clock.js",
    "controls.js",
    "live.js",
    "floor-run.js",
    "floor-map.js",
    "floor-panels.js",
    "floor-main.js"
];

/// Writes the page that replays `excerpt`, or without one, the page that asks its server.
pub(crate) fn write_replay(
    mut out: impl Write,
    modules: &[&str],
    excerpt: Option<&impl serde::Serialize>,
) -> io::Result<()> {
    let allowed = match excerpt {
        Some(_) => "; script-src 'unsafe-inline'",
        None => "; script-src 'unsafe-inline'; connect-src 'self'",
    };
    write_head(&mut out, allowed, include_str!("../page/replay.css"))?;
    out.write_all(include_bytes!("../page/replay.html"))?;
    // In JSON a `<` can only be inside a string, where the escape means the same and ends no element.
    let json = serde_json::to_string(&excerpt)?.replace('<', "\\u003c");
    writeln!(out, "<script id=\"excerpt\" type=\"application/json\">{json}</script>")?;
    writeln!(out, "<script type=\"module\">")?;
    let lines = modules.iter().flat_map(|module| module.lines());
    lines
        .filter(|line| !line.starts_with("import "))
        .try_for_each(|line| writeln!(out, "{line}"))?;
    writeln!(out, "</script>")
}

/// Writes all that comes before the body. `allowed` is added to the security policy.
pub(crate) fn write_head(out: &mut impl Write, allowed: &str, style: &str) -> io::Result<()> {
    let theme = include_str!("../page/theme.css");
    write!(
        out,
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}{allowed}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>treescout</title>
<link rel="icon" href="data:,">
<style>
{theme}{style}</style>
"#
    )
}
