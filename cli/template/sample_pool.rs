//! The calls of the simulated chain.

use archivolt_core::Pubkey;
use archivolt_testkit::Call;

use crate::program::{Event, Instruction, accounts, args, types};

/// Two traders take turns, and each swap is 100 more than the last.
pub fn call(number: u64) -> Call {
    let trader = Pubkey([1 + (number % 2) as u8; 32]);
    let amount = 100 * number;
    let swap = Instruction::Swap {
        accounts: accounts::Swap { trader },
        args: args::Swap { amount },
    };
    Call::of(&swap).emitting_event(&Event::Swapped(types::Swapped { amount }))
}
