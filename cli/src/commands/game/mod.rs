//! `treescout game`.

mod adversary;
mod record;

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use treescout::mining::{ContinuousGame, DiscreteGame, Game, Script};
use treescout::sim_env::read_text;

use crate::files::{OutputFile, require_distinct};
use crate::output::{self, Count, counted};
use crate::player::PlayerName;
use crate::progress::Progress;
use crate::team::team_size;
use crate::verdict::Verdict;
use adversary::Adversary;
use record::{Event, Record};

const MAX_EVENTS: u32 = 100_000;
/// The most leaves, over all events, that a record holds.
const MAX_LEAVES: usize = 5_000_000;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  treescout game -k 6 --adversary prune
  treescout game continuous --adversary random --seed 3 --save moves.txt
  treescout game --adversary script:moves.txt --player potential-lazy --json")]
pub(crate) struct Args {
    /// Which game [default: discrete, unless a script forks or elongates]
    #[arg(value_enum)]
    game: Option<Kind>,
    /// How many miners
    #[arg(short = 'k', long, value_name = "N", default_value_t = 8, value_parser = team_size)]
    miners: u32,
    /// Who places the miners
    #[arg(long, alias = "policy", value_enum, default_value_t = PlayerName::Potential)]
    player: PlayerName,
    /// Who changes the tree: random, grow, prune or script:FILE
    #[arg(long, default_value = "random")]
    adversary: Adversary,
    /// Stop after this many of the adversary's moves [default: 20, or the whole script]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MAX_EVENTS as i64))]
    events: Option<u32>,
    /// Seed the random adversary
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Check the player's invariants at every event
    #[arg(long)]
    audit: bool,
    /// Write the adversary's moves as a script
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    Discrete,
    Continuous,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
    let file = match &args.adversary {
        Adversary::Script(path) => Some(path.as_path()),
        Adversary::BuiltIn(_) => None,
    };
    require_distinct(file.into_iter().chain(args.save.as_deref()))?;
    let save = args.save.as_deref().map(OutputFile::prepare).transpose()?;
    let record = play(args, file.map(read_script).transpose()?.as_ref())?;
    if let Some(save) = save {
        let script: Script = record.events.iter().map(|event| event.action).collect();
        save.write(|out| write!(out, "{script}"))?;
    }
    if args.json { output::print_json(&record) } else { output::print(&record) }?;
    if let Some(error) = &record.error {
        output::tell(format_args!("error: {error}"));
    }
    Ok(Verdict::passed_if(record.error.is_none()))
}

fn read_script(path: &Path) -> anyhow::Result<Script> {
    let name = path.display();
    let script: Script = read_text(path, None)?.parse().with_context(|| name.to_string())?;
    let moves = script.lines().len();
    ensure!(moves > 0, "{name}: the script has no moves");
    ensure!(
        moves <= MAX_EVENTS as usize,
        "{name}: a script has at most {} moves",
        Count(MAX_EVENTS)
    );
    Ok(script)
}

fn play(args: &Args, script: Option<&Script>) -> anyhow::Result<Record> {
    let continuous = match args.game {
        Some(kind) => kind == Kind::Continuous,
        None => script.is_some_and(Script::is_continuous),
    };
    let mut game: Game = if continuous {
        ContinuousGame::new(args.miners, args.player.build())?.with_audit(args.audit).into()
    } else {
        DiscreteGame::new(args.miners, args.player.build())?.with_audit(args.audit).into()
    };
    let mut record = Record {
        game: if continuous { "continuous" } else { "discrete" },
        player: game.continuous().player().name().to_owned(),
        miners: args.miners,
        bound_label: args.player.bound_label(),
        events: Vec::new(),
        error: None,
    };
    let lines = script.map_or(&[][..], Script::lines);
    let events = args.events.map_or(script.map_or(20, |_| lines.len()), |events| events as usize);
    let (mut random, mut leaves) = (ChaCha8Rng::seed_from_u64(args.seed), 0);
    let mut progress = Progress::new(Some(events));
    for done in 0..events {
        let next = match &args.adversary {
            Adversary::BuiltIn(strategy) => strategy
                .choose(&game, &mut random)
                .map(|action| (action, format!("event {}", done + 1))),
            Adversary::Script(path) => lines
                .get(done)
                .map(|&(line, action)| (action, format!("{}: line {line}", path.display()))),
        };
        let Some((action, place)) = next else { break };
        match game.play(action) {
            Err(error) if error.check().is_none() => bail!("{place}: {action}: {error}"),
            result => record.error = result.err().map(|error| format!("{place}: {error}")),
        }
        record.events.push(Event::after(action, &game));
        leaves += game.continuous().tree().leaf_count();
        ensure!(
            leaves <= MAX_LEAVES,
            "the report would list more than {} leaves; ask for {done} --events or fewer",
            Count(MAX_LEAVES)
        );
        if record.error.is_some() {
            break;
        }
        progress.update(done, || counted(done as u64, "event"));
    }
    Ok(record)
}
