//! One faulty player for each check that a player can fail.

use treescout_mining::{
    Check, ContinuousGame, DiscreteGame, GameError, GameTree, LazyPlayer, LeafId, Length, Player,
    PotentialPlayer, PowerPlayer,
};

#[derive(Clone, Copy, Hash, PartialEq)]
enum Fault {
    EvacuatesNowhere,
    EvacuatesOffTheTree,
    ForksBy(Length),
    /// Lets a leaf grow this many thousandths of an edge too far.
    Late(u32),
    NeverMoves,
    MovesOnlyAfterForks,
    /// Passes on every miner it can from a leaf that took some in.
    Overshares,
    /// Moves a miner at every opportunity.
    Fidgets,
    Overpromises,
}

/// A sound player's audit, on a player that differs from it by one fault.
#[derive(Clone, Hash)]
struct Faulty(Box<dyn Player>, Fault);

impl Player for Faulty {
    fn name(&self) -> &str {
        "faulty"
    }

    fn bound(&self, miners: u32, depth: u64) -> Option<u128> {
        if self.1 == Fault::Overpromises { Some(depth.into()) } else { self.0.bound(miners, depth) }
    }

    fn fork_length(&mut self, tree: &GameTree, leaf: LeafId, children: u32) -> Length {
        match self.1 {
            Fault::ForksBy(length) => length,
            _ => self.0.fork_length(tree, leaf, children),
        }
    }

    fn interrupt(
        &mut self,
        tree: &GameTree,
        leaf: LeafId,
        max: Length,
    ) -> Option<(Length, LeafId)> {
        let (after, to) = self.0.interrupt(tree, leaf, max)?;
        match self.1 {
            Fault::Late(by) => Some((after + Length::from_f64(f64::from(by) / 1e3), to)),
            Fault::NeverMoves | Fault::MovesOnlyAfterForks => None,
            Fault::Fidgets => Some((Length::TICK, to)),
            _ => Some((after, to)),
        }
    }

    fn evacuate(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        match self.1 {
            Fault::EvacuatesNowhere => None,
            Fault::EvacuatesOffTheTree => Some(LeafId::new(u32::MAX)),
            _ => self.0.evacuate(tree, leaf),
        }
    }

    fn rebalance(&mut self, tree: &GameTree, leaf: LeafId) -> Option<LeafId> {
        match self.1 {
            Fault::Late(_) | Fault::NeverMoves => None,
            Fault::MovesOnlyAfterForks if tree.leaf_count() == 2 => None,
            Fault::Overshares if tree.leaf_count() == 2 => tree.leaves().find(|&to| to != leaf),
            _ => self.0.rebalance(tree, leaf),
        }
    }

    fn audit(&self, game: &ContinuousGame) -> Result<(), GameError> {
        self.0.audit(game)
    }
}

/// The check that fails when `player` has `fault`. Without the fault, none may.
fn failure(
    player: impl Player + Clone + 'static,
    fault: Fault,
    play: impl Fn(Box<dyn Player>) -> Result<(), GameError>,
) -> Check {
    assert_eq!(play(Box::new(player.clone())), Ok(()));
    let error = play(Box::new(Faulty(Box::new(player), fault))).unwrap_err();
    let check = error.check().unwrap();
    assert!(error.to_string().contains(&check.to_string()));
    check
}

fn steps(
    team: u32,
    audited: bool,
    steps: &[(u32, u32)],
) -> impl Fn(Box<dyn Player>) -> Result<(), GameError> {
    move |player| {
        let mut game = DiscreteGame::new(team, player)?.with_audit(audited);
        steps.iter().try_for_each(|&(leaf, c)| game.mine(LeafId::new(leaf), c).map(drop))
    }
}

/// Forks the root in two, then `times` times elongates the fuller leaf by `length`.
fn elongations(
    team: u32,
    times: u32,
    length: Length,
) -> impl Fn(Box<dyn Player>) -> Result<(), GameError> {
    move |player| {
        let mut game = ContinuousGame::new(team, player)?.with_audit(true);
        game.fork(game.root(), 2)?;
        (0..times).try_for_each(|_| {
            let leaf = game.tree().leaves().max_by_key(|&leaf| game.tree().miners(leaf)).unwrap();
            game.elongate(leaf, length).map(drop)
        })
    }
}

#[test]
fn a_miner_sent_to_no_other_leaf_is_caught_without_the_audit() {
    for fault in [Fault::EvacuatesNowhere, Fault::EvacuatesOffTheTree] {
        let play = steps(4, false, &[(0, 2), (0, 0)]);
        assert_eq!(failure(PotentialPlayer::new(), fault, play), Check::Destination);
    }
}

#[test]
fn a_fork_of_no_length_or_too_much_is_caught_without_the_audit() {
    for length in [Length::ZERO, Length::ONE + Length::TICK] {
        let play = steps(4, false, &[(0, 2)]);
        assert_eq!(
            failure(PotentialPlayer::new(), Fault::ForksBy(length), play),
            Check::ForkLength
        );
    }
}

#[test]
fn taking_miners_from_an_unmined_leaf_is_caught_without_the_audit() {
    let play = steps(9, false, &[(0, 3), (0, 0)]);
    assert_eq!(failure(LazyPlayer::new(), Fault::Overshares, play), Check::OnlyMinedLeafLoses);
}

#[test]
fn a_slightly_late_move_is_unstable() {
    let play = elongations(3, 1, Length::from_f64(0.028));
    assert_eq!(failure(PotentialPlayer::new(), Fault::Late(3), play), Check::Stable);
    let play = steps(4, true, &[(0, 2), (0, 1)]);
    assert_eq!(failure(LazyPlayer::new(), Fault::NeverMoves, play), Check::Stable);
}

#[test]
fn a_very_late_move_starves_the_optimum() {
    let play = elongations(3, 1, Length::ONE);
    assert_eq!(failure(PotentialPlayer::new(), Fault::Late(500), &play), Check::OptimumAtLeastHalf);
    assert_eq!(failure(PowerPlayer::new(), Fault::Late(500), &play), Check::OptimumAtLeastHalf);
}

#[test]
fn never_moving_strays_from_the_optimum() {
    let play = elongations(20, 1, Length::ONE);
    assert_eq!(failure(PotentialPlayer::new(), Fault::NeverMoves, &play), Check::NearOptimum);
    assert_eq!(failure(PowerPlayer::new(), Fault::NeverMoves, &play), Check::NearOptimum);
}

#[test]
fn moves_between_stable_configurations_exhaust_the_potential() {
    let play = elongations(3, 10_000, Length::TICK);
    assert_eq!(failure(PotentialPlayer::new(), Fault::Fidgets, play), Check::PotentialInequality);
}

#[test]
fn a_bound_that_is_too_good_is_caught() {
    let play = steps(4, true, &[(0, 1)]);
    assert_eq!(failure(PotentialPlayer::new(), Fault::Overpromises, play), Check::Bound);
}

/// Cutting back a lone miner's edge does not help when the excess lies above it.
#[test]
fn a_subtree_that_grew_too_far_fails_the_lazy_audit() {
    let player = Faulty(Box::new(LazyPlayer::new()), Fault::MovesOnlyAfterForks);
    let mut game = ContinuousGame::new(6, Box::new(player)).unwrap();
    let far = game.fork(game.root(), 2).unwrap()[0];
    game.elongate(far, Length::from_edges(9)).unwrap();
    game.fork(far, 2).unwrap();
    let error = game.player().audit(&game).unwrap_err();
    assert_eq!(error.check(), Some(Check::OptimumAtLeastHalf));
}
