#![no_main]

use treescout_sim_env::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| treescout_fuzz::read(Format::Rmf, data));
