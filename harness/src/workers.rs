//! Work on several threads, with results in a fixed order.

use std::sync::Mutex;

use crossbeam_channel::bounded;

/// How many jobs may be under way or done ahead of the oldest, for each thread.
const LOOKAHEAD: usize = 64;

/// How many threads the machine can run at once.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Does `work` on each job, and hands the results to `take` in the order of the jobs, until it fails.
///
/// A job is drawn only when a thread is free for it, so large ones do not pile up in memory.
pub(crate) fn in_order<J, R: Send, E>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J) -> R + Sync,
    take: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    if threads <= 1 {
        return jobs.map(work).try_for_each(take);
    }
    let (jobs, work) = (&Mutex::new(jobs.fuse()), &work);
    std::thread::scope(|scope| {
        let (line, due) = bounded(threads * LOOKAHEAD);
        for line in vec![line; threads] {
            // A result takes its place in the line under the lock, which keeps the order.
            let draw = move || {
                let mut jobs = jobs.lock().ok()?;
                let (job, (done, result)) = (jobs.next()?, bounded(1));
                line.send(result).ok().map(|()| (job, done))
            };
            scope.spawn(move || {
                std::iter::from_fn(draw).try_for_each(|(job, done)| done.send(work(job)).ok())
            });
        }
        // A result goes missing only if its worker panicked, which the scope passes on.
        due.into_iter().map_while(|result| result.recv().ok()).try_for_each(take)
    })
}

#[cfg(test)]
mod tests {
    use super::in_order;

    #[test]
    fn results_come_in_order_and_an_error_ends_endless_work() {
        let mut squares = Vec::new();
        let take = |square| {
            squares.push(square);
            if squares.len() < 1000 { Ok(()) } else { Err("enough") }
        };
        assert_eq!(in_order(4, 0u64.., |n| n * n, take), Err("enough"));
        assert!(squares.into_iter().eq((0..1000).map(|n| n * n)));
    }

    #[test]
    #[should_panic]
    fn a_panic_in_a_job_is_passed_on() {
        let _ = in_order(4, 0u64.., |n| assert_ne!(n, 7), Ok::<(), ()>);
    }
}
