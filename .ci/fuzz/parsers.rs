//! Feeds the target that `TARGET` names. `docs/architecture.md` has the command.

#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| {
    let wanted = std::env::var("TARGET").unwrap_or_default();
    let found = tieline::fuzz::TARGETS
        .into_iter()
        .find(|target| target.0 == wanted);
    found
        .expect("set TARGET to project, formula, quantity, reaction or table")
        .1
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));
