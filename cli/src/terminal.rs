//! Results go to stdout. Logs and progress go to stderr, where they must not overwrite each other.

use std::io::{self, IsTerminal, Write};

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::is_control;
use indicatif::MultiProgress;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::args::LogFormat;

pub(crate) struct Terminal {
    /// `None` where progress is logged instead.
    pub(crate) bars: Option<MultiProgress>,
    logs_json: bool,
}

struct Stderr(Option<MultiProgress>);

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = || io::stderr().write_all(bytes).map(|()| bytes.len());
        self.0.as_ref().map_or_else(write, |bars| bars.suspend(write))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Terminal {
    pub(crate) fn start(format: LogFormat, level: LevelFilter) -> Self {
        let is_drawn = format == LogFormat::Text && io::stderr().is_terminal();
        let bars = is_drawn.then(MultiProgress::new).filter(|bars| !bars.is_hidden());
        let shared = bars.clone();
        let layer = tracing_subscriber::fmt::layer()
            .with_ansi(false)
            .with_target(false)
            .with_writer(move || Stderr(shared.clone()));
        let layer =
            if format == LogFormat::Json { layer.json().flatten_event(true).boxed() } else { layer.boxed() };
        // Only our own crates, and the program's: others may log URLs with their secrets.
        let program =
            std::env::current_exe().ok().and_then(|path| Some(path.file_stem()?.to_str()?.replace('-', "_")));
        let targets = Targets::new()
            .with_targets(["archivolt".to_owned()].into_iter().chain(program).map(|name| (name, level)));
        tracing_subscriber::registry().with(layer).with(targets).try_init().unwrap_or_default();
        Self { bars, logs_json: format == LogFormat::Json && level != LevelFilter::OFF }
    }

    pub(crate) fn fail(&self, error: &Error) {
        let line: String = error.to_string().replace(is_control, " ");
        if self.logs_json {
            tracing::error!("{line}");
        } else {
            let _ = Stderr(self.bars.clone()).write_all(format!("error: {line}\n").as_bytes());
        }
    }
}

/// A reader that has gone away, as `head` does, is no error.
pub(crate) fn print(text: &str) -> IndexerResult<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Custom(format!("can't print: {error}")))
        }
        _ => Ok(()),
    }
}

/// JSON lets a string hold some control characters as they are. A terminal would obey them.
pub(crate) fn print_json(json: &str) -> IndexerResult<()> {
    let escape = |letter: char| match letter > '~' && is_control(letter) {
        true => format!("\\u{:04x}", u32::from(letter)),
        false => letter.to_string(),
    };
    print(&json.trim_end().chars().map(escape).collect::<String>())
}
