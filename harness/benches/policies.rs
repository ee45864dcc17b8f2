//! What a move costs in the `direct` runtime, beside a bare depth-first walk over the same arrays,
//! and how time and memory grow with the world.

use std::alloc::System;
use std::hint::black_box;
use std::process::Command;
use std::sync::Arc;
use std::time::Instant;

use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use treescout_harness::{Exploration, Runtime};
use treescout_sim_env::World;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const POLICIES: [&str; 2] = ["potential-lazy", "adaptive"];

/// Each time is the least of this many tries, taken in turn with the times that it is set against.
const TRIES: usize = 5;

fn main() {
    match std::env::args().collect::<Vec<_>>().as_slice() {
        [_, flag, policy] if flag == "--memory-of" => println!("{}", peak_memory(policy)),
        _ => {
            cost_per_move();
            growth();
        }
    }
}

fn cost_per_move() {
    println!("Time per move, the way home included, against a bare depth-first walk");
    println!(
        "{:<28}{:<16}{:>6}{:>9}{:>9}{:>7}{:>14}",
        "world", "policy", "k", "ns", "bare ns", "ratio", "allocs/move"
    );
    for (spec, teams) in [
        ("gen:recursive,n=1000000", &[16, 1024][..]),
        ("gen:path,n=1000000", &[16]),
        ("gen:star,n=1000000", &[1024]),
    ] {
        let world = open(spec);
        for policy in POLICIES {
            for &robots in teams {
                let region = Region::new(ALLOCATOR);
                let moves = explore(&world, policy, robots);
                let change = region.change();
                let allocations = (change.allocations + change.reallocations) as f64 / moves as f64;
                let [ours, bare] = race([&|| explore(&world, policy, robots), &|| walk(&world)]);
                let ratio = ours / bare;
                println!(
                    "{spec:<28}{policy:<16}{robots:>6}{ours:>9.1}{bare:>9.1}{ratio:>7.2}{allocations:>14.5}"
                );
            }
        }
    }
}

fn growth() {
    println!("\nFrom 1 to 10 million nodes of gen:recursive, k = 1,024");
    println!(
        "{:<16}{:>9}{:>10}{:>7}{:>20}",
        "policy", "ns at 1M", "ns at 10M", "ratio", "peak bytes per node"
    );
    let (small, large) = (open("gen:recursive,n=1000000"), open(LARGE));
    for policy in POLICIES {
        let [before, after] =
            race([&|| explore(&small, policy, 1024), &|| explore(&large, policy, 1024)]);
        // A process of its own, so that the peak is this run's alone.
        let child =
            Command::new(std::env::current_exe().unwrap()).args(["--memory-of", policy]).output();
        let memory = String::from_utf8(child.unwrap().stdout).unwrap();
        println!(
            "{policy:<16}{before:>9.1}{after:>10.1}{:>7.2}{:>20}",
            after / before,
            memory.trim()
        );
    }
}

const LARGE: &str = "gen:recursive,n=10000000";

/// The peak resident size per node of making the large world and exploring it.
fn peak_memory(policy: &str) -> String {
    let world = open(LARGE);
    explore(&world, policy, 1024);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse().ok());
    kilobytes.map_or("needs Linux".to_owned(), |peak: f64| {
        format!("{:.1}", peak * 1024.0 / world.nodes() as f64)
    })
}

fn open(spec: &str) -> Arc<World> {
    Arc::new(World::open(spec, &Default::default()).unwrap())
}

/// The least nanoseconds per move of each contestant, which returns how many moves it made.
fn race(contestants: [&dyn Fn() -> u64; 2]) -> [f64; 2] {
    let mut best = [f64::INFINITY; 2];
    for _ in 0..TRIES {
        for (best, contestant) in best.iter_mut().zip(contestants) {
            let start = Instant::now();
            let moves = black_box(contestant());
            *best = best.min(start.elapsed().as_nanos() as f64 / moves as f64);
        }
    }
    best
}

/// A whole run as `treescout run --runtime direct` makes it, with its summary and lower bound.
fn explore(world: &Arc<World>, policy: &str, robots: u32) -> u64 {
    let exploration =
        Exploration::new(world.clone()).robots(robots).policy(policy.parse().unwrap());
    let summary = exploration.runtime(Runtime::Direct).without_names().run().unwrap().summary;
    assert!(summary.is_complete());
    summary.moves + summary.return_moves
}

/// The floor: one walker with a stack, no messages, no map and no policy.
fn walk(world: &World) -> u64 {
    let start = world.start();
    let mut stack = vec![(start, start, world.neighbours(start).iter())];
    let mut moves = 0;
    while let Some((here, parent, exits)) = stack.last_mut() {
        match exits.find(|exit| *exit != parent) {
            Some(&child) => {
                let here = *here;
                stack.push((child, here, world.neighbours(child).iter()));
            }
            None => drop(stack.pop()),
        }
        moves += 1;
    }
    moves - 1
}
