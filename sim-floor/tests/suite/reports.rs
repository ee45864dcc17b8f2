use treescout_floor::{Ending, Mission, Options, PolicySpec, Rejection};
use treescout_grid::{Bits, Point, Tile, TileKey};
use treescout_protocol::floor::{Report, Start};
use treescout_protocol::{Life, RobotId};

use crate::team::{Team, building};

/// How to spoil something, and words that its refusal must have.
type Case<T> = (fn(&mut T), &'static str);

#[test]
fn repeated_reports_change_nothing() {
    let expected = Team::new(building(0), 2, "adaptive").finish(Ending::Complete);
    let mut team = Team::new(building(0), 2, "adaptive");
    let first = team.robots[0].1.report().clone();
    for second in 1..40 {
        team.run_until(second.into());
        team.mission.handle_report(&first);
        team.robots.iter().for_each(|(_, agent)| team.mission.handle_report(agent.report()));
    }
    assert_eq!(team.finish(Ending::Complete), expected);
}

/// What a mission says to the third report of a robot, once `spoil` has been at it.
fn verdict(spoil: fn(&mut Report)) -> Option<Rejection> {
    let mut mission = Mission::new(1, &PolicySpec::default(), &Options::default()).unwrap();
    let mut report = Report::first(RobotId(0), Life(1), Point::default(), Start::default());
    mission.handle_report(&report);
    (report.seq, report.start, report.more) = (1, None, false);
    mission.handle_report(&report);
    (report.seq, report.time) = (2, 0.5);
    spoil(&mut report);
    mission.handle_report(&report);
    mission.poll_rejection().map(|rejected| rejected.reason)
}

#[test]
fn impossible_reports_are_refused_with_the_reason() {
    const KEY: TileKey = TileKey { x: 5, y: 5 };
    assert_eq!(verdict(|_| ()), None);
    let cases: [Case<Report>; 9] = [
        (|report| report.time = 0.01, "20 reports a second"),
        (|report| report.time = f64::NAN, "its time"),
        (|report| report.seq = 7, "before number 7"),
        (|report| report.robot = RobotId(1), "no robot 1"),
        (|report| report.pose.x = 900.0, "limit of 819 m"),
        (|report| report.pose.y = f64::NAN, "a position"),
        (|report| report.tiles = vec![(KEY, Tile::default()); 2000], "too many tiles"),
        (|report| report.tiles = vec![(KEY.offset(-9, 0), Tile::default())], "outside the grid"),
        (|report| report.tiles = vec![(KEY, Tile { free: Bits::ALL, solid: Bits::ALL })], "both"),
    ];
    for (spoil, words) in cases {
        let reason = verdict(spoil).unwrap().to_string();
        assert!(reason.contains(words), "{reason}");
    }
}

#[test]
fn settings_out_of_range_are_refused() {
    let cases: [Case<Options>; 4] = [
        (|options| options.cell = 0.0, "the cell"),
        (|options| options.radius = 3.0, "the radius"),
        (|options| options.sensor_range = f64::NAN, "the sensor range"),
        (|options| options.fence = vec![Point::default(); 3], "a fence"),
    ];
    for (spoil, words) in cases {
        let mut options = Options::default();
        spoil(&mut options);
        assert!(options.check().unwrap_err().to_string().contains(words));
    }
}
