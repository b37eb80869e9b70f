//! The datasources that a job's options describe.

use std::collections::BTreeSet;
use std::path::PathBuf;

use archivolt_arch_rpc::{ArchRpcDatasource, Follow, WithAccounts};
use archivolt_archive::Archive;
use archivolt_bitcoind::BitcoindDatasource;
use archivolt_core::datasource::Resumable;
use archivolt_core::pipeline::PipelineBuilder;
use archivolt_core::prelude::*;
use archivolt_idl::IdlDecoder;
use archivolt_sql::Tables;

use super::Job;
use super::ending::{Ending, Role};
use crate::args::Heights;
use crate::optional::Stream;

impl Job {
    /// Stored blocks come again from the archive, and what that lacks from the node, or else from the relay's stream.
    pub(super) fn refetch(
        &self,
    ) -> IndexerResult<impl Fn(u64, u64) -> IndexerResult<Box<dyn Resumable>> + Send + Sync + use<>> {
        fn archived(folder: Option<&PathBuf>, blocks: impl Resumable + 'static) -> Box<dyn Resumable> {
            if let Some(folder) = folder { Box::new(Archive::new(folder, blocks)) } else { Box::new(blocks) }
        }
        let (client, stream, folder) =
            (self.client.clone(), Stream::of(&self.args.nats)?, self.args.archive.clone());
        let stall_after = self.args.arch.stall_after();
        Ok(move |first, last| match (client.clone(), stream.clone(), folder.as_ref()) {
            (Some(client), _, folder) => Ok(archived(
                folder,
                ArchRpcDatasource::with_client(client)
                    .follow(Follow::Latest)
                    .from_height(first)
                    .to_height(last),
            )),
            (None, Some(stream), folder) => Ok(archived(
                folder,
                stream.blocks(Heights { from: Some(first), to: Some(last) }, stall_after),
            )),
            (None, None, Some(folder)) => Ok(archived(None, Archive::alone(folder, Some(first), Some(last)))),
            (None, None, None) => Err(Error::Config("that takes --rpc, --nats or --archive".to_owned())),
        })
    }

    pub(super) fn with_bitcoin(&self, mut tables: Tables) -> Tables {
        let Some(blocks) = self.bitcoin.clone().map(BitcoindDatasource::new) else { return tables };
        if let Some((network, scripts)) = self.watched.clone() {
            tables = tables.watch_bitcoin(network, scripts);
        }
        if self.client.is_some() || self.args.nats.nats.is_some() || self.args.archive.is_some() {
            tables = tables.settlements();
        }
        tables.refetch_bitcoin(move |first, last| {
            Ok(Box::new(blocks.clone().confirmations(1).from_height(first).to_height(last)))
        })
    }

    /// Those of `--program` and of `--idl`.
    pub(super) fn named_programs(&self) -> BTreeSet<Pubkey> {
        self.args.program.iter().copied().chain(self.idls.iter().map(IdlDecoder::program_id)).collect()
    }

    pub(super) fn datasources(&self) -> IndexerResult<PipelineBuilder> {
        let wrong = |mistake: &str| Err(Error::Config(mistake.to_owned()));
        let (args, heights) = (&self.args, self.args.heights);
        let reached = CancellationToken::new();
        let builder = match (Stream::of(&args.nats)?, &self.node) {
            _ if args.account_history && self.named_programs().is_empty() => {
                return wrong("--account-history needs --program or --idl, to say whose accounts to keep");
            }
            (_, None) if args.account_history => {
                return wrong("--account-history needs --rpc, since accounts are read from a node");
            }
            (_, None) if args.accounts => {
                return wrong("--accounts needs --rpc, since accounts are read from a node");
            }
            (Some(_), _) if args.arch.ws.is_some() => {
                return wrong("--ws doesn't go with --nats. Give it to the relay");
            }
            (Some(stream), _) => self.archived(stream.blocks(heights, args.arch.stall_after()), &reached),
            (None, Some(node)) => self.archived(node.clone(), &reached),
            (None, None) if args.archive_keep.is_some() => {
                return wrong(
                    "--archive-keep needs --rpc or --nats, since the archive would be the only source of its blocks",
                );
            }
            (None, None) if args.archive.is_some() => {
                let folder = args.archive.clone().unwrap_or_default();
                self.arch(Archive::alone(folder, heights.from, heights.to), &reached)
            }
            (None, None) if self.bitcoin.is_none() => {
                return wrong("there is nothing to index. Give --rpc, --nats, --archive or --bitcoin-rpc");
            }
            (None, None) if heights.from.or(heights.to).is_some() => {
                return wrong(
                    "--from and --to are Arch heights. For Bitcoin, give --bitcoin-from and --bitcoin-to",
                );
            }
            (None, None) if args.tokens => {
                return wrong(
                    "the token ledger needs Arch blocks. Give --rpc, --nats or --archive, or another --name",
                );
            }
            (None, None) => Pipeline::builder(),
        };
        Ok(match &self.bitcoin {
            Some(client) => add(
                builder,
                args.bitcoin.datasource(client, args.arch.follow)?,
                args.bitcoin.bitcoin_to,
                heights.to,
                &reached,
            ),
            None => builder,
        })
    }

    fn archived(&self, blocks: impl Resumable + 'static, reached: &CancellationToken) -> PipelineBuilder {
        match &self.args.archive {
            Some(folder) => self.arch(Archive::new(folder, blocks).keep(self.args.archive_keep), reached),
            None => self.arch(blocks, reached),
        }
    }

    fn arch(&self, blocks: impl Resumable + 'static, reached: &CancellationToken) -> PipelineBuilder {
        let (end, other_end) = (self.args.heights.to, self.args.bitcoin.bitcoin_to);
        let Some(client) = self.client.clone().filter(|_| self.args.accounts) else {
            return add(Pipeline::builder(), blocks, end, other_end, reached);
        };
        let blocks = WithAccounts::new(blocks, client.clone()).programs(self.named_programs());
        add(Pipeline::builder().account_datasource(client), blocks, end, other_end, reached)
    }
}

/// Adds one chain's datasource. If it has no end and the other chain has one, it stops at that.
fn add(
    builder: PipelineBuilder,
    inner: impl Resumable + 'static,
    end: Option<u64>,
    other_end: Option<u64>,
    reached: &CancellationToken,
) -> PipelineBuilder {
    let role = if end.is_none() && other_end.is_some() { Role::Follows } else { Role::Leads };
    builder.datasource(Ending { inner, role, reached: reached.clone() })
}
