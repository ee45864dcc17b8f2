//! MovingAI maps and drawn mazes.

use treescout_sim_env::World;

use crate::support::*;

const MAP: &str = "type octile\nheight 3\nwidth 4\nmap\n.@..\nT@.G\n@S.W\n";
const MAZE: &str = "o---o---o---o\n| G     |   |\no   o---o   o\n|     S     |\no---o---o---o\n";

#[test]
fn a_grid_starts_in_its_largest_part() {
    let world = parse(MAP);
    assert_eq!((start(&world), counts(&world)), ("2,0".into(), [6, 6, 3]));
    assert_eq!(world.position(world.find("1,2").unwrap()), Some([1.0, -2.0]));
    assert_warns(&world, "1 node that cannot be reached");
    assert_eq!(outline(&World::parse(MAP, &rooted("0, 0")).unwrap()), "0,0:");
}

#[test]
fn habits_of_writing_do_not_change_a_grid() {
    for text in [
        MAP.to_uppercase(),
        MAP.to_lowercase(),
        MAP.replace('\n', "  \n\n"),
        MAP.replace("type octile", "# a comment").replace('@', "#"),
        MAP.replace("height 3\nwidth 4", "width\t4\nheight  3"),
    ] {
        assert_eq!(outline(&parse(&text)), outline(&parse(MAP)), "{text}");
    }
}

#[test]
fn a_bad_start_says_why() {
    assert_refused_with(MAP, &rooted("1,0"), "is on a wall");
    assert_refused_with(MAP, &rooted("4,0"), "outside the map, which is 4 cells wide and 3 high");
    assert_refused_with(MAP, &rooted("dock"), "not of the form x,y");
}

#[test]
fn mistakes_in_a_grid_are_located() {
    for (old, new, words) in [
        ("T@.G", "T@.", "line 6, column 1: the width is 4, but this row has 3"),
        ("T@.G", "T@?G", "line 6, column 3: unknown terrain \"?\""),
        ("height 3", "height 4", "ends after 3 rows"),
        ("height 3", "height 2", "line 7, column 1: the height is 2, but there are more rows"),
        ("height 3", "height 0", "line 2, column 1: the height must be"),
        ("height 3\n", "", "`height` and a `width`"),
    ] {
        assert_refused(MAP.replace(old, new), words);
    }
    assert_refused("height 1\nwidth 2\nmap\n@@\n", "no free cell");
}

#[test]
fn a_maze_starts_at_s_or_else_at_the_bottom_left() {
    assert_eq!(outline(&parse(MAZE)), "1,1: 0,0-0,1 0,0-1,0 0,1-1,1 1,1-2,1 2,0-2,1");
    assert_eq!(start(&parse(MAZE.replace('S', " "))), "0,1");
}

#[test]
fn drawing_styles_do_not_change_a_maze() {
    for text in [
        MAZE.replace('o', "+"),
        MAZE.replace('o', "."),
        MAZE.to_uppercase(),
        MAZE.to_lowercase(),
        MAZE.replace('\n', " \n\n"),
        format!("Final 2019\n\n{MAZE}\nshortest path: 3 cells\n"),
        MAZE.lines().map(|line| format!("    {line}\n")).collect(),
        MAZE.replacen("| G", " | G", 1),
        "+-+-+-+\n|G  | |\n+ +-+ +\n|  S  |\n+-+-+-+\n".into(),
        "┌──┬──┬──┐\n│G    │  │\n│  ╶──┘  │\n│   S    │\n└────────┘\n".into(),
    ] {
        let world = parse(&text);
        assert_eq!(outline(&world), outline(&parse(MAZE)), "{text}");
        assert!(world.warnings().is_empty(), "{text}");
    }
}

#[test]
fn a_maze_of_blocks_has_a_cell_for_each_character() {
    let world = parse("  #####\n  # #S#\n  #   #\n  #####\n");
    assert_eq!(outline(&world), "3,1: 1,1-1,2 1,2-2,2 2,2-3,2 3,1-3,2");
    assert_eq!(outline(&parse("#####\n#   #\n#####\n1 2\n")), "1: 1-2");
}

#[test]
fn mistakes_in_a_maze_are_located() {
    for (old, new, words) in [
        ("| G     |   |", "| G    |    |", "line 2, column 8: expected the inside of a cell"),
        ("o   o---o   o", "o   o---o", "line 3, column 1: this row has 9 characters"),
        ("o   o---o   o", "o   o-?-o   o", "line 3, column 7: expected a wall"),
        ("o   o---o   o\n", "", "line 3, column 1: expected a row of posts"),
        ("G", "S", "line 4, column 7: this is a second start"),
        ("|\no---o---o---o\n", "|\n", "no bottom wall"),
    ] {
        assert_refused(MAZE.replace(old, new), words);
    }
    assert_warns(&parse(&MAZE[..42]), "cut short");
}
