//! The bad luck of a simulated robot: obstacles, and exits that it overlooks.

use treescout_agent::Request;
use treescout_protocol::{Exit, ExitId, Name, Place};

/// Each draw is a hash of the seed and the number of the try, so a robot that is resumed from a
/// journal has the luck that it would have had.
#[derive(Clone, Debug)]
pub(crate) struct Troubles {
    obstacles: f64,
    missed: f64,
    seed: u64,
    tries: u64,
    /// The exits that it noticed at its place.
    seen: Vec<ExitId>,
}

impl Troubles {
    pub(crate) fn new(obstacles: f64, missed: f64, seed: u64) -> Self {
        Self { obstacles, missed, seed, tries: 0, seen: Vec::new() }
    }

    /// An exit that may be overlooked needs a label, which is its number.
    pub(crate) fn label(exit: ExitId) -> Exit {
        // Formatting a number would cost more than all the rest of a move.
        let digit = "0123456789".get(exit.index()..=exit.index()).map(Name::from);
        Exit::labelled(digit.unwrap_or_else(|| Name::format(format_args!("{exit}"))))
    }

    pub(crate) fn resume(&mut self, tries: u64, seen: Option<&Place>) {
        self.tries = tries;
        if let Some(place) = seen {
            let labels = place.exits.listed().iter().filter_map(|exit| exit.label.as_ref());
            self.seen = labels.filter_map(|label| label.parse().ok().map(ExitId)).collect();
        }
    }

    /// The exits that it noticed, unless it never overlooks any.
    pub(crate) fn seen(&self) -> Option<&[ExitId]> {
        (self.missed > 0.0).then_some(&self.seen)
    }

    /// Counts a try, and returns whether something is in its way.
    pub(crate) fn is_blocked(&mut self) -> bool {
        self.tries += 1;
        self.draw(u32::MAX) < self.obstacles
    }

    /// Notices some of a place's `exits`, always the way `back`, and returns its position in them.
    pub(crate) fn look_around(&mut self, exits: u32, back: Option<ExitId>) -> Option<ExitId> {
        if self.seen().is_none() {
            return back;
        }
        let mut seen = std::mem::take(&mut self.seen);
        seen.clear();
        let is_noticed = |&exit: &ExitId| Some(exit) == back || self.draw(exit.0) >= self.missed;
        seen.extend((0..exits).map(ExitId).filter(is_noticed));
        self.seen = seen;
        self.seen.binary_search(&back?).ok().map(|position| ExitId(position as u32))
    }

    /// The exit that `request` names by its label, or by its position among those noticed.
    pub(crate) fn exit_for(&self, request: &Request) -> ExitId {
        let exit = match (&request.label, self.seen()) {
            (Some(label), _) => label.parse().ok().map(ExitId),
            (None, Some(seen)) => seen.get(request.exit.index()).copied(),
            (None, None) => Some(request.exit),
        };
        exit.unwrap_or(ExitId::UNSEEN)
    }

    /// A number from 0 to 1 for this try and `subject`, by the finaliser of SplitMix64.
    fn draw(&self, subject: u32) -> f64 {
        let mix = |state: u64, input: u64| {
            let mut bits = (state ^ input).wrapping_add(0x9e37_79b9_7f4a_7c15);
            bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            bits ^ (bits >> 31)
        };
        let bits = [self.seed, self.tries, subject.into()].into_iter().fold(0, mix);
        (bits >> 11) as f64 / (1u64 << 53) as f64
    }
}
