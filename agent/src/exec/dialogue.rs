//! The adapter protocol without its I/O: requests out, reply lines in.
//!
//! It checks that each reply is well formed, and keeps no map. Whether a reply agrees with earlier
//! ones is for the coordinator to judge, or for [`check_contract`](crate::check_contract).

use serde_json::Value;
use treescout_protocol::{ExitId, Name, Place, RobotId};

use super::reply::{self, Outcome, Reply, View};
use crate::quote::quote;
use crate::{Answer, Breach, Clause, Passage, Request};

pub(super) const VERSION: u32 = 1;

/// A robot that is this deep among places without names may be going round a loop.
const SUSPICIOUS_DEPTH: usize = 1000;

pub(super) const DOCK: &str = r#"{"op":"dock"}"#;
pub(super) const BYE: &str = r#"{"op":"bye"}"#;

pub(super) fn hello(robot: RobotId) -> String {
    format!(r#"{{"op":"hello","version":{VERSION},"robot":{robot}}}"#)
}

/// A conversation with an adapter that has answered `hello`.
///
/// Not part of the stable API: it is public for the Python package, whose environments speak the
/// same protocol without a process.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Dialogue {
    view: View,
    /// Whether it asked to be led home in an answer that had no way to pass that on.
    owes_recall: bool,
    /// The ways back through the places without names that lie behind the robot.
    nameless: Vec<Name>,
    has_warned: bool,
}

impl Dialogue {
    /// Takes in the answer to `hello`.
    pub fn open(line: &[u8]) -> Result<Self, Breach> {
        quoting(line, |reply| match reply.outcome {
            Outcome::At(view) => Ok(Self {
                view,
                owes_recall: reply.recall,
                nameless: Vec::new(),
                has_warned: false,
            }),
            _ => Err(Breach::new(Clause::Answers, "`hello` cannot be blocked or retired".into())),
        })
    }

    pub fn place(&self) -> &Place {
        &self.view.place
    }

    /// The id of the exit to take. One that the adapter did not list this time goes by its label,
    /// as a number if its other ids are numbers.
    fn id(&self, request: &Request) -> Result<Value, Breach> {
        let Some(label) = &request.label else {
            return self.view.ids.get(request.exit.index()).cloned().ok_or_else(|| {
                let detail = format!(
                    "another robot saw an exit {} here, which this adapter does not list",
                    request.exit
                );
                Breach::new(Clause::StablePlace, detail)
            });
        };
        let mut listed = self.view.place.exits.listed().iter().zip(&self.view.ids);
        let own =
            listed.find(|(exit, _)| exit.label.as_ref() == Some(label)).map(|(_, id)| id.clone());
        let number = || label.parse().ok().filter(|_| self.view.ids.iter().any(Value::is_number));
        Ok(own.or_else(|| number().map(Value::Number)).unwrap_or_else(|| Value::from(&**label)))
    }

    /// The line that makes `request`.
    pub fn request(&self, request: &Request) -> Result<String, Breach> {
        let id = self.id(request)?;
        let home = request.home.map(|home| format!(r#","home":{home}"#)).unwrap_or_default();
        Ok(format!(r#"{{"op":"move","exit":{id}{home}}}"#))
    }

    /// Takes in the answer to `request`. An arrival always comes with its place, since the adapter
    /// may have seen an exit that it overlooked before.
    pub fn handle_answer(&mut self, request: &Request, line: &[u8]) -> Result<Answer, Breach> {
        quoting(line, |reply| {
            let mut answer = match reply.outcome {
                Outcome::Blocked(passage) => Answer::new(passage, None),
                Outcome::Retired => {
                    return Err(Breach::new(
                        Clause::Answers,
                        "`retire` answers only `dock`".into(),
                    ));
                }
                Outcome::At(view) => {
                    let back =
                        view.back().map_err(|problem| Breach::new(Clause::WayBack, problem))?;
                    let passage = Passage::Arrived { back, name: view.place.name.clone() };
                    self.watch_for_loops(request, &view);
                    self.view = view;
                    let mut answer = Answer::new(passage, Some(self.view.place.clone()));
                    answer.length = reply.length;
                    answer
                }
            };
            answer.recall = reply.recall | std::mem::take(&mut self.owes_recall);
            Ok(answer)
        })
    }

    /// Takes in the answer to `dock`, and returns the robot's place unless it retires.
    pub fn handle_docking(&mut self, line: &[u8]) -> Result<Option<Place>, Breach> {
        quoting(line, |reply| match reply.outcome {
            Outcome::At(view) => {
                self.view = view;
                Ok(Some(self.view.place.clone()))
            }
            Outcome::Retired => Ok(None),
            Outcome::Blocked(_) => {
                Err(Breach::new(Clause::Answers, "`dock` cannot be blocked".into()))
            }
        })
    }

    fn watch_for_loops(&mut self, request: &Request, reached: &View) {
        let listed = self.view.place.exits.listed().get(request.exit.index());
        let taken = request.label.as_ref().or(listed.and_then(|exit| exit.label.as_ref()));
        if reached.place.name.is_some() {
            self.nameless.clear();
        } else if self.nameless.pop_if(|way_back| Some(&*way_back) == taken).is_none() {
            self.nameless.extend(reached.back.clone());
        }
        if self.nameless.len() == SUSPICIOUS_DEPTH && !std::mem::replace(&mut self.has_warned, true)
        {
            tracing::warn!(
                "a robot is {SUSPICIOUS_DEPTH} places deep and has seen no `place` name; \
                 if this world has a loop, the run will not end until the adapter names its places"
            );
        }
    }
}

/// Hands the reply on `line` to `accept`, and quotes the line if either finds fault with it.
fn quoting<T>(line: &[u8], accept: impl FnOnce(Reply) -> Result<T, Breach>) -> Result<T, Breach> {
    let reply = reply::parse(line).map_err(|problem| Breach::new(Clause::Answers, problem));
    reply.and_then(accept).map_err(|Breach { clause, detail }| {
        let line = quote(&String::from_utf8_lossy(line));
        Breach::new(clause, format!("{detail}; the adapter said {line}"))
    })
}

/// Plays `output` as all that an adapter prints, and returns the first breach.
///
/// Not part of the stable API: it is public for the fuzzers.
#[doc(hidden)]
pub fn replay_adapter_output(output: &[u8]) -> Result<(), Breach> {
    let lines = output.split(|&byte| byte == b'\n').map(reply::trim);
    let mut lines = lines.filter(|line| !reply::is_working(line));
    let mut dialogue = Dialogue::open(lines.next().unwrap_or_default())?;
    // The blank lines before a reply choose the exit that it answers for.
    let mut exit = ExitId(0);
    for line in lines {
        if line.is_empty() {
            exit.0 += 1;
        } else {
            let request = Request::new(std::mem::replace(&mut exit, ExitId(0)), true);
            dialogue.request(&request)?;
            dialogue.handle_answer(&request, line)?;
        }
    }
    Ok(())
}
