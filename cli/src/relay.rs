//! `archivolt relay`, and the stream that it writes.

use std::sync::Arc;
use std::time::Duration;

use archivolt_core::prelude::*;
use archivolt_nats::{NatsDatasource, NatsStream, Publisher};

use crate::args::{Heights, Nats, Relay};
use crate::progress::Progress;
use crate::terminal::Terminal;

#[derive(Clone)]
pub(crate) struct Stream(NatsStream);

impl Stream {
    pub(crate) fn of(args: &Nats) -> IndexerResult<Option<Self>> {
        let Some(urls) = &args.nats else { return Ok(None) };
        let mut stream = NatsStream::new(urls)?.name(&args.nats_stream)?;
        if let Some(file) = &args.nats_creds {
            stream = stream.credentials(file);
        }
        if let Some(file) = &args.nats_ca {
            stream = stream.root_certificates(file);
        }
        if let (Some(certificate), Some(key)) = (&args.nats_cert, &args.nats_key) {
            stream = stream.client_certificate(certificate, key);
        }
        Ok(Some(Self(stream)))
    }

    pub(crate) fn blocks(self, heights: Heights, stall_after: Duration) -> NatsDatasource {
        NatsDatasource::new(self.0).stall_after(stall_after).from_height(heights.from).to_height(heights.to)
    }
}

pub(crate) async fn run(args: Relay, terminal: &Terminal) -> IndexerResult<()> {
    let (Some(client), Some(Stream(stream))) = (args.arch.client()?, Stream::of(&args.nats)?) else {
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
