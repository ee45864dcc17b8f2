//! Work on several threads, with results in a fixed order.

use std::collections::VecDeque;

use crossbeam_channel::{Sender, bounded, unbounded};

/// How many jobs may be under way or done ahead of the oldest, for each thread.
const LOOKAHEAD: usize = 64;

/// Does `work` on each job, and hands the results to `take` in the order of the jobs, until it fails.
pub(super) fn in_order<J: Send, R: Send, E>(
    threads: usize,
    mut jobs: impl Iterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
    mut take: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    if threads <= 1 {
        return jobs.map(work).try_for_each(take);
    }
    std::thread::scope(|scope| {
        let (queue, queued) = unbounded::<(J, Sender<R>)>();
        for queued in vec![queued; threads] {
            let work = &work;
            scope
                .spawn(move || queued.iter().try_for_each(|(job, done)| done.send(work(job)).ok()));
        }
        let mut due = VecDeque::new();
        loop {
            for job in jobs.by_ref().take(threads * LOOKAHEAD - due.len()) {
                let (done, result) = bounded(1);
                due.extend(queue.send((job, done)).is_ok().then_some(result));
            }
            // A result goes missing only if its worker panicked, which the scope passes on.
            let Some(Ok(result)) = due.pop_front().map(|result| result.recv()) else {
                return Ok(());
            };
            take(result)?;
        }
    })
}
