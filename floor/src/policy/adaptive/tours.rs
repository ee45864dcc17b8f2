//! Shares jobs among robots and puts them in order, by local search.

/// A tour's price is its time, plus its square times this, which evens out the work,
const BALANCE: f64 = 0.04;

/// plus this times the sum over its jobs of weight times time of arrival.
const HASTE: f64 = 0.06;

/// How often every kind of change is tried. The next plan carries on from this one.
const PASSES: usize = 4;

/// A frontier, as a stop on a tour. Times are given as the metres that a robot drives in them.
#[derive(Clone, Copy)]
pub(super) struct Job {
    /// How long it will keep a robot busy.
    pub(super) service: f64,
    /// How much it matters to get there soon.
    pub(super) weight: f64,
}

pub(super) struct Tours {
    jobs: Vec<Job>,
    /// By robot, the way to each job.
    first_legs: Vec<Vec<f64>>,
    between: Vec<f64>,
    tours: Vec<Vec<usize>>,
    is_placed: Vec<bool>,
}

/// A run of jobs, summed up so that runs can be joined and priced in constant time.
#[derive(Clone, Copy)]
struct Run {
    first: usize,
    last: usize,
    /// From arriving at the first job to finishing the last.
    time: f64,
    weight: f64,
    /// The sum over the jobs of weight times time of arrival.
    delay: f64,
}

/// A tour's beginnings and endings: `heads[i]` has the jobs before place i, and `tails[i]` the rest.
#[derive(Clone, Default)]
struct Cuts {
    heads: Vec<Option<Run>>,
    tails: Vec<Option<Run>>,
    cost: f64,
}

impl Tours {
    pub(super) fn new(jobs: Vec<Job>, first_legs: Vec<Vec<f64>>, between: Vec<f64>) -> Self {
        let (tours, is_placed) = (vec![Vec::new(); first_legs.len()], vec![false; jobs.len()]);
        Self { jobs, first_legs, between, tours, is_placed }
    }

    /// Starts from a tour that was good a moment ago, so that plans do not flap.
    pub(super) fn append(&mut self, robot: usize, job: usize) {
        if self.first_legs[robot][job].is_finite()
            && !std::mem::replace(&mut self.is_placed[job], true)
        {
            self.tours[robot].push(job);
        }
    }

    /// Places the remaining jobs, improves the tours, and returns them.
    pub(super) fn improve(mut self) -> Vec<Vec<usize>> {
        let mut cuts: Vec<_> = (0..self.tours.len()).map(|robot| self.cuts(robot)).collect();
        for job in (0..self.jobs.len()).filter(|&job| !self.is_placed[job]).collect::<Vec<_>>() {
            self.insert(&mut cuts, vec![job]);
        }
        for _ in 0..PASSES {
            let before: f64 = cuts.iter().map(|cuts| cuts.cost).sum();
            for robot in 0..self.tours.len() {
                for other in 0..robot {
                    self.swap_tails(&mut cuts, robot, other);
                }
                self.reverse(&mut cuts, robot);
            }
            for length in [3, 2, 1] {
                for job in 0..self.jobs.len() {
                    self.relocate(&mut cuts, job, length);
                }
            }
            if cuts.iter().map(|cuts| cuts.cost).sum::<f64>() > before - 1e-6 {
                break;
            }
        }
        self.tours
    }

    #[inline]
    fn run(&self, job: usize) -> Option<Run> {
        let Job { service, weight } = self.jobs[job];
        Some(Run { first: job, last: job, time: service, weight, delay: 0.0 })
    }

    #[inline]
    fn join(&self, head: Option<Run>, tail: Option<Run>) -> Option<Run> {
        let (Some(head), Some(tail)) = (head, tail) else { return head.or(tail) };
        let start = head.time + self.between[head.last * self.jobs.len() + tail.first];
        Some(Run {
            first: head.first,
            last: tail.last,
            time: start + tail.time,
            weight: head.weight + tail.weight,
            delay: head.delay + tail.delay + start * tail.weight,
        })
    }

    #[inline]
    fn cost(&self, robot: usize, tour: Option<Run>) -> f64 {
        tour.map_or(0.0, |tour| {
            let start = self.first_legs[robot][tour.first];
            let time = start + tour.time;
            time + BALANCE * time * time + HASTE * (tour.delay + start * tour.weight)
        })
    }

    fn cuts(&self, robot: usize) -> Cuts {
        let tour = &self.tours[robot];
        let (mut heads, mut tails) = (vec![None; tour.len() + 1], vec![None; tour.len() + 1]);
        for (place, from_end) in (0..tour.len()).zip((0..tour.len()).rev()) {
            heads[place + 1] = self.join(heads[place], self.run(tour[place]));
            tails[from_end] = self.join(self.run(tour[from_end]), tails[from_end + 1]);
        }
        Cuts { cost: self.cost(robot, tails[0]), heads, tails }
    }

    /// Puts `jobs` where they add the least, forwards or backwards.
    fn insert(&mut self, cuts: &mut [Cuts], mut jobs: Vec<usize>) {
        let forwards = jobs.iter().fold(None, |run, &job| self.join(run, self.run(job)));
        let backwards = jobs.iter().fold(None, |run, &job| self.join(self.run(job), run));
        let ways = [forwards, backwards];
        let mut best = (f64::INFINITY, 0, 0, 0);
        for (robot, cuts) in cuts.iter().enumerate() {
            if jobs.iter().any(|&job| self.first_legs[robot][job].is_infinite()) {
                continue;
            }
            for (place, (&head, &tail)) in cuts.heads.iter().zip(&cuts.tails).enumerate() {
                for (way, &run) in ways.iter().enumerate().take(jobs.len()) {
                    let added = self.cost(robot, self.join(self.join(head, run), tail)) - cuts.cost;
                    if added < best.0 {
                        best = (added, robot, place, way);
                    }
                }
            }
        }
        let (added, robot, place, way) = best;
        if added.is_finite() {
            if way == 1 {
                jobs.reverse();
            }
            self.tours[robot].splice(place..place, jobs);
            cuts[robot] = self.cuts(robot);
        }
    }

    /// Takes out `length` jobs in a row, from `job` on, and puts them back in the best place.
    fn relocate(&mut self, cuts: &mut [Cuts], job: usize, length: usize) {
        let mut tours = self.tours.iter().enumerate();
        let found =
            tours.find_map(|(robot, tour)| Some((robot, tour.iter().position(|&j| j == job)?)));
        if let Some((robot, place)) =
            found.filter(|&(robot, place)| place + length <= self.tours[robot].len())
        {
            let jobs = self.tours[robot].drain(place..place + length).collect();
            cuts[robot] = self.cuts(robot);
            self.insert(cuts, jobs);
        }
    }

    /// Lets two robots finish each other's tours, if that is better.
    fn swap_tails(&mut self, cuts: &mut [Cuts], one: usize, other: usize) {
        let first_cut = |from: usize, to: usize| {
            self.tours[from]
                .iter()
                .rposition(|&job| self.first_legs[to][job].is_infinite())
                .map_or(0, |place| place + 1)
        };
        let mut best = (cuts[one].cost + cuts[other].cost - 1e-6, None);
        for i in first_cut(one, other)..=self.tours[one].len() {
            for j in first_cut(other, one)..=self.tours[other].len() {
                let cost = self.cost(one, self.join(cuts[one].heads[i], cuts[other].tails[j]))
                    + self.cost(other, self.join(cuts[other].heads[j], cuts[one].tails[i]));
                if cost < best.0 {
                    best = (cost, Some((i, j)));
                }
            }
        }
        if let Some((i, j)) = best.1 {
            let (ours, theirs) = (self.tours[one].split_off(i), self.tours[other].split_off(j));
            self.tours[one].extend(theirs);
            self.tours[other].extend(ours);
            (cuts[one], cuts[other]) = (self.cuts(one), self.cuts(other));
        }
    }

    /// Turns round the part of a tour that gains most by it.
    fn reverse(&mut self, cuts: &mut [Cuts], robot: usize) {
        let (tour, Cuts { heads, tails, cost }) = (&self.tours[robot], &cuts[robot]);
        let mut best = (cost - 1e-6, None);
        for first in 0..tour.len() {
            let mut turned = self.run(tour[first]);
            for last in first + 1..tour.len() {
                turned = self.join(self.run(tour[last]), turned);
                let cost =
                    self.cost(robot, self.join(self.join(heads[first], turned), tails[last + 1]));
                if cost < best.0 {
                    best = (cost, Some(first..=last));
                }
            }
        }
        if let Some(part) = best.1 {
            self.tours[robot][part].reverse();
            cuts[robot] = self.cuts(robot);
        }
    }
}
