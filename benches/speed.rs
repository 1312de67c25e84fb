//! `cargo bench --features internals [-- NAME...]`. `docs/performance.md` says what each measure is.

/// As in the program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), String> {
    tieline::bench::run(env!("CARGO_BIN_EXE_tieline"))
}
