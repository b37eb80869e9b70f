//! What every new project has: copies of its IDLs, and the schema of its project file.

use std::fs;
use std::path::{Path, PathBuf};

use archivolt_arch_rpc::RpcOptions;
use archivolt_core::describe::Describer;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_idl::IdlDecoder;

use crate::args::{self, IdlSource, Nodes};
use crate::samples::AMM_IDL;

const SCHEMA_NAME: &str = "archivolt.schema.json";

pub(super) struct Program {
    /// It is unique, and has only lower-case letters, digits and `_`.
    pub(super) name: String,
    pub(super) decoder: IdlDecoder,
    text: String,
}

impl Program {
    /// Without any IDL, it is the sample pool.
    pub(super) async fn load_all(idls: &[PathBuf], nodes: &Nodes) -> IndexerResult<Vec<Self>> {
        let (node, mut loaded) = (nodes.client(RpcOptions::default())?, Vec::new());
        for idl in idls {
            loaded.push(IdlSource::from(idl.clone()).load_with_text(node.as_ref()).await?);
        }
        if loaded.is_empty() {
            loaded.push((AMM_IDL.to_owned(), IdlDecoder::from_json(AMM_IDL)?));
        }
        let mut all = Vec::<Self>::new();
        for (text, decoder) in loaded {
            if all.iter().any(|other| other.decoder.program_id() == decoder.program_id()) {
                return Err(Error::Config(format!(
                    "two IDLs are for program {}. Nothing was written",
                    decoder.program_id()
                )));
            }
            let plain = decoder
                .program_name()
                .replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
                .to_lowercase();
            let numbered =
                (1..).map(
                    |number| {
                        if number == 1 { format!("{plain:.60}") } else { format!("{plain:.60}_{number}") }
                    },
                );
            let name = numbered
                .into_iter()
                .find(|name| all.iter().all(|other| other.name != *name))
                .unwrap_or_default();
            all.push(Self { name, decoder, text });
        }
        Ok(all)
    }

    pub(super) fn path(&self) -> String {
        format!("idl/{}.json", self.name)
    }
}

/// What stands between the brackets of `idl = […]`.
pub(super) fn idl_list(programs: &[Program]) -> String {
    let item = |program: &Program| match IdlDecoder::from_json(&program.text) {
        Ok(own) if own.program_id() == program.decoder.program_id() => format!("\"{}\"", program.path()),
        _ => format!("\"{}={}\"", program.decoder.program_id(), program.path()),
    };
    Vec::from_iter(programs.iter().map(item)).join(", ")
}

/// Each with its path and its text.
pub(super) fn common_files(programs: &[Program]) -> Vec<(String, String)> {
    programs
        .iter()
        .map(|program| (program.path(), program.text.clone()))
        .chain([(SCHEMA_NAME.to_owned(), args::schema() + "\n")])
        .collect()
}

pub(super) fn write(folder: &Path, path: &str, content: impl AsRef<[u8]>) -> IndexerResult<()> {
    let path = folder.join(path);
    let written =
        fs::create_dir_all(path.parent().unwrap_or(folder)).and_then(|()| fs::write(&path, content));
    written.map_err(|error| Error::Custom(format!("can't write {}: {error}", path.display())))
}
