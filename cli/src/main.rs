//! The command line, without handlers.

fn main() -> std::process::ExitCode {
    archivolt::App::new().run()
}
