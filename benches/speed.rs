//! `cargo bench --features internals [-- NAME...]`. `docs/performance.md` says what each measure is.

fn main() -> Result<(), String> {
    tieline::bench::run(env!("CARGO_BIN_EXE_tieline"))
}
