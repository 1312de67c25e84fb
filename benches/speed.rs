//! `cargo bench --features internals [-- NAME...]`. `docs/performance.md` says what each measure is.

/// As in the program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    tieline::bench::run(env!("CARGO_BIN_EXE_tieline"))
}
