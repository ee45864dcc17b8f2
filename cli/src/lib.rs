//! Send a team of robots through an unknown tree, with a guarantee that they finish.
