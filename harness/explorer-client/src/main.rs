//! `explorer-client URL KEY CALLS` makes the calls in a JSON list, such as `[["token_holders", "0a0a…"]]`,
//! and prints a list of what the client read.

use anyhow::{Context, Result, bail};
use arch_indexer::ExplorerClient;
use arch_indexer::arch_indexer_core::input::{IndexedTx, InstructionNode};
use serde_json::{Value, json};

/// It is small, so that lists take several pages.
const LIMIT: u32 = 7;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let [_, url, key, calls] = &std::env::args().collect::<Vec<_>>()[..] else { bail!("give URL KEY CALLS") };
    let client = ExplorerClient::new(url.clone(), Some(key.clone()), Some("testnet".to_owned()));
    let mut results = Vec::new();
    for (name, argument) in serde_json::from_str::<Vec<(String, String)>>(calls)? {
        results.push(call(&client, &name, &argument).await.with_context(|| format!("{name} {argument}"))?);
    }
    println!("{}", json!(results));
    Ok(())
}

async fn call(client: &ExplorerClient, name: &str, argument: &str) -> Result<Value> {
    Ok(match name {
        "export_page" => export(client, argument).await?,
        "token_deltas_page" => deltas(client, argument).await?,
        "transaction_logs" => json!(client.transaction_logs(argument).await?),
        "token_account_balance" => json!(client.token_account_balance(argument).await?),
        "owner_token_balances" => json!(client.owner_token_balances(argument).await?),
        "read_account_data" => json!(client.read_account_data(argument).await?),
        "program_accounts_by_prefix" => {
            json!(client.program_accounts_by_prefix(argument, Some(&[1, 2])).await?)
        }
        "token_holders" => {
            let holders = client.token_holders(argument).await?.into_iter();
            holders.map(|holder| json!([holder.account, holder.owner, holder.balance])).collect()
        }
        "token_transfers" => {
            let moved = client.token_transfers(argument).await?.into_iter();
            moved
                .map(|one| {
                    json!([one.txid, one.ix_path, one.source, one.destination, one.amount.to_string()])
                })
                .collect()
        }
        "latest_block" => {
            let block = client.latest_block(argument.parse().ok()).await?;
            json!([block.height, block.timestamp.timestamp_micros()])
        }
        _ => bail!("there is no such call"),
    })
}

async fn export(client: &ExplorerClient, program: &str) -> Result<Value> {
    let (mut transactions, mut cursor) = (Vec::new(), None::<String>);
    loop {
        let page = client.export_page(program, 0, cursor.as_deref(), LIMIT).await?;
        transactions.extend(page.transactions.iter().map(transaction));
        cursor = page.next_cursor;
        if cursor.is_none() {
            return Ok(json!({"transactions": transactions, "complete": page.complete_through_height}));
        }
    }
}

fn transaction(read: &IndexedTx) -> Value {
    let transfers = read.token_transfers.iter();
    json!({
        "txid": read.txid,
        "block": [read.block_height, read.ts.timestamp_micros()],
        "applied": read.effects_happened(),
        "logs": read.logs,
        "calls": flatten(&read.instructions, 0),
        "transfers": transfers.map(|one| json!([one.mint, one.ix_path, one.source, one.destination, one.amount])).collect::<Value>(),
    })
}

fn flatten(calls: &[InstructionNode], depth: usize) -> Vec<Value> {
    let mut flat = Vec::new();
    for call in calls {
        flat.push(json!([depth, call.ix_path, call.program_id, call.accounts, call.data_hex]));
        flat.extend(flatten(&call.children, depth + 1));
    }
    flat
}

async fn deltas(client: &ExplorerClient, owner: &str) -> Result<Value> {
    let (mut deltas, mut cursor) = (Vec::new(), None::<String>);
    loop {
        let page = client.token_deltas_page(owner, cursor.as_deref(), LIMIT).await?;
        deltas.extend(
            page.deltas.iter().map(|one| json!([one.mint, one.delta, one.decimals, one.block_height])),
        );
        cursor = page.next_cursor;
        if cursor.is_none() {
            return Ok(deltas.into());
        }
    }
}
