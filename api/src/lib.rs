#![doc = include_str!("../README.md")]

mod access;
mod app;
mod error;
mod explorer;
mod forms;
mod limits;
mod lookup;
mod openapi;
mod pages;
mod parameters;
mod routes;
mod server;
mod stream;
mod tables;

use std::sync::Arc;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_sql::Database;
use axum::Router;

use self::access::Access;
use self::app::App;
use self::routes::Routes;
pub use self::server::Server;

/// What to serve, and to whom.
#[must_use]
pub struct Api {
    database: Database,
    access: Access,
    exposed: Vec<String>,
}

impl Api {
    /// Serves the standard tables, the ledger and the typed views to anyone. They needn't exist yet.
    pub fn new(database: impl Into<Database>) -> Self {
        Self { database: database.into(), access: Access::default(), exposed: Vec::new() }
    }

    /// All but `/healthz` and `/readyz` then need this key: in `X-API-Key`, as a bearer token, or as a
    /// browser's password.
    pub fn api_key(mut self, key: impl Into<String>) -> Self {
        self.access.key = Some(key.into());
        self
    }

    /// Lets pages of this origin, such as `https://app.example`, call the API. `*` means any.
    pub fn cors(mut self, origin: impl Into<String>) -> Self {
        self.access.origins.push(origin.into());
        self
    }

    /// Adds a table of your own to `/api/tables`. It needs a primary key.
    pub fn expose(mut self, table: impl Into<String>) -> Self {
        self.exposed.push(table.into());
        self
    }

    /// Connects once, and fails if the database or an exposed table can't be served.
    pub async fn check(&self) -> IndexerResult<()> {
        App::new(self.database.clone(), self.exposed.clone()).check().await
    }

    /// The routes, to merge with yours or to nest under a path. It fails if a setting is malformed.
    pub fn router(self) -> IndexerResult<Router> {
        Ok(self.build(Router::new())?.0)
    }

    /// Listens at `address`, such as `127.0.0.1:8080`. Off loopback and without a key, it warns.
    pub async fn listen(self, address: &str) -> IndexerResult<Server> {
        let has_key = self.access.key.is_some();
        let (router, app) = self.build(Router::new().fallback(pages::not_found))?;
        let server = Server::bind(address, router, app.closing.clone()).await?;
        if !has_key && !server.address().ip().to_canonical().is_loopback() {
            tracing::warn!(
                "listening at {} without --api-key, so anyone who can reach it can read all that is served",
                server.address()
            );
        }
        Ok(server)
    }

    fn build(self, fallback: Router<Arc<App>>) -> IndexerResult<(Router, Arc<App>)> {
        self.exposed.iter().try_for_each(|name| tables::check_name(name)).map_err(Error::Config)?;
        let app = Arc::new(App::new(self.database, self.exposed));
        let mut routes = Routes::new();
        explorer::add(&mut routes);
        tables::add(&mut routes);
        stream::add(&mut routes);
        let router = self.access.guard(routes.finish().merge(pages::router()).merge(fallback))?;
        Ok((router.with_state(Arc::clone(&app)), app))
    }
}
