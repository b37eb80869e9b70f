//! Each trader's profit by first in, first out, on one asset that a pool and an order book both trade.
//! In this folder, try `cargo run -- dev`, and then <http://127.0.0.1:8080/api/tables/profits>.

use archivolt::prelude::*;
use archivolt_idl_macro::include_idl;

include_idl!(mod pool = "idl/pool.json");
include_idl!(mod book = "idl/book.json");

const SCHEMA: &str = "
    CREATE TABLE lots (trader TEXT, number BIGINT, size NUMERIC, cost NUMERIC, PRIMARY KEY (trader, number));
    CREATE TABLE profits (trader TEXT PRIMARY KEY, profit NUMERIC, sold_without_a_lot NUMERIC)";

fn main() -> std::process::ExitCode {
    App::new().handlers(Handlers::new("positions", SCHEMA).revision(1).on(swapped).on(filled)).run()
}

async fn swapped(swap: pool::events::Swapped, _: &Context, db: &mut Db) -> Handled {
    match swap.is_buy {
        true => buy(db, swap.trader, swap.size.into(), swap.quote.into()).await,
        false => sell(db, swap.trader, swap.size.into(), swap.quote.into()).await,
    }
}

async fn filled(fill: book::events::Filled, _: &Context, db: &mut Db) -> Handled {
    let quote = i128::from(fill.size) * i128::from(fill.price);
    sell(db, fill.seller, fill.size.into(), quote).await?;
    buy(db, fill.buyer, fill.size.into(), quote).await
}

async fn buy(db: &mut Db, trader: Pubkey, size: i128, cost: i128) -> Handled {
    let sql = "INSERT INTO lots SELECT $1, coalesce(max(number), 0) + 1, $2, $3 FROM lots WHERE trader = $1";
    if size > 0 {
        db.execute(sql, (trader, size, cost)).await?;
    }
    Ok(())
}

/// Uses up the oldest lots. What no lot covers was got elsewhere, so its profit is not known.
async fn sell(db: &mut Db, trader: Pubkey, size: i128, proceeds: i128) -> Handled {
    let oldest = "SELECT number, size, cost FROM lots WHERE trader = $1 ORDER BY number LIMIT 1";
    let (mut left, mut cost) = (size, 0);
    while left > 0 {
        let Some((number, held, paid)) = db.first::<(u64, i128, i128)>(oldest, trader).await? else { break };
        let sold = left.min(held);
        let its_cost = share(paid, sold, held);
        let shrink = "UPDATE lots SET size = size - $3, cost = cost - $4 WHERE trader = $1 AND number = $2";
        db.execute(shrink, (trader, number, sold, its_cost)).await?;
        db.execute("DELETE FROM lots WHERE trader = $1 AND number = $2 AND size = 0", (trader, number))
            .await?;
        (left, cost) = (left - sold, cost + its_cost);
    }
    let add = "INSERT INTO profits VALUES ($1, $2, $3) ON CONFLICT (trader) DO UPDATE
               SET profit = profits.profit + $2, sold_without_a_lot = profits.sold_without_a_lot + $3";
    db.execute(add, (trader, share(proceeds, size - left, size.max(1)) - cost, left)).await?;
    Ok(())
}

/// `amount * part / whole`, rounded down, where that product may not fit.
fn share(amount: i128, part: i128, whole: i128) -> i128 {
    amount / whole * part + ((amount % whole) as u128 * part as u128 / whole as u128) as i128
}
