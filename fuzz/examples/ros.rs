//! The input is the YAML file without its `image` line, then `~`, then the image.
#![no_main]

use std::fs;

use treescout_sim_env::{Format, World, WorldOptions};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.splitn(2, |&byte| byte == b'~');
    let (settings, image) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let folder = tempfile::tempdir().unwrap();
    let yaml = folder.path().join("map.yaml");
    fs::write(&yaml, [b"image: map.pgm\n", settings].concat()).unwrap();
    fs::write(folder.path().join("map.pgm"), image).unwrap();
    let mut options = WorldOptions::default();
    options.format = Some(Format::Ros);
    options.cell = (data.len() % 2 == 1).then_some(0.1);
    options.lengths = (data.len() % 4 > 1).then(|| "auto".into());
    treescout_fuzz::check(World::read(&yaml, &options));
});
