//! `archivolt new`, and docs/tutorial.md.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use archivolt_harness::{Process, Web, eventually};
use archivolt_testkit::Traffic;

use crate::{BINARY, archivolt};

const TUTORIAL: &str = include_str!("../../../docs/tutorial.md");
const KITCHEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../decoders/idl/tests/idl/kitchen.json");

/// A terminal whose `archivolt` is the one under test.
struct Terminal {
    folder: PathBuf,
    /// `archivolt dev`, once it runs.
    dev: Option<(Web, Process)>,
}

impl Terminal {
    fn command(&self, line: &str) -> Command {
        let words: Vec<&str> = line.split_whitespace().collect();
        let mut command = Command::new(if words[0] == "archivolt" { BINARY } else { words[0] });
        // It is kept between runs, since the first build takes minutes.
        command.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("tutorial"));
        command.args(&words[1..]).current_dir(&self.folder);
        command
    }

    /// Like `run`, and also for the server and its client, whose reply must come to have rows.
    async fn follow(&mut self, line: &str) -> String {
        if line.ends_with(" dev") {
            if line.starts_with("cargo") {
                self.run("cargo build");
            }
            let mut dev = Process::spawn(self.command(line).env("ARCHIVOLT_SERVE", "127.0.0.1:0"));
            self.dev = Some((Web::new(dev.serves().await), dev));
        } else if let Some(path) = line.strip_prefix("curl '127.0.0.1:8080") {
            let web = &self.dev.as_ref().unwrap().0;
            eventually(line, async || web.text(path.trim_end_matches('\'')).await.1.contains("\"rows\":[{"))
                .await;
        } else {
            self.dev.take_if(|_| line == "cd ..");
            return self.run(line);
        }
        String::new()
    }

    /// Returns what the command printed.
    fn run(&mut self, line: &str) -> String {
        if let Some(name) = line.strip_prefix("cd ") {
            self.folder.push(name);
            return String::new();
        }
        let output = self.command(line).output().unwrap();
        let (stdout, stderr) =
            (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        // The macro warns of each part of an IDL that it can't use.
        let is_quiet = !stderr.contains("warning:") || stderr.contains("IDL_ENTRY");
        assert!(output.status.success() && is_quiet, "{line}:\n{stdout}\n{stderr}");
        stdout.into_owned()
    }
}

/// A block marked `sh` is run, and one that names a file replaces it. One marked `console` needs a real node or a
/// checkout, and is left out.
#[tokio::test]
async fn the_tutorial_works_as_it_is_written() {
    let home = tempfile::tempdir().unwrap();
    let (mut terminal, mut printed) = (Terminal { folder: home.path().into(), dev: None }, String::new());
    for block in TUTORIAL.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("console", _) => {}
            ("sh", lines) => {
                for line in lines.lines() {
                    printed += &terminal.follow(line).await;
                }
            }
            (label, content) => {
                fs::write(terminal.folder.join(label.split_once(' ').unwrap().1), content).unwrap();
            }
        }
    }
    assert!(printed.matches("1 passed").count() == 2 && printed.contains("has no mistakes"), "{printed}");

    // The last step, with two IDLs, of which one has every kind of type.
    terminal.follow("cd ..").await;
    fs::copy(KITCHEN, home.path().join("kitchen.json")).unwrap();
    fs::write(home.path().join("pool.json"), Traffic::POOL_IDL).unwrap();
    terminal.run("archivolt new mine --idl kitchen.json --idl pool.json");
    terminal.run("cd mine");
    assert!(terminal.run("cargo test").contains("1 passed"));
}

#[tokio::test]
async fn a_refused_project_writes_nothing() {
    let home = tempfile::tempdir().unwrap();
    let (folder, notes) = (home.path().display(), home.path().join("notes.json"));
    fs::write(&notes, "[1, 2]").unwrap();
    let cases = [
        (format!("new {folder}"), "it is not empty"),
        (format!("new {folder}/notes.json"), "can't make a project"),
        (format!("new {folder}/p --idl {folder}/notes.json"), "notes.json"),
        (format!("new {folder}/p --idl {folder}/absent.json"), "absent.json"),
        (format!("new {folder}/p --idl {}", Traffic::POOL), "--rpc"),
    ];
    for (line, reason) in cases {
        let output = archivolt(&line).wait().await;
        assert!(output.code != Some(0) && output.stderr.contains(reason), "{line}: {output:?}");
        assert_eq!(fs::read_dir(home.path()).unwrap().count(), 1, "{line}");
    }
    assert_eq!(fs::read_to_string(notes).unwrap(), "[1, 2]");
}

#[tokio::test]
async fn any_folders_name_gives_a_name_that_cargo_takes() {
    let home = tempfile::tempdir().unwrap();
    for (folder, name) in
        [("My_DEX", "my-dex"), ("2nd", "indexer-2nd"), ("tokio", "indexer-tokio"), ("é", "indexer")]
    {
        let folder = home.path().join(folder);
        archivolt(&format!("new {}", folder.display())).succeeds().await;
        let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap();
        assert!(manifest.contains(&format!("name = \"{name}\"\n")), "{manifest}");
    }
}
