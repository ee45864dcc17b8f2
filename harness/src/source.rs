//! Where each robot's environment comes from.

use std::fmt;
use std::sync::Arc;

use treescout_agent::{Environment, EnvironmentError};
use treescout_protocol::RobotId;
use treescout_sim_env::{Walker, World, WorldOptions};

use crate::RunError;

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
    Simulated(Arc<World>),
    Custom(Arc<Factory>),
}

impl Source {
    /// Opens a world as the command line names it: a file's path or `gen:FAMILY,key=value,...`.
    pub fn open(spec: &str, options: &WorldOptions) -> Result<Self, RunError> {
        let kind = Kind::Simulated(Arc::new(World::open(spec, options)?));
        Ok(Self { origin: Some((spec.to_owned(), options.clone())), kind })
    }

    /// Robots in environments of your own. `make` is called once for each, inside a tokio runtime.
    pub fn from_fn<E: Environment + 'static>(
        make: impl Fn(RobotId) -> Result<E, EnvironmentError> + Send + Sync + 'static,
    ) -> Self {
        let kind = Kind::Custom(Arc::new(move |robot| Ok(Box::new(make(robot)?))));
        Self { origin: None, kind }
    }

    /// The whole world, if it is simulated.
    pub fn world(&self) -> Option<&Arc<World>> {
        match &self.kind {
            Kind::Simulated(world) => Some(world),
            Kind::Custom(_) => None,
        }
    }

    /// A new environment for `robot`, standing at the root. Call it inside a tokio runtime.
    pub fn environment(&self, robot: RobotId) -> Result<Box<dyn Environment>, EnvironmentError> {
        match &self.kind {
            Kind::Simulated(world) => Ok(Box::new(Walker::new(world.clone()))),
            Kind::Custom(make) => make(robot),
        }
    }

    pub(crate) fn origin(&self) -> Option<(&str, &WorldOptions)> {
        self.origin.as_ref().map(|(spec, options)| (spec.as_str(), options))
    }
}

impl From<World> for Source {
    fn from(world: World) -> Self {
        Arc::new(world).into()
    }
}

impl From<Arc<World>> for Source {
    fn from(world: Arc<World>) -> Self {
        Self { origin: None, kind: Kind::Simulated(world) }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("origin", &self.origin).finish_non_exhaustive()
    }
}
