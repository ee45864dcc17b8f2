#![no_main]

use treescout_sim_env::{Format, World, WorldOptions};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    treescout_fuzz::read(Format::EdgeList, data);
    // The last line also serves as the choice of columns.
    let mut options = WorldOptions::default();
    options.format = Some(Format::EdgeList);
    options.columns = String::from_utf8_lossy(data).lines().last().map(String::from);
    drop(World::parse(data, &options));
    // And as the choice of lengths.
    options.lengths = options.columns.take();
    drop(World::parse(data, &options));
});
