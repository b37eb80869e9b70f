//! Reports the Bitcoin block that settled each Arch transaction, in the view `settlements`.
//!
//! It shows the parts together: a datasource for each chain, the Bitcoin provider, checkpoints in
//! Postgres, and Prometheus metrics. The Bitcoin node needs `txindex=1`.
//!
//! ```sh
//! cargo run -p settlement -- --rpc http://127.0.0.1:9002 --db postgres://localhost/arch \
//!     --bitcoin-rpc http://user:password@127.0.0.1:8332 --bitcoin-from 900000
//! ```

use std::sync::Arc;

use archivolt_arch_rpc::ArchRpcDatasource;
use archivolt_bitcoind::{BitcoindClient, BitcoindDatasource};
use archivolt_core::datasource::{BitcoinBlock, Chain};
use archivolt_core::prelude::*;
use archivolt_core::transaction::TransactionProcessorInputType;
use archivolt_postgres::{PostgresStore, sqlx};
use archivolt_prometheus::PrometheusMetrics;
use clap::Parser;

#[derive(Parser)]
struct Args {
    /// The Arch node's JSON-RPC
    #[arg(long)]
    rpc: String,
    /// The last Arch block [default: no end]
    #[arg(long)]
    to: Option<u64>,
    /// http://user:password@host:port
    #[arg(long)]
    bitcoin_rpc: String,
    /// The first Bitcoin block [default: the tip]
    #[arg(long)]
    bitcoin_from: Option<u64>,
    /// The last Bitcoin block [default: no end]
    #[arg(long)]
    bitcoin_to: Option<u64>,
    /// postgres://…
    #[arg(long)]
    db: String,
    /// Where to serve /metrics
    #[arg(long, default_value = "127.0.0.1:9464")]
    metrics: String,
}

struct SaveSettling(PostgresStore);

#[async_trait]
impl Processor for SaveSettling {
    type InputType = TransactionProcessorInputType<()>;
    type OutputType = ();

    async fn process(
        &mut self,
        batch: Vec<Self::InputType>,
        metrics: Arc<MetricsCollection>,
    ) -> IndexerResult<()> {
        for (transaction, ..) in batch {
            let Some(named) = transaction.bitcoin_txid else { continue };
            // The transaction itself settles which byte order the node meant.
            let bitcoin_txid =
                transaction.bitcoin_tx.as_ref().map_or(named.into(), |found| found.compute_txid());
            sqlx::query("INSERT INTO settling VALUES ($1, $2, $3, $4)")
                .bind(transaction.height as i64)
                .bind(i64::from(transaction.position))
                .bind(transaction.txid.to_string())
                .bind(bitcoin_txid.to_string())
                .execute(&mut *self.0.transaction().await?)
                .await
                .map_err(Error::other)?;
            metrics.increment_counter("settling_transactions", 1).await?;
        }
        Ok(())
    }
}

struct SaveMined(PostgresStore);

#[async_trait]
impl Processor for SaveMined {
    type InputType = BitcoinBlock;
    type OutputType = ();

    async fn process(&mut self, blocks: Vec<BitcoinBlock>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        for BitcoinBlock { block_height, block, .. } in blocks {
            let txids: Vec<String> =
                block.txdata.iter().map(|mined| mined.compute_txid().to_string()).collect();
            let insert =
                sqlx::query("INSERT INTO mined SELECT $1, unnest($2)").bind(block_height as i64).bind(txids);
            insert.execute(&mut *self.0.transaction().await?).await.map_err(Error::other)?;
        }
        Ok(())
    }
}

struct Unwind(PostgresStore);

#[async_trait]
impl Processor for Unwind {
    type InputType = Rewind;
    type OutputType = ();

    async fn process(&mut self, rewinds: Vec<Rewind>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        for Rewind { chain, height, .. } in rewinds {
            let delete = sqlx::query(match chain {
                Chain::Bitcoin => "DELETE FROM mined WHERE bitcoin_height > $1",
                _ => "DELETE FROM settling WHERE height > $1",
            });
            delete
                .bind(height as i64)
                .execute(&mut *self.0.transaction().await?)
                .await
                .map_err(Error::other)?;
        }
        Ok(())
    }
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let args = Args::parse();
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let (store, bitcoind) = (PostgresStore::new(&args.db)?, BitcoindClient::new(&args.bitcoin_rpc)?);
    sqlx::raw_sql(include_str!("schema.sql"))
        .execute(&mut store.connect().await?)
        .await
        .map_err(Error::other)?;

    let bitcoin = BitcoindDatasource::new(bitcoind.clone()).confirmations(1);
    Pipeline::builder()
        .name("settlement")
        .datasource(ArchRpcDatasource::new(&args.rpc)?.to_height(args.to))
        .datasource(bitcoin.from_height(args.bitcoin_from).to_height(args.bitcoin_to))
        .bitcoin_datasource(bitcoind)
        .checkpoint_store(store.clone())
        .metrics(Arc::new(PrometheusMetrics::serve(&args.metrics).await?))
        .transaction(SaveSettling(store.clone()), None)
        .bitcoin_blocks(SaveMined(store.clone()))
        .rewinds(Unwind(store.clone()))
        .build()?
        .run()
        .await?;

    let latest = "SELECT txid, bitcoin_height FROM settlements ORDER BY height DESC, position DESC LIMIT 20";
    let rows: Vec<(String, Option<i64>)> =
        sqlx::query_as(latest).fetch_all(&mut store.connect().await?).await.map_err(Error::other)?;
    for (txid, height) in rows {
        println!(
            "{txid} {}",
            height.map_or("is not settled yet".to_owned(), |height| format!(
                "settled in Bitcoin block {height}"
            ))
        );
    }
    Ok(())
}
