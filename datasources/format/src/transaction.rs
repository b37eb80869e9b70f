//! A transaction as it is stored. It has types of its own, so that no change to core's or to
//! `arch_program`'s can change the format.

use archivolt_core::chain::{
    ArchMessage, InnerInstruction, MessageHeader, ProcessedTransaction, RollbackStatus, RuntimeTransaction,
    SanitizedInstruction, Status,
};
use archivolt_core::datasource::TransactionUpdate;
use archivolt_core::{Hash, Pubkey};
use borsh::{BorshDeserialize, BorshSerialize};

/// The program's index, the accounts' indexes, and the data.
type Call = (u8, Vec<u8>, Vec<u8>);

#[derive(Debug, PartialEq, BorshSerialize, BorshDeserialize)]
pub struct Transaction {
    txid: [u8; 32],
    position: u32,
    timestamp_us: u64,
    version: u32,
    signatures: Vec<[u8; 64]>,
    header: [u8; 3],
    keys: Vec<[u8; 32]>,
    recent_blockhash: [u8; 32],
    instructions: Vec<Call>,
    /// Each call with its stack height.
    inner: Vec<Vec<(u8, Call)>>,
    outcome: Outcome,
    standing: Standing,
    bitcoin_txid: Option<[u8; 32]>,
    logs: Vec<String>,
}

#[derive(Debug, PartialEq, BorshSerialize, BorshDeserialize)]
enum Outcome {
    Queued,
    Processed,
    Failed(String),
}

#[derive(Debug, PartialEq, BorshSerialize, BorshDeserialize)]
enum Standing {
    Stands,
    RolledBack(String),
    Finalized,
}

impl From<TransactionUpdate> for Transaction {
    fn from(TransactionUpdate { transaction, txid, position, timestamp_us, .. }: TransactionUpdate) -> Self {
        let RuntimeTransaction { version, signatures, message } = transaction.runtime_transaction;
        let ArchMessage { header, account_keys, recent_blockhash, instructions } = message;
        let call = |call: SanitizedInstruction| (call.program_id_index, call.accounts, call.data);
        let calls = |list: Vec<InnerInstruction>| {
            list.into_iter().map(|inner| (inner.stack_height, call(inner.instruction))).collect()
        };
        Self {
            txid: txid.to_array(),
            position,
            timestamp_us,
            version,
            signatures,
            header: [
                header.num_required_signatures,
                header.num_readonly_signed_accounts,
                header.num_readonly_unsigned_accounts,
            ],
            keys: account_keys.into_iter().map(|key| key.0).collect(),
            recent_blockhash: recent_blockhash.to_array(),
            instructions: instructions.into_iter().map(call).collect(),
            inner: transaction.inner_instructions_list.into_iter().map(calls).collect(),
            outcome: match transaction.status {
                Status::Processed => Outcome::Processed,
                Status::Failed(message) => Outcome::Failed(message),
                _ => Outcome::Queued,
            },
            standing: match transaction.rollback_status {
                RollbackStatus::Rolledback(reason) => Standing::RolledBack(reason),
                RollbackStatus::Finalized => Standing::Finalized,
                _ => Standing::Stands,
            },
            bitcoin_txid: transaction.bitcoin_txid.map(|txid| txid.to_array()),
            logs: transaction.logs,
        }
    }
}

impl Transaction {
    pub(crate) fn position_if_rolled_back(&self) -> Option<u32> {
        matches!(self.standing, Standing::RolledBack(_)).then_some(self.position)
    }

    pub fn into_update(self, height: u64) -> TransactionUpdate {
        let call = |(program_id_index, accounts, data): Call| SanitizedInstruction {
            program_id_index,
            accounts,
            data,
        };
        let calls = |list: Vec<(u8, Call)>| {
            list.into_iter()
                .map(|(stack_height, inner)| InnerInstruction { instruction: call(inner), stack_height })
                .collect()
        };
        let [num_required_signatures, num_readonly_signed_accounts, num_readonly_unsigned_accounts] =
            self.header;
        let message = ArchMessage {
            header: MessageHeader {
                num_required_signatures,
                num_readonly_signed_accounts,
                num_readonly_unsigned_accounts,
            },
            account_keys: self.keys.into_iter().map(Pubkey).collect(),
            recent_blockhash: self.recent_blockhash.into(),
            instructions: self.instructions.into_iter().map(call).collect(),
        };
        let transaction = ProcessedTransaction {
            runtime_transaction: RuntimeTransaction {
                version: self.version,
                signatures: self.signatures,
                message,
            },
            status: match self.outcome {
                Outcome::Queued => Status::Queued,
                Outcome::Processed => Status::Processed,
                Outcome::Failed(message) => Status::Failed(message),
            },
            bitcoin_txid: self.bitcoin_txid.map(Hash::from),
            logs: self.logs,
            rollback_status: match self.standing {
                Standing::Stands => RollbackStatus::NotRolledback,
                Standing::RolledBack(reason) => RollbackStatus::Rolledback(reason),
                Standing::Finalized => RollbackStatus::Finalized,
            },
            inner_instructions_list: self.inner.into_iter().map(calls).collect(),
        };
        TransactionUpdate {
            transaction,
            txid: self.txid.into(),
            height,
            position: self.position,
            timestamp_us: self.timestamp_us,
        }
    }
}
