//! What an adversary does when a robot reaches the tip of a branch.

/// The exits of a node that holds a robot up. All but one are dead ends, so the robot works for a
/// long time while the tree, and with it the lower bound on any exploration, gets no deeper.
const TWIGS: u32 = 16;

/// `mining` leaves a leaf standing while it holds less than an even share of the team divided by
/// this. The rest of the team is then on the road.
const SCARCITY: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strategy {
    /// Ends the branches that hold the most robots, and forks the loneliest.
    Crowd,
    /// The adversary of the tree-mining game, with the robots as miners. It forks a single leaf
    /// into k − 1 and elongates them all. Then it deletes most, and each of the others as help
    /// arrives, so that the helpers travel again.
    Mining,
}

/// The team, as seen from a branch that a robot has come to the tip of.
#[derive(Clone, Copy)]
pub(super) struct Situation {
    pub(super) team: u32,
    /// How many branches have not ended, this one included.
    pub(super) branches: u32,
    /// The robots on this branch.
    pub(super) robots: u32,
    /// The fewest and the most robots on any such branch that has some.
    pub(super) fewest: u32,
    pub(super) most: u32,
}

pub(super) enum Choice {
    End,
    /// This many children, of which the last to be reached carries the branch on.
    Extend(u32),
    /// This many new branches.
    Fork(u32),
}

impl Strategy {
    /// How long a branch is, unless the user says, before its fate is decided.
    pub(super) fn length(self, nodes: u32, team: u32) -> u32 {
        match self {
            Self::Crowd => 1,
            Self::Mining => (nodes / team / 32).max(1),
        }
    }

    /// The last branch never ends.
    pub(super) fn choose(self, situation: Situation) -> Choice {
        let Situation { team, branches, robots, fewest, most } = situation;
        let has_help = u64::from(robots) * u64::from(branches) * SCARCITY >= team.into();
        let has_room = branches < team;
        match self {
            Self::Crowd if branches == 1 || (robots == fewest && has_room) => Choice::Fork(2),
            Self::Crowd if robots == most => Choice::End,
            Self::Mining if branches == 1 => Choice::Fork((team - 1).max(2)),
            Self::Mining if has_help => Choice::End,
            _ => Choice::Extend(TWIGS),
        }
    }
}
