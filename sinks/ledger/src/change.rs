//! Picks the instructions that change the ledger, and says what each does.

use archivolt_core::generation::Generation;
use archivolt_core::prelude::*;
use archivolt_token::{
    AuthorityType, LEGACY_METADATA_PROGRAM_ID, LEGACY_TOKEN_PROGRAM_ID, METADATA_PROGRAM_ID, MetadataDecoder,
    MetadataInstruction, TOKEN_PROGRAM_ID, TokenDecoder, TokenInstruction,
};

/// The programs whose instructions the ledger needs.
pub(crate) const PROGRAMS: [Pubkey; 4] =
    [TOKEN_PROGRAM_ID, LEGACY_TOKEN_PROGRAM_ID, METADATA_PROGRAM_ID, LEGACY_METADATA_PROGRAM_ID];
/// The token program's tags for multisigs, delegates, queries and anchoring.
const HARMLESS_TAGS: [u8; 9] = [2, 4, 5, 13, 20, 21, 22, 23, 24];

pub(crate) enum Change {
    NewMint {
        mint: Pubkey,
        decimals: u8,
        mint_authority: Pubkey,
        freeze_authority: Option<Pubkey>,
    },
    NewAccount {
        account: Pubkey,
        mint: Pubkey,
        owner: Pubkey,
    },
    /// A mint has no source, and a burn no destination.
    Move {
        source: Option<Pubkey>,
        destination: Option<Pubkey>,
        mint: Option<Pubkey>,
        amount: u64,
    },
    Reassign {
        account: Pubkey,
        owner: Pubkey,
    },
    SetFrozen {
        account: Pubkey,
        is_frozen: bool,
    },
    Close {
        account: Pubkey,
    },
    SetMintAuthority {
        mint: Pubkey,
        authority: Option<Pubkey>,
    },
    SetFreezeAuthority {
        mint: Pubkey,
        authority: Option<Pubkey>,
    },
    /// Only the metadata's creation names the mint.
    Label {
        metadata: Pubkey,
        mint: Option<Pubkey>,
        labels: Labels,
    },
    /// Only an account of wrapped lamports can be synced.
    Sync {
        account: Pubkey,
    },
    /// A pipe would count an instruction as undecoded if we gave it none.
    Nothing,
    /// The token program ran something that this release doesn't know, on these keys.
    Unknown {
        keys: Vec<Pubkey>,
    },
}

impl Change {
    /// The token accounts that it may change.
    pub(crate) fn accounts(&self) -> impl Iterator<Item = Pubkey> {
        let (named, others): (_, &[Pubkey]) = match *self {
            Self::Move { source, destination, .. } => {
                ([source, destination.filter(|_| destination != source)], &[])
            }
            Self::NewAccount { account, .. }
            | Self::Reassign { account, .. }
            | Self::SetFrozen { account, .. }
            | Self::Sync { account }
            | Self::Close { account } => ([Some(account), None], &[]),
            Self::Unknown { ref keys } => ([None; 2], keys),
            _ => ([None; 2], &[]),
        };
        named.into_iter().flatten().chain(others.iter().copied())
    }
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Labels {
    pub(crate) name: Option<String>,
    pub(crate) symbol: Option<String>,
    pub(crate) image: Option<String>,
}

pub(crate) struct ChangeDecoder(pub(crate) Option<Generation>);

impl InstructionDecoder<'_> for ChangeDecoder {
    type InstructionType = Change;

    fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<Change>> {
        let program_id = instruction.program_id;
        let data = if InstructionDecoder::is_for(&TokenDecoder, &program_id) {
            token_change(instruction)
        } else {
            let decoded = match self.0 {
                Some(generation) => MetadataDecoder::only(generation).decode_instruction(instruction),
                None => MetadataDecoder.decode_instruction(instruction),
            };
            metadata_change(decoded?.data)
        };
        Some(DecodedInstruction { program_id, data, accounts: Vec::new() })
    }
}

fn token_change(instruction: &Instruction) -> Change {
    use TokenInstruction::*;
    if instruction.data.first().is_some_and(|tag| HARMLESS_TAGS.contains(tag)) {
        return Change::Nothing;
    }
    let unknown = || Change::Unknown { keys: instruction.accounts.iter().map(|meta| meta.pubkey).collect() };
    let Some(decoded) = TokenDecoder.decode_instruction(instruction) else { return unknown() };
    match decoded.data {
        InitializeMint { mint, decimals, mint_authority, freeze_authority }
        | InitializeMint2 { mint, decimals, mint_authority, freeze_authority } => {
            Change::NewMint { mint, decimals, mint_authority, freeze_authority }
        }
        InitializeAccount { account, mint, owner }
        | InitializeAccount2 { account, mint, owner }
        | InitializeAccount3 { account, mint, owner } => Change::NewAccount { account, mint, owner },
        Transfer { source, destination, amount, .. } => {
            Change::Move { source: Some(source), destination: Some(destination), mint: None, amount }
        }
        TransferChecked { source, destination, mint, amount, .. } => {
            Change::Move { source: Some(source), destination: Some(destination), mint: Some(mint), amount }
        }
        MintTo { mint, account, amount, .. } | MintToChecked { mint, account, amount, .. } => {
            Change::Move { source: None, destination: Some(account), mint: Some(mint), amount }
        }
        Burn { mint, account, amount, .. } | BurnChecked { mint, account, amount, .. } => {
            Change::Move { source: Some(account), destination: None, mint: Some(mint), amount }
        }
        SetAuthority { account, authority_type, new_authority: authority, .. } => {
            match (authority_type, authority) {
                (AuthorityType::AccountOwner, Some(owner)) => Change::Reassign { account, owner },
                (AuthorityType::MintTokens, _) => Change::SetMintAuthority { mint: account, authority },
                (AuthorityType::FreezeAccount, _) => Change::SetFreezeAuthority { mint: account, authority },
                (AuthorityType::CloseAccount, _) => Change::Nothing,
                _ => unknown(),
            }
        }
        FreezeAccount { account, .. } => Change::SetFrozen { account, is_frozen: true },
        ThawAccount { account, .. } => Change::SetFrozen { account, is_frozen: false },
        CloseAccount { account, .. } => Change::Close { account },
        SyncNative { account } => Change::Sync { account },
        _ => unknown(),
    }
}

fn metadata_change(instruction: MetadataInstruction) -> Change {
    use MetadataInstruction::*;
    match instruction {
        CreateMetadata { mint, metadata, name, symbol, image, .. }
        | CreateMetadataWithAnchor { mint, metadata, name, symbol, image, .. } => {
            let labels = Labels { name: Some(name), symbol: Some(symbol), image: Some(image) };
            Change::Label { metadata, mint: Some(mint), labels }
        }
        UpdateMetadata { metadata, name, symbol, image, .. } => {
            Change::Label { metadata, mint: None, labels: Labels { name, symbol, image } }
        }
        _ => Change::Nothing,
    }
}
