//! `archivolt new`.

use std::io::ErrorKind;
use std::path::Path;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::printable;
use archivolt_idl::DataKind;
use archivolt_idl::compiled::{Entries, Entry, Node};
use heck::ToUpperCamelCase;

use super::files::{Program, common_files, idl_list, write};
use super::vendoring::{package_name, with_sources, write_crates};
use crate::args::{FILE_NAME, New};
use crate::samples::Samples;
use crate::terminal::print;

const TEMPLATE: [(&str, &str); 10] = [
    (".dockerignore", "*.db*\ntarget\n"),
    ("Containerfile", include_str!("../../template/Containerfile")),
    ("Cargo.toml", include_str!("../../template/manifest.toml")),
    (".gitignore", "/*.db*\n/target\n"),
    ("README.md", include_str!("../../template/README.md")),
    (FILE_NAME, include_str!("../../template/with_handlers.toml")),
    ("schema.sql", include_str!("../../template/schema.sql")),
    ("src/handlers.rs", include_str!("../../template/handlers.rs")),
    ("src/main.rs", include_str!("../../template/main.rs")),
    ("src/tests.rs", include_str!("../../template/tests.rs")),
];
/// Rust or the project has its own use for these.
const NO_MODULES: &str = "abstract archivolt as async await become box break const continue core crate do dyn else enum extern \
    false final fn for gen handlers if impl in let loop macro match mod move mut override priv pub ref return self static std \
    struct super tests trait true try type typeof unsafe unsized use virtual where while yield";

/// The parts of the template's Rust that depend on the programs.
#[derive(Default)]
struct Code {
    modules: Vec<String>,
    includes: String,
    registrations: String,
    handlers: String,
    calls: String,
    count: usize,
}

pub(crate) async fn run(args: New) -> IndexerResult<()> {
    let folder = &args.folder;
    check_empty(folder)?;
    let (programs, mut code) = (Program::load_all(&args.idl, &args.nodes).await?, Code::default());
    programs.iter().try_for_each(|program| code.add(program))?;
    code.modules.sort();
    let (name, modules) = (package_name(folder), code.modules.join(", "));
    let parts = [
        ("PACKAGE_NAME", &name),
        ("IDLS", &idl_list(&programs)),
        ("MODULES", &if programs.len() > 1 { format!("{{{modules}}}") } else { modules }),
        ("// INCLUDES\n", &code.includes),
        ("// REGISTRATIONS", &code.registrations),
        ("// HANDLERS\n", &code.handlers),
        ("// CALLS\n", &code.calls),
        ("COUNT", &code.count.to_string()),
    ];
    for (path, text) in TEMPLATE {
        let text = parts.iter().fold(text.to_owned(), |text, (mark, part)| text.replace(mark, part));
        write(folder, path, if path == "Cargo.toml" { with_sources(&text) } else { text })?;
    }
    common_files(&programs).iter().try_for_each(|(path, text)| write(folder, path, text))?;
    write_crates(folder)?;
    print(&format!(
        "Made the project `{name}` in {}. From that folder:\n\n  \
         cargo test           send calls and events through a fork\n  \
         cargo run -- dev     index and serve made-up traffic\n  \
         cargo run -- --help  all the commands\n\n\
         Your tables are in schema.sql, and your code is in src/handlers.rs. Each IDL is a module, under its program's name: {}.",
        printable(&folder.to_string_lossy()),
        code.modules.join(", ")
    ))
}

fn check_empty(folder: &Path) -> IndexerResult<()> {
    let reason = match std::fs::read_dir(folder).map(|mut entries| entries.next()) {
        Ok(None) => return Ok(()),
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Ok(Some(_)) => "it is not empty".to_owned(),
        Err(error) => error.to_string(),
    };
    Err(Error::Config(format!("can't make a project in {}: {reason}. Nothing was written", folder.display())))
}

impl Code {
    /// Gives a program its module, and a handler for one of its calls and for one of its events.
    fn add(&mut self, program: &Program) -> IndexerResult<()> {
        let (name, compiled) = (&program.name, program.decoder.compiled());
        let is_usable = name.starts_with(|letter: char| letter.is_ascii_lowercase())
            && !NO_MODULES.split(' ').any(|word| word == name);
        let module = if is_usable { name.clone() } else { format!("program_{name}") };
        let nothing = || {
            Error::Custom(format!(
                "the IDL of `{name}` has no instruction that can be decoded, so there is nothing to index"
            ))
        };
        let call = simplest(program, DataKind::Instruction, &compiled.instructions).ok_or_else(nothing)?;
        let (path, address) = (program.path(), program.decoder.program_id());
        self.includes += &format!("include_idl!(mod {module} = \"{path}\", address = \"{address}\");\n");
        self.add_handler(&module, "calls", call);
        let variant = call.name.to_upper_camel_case();
        self.calls += &format!(
            "        Call::of(&{module}::Instruction::{variant} {{\n            accounts: Default::default(),\n            args: Default::default(),\n        }})"
        );
        if let Some(event) = simplest(program, DataKind::Event, &compiled.events) {
            self.add_handler(&module, "partial", event);
            self.calls += &format!(
                "\n        .emitting_event(&{module}::Event::{}(Default::default()))",
                event.name.to_upper_camel_case()
            );
        }
        self.calls += ",\n";
        self.modules.push(module);
        Ok(())
    }

    /// `form` is the module of its type.
    fn add_handler(&mut self, module: &str, form: &str, entry: &Entry) {
        let (what, note) = match form {
            "calls" => ("call", "A call has `accounts` and `args`."),
            _ => (
                "event",
                "Each field is an `Option`, since a node cuts long events. `events` has the whole form.",
            ),
        };
        let (function, kind) = (format!("{module}_{what}_{}", entry.name), entry.name.to_upper_camel_case());
        self.registrations += &format!("\n        .on({function})");
        self.handlers += &format!(
            "/// {note}\nasync fn {function}(_{what}: {module}::{form}::{kind}, context: &Context, db: &mut Db) -> Handled {{\n    \
             count(\"{function}\", context, db).await\n}}\n\n"
        );
        self.count += 1;
    }
}

/// An entry whose name is plain and whose values can be made, with the plainest swap preferred.
fn simplest<'a>(program: &'a Program, kind: DataKind, entries: &'a Entries) -> Option<&'a Entry> {
    let (layouts, mut samples) = (&program.decoder.compiled().layouts, Samples::new());
    let is_plain = |entry: &&Entry| {
        let (name, variant) = (&entry.name, entry.name.to_upper_camel_case());
        name.starts_with(|letter: char| letter.is_ascii_lowercase())
            && name
                .chars()
                .all(|letter| letter.is_ascii_lowercase() || letter.is_ascii_digit() || letter == '_')
            && variant != "Self"
            && entries.list.iter().filter(|other| other.name.to_upper_camel_case() == variant).count() == 1
            && entry
                .layout
                .as_ref()
                .is_ok_and(|layout| matches!(layouts.resolve(*layout), Node::Struct { .. }))
    };
    let sized = |entry: &'a Entry| {
        let trading = entry.name.contains("swap").then_some(entry.name.len());
        Some((trading.unwrap_or(usize::MAX), samples.of(&program.decoder, kind, entry)?.len(), entry))
    };
    entries
        .list
        .iter()
        .filter(is_plain)
        .filter_map(sized)
        .min_by_key(|(rank, size, _)| (*rank, *size))
        .map(|(.., entry)| entry)
}
