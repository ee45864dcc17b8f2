//! Real processes, written in `sh`, that keep or break the protocol.

use std::fs;
use std::time::Duration;

use treescout_protocol::{ExitId, RobotId};

use crate::{
    Adapter, AdapterError, AdapterProcess, Breach, Clause, Environment, NoteKind, check_contract,
};

const DOCK: &str = r#"{"place":"dock","exits":[{"id":"out"}]}"#;
const HALL: &str = r#"{"place":"hall","back":"in","exits":[{"id":"in"}]}"#;
const BLOCKED: &str = r#"{"blocked":true}"#;

fn shell(script: &str) -> Adapter {
    Adapter::parse(&shell_words::join(["sh", "-c", script])).unwrap()
}

/// The part of a script that answers one request with each of `replies`.
fn answering(replies: &[&str]) -> String {
    replies.iter().map(|reply| format!("read _; printf '%s\\n' '{reply}'; ")).collect()
}

fn start(adapter: &Adapter) -> AdapterProcess {
    adapter.spawn(RobotId(3)).unwrap()
}

async fn breach(adapter: &Adapter) -> Breach {
    check_contract([start(adapter)], 100).await.breach.expect("a breach")
}

#[tokio::test]
async fn the_requests_are_as_documented() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("requests");
    let script = format!(
        r#"note() {{ read -r line; printf '%s\n' "$line" >> '{}'; }}
        note; printf '\357\273\277\r\n\n{{"exits":["a\\"b",7]}}\r\n\n'
        note; echo '{{"blocked":true}}'; note; echo '{{"blocked":true}}'; note"#,
        log.display()
    );
    let mut robot = start(&shell(&script));
    assert_eq!(robot.look().await.unwrap().exits.count(), 2);
    robot.take(ExitId(0)).await.unwrap();
    robot.take(ExitId(1)).await.unwrap();
    robot.close().await;
    let expected = [
        r#"{"op":"hello","version":1,"robot":3}"#,
        r#"{"op":"move","exit":"a\"b"}"#,
        r#"{"op":"move","exit":7}"#,
        r#"{"op":"bye"}"#,
    ];
    assert_eq!(fs::read_to_string(log).unwrap().lines().collect::<Vec<_>>(), expected);
}

#[tokio::test]
async fn an_adapter_caught_in_a_move_is_stopped_and_not_bid_farewell() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("requests");
    let script =
        format!("{} read _; read line && echo $line > '{}'", answering(&[DOCK]), log.display());
    let mut robot = start(&shell(&script));
    robot.look().await.unwrap();
    tokio::time::timeout(Duration::from_millis(20), robot.take(ExitId(0))).await.unwrap_err();
    robot.close().await;
    assert!(!log.exists());
}

#[tokio::test]
async fn a_bad_reply_is_quoted() {
    for (replies, clause, words) in [
        (&["Starting motors"][..], Clause::Answers, "not JSON"),
        (&[DOCK, r#"{"retire":true}"#], Clause::Answers, "`retire` answers only `dock`"),
        (&[BLOCKED], Clause::Answers, "`hello` cannot be blocked"),
        (&[DOCK, r#"{"exits":["in"]}"#], Clause::WayBack, "`back` is missing"),
        (&[DOCK, r#"{"back":"in","exits":[]}"#], Clause::WayBack, "lacks `back`"),
    ] {
        let breach = breach(&shell(&answering(replies))).await;
        assert_eq!(breach.clause, clause, "{breach}");
        assert!(breach.detail.contains(words), "{breach}");
        assert!(breach.detail.ends_with(&format!("`{}`", replies[replies.len() - 1])), "{breach}");
    }
}

#[tokio::test]
async fn a_robot_that_asks_is_told_how_far_home_is_led_there_and_docked() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("requests");
    let script = format!(
        r#"note() {{ read -r line; printf '%s\n' "$line" >> '{}'; }}
        {} note; echo '{{"working":true}}'
        echo '{{"place":"hall","back":"in","exits":["in","on"],"length":2.5,"recall":true}}'
        note; echo '{{"blocked":"now"}}'
        note; echo '{{"place":"dock","back":"out","exits":["out"]}}'
        note; echo '{{"retire":true}}'; read _"#,
        log.display(),
        answering(&[DOCK])
    );
    let report = check_contract([start(&shell(&script))], 100).await;
    assert_eq!((&report.breach, report.exhaustive, report.stranded.len()), (&None, false, 0));
    let notes: Vec<_> = report.notes.iter().map(|note| note.kind).collect();
    assert_eq!(notes, [NoteKind::BlockedNow, NoteKind::Retired]);
    let home = r#"{"op":"move","exit":"in","home":2.5}"#;
    let expected = [r#"{"op":"move","exit":"out","home":0}"#, home, home, r#"{"op":"dock"}"#];
    assert_eq!(fs::read_to_string(log).unwrap().lines().collect::<Vec<_>>(), expected);
}

#[tokio::test]
async fn a_process_that_misbehaves_is_explained() {
    let greeting = answering(&[DOCK]);
    for (script, words) in [
        ("exit 3".to_owned(), r#"(exit status: 3) without answering `{"op":"hello""#),
        (format!("{greeting} read _; kill -9 $$"), r#"without answering `{"op":"move""#),
        ("sleep 600 & exit 4".to_owned(), "exit status: 4"),
        ("exec >&-; sleep 600".to_owned(), "closed its output"),
        (r"printf '\033[2J\n'".to_owned(), r"`\u{1b}[2J`"),
        ("cat /dev/zero".to_owned(), r"more than 8 MiB; it printed `\0\0"),
        (format!("read _; printf '%s\\n' '{DOCK}\n{HALL}'; read _"), "one request twice"),
    ] {
        let breach = breach(&shell(&script)).await;
        assert!(breach.detail.contains(words), "{script}: {breach}");
        assert!(breach.detail.len() < 1000);
    }
}

#[tokio::test]
async fn silence_and_endless_blank_lines_time_out() {
    for script in ["sleep 600", "yes ''"] {
        let breach = breach(&shell(script).timeout(Duration::from_millis(50))).await;
        assert!(breach.detail.contains("within 0.05 s"), "{breach}");
    }
}

#[derive(Clone, Copy, Debug)]
enum Ending {
    Close,
    Failure,
    Drop,
}

#[tokio::test]
async fn a_grandchild_that_ignores_sigterm_ends_with_its_robot() {
    for ending in [Ending::Close, Ending::Failure, Ending::Drop] {
        let folder = tempfile::tempdir().unwrap();
        let fifo = folder.path().join("held");
        assert!(std::process::Command::new("mkfifo").arg(&fifo).status().unwrap().success());
        let script = format!(
            "trap '' TERM; exec 3> '{}'; sleep 600 & {} read _; echo garbage",
            fifo.display(),
            answering(&[DOCK])
        );
        let mut robot = start(&shell(&script));
        // Reading ends when the last process that holds the other end is gone.
        let all_gone = tokio::task::spawn_blocking(|| fs::read(fifo));
        robot.look().await.unwrap();
        match ending {
            Ending::Close => robot.close().await,
            Ending::Failure => assert!(robot.take(ExitId(0)).await.is_err()),
            Ending::Drop => drop(robot),
        }
        let outcome = tokio::time::timeout(Duration::from_secs(60), all_gone).await;
        assert!(matches!(outcome, Ok(Ok(Ok(_)))), "{ending:?}: {outcome:?}");
    }
}

#[tokio::test]
async fn a_program_under_a_wrapper_has_time_to_stop_its_motors() {
    let folder = tempfile::tempdir().unwrap();
    let stopped = folder.path().join("stopped");
    // Stopping takes a while, and closes the output first, so nothing but the process itself shows
    // that it is still under way.
    let driver = format!(
        "stop() {{ exec >&-; sleep 0.1; : > '{}'; exit; }}; trap stop TERM
        {} read _; echo garbage; read _",
        stopped.display(),
        answering(&[DOCK])
    );
    let mut robot = start(&shell(&format!("{}; true", shell_words::join(["sh", "-c", &driver]))));
    robot.look().await.unwrap();
    assert!(robot.take(ExitId(0)).await.is_err());
    assert!(stopped.exists());
}

#[tokio::test]
async fn a_command_that_cannot_run_is_refused() {
    assert!(matches!(Adapter::parse("  "), Err(AdapterError::Empty)));
    assert!(matches!(Adapter::parse("python3 'a b"), Err(AdapterError::Unclosed(_))));
    let error = Adapter::parse("'./no such' x").unwrap().spawn(RobotId(0)).unwrap_err();
    assert!(error.to_string().starts_with("cannot start the adapter `./no such`"), "{error}");
}
