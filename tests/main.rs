//! The tests that cross crates or start the binary, in one program so that it is linked once.

#[cfg(unix)]
mod adapters;
mod lidar;
mod run;
mod schedules;
mod support;
