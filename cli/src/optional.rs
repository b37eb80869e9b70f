//! The parts that a Cargo feature can leave out. Each then has a stand-in, which says what is missing.
//!
//! Every build has the same flags, so one project file serves them all.

#[cfg(feature = "api")]
pub(crate) use archivolt_api::{Api, Server};

#[cfg(not(feature = "api"))]
pub(crate) use self::no_api::{Api, Server};
#[cfg(not(feature = "nats"))]
pub(crate) use self::no_nats::{Stream, relay};
#[cfg(not(feature = "simulation"))]
pub(crate) use self::no_simulation::{Simulation, demo};
#[cfg(feature = "nats")]
pub(crate) use crate::relay::{Stream, run as relay};
#[cfg(feature = "simulation")]
pub(crate) use crate::{demo::run as demo, dev::simulation::Simulation};

pub(crate) fn parquet() -> archivolt_core::error::IndexerResult<archivolt_export::Format> {
    #[cfg(feature = "parquet")]
    return Ok(archivolt_export::Format::Parquet);
    #[cfg(not(feature = "parquet"))]
    lacking("parquet")
}

#[cfg(not(all(feature = "api", feature = "nats", feature = "parquet", feature = "simulation")))]
fn lacking<T>(feature: &str) -> archivolt_core::error::IndexerResult<T> {
    Err(archivolt_core::error::Error::Config(format!(
        "this program was built without the feature `{feature}` of the crate `archivolt`"
    )))
}

#[cfg(not(feature = "api"))]
mod no_api {
    use archivolt_core::error::IndexerResult;

    pub(crate) struct Api;

    pub(crate) enum Server {}

    impl Api {
        pub(crate) async fn check(&self) -> IndexerResult<()> {
            super::lacking("api")
        }

        pub(crate) async fn graphql_schema(&self) -> IndexerResult<String> {
            super::lacking("api")
        }

        pub(crate) async fn listen(self, _: &str) -> IndexerResult<Server> {
            super::lacking("api")
        }

        pub(crate) fn router(self) -> IndexerResult<()> {
            Ok(())
        }
    }

    impl Server {
        pub(crate) fn address(&self) -> std::net::SocketAddr {
            match *self {}
        }

        pub(crate) async fn run(self, _: impl Future) {}
    }
}

#[cfg(not(feature = "nats"))]
mod no_nats {
    use archivolt_core::error::IndexerResult;

    use crate::args::{Heights, Nats, Relay};

    #[derive(Clone)]
    pub(crate) enum Stream {}

    impl Stream {
        pub(crate) fn of(args: &Nats) -> IndexerResult<Option<Self>> {
            args.nats.as_ref().map(|_| super::lacking("nats")).transpose()
        }

        pub(crate) fn blocks(
            self,
            _: Heights,
            _: std::time::Duration,
        ) -> archivolt_arch_rpc::ArchRpcDatasource {
            match self {}
        }
    }

    pub(crate) async fn relay(_: Relay, _: &crate::terminal::Terminal) -> IndexerResult<()> {
        super::lacking("nats")
    }
}

#[cfg(not(feature = "simulation"))]
mod no_simulation {
    use archivolt_core::error::IndexerResult;

    use crate::args::{Demo, Index};

    pub(crate) enum Simulation {}

    impl Simulation {
        pub(crate) async fn start() -> IndexerResult<Self> {
            super::lacking("simulation")
        }

        pub(crate) fn feed(&self, _: &mut Index) {}

        pub(crate) async fn go_on_with(
            &mut self,
            _: &archivolt_sql::Database,
            _: &[archivolt_idl::IdlDecoder],
        ) -> IndexerResult<()> {
            match *self {}
        }
    }

    pub(crate) async fn demo(
        _: Demo,
        _: &[crate::Handlers],
        _: &crate::terminal::Terminal,
    ) -> IndexerResult<()> {
        super::lacking("simulation")
    }
}
