#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| hostile::BFD_PSC.run(input));
