//! The runtime whose agents are started by somebody else, and connect.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use treescout_coordinator::{Dispatch, Ending, Session, SessionOptions, serve};
use treescout_protocol::Token;
use treescout_protocol::link::{Address, Hub};

use super::{Run, block_on};
use crate::RunError;

/// Where and how a coordinator waits for its agents. See [`Exploration::fleet`](crate::Exploration::fleet).
#[derive(Clone)]
#[must_use]
pub struct Fleet {
    address: Address,
    options: SessionOptions,
    on_listening: Arc<dyn Fn(&Address) + Send + Sync>,
}

impl Fleet {
    /// A fleet whose coordinator listens at `address`.
    pub fn new(address: Address) -> Self {
        Self { address, options: SessionOptions::default(), on_listening: Arc::new(|_| ()) }
    }

    /// Admits only agents that show `token`. It is required to listen beyond loopback.
    pub fn token(mut self, token: Token) -> Self {
        self.options.token = Some(token);
        self
    }

    /// Sets how long a robot may be silent before it counts as lost. The default is 4 seconds.
    pub fn lost_after(mut self, silence: Duration) -> Self {
        self.options.lost_after = silence;
        self
    }

    /// Calls `tell` once agents can connect, with the port filled in if it was 0.
    pub fn on_listening(mut self, tell: impl Fn(&Address) + Send + Sync + 'static) -> Self {
        self.on_listening = Arc::new(tell);
        self
    }

    /// Calls `prepare` only once the address is ours, so that a coordinator that is started twice
    /// does not overwrite the first one's trace.
    pub(crate) fn drive<D: Dispatch>(
        &self,
        prepare: impl FnOnce() -> Result<(D, Run<D>), RunError> + Send,
    ) -> Result<(D, Ending), RunError> {
        block_on(false, async {
            let mut hub = self.address.listen(self.options.token.as_ref())?;
            let (dispatcher, mut run) = prepare()?;
            (self.on_listening)(hub.address());
            Ok(host(dispatcher, &mut *hub, self.options.clone(), &mut run, |_| ()).await)
        })
    }
}

impl fmt::Debug for Fleet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fleet").field("address", &self.address).finish_non_exhaustive()
    }
}

/// Serves `dispatcher` on `hub` to its end, calling `supervise` now and then.
pub(super) async fn host<D: Dispatch>(
    dispatcher: D,
    hub: &mut dyn Hub,
    options: SessionOptions,
    run: &mut Run<D>,
    mut supervise: impl FnMut(&mut Session<D>),
) -> (D, Ending) {
    let mut session = Session::new(dispatcher, run.take_journal(), options, Duration::ZERO);
    let watch = |session: &mut Session<D>| {
        run.progress.show(session.dispatcher());
        match run.limits.reached() {
            Some(ending) => session.stop(ending),
            None => supervise(session),
        }
    };
    let ending = serve(&mut session, hub, watch).await;
    (session.finish(), ending)
}
