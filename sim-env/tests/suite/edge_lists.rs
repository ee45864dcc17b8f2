//! Edge lists.

use treescout_sim_env::World;

use crate::support::*;

#[test]
fn layouts_do_not_change_the_world() {
    for text in [
        "1 2\n2 3\n2 4\n",
        "1,2\n2,3\n\n  \n2,4",
        "1\t2\t0.5\n2 3 0.5\n2   4\t1\n",
        "1;2;0,5\n2;3;1,5\n2;4;2,5\n;;\n",
        "1 | 2\n2 | 3\n2 | 4\n",
        "1 2 0,5\n2 3 1,5\n2 4 2,5\n",
        "1 -> 2\n2 -> 3 # a remark\n2 -- 4\n",
        "\"1\", \"2\"\n 2 , 3 # a remark\n2,4,\n",
        "1 2 {'weight': 1, 'kind': 2}\n2 3 {'weight': 1, 'kind': 2}\n2 4 {'weight': 1, 'kind': 2}\n",
        "% sym\n// note\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n2\t4\n",
        "#id,from,to\n7,1,2\n8,2,3\n9,2,4\n",
        "%%MatrixMarket matrix coordinate pattern general\n4 4 3\n1 2\n2 3\n2 4\n",
        "Survey of the north cave\n\nSOURCE , Target\n1,2\n2,3\n2,4\n",
        "sep=;\nExported;today\nlength;to_bus;from_bus\nm;;\n5;2;1\n5;3;2\n5;4;2\n",
        "# Lines,,\nName,Bus1,Bus2\nL1,1,2\nL2,2,3\nL3,2,4\n",
        "start_time,Start Node,end_time,End Node\n0,1,5,2\n0,2,5,3\n0,2,5,4\n",
        "from,to,length\n-,-,m\n1,2,5\n2,3,5\n2,4,5\n",
        "from,to\n[id],[id]\n1,2\n2,3\n2,4\n",
        ",u,v\n0,1,2\n1,2,3\n2,2,4\n",
        "id,name,parent_id\n3,x,2\n1,top,NULL\n2,y,1\n4,z,2\n",
        "node,parent\n1,\n2,1.0\n3,2.0\n4,2.0\n",
        "```csv\n1,2\n2,3\n2,4\n```\n",
        "  source  target\n0      1       2\n1      2       3\n2      2       4\n",
        "\"from\" \"to\"\n\"1\" 1 2\n\"2\" 2 3\n\"5\" 2 4\n",
        "1,2,{}\n2,3,{'weight': 2}\n2,4,{'weight': 2, 'kind': 'a b'}\n",
        "1,2,{'weight': 2}\n2,3,{'weight': 2}\n2,4,{'weight': 2}\n",
        "1,2,main door\n2,3,goes from here to there\n2,4,side door\n",
        "1\t2\tgoes from here to there\n2\t3\tmain door\n2\t4\tside door\n",
        "1 2 {}\n2 3 {'weight': 2}\n2 4 {}\n",
        "1 2 # the way in\n2 3\n2 4\t# a dead end\n",
        "1,2\n2,3\n------\n2,4\n",
        "2,3\n2,4\n1,2\n1,2\n",
        "1,2\n2,1\n2,3\n2,4\n",
    ] {
        let world = parse(text);
        assert_eq!(outline(&world), "1: 1-2 2-3 2-4", "{text}");
        assert!(world.warnings().is_empty(), "{text}: {:?}", world.warnings());
    }
}

#[test]
fn names_around_arrows_may_hold_spaces() {
    for (text, expected) in [
        ("dock -> bay 1\ndock -> bay 2\n", "dock: bay 1-dock bay 2-dock"),
        ("bay 1 -- hall\n\"hall\" -- bay 2\n", "bay 1: bay 1-hall bay 2-hall"),
        ("a->b\nb→c\n", "a: a-b b-c"),
        ("a -> b 0.5\nb -> c 2\n", "a: a-b b-c"),
        ("0,0 -> 0,1\n0,1 -> 1,1\n", "0,0: 0,0-0,1 0,1-1,1"),
        ("dock -> hall, 1.5\nhall -> bay 1, 2\n", "dock: bay 1-hall dock-hall"),
        ("a -> b;\nb -> c;\n", "a: a-b b-c"),
        ("a,b,a->b\nb,c,b->c\n", "a: a-b b-c"),
    ] {
        assert_eq!(outline(&parse(text)), expected, "{text}");
    }
}

#[test]
fn a_first_row_that_may_count_the_others_gets_a_warning() {
    assert_warns(&parse("4 3\n1 2\n2 3\n2 4\n"), "counts nodes and edges");
    assert!(parse("4 1\n1 2\n2 3\n2 5\n").warnings().is_empty());
}

#[test]
fn rows_that_only_look_like_a_header_are_edges() {
    for (text, expected) in [
        ("a,b\nb,c\n", "a: a-b b-c"),
        ("a b\n", "a: a-b"),
        ("a,b\nc,d\nd,e\n", "a: a-b"),
        ("start,end\nend,beyond\n", "start: beyond-end end-start"),
        ("node1,node2\nnode3,node4\n", "node1: node1-node2"),
        ("source,a\na,target\nsource,target\n", "source: a-source a-target source-target"),
        ("root,1\n1,2\n1,3\n", "root: 1-2 1-3 1-root"),
    ] {
        assert_eq!(outline(&parse(text)), expected, "{text}");
    }
}

#[test]
fn an_unknown_header_is_found_above_numbers_or_an_index_and_the_guess_is_told() {
    for (text, expected) in [
        ("quelle,ziel\n1,2\n2,3\n", "1: 1-2 2-3"),
        ("quelle,ziel,länge\nx,y,1.5\ny,z,2\n", "x: x-y y-z"),
        (",quelle,ziel\n0,dock,hall\n1,hall,bay\n", "dock: bay-hall dock-hall"),
        ("quelle ziel\n1 dock hall\n2 hall bay\n", "dock: bay-hall dock-hall"),
    ] {
        let world = parse(text);
        assert_eq!(outline(&world), expected);
        assert_warns(&world, "took the columns \"quelle\" and \"ziel\"");
    }
}

#[test]
fn an_unknown_header_above_words_is_suspected_when_it_stands_alone() {
    assert_warns(&parse("quelle,ziel\ndock,hall\nhall,bay\n"), "--columns");
}

#[test]
fn names_are_as_written() {
    let world = parse("from,to\nbay 2,\"hall, \"\"east\"\"\"\nbay 2,\"Old\" Mill\nbay 2,007\n");
    assert_eq!(outline(&world), "bay 2: \"Old\" Mill-bay 2 007-bay 2 bay 2-hall, \"east\"");
    assert_eq!(outline(&parse("0,0 0,1\n0,1 1,1\n")), "0,0: 0,0-0,1 0,1-1,1");
    assert_eq!(
        outline(&parse("New York,Los Angeles\nLos Angeles,San Jose\n")),
        "New York: Los Angeles-New York Los Angeles-San Jose"
    );
}

#[test]
fn a_decimal_comma_does_not_separate_words() {
    assert_eq!(outline(&parse("dock hall 1,5\nhall bay 0,25\n")), "dock: bay-hall dock-hall");
}

#[test]
fn a_tuple_is_one_name() {
    for separator in [" ", ",", ", ", ";", "\t", " -> "] {
        let text = "(0, 0)_(0, 1)\n(0, 1)_(-1, 1)\n".replace('_', separator);
        assert_eq!(outline(&parse(&text)), "(0, 0): (-1, 1)-(0, 1) (0, 0)-(0, 1)", "{text}");
    }
    assert_eq!(outline(&parse("(0, 0) (0, 1) {}\n")), "(0, 0): (0, 0)-(0, 1)");
    assert_warns(&parse("(1,2);(3,4);\n"), "first tree only");
}

#[test]
fn a_table_without_column_names_loses_its_index() {
    for text in [",0,1\n0,5,6\n1,6,7\n", "   0  1\n0  5  6\n1  6  7\n"] {
        assert_eq!(outline(&parse(text)), "5: 5-6 6-7", "{text}");
    }
}

#[test]
fn a_short_header_above_what_may_be_an_index_gets_a_warning() {
    let text = "from to\n1 5 6\n2 6 7\n";
    assert_warns(&parse(text), "one name short");
    let chosen = options(|options| options.columns = Some("2,3".into()));
    assert_eq!(outline(&World::parse(text, &chosen).unwrap()), "5: 5-6 6-7");
}

#[test]
fn a_comment_that_starts_with_the_name_of_a_node_gets_a_warning() {
    assert_warns(&parse("from,to\ndock,#1\n#1,#2\n"), "line 3, column 1: skipped this line");
    assert!(parse("from,to\ndock,#1\n#dock,hall\n\"#1\",#2\n").warnings().is_empty());
}

#[test]
fn the_start_is_the_root_of_a_tree_or_else_the_first_name() {
    assert_eq!(start(&parse("b,c\na,b\n")), "a");
    assert_eq!(start(&parse("b,c\na,c\n")), "b");
    assert_eq!(start(&parse("x,y\ny,x\nr,s\n")), "x");
    assert_eq!(start(&parse("child,parent\nc,b\nb,a\n")), "a");
}

#[test]
fn columns_can_be_chosen_by_name_or_number() {
    let choose = |columns: &str| options(|options| options.columns = Some(columns.into()));
    let table = "Pipes\npipe,Inlet,Outlet\np,1,2\nq,2,3\n";
    for columns in ["inlet, outlet", "2,3"] {
        assert_eq!(outline(&World::parse(table, &choose(columns)).unwrap()), "1: 1-2 2-3");
    }
    let tabbed = World::parse("7\t8\tbay 1\tbay 2\n", &choose("3,4")).unwrap();
    assert_eq!(outline(&tabbed), "bay 1: bay 1-bay 2");
    for (columns, words) in [
        ("in,out", "found \"pipe\", \"Inlet\", \"Outlet\""),
        ("2,9", "column 9, but there are 3"),
        ("2", "two names or numbers"),
        ("2,2", "two different"),
    ] {
        assert_refused_with(table, &choose(columns), words);
    }
}

#[test]
fn a_row_with_an_empty_end_is_left_out_with_a_warning() {
    let world = parse("from,to,length\nb,c,1\na,b,2\nTotal,,3\n");
    assert_eq!(outline(&world), "a: a-b b-c");
    assert_warns(&world, "line 4, column 1: left out 1 row");
}

#[test]
fn one_name_is_a_world() {
    for text in ["a", "source,target\na,\n", "a a\n"] {
        assert_eq!(outline(&parse(text)), "a:");
    }
}

#[test]
fn mistakes_are_located() {
    assert_refused("1 2\n2 3\n3\n", "line 3, column 1: expected the two ends");
    assert_refused("from,to\na,\"b\n", "line 2, column 3: this quoted field is never closed");
    assert_refused("a -> b\nb -> c -> d\n", "line 2, column 1: this row chains several edges");
    assert_refused("a b\nb c d\nc\nd\n", "if this is an adjacency list");
    assert_refused("source,target\n", "there are no edges");
    assert_refused("Name,Bus1,Bus2\n", "there are no edges");
    assert_refused("# nothing\n", "there are no edges");
}

#[test]
fn other_tables_of_a_graph_are_not_taken_for_edges() {
    let wide_row = |row| (0..300).map(|column| ["0 ", "1 "][usize::from(column != row)]).collect();
    let wide = (0..300).map(wide_row).collect::<Vec<String>>().join("\n");
    for (text, shape) in [
        ("0 1 1\n1 0 0\n1 0 0\n", "adjacency matrix"),
        (",a,b,c\na,0,1.5,1\nb,1.5,0,0\nc,1,0,0\n", "adjacency matrix"),
        ("a b c\na 0 1 1\nb 1 0 0\nc 1 0 0\n", "adjacency matrix"),
        (&wide, "adjacency matrix"),
        ("dock: hall\nhall: bay, lift\nbay:\n", "adjacency list"),
        ("c a path\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
    ] {
        assert_refused(text, shape);
    }
    assert_warns(&parse("1 2 3\n2 4\n"), "adjacency list");
}

#[test]
fn edges_that_resemble_other_tables_are_read() {
    assert_eq!(outline(&parse("0 1 1\n1 2 1\n2 3 1\n")), "0: 0-1 1-2 2-3");
    assert_eq!(outline(&parse("c p 1 1\np q 3 2\n")), "c: c-p p-q");
    let chosen = options(|options| options.columns = Some("1,2".into()));
    let square = World::parse("0 1 4\n2 0 4\n1 3 0\n", &chosen).unwrap();
    assert_eq!(outline(&square), "2: 0-1 0-2 1-3");
}
