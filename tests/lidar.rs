//! The example with simulated lidar robots.

use std::path::Path;
use std::process::{Command, Output};

use crate::support::{Scratch, json, repository, stderr, stdout};

fn python() -> Command {
    let mut python = Command::new("python3");
    python.current_dir(repository("examples/lidar"));
    python
}

fn succeeded(output: &Output) -> String {
    assert!(output.status.success(), "{}{}", stdout(output), stderr(output));
    stdout(output)
}

#[test]
#[ignore = "needs MuJoCo"]
fn four_lidar_robots_discover_a_small_maze_without_a_contact() {
    let scratch = Scratch::new();
    let map = scratch.path("map.csv");
    let mut example = python();
    example.args(["run.py", "--maze", "small.txt", "--map-out", &map]);
    example.args(["--treescout", env!("CARGO_BIN_EXE_treescout")]);
    let venv = Path::new(env!("CARGO_TARGET_TMPDIR")).join("lidar-venv");
    example.arg("--venv").arg(&venv);
    let report = succeeded(&example.output().unwrap());
    assert!(report.contains("4 robots") && report.contains("equals the maze: 12 passages"));
    assert!(report.contains("team mate: 0."), "{report}");

    // Of the 12 cells, the map leaves out the two in the middle of a straight corridor.
    let found = json(&["info", &map]);
    assert_eq!((&found["nodes"], &found["edges"]), (&10.into(), &10.into()));

    // Robot 0 drives north, along a free corridor or else into robot 1, which its lidar has shown it.
    let crash = "import pathlib, maze, simulator
for other in (3, 2), (0, 1):
    world = simulator.World(maze.read_maze(pathlib.Path('small.txt')), [(0, 2), other])
    print(round(world.sense(0)['ranges'][0], 1), end=' ')
    for _ in range(10):
        world.step({0: (1.0, 0.0)})
    print(world.contacts > 0)";
    let mut simulator = Command::new(venv.join("bin/python"));
    simulator.current_dir(repository("examples/lidar")).args(["-c", crash]);
    assert_eq!(succeeded(&simulator.output().unwrap()), "2.5 False\n0.8 True\n");
}

#[test]
fn the_lidar_example_notices_a_wrong_map() {
    let scratch = Scratch::new();
    let maze = scratch.file("maze.txt", "o---o---o\n|       |\no   o---o\n|       |\no---o---o\n");
    let compare = |edges: &str| {
        let script = "import sys, pathlib, run
maze, found = map(pathlib.Path, sys.argv[1:])
print(run.compare(run.read_map(found), run.read_maze(maze).reachable_passages()))";
        let map = scratch.file("map.csv", format!("source,target\n{}", edges.replace('\'', "\"")));
        succeeded(&python().args(["-c", script, &maze, &map]).output().unwrap())
    };
    assert!(compare("'0,1','0,0'\n'0,0','1,0'\n'0,1','1,1'").ends_with("3 passages.\nTrue\n"));
    assert_eq!(
        compare("'0,1','0,0'\n'0,0','1,0'\n'1,0','1,1'"),
        "Missed: the passage from (0, 1) to (1, 1)\n\
         Imagined: the passage from (1, 0) to (1, 1)\nFalse\n"
    );
}
