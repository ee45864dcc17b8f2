//! The tests that cross crates or start the binary, in one program so that it is linked once.

#[cfg(unix)]
mod adapters;
mod lidar;
mod compare;
mod mission;
mod run;
mod runtimes;
mod schedules;
mod site;
mod support;
