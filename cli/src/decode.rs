//! `archivolt idl` and `archivolt decode`.

use std::io::Read;

use archivolt_arch_rpc::RpcOptions;
use archivolt_core::Pubkey;
use archivolt_core::describe::Describer;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::decode_file;
use archivolt_idl::{DataKind, IdlDecoder};
use serde_json::{Value, json};

use crate::args::{Decode, Idl, IdlSource, Kind, published};
use crate::terminal::print_json;

/// Room for the hex of the largest account, 10 MiB, in UTF-16 and in short lines.
const MAX_STDIN_BYTES: u64 = 64 << 20;

pub(crate) async fn fetch_idl(Idl { nodes, program }: Idl) -> IndexerResult<()> {
    let node = nodes.client(RpcOptions::default())?.ok_or_else(|| Error::Config("give --rpc".to_owned()))?;
    let text = published(&node, &program).await?;
    text.parse::<Value>()
        .map_err(|error| Error::Custom(format!("the published IDL is not JSON: {error}")))?;
    print_json(&text)
}

pub(crate) async fn decode(Decode { idl, nodes, kind, hex }: Decode) -> IndexerResult<()> {
    let decoder = match IdlSource::from(idl) {
        // Bytes alone are decoded, so the IDL needs no address.
        IdlSource::File(path) => IdlDecoder::from_file_for(Pubkey::default(), path)?,
        source @ IdlSource::FileFor(..) => source.load(None).await?,
        source => source.load(nodes.client(RpcOptions::default())?.as_ref()).await?,
    };
    let data = read_hex(&if hex == "-" { read_stdin()? } else { hex })?;
    let (kind, key) = match kind {
        Kind::Instruction => (DataKind::Instruction, "args"),
        Kind::Account => (DataKind::Account, "fields"),
        Kind::Event => (DataKind::Event, "fields"),
    };
    let (description, is_partial) = match decoder.explain(kind, &data) {
        Ok(whole) => (whole, false),
        Err(misfit) => (decoder.describe_short(kind, &data).ok_or(misfit)?, true),
    };
    let mut decoded =
        json!({"program": decoder.program_name(), "name": description.name, key: description.fields});
    if is_partial {
        decoded["partial"] = true.into();
    }
    print_json(&format!("{decoded:#}"))
}

fn read_stdin() -> IndexerResult<String> {
    let mut bytes = Vec::new();
    let read = std::io::stdin().take(MAX_STDIN_BYTES + 1).read_to_end(&mut bytes);
    if read.map_err(|error| Error::Custom(format!("can't read stdin: {error}")))? as u64 > MAX_STDIN_BYTES {
        return Err(Error::Config("stdin has more than 64 MiB".to_owned()));
    }
    decode_file(&bytes).map_err(|error| Error::Config(format!("stdin: {error}")))
}

/// Spaces and line ends may stand anywhere, and `0x` or Postgres's `\x` may come first.
fn read_hex(text: &str) -> IndexerResult<Vec<u8>> {
    let digits: String = text.split_whitespace().collect();
    const_hex::decode(digits.strip_prefix("\\x").unwrap_or(&digits))
        .map_err(|error| Error::Config(format!("the bytes are not hex: {error}")))
}
