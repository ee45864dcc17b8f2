//! `treescout compare`.

use std::collections::HashMap;

use crate::support::*;

fn read_csv(path: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

#[test]
fn the_table_sets_each_policy_against_the_lower_bound() {
    let output = run(&[
        "compare",
        "gen:star,n=25",
        "gen:path,n=1",
        "-k",
        "2,12",
        "--policy",
        "potential,dfs",
    ]);
    let expected = "\
Rounds (times the lower bound) under round-robin

world            k  bound  potential         dfs
gen:star,n=25    2     24  24 (1.00)   48 (2.00)
gen:star,n=25   12      4   4 (1.00)  48 (12.00)
gen:path,n=1     2      0   0 (1.00)    0 (1.00)
gen:path,n=1    12      0   0 (1.00)    0 (1.00)
geometric mean                (1.00)      (2.21)
";
    assert_eq!(stdout(&output), expected);
    assert!(output.status.success());
}

#[test]
fn each_row_of_the_csv_has_the_settings_that_repeat_it() {
    let scratch = Scratch::new();
    let csv = scratch.path("runs.csv");
    let lists = ["-k", "2,5", "--policy", "potential,dfs", "--schedule", "round-robin,random"];
    let report = json(
        &[&["compare", "gen:uniform,n=80", "--seeds", "2", "--csv", &csv], &lists[..]].concat(),
    );
    let rows = read_csv(&csv);
    assert_eq!((rows.len(), report["rows"].as_array().unwrap().len()), (16, 16));
    assert_ne!(rows[0]["moves"], rows[8]["moves"], "another seed makes another world");
    for row in rows {
        let mut args = vec!["run".to_owned(), row["world"].clone()];
        args.extend(
            ["robots", "policy", "schedule", "seed", "root"]
                .map(|key| format!("--{key}={}", row[key])),
        );
        let again = json(&args.iter().map(String::as_str).collect::<Vec<_>>());
        for key in ["nodes", "moves", "return_moves", "rounds", "lower_bound", "retarget_distance"]
        {
            assert_eq!(
                again.get(key).map(|value| value.to_string()).unwrap_or_default(),
                row[key],
                "{key}"
            );
        }
    }
}

#[test]
fn a_name_that_looks_like_a_formula_is_text_in_the_csv() {
    let scratch = Scratch::new();
    scratch.file("@world.csv", "parent,child\n=1+1,b\n");
    let mut compare = treescout(&["compare", "@world.csv", "--csv", "runs.csv"]);
    assert!(compare.current_dir(scratch.path("")).output().unwrap().status.success());
    let row = &read_csv(&scratch.path("runs.csv"))[0];
    assert_eq!((&*row["world"], &*row["root"]), ("'@world.csv", "'=1+1"));
}

#[test]
fn a_bad_sweep_is_refused_before_it_starts_and_keeps_the_old_csv() {
    let scratch = Scratch::new();
    let csv = scratch.file("runs.csv", "precious");
    for (args, cause) in [
        (["-k", "4,0"], "1 to 1000000 robots"),
        (["--policy", "dfs,best"], "\"best\""),
        (["--seeds", "99999999999"], "at most 1000000 runs"),
        (["gen:star,n=5", "missing.nwk"], "missing.nwk"),
    ] {
        let message = refusal(&[&["compare", "--csv", &csv, "gen:path,n=5"], &args[..]].concat());
        assert!(message.contains(cause), "{args:?}: {message}");
    }
    assert_eq!(std::fs::read_to_string(csv).unwrap(), "precious");
}

#[test]
fn time_and_distance_are_swept_with_and_without_traffic() {
    let scratch = Scratch::new();
    let world = scratch.file("mine.csv", "from,to,length\na,b,0.2\nb,c,0.05\nb,d,0.1\na,e,0.3\n");
    let (csv, html) = (scratch.path("runs.csv"), scratch.path("plots.html"));
    let settings = "--lengths auto --schedule timed --speed 1,2 --start a --start c -k 3 \
                    --obstacles 0.2 --retries 30";
    let settings: Vec<_> = settings.split_whitespace().collect();
    let sweep =
        ["compare", &world, "--traffic=both", "--seeds", "2", "--csv", &csv, "--html", &html];
    let table = stdout(&run(&[&sweep[..], &settings].concat()));
    for title in ["Seconds (times the lower bound) under timed,", "by all under timed with traffic"]
    {
        assert!(table.contains(title), "{table}");
    }
    let rows = read_csv(&csv);
    assert_eq!(
        rows.iter().map(|row| &row["traffic"]).collect::<Vec<_>>(),
        ["false", "true"].repeat(2)
    );
    for row in &rows {
        let mut args = [&["run", &world, "--seed", &row["seed"]], &settings[..]].concat();
        args.extend((row["traffic"] == "true").then_some("--traffic"));
        let again = json(&args);
        for key in ["time", "time_to_explore", "time_lower_bound", "distance"] {
            assert_eq!(again[key].as_f64(), Some(row[key].parse().unwrap()), "{key}");
        }
        assert_eq!((&*row["starts"], &*row["speed"]), (r#"["a","c"]"#, "1,2"));
    }
    let page = std::fs::read_to_string(html).unwrap();
    for words in
        ["potential with traffic, k = 3", "lower bound, k = 3: 0.", "distance walked by all"]
    {
        assert!(page.contains(words), "{words}");
    }
    assert!(refusal(&["compare", &world, "--speed", "2"]).contains("needs --schedule timed"));
}
