//! Where each robot's environment comes from.

use std::fmt;
use std::sync::Arc;

use treescout_agent::{Adapter, DirectoryTree, Environment, EnvironmentError};
use treescout_protocol::RobotId;
use treescout_sim_env::{World, WorldOptions};

use crate::adversary::Adversary;
use crate::conditions::Simulated;
use crate::{Conditions, Exploration, RunError, Runtime};

const UNDECIDED: &str = "an adversary's world exists only during one `run`, in the runtime `direct` \
                         or `tasks` and without a journal; `run --map-out` saves it as a file";

/// The identity of a world that cannot be told from others.
pub(crate) const UNKNOWN: &str = "unknown";

type Factory = dyn Fn(RobotId) -> Result<Box<dyn Environment>, EnvironmentError> + Send + Sync;

/// Something to explore: a simulated [`World`], or any way to give each robot an [`Environment`].
#[derive(Clone)]
pub struct Source {
    /// The text and options that it was opened with, if it was.
    origin: Option<(String, WorldOptions)>,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    Simulated(Simulated),
    Directory(DirectoryTree),
    Adversary(Adversary),
    Custom(Arc<Factory>),
}

impl Source {
    /// Opens a world as the command line names it: a file's path, `gen:FAMILY,key=value,...`,
    /// `dir:PATH`, `exec:COMMAND` or `adversary:NAME,key=value,...`. No adapter is started yet.
    pub fn open(spec: &str, options: &WorldOptions) -> Result<Self, RunError> {
        let kind = if let Some(path) = spec.strip_prefix("dir:") {
            refuse_file_options("dir:", options)?;
            let tree = DirectoryTree::open(path).map_err(|cause| {
                EnvironmentError::new(format!("cannot read the folder {path:?}: {cause}"))
            })?;
            Kind::Directory(tree)
        } else if let Some(command) = spec.strip_prefix("exec:") {
            refuse_file_options("exec:", options)?;
            let adapter = Adapter::parse(command).map_err(EnvironmentError::new)?;
            let adapter =
                adapter.timeout(options.adapter_timeout.unwrap_or(Adapter::DEFAULT_TIMEOUT));
            Self::from_fn(move |robot| adapter.spawn(robot).map_err(EnvironmentError::new)).kind
        } else if let Some(settings) = spec.strip_prefix("adversary:") {
            refuse_file_options("adversary:", options)?;
            Kind::Adversary(Adversary::parse(settings)?)
        } else {
            Kind::Simulated(Simulated::ideal(Arc::new(World::open(spec, options)?)))
        };
        Ok(Self { origin: Some((spec.to_owned(), options.clone())), kind })
    }

    /// Opens a world whose simulated robots are under `conditions`. The first start is its root,
    /// unless `options` name one, so that a file with several parts gives the right one.
    pub fn open_under(
        spec: &str,
        options: &WorldOptions,
        mut conditions: Conditions,
    ) -> Result<Self, RunError> {
        let mut options = options.clone();
        let needs_root = Self::is_read_beforehand(spec) && options.root.is_none();
        let first = conditions.starts.first_mut().filter(|_| needs_root);
        options.root = options.root.or(first.as_deref().cloned());
        let source = Self::open(spec, &options)?;
        // The reader also takes a label, or a name that only looks the same.
        if let Some((first, world)) = first.zip(source.world()) {
            *first = world.name(world.start()).to_string();
        }
        source.under(conditions)
    }

    /// Whether `spec` names a file or a generator.
    pub(crate) fn is_read_beforehand(spec: &str) -> bool {
        ["exec:", "dir:", "adversary:"].iter().all(|kind| !spec.starts_with(kind))
    }

    /// Robots in environments of your own. `make` is called once for each, inside a tokio runtime.
    pub fn from_fn<E: Environment + 'static>(
        make: impl Fn(RobotId) -> Result<E, EnvironmentError> + Send + Sync + 'static,
    ) -> Self {
        let kind = Kind::Custom(Arc::new(move |robot| Ok(Box::new(make(robot)?))));
        Self { origin: None, kind }
    }

    /// Puts the robots of a simulated world under these `conditions`. Other robots have their own.
    pub fn under(mut self, conditions: Conditions) -> Result<Self, RunError> {
        if let Kind::Simulated(simulated) = &mut self.kind {
            *simulated = Simulated::new(simulated.world.clone(), conditions)?;
        } else if !conditions.is_ideal() {
            let reason = "--start, --obstacles and --missed apply only to files and gen: worlds";
            return Err(RunError::Setting(reason.to_owned()));
        }
        Ok(self)
    }

    /// The whole world, if it is simulated.
    pub fn world(&self) -> Option<&Arc<World>> {
        self.simulated().map(|simulated| &simulated.world)
    }

    pub(crate) fn simulated(&self) -> Option<&Simulated> {
        match &self.kind {
            Kind::Simulated(simulated) => Some(simulated),
            Kind::Directory(_) | Kind::Adversary(_) | Kind::Custom(_) => None,
        }
    }

    /// A text that tells this source from others.
    pub(crate) fn identity(&self) -> String {
        match (self.simulated(), &self.origin) {
            (Some(simulated), _) => simulated.identity(),
            (None, Some((spec, _))) => spec.clone(),
            (None, None) => UNKNOWN.to_owned(),
        }
    }

    /// The whole world, if it can be known without moving a real robot. A directory tree is read
    /// to its end for this, and its unreadable folders are left out.
    pub fn to_world(&self) -> Result<Arc<World>, RunError> {
        match &self.kind {
            Kind::Simulated(simulated) => Ok(simulated.world.clone()),
            Kind::Directory(_) => {
                let reader = Exploration::new(self.clone()).robots(1).runtime(Runtime::Direct);
                let outcome = reader.run()?;
                match outcome.summary.left_out.first() {
                    Some(lost) => Err(EnvironmentError::new(lost.reason.clone()).into()),
                    None => Ok(Arc::new(outcome.discovered()?)),
                }
            }
            Kind::Adversary(_) => Err(RunError::Setting(UNDECIDED.to_owned())),
            Kind::Custom(_) => Err(RunError::Setting(
                "an adapter's world is known only by exploring it; `run --map-out` saves its map"
                    .to_owned(),
            )),
        }
    }

    /// A new environment for `robot`, standing at its start. Call it inside a tokio runtime.
    pub fn environment(&self, robot: RobotId) -> Result<Box<dyn Environment>, EnvironmentError> {
        match &self.kind {
            Kind::Simulated(simulated) => Ok(Box::new(simulated.walker(robot, true))),
            Kind::Directory(tree) => Ok(Box::new(tree.robot())),
            Kind::Adversary(_) => Err(EnvironmentError::new(UNDECIDED)),
            Kind::Custom(make) => make(robot),
        }
    }

    /// The source for one mission of `robots`. An adversary starts a new tree, which it can only do
    /// if the mission `is_contained` in this process from its start to its end.
    pub(crate) fn for_mission(self, robots: u32, is_contained: bool) -> Result<Self, RunError> {
        match self.kind {
            Kind::Adversary(adversary) if is_contained => {
                let at_root = adversary.start(robots);
                Ok(Self { kind: Self::from_fn(move |_| Ok(at_root.clone())).kind, ..self })
            }
            Kind::Adversary(_) => Err(RunError::Setting(UNDECIDED.to_owned())),
            _ => Ok(self),
        }
    }

    pub(crate) fn origin(&self) -> Option<(&str, &WorldOptions)> {
        self.origin.as_ref().map(|(spec, options)| (spec.as_str(), options))
    }
}

/// Refuses the options that would be silently ignored in a world that is not read beforehand.
fn refuse_file_options(scheme: &str, options: &WorldOptions) -> Result<(), RunError> {
    let given = [
        ("--root", options.root.is_some()),
        ("--format", options.format.is_some()),
        ("--columns", options.columns.is_some()),
        ("--cell", options.cell.is_some()),
        ("--free-thresh", options.free_thresh.is_some()),
        ("--resolution", options.resolution.is_some()),
        ("--lengths", options.lengths.is_some()),
        ("--encoding", options.encoding.is_some()),
        ("--spanning-tree", options.spanning_tree),
    ];
    given.iter().find(|(_, is_given)| *is_given).map_or(Ok(()), |(option, _)| {
        Err(RunError::Setting(format!("{option} does not apply to {scheme} worlds")))
    })
}

impl From<World> for Source {
    fn from(world: World) -> Self {
        Arc::new(world).into()
    }
}

impl From<Arc<World>> for Source {
    fn from(world: Arc<World>) -> Self {
        Self { origin: None, kind: Kind::Simulated(Simulated::ideal(world)) }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("origin", &self.origin).finish_non_exhaustive()
    }
}
