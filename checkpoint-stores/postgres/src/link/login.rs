//! Starts a session on an open connection, and logs in.

use postgres_protocol::authentication::md5_hash;
use postgres_protocol::authentication::sasl::{
    ChannelBinding, SCRAM_SHA_256, SCRAM_SHA_256_PLUS, ScramSha256,
};

use super::wire::{Fault, Wire, frame};
use crate::settings::{Settings, Target};

const PROTOCOL_3: u32 = 3 << 16;
// What the server asks for, or says, in an authentication message.
const LOGGED_IN: u32 = 0;
const CLEARTEXT: u32 = 3;
const MD5: u32 = 5;
const SASL: u32 = 10;
const SASL_CONTINUE: u32 = 11;
const SASL_FINAL: u32 = 12;

/// What a server says once it has let us in.
pub(super) struct Welcome {
    /// All its messages, up to the one that says it is ready.
    pub(super) messages: Vec<u8>,
    /// The process that it claims to be. A pooler makes one up.
    pub(super) pid: i32,
}

pub(super) struct Login<'a> {
    pub(super) wire: &'a mut Wire,
    pub(super) settings: &'a Settings,
    pub(super) target: &'a Target,
    /// The hash of the server's certificate, if the connection has one.
    pub(super) binding: Option<Vec<u8>>,
}

impl Login<'_> {
    pub(super) async fn run(mut self) -> Result<Welcome, Fault> {
        self.wire.send(None, &self.startup()).await?;
        let mut request = self.next_request().await?;
        match &request {
            (LOGGED_IN, _) => self.permit("none")?,
            (CLEARTEXT, _) => self.send_password(&self.password("password")?).await?,
            (MD5, salt) => {
                let salt = salt.as_slice().try_into().map_err(|_| Fault::unexpected())?;
                let hash = md5_hash(self.settings.user().as_bytes(), self.password("md5")?.as_bytes(), salt);
                self.send_password(&hash).await?;
            }
            (SASL, mechanisms) => self.scram(mechanisms).await?,
            _ => {
                return Err(Fault::Refused(
                    "it asks for a GSSAPI or SSPI login, which is not supported".to_owned(),
                ));
            }
        }
        if request.0 != LOGGED_IN {
            request = self.next_request().await?;
        }
        if request.0 != LOGGED_IN {
            return Err(Fault::unexpected());
        }
        let mut welcome = Welcome { messages: frame(Some(b'R'), &LOGGED_IN.to_be_bytes()), pid: 0 };
        loop {
            let (tag, body) = self.wire.receive().await?;
            welcome.messages.extend(frame(Some(tag), &body));
            match (tag, body.first_chunk()) {
                (b'K', Some(pid)) => welcome.pid = i32::from_be_bytes(*pid),
                (b'Z', _) => return Ok(welcome),
                _ => {}
            }
        }
    }

    /// Other settings come later, since PgBouncer refuses most of them here.
    fn startup(&self) -> Vec<u8> {
        let settings = self.settings;
        let name = settings.get("application_name").or(settings.get("fallback_application_name"));
        let pairs = [
            ("user", settings.user()),
            ("database", settings.database()),
            ("application_name", name.unwrap_or("archivolt")),
            ("client_encoding", "UTF8"),
        ];
        let mut body = PROTOCOL_3.to_be_bytes().to_vec();
        for (key, value) in
            pairs.into_iter().chain(settings.get("options").map(|options| ("options", options)))
        {
            body.extend([key.as_bytes(), &[0], value.as_bytes(), &[0]].concat());
        }
        body.push(0);
        body
    }

    async fn next_request(&mut self) -> Result<(u32, Vec<u8>), Fault> {
        let (tag, body) = self.wire.receive().await?;
        let (code, rest) = body.split_first_chunk().filter(|_| tag == b'R').ok_or_else(Fault::unexpected)?;
        Ok((u32::from_be_bytes(*code), rest.to_vec()))
    }

    /// Checked before anything secret is sent.
    fn permit(&self, method: &str) -> Result<(), Fault> {
        if !self.settings.allows_login(method) {
            return Err(Fault::Refused(format!(
                "it asks for the login method `{method}`, which `require_auth` forbids"
            )));
        }
        if self.settings.is("channel_binding", "require") && method != "scram-sha-256" {
            let reason = format!(
                "`channel_binding=require` needs a SCRAM login, and it asks for the method `{method}`"
            );
            return Err(Fault::Refused(reason));
        }
        Ok(())
    }

    fn password(&self, method: &str) -> Result<String, Fault> {
        self.permit(method)?;
        let missing = || {
            Fault::Refused(
                "it asks for a password. Give one in the URL, in PGPASSWORD or in ~/.pgpass".to_owned(),
            )
        };
        self.settings.password(self.target).ok_or_else(missing)
    }

    async fn send_password(&mut self, password: &str) -> Result<(), Fault> {
        Ok(self.wire.send(Some(b'p'), &[password.as_bytes(), &[0]].concat()).await?)
    }

    async fn scram(&mut self, mechanisms: &[u8]) -> Result<(), Fault> {
        let offers =
            |name: &str| mechanisms.split(|byte| *byte == 0).any(|offered| offered == name.as_bytes());
        let (mechanism, binding) =
            match self.binding.take().filter(|_| !self.settings.is("channel_binding", "disable")) {
                Some(hash) if offers(SCRAM_SHA_256_PLUS) => {
                    (SCRAM_SHA_256_PLUS, ChannelBinding::tls_server_end_point(hash))
                }
                _ if self.settings.is("channel_binding", "require") => {
                    let reason =
                        "`channel_binding=require` needs TLS, and a server and a certificate that support it";
                    return Err(Fault::Refused(reason.to_owned()));
                }
                _ if !offers(SCRAM_SHA_256) => {
                    return Err(Fault::Refused("it asks for a login other than SCRAM".to_owned()));
                }
                Some(_) => (SCRAM_SHA_256, ChannelBinding::unrequested()),
                None => (SCRAM_SHA_256, ChannelBinding::unsupported()),
            };
        let mut scram = ScramSha256::new(self.password("scram-sha-256")?.as_bytes(), binding);
        let failed =
            |error| Fault::Refused(format!("it failed to prove that it knows the password: {error}"));

        let length = (scram.message().len() as u32).to_be_bytes();
        self.wire.send(Some(b'p'), &[mechanism.as_bytes(), &[0], &length, scram.message()].concat()).await?;
        let (SASL_CONTINUE, challenge) = self.next_request().await? else { return Err(Fault::unexpected()) };
        scram.update(&challenge).map_err(failed)?;
        self.wire.send(Some(b'p'), scram.message()).await?;
        let (SASL_FINAL, proof) = self.next_request().await? else { return Err(Fault::unexpected()) };
        scram.finish(&proof).map_err(failed)
    }
}
