//! `archivolt relay`.

use std::sync::Arc;
use std::time::Duration;

use archivolt_core::prelude::*;
use archivolt_nats::Publisher;

use crate::args::Relay;
use crate::progress::Progress;
use crate::terminal::Terminal;

pub(crate) async fn run(args: Relay, terminal: &Terminal) -> IndexerResult<()> {
    let (Some(client), Some(stream)) = (args.arch.client()?, args.nats.stream()?) else {
        return Err(Error::Config("a relay needs both --rpc and --nats".to_owned()));
    };
    let publisher = Publisher::new(stream, args.arch.datasource(&client, args.heights.check("--")?)?)
        .replicas(args.replicas.map(usize::from))
        .max_age(args.max_age.map(|seconds| Duration::from_secs(seconds.into())))
        .max_bytes(args.max_bytes)
        .may_start_over(args.heights.from.is_some());
    let progress = Progress::new(terminal, [("arch", args.heights.to)]).of_fetching();
    Pipeline::builder().datasource(publisher).metrics(Arc::new(progress)).build()?.run().await
}
