//! The tests of this crate, in one program so that it is linked once.

mod bounds;
mod drawn_tables;
mod edge_lists;
mod generators;
mod graph_files;
mod grids;
mod lengths;
mod limits;
mod names;
mod newick;
mod ros;
mod routes;
mod saving;
mod starts;
mod support;
mod tables;
mod text;
mod world;
