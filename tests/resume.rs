//! Journals that are resumed by another policy or team than the one that wrote them.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use treescout::coordinator::{Ending, Event, Fault, Mission, Observer, Policy, Step, Turn};
use treescout::harness::Conditions;
use treescout::harness::trace::{Reader, verify};
use treescout::{Exploration, PolicySpec, Runtime, ScheduleSpec, Source, Summary};

use crate::support::{Scratch, explore, json, world};

/// Interrupts a mission once it has made some moves.
struct Interrupter(Arc<AtomicBool>);

impl Observer for Interrupter {
    fn observe(&mut self, mission: &Mission, _: Event) -> io::Result<()> {
        self.0.store(mission.moves() > 100, Ordering::Relaxed);
        Ok(())
    }
}

fn interrupt(exploration: Exploration, journal: &str) -> Summary {
    let flag = Arc::new(AtomicBool::new(false));
    let exploration = exploration.journal(journal).observe(Interrupter(flag.clone()));
    let summary = exploration.interrupt_on(flag).run().unwrap().summary;
    assert_eq!(summary.status, Ending::Interrupted);
    summary
}

const WORLDS: [&str; 2] = ["gen:uniform,n=4000", "gen:maze,n=4900,loops=40"];

/// Depth-first search by each robot, which takes the exits in one order or the other.
#[derive(Clone, Hash)]
struct Digger {
    is_backwards: bool,
}

impl Policy for Digger {
    fn next_step(&mut self, turn: &mut Turn<'_>) -> Result<Step, Fault> {
        let (map, at) = (turn.map(), turn.position());
        let mut exits = map.dangling_exits(at);
        let exit = if self.is_backwards { exits.next_back() } else { exits.next() };
        Ok(exit.map(Step::ExploreBy).or(map.parent(at).map(Step::To)).unwrap_or(Step::Wait))
    }
}

#[test]
fn a_journal_resumes_and_completes_under_a_policy_whose_code_has_changed() {
    for spec in WORLDS {
        let scratch = Scratch::new();
        let (journal, trace) = (scratch.path("journal"), scratch.path("trace"));
        let digger = |is_backwards| {
            explore(world(spec), 3, "dfs")
                .policy(PolicySpec::new("digger", move |_| Digger { is_backwards }))
        };
        let first = interrupt(digger(false), &journal);
        let summary = digger(true).journal(&journal).trace(&trace).run().unwrap().summary;
        assert!(
            summary.is_complete() && summary.all_home && summary.fresh_starts == 1,
            "{summary:?}"
        );
        assert!(first.nodes < summary.nodes && summary.nodes == world(spec).nodes() as u64);
        assert_eq!(verify(&world(spec), Reader::open(&trace).unwrap()).unwrap().flaw, None);
        let again = digger(true).journal(&journal).run().unwrap().summary;
        assert_eq!(
            (again.status, again.moves, again.per_robot),
            (summary.status, summary.moves, summary.per_robot)
        );
    }
}

#[test]
fn a_journal_resumes_under_another_policy_and_with_more_robots() {
    for (spec, traffic) in WORLDS.into_iter().zip([true, false]) {
        for (policy, robots) in [("adaptive", 4), ("split", 4), ("potential", 6)] {
            let journal = Scratch::new();
            let journal = &journal.path("journal");
            interrupt(explore(world(spec), 4, "potential").traffic(traffic), journal);
            let resumed = explore(world(spec), robots, policy).traffic(traffic).audit(true);
            let summary = resumed.journal(journal).run().unwrap().summary;
            assert!(summary.is_complete() && summary.all_home, "{spec} {policy}: {summary:?}");
            assert_eq!(summary.edges, world(spec).edges() as u64);
            assert!(summary.per_robot.iter().all(|robot| robot.moves > 0));
            assert!(Some(summary.moves) <= summary.move_bound);
        }
    }
}

#[test]
fn a_troubled_simulation_that_is_resumed_ends_like_one_that_never_stopped() {
    for schedule in [ScheduleSpec::default(), ScheduleSpec::timed(&[1.0, 0.7])] {
        let mut conditions = Conditions::default();
        conditions.starts = vec!["0,0".into(), "40,40".into()];
        (conditions.obstacles, conditions.missed) = (0.05, 0.02);
        let source = Source::from(world("gen:maze,n=4900,loops=900")).under(conditions).unwrap();
        let exploration = || {
            let team = Exploration::new(source.clone()).robots(4).traffic(true);
            team.schedule(schedule.clone()).runtime(Runtime::Direct)
        };
        let scratch = Scratch::new();
        interrupt(exploration(), &scratch.path("journal"));
        let resumed = exploration().journal(scratch.path("journal")).run().unwrap().summary;
        assert_eq!(resumed, exploration().run().unwrap().summary);
    }
}

#[test]
fn an_interrupted_run_names_places_although_its_robots_left_names_out() {
    let summary = |exploration: Exploration| {
        exploration.interrupt_on(Arc::new(AtomicBool::new(true))).run().unwrap().summary
    };
    let team = || explore(world("gen:complete,n=100000"), 64, "potential-lazy");
    let unnamed = summary(team().without_names());
    assert!(unnamed.status == Ending::Interrupted && !unnamed.left_out.is_empty());
    assert_eq!(unnamed, summary(team()));
    assert_eq!(unnamed.retarget_distance.map(i64::is_negative), Some(false));
}

/// Two robots with batteries and two docks, an operator's closure, and a resumption after it.
#[test]
fn a_stored_journal_of_version_2_with_every_kind_of_fact_opens_whole() {
    let (scratch, stored) = (Scratch::new(), include_bytes!("samples/journal-v2.bin"));
    let journal = scratch.file("journal", stored);
    for policy in ["potential", "nearest"] {
        let command = ["coordinator", "--listen", "127.0.0.1:0", "-k", "2", "--policy", policy];
        let summary = json(&[&command[..], &["--journal", &journal]].concat());
        let totals = ["nodes", "edges", "moves", "return_moves"].map(|key| summary[key].as_u64());
        assert_eq!(totals, [8, 8, 21, 5].map(Some), "{policy}");
        assert!(summary["distance"] == 65.0 && summary["per_robot"][1]["place"] == "d");
    }
    assert!(std::fs::read(journal).unwrap() == stored);
}
