//! What goes wrong in one seed, and how often.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// One seed's conditions. Each kind of fault is absent from some seeds, so that none can mask
/// another.
pub(super) struct FaultPlan {
    /// The longest ordinary delay of a message, in milliseconds.
    pub(super) latency: u32,
    /// The longest that a move takes, in milliseconds.
    pub(super) travel: u32,
    /// The chance that a message is lost.
    pub(super) loss: f64,
    /// The chance that a message is delivered twice.
    pub(super) repetition: f64,
    /// The chance that a message is held up for seconds.
    pub(super) long_delay: f64,
    /// How many faults are still to come, and the chance of one after each order.
    faults_left: u32,
    fault_chance: f64,
    /// The kinds of fault that this seed has.
    kinds: Vec<Fault>,
}

/// Something that happens to a machine or the mission, as opposed to a single message.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    /// An agent's messages are lost for a while, in one direction or both.
    Partition,
    /// An agent stands still for a while.
    Freeze,
    /// An agent ends, and is perhaps replaced.
    Crash,
    /// A second agent claims the number of one that is alive.
    Rival,
    /// The coordinator is killed.
    Kill,
    /// The next write to the journal fails part of the way.
    BadWrite,
    /// An edge cannot be passed, for a while or until the mission is resumed.
    CaveIn,
    /// The operator pauses the mission, recalls one robot or all, or closes a passage, for a while.
    Pause,
    Recall,
    Closure,
}

impl FaultPlan {
    pub(super) fn draw(random: &mut ChaCha8Rng, edges: usize) -> Self {
        use Fault::*;
        let mut chance = |most| if random.random() { random.random_range(0.0..most) } else { 0.0 };
        let (loss, repetition, long_delay) = (chance(0.3), chance(0.3), chance(0.1));
        let mut kinds = vec![Partition, Freeze, Crash, Crash, Rival, Kill, BadWrite];
        kinds.retain(|_| random.random_bool(0.7));
        kinds.extend([CaveIn, Pause, Recall, Closure].iter().filter(|_| random.random_bool(0.3)));
        let faults_left = if kinds.is_empty() { 0 } else { random.random_range(0..=12) };
        Self {
            latency: [1, 20, 300][random.random_range(0..3u32) as usize],
            travel: [1, 50, 1000, 6000][random.random_range(0..4u32) as usize],
            loss,
            repetition,
            long_delay,
            faults_left,
            fault_chance: (f64::from(faults_left) / (2 * edges + 2) as f64).min(1.0),
            kinds,
        }
    }

    /// Ends the faults, and the loss and delay of messages.
    pub(super) fn calm_down(&mut self) {
        (self.faults_left, self.loss, self.long_delay) = (0, 0.0, 0.0);
    }

    /// The fault that follows an order, if one does.
    pub(super) fn next_fault(&mut self, random: &mut ChaCha8Rng) -> Option<Fault> {
        (self.faults_left > 0 && random.random_bool(self.fault_chance)).then(|| {
            self.faults_left -= 1;
            self.kinds[random.random_range(0..self.kinds.len() as u32) as usize]
        })
    }
}
