//! Edge lists drawn as tables, as Markdown, SQL shells and data frames print them.

use crate::support::*;

/// Each has the columns `FROM_` and `TO___`, of equal width like the cells of a maze.
const TABLES: [&str; 9] = [
    "
| FROM_ | TO___ |
|:--|--:|
| dock | hall |
| hall | bay 1 |
",
    "
|    | FROM_ | TO___ |
|---:|:------|:------|
|  0 | dock  | hall  |
|  1 | hall  | bay 1 |
",
    "
 FROM_ | TO___
-------+-------
 dock  | hall
 hall  | bay 1
(2 rows)
",
    "
+-------+-------+
| FROM_ | TO___ |
+-------+-------+
| dock  | hall  |
| hall  | bay 1 |
+-------+-------+
2 rows in set (0.00 sec)
",
    "
╒═══════╤═══════╕
│ FROM_ │ TO___ │
╞═══════╪═══════╡
│ dock  │ hall  │
├───────┼───────┤
│ hall  │ bay 1 │
╘═══════╧═══════╛
",
    "
┌─────────┬─────────┐
│  FROM_  │  TO___  │
│ varchar │ varchar │
├─────────┼─────────┤
│ dock    │ hall    │
│ hall    │ bay 1   │
├─────────┴─────────┤
│ 2 rows  2 columns │
└───────────────────┘
",
    "
shape: (2, 2)
┌───────┬───────┐
│ FROM_ ┆ TO___ │
│ ---   ┆ ---   │
│ str   ┆ str   │
╞═══════╪═══════╡
│ dock  ┆ hall  │
│ hall  ┆ bay 1 │
└───────┴───────┘
",
    "
FROM_  TO___
-----  -----
dock   hall
hall   bay 1

(2 rows affected)
",
    "
  =====  =====
  FROM_  TO___
  =====  =====
  dock   hall
  hall   bay 1
  =====  =====
",
];

const WORLD: &str = "dock: bay 1-hall dock-hall";

#[test]
fn a_drawn_table_reads_like_a_plain_one() {
    for table in TABLES {
        let world = parse(table.replace("FROM_", "from ").replace("TO___", "to   "));
        assert_eq!(outline(&world), WORLD, "{table}");
        assert!(world.warnings().is_empty(), "{table}{:?}", world.warnings());
    }
}

#[test]
fn an_unknown_header_is_found_above_a_rule_and_the_guess_is_told() {
    for table in TABLES {
        let world = parse(table.replace("FROM_", "raum ").replace("TO___", "ziel "));
        assert_eq!(outline(&world), WORLD, "{table}");
        assert_warns(&world, "took the columns \"raum\" and \"ziel\"");
    }
}

#[test]
fn a_frame_alone_makes_no_header() {
    for table in [
        "╭──────┬───────╮\n│ dock │ hall  │\n│ hall │ bay 1 │\n╰──────┴───────╯\n",
        "----  -----\ndock  hall\nhall  bay 1\n----  -----\n",
    ] {
        assert_eq!(outline(&parse(table)), WORLD, "{table}");
    }
}

#[test]
fn an_empty_cell_keeps_its_column() {
    for table in [
        " parent | id\n--------+----\n | 1\n 1 | 2\n",
        "id  parent  name\n--  ------  ----\n1           top\n2   1       low\n",
    ] {
        assert_eq!(outline(&parse(table)), "1: 1-2", "{table}");
    }
}

#[test]
fn wide_characters_do_not_move_a_name_out_of_its_column() {
    assert_eq!(outline(&parse("from  to\n----  ----\n入口  hall\n")), "入口: hall-入口");
}

#[test]
fn a_table_that_shows_only_some_of_its_rows_is_refused() {
    let table = TABLES[5].replace("2 rows  2 columns", "9 rows (2 shown) ");
    assert_refused(table, "line 9, column 1: the table shows only some");
}

#[test]
fn a_maze_with_marks_in_walled_cells_is_no_table() {
    let maze = "+---+---+\n| S | G |\n+   +   +\n|       |\n+---+---+\n";
    assert_eq!(counts(&parse(maze)), [4, 3, 3]);
}
