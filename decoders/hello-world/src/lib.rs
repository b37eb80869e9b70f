#![doc = include_str!("../README.md")]

use archivolt_core::collection::InstructionType;
use archivolt_core::describe::{Describe, Describer, Description, ErrorCode};
use archivolt_core::json::{ToJson, Value, object};
use archivolt_core::prelude::*;
use archivolt_core::{bitcoin, borsh};

/// The first is the minimal program's, and the rest are the longer one's.
const ERRORS: [(u32, &str); 6] = [
    (501, "wrong_account_count"),
    (1001, "name_too_long"),
    (1002, "name_empty"),
    (1003, "invalid_characters"),
    (1004, "invalid_account_data"),
    (1005, "insufficient_fees"),
];

/// The name of one of the programs' custom errors, such as `name_too_long` for 1001.
pub fn error_name(code: u32) -> Option<&'static str> {
    ERRORS.iter().find(|(known, _)| *known == code).map(|(_, name)| *name)
}

/// The programs' one instruction. It has no discriminator.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe)]
pub struct Greet {
    /// The account that the greeting is stored in.
    #[decode(account)]
    pub account: Pubkey,
    /// Who is greeted.
    pub name: String,
    /// The Bitcoin transaction that pays the fee: raw bytes, despite the name.
    pub tx_hex: Vec<u8>,
}

impl Greet {
    /// Parses `tx_hex`. The programs fail if this is `None`.
    pub fn fee_transaction(&self) -> Option<bitcoin::Transaction> {
        bitcoin::consensus::deserialize(&self.tx_hex).ok()
    }
}

/// There is one kind of instruction, so a schema names it `()`.
impl InstructionType for Greet {
    type Type = ();

    fn get_type(&self) {}
}

/// What the programs store.
#[derive(Clone, Debug, PartialEq, Eq, Describe)]
pub enum Greeting {
    /// The minimal program's account.
    Text {
        /// `Hello <name>`.
        message: String,
    },
    /// The longer program's account.
    Record {
        /// The greeting.
        message: String,
        /// Who was last greeted.
        name: String,
        /// The height at which it was created, as the program gives it.
        created_at: u64,
        /// How many greetings it has held.
        update_count: u32,
    },
}

impl Decode for Greeting {
    fn read(data: &mut &[u8], _: &[AccountMeta]) -> Option<Self> {
        // As a Borsh length, these bytes would mean 1.8 GB, so the two forms can't be confused.
        if data.starts_with(b"Hello ") {
            return Some(Self::Text { message: str::from_utf8(std::mem::take(data)).ok()?.to_owned() });
        }
        let (message, name, created_at, update_count) = borsh::BorshDeserialize::deserialize(data).ok()?;
        Some(Self::Record { message, name, created_at, update_count })
    }
}

/// Decodes one deployment of either program.
#[derive(Clone, Copy, Debug)]
pub struct HelloWorldDecoder {
    program_id: Pubkey,
}

impl HelloWorldDecoder {
    /// A decoder for the program with this id.
    pub const fn new(program_id: Pubkey) -> Self {
        Self { program_id }
    }
}

impl InstructionDecoder<'_> for HelloWorldDecoder {
    type InstructionType = Greet;

    fn decode_instruction(&self, instruction: &Instruction) -> Option<DecodedInstruction<Greet>> {
        BorshDecoder::new(self.program_id).decode_instruction(instruction)
    }

    fn is_for(&self, program_id: &Pubkey) -> bool {
        *program_id == self.program_id
    }
}

impl AccountDecoder<'_> for HelloWorldDecoder {
    type AccountType = Greeting;

    fn decode_account(&self, account: &AccountInfo) -> Option<DecodedAccount<Greeting>> {
        BorshDecoder::new(self.program_id).decode_account(account)
    }

    fn is_for(&self, program_id: &Pubkey) -> bool {
        *program_id == self.program_id
    }
}

impl Describer for HelloWorldDecoder {
    fn program_name(&self) -> &str {
        "hello_world"
    }

    fn program_ids(&self) -> Vec<Pubkey> {
        vec![self.program_id]
    }

    fn revision(&self) -> String {
        "1".to_owned()
    }

    fn describe_instruction(&self, mut data: &[u8]) -> Option<Description<'_>> {
        let greet = Greet::read(&mut data, &[AccountMeta::new(Pubkey::default(), true)])?;
        let mut description = greet.describe();
        description.fields["fee_transaction"] =
            greet.fee_transaction().as_ref().map_or(Value::Null, transaction_json);
        Some(description)
    }

    fn describe_account(&self, data: &[u8]) -> Option<Description<'_>> {
        Description::of::<Greeting>(data)
    }

    fn errors(&self) -> Vec<ErrorCode> {
        ERRORS.iter().map(|&(code, name)| ErrorCode { code, name: name.to_owned(), message: None }).collect()
    }
}

fn transaction_json(transaction: &bitcoin::Transaction) -> Value {
    let inputs = transaction.input.iter().map(|input| input.previous_output.to_string());
    let outputs = transaction.output.iter().map(|output| {
        object([
            ("value", output.value.to_sat().to_json()),
            ("script_pubkey", output.script_pubkey.as_bytes().to_json()),
        ])
    });
    object([
        ("txid", transaction.compute_txid().to_string().into()),
        ("inputs", inputs.collect()),
        ("outputs", outputs.collect()),
    ])
}
