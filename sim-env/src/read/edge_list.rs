//! Edge lists.

use crate::escape::Spelling;
use crate::{PlaceId, World, WorldBuilder, WorldError, WorldOptions};

pub(super) fn read(text: &str, options: &WorldOptions) -> Result<World, WorldError> {
    let (mut builder, spelling) = (WorldBuilder::new(), Spelling::of(text));
    let mut skip = 0;
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        let fields: Vec<_> =
            line.split([',', ' ', '\t']).filter(|field| !field.is_empty()).collect();
        if let Some(first) = fields.iter().position(|f| ["parent", "source", "Bus1"].contains(f)) {
            skip = first;
            continue;
        }
        let ends = fields.iter().skip(skip).take(2);
        let ends: Vec<_> = ends.map(|name| builder.place(&spelling.decode(name))).collect();
        if let [a, b] = ends[..] {
            builder.edge(a, b);
        }
    }
    let start = builder.only_root().unwrap_or(PlaceId(0));
    builder.build_from(options.root.as_deref(), start)
}
