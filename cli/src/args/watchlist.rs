//! The Bitcoin addresses and scripts of `--bitcoin-watch`.

use std::fs::File;
use std::io::Read;

use archivolt_core::bitcoin::address::NetworkUnchecked;
use archivolt_core::bitcoin::{Address, Network, ScriptBuf};
use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::{decode_file, printable};

const MAX_FILE_BYTES: u64 = 256 << 20;
/// Postgres can't index much more.
const MAX_SCRIPT_BYTES: usize = 2_000;

/// Without a network, any address will do.
pub(crate) fn scripts(values: &[String], network: Option<Network>) -> IndexerResult<Vec<ScriptBuf>> {
    let (mut all, wrong) = (Vec::new(), |reason: String| Error::Config(printable(&reason)));
    for value in values.iter().map(|value| value.trim()).filter(|value| !value.is_empty()) {
        let Some(path) = value.strip_prefix('@') else {
            all.push(script(value, network).map_err(|reason| wrong(format!("--bitcoin-watch: {reason}")))?);
            continue;
        };
        let text = read(path).map_err(|reason| wrong(format!("can't read {path}: {reason}")))?;
        let before = all.len();
        for (line, number) in text.replace("\r\n", "\n").split(['\n', '\r']).zip(1..) {
            let entry = line
                .split('#')
                .next()
                .unwrap_or_default()
                .trim_matches(|own: char| own.is_whitespace() || own == '\u{feff}');
            if !entry.is_empty() {
                all.push(
                    script(entry, network)
                        .map_err(|reason| wrong(format!("{path}, line {number}: {reason}")))?,
                );
            }
        }
        if all.len() == before && network.is_some() {
            tracing::warn!("{} has no address", printable(path));
        }
    }
    Ok(all)
}

fn read(path: &str) -> Result<String, String> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)) {
        Err(error) => Err(error.to_string()),
        Ok(length) if length as u64 > MAX_FILE_BYTES => Err("it is larger than 256 MiB".to_owned()),
        Ok(_) => decode_file(&bytes).map_err(|error| error.to_string()),
    }
}

fn script(entry: &str, network: Option<Network>) -> Result<ScriptBuf, String> {
    match (entry.parse::<Address<NetworkUnchecked>>(), const_hex::decode(entry), network) {
        (Ok(address), _, Some(network)) if !address.is_valid_for_network(network) => {
            Err(format!("`{entry}` is an address of another network than the node's, which is {network}"))
        }
        (Ok(address), ..) => Ok(address.assume_checked().script_pubkey()),
        (_, Ok(bytes), _) if bytes.len() > MAX_SCRIPT_BYTES => {
            Err(format!("a script has at most {MAX_SCRIPT_BYTES} bytes"))
        }
        // Another chain's addresses start with `0x`.
        (_, Ok(bytes), _) if !entry.starts_with("0x") => script_of(bytes.into())
            .ok_or_else(|| format!("`{entry}` is hex, but no script. Is it a txid or a key?")),
        _ => Err(format!("`{entry}` is no Bitcoin address, and no script in hex")),
    }
}

/// Nobody could spend one whose last push is cut short, and what is as long as a txid, a key or its hash is far more likely that.
fn script_of(script: ScriptBuf) -> Option<ScriptBuf> {
    let is_whole = script.instructions().all(|instruction| instruction.is_ok());
    let may_be_a_key = [20, 32, 33].contains(&script.len());
    (script.is_op_return() || (is_whole && !script.is_empty() && !may_be_a_key)).then_some(script)
}
