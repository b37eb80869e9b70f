//! Transactions just as the node gave them, and the node's JSON for them.

use std::collections::HashMap;

use archivolt_core::chain::{
    InnerInstruction, ProcessedTransaction, RollbackStatus, RuntimeTransaction, Status,
};
use archivolt_database::Place;
use serde_json::{Value, json};

use super::transactions::{KeyedStatus, StatusKind};
use crate::error::Outcome;
use crate::view::View;

pub(crate) const PARTLY_STORED: &str = "an earlier release stored this without its signatures and the order of its keys. Ask a node, or index it again";

/// It lacks those that are `PARTLY_STORED`.
pub(crate) async fn at(view: &mut View, places: &[Place]) -> Outcome<HashMap<Place, ProcessedTransaction>> {
    let found = view.coverage.whole_transactions(&mut view.session, places).await?;
    Ok(found
        .into_iter()
        .map(|own| (Place { height: own.height, position: own.position.into() }, own.transaction))
        .collect())
}

pub(crate) fn in_json(whole: &ProcessedTransaction) -> Value {
    let is_rolled_back = matches!(whole.rollback_status, RollbackStatus::Rolledback(_));
    let status = match &whole.status {
        Status::Processed => KeyedStatus::new(StatusKind::Processed, None, is_rolled_back),
        Status::Failed(message) => KeyedStatus::new(StatusKind::Failed, Some(message.clone()), false),
        _ => KeyedStatus::new(StatusKind::Queued, None, false),
    };
    let inner =
        |call: &InnerInstruction| json!({"instruction": call.instruction, "stack_height": call.stack_height});
    json!({
        "runtime_transaction": signed_in_json(&whole.runtime_transaction),
        "status": status.in_lower_case(),
        "bitcoin_txid": whole.bitcoin_txid,
        "logs": whole.logs,
        "rollback_status": rollback_in_json(&whole.rollback_status),
        "inner_instructions_list":
            Value::from_iter(whole.inner_instructions_list.iter().map(|calls| Value::from_iter(calls.iter().map(inner)))),
    })
}

pub(crate) fn signed_in_json(signed: &RuntimeTransaction) -> Value {
    let signatures = Vec::from_iter(signed.signatures.iter().map(|signature| &signature[..]));
    json!({"version": signed.version, "signatures": signatures, "message": signed.message})
}

pub(crate) fn rollback_in_json(status: &RollbackStatus) -> Value {
    match status {
        RollbackStatus::Rolledback(reason) => json!({"type": "rolledback", "message": reason}),
        RollbackStatus::Finalized => json!({"type": "finalized"}),
        _ => json!({"type": "notRolledback"}),
    }
}
