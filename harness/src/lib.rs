//! Runs treescout missions: runtimes, schedules, traces and checkers.
