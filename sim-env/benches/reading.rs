//! Shows that reading a file takes time in proportion to its size.
//!
//! Each format is read at a base size and at ten times that. The base has more nodes than the
//! largest real file that the project is tested on.
//!
//! Given two `treescout` programs, it instead compares their `info` on files of a million nodes:
//! `cargo bench -p treescout-sim-env --bench reading -- /path/to/old /path/to/new`.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use treescout_sim_env::{Format, PlaceId, World, WorldOptions};

const BASE_NODES: usize = 180_000;
const REPEATS: usize = 5;

/// Gives the text of a file with this many nodes. It may put other files in the folder.
type Writer = fn(usize, &Path) -> String;

const FILES: [(&str, Writer); 10] = [
    ("edges", |nodes, _| saved(nodes, Format::EdgeList)),
    ("spreadsheet", spreadsheet),
    ("edges, loops", edges_with_loops),
    ("graphml", |nodes, _| saved(nodes, Format::GraphMl)),
    ("dot", |nodes, _| saved(nodes, Format::Dot)),
    ("newick", newick),
    ("swc", swc),
    ("movingai", movingai),
    ("micromouse", micromouse),
    ("ros", ros),
];

fn main() {
    let programs: Vec<_> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if let [old, new] = &programs[..] {
        return compare([old, new]);
    }
    println!("file         nodes at 10x   ns/node at 1x   ns/node at 10x   ratio (1 is linear)");
    for (name, writer) in FILES {
        let nodes = 10 * BASE_NODES;
        let (small, large) = (measure(writer, BASE_NODES), measure(writer, nodes));
        println!("{name:<12} {nodes:>12} {small:>15.0} {large:>16.0} {:>7.2}", large / small);
    }
}

/// The programs take turns, and the fastest time of each counts.
fn compare(programs: [&str; 2]) {
    println!("file           old ms   new ms   ratio");
    for (name, writer) in FILES {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("world");
        fs::write(&path, writer(1_000_000, folder.path())).unwrap();
        let mut fastest = [Duration::MAX; 2];
        for turn in (0..2).cycle().take(2 * REPEATS) {
            let began = Instant::now();
            let output = Command::new(programs[turn]).arg("info").arg(&path).output().unwrap();
            fastest[turn] = fastest[turn].min(began.elapsed());
            assert!(output.status.success());
        }
        let [old, new] = fastest.map(|time| time.as_secs_f64() * 1e3);
        println!("{name:<12} {old:>8.0} {new:>8.0} {:>7.2}", old / new);
    }
}

/// Nanoseconds for each node, in the fastest of several readings.
fn measure(writer: Writer, nodes: usize) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("world");
    fs::write(&path, writer(nodes, folder.path())).unwrap();
    let times = (0..REPEATS).map(|_| {
        let began = Instant::now();
        let world = World::read(&path, &WorldOptions::default()).unwrap();
        let time = began.elapsed();
        assert_eq!(world.nodes(), nodes);
        time
    });
    times.min().unwrap().as_nanos() as f64 / nodes as f64
}

fn tree(nodes: usize) -> World {
    World::open(&format!("gen:recursive,n={nodes}"), &WorldOptions::default()).unwrap()
}

fn saved(nodes: usize, format: Format) -> String {
    let mut bytes = Vec::new();
    tree(nodes).write(format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// A tree with quoted names, a third column and Windows line endings.
fn spreadsheet(nodes: usize, _: &Path) -> String {
    let (world, mut text) = (tree(nodes), String::from("From;To;Length\r\n"));
    for node in 1..nodes as u32 {
        let parent = world.neighbours(PlaceId(node))[0].0;
        write!(text, "\"Room {parent}\";\"Room {node}\";{},5\r\n", node % 97).unwrap();
    }
    text
}

/// A tree, and half as many edges again between far nodes, without a header.
fn edges_with_loops(nodes: usize, _: &Path) -> String {
    let mut text = saved(nodes, Format::EdgeList).split_off("source,target\n".len());
    (0..nodes / 2).for_each(|node| writeln!(text, "{node},{}", (node * 7919 + 1) % nodes).unwrap());
    text
}

/// A ladder, which nests as deeply as a binary tree can.
fn newick(nodes: usize, _: &Path) -> String {
    let mut text = "(".repeat(nodes / 2) + "first";
    for leaf in 1..nodes / 2 {
        write!(text, ",Genus_species_{leaf}:0.25)").unwrap();
    }
    text + ");"
}

fn swc(nodes: usize, _: &Path) -> String {
    let (world, mut text) = (tree(nodes), String::from("0 1 0 0 0 1 -1\n"));
    for node in 1..nodes as u32 {
        let parent = world.neighbours(PlaceId(node))[0].0;
        writeln!(text, "{node} 3 {node}.5 {parent}.5 26406.0 30.0 {parent}").unwrap();
    }
    text
}

const WIDTH: usize = 1000;

fn movingai(nodes: usize, _: &Path) -> String {
    let (height, row) = (nodes / WIDTH, ".".repeat(WIDTH) + "\n");
    format!("type octile\nheight {height}\nwidth {WIDTH}\nmap\n{}", row.repeat(height))
}

/// Corridors that are joined at their left ends.
fn micromouse(nodes: usize, _: &Path) -> String {
    let (wall, corridor) =
        ("o---".repeat(WIDTH - 1) + "o\n", format!("|{}|\n", " ".repeat(4 * WIDTH - 1)));
    let inner = format!("{corridor}o   {wall}").repeat(nodes / WIDTH - 1);
    format!("o---{wall}{inner}{corridor}o---{wall}")
}

fn ros(nodes: usize, folder: &Path) -> String {
    let header = format!("P5\n{WIDTH} {}\n255\n", nodes / WIDTH);
    fs::write(folder.join("map.pgm"), [header.into_bytes(), vec![254; nodes]].concat()).unwrap();
    "image: map.pgm\nresolution: 0.05\noccupied_thresh: 0.65\nfree_thresh: 0.25\n".into()
}
