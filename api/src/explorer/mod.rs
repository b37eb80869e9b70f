//! `/api/v1`: the routes that clients of Arch's hosted explorer call.

mod accounts;
mod balances;
mod calls;
mod chain;
mod export;
mod rows;
mod rpc;
mod search;
mod statistics;
mod tokens;
mod transactions;

pub(crate) use self::search::Search;
use crate::routes::Routes;

pub(crate) fn add(routes: &mut Routes) {
    routes.get(
        "/api/v1/network/stats",
        "The newest block, and how many transactions there are",
        statistics::stats,
    );
    routes.get(
        "/api/v1/network/stats/historical",
        "The blocks of the last hours or days",
        statistics::historical,
    );
    routes.get(
        "/api/v1/network/transaction-volume",
        "The transactions of each of 30 days",
        statistics::volume,
    );
    routes.get("/api/v1/programs", "Programs, with the last called first", statistics::programs);
    routes.get(
        "/api/v1/programs/activity-trend",
        "The busiest programs' transactions by the hour",
        statistics::trend,
    );
    routes.get("/api/v1/blocks", "Blocks, newest first", chain::blocks);
    routes.get("/api/v1/blocks/height/{height}", "A block", chain::at_height);
    routes.get("/api/v1/blocks/{hash}", "A block, with its transactions", chain::with_hash);
    routes.get("/api/v1/search", "All that a text may name", search::find);
    routes.get("/api/v1/transactions", "Transactions, newest first", transactions::list);
    routes.get(
        "/api/v1/transactions/{txid}",
        "A transaction, with its log and its decoded calls",
        transactions::one,
    );
    routes.get(
        "/api/v1/transactions/{txid}/tree",
        "A transaction's calls, each with those that it made",
        calls::tree,
    );
    routes.get(
        "/api/v1/transactions/{txid}/instructions",
        "A transaction's top-level calls",
        calls::top_level,
    );
    routes.get("/api/v1/transactions/{txid}/execution", "How a transaction ran", transactions::execution);
    routes.get(
        "/api/v1/transactions/{txid}/participants",
        "A transaction's keys, in order",
        transactions::participants,
    );
    routes.get(
        "/api/v1/programs/{id}/transactions/export",
        "Every transaction that calls a program at any depth, oldest first",
        export::page,
    );
    routes.get("/api/v1/accounts/{key}", "How active an address has been", accounts::account);
    for path in ["/api/v1/accounts/{key}/transactions", "/api/v1/accounts/{key}/transactions/v2"] {
        routes.get(path, "An address's transactions, newest first", accounts::transactions);
    }
    routes.get(
        "/api/v1/accounts/{key}/state",
        "An account's last reading at or below a block",
        accounts::state,
    );
    routes.get("/api/v1/accounts/{key}/tokens", "What an owner holds, for a wallet", balances::wallet);
    routes.get(
        "/api/v1/accounts/{key}/token-balances",
        "What an owner or a token account holds",
        balances::list,
    );
    routes.get(
        "/api/v1/accounts/{key}/token-transfers/deltas",
        "The changes that add up to an owner's balances, newest first",
        balances::deltas,
    );
    for path in ["/api/v1/tokens", "/api/v1/tokens/leaderboard"] {
        routes.get(path, "Tokens, with the most widely held first", tokens::list);
    }
    routes.get("/api/v1/tokens/{mint}", "A token", tokens::token);
    routes.get(
        "/api/v1/tokens/{mint}/holders",
        "A token's accounts that have a balance, largest first",
        tokens::holders,
    );
    routes.get("/api/v1/tokens/{mint}/transfers", "A token's transfers, mints and burns", tokens::transfers);
    routes.get(
        "/api/v1/tokens/{mint}/analytics",
        "A token's transfers, in all and by the day",
        statistics::analytics,
    );
    rpc::add(routes);
}
