//! A benchmark of the ledger at a million transactions and accounts. Its arguments are the `archivolt`
//! binary, and the URLs of empty databases. It times queries of docs/queries.md.

use std::time::{Duration, Instant};

use apl_token::instruction::TokenInstruction::*;
use archivolt_core::Pubkey;
use archivolt_core::text::base58;
use archivolt_harness::{Process, documented_query, try_query};
use archivolt_testkit::{Call, Chain, Node, transaction};
use fastrand::Rng;
use sqlx::{AssertSqlSafe, Connection, PgConnection, SqliteConnection};

const BLOCKS: u64 = 2_000;
const PER_BLOCK: u64 = 500;
const MINTS: u64 = 10;
const OWNERS: u64 = 250_000;
/// Enough to settle all the others.
const EMPTY_BLOCKS: u64 = 1_100;
const ROUNDS: u64 = 21;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy)]
enum Role {
    Mint,
    Treasury,
    Owner,
    Account,
}

fn key(role: Role, number: u64) -> Pubkey {
    let mut rng = Rng::with_seed(number << 2 | role as u64);
    Pubkey(std::array::from_fn(|_| rng.u8(..)))
}

/// Each transaction makes an account, and pays into it from its mint's treasury.
fn chain() -> Chain {
    let (mut chain, mut rng, issuer) = (Chain::new(1), Rng::with_seed(1), key(Role::Owner, OWNERS));
    let call = |keys: &[Pubkey], data: Vec<u8>| Call::new(apl_token::id(), keys.to_vec(), data);
    chain.push((0..MINTS).map(|number| {
        let (mint, treasury) = (key(Role::Mint, number), key(Role::Treasury, number));
        let new_mint = InitializeMint2 { decimals: 6, mint_authority: issuer, freeze_authority: None.into() };
        let calls = [
            call(&[mint], new_mint.pack()),
            call(&[treasury, mint], InitializeAccount3 { owner: issuer }.pack()),
            call(&[mint, treasury, issuer], MintTo { amount: 1 << 60 }.pack()),
        ];
        transaction(issuer, calls)
    }));
    for block in 0..BLOCKS {
        chain.push((block * PER_BLOCK..(block + 1) * PER_BLOCK).map(|number| {
            let (token, account, owner) =
                (rng.u64(..MINTS), key(Role::Account, number), key(Role::Owner, number % OWNERS));
            let calls = [
                call(&[account, key(Role::Mint, token), owner], InitializeAccount.pack()),
                call(
                    &[key(Role::Treasury, token), account, issuer],
                    Transfer { amount: rng.u64(1..1 << 30) }.pack(),
                ),
            ];
            transaction(issuer, calls)
        }));
    }
    (0..EMPTY_BLOCKS).for_each(|_| _ = chain.push([]));
    chain
}

#[tokio::main]
async fn main() -> Outcome<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let (binary, urls) = words.split_first().ok_or("give the archivolt binary, and database URLs")?;
    let node = Node::start(chain()).await?;
    for url in urls {
        println!("  {}", url.split(':').next().unwrap_or_default());
        index(binary, &node, url).await?;
        let (owner, mint) = (|round| key(Role::Owner, round * 9_973), |round| key(Role::Mint, round % MINTS));
        time(url, "an owner's balances", "What does an owner", ROUNDS, owner).await?;
        time(url, "a page of holders", "Who holds", ROUNDS, mint).await?;
        time(url, "a page of an owner's transactions", "What has an address", ROUNDS, owner).await?;
        time(url, "a page of the busiest address's", "What has an address", ROUNDS, |_| apl_token::id())
            .await?;
        time(url, "all holders at half the height", "Who held", 3, mint).await?;
    }
    Ok(())
}

async fn index(binary: &str, node: &Node, url: &str) -> Outcome<()> {
    let arguments = ["index", "--tokens", "--addresses", "--rpc", &node.url(), "--db", url];
    let (started, mut indexer) = (Instant::now(), Process::start(binary, &arguments));
    let mut reached = 0;
    for goal in [BLOCKS / 10, BLOCKS / 2, BLOCKS].map(|blocks| blocks + 1) {
        let mut peak = 0;
        while reached < goal {
            tokio::time::sleep(Duration::from_millis(200)).await;
            if !indexer.is_running() {
                return Err(indexer.stderr().into());
            }
            peak = peak.max(indexer.resident_bytes() >> 20);
            let height = try_query(url, "SELECT max(height) FROM blocks").await.unwrap_or_default();
            reached = height.concat().parse().unwrap_or(0);
        }
        println!(
            "    up to {} accounts: {:.0?}, at most {peak} MB",
            (goal - 1) * PER_BLOCK,
            started.elapsed()
        );
    }
    indexer.terminate().succeeds().await;
    let found = try_query(url, "SELECT count(amount) FROM token_accounts").await?.concat();
    if found == (BLOCKS * PER_BLOCK + MINTS).to_string() {
        Ok(())
    } else {
        Err(format!("{found} accounts").into())
    }
}

/// Prints the median and the worst, on one connection, with a new statement each time.
async fn time(url: &str, name: &str, heading: &str, rounds: u64, key: impl Fn(u64) -> Pubkey) -> Outcome<()> {
    let mut times = Vec::new();
    macro_rules! run {
        ($connection:ty) => {{
            let mut connection = <$connection>::connect(url).await?;
            for round in 0..rounds {
                let value = format!("'{}'", base58(&key(round)));
                let sql = documented_query(heading).replace(":owner", &value).replace(":mint", &value);
                let (sql, started) = (sql.replace(":height", &(BLOCKS / 2).to_string()), Instant::now());
                let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut connection).await?;
                times.push((started.elapsed(), rows.len()));
            }
        }};
    }
    if url.starts_with("sqlite:") {
        run!(SqliteConnection)
    } else {
        run!(PgConnection)
    }
    times.sort();
    let ((median, rows), (worst, _)) = (times[times.len() / 2], times[times.len() - 1]);
    println!("    {name}: {rows} rows, median {median:.1?}, worst {worst:.1?}");
    Ok(())
}
