//! A transaction's calls, as a tree and as a list, in the words that wallets know.

use archivolt_core::error::Error;
use archivolt_core::text::base58;
use heck::ToUpperCamelCase;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::error::Outcome;
use crate::forms;
use crate::lookup::calls::{self, Call, Own};
use crate::lookup::{movements, tokens, transactions};
use crate::parameters::{Nothing, Txid};
use crate::view::View;

/// The calls whose `decoded` also names their first accounts, and that have `decimals` if they are the token program's.
const ACCOUNTS: [(Own, &str, &[&str]); 7] = [
    (Own::System, "transfer", &["source", "destination"]),
    (Own::Token, "transfer", &["source", "destination", "authority"]),
    (Own::Token, "transfer_checked", &["source", "mint", "destination", "authority"]),
    (Own::Token, "mint_to", &["mint", "destination", "authority"]),
    (Own::Token, "mint_to_checked", &["mint", "destination", "authority"]),
    (Own::Token, "burn", &["source", "mint", "authority"]),
    (Own::Token, "burn_checked", &["source", "mint", "authority"]),
];

#[derive(Serialize, JsonSchema)]
pub(super) struct TreeCall {
    /// Its top-level call.
    index: u64,
    /// Its place in the flat list of the calls below that, if it is one of them.
    inner_index: Option<u64>,
    /// A top-level call has 0.
    depth: usize,
    /// Both are empty if the transaction has no key at the call's index. So is such an account.
    program_id_hex: String,
    program_id_base58: String,
    program_name: Option<String>,
    accounts: Vec<String>,
    data_hex: String,
    data_len: usize,
    /// Such as `Token: Transfer`. It and `decoded` are null if the call is not decoded.
    action: Option<String>,
    /// Its arguments, as `instructions.args` has them. A transfer, a mint and a burn also name their accounts, in hex.
    decoded: Option<Value>,
    children: Vec<TreeCall>,
}

pub(super) async fn tree(view: &mut View, txid: Txid, _: Nothing) -> Outcome<Vec<TreeCall>> {
    let all = read(view, &txid, true).await?;
    Ok(calls::nest(all.into_iter().map(|call| (call.depth, call)), |call| &mut call.children))
}

pub(super) async fn top_level(view: &mut View, txid: Txid, _: Nothing) -> Outcome<Vec<TreeCall>> {
    read(view, &txid, false).await
}

async fn read(view: &mut View, txid: &Txid, has_inner: bool) -> Outcome<Vec<TreeCall>> {
    let (place, _) = transactions::with_txid(view, txid).await?;
    let all = calls::at(view, &[place], has_inner).await?.remove(&place).unwrap_or_default();
    let moved = if view.has_ledger().await? { movements::at(view, &[place]).await? } else { Vec::new() };
    let tokens = tokens::among(view, movements::mints(&moved)).await?;
    let mut shown = Vec::new();
    for (family, index) in all.chunk_by(|_, next| next.depth() > 0).zip(0..) {
        for (call, number) in family.iter().zip(0u64..) {
            let decimals =
                moved.iter().find(|own| own.ordinal == call.ordinal).and_then(|own| own.decimals(&tokens));
            shown.push(TreeCall {
                index,
                inner_index: number.checked_sub(1),
                depth: call.depth(),
                program_id_hex: forms::hex_or_empty(call.program_id),
                program_id_base58: call.program_id.as_ref().map(base58).unwrap_or_default(),
                program_name: call.program.clone(),
                accounts: call.accounts.iter().copied().map(forms::hex_or_empty).collect(),
                data_hex: const_hex::encode(&call.data),
                data_len: call.data.len(),
                action: action(call),
                decoded: decoded(call, decimals)?,
                children: Vec::new(),
            });
        }
    }
    Ok(shown)
}

/// Another program's names are in lower case, so that none can pass for a payment.
fn action(call: &Call) -> Option<String> {
    let name = call.name.as_deref()?;
    let program = match call.own_program() {
        Some(Own::System) => "System",
        Some(Own::Token) => "Token",
        Some(Own::AssociatedToken) => "Associated Token",
        _ => return Some(format!("{}: {name}", call.program.as_deref()?).to_lowercase()),
    };
    Some(format!("{program}: {}", name.to_upper_camel_case()))
}

fn decoded(call: &Call, decimals: Option<u64>) -> Outcome<Option<Value>> {
    let Some(args) = &call.args else { return Ok(None) };
    let mut args: Value = serde_json::from_str(args).map_err(Error::other)?;
    let known = ACCOUNTS
        .iter()
        .find(|(own, name, _)| call.own_program() == Some(*own) && call.name.as_deref() == Some(name));
    if let Some(((own, _, names), fields)) = known.zip(args.as_object_mut()) {
        fields.extend(
            names
                .iter()
                .zip(&call.accounts)
                .map(|(name, key)| (name.to_string(), forms::hex_or_empty(*key).into())),
        );
        if *own == Own::Token {
            fields.entry("decimals").or_insert(decimals.into());
        }
    }
    Ok(Some(args))
}
