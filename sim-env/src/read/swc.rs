//! SWC neuron skeletons: one point a line, as `id type x y z radius parent`.

use std::collections::HashSet;

use super::draft::{Draft, Start};
use super::lengths::{Space, Wanted, measure_between};
use super::{content_lines, decimal, number};
use crate::error::quoted;
use crate::names::BATCH;
use crate::{Flaw, PlaceId, World, WorldBuilder, WorldError, WorldOptions};

struct Point<'a> {
    line: &'a str,
    id: i64,
    position: Option<[f64; 2]>,
    z: Option<f64>,
    parent: i64,
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    let has = |separator| line.bytes().filter(|&byte| byte == separator).count() >= 6;
    // With another separator, a comma is a decimal comma.
    let commas = has(b',') && !has(b';');
    let is_separator = move |c: char| c.is_whitespace() || c == ';' || commas && c == ',';
    line.split(is_separator).map(|field| field.trim_matches('"')).filter(|field| !field.is_empty())
}

/// The point on a line, or the part of the line that is wrong and why.
fn point<'a>(line: &'a str) -> Result<Point<'a>, (&'a str, String)> {
    let mut rest = fields(line);
    let [Some(id), _, Some(x), Some(y), Some(z), _, Some(parent)] = [(); 7].map(|()| rest.next())
    else {
        let columns = "id, type, x, y, z, radius and parent";
        return Err((
            line,
            format!("expected 7 columns ({columns}), but found {}", fields(line).count()),
        ));
    };
    let whole = |field: &'a str, what| {
        let written_as_float =
            || number(field).filter(|value| value.fract() == 0.0).map(|value| value as i64);
        let value = field.parse().ok().or_else(written_as_float);
        value.ok_or_else(|| (field, format!("the {what} {} is not a whole number", quoted(field))))
    };
    let (position, z) = (decimal(x).zip(decimal(y)).map(Into::into), decimal(z));
    Ok(Point { line, id: whole(id, "id")?, position, z, parent: whole(parent, "parent")? })
}

/// The lines below any title or column names, without rows of bare separators.
fn point_lines(text: &str) -> impl Iterator<Item = &str> {
    let lines = content_lines(text).filter(|line| {
        line.starts_with(|c: char| c.is_ascii_digit()) || fields(line).next().is_some()
    });
    lines.skip_while(|line| fields(line).next().and_then(number).is_none())
}

/// Whether the first rows start with a root, or else hang together as the points of a tree do.
pub(super) fn is_swc(text: &str) -> bool {
    const SAMPLE: usize = 50;
    let points: Vec<_> =
        point_lines(text).take(SAMPLE).map_while(|line| point(line).ok()).collect();
    let ids: HashSet<_> = points.iter().map(|point| point.id).collect();
    let parents = points.iter().map(|point| point.parent);
    let inner: HashSet<_> = parents.clone().filter(|parent| ids.contains(parent)).collect();
    let roots = parents.filter(|parent| *parent <= 0 && !ids.contains(parent)).count();
    let starts_at_root = points.first().is_some_and(|point| point.parent == -1);
    starts_at_root && (roots == 1 || !inner.is_empty())
        || roots > 0 && ids.len() == points.len() && 2 * inner.len() > points.len()
}

pub(super) fn read(text: &str, options: &WorldOptions) -> Result<World, WorldError> {
    let points = point_lines(text)
        .map(|line| point(line).map_err(|(part, reason)| Flaw::on(text, part, reason)));
    let points: Vec<_> = points.collect::<Result<_, _>>()?;
    let mut builder = WorldBuilder::new();
    builder.expect_places(points.len());
    for batch in points.chunks(BATCH) {
        let first = builder.places();
        let names: Vec<_> = batch.iter().map(|point| point.id.to_string().into()).collect();
        for ((number, point), place) in (first..).zip(batch).zip(builder.place_all(&names)) {
            if place.index() != number {
                let reason = format!("the id {} is used twice", point.id);
                return Err(Flaw::on(text, point.line, reason).into());
            }
            point.position.inspect(|&position| builder.locate(place, position));
        }
    }
    // Ids nearly always count up from the first, and then need no look-up.
    let counts_up = points.array_windows().all(|[a, b]| a.id.checked_add(1) == Some(b.id));
    let mut first_root = None;
    for (place, point) in (0..).map(PlaceId).zip(&points) {
        let parent = if counts_up {
            let number = point.parent.checked_sub(points[0].id).and_then(|it| it.try_into().ok());
            number.map(PlaceId).filter(|parent| parent.index() < points.len())
        } else {
            builder.find(&point.parent.to_string())
        };
        match parent {
            Some(parent) if parent != place && point.parent >= 0 => builder.edge(parent, place),
            // Some tools give a root the parent 0, or itself.
            None if point.parent > 0 => {
                let reason = format!("the parent {} is not the id of any point", point.parent);
                return Err(Flaw::on(text, point.line, reason).into());
            }
            _ => first_root = first_root.or(Some(place)),
        }
    }
    if Wanted::is_auto(options, "an SWC file")? {
        let position = |place: PlaceId| {
            let point = &points[place.index()];
            point.position.zip(point.z).map(|([x, y], z)| [x, y, z])
        };
        measure_between(&mut builder, Space::Flat, position).map_err(|place| {
            let reason = "this point's x, y and z are not all numbers, so its edges have no length";
            Flaw::on(text, points[place.index()].line, reason)
        })?;
    }
    let no_root = || Flaw::new("there is no root: no point has the parent -1");
    let default = first_root.or(options.root.as_ref().map(|_| PlaceId(0))).ok_or_else(no_root)?;
    Draft::from(builder).finish(options.root.as_deref(), Start::RootOr(default))
}
