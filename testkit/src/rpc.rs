//! The JSON-RPC methods.

use archivolt_core::{Hash, Pubkey};
use serde_json::{Value, json};

use crate::node::State;
use crate::{Block, Fault, wire};

type Outcome = Result<String, (i32, &'static str)>;

const NO_BLOCK: (i32, &str) = (404, "Block not found");
const BAD_PARAMS: (i32, &str) = (-32602, "Invalid params");

pub(crate) fn wants_full_block(call: &Value) -> bool {
    call["params"][1] == "full"
}

pub(crate) fn failure(id: &Value, code: i32, message: &str) -> String {
    json!({"jsonrpc": "2.0", "error": {"code": code, "message": message}, "id": id}).to_string()
}

pub(crate) fn reply(state: &mut State, call: &Value, fault: Option<&Fault>) -> String {
    let method = call["method"].as_str().unwrap_or_default();
    *state.calls.entry(method.to_owned()).or_default() += 1;
    if let Some(recorded) = &state.recorded {
        return recorded.reply(call);
    }
    match result(state, method, call, fault) {
        Ok(result) if state.behaviour.max_reply_bytes.is_some_and(|limit| result.len() > limit) => {
            failure(&call["id"], -32008, "Response is too big")
        }
        Ok(result) => {
            state.full_blocks_served += u64::from(wants_full_block(call));
            format!(r#"{{"jsonrpc":"2.0","result":{result},"id":{}}}"#, call["id"])
        }
        Err((code, message)) => failure(&call["id"], code, message),
    }
}

fn result(state: &State, method: &str, call: &Value, fault: Option<&Fault>) -> Outcome {
    let State { chain, behaviour, .. } = state;
    let params = &call["params"];
    let first = params.get(0).unwrap_or(params);
    let tip = chain.tip().saturating_sub(behaviour.lag);
    let at = |height: u64| {
        chain.block(height).filter(|_| (behaviour.pruned_below..=tip).contains(&height)).ok_or(NO_BLOCK)
    };
    let key = |value: &Value| serde_json::from_value::<Pubkey>(value.clone()).map_err(|_| BAD_PARAMS);
    let result = match method {
        "is_node_ready" => json!(true),
        "get_block_count" => json!(tip + u64::from(!behaviour.count_is_tip)),
        "get_best_block_hash" => json!(at(tip)?.hash.to_string()),
        "get_best_finalized_block_hash" if !behaviour.lacks_finality => {
            json!(at(tip.saturating_sub(behaviour.finality_depth))?.hash.to_string())
        }
        "get_block_hash" => json!(at(first.as_u64().ok_or(BAD_PARAMS)?)?.hash.to_string()),
        "get_block_by_height" => return block(state, at(first.as_u64().ok_or(BAD_PARAMS)?)?, call, fault),
        "get_block" => {
            let hash = first.as_str().and_then(|text| text.parse().ok()).ok_or(BAD_PARAMS)?;
            let found = chain.blocks().rfind(|block| block.hash == hash).ok_or(NO_BLOCK)?;
            return block(state, at(found.header.block_height)?, call, fault);
        }
        "get_processed_transaction" => {
            let txid: Hash = first.as_str().and_then(|text| text.parse().ok()).ok_or(BAD_PARAMS)?;
            let mut all = chain
                .blocks()
                .rev()
                .flat_map(|block| block.header.transactions.iter().zip(&block.transactions));
            let (_, found) = all.find(|(id, _)| **id == txid).ok_or((404, "Transaction not found"))?;
            wire::transaction(found, behaviour.legacy)
        }
        "read_account_info" => {
            let account = chain.accounts.get(&key(params)?).ok_or((404, "Account not found"))?;
            wire::account(None, account, behaviour.legacy)
        }
        "get_multiple_accounts" => {
            let keys = params.as_array().filter(|keys| keys.len() <= 100).ok_or(BAD_PARAMS)?;
            let read =
                |key: Pubkey| Some(wire::account(Some(&key), chain.accounts.get(&key)?, behaviour.legacy));
            json!(keys.iter().map(|value| key(value).map(read)).collect::<Result<Vec<_>, _>>()?)
        }
        "get_program_accounts" => {
            let program = key(first)?;
            let filters = params[1].as_array().map_or(&[][..], Vec::as_slice);
            let owned = chain.accounts.iter().filter(|(_, account)| {
                account.owner == program && filters.iter().all(|filter| passes(filter, &account.data))
            });
            owned.map(|(key, account)| json!({"pubkey": key, "account": wire::account(None, account, behaviour.legacy)})).collect()
        }
        _ => return Err((-32601, "Method not found")),
    };
    Ok(result.to_string())
}

fn passes(filter: &Value, data: &[u8]) -> bool {
    if let Some(size) = filter["DataSize"].as_u64() {
        return data.len() as u64 == size;
    }
    let offset = filter["DataContent"]["offset"].as_u64().unwrap_or(0) as usize;
    let bytes: Vec<u8> = serde_json::from_value(filter["DataContent"]["bytes"].clone()).unwrap_or_default();
    data.get(offset..).is_some_and(|rest| rest.starts_with(&bytes))
}

fn block(state: &State, block: &Block, call: &Value, fault: Option<&Fault>) -> Outcome {
    if !wants_full_block(call) {
        return Ok(wire::block_of_txids(&block.header));
    }
    let (height, legacy) = (block.header.block_height, state.behaviour.legacy);
    match fault {
        _ if state.behaviour.withheld.contains(&height) => Err(NO_BLOCK),
        Some(Fault::BlockNotFound) => Err(NO_BLOCK),
        Some(Fault::NullBlock) => Ok("null".to_owned()),
        Some(Fault::WrongHeight) => Ok(state
            .chain
            .block(height.checked_sub(1).unwrap_or(1))
            .ok_or(NO_BLOCK)?
            .full_json(legacy)
            .to_owned()),
        Some(Fault::TamperedBlock) => {
            // The count differs each time, as the damage on a real line would.
            let mut header = block.header.clone();
            header.timestamp += u128::from(state.full_blocks_served) + 1;
            Ok(wire::full_block(&header, block.transactions.get(1..).unwrap_or_default(), legacy))
        }
        _ => Ok(block.full_json(legacy).to_owned()),
    }
}
