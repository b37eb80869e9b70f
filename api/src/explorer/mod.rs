//! `/api/v1`: the routes that clients of Arch's hosted explorer call.

mod accounts;
mod balances;
mod chain;
mod export;
mod rpc;
mod tokens;

use crate::routes::Routes;

pub(crate) fn add(routes: &mut Routes) {
    routes.get(
        "/api/v1/network/stats",
        "The newest block, and how many transactions there are",
        chain::stats,
    );
    routes.get("/api/v1/blocks", "Blocks, newest first", chain::blocks);
    routes.get(
        "/api/v1/transactions/{txid}",
        "A transaction, with its log and its decoded calls",
        chain::transaction,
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
    routes.get("/api/v1/tokens/{mint}", "A token", tokens::token);
    routes.get(
        "/api/v1/tokens/{mint}/holders",
        "A token's accounts that have a balance, largest first",
        tokens::holders,
    );
    routes.get("/api/v1/tokens/{mint}/transfers", "A token's transfers, mints and burns", tokens::transfers);
    rpc::add(routes);
}
