//! The flags of the commands that serve.

use archivolt_sql::Database;
use clap::Args;

use super::Db;
use crate::optional::Api;

pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:8080";

#[derive(Args)]
pub(crate) struct Serve {
    #[command(flatten)]
    pub(crate) db: Db,
    /// Where to listen
    #[arg(long, env = "ARCHIVOLT_LISTEN", value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    pub(crate) listen: String,
    #[command(flatten)]
    pub(crate) served: Served,
}

#[derive(Args)]
pub(crate) struct Schema {
    #[command(flatten)]
    pub(crate) db: Db,
    /// Serve this table of your own. May be repeated
    #[arg(long, env = "ARCHIVOLT_EXPOSE", value_name = "TABLE", value_delimiter = ',')]
    expose: Vec<String>,
}

impl Schema {
    pub(crate) fn served(&self) -> Served {
        Served { expose: self.expose.clone(), ..Served::default() }
    }
}

#[derive(Args)]
pub(crate) struct Demo {
    #[command(flatten)]
    pub(crate) db: Db,
    /// Keep making blocks, and serve the API and the pages [default: 127.0.0.1:8080]
    #[arg(
        long,
        env = "ARCHIVOLT_SERVE",
        value_name = "ADDR",
        num_args = 0..=1,
        default_missing_value = DEFAULT_ADDRESS,
        help_heading = "Serving"
    )]
    pub(crate) serve: Option<String>,
    #[command(flatten)]
    pub(crate) served: Served,
}

#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Serving")]
pub(crate) struct Served {
    /// Ask for this key, in X-API-Key, as a bearer token, or as a browser's password
    #[arg(long, env = "ARCHIVOLT_API_KEY", hide_env_values = true, value_name = "KEY")]
    pub(super) api_key: Option<String>,
    /// Let pages of this origin call the API, such as https://app.example, or *. May be repeated
    #[allow(rustdoc::bare_urls)]
    #[arg(long, env = "ARCHIVOLT_CORS", value_name = "ORIGIN", value_delimiter = ',')]
    pub(super) cors: Vec<String>,
    /// Refuse requests for any name but this one, such as localhost. IP addresses are always taken. May be repeated
    #[arg(long, env = "ARCHIVOLT_ALLOW_HOST", value_name = "NAME", value_delimiter = ',')]
    pub(super) allow_host: Vec<String>,
    /// Serve this table of your own. May be repeated
    #[arg(long, env = "ARCHIVOLT_EXPOSE", value_name = "TABLE", value_delimiter = ',')]
    pub(crate) expose: Vec<String>,
    /// The path below which a proxy serves it, such as /arch
    #[arg(long, env = "ARCHIVOLT_BASE_PATH", value_name = "PATH")]
    pub(super) base_path: Option<String>,
    /// Hand this node the JSON-RPC calls that an index can't answer, such as send_transaction
    #[arg(long, env = "ARCHIVOLT_FORWARD_RPC", hide_env_values = true, value_name = "URL")]
    pub(super) forward_rpc: Option<String>,
}

impl Served {
    #[cfg(not(feature = "api"))]
    pub(crate) fn api(&self, _: &Database) -> Api {
        Api
    }

    #[cfg(feature = "api")]
    pub(crate) fn api(&self, database: &Database) -> Api {
        let mut api = Api::new(database.clone());
        api = self.api_key.iter().fold(api, Api::api_key);
        api = self.base_path.iter().fold(api, Api::base_path);
        api = self.forward_rpc.iter().fold(api, Api::forward_rpc);
        api = self.cors.iter().fold(api, Api::cors);
        api = self.allow_host.iter().fold(api, Api::allow_host);
        self.expose.iter().fold(api, Api::expose)
    }

    /// A key may be in the environment for another command's sake, so it doesn't count.
    pub(crate) fn warn_if_given(&self) {
        if *self != (Self { api_key: self.api_key.clone(), ..Self::default() }) {
            tracing::warn!(
                "--allow-host, --cors and --expose do nothing without --serve, nor do --base-path and --forward-rpc"
            );
        }
    }
}
