//! Schedules written out in full.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use treescout_coordinator::{MAX_ROBOTS, Mission, Schedule};
use treescout_protocol::RobotId;
use treescout_sim_env::read_text;

use crate::RunError;

/// How the comment that gives a script's version begins.
const SIGNATURE: &str = "treescout-script";
const VERSION: u32 = 1;
/// The word that ends the opening.
const REPEAT: &str = "repeat";
/// How many turns a saved script has on a line.
const TURNS_PER_LINE: usize = 32;

/// Who moves, turn by turn: an opening that is played once, then turns that repeat for ever.
///
/// As text it is robot numbers separated by white space. `#` starts a comment, and the word
/// `repeat` ends the opening, if there is one. A robot that will not be named again is stopped.
///
/// ```
/// use treescout_harness::Script;
///
/// let script: Script = "0 1 1 repeat 2  # then robot 2 is on its own".parse()?;
/// assert_eq!((script.opening().len(), script.repeated().len()), (3, 1));
/// # Ok::<(), treescout_harness::RunError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Script {
    turns: Vec<RobotId>,
    /// Where the repeated turns begin. There is at least one.
    repeat_from: usize,
}

impl Script {
    /// Plays `opening` once and then repeats `repeated`. If that is empty the opening repeats, and
    /// if both are, robot 0 moves alone.
    pub fn new(opening: &[RobotId], repeated: &[RobotId]) -> Self {
        let mut turns = [opening, repeated].concat();
        if turns.is_empty() {
            turns.push(RobotId(0));
        }
        Self { turns, repeat_from: if repeated.is_empty() { 0 } else { opening.len() } }
    }

    /// The turns that are played once.
    pub fn opening(&self) -> &[RobotId] {
        &self.turns[..self.repeat_from]
    }

    /// The turns that are played over and over after the opening. It is never empty.
    pub fn repeated(&self) -> &[RobotId] {
        &self.turns[self.repeat_from..]
    }

    /// The highest number of a robot that it names.
    pub(crate) fn last_robot(&self) -> RobotId {
        self.turns.iter().copied().max().unwrap_or(RobotId(0))
    }

    /// The script in a file, and the first line that names its highest robot.
    pub(super) fn read(path: &Path) -> Result<(Self, usize), RunError> {
        Self::parse(&read_text(path, None)?)
            .map_err(|reason| RunError::Setting(format!("{}: {reason}", path.display())))
    }

    fn parse(text: &str) -> Result<(Self, usize), String> {
        let (mut turns, mut repeat, mut highest) = (Vec::new(), None, None);
        for (line, text) in (1..).zip(text.lines()) {
            let (words, comment) = text.split_once('#').unwrap_or((text, ""));
            check_version(comment).map_err(|reason| format!("line {line}: {reason}"))?;
            let is_gap = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}');
            for word in words.split(is_gap).filter(|word| !word.is_empty()) {
                if word.eq_ignore_ascii_case(REPEAT) {
                    if let Some((_, first)) = repeat.replace((turns.len(), line)) {
                        return Err(format!("line {line}: line {first} already says {REPEAT}"));
                    }
                    continue;
                }
                let Some(robot) = word.parse().ok().filter(|&n| n < MAX_ROBOTS).map(RobotId) else {
                    let word: String = word.chars().take(40).collect();
                    return Err(format!(
                        "line {line}: {word:?} is not a robot's number; a script is numbers from \
                         0, separated by white space"
                    ));
                };
                highest = highest.filter(|&(known, _)| known >= robot).or(Some((robot, line)));
                turns.push(robot);
            }
        }
        match (highest, repeat) {
            (None, _) => Err("the script names no robot".to_owned()),
            (_, Some((from, line))) if from == turns.len() => {
                Err(format!("line {line}: no robot is named after {REPEAT}"))
            }
            (Some((_, line)), _) => {
                Ok((Self { turns, repeat_from: repeat.map_or(0, |(from, _)| from) }, line))
            }
        }
    }
}

fn check_version(comment: &str) -> Result<(), String> {
    let mut words = comment.split_whitespace();
    match (words.next(), words.next().and_then(|version| version.parse::<u32>().ok())) {
        (Some(SIGNATURE), Some(version)) if version > VERSION => Err(format!(
            "this is a version {version} script, and this release reads up to {VERSION}"
        )),
        _ => Ok(()),
    }
}

impl FromStr for Script {
    type Err = RunError;

    fn from_str(text: &str) -> Result<Self, RunError> {
        Self::parse(text).map(|(script, _)| script).map_err(RunError::Setting)
    }
}

/// The content of a script file, with its version.
impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = |f: &mut fmt::Formatter<'_>, turns: &[RobotId]| {
            turns.chunks(TURNS_PER_LINE).try_for_each(|line| {
                writeln!(f, "{}", line.iter().map(RobotId::to_string).collect::<Vec<_>>().join(" "))
            })
        };
        writeln!(f, "# {SIGNATURE} {VERSION}")?;
        if self.repeat_from > 0 {
            lines(f, self.opening())?;
            writeln!(f, "{REPEAT}")?;
        }
        lines(f, self.repeated())
    }
}

/// A [`Script`] being played.
pub(super) struct Playback {
    script: Script,
    played: usize,
    /// By robot, the turns that it has left, unless it is among those that repeat.
    left: Vec<Option<usize>>,
}

impl Playback {
    /// `script` names only robots below `robots`.
    pub(super) fn new(script: &Script, robots: u32) -> Self {
        let mut left = vec![Some(0); robots as usize];
        for robot in script.opening() {
            left[robot.index()] = left[robot.index()].map(|turns| turns + 1);
        }
        script.repeated().iter().for_each(|robot| left[robot.index()] = None);
        Self { script: script.clone(), played: 0, left }
    }
}

impl Schedule for Playback {
    fn next_turn(&mut self, mission: &Mission, turn: &mut Vec<RobotId>) {
        let turns = &mut self.script.turns;
        if self.played == turns.len() {
            turns.drain(..std::mem::take(&mut self.script.repeat_from));
            // A robot that a long script seldom names would otherwise take ages to come home.
            turns.retain(|&robot| {
                let is_finished = mission.is_finished(robot);
                self.left[robot.index()] = is_finished.then_some(0);
                !is_finished
            });
            self.played = 0;
        }
        if let Some(&robot) = turns.get(self.played) {
            self.played += 1;
            self.left[robot.index()] = self.left[robot.index()].map(|turns| turns - 1);
            turn.push(robot);
        }
    }

    fn has_stopped(&self, robot: RobotId) -> bool {
        self.left.get(robot.index()) == Some(&Some(0))
    }
}
