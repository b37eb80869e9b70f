//! What a failure means, and which call it happened in.

use archivolt_core::Pubkey;
use archivolt_core::describe::ErrorCode;
use archivolt_core::text::parse_pubkey;
use archivolt_sql::read::Failure;
use serde_json::Value;

use super::calls::Own;
use super::transactions::{StatusKind, Summary};
use crate::error::Outcome;
use crate::view::View;

// The errors of Arch's own programs, from code 0 on, each with its name and its meaning.

/// The later codes differ between generations.
const SYSTEM: &[(&str, &str)] = &[
    ("account_already_in_use", "that account exists already"),
    ("result_with_negative_lamports", "the account has too few lamports"),
    ("invalid_program_id", "the account can't be given to that program"),
    ("invalid_account_data_length", "an account can't have data of that length"),
    ("max_seed_length_exceeded", "the seed is too long"),
    ("address_with_seed_mismatch", "the seed gives another address"),
];
const TOKEN: &[(&str, &str)] = &[
    ("not_rent_exempt", "the account has too few lamports to be free of rent"),
    ("insufficient_funds", "insufficient funds"),
    ("invalid_mint", "that is no mint"),
    ("mint_mismatch", "the account is of another mint"),
    ("owner_mismatch", "the account has another owner"),
    ("fixed_supply", "no more of this token can be minted"),
    ("already_in_use", "the account is set up already"),
    ("invalid_number_of_provided_signers", "a multisig can't have that many signers"),
    ("invalid_number_of_required_signers", "a multisig can't require that many signers"),
    ("uninitialized_state", "the account is not set up"),
    ("native_not_supported", "this can't be done with wrapped lamports"),
    ("non_native_has_balance", "an account with a balance can't be closed"),
    ("invalid_instruction", "the program can't read the instruction"),
    ("invalid_state", "the account's state doesn't allow this"),
    ("overflow", "an amount would be too large"),
    ("authority_type_not_supported", "the account has no such authority"),
    ("mint_cannot_freeze", "the mint has no freeze authority"),
    ("account_frozen", "the account is frozen"),
    ("mint_decimals_mismatch", "the mint has other decimals"),
    ("non_native_not_supported", "this can be done only with wrapped lamports"),
];
const METADATA: &[(&str, &str)] = &[
    ("invalid_mint", "that is no mint"),
    ("metadata_already_exists", "the mint has metadata already"),
    ("metadata_not_found", "the mint has no metadata"),
    ("invalid_authority", "the signer has no authority over it"),
    ("invalid_instruction_data", "the program can't read the instruction"),
    ("string_too_long", "a text is too long"),
    ("too_many_attributes", "there are too many attributes"),
];
const STAKE: &[(&str, &str)] = &[
    ("no_credits_to_redeem", "there are too few credits"),
    ("lockup_in_force", "the stake is still locked up"),
    ("already_deactivated", "the stake is inactive already"),
    ("too_soon_to_redelegate", "the stake has been delegated in this epoch"),
    ("insufficient_stake", "there is less stake than is to be split off"),
    ("merge_transient_stake", "stake that is changing can't be merged"),
    ("merge_mismatch", "the two accounts have other authorities, lockups or states"),
    ("custodian_missing", "the custodian is not named"),
    ("custodian_signature_missing", "the custodian has not signed"),
    ("insufficient_reference_votes", "the reference account has voted too seldom"),
    ("vote_address_mismatch", "the stake is delegated to another vote account"),
    ("minimum_delinquent_epochs_for_deactivation_not_met", "the validator has not been away for long enough"),
    ("insufficient_delegation", "the stake is below the least that can be delegated"),
    ("redelegate_transient_or_inactive_stake", "only active stake can be delegated anew"),
    ("redelegate_to_same_vote_account", "the stake is delegated there already"),
    (
        "redelegated_stake_must_fully_activate_before_deactivation_is_permitted",
        "the stake is not yet wholly active again",
    ),
];

fn lines(log: &Value) -> impl Iterator<Item = &str> {
    log.as_array().into_iter().flatten().filter_map(Value::as_str)
}

/// It is `None` unless the transaction failed.
pub(crate) fn of(summary: &Summary, log: &Value) -> Option<Failure> {
    let status = &summary.status.plain;
    (status.kind == StatusKind::Failed)
        .then(|| Failure::new(lines(log), status.message.as_deref().unwrap_or_default()))
}

/// Its name and its meaning, if its program is one of Arch's own or has a decoder that knows it.
pub(crate) async fn explain(view: &mut View, failure: &Failure) -> Outcome<Option<ErrorCode>> {
    let errors = match failure.program.and_then(Own::of) {
        Some(Own::System) => SYSTEM,
        Some(Own::Token) => TOKEN,
        Some(Own::Metadata) => METADATA,
        Some(Own::Stake) => STAKE,
        _ => return Ok(view.coverage.explain(&mut view.session, failure).await?),
    };
    Ok(errors.iter().zip(0..).find(|(_, code)| failure.code() == Some(u64::from(*code))).map(
        |((name, message), code)| ErrorCode {
            code,
            name: (*name).to_owned(),
            message: Some((*message).to_owned()),
        },
    ))
}

/// The number of the call that failed first, if the log says. `calls` has each one's program and depth, in execution order.
pub(crate) fn failed_call(calls: &[(Option<Pubkey>, usize)], log: &Value) -> Option<usize> {
    let (mut running, mut next) = (Vec::<Option<usize>>::new(), 0);
    for line in lines(log) {
        if let Some(failure) = Failure::in_line(line) {
            // If the call itself is not listed, it is the nearest caller that is.
            let is_own = running.last()?.is_none_or(|number| calls[number].0 == failure.program);
            return running.into_iter().flatten().next_back().filter(|_| is_own);
        }
        let Some((program, rest)) = line.strip_prefix("Program ").and_then(|rest| rest.split_once(' '))
        else {
            continue;
        };
        let Ok(program) = parse_pubkey(program) else { continue };
        if rest == "success" {
            running.pop();
        } else if rest.starts_with("invoke [") {
            // A program of the node's own may run without a line, and a failed transaction may lack some inner calls.
            let depth = running.len();
            let mut left =
                calls.iter().enumerate().skip(next).take_while(|(_, call)| depth == 0 || call.1 > 0);
            let found = left.find(|(_, call)| **call == (Some(program), depth)).map(|(number, _)| number);
            next = found.map_or(next, |number| number + 1);
            running.push(found);
        }
    }
    None
}
