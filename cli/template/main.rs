//! Archivolt's command line, with this project's handlers.

mod handlers;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use archivolt::App;
use archivolt_idl_macro::include_idl;

// INCLUDES

fn app() -> App {
    // With their source as their revision, the tables are made again whenever the handlers change.
    App::new().handlers(handlers::all().revision(include_str!("handlers.rs")))
}

fn main() -> ExitCode {
    app().run()
}
