//! What decides the exit status.

/// How a command that had good input came out. Bad input is an error instead.
pub(crate) enum Verdict {
    Passed,
    /// The exploration is incomplete, or a check failed.
    Failed,
}

impl Verdict {
    pub(crate) fn passed_if(passed: bool) -> Self {
        if passed { Self::Passed } else { Self::Failed }
    }
}
