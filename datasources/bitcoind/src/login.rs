//! Where the node is, and how to log in.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::time::Duration;

use archivolt_core::error::{Error, IndexerResult};
use archivolt_core::text::decode_file;
use bitcoincore_rpc::{Client, jsonrpc};
use percent_encoding::percent_decode_str;
use url::{Position, Url};

use crate::fault::Fault;

const TIMEOUT: Duration = Duration::from_secs(15);

pub(crate) struct Login {
    pub(crate) host: String,
    /// Without the user and password.
    url: String,
    user_and_password: (String, String),
    pub(crate) cookie: Option<PathBuf>,
}

impl Login {
    pub(crate) fn new(url: &str, cookie: Option<PathBuf>) -> IndexerResult<Self> {
        let malformed =
            |reason: &str| Error::Config(format!("the Bitcoin node's URL is malformed: {reason}"));
        if !url.starts_with("http://") {
            return Err(malformed("it must start with http://"));
        }
        let url = Url::parse(url).map_err(|error| malformed(&error.to_string()))?;
        if url[Position::BeforePath..].contains('@') {
            return Err(malformed("write `/`, `?` and `#` in the password as %2F, %3F and %23"));
        }
        let host = format!(
            "{}:{}",
            url.host_str().unwrap_or_default(),
            url.port_or_known_default().unwrap_or_default()
        );
        let decode = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let user_and_password = (decode(url.username()), decode(url.password().unwrap_or_default()));
        Ok(Self {
            url: format!("http://{host}{}", &url[Position::BeforePath..]),
            host,
            user_and_password,
            cookie,
        })
    }

    /// Blocks. It reads the cookie afresh, since the node writes a new one at each start.
    pub(crate) fn connect(&self) -> Result<Client, Fault> {
        let (user, password) = match &self.cookie {
            Some(path) => {
                read_cookie(path).map_err(|reason| Fault::Cookie(format!("{}: {reason}", path.display())))?
            }
            None => self.user_and_password.clone(),
        };
        let builder = jsonrpc::simple_http::Builder::new().timeout(TIMEOUT).auth(user, Some(password));
        let builder =
            builder.url(&self.url).map_err(|_| Fault::Unreachable("its name doesn't resolve".to_owned()))?;
        Ok(Client::from_jsonrpc(jsonrpc::Client::with_transport(builder.build())))
    }
}

fn read_cookie(path: &PathBuf) -> Result<(String, String), Box<dyn std::error::Error>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(4_096).read_to_end(&mut bytes)?;
    let text = decode_file(&bytes)?;
    let (user, password) = text.trim().split_once(':').ok_or("it doesn't hold `user:password`")?;
    Ok((user.to_owned(), password.to_owned()))
}
