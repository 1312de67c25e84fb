fn main() -> std::process::ExitCode {
    tieline::main()
}
