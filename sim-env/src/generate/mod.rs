//! Worlds made from `FAMILY,key=value,...`.

mod cells;
mod mine;
mod settings;
mod trees;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use treescout_protocol::parameters::Parameters;

use self::settings::Settings;
use crate::error::quoted;
use crate::grid::Grid;
use crate::read::draft::{Draft, Start};
use crate::read::lengths::{Space, Wanted, measure_between};
use crate::{Flaw, PlaceId, World, WorldBuilder, WorldError, WorldOptions};

enum Maker {
    /// Gives the parents of node 1, 2, and so on.
    Tree(fn(&Settings, &mut ChaCha8Rng) -> Result<Vec<u32>, Flaw>),
    Cells(fn(&Settings, &mut ChaCha8Rng) -> Result<Grid, Flaw>),
    /// Gives places that have positions, the start first.
    Sited(fn(&Settings, &mut ChaCha8Rng) -> Result<WorldBuilder, Flaw>),
}

struct Family {
    /// Its name, then other names for it.
    names: &'static [&'static str],
    /// Its settings, besides `n` and `seed`.
    keys: &'static [&'static str],
    maker: Maker,
}

const fn family(names: &'static [&str], keys: &'static [&str], maker: Maker) -> Family {
    Family { names, keys, maker }
}

const FAMILIES: [Family; 12] = [
    family(&["path"], &[], Maker::Tree(trees::path)),
    family(&["star"], &[], Maker::Tree(trees::star)),
    family(&["spider"], &["legs", "length"], Maker::Tree(trees::spider)),
    family(&["complete", "b-ary", "bary", "binary"], &["b", "depth"], Maker::Tree(trees::complete)),
    family(&["caterpillar"], &["spine", "legs"], Maker::Tree(trees::caterpillar)),
    family(&["comb"], &["spine", "length"], Maker::Tree(trees::comb)),
    family(&["recursive"], &[], Maker::Tree(trees::recursive)),
    family(&["uniform"], &[], Maker::Tree(trees::uniform)),
    family(&["galton-watson", "gw"], &["offspring"], Maker::Tree(trees::galton_watson)),
    family(&["maze"], &["width", "height", "loops"], Maker::Cells(cells::maze)),
    family(&["cave"], &[], Maker::Cells(cells::cave)),
    family(&["mine"], &["loops"], Maker::Sited(mine::mine)),
];

pub(crate) fn generate(spec: &str, options: &WorldOptions) -> Result<World, WorldError> {
    make(spec, options)
        .map_err(|error| Flaw::new(format!("gen:{}: {error}", spec.escape_debug())).into())
}

fn make(spec: &str, options: &WorldOptions) -> Result<World, WorldError> {
    let given = Parameters::parse(spec);
    let name = given.name.as_str();
    let family = FAMILIES.iter().find(|family| family.names.contains(&name)).ok_or_else(|| {
        let names = FAMILIES.map(|family| family.names[0]).join(", ");
        Flaw::new(format!("unknown family {}; the families are {names}", quoted(name)))
    })?;
    let settings = Settings::new(given, family.keys)?;
    let mut random = ChaCha8Rng::seed_from_u64(settings.number("seed")?.unwrap_or(options.seed));
    let root = options.root.as_deref();
    let has_lengths = Wanted::is_auto(options, "a generated world")?;
    match family.maker {
        Maker::Cells(make) => {
            let world = make(&settings, &mut random)?.into_world(root, None)?;
            Ok(world.spaced(has_lengths.then_some(1.0)))
        }
        Maker::Sited(make) => {
            let mut builder = make(&settings, &mut random)?;
            if has_lengths {
                let positions = builder.positions().to_vec();
                let position = |place: PlaceId| positions[place.index()].map(|[x, y]| [x, y, 0.0]);
                measure_between(&mut builder, Space::Flat, position).expect("all have positions");
            }
            Draft::from(builder).finish(root, Start::First(PlaceId(0)))
        }
        Maker::Tree(_) if has_lengths => Err(Flaw::new(
            "this family has no positions to take lengths from; maze, cave and mine have",
        )
        .into()),
        Maker::Tree(make) => {
            let world = World::from_parents(&make(&settings, &mut random)?)?;
            let Some(root) = root else { return Ok(world) };
            let start = world.find(root.trim()).ok_or_else(|| {
                let (root, last) = (quoted(root), world.nodes() - 1);
                Flaw::new(format!("no node is called {root}; the nodes are 0 to {last}"))
            })?;
            Ok(world.reachable(start))
        }
    }
}
