//! Users' files, through the binary.

use crate::support::{Scratch, corpus, corpus_table, json, refusal, run, stderr, stdout};

#[test]
#[cfg_attr(not(corpus), ignore = "needs TREESCOUT_CORPUS")]
fn every_real_file_gives_its_counts() {
    let rows = corpus_table("files.tsv");
    assert!(!rows.is_empty());
    for row in rows {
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
