#![no_main]

use treescout_sim_env::{World, WorldOptions};

libfuzzer_sys::fuzz_target!(|spec: &str| {
    // Large worlds are slow and find nothing new, so the size is fixed by the input's length.
    let spec = format!("gen:{spec},n={}", spec.len() % 40);
    let mut options = WorldOptions::default();
    options.lengths = (spec.len() % 2 == 1).then(|| "auto".into());
    treescout_fuzz::check(World::open(&spec, &options));
});
