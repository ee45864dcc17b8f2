//! The tests of this crate, in one program so that it is linked once.

mod bounds;
mod drawn_tables;
mod edge_lists;
mod generators;
mod graph_files;
mod grids;
mod lengths;
mod limits;
mod newick;
mod ros;
mod saving;
mod support;
mod text;
mod world;
