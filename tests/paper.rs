//! *Collective Tree Exploration via Potential Function Method*, claim by claim. Each test bears
//! the number of its result.

mod continuous;
mod reductions;
