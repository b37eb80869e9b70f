//! A datasource of your own. It reads full blocks from a file, one JSON object to a line, checks
//! their links, and resumes after its checkpoint.
//!
//! ```sh
//! cargo run -p custom-datasource -- examples/custom-datasource/blocks.jsonl
//! ```

use std::path::PathBuf;
use std::sync::Arc;

use archivolt_arch_rpc::parse_block;
use archivolt_core::checkpoint::{BlockId, Cursor};
use archivolt_core::datasource::{Feed, Resumable};
use archivolt_core::{prelude::*, text::decode_file};
use archivolt_file::FileStore;
use archivolt_log::LogMetrics;
use clap::Parser;

#[derive(Parser)]
struct Args {
    /// Blocks as `get_block_by_height` returns them, in order
    file: PathBuf,
    /// Keep progress here, so that the next run takes only the new lines
    #[arg(long)]
    checkpoint: Option<PathBuf>,
}

struct BlockFile(PathBuf);

#[async_trait]
impl Resumable for BlockFile {
    async fn stream(&self, mut cursor: Option<Cursor>, feed: Feed) -> IndexerResult<()> {
        let failure = |what: String| Error::Custom(format!("{}: {what}", self.0.display()));
        let text = std::fs::read(&self.0).map_err(Error::other).and_then(|bytes| decode_file(&bytes));
        let text = text.map_err(|error| failure(error.to_string()))?;
        for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()) {
            let (block, transactions) =
                parse_block(line.as_bytes()).map_err(|error| failure(format!("line {number}: {error}")))?;
            let id = BlockId::new(block.height, block.block_hash);
            let advanced = match cursor.take() {
                None => Cursor::new(id),
                Some(saved) if block.height <= saved.height() => {
                    cursor = Some(saved);
                    continue;
                }
                Some(saved) if block.previous_block_hash != saved.last().hash => {
                    return Err(failure(format!(
                        "line {number}: it doesn't follow block {}",
                        saved.height()
                    )));
                }
                Some(mut saved) => {
                    saved.advance(id);
                    saved
                }
            };
            // The pipeline holds the first two until the third arrives, and then runs them whole.
            feed.send(Updates::BlockDetails(vec![block])).await?;
            feed.send(Updates::Transactions(transactions)).await?;
            feed.send(Updates::Checkpoint(cursor.insert(advanced).clone())).await?;
        }
        Ok(())
    }

    fn id(&self) -> DatasourceId {
        DatasourceId::new_named("block-file")
    }

    fn sends(&self) -> Vec<UpdateType> {
        vec![UpdateType::BlockDetails, UpdateType::Transaction]
    }
}

struct PrintBlocks;

#[async_trait]
impl Processor for PrintBlocks {
    type InputType = BlockDetails;
    type OutputType = ();

    async fn process(&mut self, blocks: Vec<BlockDetails>, _: Arc<MetricsCollection>) -> IndexerResult<()> {
        for block in blocks {
            println!(
                "block {} {} with {} transactions",
                block.height, block.block_hash, block.transaction_count
            );
        }
        Ok(())
    }
}

#[tokio::main]
async fn main() -> IndexerResult<()> {
    let args = Args::parse();
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    let mut builder = Pipeline::builder()
        .datasource(BlockFile(args.file))
        .block_details(PrintBlocks)
        .metrics(Arc::new(LogMetrics::new()));
    if let Some(path) = args.checkpoint {
        builder = builder.checkpoint_store(FileStore::new(path));
    }
    builder.build()?.run().await
}
