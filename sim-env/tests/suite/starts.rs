//! Where a world of several parts starts.

use treescout_sim_env::{Format, PlaceId, World, WorldBuilder, WorldOptions};

use crate::support::*;

#[test]
fn a_useless_default_start_moves_to_the_largest_part() {
    let group = r#"<graph><node id="box"><graph><node id="a"/><node id="b"/></graph></node>
        <edge source="a" target="b"/></graph>"#;
    for (text, expected, why) in [
        (group, "a", r#""box" has no edge"#),
        ("graph { legend; a -- b }", "a", r#""legend" has no edge"#),
        ("graph { x -- y; a -- b -- c -- d -- e }", "a", "part of only 2 nodes"),
        ("from,to\nx,y\nb,c\na,b\nb,d\nb,e\n", "a", "part of only 2 nodes"),
        ("1 0 0 0 0 1 -1\n2 0 0 0 0 1 3\n3 0 0 0 0 1 -1\n", "3", r#""1" has no edge"#),
        ("o---o---o---o\n|   |       |\no---o---o---o\n", "1,0", r#""0,0" has no edge"#),
    ] {
        let world = parse(text);
        assert_eq!(start(&world), expected, "{text}");
        assert_warns(&world, "moved the start");
        assert_warns(&world, why);
    }
}

#[test]
fn a_start_stays_if_it_was_given_or_its_part_is_worth_exploring() {
    assert_eq!(World::parse("graph { x; a -- b }", &rooted("x")).unwrap().nodes(), 1);
    assert_eq!(start(&parse("graph { x -- y; a -- b -- c }")), "x");
    let wall = "o---".repeat(7) + "o\n";
    let corner = format!("{wall}|       |{}|\n{wall}", " ".repeat(19));
    assert_eq!(counts(&parse(corner)), [2, 1, 1]);
}

#[test]
fn a_label_can_name_the_start() {
    let graphml = r#"<graphml><key id="l" for="node" attr.name="Label"/><graph>
        <node id="n0"><data key="l">hall</data></node>
        <node id="n1"><data key="g"><y:ShapeNode><y:NodeLabel>R&amp;D<y:LabelModel/>
          </y:NodeLabel></y:ShapeNode></data></node>
        <edge source="n0" target="n1"/></graph></graphml>"#;
    let dot = "graph { a [label=dock]; b [label=bay]; c [label=bay]; a -- b -- c; b [label=a] }";
    for (text, root, expected) in
        [(graphml, "hall", "n0"), (graphml, "R&D", "n1"), (dot, "dock", "a"), (dot, "a", "a")]
    {
        assert_eq!(start(&World::parse(text, &rooted(root)).unwrap()), expected);
    }
    assert_refused_with(dot, &rooted("bay"), r#"such as "b" or "c""#);
}

#[test]
fn a_largest_part_along_the_border_may_be_the_outside() {
    let map = |rows: &[&str]| format!("type octile\nheight 6\nwidth 6\nmap\n{}", rows.join("\n"));
    let building = map(&["......", ".@@@@.", ".@..@.", ".@..@.", ".@@@@.", "......"]);
    assert_warns(&parse(&building), "--root 2,2 starts in a part of 4 cells");
    let chosen = World::parse(&building, &rooted("0,0")).unwrap();
    let pillar = parse(map(&["......", ".@@@..", ".@.@..", ".@@@..", "......", "......"]));
    for world in [chosen, pillar] {
        assert!(!world.warnings().concat().contains("outside"));
    }
}

#[test]
fn a_builder_saves_every_part() {
    let mut builder = WorldBuilder::new();
    let [a, b, c, d, e] = ["a", "b", "c", "d", "e"].map(|name| builder.place(name));
    builder.place("alone");
    [(a, b), (c, d), (e, c)].into_iter().for_each(|(from, to)| builder.edge(from, to));
    for format in [Format::EdgeList, Format::GraphMl, Format::Dot, Format::GeoJson] {
        let mut text = Vec::new();
        builder.clone().write(d, format, &mut text).unwrap();
        let read = |options: &WorldOptions| outline(&World::parse(&text, options).unwrap());
        assert_eq!(read(&WorldOptions::default()), "d: c-d c-e");
        assert_eq!(read(&rooted("b")), "b: a-b");
        assert!(String::from_utf8_lossy(&text).contains("alone"));
    }
    assert!(builder.write(PlaceId(9), Format::Dot, Vec::new()).is_err());
}
