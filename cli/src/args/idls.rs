//! What `--idl` takes, and how each form becomes a decoder.

use std::path::{Path, PathBuf};

use archivolt_arch_rpc::ArchRpcClient;
use archivolt_core::Pubkey;
use archivolt_core::datasource::AccountDatasource;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::{decode_file, parse_pubkey};
use archivolt_idl::{IdlDecoder, idl_address, unpack_idl_account};

#[derive(Clone)]
pub(crate) enum IdlSource {
    File(PathBuf),
    /// `ADDRESS=FILE`.
    FileFor(Pubkey, PathBuf),
    /// The IDL that this program has published.
    Chain(Pubkey),
}

/// A file that exists is a file, whatever its name looks like.
impl From<PathBuf> for IdlSource {
    fn from(path: PathBuf) -> Self {
        Self::within(Path::new(""), &path)
    }
}

impl IdlSource {
    /// With its file relative to `folder`.
    pub(crate) fn within(folder: &Path, given: &Path) -> Self {
        let path = folder.join(given);
        let Some(text) = given.to_str().filter(|_| !path.exists()) else { return Self::File(path) };
        let (address, file) =
            text.split_once('=').map_or((text, None), |(address, file)| (address, Some(file)));
        match (parse_pubkey(address), file) {
            (Ok(program), Some(file)) => Self::FileFor(program, folder.join(file)),
            (Ok(program), None) => Self::Chain(program),
            (Err(_), _) => Self::File(path),
        }
    }

    /// As `--idl` takes it.
    pub(crate) fn text(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::FileFor(program, path) => format!("{program}={}", path.display()),
            Self::Chain(program) => program.to_string(),
        }
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        if let Self::File(path) | Self::FileFor(_, path) = self { Some(path) } else { None }
    }

    /// The IDL's own text, and its decoder.
    pub(crate) async fn load_with_text(
        &self,
        node: Option<&ArchRpcClient>,
    ) -> IndexerResult<(String, IdlDecoder)> {
        let decoder = self.load(node).await?;
        let text = match (self.file(), node) {
            (Some(path), _) => decode_file(&std::fs::read(path).map_err(Error::other)?)?,
            (None, Some(node)) => published(node, &decoder.program_id()).await?,
            (None, None) => return Err(Error::Config("give --rpc".to_owned())),
        };
        Ok((text, decoder))
    }

    pub(crate) async fn load_all(
        given: &[PathBuf],
        node: Option<&ArchRpcClient>,
    ) -> IndexerResult<Vec<IdlDecoder>> {
        let mut idls = Vec::new();
        for idl in given {
            idls.push(Self::from(idl.clone()).load(node).await?);
        }
        Ok(idls)
    }

    pub(crate) async fn load(&self, node: Option<&ArchRpcClient>) -> IndexerResult<IdlDecoder> {
        match self {
            Self::File(path) => check_address(path).and_then(|()| IdlDecoder::from_file(path)),
            Self::FileFor(program, path) => IdlDecoder::from_file_for(*program, path),
            Self::Chain(program) => {
                let no_node = || {
                    Error::Config(format!("--idl {program} needs --rpc, since that IDL is read from a node"))
                };
                let text = published(node.ok_or_else(no_node)?, program).await?;
                // Programs often publish the IDL that they built for another network.
                IdlDecoder::from_json_for(*program, &text).map_err(|error| {
                    Error::Custom(format!("the IDL that program {program} has published: {error}"))
                })
            }
        }
    }
}

/// Names the mistake in what was meant as `ADDRESS=FILE`.
fn check_address(path: &Path) -> IndexerResult<()> {
    match path.to_str().and_then(|text| text.split_once('=')) {
        Some((address, file)) if !path.exists() && Path::new(file).exists() => parse_pubkey(address)
            .map(drop)
            .map_err(|error| Error::Config(format!("--idl ADDRESS=FILE: {error}"))),
        _ => Ok(()),
    }
}

/// The text of the IDL that a program has published.
pub(crate) async fn published(node: &ArchRpcClient, program: &Pubkey) -> IndexerResult<String> {
    let address = idl_address(program)?;
    match node.get_multiple_accounts(&[address]).await?.remove(&address).flatten() {
        Some(account) if account.owner == *program => unpack_idl_account(&account.data),
        _ => Err(Error::Custom(format!(
            "program {program} has published no IDL: it owns no account {address}"
        ))),
    }
}
