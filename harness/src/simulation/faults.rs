//! What goes wrong, and when.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::disk::Mishap;
use super::trial::{Happening, Trial, Wire};
use super::{Violation, robots};
use crate::RunError;

/// A bug that a [`Simulation`](super::Simulation) can be given on purpose.
///
/// Not part of the stable API: it is public for the command line.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plant {
    /// The coordinator takes a repeated report for a new one.
    RepeatedReport,
    /// An agent takes a repeated order for a new one.
    RepeatedOrder,
    /// Orders leave before the journal is on the disk.
    NoSync,
}

const PLANTS: [(Plant, &str); 3] = [
    (Plant::RepeatedReport, "repeated-report"),
    (Plant::RepeatedOrder, "repeated-order"),
    (Plant::NoSync, "no-sync"),
];

impl FromStr for Plant {
    type Err = RunError;

    fn from_str(name: &str) -> Result<Self, RunError> {
        PLANTS.iter().find(|plant| plant.1 == name.trim()).map(|plant| plant.0).ok_or_else(|| {
            let known = PLANTS.map(|plant| plant.1).join(", ");
            RunError::Setting(format!("unknown plant {name:?}; the plants are {known}"))
        })
    }
}

impl fmt::Display for Plant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        PLANTS.iter().filter(|plant| plant.0 == *self).try_for_each(|plant| f.pad(plant.1))
    }
}

/// One seed's conditions. Each fault is absent from some seeds, so that none can mask another.
pub(super) struct Weather {
    /// The longest ordinary delay of a message and of a move, in milliseconds.
    pub(super) latency: u32,
    pub(super) travel: u32,
    /// The chances that a message is lost, repeated, or held up for seconds.
    loss: f64,
    repetition: f64,
    straggling: f64,
    /// The strikes still to come, and the chance of one after each order.
    strikes: u32,
    strike_chance: f64,
    /// The kinds of strike that this seed has.
    kinds: Vec<Strike>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Strike {
    Partition,
    Freeze,
    Crash,
    Rival,
    Kill,
    BadWrite,
}

impl Weather {
    pub(super) fn draw(random: &mut ChaCha8Rng, edges: usize) -> Self {
        use Strike::*;
        let mut chance = |most| if random.random() { random.random_range(0.0..most) } else { 0.0 };
        let (loss, repetition, straggling) = (chance(0.3), chance(0.3), chance(0.1));
        let mut kinds = vec![Partition, Freeze, Crash, Crash, Rival, Kill, BadWrite];
        kinds.retain(|_| random.random_bool(0.7));
        let strikes = if kinds.is_empty() { 0 } else { random.random_range(0..=12) };
        Self {
            latency: [1, 20, 300][random.random_range(0..3u32) as usize],
            travel: [1, 50, 1000, 6000][random.random_range(0..4u32) as usize],
            loss,
            repetition,
            straggling,
            strikes,
            strike_chance: (f64::from(strikes) / (2 * edges + 2) as f64).min(1.0),
            kinds,
        }
    }
}

impl Trial<'_> {
    /// A time of up to `millis`.
    pub(super) fn up_to(&mut self, millis: u32) -> Duration {
        Duration::from_micros(self.random.random_range(0..=1000 * u64::from(millis)))
    }

    /// Puts a message on the network. Empty bytes close the connection.
    pub(super) fn transmit(&mut self, wire: Wire, upwards: bool, bytes: Vec<u8>) {
        self.tally.messages += 1;
        let is_cut = self.now < self.processes[wire.process].cut_until[usize::from(upwards)];
        if is_cut || self.random.random_bool(self.weather.loss) {
            self.tally.lost += 1;
            return;
        }
        let is_repeated = self.random.random_bool(self.weather.repetition);
        self.tally.repeated += u64::from(is_repeated);
        for bytes in std::iter::repeat_n(bytes, 1 + usize::from(is_repeated)) {
            let straggles = self.random.random_bool(self.weather.straggling);
            self.tally.delayed += u64::from(straggles);
            let delay = self.up_to(if straggles { 12_000 } else { self.weather.latency });
            let arrival = if upwards {
                Happening::Up(wire, bytes)
            } else {
                Happening::Agent(wire.process, robots::Input::Down(wire.dial, bytes))
            };
            self.schedule(delay, arrival);
        }
    }

    /// Perhaps has something fail soon. Tying that to orders puts the faults inside the mission,
    /// however long it is.
    pub(super) fn tempt_fate(&mut self) {
        let weather = &mut self.weather;
        if weather.strikes > 0 && self.random.random_bool(weather.strike_chance) {
            weather.strikes -= 1;
            let kind = self.random.random_range(0..weather.kinds.len() as u32);
            let (strike, span) =
                (weather.kinds[kind as usize], 2 * weather.latency + weather.travel);
            let delay = self.up_to(span);
            self.schedule(delay, Happening::Strike(strike));
        }
    }

    pub(super) fn strike(&mut self, strike: Strike) -> Result<(), Violation> {
        tracing::info!(at = ?self.now, "fault: {strike:?}");
        let victim = self.random.random_range(0..self.processes.len() as u32) as usize;
        let robot = self.processes[victim].robot;
        let span = self.up_to(10_000);
        let (either, other): (bool, bool) = self.random.random();
        match strike {
            Strike::Kill => self.kill_coordinator(),
            Strike::BadWrite => {
                let mishap = if either || other { Mishap::Death } else { Mishap::Full };
                // A share above 1 lets the whole write through, and stops only the sync.
                self.disk.platter().next_write = Some((mishap, self.random.random_range(0.0..1.5)));
            }
            _ if !self.processes[victim].is_alive => {}
            Strike::Partition => {
                self.tally.partitions += 1;
                let until = |is_cut| if is_cut { self.now + span } else { self.now };
                self.processes[victim].cut_until = [until(either), until(!either || other)];
            }
            Strike::Freeze => {
                self.tally.freezes += 1;
                self.processes[victim].frozen_until = self.now + span;
            }
            Strike::Crash => {
                self.tally.crashes += 1;
                if self.random.random() {
                    self.schedule(span, Happening::Spawn(robot));
                }
                match (either, other) {
                    (true, true) => return self.feed(victim, robots::Input::Breakdown),
                    // A process that is killed hangs up. A machine that dies does not.
                    (hangs_up, _) => self.end_process(victim, hangs_up),
                }
            }
            Strike::Rival => self.schedule(Duration::ZERO, Happening::Spawn(robot)),
        }
        Ok(())
    }
}
