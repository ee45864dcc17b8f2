//! Shows that reading a file takes time in proportion to its size.
//!
//! Each format is read at a base size and at ten times that. The base has more nodes than the
//! largest real file that the project is tested on.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::time::Instant;

use treescout_sim_env::{Format, PlaceId, World, WorldOptions};

const BASE_NODES: usize = 180_000;
const REPEATS: usize = 5;

/// Gives the text of a file with this many nodes. It may put other files in the folder.
type Writer = fn(usize, &Path) -> String;

fn main() {
    let formats: [(Format, Writer); 8] = [
        (Format::EdgeList, |nodes, _| saved(nodes, Format::EdgeList)),
        (Format::GraphMl, |nodes, _| saved(nodes, Format::GraphMl)),
        (Format::Dot, |nodes, _| saved(nodes, Format::Dot)),
        (Format::Newick, newick),
        (Format::Swc, swc),
        (Format::MovingAi, movingai),
        (Format::Micromouse, micromouse),
        (Format::Ros, ros),
    ];
    println!("format      nodes at 10x   ns/node at 1x   ns/node at 10x   ratio (1 is linear)");
    for (format, writer) in formats {
        let nodes = 10 * BASE_NODES;
        let (small, large) = (measure(writer, BASE_NODES), measure(writer, nodes));
        println!("{format:<11} {nodes:>12} {small:>15.0} {large:>16.0} {:>7.2}", large / small);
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
