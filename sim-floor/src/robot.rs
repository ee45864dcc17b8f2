//! A simulated robot: it follows its route, stops at obstacles, and maps what it sees.

use std::collections::VecDeque;
use std::sync::Arc;

use async_trait::async_trait;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use treescout_agent::EnvironmentError;
use treescout_agent::floor::{Observation, Request, Robot};
use treescout_grid::{Cell, Occupancy, Patch, Point, SIDE, TileKey};
use treescout_protocol::floor::{GoalState, Steering};

use crate::{Body, Floor, FloorError, Sensor, Troubles};

/// A person's radius, in metres.
const PERSON: f64 = 0.25;

// What a robot keeps for each cell. A cell that is as the robot has mapped it costs one test.
const FREE: u8 = 1;
const SOLID: u8 = 2;
const MAPPED: u8 = FREE | SOLID;
/// The robot's map may be wrong here.
const DOUBTED: u8 = 4;

/// A disc with a range sensor on a [`Floor`]. Its time passes only on request, and it neither sees
/// nor touches its team mates.
pub struct SimRobot {
    floor: Arc<Floor>,
    sensor: Sensor,
    body: Body,
    troubles: Troubles,
    random: ChaCha8Rng,
    time: f64,
    at: Point,
    route: VecDeque<Point>,
    state: GoalState,
    /// When its navigator will give the goal up.
    fails_at: f64,
    /// How far its idea of every position is from the truth.
    drift: Point,
    /// Where each person stands, and until when.
    people: Vec<(Cell, f64)>,
    map: Vec<u8>,
    changed: Vec<TileKey>,
    scanned_from: Option<Cell>,
}

impl SimRobot {
    /// A robot in the middle of the cell at `start`, which has seen nothing yet.
    pub fn new(floor: Arc<Floor>, body: Body, start: Point) -> Result<Self, FloorError> {
        if !(0.01..=20.0).contains(&body.speed) {
            let speed = body.speed;
            return Err(FloorError::Setting(format!(
                "the speed must be from 0.01 to 20 metres a second, not {speed}"
            )));
        }
        Ok(Self {
            at: floor.start_at(start, body.radius)?,
            sensor: Sensor::new(&floor, body.sensor_range)?,
            map: vec![0; floor.free.len()],
            floor,
            body,
            troubles: Troubles::default(),
            random: ChaCha8Rng::seed_from_u64(0),
            time: 0.0,
            route: VecDeque::new(),
            state: GoalState::Idle,
            fails_at: f64::INFINITY,
            drift: Point::default(),
            people: Vec::new(),
            changed: Vec::new(),
            scanned_from: None,
        })
    }

    /// Makes it misbehave, at moments that follow from `seed`.
    pub fn with_troubles(self, troubles: Troubles, seed: u64) -> Result<Self, FloorError> {
        troubles.check()?;
        Ok(Self { troubles, random: ChaCha8Rng::seed_from_u64(seed), ..self })
    }

    /// Puts it at `at`, or beside that if there is no room. With no room nearby it stays.
    pub fn put_near(&mut self, at: Point) {
        let frame = self.floor.frame();
        let beside =
            self.floor.under(frame.cell_at(at), 2.0 * frame.cell).map(|cell| frame.centre(cell));
        let places = [at]
            .into_iter()
            .chain(beside)
            .filter(|&place| self.floor.has_room(frame.cell_at(place), self.body.radius));
        self.at =
            places.min_by(|a, b| a.distance(at).total_cmp(&b.distance(at))).unwrap_or(self.at);
    }

    /// Where it really is.
    pub fn position(&self) -> Point {
        self.at
    }

    /// Looks around without moving, as [`Robot::start`] does.
    pub fn look(&mut self) -> Observation {
        self.scan();
        // A new agent of a robot that has been out needs all that it has mapped.
        self.observe(Vec::new(), self.time > 0.0)
    }

    /// Lets time pass, as [`Robot::steer`] does.
    pub fn step(&mut self, request: &Request) -> Observation {
        match &request.steering {
            Steering::Drive { route, .. } => {
                let undo = |at: &Point| Point::new(at.x - self.drift.x, at.y - self.drift.y);
                (self.route, self.state) = (route.iter().map(undo).collect(), GoalState::Driving);
                let fails = self.random.random_bool(self.troubles.failures);
                self.fails_at = if fails {
                    self.time + self.random.random_range(0.0..2.0)
                } else {
                    f64::INFINITY
                };
            }
            Steering::Stop => self.state = GoalState::Idle,
            _ => {}
        }
        let mut happens = |a_minute: f64| {
            self.random.random_bool((a_minute * request.seconds / 60.0).clamp(0.0, 1.0))
        };
        let (is_redrawn, has_visitor) =
            (happens(self.troubles.redraws), happens(self.troubles.phantoms));
        self.move_people(has_visitor);
        self.time += request.seconds;
        if self.state == GoalState::Driving && self.time > self.fails_at {
            self.state = GoalState::Failed;
        }
        let path = self.drive(self.body.speed * request.seconds);
        self.scan();
        if is_redrawn {
            let cell = self.floor.frame().cell;
            let mut off = || f64::from(self.random.random_range(-1..=1)) * cell;
            self.drift = Point::new(off(), off());
        }
        self.observe(path, is_redrawn)
    }

    /// Drives so many metres, looking around about once a cell, and returns the corners passed.
    fn drive(&mut self, mut metres: f64) -> Vec<Point> {
        let (frame, mut path) = (self.floor.frame(), Vec::new());
        while self.state == GoalState::Driving && metres > 1e-9 {
            let Some(&corner) = self.route.front() else { break };
            let (from, leg) = (self.at, self.at.distance(corner));
            let end = if leg <= metres { corner } else { from.towards(corner, metres / leg) };
            let steps = (leg.min(metres) / frame.cell).ceil();
            for step in 1..=steps as u32 {
                let next = from.towards(end, f64::from(step) / steps);
                // Halfway too, or the robot could cut across the corner of a cell.
                if [self.at.towards(next, 0.5), next]
                    .into_iter()
                    .any(|at| self.bumps(frame.cell_at(at)))
                {
                    self.state = GoalState::Failed;
                    return path;
                }
                self.at = next;
                self.scan();
            }
            if leg <= metres {
                path.extend(self.route.pop_front());
            }
            metres -= leg;
        }
        if self.state == GoalState::Driving && self.route.is_empty() {
            self.state = GoalState::Reached;
        }
        path
    }

    /// Whether the robot would touch something on `cell`. It maps what it would touch.
    fn bumps(&mut self, cell: Cell) -> bool {
        let under = self.floor.under(cell, self.body.radius);
        let touched: Vec<_> = under.filter(|&cell| !self.is_clear(cell)).collect();
        for &cell in &touched {
            if let Some(index) =
                self.floor.index(cell).filter(|&index| self.map[index] & SOLID == 0)
            {
                self.map[index] = SOLID | DOUBTED;
                self.changed.push(cell.tile());
            }
        }
        !touched.is_empty()
    }

    fn is_clear(&self, cell: Cell) -> bool {
        self.floor.is_free(cell) && !is_on_person(&self.floor, &self.people, cell)
    }

    fn move_people(&mut self, has_visitor: bool) {
        let mut moved: Vec<_> =
            self.people.extract_if(.., |person| person.1 <= self.time).collect();
        if has_visitor {
            let mut off = || self.random.random_range(-3.0..3.0);
            let at = Point::new(self.at.x + off(), self.at.y + off());
            let cell = self.floor.frame().cell_at(at);
            if at.distance(self.at) > self.body.radius + PERSON + 3.0 * self.floor.frame().cell {
                moved.push((cell, self.time + self.random.random_range(5.0..20.0)));
                self.people.extend(moved.last());
            }
        }
        for (cell, _) in moved {
            let under = self.floor.under(cell, PERSON + self.floor.frame().cell);
            under
                .filter_map(|cell| self.floor.index(cell))
                .for_each(|index| self.map[index] |= DOUBTED);
            self.scanned_from = None;
        }
    }

    fn scan(&mut self) {
        let Self { floor, map, changed, people, random, .. } = self;
        let from = floor.frame().cell_at(self.at);
        let Some(origin) = floor.index(from).filter(|_| self.scanned_from != Some(from)) else {
            return;
        };
        self.scanned_from = Some(from);
        let mut mark = |map: &mut [u8], index: usize, value: u8| {
            if (std::mem::replace(&mut map[index], value) ^ value) & MAPPED != 0 {
                let key = floor.cell(index).tile();
                changed.extend((changed.last() != Some(&key)).then_some(key));
            }
        };
        let (noise, mut short) = (self.troubles.noise, Vec::new());
        self.sensor.trace_over(origin, map, FREE, |map, index, last_free| {
            if map[index] != SOLID {
                let is_clear = floor.free[index] && !is_on_person(floor, people, floor.cell(index));
                mark(map, index, if is_clear { FREE } else { SOLID });
            }
            if map[index] == FREE {
                return true;
            }
            if noise > 0.0 && random.random_bool(noise) {
                short.push(last_free);
            }
            false
        });
        for index in short {
            mark(map, index, SOLID | DOUBTED);
            // A sensor keeps scanning while the robot stands, so such a cell does not last.
            self.scanned_from = None;
        }
    }

    fn observe(&mut self, path: Vec<Point>, is_whole: bool) -> Observation {
        let told = |at: Point| Point::new(at.x + self.drift.x, at.y + self.drift.y);
        let patch = |first: Cell, (columns, rows): (usize, usize)| {
            let mut cells = Vec::with_capacity(columns * rows);
            for y in 0..rows as i32 {
                cells.extend((0..columns as i32).map(|x| {
                    match self
                        .floor
                        .index(first.offset(x, y))
                        .map_or(0, |index| self.map[index] & MAPPED)
                    {
                        FREE => Occupancy::Free,
                        SOLID => Occupancy::Solid,
                        _ => Occupancy::Unknown,
                    }
                }));
            }
            Patch::new(
                self.floor.frame().cell,
                told(self.floor.frame().corner(first)),
                columns,
                cells,
            )
        };
        let mut changed = self.changed.clone();
        changed.sort_unstable();
        changed.dedup();
        let mut seen = Observation::new(self.time, told(self.at));
        if is_whole {
            seen.map = vec![patch(Cell::default(), self.floor.size())];
            seen.map[0].whole = true;
        } else {
            seen.map = changed.iter().map(|key| patch(key.cell((0, 0)), (SIDE, SIDE))).collect();
        }
        (seen.path, seen.state, seen.stepped) =
            (path.into_iter().map(told).collect(), self.state, true);
        self.changed.clear();
        seen
    }
}

fn is_on_person(floor: &Floor, people: &[(Cell, f64)], cell: Cell) -> bool {
    people.iter().any(|person| f64::from(person.0.distance(cell)) * floor.frame().cell <= PERSON)
}

#[async_trait]
impl Robot for SimRobot {
    async fn start(&mut self) -> Result<Observation, EnvironmentError> {
        Ok(self.look())
    }

    async fn steer(&mut self, request: &Request) -> Result<Observation, EnvironmentError> {
        Ok(self.step(request))
    }
}
