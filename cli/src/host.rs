//! Running the commands inside another program, as the Python package does.
//!
//! The host gives a command line, so it has every option of the command without listing any. What
//! a command would ask of its terminal and its process, it asks of the [`Host`] of its thread.

use std::any::TypeId;
use std::cell::RefCell;
use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use clap::{ArgAction, CommandFactory, Parser};
use treescout::coordinator::{Map, SetupError};
use treescout::sim_env::WorldError;
use treescout::{PolicySpec, RunError, ScheduleSpec, Source};

use crate::command_line::Cli;

/// A program that runs a command.
pub trait Host: Send + Sync {
    /// Takes what the command would print on standard output.
    fn print(&self, text: &str);
    /// Takes a warning or a note.
    fn tell(&self, text: &str);
    /// Hears, up to ten times a second, how far long work has come.
    fn progress(&self, done: u64, total: Option<u64>, message: &str);
    /// Sees the map of a mission that has ended.
    fn discovered(&self, map: &Map);
    /// The flag that stands for Ctrl-C.
    fn interrupt(&self) -> Arc<AtomicBool>;
    /// The `treescout` binary, for the runtime `processes`.
    fn program(&self) -> io::Result<PathBuf>;
    /// The host's own policy of this name.
    fn policy(&self, name: &str) -> Option<PolicySpec>;
    /// The host's own schedule of this name.
    fn schedule(&self, name: &str) -> Option<ScheduleSpec>;
    /// The host's own world of this name.
    fn source(&self, name: &str) -> Option<Source>;
}

thread_local! {
    static HOST: RefCell<Option<Arc<dyn Host>>> = const { RefCell::new(None) };
}

/// Why a command refused to work.
#[derive(Debug)]
pub enum Refusal {
    /// An option is wrong, or at odds with another.
    Setting(String),
    /// The world cannot be read.
    World(String),
    /// The operating system refused something.
    System(String),
}

/// Runs the command line `words`, which starts with the program's name. The thread belongs to
/// `host` from then on. Whether the mission or the check went well is in what gets printed.
pub fn execute(host: Arc<dyn Host>, words: Vec<OsString>) -> Result<(), Refusal> {
    HOST.set(Some(host));
    let cli = Cli::try_parse_from(words).map_err(|error| Refusal::Setting(error.to_string()))?;
    cli.command.execute(Cli::command).map(drop).map_err(|error| {
        let refusal = match error.downcast_ref() {
            Some(RunError::World(_)) => Refusal::World,
            Some(RunError::Unwritable { .. } | RunError::Runtime(_)) => Refusal::System,
            _ if error.is::<WorldError>() => Refusal::World,
            _ if error.is::<io::Error>() => Refusal::System,
            _ => Refusal::Setting,
        };
        refusal(format!("{error:#}"))
    })
}

/// The options of `command`, as a JSON list.
pub fn options(command: &str) -> String {
    let grammar = Cli::command();
    let options = grammar.find_subcommand(command).into_iter().flat_map(|it| it.get_arguments());
    let describe = |option: &clap::Arg| {
        let is =
            |types: &[TypeId]| types.iter().any(|&id| option.get_value_parser().type_id() == id);
        let kind = match option.get_action() {
            ArgAction::SetTrue => "flag",
            _ if is(&[TypeId::of::<u32>(), TypeId::of::<u64>(), TypeId::of::<usize>()]) => "int",
            _ if is(&[TypeId::of::<f64>(), TypeId::of::<Duration>()]) => "float",
            _ if is(&[TypeId::of::<PathBuf>()]) => "path",
            _ => "text",
        };
        Some(serde_json::json!({
            "long": option.get_long().filter(|_| !option.is_hide_set())?,
            "short": option.get_short(),
            "kind": kind,
            "repeats": matches!(option.get_action(), ArgAction::Append),
            "default": option.get_default_values().first().map(|value| value.to_string_lossy()),
            "help": option.get_help().map(ToString::to_string).unwrap_or_default(),
        }))
    };
    serde_json::Value::from_iter(options.filter_map(describe)).to_string()
}

/// The host of this thread. The binary has none.
pub(crate) fn current() -> Option<Arc<dyn Host>> {
    HOST.with_borrow(Clone::clone)
}

/// The `treescout` binary.
pub(crate) fn program() -> io::Result<PathBuf> {
    current().map_or_else(std::env::current_exe, |host| host.program())
}

/// The host's policy of this name, or else the built-in one.
pub(crate) fn policy(name: &str) -> Result<PolicySpec, SetupError> {
    current().and_then(|host| host.policy(name)).map_or_else(|| name.parse(), Ok)
}

/// The host's schedule of this name, or else the built-in one.
pub(crate) fn schedule(name: &str) -> Result<ScheduleSpec, RunError> {
    current().and_then(|host| host.schedule(name)).map_or_else(|| name.parse(), Ok)
}
