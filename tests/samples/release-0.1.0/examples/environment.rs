//! Connects a robot of your own: implement `Environment`, test it, and send in a team.
//!
//! The "robot" here walks a floor plan. A real one would read its sensors in `look` and run its
//! motors in `take`.

use std::error::Error;

use treescout::agent::{Environment, EnvironmentError, Passage, async_trait, check_contract};
use treescout::protocol::{Exit, ExitId, Name, Place};
use treescout::{Exploration, Source, Summary};

/// `#` is a wall, and `D` a door that looks open until the robot tries it.
const FLOOR: [&str; 5] = [
    "#########", //
    "#.....#.#",
    "#.###.D.#",
    "#.....#.#",
    "#########",
];

/// Opposite directions are two apart.
const COMPASS: [(&str, isize, isize); 4] =
    [("north", 0, -1), ("east", 1, 0), ("south", 0, 1), ("west", -1, 0)];

#[derive(Clone, Copy)]
struct Rover {
    x: usize,
    y: usize,
}

impl Rover {
    const DOCKED: Self = Self { x: 1, y: 1 };

    fn towards(self, direction: usize) -> Self {
        let (_, dx, dy) = COMPASS[direction];
        Self { x: self.x.wrapping_add_signed(dx), y: self.y.wrapping_add_signed(dy) }
    }

    fn ground(self) -> u8 {
        FLOOR[self.y].as_bytes()[self.x]
    }

    /// The directions without a wall. An `ExitId` is an index into this list, so its order must
    /// be the same for every robot on every visit.
    fn openings(self) -> impl Iterator<Item = usize> {
        (0..COMPASS.len()).filter(move |&direction| self.towards(direction).ground() != b'#')
    }

    /// Names let the coordinator recognise a loop.
    fn name(self) -> Name {
        format!("{},{}", self.x, self.y).into()
    }
}

#[async_trait]
impl Environment for Rover {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        let exits = self.openings().map(|direction| Exit::labelled(COMPASS[direction].0));
        Ok(Place::new(exits.collect()).named(self.name()).at([self.x as f64, -(self.y as f64)]))
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        let direction = self.openings().nth(exit.index());
        let direction = direction.ok_or_else(|| EnvironmentError::new("there is no such exit"))?;
        if self.towards(direction).ground() == b'D' {
            return Ok(Passage::Blocked);
        }
        *self = self.towards(direction);
        let back = self.openings().take_while(|&other| other != (direction + 2) % 4).count();
        Ok(Passage::Arrived { back: ExitId(back as u32), name: Some(self.name()) })
    }
}

fn explore() -> Result<Summary, Box<dyn Error>> {
    let check = check_contract([Rover::DOCKED, Rover::DOCKED], 1000);
    if let Some(breach) = tokio::runtime::Runtime::new()?.block_on(check).breach {
        return Err(breach.into());
    }

    let team = Source::from_fn(|_robot| Ok(Rover::DOCKED));
    Ok(Exploration::new(team).robots(3).run()?.summary)
}

fn main() -> Result<(), Box<dyn Error>> {
    let summary = explore()?;
    println!("{}: {} places, {} passages", summary.status, summary.nodes, summary.edges);
    for blocked in &summary.blocked {
        println!("blocked: {} of {}", blocked.exit, blocked.place);
    }
    Ok(())
}

#[test]
fn the_team_maps_the_loop_and_finds_the_door() {
    let summary = explore().unwrap();
    assert!(summary.is_complete());
    assert_eq!((summary.nodes, summary.edges, summary.blocked.len()), (12, 12, 1));
}
