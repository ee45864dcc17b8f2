//! Writing worlds and reading them back.

use std::collections::BTreeMap;

use proptest::prelude::*;
use treescout_sim_env::{Format, PlaceId, World, WorldBuilder};

use crate::support::*;

const FORMATS: [Format; 3] = [Format::EdgeList, Format::GraphMl, Format::Dot];

fn saved(world: &World, format: Format) -> String {
    let mut bytes = Vec::new();
    world.write(format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Where each place's exits lead, in order.
fn exits(world: &World) -> BTreeMap<String, Vec<String>> {
    let name = |place: &PlaceId| world.name(*place).to_string();
    places(world)
        .map(|place| (name(&place), world.neighbours(place).iter().map(name).collect()))
        .collect()
}

fn assert_survives(world: &World) {
    for format in FORMATS {
        let text = saved(world, format);
        let again = parse(&text);
        assert_eq!(outline(&again), outline(world), "{text}");
        assert!(again.warnings().is_empty(), "{text}");
        if world.is_tree() {
            assert_eq!(exits(&again), exits(world), "{text}");
        }
    }
}

fn path_through(names: &[&str]) -> World {
    let mut builder = WorldBuilder::new();
    let places: Vec<_> = names.iter().map(|name| builder.place(name)).collect();
    places.windows(2).for_each(|pair| builder.edge(pair[0], pair[1]));
    builder.build(places[0]).unwrap()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_world_survives(
        names in prop::collection::vec("[a1 .,;\"'\\\\<&%#=(\\-\r\n\t\0é]{0,4}", 1..8),
        edges in prop::collection::vec(any::<[prop::sample::Index; 2]>(), 0..10),
        start: prop::sample::Index,
    ) {
        let mut builder = WorldBuilder::new();
        let places: Vec<_> = names.iter().map(|name| builder.place(name)).collect();
        edges.iter().for_each(|[a, b]| builder.edge(*a.get(&places), *b.get(&places)));
        assert_survives(&builder.build(*start.get(&places)).unwrap());
    }
}

#[test]
fn names_that_mean_something_to_a_reader_survive() {
    for names in [
        &["source", "target"][..],
        &["graph", "node", "--", "->"],
        &["height 3", "width 4", "map"],
        &["image: x", "resolution: 1"],
        &["x from to y", "1 2 3", "o---o"],
        &["</script><img src=x onerror=alert(1)>", "]]>", "\u{200b}x\u{feff}"],
        &["-", "---", "─", "━", "(0", "1)", "{'"],
        // Found by fuzzing: these lost their `.0`.
        &["top", "0.0"],
        &["0.0", "1"],
        &["a;"],
    ] {
        assert_survives(&path_through(names));
    }
}

#[test]
fn positions_survive_where_the_format_has_them() {
    let world = generate("maze,n=12,loops=2");
    for format in [Format::GraphMl, Format::Dot] {
        let again = parse(saved(&world, format));
        for place in places(&world) {
            assert_eq!(
                again.position(again.find(&world.name(place)).unwrap()),
                world.position(place)
            );
        }
    }
}

#[test]
fn ordinary_names_are_written_plainly() {
    let world = path_through(&["dock", "1,2", "-5", "50%"]);
    assert_eq!(
        saved(&world, Format::EdgeList),
        "source,target\ndock,\"1,2\"\n\"1,2\",-5\n-5,\"50%\"\n"
    );
}

#[test]
fn version_1_of_the_encoding_keeps_formulas_from_running() {
    let world = path_through(&["=1+1", "@x", "50%\n"]);
    let sample = "# treescout names, version 1: percent-encoded\nsource,target\n\
                  \"%3D1+1\",\"%40x\"\n\"%40x\",\"50%25%0A\"\n";
    assert_eq!(saved(&world, Format::EdgeList), sample);
    assert_eq!(outline(&parse(sample)), outline(&world));
}

#[test]
fn other_formats_cannot_be_written() {
    assert!(FORMATS.into_iter().all(Format::is_writable) && !Format::Swc.is_writable());
    assert!(generate("path,n=2").write(Format::Swc, Vec::new()).is_err());
}
