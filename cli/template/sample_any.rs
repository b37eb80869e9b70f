//! The calls of the simulated chain.

use archivolt_testkit::Call;

use crate::program::Instruction;

/// One of the program's instructions, with zeros for its accounts and arguments. Make those that you
/// index, in the form `Instruction::Name { accounts: accounts::Name { … }, args: args::Name { … } }`.
pub fn call(_number: u64) -> Call {
    Call::of(&Instruction::default())
}
