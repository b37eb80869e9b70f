//! The compute budget program. Its tags have four bytes, where Solana's have one.

use archivolt_core::Pubkey;
use archivolt_core::collection::InstructionType;
use archivolt_core::decode::Decode;
use archivolt_core::describe::Describe;

/// The compute budget program's id.
pub const COMPUTE_BUDGET_PROGRAM_ID: Pubkey =
    Pubkey::from_str_const("ComputeBudget111111111111111111111111111111");
const ID_IN_0_5: Pubkey = Pubkey(*b"ComputeBudget1111111111111111111");

archivolt_core::__program_decoder! {
    /// Decodes the compute budget program's instructions.
    ComputeBudgetDecoder: "compute_budget" at [COMPUTE_BUDGET_PROGRAM_ID, ID_IN_0_5] => ComputeBudgetInstruction
}

/// An instruction of the compute budget program.
#[derive(Clone, Debug, PartialEq, Eq, Decode, Describe, InstructionType)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub enum ComputeBudgetInstruction {
    /// Sets the size of each program's heap.
    #[decode(discriminator = 0u32.to_le_bytes())]
    RequestHeapFrame { bytes: u32 },
    /// Sets how much the transaction may compute.
    #[decode(discriminator = 1u32.to_le_bytes())]
    SetComputeUnitLimit { units: u32 },
}
