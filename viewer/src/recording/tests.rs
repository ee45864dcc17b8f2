use std::io;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use treescout_coordinator::{Event, Mission, Observer, Summary};
use treescout_harness::{Exploration, Runtime};
use treescout_sim_env::World;

use super::*;

const SMALL: Limits = Limits { places: 200, links: 300, marks: 2, robots: 8, history: 600 };
const LISTS: [&str; 6] = ["places", "links", "marks", "changes", "tallies", "commands"];

#[derive(Clone, Default)]
struct Collector(Arc<Mutex<Vec<Line>>>, Option<u64>);

impl Observer for Collector {
    fn observe(&mut self, mission: &Mission, event: Event) -> io::Result<()> {
        self.0.lock().unwrap().extend(Line::of(mission, event, &mut self.1));
        Ok(())
    }

    fn finish(&mut self, summary: &Summary) -> io::Result<()> {
        self.0.lock().unwrap().push(Line::Note(Note::End { summary: Box::new(summary.clone()) }));
        Ok(())
    }
}

fn lines(world: &str, robots: u32) -> Vec<Line> {
    let collector = Collector::default();
    let world = World::open(world, &Default::default()).unwrap();
    let exploration = Exploration::new(world).robots(robots).runtime(Runtime::Direct);
    exploration.observe(collector.clone()).run().unwrap();
    std::mem::take(&mut collector.0.lock().unwrap())
}

fn empty(robots: u32, limits: Limits) -> Recording {
    Recording::new(Caption::new(robots, "potential"), limits)
}

fn record(lines: &[Line], robots: u32, limits: Limits) -> Recording {
    let mut recording = empty(robots, limits);
    for line in lines {
        recording.add(line.clone()).unwrap();
        assert!(recording.drawn_map.places.len() <= limits.places + 1);
        assert!(recording.drawn_map.links.len() <= limits.links);
        assert!(!recording.timeline.is_full());
    }
    recording
}

fn excerpt(recording: &Recording, since: Cursor) -> Value {
    serde_json::to_value(recording.excerpt(since)).unwrap()
}

fn parse(line: &Value) -> Line {
    match line.get("event") {
        Some(_) => Line::Note(serde_json::from_value(line.clone()).unwrap()),
        None => Line::Move(serde_json::from_value(line.clone()).unwrap()),
    }
}

fn root() -> Value {
    json!({"event": "place", "node": 0, "name": "root", "exits": 2})
}

/// The depth of each drawn place.
fn depths(recording: &Recording) -> Vec<usize> {
    let mut depths = vec![0];
    for place in &recording.drawn_map.places[1..] {
        depths.push(depths[place.parent.index()] + 1);
    }
    depths
}

#[test]
fn a_place_is_dated_by_the_move_that_reached_it() {
    let recording = record(&lines("gen:path,n=4", 1), 1, SMALL);
    let ticks: Vec<_> = recording.drawn_map.places.iter().map(|place| place.tick).collect();
    assert_eq!(ticks, [0, 1, 2, 3]);
    let page = excerpt(&recording, Cursor::default());
    assert_eq!(page["tallies"].as_array().unwrap()[..2], [json!([0, 1, 0]), json!([1, 2, 1])]);
    assert_eq!((&page["now"], &page["notices"]), (&json!([6, 4, 6]), &json!([])));
}

#[test]
fn thinning_keeps_the_shape_of_a_path_and_of_a_star() {
    let path = record(&lines("gen:path,n=5000", 2), 2, SMALL);
    let star = record(&lines("gen:star,n=5000", 2), 2, SMALL);
    for recording in [&path, &star] {
        assert!((40..=101).contains(&recording.drawn_map.places.len()), "{:?}", depths(recording));
        assert_eq!(recording.timeline.now.nodes, 5000);
        assert!(recording.notices()[0].contains("The map is thinned out"));
    }
    assert_eq!(depths(&path).last(), Some(&(path.drawn_map.places.len() - 1)));
    assert_eq!(depths(&star).into_iter().max(), Some(1));
}

#[test]
fn a_thinned_run_is_exact_at_every_stride() {
    let lines = lines("gen:uniform,n=2000", 6);
    let full = record(&lines, 6, Limits::PAGE);
    let thin = record(&lines, 6, Limits { history: 600, ..Limits::PAGE });
    let stride = thin.timeline.stride;
    assert!(stride > 1 && thin.notices()[0].contains(&format!("every {stride} rounds")));
    let picture = |recording: &Recording, tick: u64| {
        let mut picture = [[None; Fact::ASPECTS]; 6];
        for change in recording.timeline.changes.iter().filter(|change| change.tick <= tick) {
            picture[change.robot.index()][change.fact.aspect()] = Some(change.fact);
        }
        let tally = recording.timeline.tallies.iter().rfind(|tally| tally.tick <= tick);
        (picture, tally.filter(|_| tick < recording.timeline.now.tick).map(|tally| tally.nodes))
    };
    for tick in (0..full.timeline.now.tick + stride).step_by(stride as usize) {
        assert_eq!(picture(&thin, tick), picture(&full, tick), "round {tick}");
    }
}

#[test]
fn a_large_team_is_shown_in_part_and_without_its_game() {
    let recording = record(&lines("gen:star,n=50", 20), 20, SMALL);
    let page = excerpt(&recording, Cursor::default());
    assert_eq!((&page["shownRobots"], &page["miners"]), (&json!(8), &json!(0)));
    assert!(recording.notices()[0].contains("robots 0 to 7"));
}

#[test]
fn a_page_that_follows_ends_up_with_what_a_late_page_gets() {
    for limits in [Limits::PAGE, SMALL] {
        let mut recording = empty(3, limits);
        let (mut lists, mut cursor) = (vec![Vec::new(); LISTS.len()], Cursor::default());
        for line in lines("gen:cave,n=400", 3) {
            recording.add(line).unwrap();
            let news = excerpt(&recording, cursor);
            cursor = news["cursor"].as_str().unwrap().parse().unwrap();
            for (list, name) in lists.iter_mut().zip(LISTS) {
                if news["isWhole"] == true {
                    list.clear();
                }
                list.extend(news[name].as_array().unwrap().clone());
            }
        }
        let late = excerpt(&recording, Cursor::default());
        for (list, name) in lists.iter().zip(LISTS) {
            assert_eq!(list, late[name].as_array().unwrap(), "{name}");
        }
    }
}

#[test]
fn a_target_that_nobody_has_reached_lies_beyond_the_old_one_until_somebody_does() {
    let lines = [
        root(),
        json!({"event": "target", "robot": 0, "node": 1}),
        json!({"event": "place", "node": 1, "parent": 0, "name": "a", "exits": 1}),
    ];
    let recording = record(&lines.each_ref().map(parse), 1, SMALL);
    let changes = &excerpt(&recording, Cursor::default())["changes"];
    assert_eq!(changes, &json!([[0, 0, 1, 0, 1], [0, 0, 1, 1]]));
}

#[test]
fn thinning_keeps_every_start_a_root_and_a_dock() {
    let mut lines = vec![root()];
    for node in 1..1000u32 {
        let parent = (node != 400).then(|| node - 1);
        lines.push(json!({"event": "place", "node": node, "parent": parent, "name": format!("n{node}"), "exits": 2}));
        if parent.is_none() {
            lines.push(json!({"event": "start", "robot": 1}));
            lines.push(json!({"event": "at", "robot": 1, "node": node}));
        }
    }
    // A restart makes no dock.
    lines.push(json!({"event": "restart", "robot": 1}));
    lines.push(json!({"event": "at", "robot": 1, "node": 999}));
    let map = record(&lines.iter().map(parse).collect::<Vec<_>>(), 2, SMALL).drawn_map;
    let roots =
        map.places.iter().enumerate().filter(|(index, place)| place.parent.index() == *index);
    assert!(map.is_thinned());
    assert_eq!(roots.map(|(_, place)| &place.name).collect::<Vec<_>>(), ["root", "n400"]);
    assert_eq!(map.docks, [(0, map.find("n400").unwrap())]);
}

#[test]
fn a_fresh_start_ends_waits_and_the_game_and_no_unseen_target_is_guessed() {
    let lines = [
        root(),
        json!({"event": "wait", "robot": 0, "on": 1}),
        json!({"event": "fresh-start"}),
        json!({"event": "target", "robot": 0, "node": 5}),
        json!({"event": "closed", "node": 5, "parent": 0}),
    ];
    let page = excerpt(&record(&lines.each_ref().map(parse), 2, SMALL), Cursor::default());
    assert_eq!(
        page["changes"],
        json!([[0, 0, 3, 1], [0, 0, 3, null], [0, 0, 1, null], [0, 0, 1, 0, 5]])
    );
    assert_eq!(page["gameBreak"], json!([0, "the policy started afresh"]));
}

#[test]
fn a_line_that_does_not_fit_is_refused() {
    let place = |node: u32, parent: Value| json!({"event": "place", "node": node, "parent": parent, "name": "x", "exits": 1});
    for (line, flaw) in [
        (root(), "described twice"),
        (place(1, json!(1)), "describes node 1"),
        (json!({"event": "wait", "robot": 0, "on": 5}), "no robot 5"),
        (json!({"event": "at", "robot": 0, "node": 1}), "describes node 1"),
        (place(u32::MAX, json!(0)), "lower numbers"),
        (json!({"event": "target", "robot": 0, "node": 99_000_000}), "lower numbers"),
        (json!({"event": "link", "node": 0, "other": 7}), "describes node 7"),
        (json!({"event": "lost", "robot": 2}), "no robot 2"),
        (json!({"robot": 0, "from": "root", "to": "attic"}), "\"attic\""),
        (json!({"robot": 0, "from": "root", "to": "root", "round": u64::MAX}), "out of range"),
    ] {
        let found = record(&[parse(&root())], 2, SMALL).add(parse(&line)).unwrap_err();
        assert!(found.contains(flaw), "{line}: {found}");
    }
}

#[test]
fn losing_any_one_line_never_panics() {
    let limits = Limits { places: 8, links: 6, history: 40, ..SMALL };
    let lines = lines("gen:cave,n=25", 2);
    let is_refused = |lost: &usize| {
        let mut recording = empty(2, limits);
        let rest = lines[..*lost].iter().chain(&lines[lost + 1..]);
        let read = rest.cloned().try_for_each(|line| recording.add(line));
        recording.cut_short("");
        assert_eq!(excerpt(&recording, Cursor::default())["isOver"], true);
        read.is_err()
    };
    assert!((0..lines.len()).filter(is_refused).count() > 0);
}
