#![doc = include_str!("../README.md")]

mod access;
mod app;
mod base_path;
mod error;
mod explorer;
mod forms;
mod forward;
mod graphql;
mod limits;
mod lookup;
mod openapi;
mod pages;
mod parameters;
mod query;
mod routes;
mod server;
mod stream;
mod tables;
mod view;

use std::sync::Arc;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_sql::Database;
use axum::Router;
use tokio_util::sync::CancellationToken;

use self::access::Access;
use self::app::App;
use self::forward::Forwarder;
use self::routes::Routes;
pub use self::server::Server;

/// What to serve, and to whom.
#[must_use]
pub struct Api {
    database: Database,
    access: Access,
    exposed: Vec<String>,
    ending: CancellationToken,
    base_path: String,
    node: Option<String>,
}

impl Api {
    /// Serves the standard tables, the ledger and the typed views to anyone. They needn't exist yet.
    pub fn new(database: impl Into<Database>) -> Self {
        let (access, exposed, ending, base_path, node) = Default::default();
        Self { database: database.into(), access, exposed, ending, base_path, node }
    }

    /// All but `/healthz` and `/readyz` then need this key: in `X-API-Key`, as a bearer token, or as a
    /// browser's password. The stream also takes it in the parameter `api_key`.
    pub fn api_key(mut self, key: impl Into<String>) -> Self {
        self.access.key = Some(key.into());
        self
    }

    /// Lets pages of this origin, such as `https://app.example`, call the API. `*` means any.
    pub fn cors(mut self, origin: impl Into<String>) -> Self {
        self.access.origins.push(origin.into());
        self
    }

    /// Answers requests for this name, such as `localhost`. Once there is one, requests for any other
    /// are refused. Those for an IP address never are.
    pub fn allow_host(mut self, name: impl Into<String>) -> Self {
        self.access.hosts.push(name.into());
        self
    }

    /// Ends every stream and subscription when `token` is cancelled. A stream never ends by itself, so without this the
    /// graceful shutdown of a server that has our [`router`](Self::router) waits for ever.
    pub fn end_streams_on(mut self, token: CancellationToken) -> Self {
        self.ending = token;
        self
    }

    /// Adds a table of your own to `/api/tables` and to GraphQL. It needs a primary key.
    pub fn expose(mut self, table: impl Into<String>) -> Self {
        self.exposed.push(table.into());
        self
    }

    /// Says that a proxy serves it below this path, such as `/arch`. The proxy may pass that on, or take it off.
    pub fn base_path(mut self, path: impl Into<String>) -> Self {
        self.base_path = path.into();
        self
    }

    /// Hands the node at this URL the JSON-RPC calls that an index can't answer, such as `send_transaction`.
    pub fn forward_rpc(mut self, url: impl Into<String>) -> Self {
        self.node = Some(url.into());
        self
    }

    /// Connects once, and fails if the database or an exposed table can't be served.
    pub async fn check(&self) -> IndexerResult<()> {
        self.app().check().await
    }

    /// The GraphQL schema of the tables that the database now has, in GraphQL's own language.
    pub async fn graphql_schema(&self) -> IndexerResult<String> {
        let app = self.app();
        app.check().await?;
        graphql::print_schema(&app).await.map_err(|error| Error::Custom(error.error))
    }

    /// The routes, to merge with yours or to nest under a path. It fails if a setting is malformed.
    pub fn router(self) -> IndexerResult<Router> {
        Ok(self.build(Router::new())?.0)
    }

    /// Listens at `address`, such as `127.0.0.1:8080`. Off loopback and without a key, it warns.
    pub async fn listen(self, address: &str) -> IndexerResult<Server> {
        let (router, app) = self.build(Router::new().fallback(pages::not_found))?;
        let server = Server::bind(address, router, &self.access, app.closing.clone()).await?;
        if self.access.key.is_none() && !server.address().ip().to_canonical().is_loopback() {
            tracing::warn!(
                "listening at {} without --api-key, so anyone who can reach it can read all that is served",
                server.address()
            );
        }
        Ok(server)
    }

    fn app(&self) -> App {
        App::new(self.database.clone(), self.exposed.clone(), self.ending.child_token())
    }

    fn build(&self, fallback: Router<Arc<App>>) -> IndexerResult<(Router, Arc<App>)> {
        self.exposed.iter().try_for_each(|name| tables::check_name(name)).map_err(Error::Config)?;
        let mut app = self.app();
        app.forwarder = self.node.as_deref().map(Forwarder::new).transpose()?;
        let app = Arc::new(app);
        let mut routes = Routes::new();
        explorer::add(&mut routes);
        tables::add(&mut routes);
        stream::add(&mut routes);
        let router = self
            .access
            .guard(routes.finish().merge(graphql::router()).merge(pages::router()).merge(fallback))?;
        Ok((base_path::serve_below(&self.base_path, router.with_state(Arc::clone(&app)))?, app))
    }
}
