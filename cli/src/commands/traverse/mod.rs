//! `treescout traverse`.

mod record;

use anyhow::{Context, bail};
use treescout::coordinator::Setup;
use treescout::layered::{Family, LayeredError, LayeredTree, Searcher, Traversal};
use treescout::protocol::parameters::Parameters;
use treescout::sim_env::read_text;

use crate::output::{self, counted};
use crate::player::PlayerName;
use crate::progress::Progress;
use crate::team::team_size;
use crate::verdict::Verdict;
use record::{Record, Share, Step};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  treescout traverse gen:average,width=64,layers=1000 --searchers 100
  treescout traverse examples/layers.txt -k 4 --steps")]
pub(crate) struct Args {
    /// A file of PARENT CHILD LENGTH lines, or gen:FAMILY,width=N,layers=N,seed=N, where FAMILY is
    /// unit, average or spider
    tree: String,
    /// How many virtual robots [default: the square root of the width]
    #[arg(short = 'k', long, value_name = "N", value_parser = team_size)]
    robots: Option<u32>,
    /// How the virtual robots choose their moves
    #[arg(long, value_enum, default_value_t = PlayerName::Potential)]
    policy: PlayerName,
    /// How many randomised searchers to run, with one seed after another
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    searchers: u32,
    /// Seed the first searcher
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also print the distribution and the first searcher's node on each layer
    #[arg(long)]
    steps: bool,
    /// Check the policy's invariants at every move
    #[arg(long)]
    audit: bool,
    /// The file's encoding, such as windows-1251, if it is not UTF-8 or UTF-16
    #[arg(long)]
    encoding: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn execute(args: &Args) -> anyhow::Result<Verdict> {
    let tree = match args.tree.strip_prefix("gen:") {
        Some(spec) => generate(spec),
        None => read_text(&args.tree, args.encoding.as_deref())?.parse().map_err(Into::into),
    };
    match traverse(args, &tree.with_context(|| args.tree.clone())?) {
        Ok(record) if args.json => output::print_json(&record)?,
        Ok(record) => output::print(&record)?,
        Err(error @ LayeredError::Policy(_)) => {
            output::tell(format_args!("error: {error}"));
            return Ok(Verdict::Failed);
        }
        Err(error) => return Err(error.into()),
    }
    Ok(Verdict::Passed)
}

fn generate(spec: &str) -> anyhow::Result<LayeredTree> {
    let mut given = Parameters::parse(spec);
    let name = given.name.as_str();
    let Some(family) = Family::ALL.iter().find(|family| family.name() == name) else {
        let names: Vec<_> = Family::ALL.iter().map(|family| family.name()).collect();
        bail!("unknown family {name:?}; the families are {}", names.join(", "));
    };
    let width = given.take("width", 1..=u32::MAX)?.or(given.take("w", 1..=u32::MAX)?).unwrap_or(16);
    let layers = given.take("layers", 1..=u32::MAX)?.unwrap_or(1000);
    let seed = given.take("seed", 0..=u32::MAX)?.unwrap_or(0);
    given.finish()?;
    Ok(family.generate(width, layers, seed.into())?)
}

fn traverse(args: &Args, tree: &LayeredTree) -> Result<Record, LayeredError> {
    let (player, robots) = (args.policy.build(), args.robots.unwrap_or(tree.default_robots()));
    let setup = Setup::new(robots).with_audit(args.audit);
    let mut traversal = Traversal::with_setup(setup, &player.name().parse()?)?;
    let mut dfs = Traversal::new(1, &"dfs".parse()?)?;
    let seeds = (0..args.searchers).map(|index| args.seed.wrapping_add(index.into()));
    let mut searchers: Vec<_> = seeds.map(Searcher::new).collect();
    let (mut steps, mut dfs_cost) = (args.steps.then(Vec::new), 0);
    let mut progress = Progress::new(Some(tree.layers().len()));
    for (index, layer) in tree.layers().enumerate() {
        dfs_cost += dfs.reveal(layer)?.cost();
        let coupling = traversal.reveal(layer)?;
        for searcher in &mut searchers {
            searcher.follow(coupling);
        }
        if let Some(steps) = &mut steps {
            let name = |node: usize| tree.name(index, node).map_or(node.to_string(), str::to_owned);
            let shares = traversal.distribution().iter().enumerate().filter(|share| *share.1 > 0);
            steps.push(Step {
                searcher: name(searchers[0].position() as usize),
                cost: searchers[0].cost(),
                fractional_cost: traversal.cost(),
                distribution: shares
                    .map(|(at, &robots)| Share { node: name(at), robots })
                    .collect(),
            });
        }
        progress.update(index, || counted(index as u64, "layer"));
    }
    let costs = || searchers.iter().map(Searcher::cost);
    let move_bound = player.bound(robots, tree.depth()).map(|f| f + 2 * u128::from(tree.length()));
    Ok(Record {
        layers: tree.layers().len(),
        width: tree.width(),
        depth: tree.depth(),
        length: tree.length(),
        policy: player.name().to_owned(),
        robots,
        moves: traversal.moves(),
        fractional_cost: traversal.cost(),
        bound: move_bound.map(|moves| moves as f64 / f64::from(robots)),
        bound_label: args.policy.bound_label(),
        searchers: args.searchers,
        mean_cost: costs().map(|cost| cost as f64).sum::<f64>() / f64::from(args.searchers),
        least_cost: costs().min().unwrap_or(0),
        greatest_cost: costs().max().unwrap_or(0),
        dfs_cost,
        steps,
    })
}
