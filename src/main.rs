/// Flashes make many small vectors, which the system's allocator takes a sixth of a solve to serve.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    tieline::main()
}
