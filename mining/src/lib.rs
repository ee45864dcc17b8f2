//! The tree-mining games of Cosson and Massoulié, and their players.
