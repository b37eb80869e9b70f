//! The node's JSON. `legacy` is the format up to `arch_sdk` 0.11.

use archivolt_core::Pubkey;
use archivolt_core::chain::{
    AccountInfo, Block, ProcessedTransaction, RollbackStatus, SanitizedInstruction, Status,
};
use serde_json::{Value, json};

pub(crate) fn full_block(header: &Block, transactions: &[ProcessedTransaction], legacy: bool) -> String {
    block(header, transactions.iter().map(|item| transaction(item, legacy)).collect())
}

pub(crate) fn block_of_txids(header: &Block) -> String {
    block(header, json!(header.transactions))
}

fn block(header: &Block, transactions: Value) -> String {
    // By hand, since a `Value` can't hold every u128.
    format!(
        r#"{{"transactions":{transactions},"previous_block_hash":{},"timestamp":{},"block_height":{},"bitcoin_block_height":{}}}"#,
        json!(header.previous_block_hash),
        header.timestamp,
        header.block_height,
        header.bitcoin_block_height
    )
}

pub(crate) fn transaction(transaction: &ProcessedTransaction, legacy: bool) -> Value {
    let signed = &transaction.runtime_transaction;
    let signatures: Vec<&[u8]> = signed.signatures.iter().map(|signature| &signature[..]).collect();
    let inner = |instruction: &SanitizedInstruction, height: u8| json!({"instruction": instruction, "stack_height": height});
    let inner_lists: Vec<Vec<Value>> = (transaction.inner_instructions_list.iter())
        .map(|calls| calls.iter().map(|call| inner(&call.instruction, call.stack_height)).collect())
        .collect();
    let mut wire = json!({
        "runtime_transaction": {"version": signed.version, "signatures": signatures, "message": signed.message},
        "status": match &transaction.status {
            Status::Processed => json!({"type": "processed"}),
            Status::Failed(message) => json!({"type": "failed", "message": message}),
            _ => json!({"type": if legacy { "processing" } else { "queued" }}),
        },
        "bitcoin_txid": transaction.bitcoin_txid,
        "logs": transaction.logs,
        "inner_instructions_list": inner_lists,
    });
    if legacy {
        wire["rollback_status"] = match &transaction.rollback_status {
            RollbackStatus::Rolledback(reason) => json!({"type": "rolledback", "message": reason}),
            RollbackStatus::Finalized => json!({"type": "finalized"}),
            _ => json!({"type": "notRolledback"}),
        };
    }
    wire
}

pub(crate) fn account(key: Option<&Pubkey>, account: &AccountInfo, legacy: bool) -> Value {
    let AccountInfo { lamports, owner, data, utxo, is_executable } = account;
    let mut wire =
        json!({"lamports": lamports, "owner": owner, "data": data, "is_executable": is_executable});
    if legacy {
        wire["utxo"] = utxo.clone().unwrap_or_else(|| format!("{}:0", "0".repeat(64))).into();
    }
    if let Some(key) = key {
        wire["key"] = json!(key);
    }
    wire
}
