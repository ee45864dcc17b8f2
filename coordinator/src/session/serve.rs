//! The server's loop: a [`Session`] driven by a real hub and clock.

use std::future::{Future, poll_fn};
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use tokio::time::{Instant, sleep};
use treescout_protocol::link::Hub;

use super::{Dispatch, Output, Session};
use crate::Ending;

/// The longest time between two calls of the caller's `watch`.
const WATCH_INTERVAL: Duration = Duration::from_millis(50);

/// The most events in one group, so that a flood cannot hold back orders and heartbeats.
const GROUP: usize = 1024;

/// Runs `session`, made at time zero, on `hub` until it ends.
///
/// `watch` is called twenty times a second, to show progress or to [`stop`](Session::stop) it.
/// Syncing the journal blocks the thread. The reports that come meanwhile make up the next group.
pub async fn serve<D: Dispatch>(
    session: &mut Session<D>,
    hub: &mut dyn Hub,
    mut watch: impl FnMut(&mut Session<D>),
) -> Ending {
    let start = Instant::now();
    let mut alarm = pin!(sleep(Duration::ZERO));
    poll_fn(|context| {
        while alarm.as_mut().poll(context).is_ready() {
            watch(session);
            let now = start.elapsed();
            session.handle_timeout(now);
            alarm.as_mut().reset(start + session.poll_timeout().min(now + WATCH_INTERVAL));
        }
        for room in (0..GROUP).rev() {
            let Poll::Ready((connection, event)) = hub.poll_event(context) else { break };
            session.handle_event(connection, event);
            if room == 0 {
                context.waker().wake_by_ref();
            }
        }
        for (connection, output) in session.flush() {
            match output {
                Output::Send(message) => hub.send(connection, &message),
                Output::Trust => hub.trust(connection),
                Output::Close => hub.close(connection),
            }
        }
        session.ending().map_or(Poll::Pending, Poll::Ready)
    })
    .await
}
