//! GraphML.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::number;
use crate::error::{counted, quoted, relayed};
use crate::escape::Spelling;
use crate::{Flaw, PlaceId, World, WorldBuilder, WorldError, WorldOptions};

/// What an open element means to the reader.
#[derive(Clone, Copy)]
enum Element {
    Root,
    Graph,
    Node(PlaceId),
    /// A node's data, or something inside it, and the axis whose coordinate it holds.
    Data(PlaceId, Option<usize>),
    Other,
}

#[derive(Default)]
struct Document {
    builder: WorldBuilder,
    /// The keys of the data that are coordinates.
    axes: HashMap<String, usize>,
    /// An entry for each node that has been declared.
    coordinates: HashMap<PlaceId, [Option<f64>; 2]>,
    first_node: Option<PlaceId>,
    places: usize,
    graphs: usize,
    hyperedges: usize,
}

pub(super) fn read(text: &str, options: &WorldOptions) -> Result<World, WorldError> {
    let (mut reader, spelling) = (Reader::from_str(text), Spelling::of(text));
    reader.config_mut().expand_empty_elements = true;
    let mut document = Document::default();
    // Each with the offset of its tag.
    let mut open: Vec<(Element, usize)> = Vec::new();
    loop {
        let at = reader.buffer_position() as usize;
        let event = reader.read_event();
        let event = event
            .map_err(|error| Flaw::at(text, reader.error_position() as usize, relayed(error)))?;
        match (event, open.last().copied()) {
            (Event::Start(tag), inside) => {
                let element = document.open(&tag, inside.map(|open| open.0), spelling);
                open.push((element.map_err(|reason| Flaw::at(text, at, reason))?, at));
            }
            (Event::End(_), _) => drop(open.pop()),
            (Event::Text(value), Some((Element::Data(place, Some(axis)), _))) => {
                document.coordinates.entry(place).or_default()[axis] = number(&value);
            }
            (Event::Eof, Some((_, at))) => {
                return Err(Flaw::at(text, at, "this element is never closed").into());
            }
            (Event::Eof, None) => return document.finish(options),
            _ => {}
        }
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>, String> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(relayed)?;
        if attribute.key.0.eq_ignore_ascii_case(name) {
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(relayed)?;
            return Ok(Some(value.trim().into()));
        }
    }
    Ok(None)
}

impl Document {
    fn open(
        &mut self,
        tag: &BytesStart,
        inside: Option<Element>,
        spelling: Spelling,
    ) -> Result<Element, String> {
        let name = tag.local_name().into_inner().to_ascii_lowercase();
        let mut place = |key| {
            let id = attribute(tag, key)?.ok_or_else(|| format!("this {name} has no `{key}`"))?;
            let place = self.builder.place(&spelling.decode(&id));
            self.places = self.places.max(place.index() + 1);
            Ok::<_, String>(place)
        };
        Ok(match (inside, &*name) {
            (None, "graphml") => Element::Root,
            (None | Some(Element::Root), "graph") => {
                self.graphs += 1;
                if self.graphs == 1 { Element::Graph } else { Element::Other }
            }
            (None, _) => {
                return Err(format!("this is not GraphML: its outer element is {}", quoted(&name)));
            }
            (Some(Element::Root), "key") => {
                let meaning = attribute(tag, "attr.name")?.unwrap_or_default().to_ascii_lowercase();
                let names = [&["x", "lon", "lng", "longitude"][..], &["y", "lat", "latitude"]];
                let axis = names.iter().position(|names| names.contains(&&*meaning));
                self.axes.extend(attribute(tag, "id")?.zip(axis));
                Element::Other
            }
            (Some(Element::Node(_)), "graph") => Element::Graph,
            (Some(Element::Graph), "node") => {
                let place = place("id")?;
                self.first_node.get_or_insert(place);
                self.coordinates.entry(place).or_default();
                Element::Node(place)
            }
            (Some(Element::Graph), "edge") => {
                let (source, target) = (place("source")?, place("target")?);
                self.builder.edge(source, target);
                Element::Other
            }
            (Some(Element::Graph), "hyperedge") => {
                self.hyperedges += 1;
                Element::Other
            }
            (Some(Element::Node(place)), "data") => Element::Data(
                place,
                attribute(tag, "key")?.and_then(|key| self.axes.get(&key).copied()),
            ),
            // yEd keeps a node's position here, with y downwards.
            (Some(Element::Data(place, _)), "geometry") => {
                let coordinate = |axis| attribute(tag, axis).map(|value| number(&value?));
                self.coordinates.insert(place, [coordinate("x")?, coordinate("y")?.map(|y| -y)]);
                Element::Other
            }
            (Some(Element::Data(place, _)), _) => Element::Data(place, None),
            _ => Element::Other,
        })
    }

    fn finish(mut self, options: &WorldOptions) -> Result<World, WorldError> {
        for (&place, &[x, y]) in &self.coordinates {
            if let Some(position) = x.zip(y) {
                self.builder.locate(place, position.into());
            }
        }
        let places = (0..self.places as u32).map(PlaceId);
        let mut undeclared = places.filter(|place| !self.coordinates.contains_key(place));
        let unknown = undeclared.next().map(|first| {
            let (nodes, first) =
                (counted(1 + undeclared.count(), "node"), self.builder.name(first));
            format!("added {nodes} that only edges name, starting with {}", quoted(first))
        });
        let remarks = [
            (self.graphs > 1, format!("read the first of {} graphs only", self.graphs)),
            (self.hyperedges > 0, format!("left out {}", counted(self.hyperedges, "hyperedge"))),
        ];
        let remarks = remarks.into_iter().filter_map(|(holds, remark)| holds.then_some(remark));
        remarks.chain(unknown).for_each(|remark| self.builder.warn(remark));
        self.builder.build_from(options.root.as_deref(), self.first_node.unwrap_or(PlaceId(0)))
    }
}
