//! Lower bounds: what no team can beat, even one that has the map.

mod blocks;
mod rounds;
mod time;
