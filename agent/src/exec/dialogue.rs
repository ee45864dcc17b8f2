//! The adapter protocol without its I/O: requests out, reply lines in.

use treescout_protocol::{ExitId, Place, RobotId};

use super::reply::{self, Reply, View};
use crate::contract::Ledger;
use crate::quote::quote;
use crate::{Breach, Clause, Passage};

const VERSION: u32 = 1;

/// A robot that is this deep among places without names may be going round a loop.
const SUSPICIOUS_DEPTH: usize = 1000;

pub(super) const BYE: &str = r#"{"op":"bye"}"#;

pub(super) fn hello(robot: RobotId) -> String {
    format!(r#"{{"op":"hello","version":{VERSION},"robot":{robot}}}"#)
}

/// A conversation with an adapter that has answered `hello`.
#[derive(Debug)]
pub(super) struct Dialogue {
    view: View,
    ledger: Ledger,
    has_warned: bool,
}

impl Dialogue {
    /// Takes in the answer to [`hello`].
    pub(super) fn open(line: &[u8]) -> Result<Self, Breach> {
        quoting(line, |reply| match reply {
            Reply::At(view) => {
                let ledger = Ledger::new(&view.place).allowing_one_way();
                Ok(Self { ledger, view, has_warned: false })
            }
            Reply::Blocked => Err(Breach::new(Clause::Answers, "`hello` cannot be blocked".into())),
        })
    }

    pub(super) fn place(&self) -> &Place {
        &self.view.place
    }

    /// The request to take `exit`, if the robot's place has it.
    pub(super) fn request(&self, exit: ExitId) -> Result<String, Breach> {
        let id = self.view.ids.get(exit.index()).ok_or_else(|| {
            let exit = self.ledger.describe_exit(exit);
            let detail = format!("another robot saw {exit}, which this adapter does not list");
            Breach::new(Clause::StablePlace, detail)
        })?;
        Ok(format!(r#"{{"op":"move","exit":{id}}}"#))
    }

    /// Takes in the answer to the request to take `exit`.
    pub(super) fn handle_answer(&mut self, exit: ExitId, line: &[u8]) -> Result<Passage, Breach> {
        quoting(line, |reply| {
            let Reply::At(view) = reply else {
                self.ledger.cross(exit, &Passage::Blocked)?;
                return Ok(Passage::Blocked);
            };
            let back = view.back().map_err(|problem| Breach::new(Clause::WayBack, problem))?;
            let passage = Passage::Arrived { back, name: view.place.name.clone() };
            // Exits are numbered by their ids, so `back` means nothing if those have changed.
            self.ledger.check_known(&view.place)?;
            self.ledger.cross(exit, &passage)?;
            self.ledger.see(&view.place)?;
            self.view = view;
            self.warn_of_loops();
            Ok(passage)
        })
    }

    fn warn_of_loops(&mut self) {
        if self.ledger.nameless_depth() == SUSPICIOUS_DEPTH
            && !std::mem::replace(&mut self.has_warned, true)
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
    let mut lines = output.split(|&byte| byte == b'\n').map(reply::trim);
    let mut dialogue = Dialogue::open(lines.next().unwrap_or_default())?;
    // The blank lines before a reply choose the exit that it answers for.
    let mut exit = ExitId(0);
    for line in lines {
        if line.is_empty() {
            exit.0 += 1;
        } else {
            dialogue.request(exit)?;
            dialogue.handle_answer(std::mem::replace(&mut exit, ExitId(0)), line)?;
        }
    }
    Ok(())
}
