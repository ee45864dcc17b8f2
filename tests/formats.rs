//! Users' files, through the binary.

use crate::support::{Scratch, corpus, corpus_table, json, refusal, run, stderr, stdout};

#[test]
#[cfg_attr(not(corpus), ignore = "needs TREESCOUT_CORPUS")]
fn every_real_file_gives_its_counts() {
    let tables = ["files.tsv", "routes.tsv"].map(corpus_table);
    assert!(tables.iter().all(|rows| !rows.is_empty()));
    for row in tables.concat() {
        let file = &row["file"];
        let info = json(&["info", &corpus(file)]);
        for count in ["nodes", "edges", "depth"] {
            assert_eq!(info[count].to_string(), row[count], "{count} of {file}");
        }
        // The table calls the root of a Newick tree `root`, whatever its label.
        if row["start"] != "root" {
            assert_eq!(info["start"], row["start"], "{file}");
        }
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs TREESCOUT_CORPUS")]
fn every_real_file_is_explored_in_full() {
    for row in corpus_table("files.tsv") {
        let file = &row["file"];
        let result = json(&["run", &corpus(file), "-k", "8", "--runtime", "direct"]);
        assert_eq!(result["status"], "complete", "{file}");
        assert_eq!(result["nodes"].to_string(), row["nodes"], "{file}");
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs TREESCOUT_CORPUS")]
fn real_files_give_their_lengths() {
    let rows = corpus_table("times.tsv");
    assert!(!rows.is_empty());
    for row in rows.iter().filter(|row| row["k"] == "2") {
        let info = json(&["info", &corpus(&row["file"]), "--lengths", &row["lengths"]]);
        for key in ["length", "radius"] {
            let found = format!("{:.1}", info[key].as_f64().unwrap());
            assert_eq!(found, row[key], "{key} of {}", row["file"]);
        }
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs TREESCOUT_CORPUS")]
fn every_awkward_file_is_read_or_refused_as_it_should_be() {
    let rows = corpus_table("cases/cases.tsv");
    assert!(!rows.is_empty());
    for row in rows {
        let file = corpus(&format!("cases/{}", row["file"]));
        let mut args = vec!["info", &file];
        args.extend(row["options"].split_whitespace());
        let message = if row["nodes/edges/depth"] == "refused" {
            refusal(&args)
        } else {
            let info = json(&args);
            let counts = format!("{}/{}/{}", info["nodes"], info["edges"], info["depth"]);
            assert_eq!(counts, row["nodes/edges/depth"], "{file}");
            stderr(&run(&args))
        };
        assert!(message.contains(&row["stderr_has"]), "{file}: {message}");
    }
}

#[test]
fn an_explored_ros_map_is_counted_and_saved_as_a_route_graph_in_metres() {
    let scratch = Scratch::new();
    scratch.file("floor.pgm", "P2 4 1 255\n0 254 254 205\n");
    let yaml = "image: floor.pgm\nresolution: 2\norigin: [10, 20, 0]\n\
                occupied_thresh: 0.65\nfree_thresh: 0.25\n";
    let (map, routes) = (scratch.file("floor.yaml", yaml), scratch.path("routes.geojson"));
    let shown = stdout(&run(&["info", &map, "--free-thresh", "0.196"]));
    assert!(shown.ends_with("cells  2 free, 1 occupied, 1 unknown\n"), "{shown}");
    json(&["run", &map, "-k", "1", "--map-out", &routes]);
    assert!(std::fs::read_to_string(&routes).unwrap().contains("[13.0,21.0]"));
    assert_eq!(json(&["info", &routes, "--lengths", "auto"])["length"], 4.0);
}

#[test]
fn info_shows_lengths_if_they_are_asked_for() {
    let scratch = Scratch::new();
    let file = scratch.file("map.csv", "from,to,length\na,b,0.1\nb,c,0.2\na,d,0.25\n");
    let shown = stdout(&run(&["info", &file, "--lengths", "auto"]));
    assert!(shown.ends_with("length 0.55\nradius 0.3\n"), "{shown}");
    assert_eq!(json(&["info", &file]).get("length"), None);
}

#[test]
fn info_prints_counts_and_warns_on_standard_error() {
    let scratch = Scratch::new();
    let file = scratch.file("map.csv", "a,b\nb,c\nc,a\nx,y\n");
    let output = run(&["info", &file]);
    assert_eq!(stdout(&output), "nodes  3\nedges  3\ndepth  1\nloops  1\nstart  \"a\"\n");
    assert_eq!(stderr(&output), "warning: left out 2 nodes that cannot be reached from \"a\"\n");
}

#[test]
fn reading_options_reach_the_reader() {
    let scratch = Scratch::new();
    let table = scratch.file("pipes", b"(1);\xc4;b\n(2);b;c\n(3);c;\xc4\n");
    let reading = ["--format", "edges", "--columns", "2,3", "--encoding", "cp1251"];
    let info = json(&[&["info", &table, "--root", "Д", "--spanning-tree"], &reading[..]].concat());
    assert_eq!(
        (&info["nodes"], &info["edges"], &info["start"]),
        (&3.into(), &2.into(), &"Д".into())
    );

    scratch.file("floor.pgm", "P2 4 2 1\n1 1 1 1\n1 1 1 1\n");
    let yaml = "image: floor.pgm\nresolution: 0.5\noccupied_thresh: 0.65\nfree_thresh: 0.25\n";
    let info = json(&["info", &scratch.file("floor.yaml", yaml), "--cell=1", "--lengths=auto"]);
    assert_eq!((&info["nodes"], &info["length"]), (&2.into(), &1.0.into()));
}

#[test]
fn a_bad_file_is_refused_with_its_name_and_the_place() {
    let scratch = Scratch::new();
    for (name, content, words) in [
        ("empty.csv", "", "empty.csv: the file is empty"),
        ("tree.nwk", "a,\nb)\n", "tree.nwk: line 1, column 2"),
        ("map.dot", "graph\n a -- b\n}", "map.dot: line 2, column 4"),
        ("cut.swc", "1 1 0 0 0 1\n", "cut.swc: line 1, column 1: expected 7 columns"),
    ] {
        let message = refusal(&["info", &scratch.file(name, content)]);
        assert!(message.contains(words), "{message}");
    }
    assert!(refusal(&["info", &scratch.path("missing.csv")]).contains("missing.csv"));
    assert!(refusal(&["info", &scratch.path("")]).contains("dir:"));
}

#[test]
fn a_name_cannot_control_the_terminal() {
    let scratch = Scratch::new();
    let output = run(&["info", &scratch.file("map.csv", "from,to\n\x1b[2Jdock,b\nx,y\n")]);
    let shown = stdout(&output) + &stderr(&output);
    assert!(shown.contains("dock") && !shown.contains('\x1b'), "{shown}");
}
