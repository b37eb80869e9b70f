//! `archivolt idl` and `archivolt decode`.

use archivolt_arch_rpc::ArchRpcClient;
use archivolt_core::datasource::AccountDatasource;
use archivolt_core::describe::Describer;
use archivolt_core::error::{Error, IndexerResult};
use archivolt_idl::{DataKind, IdlDecoder, idl_address, unpack_idl_account};
use serde_json::{Value, json};

use crate::args::{Decode, Idl, Kind};
use crate::terminal::print_json;

pub(crate) async fn fetch_idl(Idl { rpc, program }: Idl) -> IndexerResult<()> {
    let address = idl_address(&program)?;
    let account =
        ArchRpcClient::new(&rpc)?.get_multiple_accounts(&[address]).await?.remove(&address).flatten();
    let account = account.filter(|account| account.owner == program);
    let account = account.ok_or_else(|| {
        Error::Custom(format!("program {program} has published no IDL: it owns no account {address}"))
    })?;
    let text = unpack_idl_account(&account.data)?;
    serde_json::from_str::<Value>(&text)
        .map_err(|error| Error::Custom(format!("the published IDL is not JSON: {error}")))?;
    print_json(&text)
}

pub(crate) fn decode(Decode { idl, kind, hex }: Decode) -> IndexerResult<()> {
    let data = const_hex::decode(hex.trim())
        .map_err(|error| Error::Config(format!("the bytes are not hex: {error}")))?;
    let decoder = IdlDecoder::from_file(idl)?;
    let (item, key) = match kind {
        Kind::Instruction => (DataKind::Instruction, "args"),
        Kind::Account => (DataKind::Account, "fields"),
        Kind::Event => (DataKind::Event, "fields"),
    };
    let description = decoder.explain(item, &data)?;
    print_json(&format!(
        "{:#}",
        json!({"program": decoder.program_name(), "name": description.name, key: description.fields})
    ))
}
