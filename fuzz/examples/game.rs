#![no_main]

use treescout_mining::{
    ContinuousGame, DiscreteGame, Game, LazyPlayer, Player, PotentialPlayer, PowerPlayer, Script,
};

// A script must survive being saved, and no legal move in it may make a player fail its audit.
libfuzzer_sys::fuzz_target!(|text: &str| {
    let script: Script = match text.parse() {
        Ok(script) => script,
        Err(error) => return assert!(!error.to_string().contains(char::is_control)),
    };
    let actions = |script: &Script| script.lines().iter().map(|line| line.1).collect::<Vec<_>>();
    assert_eq!(
        actions(&script.to_string().parse().expect("a saved script reads")),
        actions(&script)
    );
    let players: [Box<dyn Player>; 3] = [
        Box::new(PotentialPlayer::new()),
        Box::new(LazyPlayer::new()),
        Box::new(PowerPlayer::new()),
    ];
    for player in players {
        let mut game: Game = if script.is_continuous() {
            ContinuousGame::new(6, player).expect("six may play").with_audit(true).into()
        } else {
            DiscreteGame::new(6, player).expect("six may play").with_audit(true).into()
        };
        for action in actions(&script).into_iter().take(40) {
            if let Err(error) = game.play(action) {
                assert!(error.check().is_none(), "{}: {error}", game.continuous().player().name());
            }
        }
    }
});
