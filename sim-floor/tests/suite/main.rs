//! Missions on simulated floors.

mod endings;
mod exploring;
mod floors;
mod reports;
mod team;
mod troubles;
