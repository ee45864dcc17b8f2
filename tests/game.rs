//! `treescout game`.

use serde_json::{Value, json as value};

use crate::support::{Scratch, json, refusal, repository, run, stdout};

fn script(scratch: &Scratch, content: impl AsRef<[u8]>) -> String {
    format!("script:{}", scratch.file("moves.txt", content))
}

fn column(event: &Value, key: &str) -> Vec<f64> {
    event["leaves"].as_array().unwrap().iter().map(|leaf| leaf[key].as_f64().unwrap()).collect()
}

#[test]
fn a_small_game_gives_the_figures_worked_out_by_hand() {
    // With k = 4, φ(x) = 80x + 5x².
    let scratch = Scratch::new();
    let adversary = script(&scratch, "mine 0 2\nmine 0 0\nmine 1 0\n");
    let record = json(&["game", "-k", "4", "--adversary", &adversary]);
    let [split, merged, over] = &record["events"].as_array().unwrap()[..] else { panic!() };
    assert_eq!(record["game"], "discrete");
    assert_eq!((&split["cost"], &split["potential"]), (&value!(4.0), &value!(360.0)));
    assert_eq!((column(split, "x"), column(split, "y")), (vec![2.0; 2], vec![2.0; 2]));
    assert_eq!(split["bound"], 1200 * 16);
    assert_eq!((&merged["cost"], &merged["optimal_potential"]), (&value!(8.0), &value!(400.0)));
    assert_eq!((&over["leaves"], &over["bound"]), (&value!([]), &Value::Null));
}

#[test]
fn every_player_passes_its_audit_against_every_adversary_in_both_games() {
    for game in ["discrete", "continuous"] {
        for player in ["potential", "potential-lazy", "power"] {
            for adversary in ["random", "grow", "prune"] {
                let record =
                    json(&["game", game, "--player", player, "--adversary", adversary, "--audit"]);
                let events = record["events"].as_array().unwrap();
                assert_eq!(events.len(), 20);
                for event in events {
                    assert_eq!(column(event, "x").iter().sum::<f64>(), 8.0);
                    assert!((column(event, "y").iter().sum::<f64>() - 8.0).abs() < 1e-9);
                    assert!(event["cost"].as_f64() <= event["bound"].as_f64());
                }
            }
        }
    }
}

#[test]
fn a_saved_game_replays() {
    let scratch = Scratch::new();
    let file = scratch.path("saved.txt");
    for game in ["discrete", "continuous"] {
        let played = json(&["game", game, "--seed", "5", "--events", "60", "--save", &file]);
        assert_eq!(json(&["game", "--adversary", &format!("script:{file}")]), played);
        assert_ne!(json(&["game", game, "--seed", "6", "--events", "60"]), played);
    }
}

#[test]
fn a_script_of_version_1_plays_however_it_was_saved() {
    let sample = std::fs::read_to_string(repository("tests/samples/game-v1.txt")).unwrap();
    let scratch = Scratch::new();
    let play = |bytes: &[u8]| json(&["game", "-k", "6", "--adversary", &script(&scratch, bytes)]);
    let record = play(sample.as_bytes());
    assert_eq!(record["game"], "continuous");
    assert_eq!(column(&record["events"][3], "x")[1], 1.0);
    let windows = format!("\u{feff}{}", sample.to_uppercase().replace('\n', " \r\n"));
    assert_eq!(
        play(&windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
        record
    );
}

#[test]
fn the_table_has_a_row_for_each_event() {
    let table = stdout(&run(&["game", "-k", "4", "--adversary", "prune", "--events", "2"]));
    let rows: Vec<Vec<_>> = table.lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows.len(), 4);
    assert_eq!(rows[1], ["adversary", "cost", "Ψ(x)", "Ψ(y)", "D", "bound", "leaf:x/y"]);
    assert_eq!(rows[3].join(" "), "mine 0 0 8.00 360.0 360.0 1.00 19,200 1:2/2.00 2:2/2.00");
}

#[test]
fn a_lone_miner_can_only_be_deleted() {
    assert_eq!(json(&["game", "-k", "1"])["events"].as_array().unwrap().len(), 1);
}

#[test]
fn a_bad_script_is_refused_with_its_line_and_nothing_is_saved() {
    let scratch = Scratch::new();
    let kept = scratch.file("kept.txt", "kept");
    for (content, complaint) in [
        ("# nothing\n", "no moves"),
        ("# treescout-game 2\nmine 0 1", "line 1: expected version 1"),
        ("mine 0 2\n\ndig 0", "line 3: expected mine LEAF CHILDREN"),
        ("mine 0 \u{1b}[2J", r#"not "\u{1b}[2J""#),
        ("elongate 0 NaN", "line 1: expected a length"),
        ("elongate 0 -1", "line 1: expected a length"),
        ("mine 0 8", "line 1: mine 0 8: leaf 0 holds 8 miner(s)"),
        ("mine 0 2\nmine 7 0", "line 2: mine 7 0: the tree has no leaf 7"),
        ("fork 0 7\nelongate 3 1", "line 2: elongate 3 1: leaf 3 holds one miner"),
        ("fork 0 2\nmine 0 1", "line 2: mine 0 1: this move belongs to the other game"),
        ("elongate 0 2e8\nelongate 0 2e8", "deeper than"),
    ] {
        let said = refusal(&["game", "--adversary", &script(&scratch, content), "--save", &kept]);
        assert!(said.contains(complaint), "{content:?}: {said}");
    }
    assert_eq!(std::fs::read_to_string(kept).unwrap(), "kept");
    assert!(refusal(&["game", "--adversary", "kind"]).contains("random, grow, prune"));
    assert!(refusal(&["game", "-k", "0"]).contains("1 to"));
}
