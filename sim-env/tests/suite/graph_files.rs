//! GraphML, DOT and SWC.

use crate::support::*;

#[test]
fn graphml_is_read_in_any_order_and_nesting() {
    let world = parse(
        r#"<?xml version="1.0"?><!-- a comment -->
        <g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns">
          <g:graph edgedefault="directed">
            <g:data key="note"><node id="no"/><![CDATA[<node id="nor"/>]]></g:data>
            <g:edge source="b&amp;" target='a'/>
            <g:node id="a"><g:graph><g:node id="c"/><g:edge source="c" target="a"/></g:graph></g:node>
            <g:node id="b&#38;"/>
            <g:edge source="a" target="b&amp;"/>
            <g:edge source="c" target="d"/>
          </g:graph>
          <g:graph><g:edge source="a" target="z"/></g:graph>
        </g:graphml>"#,
    );
    assert_eq!(outline(&world), "a: a-b& a-c c-d");
    assert_eq!(
        world.warnings(),
        [
            "read the first of 2 graphs only",
            "added 1 node that only edges name, starting with \"d\""
        ]
    );
}

#[test]
fn graphml_has_positions_only_if_every_node_does() {
    let with = |data: &str| {
        let world = parse(format!(
            r#"<graphml><key id="d0" attr.name="Latitude"/><key id="d1" attr.name="Longitude"/><graph>
            <node id="a"><data key="d0"> 41.5 </data><data key="d1">25</data></node>
            <node id="b">{data}</node><edge source="a" target="b"/></graph></graphml>"#
        ));
        places(&world).map(|place| world.position(place)).collect::<Vec<_>>()
    };
    let yed = r#"<data key="d9"><y:ShapeNode><y:Geometry x="1" y="2"/></y:ShapeNode></data>"#;
    assert_eq!(with(yed), [None, None], "degrees are not mixed with other units");
    let degrees = r#"<data key="d0">2</data><data key="d1">1</data>"#;
    assert_eq!(with(&[yed, degrees].concat()), [Some([25.0, 41.5]), Some([1.0, 2.0])]);
    assert_eq!(with(r#"<data key="d0">3</data>"#), [None, None]);
}

#[test]
fn mistakes_in_graphml_are_located() {
    for (text, words) in [
        ("<graphml>\n <graph><node id='a'/>", "line 2, column 2: this element is never closed"),
        ("<graphml>\n<graph></graphml>", "line 2, column 8"),
        (
            "<graphml><graph>\n<edge source='a'/></graph></graphml>",
            "line 2, column 1: this edge has no `target`",
        ),
        ("<graphml><graph/></graphml>", "there are no nodes"),
        ("<?xml version='1.0'?><gexf/>", "not GraphML"),
        (
            "<!DOCTYPE g [<!ENTITY e SYSTEM 'secret'>]><graphml><graph><node id='&e;'/></graph></graphml>",
            "entity",
        ),
    ] {
        assert_refused(text, words);
    }
}

#[test]
fn ways_of_writing_dot_do_not_change_the_world() {
    for text in [
        "graph{a--b;b--c;b--d}",
        "/* x */ STRICT Digraph \"my map\" {\n#line 1\n a -> b -> c // x\n d -> b; b -> a }",
        "graph { node [shape=box, label=\"}\"] rankdir = LR; a -- b [w=-1.5; x][y=<<b>--</b>>] b -- {c d} }",
        "graph g { a:p:n -- \"b\":s; subgraph cluster_0 { label=x; c; d } -- <b> }",
        "graph { a; c, d, a -- \"\" + \"\\\nb\" };",
    ] {
        let world = parse(text);
        assert_eq!(outline(&world), "a: a-b b-c b-d", "{text}");
        assert!(world.warnings().is_empty(), "{text}");
    }
    assert_eq!(outline(&parse("graph { a -- {b -- c} -- d }")), "a: a-b a-c b-c b-d c-d");
}

#[test]
fn dot_takes_positions_from_nodes_and_not_from_edges() {
    let world = parse(r#"graph { a [pos="1,2!"] b [pos="3,4"] a -- b [pos="9,9"] }"#);
    assert_eq!(
        places(&world).flat_map(|place| world.position(place)).collect::<Vec<_>>(),
        [[1.0, 2.0], [3.0, 4.0]]
    );
}

#[test]
fn nesting_has_no_limit() {
    let nested =
        |open: &str, inner: &str, close: &str| open.repeat(30_000) + inner + &close.repeat(30_000);
    assert_eq!(outline(&parse(format!("graph {}", nested("{", "a--b", "}")))), "a: a-b");
    let nodes = nested("<graph><node id='a'>", "", "</node></graph>");
    assert_eq!(outline(&parse(format!("<graphml>{nodes}</graphml>"))), "a:");
}

#[test]
fn mistakes_in_dot_are_located() {
    for (text, words) in [
        ("graph {\n a -- ;\n}", "line 2, column 7: expected a node"),
        ("graph { a -- b", "found the end of the file"),
        ("graph { \"a -- b }", "column 9: this string is never closed"),
        ("graph { bay-two }", "in double quotes"),
        ("digraph a -> b", "expected `{`"),
        ("graph {}", "there are no nodes"),
    ] {
        assert_refused(text, words);
    }
}

#[test]
fn ways_of_writing_swc_do_not_change_the_world() {
    for text in [
        "# a neuron\n1 1 0 0 0 1 -1\n2 3 5 6 0 1 1\n3 3 1 1 0 1 2\n",
        " 1\t1 0 0 0 1 -1 extra\n\n2.0 3 5e0 6 0 1 1.0\n3 3 1 1 0 NaN 2 # tip\n",
        "n,type,x,y,z,radius,parent\n1,1,0,0,0,1,-1\n2,3,5,6,0,1,1\n3,3,1,1,0,1,2\n",
        "3 3 1 1 0 1 2\n2 3 5 6 0 1 1\n1 1 0 0 0 1 -1\n",
        "1 1 0 0 0 1 0\n2 3 5 6 0 1 1\n3 3 1 1 0 1 2\n",
    ] {
        let world = parse(text);
        assert_eq!(outline(&world), "1: 1-2 2-3", "{text}");
        assert_eq!(world.position(world.find("2").unwrap()), Some([5.0, 6.0]));
    }
}

#[test]
fn a_wide_table_of_numbers_is_not_swc() {
    assert_eq!(outline(&parse("1 2 0 0 0 0 1\n2 3 0 0 0 0 1\n3 4 0 0 0 0 1\n")), "1: 1-2 2-3 3-4");
}

#[test]
fn swc_starts_at_its_first_root() {
    let world = parse("7 1 0 0 0 1 -1\n1 1 0 0 0 1 -1\n2 3 0 0 0 1 1\n8 3 0 0 0 1 7\n");
    assert_eq!(outline(&world), "7: 7-8");
    assert_warns(&world, "2 nodes that cannot be reached");
}

#[test]
fn mistakes_in_swc_are_located() {
    for (line, words) in [
        ("2 3 0 0 0 1 9", "line 2, column 1: the parent 9 is not the id of any point"),
        ("1 3 0 0 0 1 1", "line 2, column 1: the id 1 is used twice"),
        ("2 3 0 0", "line 2, column 1: expected 7 columns"),
        ("2 3 0 0 0 1 x", "line 2, column 13: the parent \"x\" is not a whole number"),
    ] {
        assert_refused(format!("1 1 0 0 0 1 -1\n{line}\n"), words);
    }
}

#[test]
fn a_dot_subgraph_that_is_opened_again_keeps_its_nodes() {
    let again = parse("graph { subgraph s { p } x -- subgraph s { q } y -- subgraph s {} }");
    assert_eq!(outline(&again), "p: p-x p-y q-x q-y");
    let elsewhere = parse("graph { x -- p; { subgraph s { p } } y -- subgraph s { x } }");
    assert_eq!(outline(&elsewhere), "x: p-x x-y");
}

#[test]
fn a_space_beyond_ascii_is_part_of_a_dot_name_but_not_around_it() {
    let world = parse("graph\u{a0}g {\u{a0}east\u{a0}gate\u{a0}--\u{a0}東\u{3000}口\u{a0}}");
    assert_eq!(outline(&world), "east\u{a0}gate: east\u{a0}gate-東\u{3000}口");
}

#[test]
fn an_empty_end_in_graphml_is_refused() {
    assert_refused(
        "<graph>\n<edge source=' ' target='a'/></graph>",
        "line 2, column 1: the `source`",
    );
    assert_refused("<graph><node id=''/></graph>", "`id` of this node is empty");
}

#[test]
fn graphml_positions_take_defaults_and_prefer_metres_to_degrees() {
    let world = parse(
        r#"<graphml><key id="x" attr.name="x"><default>7</default></key><key id="y" attr.name="y"/>
        <key id="o" attr.name="lon"/><key id="a" attr.name="lat"/><graph>
        <node id="p"><data key="x">900</data><data key="y">800</data>
          <data key="o">5.1</data><data key="a">52.3</data></node>
        <node id="q"><data key="y">810</data><data key="o">5.2</data><data key="a">52.4</data></node>
        <edge source="p" target="q"/></graph></graphml>"#,
    );
    let positions: Vec<_> = places(&world).map(|place| world.position(place)).collect();
    assert_eq!(positions, [Some([900.0, 800.0]), Some([7.0, 810.0])]);
}
