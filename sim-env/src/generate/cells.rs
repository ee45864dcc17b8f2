//! Families of worlds on a grid.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::Settings;
use super::trees::sample;
use crate::Flaw;
use crate::error::counted;
use crate::grid::Grid;

/// A perfect maze dug depth-first through the first `n` cells of a rectangle, with `loops` more
/// walls knocked down.
pub(super) fn maze(settings: &Settings, random: &mut ChaCha8Rng) -> Result<Grid, Flaw> {
    let (width, height) = (settings.count("width", 1)?, settings.count("height", 1)?);
    let n = settings.nodes(width.zip(height).map(|(a, b)| u64::from(a) * u64::from(b)))?;
    let width = width.unwrap_or_else(|| n.div_ceil(height.unwrap_or(n.isqrt())));
    let (n, width) = (n as usize, width.min(n) as usize);
    let mut grid = Grid::new(width, (0..n.next_multiple_of(width)).map(|cell| cell < n));
    let sides = (0..n).flat_map(|cell| {
        let east = (cell % width + 1 < width).then_some(cell + 1);
        east.into_iter()
            .chain([cell + width])
            .filter(move |&other| other < n)
            .map(move |other| (cell, other))
    });
    sides.clone().for_each(|(a, b)| grid.set_wall(a, b, true));
    dig(&mut grid, n, random);

    let loops = settings.count("loops", 0)?.unwrap_or(0);
    if loops > 0 {
        let walls: Vec<_> = sides.filter(|&(a, b)| grid.has_wall(a, b)).collect();
        if loops as usize > walls.len() {
            let loops = counted(walls.len(), "loop");
            return Err(Flaw::new(format!("a maze of this size has room for {loops}")));
        }
        for wall in sample(loops, walls.len() as u32, random) {
            let (a, b) = walls[wall as usize];
            grid.set_wall(a, b, false);
        }
    }
    Ok(grid)
}

fn dig(grid: &mut Grid, cells: usize, random: &mut ChaCha8Rng) {
    let mut dug = vec![false; cells];
    dug[0] = true;
    let mut trail = vec![0u32];
    while let Some(&here) = trail.last() {
        let choices = grid.beside(here as usize).filter(|&cell| !dug[cell]);
        let count = choices.clone().count() as u32;
        let choice = { choices }.nth(random.random_range(0..count.max(1)) as usize);
        match choice {
            Some(next) => {
                grid.set_wall(here as usize, next, false);
                dug[next] = true;
                trail.push(next as u32);
            }
            None => drop(trail.pop()),
        }
    }
}

/// Chambers and passages: noise smoothed by majority vote, cut down to `n` connected cells.
pub(super) fn cave(settings: &Settings, random: &mut ChaCha8Rng) -> Result<Grid, Flaw> {
    const FREE_SHARE: f64 = 0.54;
    const SMOOTHINGS: usize = 3;
    let n = settings.nodes(None)? as usize;
    let mut side = (2 * n).isqrt() + 4;
    loop {
        let mut free: Vec<bool> =
            (0..side * side).map(|_| random.random_bool(FREE_SHARE)).collect();
        for _ in 0..SMOOTHINGS {
            free = (0..side * side).map(|cell| mostly_free(&free, side, cell)).collect();
        }
        if let Some(kept) = Grid::new(side, free).largest_part().get(..n) {
            let mut free = vec![false; side * side];
            kept.iter().for_each(|&cell| free[cell as usize] = true);
            return Ok(Grid::new(side, free));
        }
        side += side / 8 + 1;
    }
}

/// Whether most of the nine cells around `cell` are free. Beyond the border is rock.
fn mostly_free(free: &[bool], side: usize, cell: usize) -> bool {
    let around = |at: usize| at.saturating_sub(1)..(at + 2).min(side);
    let rows = around(cell / side).flat_map(|row| &free[row * side..][around(cell % side)]);
    rows.filter(|&&free| free).count() >= 5
}
