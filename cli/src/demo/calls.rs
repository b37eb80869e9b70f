//! Calls of Arch's own programs, as the demo's chain has them.

use archivolt_core::chain::{ProcessedTransaction, Status};
use archivolt_core::{Pubkey, borsh};
use archivolt_testkit::Call;
use archivolt_token::{ASSOCIATED_TOKEN_PROGRAM_ID, METADATA_PROGRAM_ID, TOKEN_PROGRAM_ID};

const SYSTEM: Pubkey = Pubkey([0; 32]);

/// An instruction's or an event's bytes, from a tuple that starts with its tag.
pub(super) fn data(fields: impl borsh::BorshSerialize) -> Vec<u8> {
    borsh::to_vec(&fields).unwrap_or_default()
}

fn token(name: &str, accounts: impl IntoIterator<Item = Pubkey>, data: Vec<u8>) -> Call {
    Call::new(TOKEN_PROGRAM_ID, accounts, data).logging(&format!("Instruction: {name}"))
}

pub(super) fn create_mint(mint: Pubkey, decimals: u8, issuer: Pubkey) -> Call {
    token("InitializeMint2", [mint], data((19u8, decimals, issuer.0, None::<[u8; 32]>)))
}

pub(super) fn create_metadata(
    mint: Pubkey,
    metadata: Pubkey,
    issuer: Pubkey,
    name: &str,
    symbol: &str,
) -> Call {
    let (image, description) = (format!("https://example.com/{symbol}.png"), "A token of the demo");
    let fields = (0u8, name, symbol, image, description, false);
    Call::new(METADATA_PROGRAM_ID, [issuer, SYSTEM, mint, metadata, issuer], data(fields))
}

pub(super) fn create_account(payer: Pubkey, account: Pubkey, mint: Pubkey, owner: Pubkey) -> Call {
    Call::new(ASSOCIATED_TOKEN_PROGRAM_ID, [payer, account, owner, mint, SYSTEM, TOKEN_PROGRAM_ID], [])
        .calling([token("InitializeAccount3", [account, mint], data((18u8, owner.0)))])
}

pub(super) fn transfer(source: Pubkey, destination: Pubkey, owner: Pubkey, amount: u64) -> Call {
    token("Transfer", [source, destination, owner], data((3u8, amount)))
}

pub(super) fn mint_to(mint: Pubkey, account: Pubkey, issuer: Pubkey, amount: u64) -> Call {
    token("MintTo", [mint, account, issuer], data((7u8, amount)))
}

pub(super) fn burn(account: Pubkey, mint: Pubkey, owner: Pubkey, amount: u64) -> Call {
    token("Burn", [account, mint, owner], data((8u8, amount)))
}

pub(super) fn send_lamports(payer: Pubkey, receiver: Pubkey, lamports: u64) -> Call {
    Call::new(SYSTEM, [payer, receiver], data((3u32, lamports)))
}

/// Makes a transaction one whose calls all ended with this error.
pub(super) fn fail(transaction: &mut ProcessedTransaction, code: u32) {
    let error = format!("custom program error: {code:#x}");
    for line in &mut transaction.logs {
        *line = line.replace(" success", &format!(" failed: {error}"));
    }
    transaction.status = Status::Failed(error);
}
