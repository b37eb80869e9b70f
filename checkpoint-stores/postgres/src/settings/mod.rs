//! What a Postgres URL means: the same as to `psql`, with the same variables and files behind it.
//!
//! Each of libpq's parameters is honoured or refused by name. `keywords` lists them.

mod keywords;
mod passfile;
mod url;

use std::fmt;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use archivolt_core::text::printable;

use self::keywords::{KEYWORDS, Rule};
use self::url::Parameters;

const DEFAULT_PORT: u16 = 5432;
/// libpq would wait for ever.
const DEFAULT_CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
/// Where builds of libpq look for the socket when no host is given.
const SOCKET_FOLDERS: [&str; 3] = ["/var/run/postgresql", "/private/tmp", "/tmp"];
const LOGIN_METHODS: [&str; 7] = ["password", "md5", "gss", "sspi", "scram-sha-256", "oauth", "none"];

/// One of the servers that a URL lists.
pub(crate) struct Target {
    /// A name, an address, or the folder of a Unix socket. It is empty if only `address` was given.
    pub(crate) host: String,
    /// Used in place of looking the name up.
    pub(crate) address: Option<IpAddr>,
    pub(crate) port: u16,
}

pub(crate) struct Settings {
    parameters: Parameters,
    pub(crate) targets: Vec<Target>,
}

impl Settings {
    pub(crate) fn new(url: &str) -> Result<Self, String> {
        let mut given = url::parse(url.trim())?;
        let mut parameters = Parameters::new();
        for (keyword, variable, rule) in KEYWORDS {
            let from_environment = || std::env::var(variable).ok().filter(|value| !value.is_empty());
            let (value, name) = match given.remove(keyword) {
                Some(value) => (Some(value), format!("`{keyword}`")),
                None => (from_environment(), format!("`{keyword}`, which the variable {variable} sets,")),
            };
            // An empty value means the default, except where libpq expects one of some words.
            if let Some(value) = value.filter(|value| !value.is_empty() || matches!(rule, Rule::OneOf(..))) {
                parameters.insert(keyword, rule.check(value).map_err(|mistake| format!("{name} {mistake}"))?);
            }
        }
        parameters
            .entry("user")
            .or_insert_with(|| whoami::username().unwrap_or_else(|_| "postgres".to_owned()));
        let settings = Self { targets: targets(&parameters)?, parameters };
        settings.check_combinations().map(|()| settings)
    }

    fn check_combinations(&self) -> Result<(), String> {
        let methods: Vec<&str> = self.get("require_auth").iter().flat_map(|list| list.split(',')).collect();
        let negated = methods.iter().filter(|method| method.starts_with('!')).count();
        let needs_name = |target: &Target| target.host.is_empty() && self.ssl_mode() == "verify-full";
        let rules = [
            (
                methods
                    .iter()
                    .any(|method| !LOGIN_METHODS.contains(&method.strip_prefix('!').unwrap_or(method))),
                "`require_auth` lists a method that Postgres doesn't have",
            ),
            (
                negated > 0 && negated < methods.len(),
                "`require_auth` mixes methods that have a `!` with others",
            ),
            (
                self.is("sslrootcert", "system") && self.ssl_mode() != "verify-full",
                "`sslrootcert=system` needs `sslmode=verify-full`",
            ),
            (
                self.is("ssl_min_protocol_version", "tlsv1.3")
                    && self.is("ssl_max_protocol_version", "tlsv1.2"),
                "`ssl_min_protocol_version` is above `ssl_max_protocol_version`",
            ),
            (self.targets.iter().any(needs_name), "`sslmode=verify-full` needs a `host` beside `hostaddr`"),
        ];
        rules
            .into_iter()
            .find(|(is_broken, _)| *is_broken)
            .map_or(Ok(()), |(_, mistake)| Err(mistake.to_owned()))
    }

    pub(crate) fn get(&self, keyword: &str) -> Option<&str> {
        self.parameters.get(keyword).map(String::as_str)
    }

    pub(crate) fn is(&self, keyword: &str, value: &str) -> bool {
        self.get(keyword) == Some(value)
    }

    /// A number above 0. Any other means the default.
    pub(crate) fn positive(&self, keyword: &str) -> Option<u32> {
        self.get(keyword)?.parse().ok().filter(|number| *number > 0)
    }

    pub(crate) fn user(&self) -> &str {
        self.get("user").unwrap_or_default()
    }

    pub(crate) fn database(&self) -> &str {
        self.get("dbname").unwrap_or(self.user())
    }

    pub(crate) fn ssl_mode(&self) -> &str {
        match self.get("sslmode") {
            Some(mode) => mode,
            None if self.is("sslrootcert", "system") => "verify-full",
            None if self.is("requiressl", "1") => "require",
            None => "prefer",
        }
    }

    /// For each address of each host.
    pub(crate) fn connect_timeout(&self) -> Duration {
        self.positive("connect_timeout")
            .map_or(DEFAULT_CONNECT_TIMEOUT, |seconds| Duration::from_secs(seconds.max(2).into()))
    }

    /// Whether `require_auth` lets the server ask for this way to log in.
    pub(crate) fn allows_login(&self, method: &str) -> bool {
        let Some(list) = self.get("require_auth") else { return true };
        let is_listed = list.split(',').any(|listed| listed.trim_start_matches('!') == method);
        is_listed != list.starts_with('!')
    }

    /// Reads the password file each time, so that a password can be changed during a run.
    pub(crate) fn password(&self, target: &Target) -> Option<String> {
        if let Some(password) = self.get("password") {
            return Some(password.to_owned());
        }
        let path = self.get("passfile").map(PathBuf::from).or_else(|| home_file(".pgpass"))?;
        let is_default_socket = SOCKET_FOLDERS.contains(&target.host.as_str());
        let host = if is_default_socket { "localhost".to_owned() } else { target.name() };
        passfile::look_up(&path, [&host, &target.port.to_string(), self.database(), self.user()])
    }
}

/// A file in the user's home folder, if it exists.
pub(crate) fn home_file(name: &str) -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(name)).filter(|path| path.is_file())
}

fn targets(parameters: &Parameters) -> Result<Vec<Target>, String> {
    let list = |keyword: &str| -> Vec<&str> {
        parameters.get(keyword).iter().flat_map(|list| list.split(',')).collect()
    };
    let (hosts, addresses, ports) = (list("host"), list("hostaddr"), list("port"));
    let count = hosts.len().max(addresses.len()).max(1);
    if ![0, count].contains(&hosts.len()) || ![0, count].contains(&addresses.len()) {
        return Err("`host` and `hostaddr` list different numbers of servers".to_owned());
    }
    if ![0, 1, count].contains(&ports.len()) {
        return Err("`port` must have one number, or one for each host".to_owned());
    }
    let mut targets = Vec::new();
    for index in 0..count {
        let port = match ports.get(index).or(ports.first()).map_or("", |port| port.trim()) {
            "" => Some(DEFAULT_PORT),
            digits => digits.parse().ok().filter(|port| *port > 0),
        };
        let port = port.ok_or("`port` must be a number from 1 to 65535")?;
        let address =
            addresses.get(index).filter(|address| !address.is_empty()).map(|address| address.parse());
        let address = address.transpose().map_err(|_| "`hostaddr` must be an IP address")?;
        let host = match hosts.get(index).copied().unwrap_or_default() {
            "" if address.is_none() => default_host(port),
            host if host.starts_with('@') => {
                return Err("`host` names an abstract socket, which is not supported".to_owned());
            }
            host => host,
        };
        targets.push(Target { host: host.to_owned(), address, port });
    }
    Ok(targets)
}

fn default_host(port: u16) -> &'static str {
    let has_socket = |folder: &&str| Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
    SOCKET_FOLDERS.into_iter().find(has_socket).unwrap_or("localhost")
}

impl Target {
    pub(crate) fn socket(&self) -> Option<PathBuf> {
        (self.address.is_none() && self.host.starts_with('/'))
            .then(|| Path::new(&self.host).join(format!(".s.PGSQL.{}", self.port)))
    }

    pub(crate) fn name(&self) -> String {
        self.address.filter(|_| self.host.is_empty()).map_or(self.host.clone(), |address| address.to_string())
    }
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match printable(&self.name()) {
            name if name.contains(':') => write!(formatter, "[{name}]:{}", self.port),
            name => write!(formatter, "{name}:{}", self.port),
        }
    }
}
