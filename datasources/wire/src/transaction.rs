//! A processed transaction, in either generation.

use archivolt_core::Pubkey;
use archivolt_core::chain::{
    ArchMessage, InnerInstruction, MessageHeader, ProcessedTransaction, RollbackStatus, RuntimeTransaction,
    SanitizedInstruction, Status,
};
use archivolt_core::text::printable;

use super::block::hash;
use super::{Parsed, Reader, WireError};
use crate::fields;

const USUAL_KEYS: usize = 6;
const USUAL_CALLS: usize = 4;
const USUAL_LOG_LINES: usize = 4;

pub(super) fn transaction(reader: &mut Reader) -> Parsed<ProcessedTransaction> {
    fields!(reader { runtime_transaction: signed, status: status } ? {
        bitcoin_txid: hash,
        logs: |reader| reader.list_of_about(USUAL_LOG_LINES, Reader::string),
        rollback_status: rollback_status,
        inner_instructions_list: |reader| reader.list(|reader| reader.list_of_about(USUAL_CALLS, inner_instruction)),
    });
    reader.has_seen_rollback_status |= rollback_status.is_some();
    Ok(ProcessedTransaction {
        runtime_transaction,
        status,
        bitcoin_txid,
        logs: logs.unwrap_or_default(),
        rollback_status: rollback_status.unwrap_or_default(),
        inner_instructions_list: inner_instructions_list.unwrap_or_default(),
    })
}

fn signed(reader: &mut Reader) -> Parsed<RuntimeTransaction> {
    fields!(reader {
        version: Reader::unsigned,
        signatures: |reader| reader.list(Reader::byte_array),
        message: message
    });
    Ok(RuntimeTransaction { version, signatures, message })
}

fn message(reader: &mut Reader) -> Parsed<ArchMessage> {
    fields!(reader {
        header: header,
        account_keys: |reader| reader.list_of_about(USUAL_KEYS, pubkey),
        recent_blockhash: hash,
        instructions: |reader| reader.list(instruction),
    });
    Ok(ArchMessage { header, account_keys, recent_blockhash, instructions })
}

fn header(reader: &mut Reader) -> Parsed<MessageHeader> {
    fields!(reader {
        num_required_signatures: Reader::unsigned,
        num_readonly_signed_accounts: Reader::unsigned,
        num_readonly_unsigned_accounts: Reader::unsigned,
    });
    Ok(MessageHeader {
        num_required_signatures,
        num_readonly_signed_accounts,
        num_readonly_unsigned_accounts,
    })
}

fn instruction(reader: &mut Reader) -> Parsed<SanitizedInstruction> {
    fields!(reader { program_id_index: Reader::unsigned, accounts: Reader::bytes, data: Reader::bytes });
    Ok(SanitizedInstruction { program_id_index, accounts, data })
}

fn inner_instruction(reader: &mut Reader) -> Parsed<InnerInstruction> {
    fields!(reader { instruction: instruction, stack_height: Reader::unsigned });
    Ok(InnerInstruction { instruction, stack_height })
}

pub(super) fn pubkey(reader: &mut Reader) -> Parsed<Pubkey> {
    reader.byte_array().map(Pubkey)
}

fn status(reader: &mut Reader) -> Parsed<Status> {
    if reader.eat_exactly(r#"{"type":"processed"}"#) {
        return Ok(Status::Processed);
    }
    let (name, message) = variant(reader)?;
    match name.as_str() {
        "processed" | "Processed" => Ok(Status::Processed),
        "failed" | "Failed" => Ok(Status::Failed(message)),
        "queued" | "Queued" | "processing" | "Processing" => Ok(Status::Queued),
        _ => Err(unknown("status", &name)),
    }
}

pub(super) fn rollback_status(reader: &mut Reader) -> Parsed<RollbackStatus> {
    if reader.eat_exactly(r#"{"type":"notRolledback"}"#) {
        return Ok(RollbackStatus::NotRolledback);
    }
    let (name, message) = variant(reader)?;
    match name.as_str() {
        "notRolledback" | "NotRolledback" => Ok(RollbackStatus::NotRolledback),
        "rolledback" | "Rolledback" => Ok(RollbackStatus::Rolledback(message)),
        "finalized" | "Finalized" => Ok(RollbackStatus::Finalized),
        _ => Err(unknown("rollback status", &name)),
    }
}

fn unknown(what: &str, name: &str) -> WireError {
    WireError::Shape(format!("a transaction has the unknown {what} `{}`", printable(name)).into())
}

/// The name and message of `"Name"`, `{"Name": "message"}` or `{"type": "name", "message": "…"}`.
fn variant(reader: &mut Reader) -> Parsed<(String, String)> {
    if reader.peek() == Some(b'"') {
        return Ok((reader.string()?, String::new()));
    }
    let (mut tag, mut message, mut keyed) = (None, None, None);
    reader.object(|reader, key| {
        match key {
            b"type" => tag = Some(reader.string()?),
            b"message" => message = reader.optional(Reader::string)?,
            b"Failed" | b"Rolledback" => {
                keyed = Some((String::from_utf8_lossy(key).into_owned(), reader.string()?))
            }
            _ => reader.skip()?,
        }
        Ok(())
    })?;
    reader.required(tag.map(|tag| (tag, message.unwrap_or_default())).or(keyed), "type")
}
