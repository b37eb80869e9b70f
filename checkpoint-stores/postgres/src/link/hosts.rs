//! Chooses among a URL's hosts, and refuses a pooler that doesn't keep a session together.

use std::io;

use tokio::time::timeout;

use super::dial::{Session, dial};
use super::wire::Fault;
use super::{Link, fixed};

/// Which of two clients asks in turn. A pool that hands its connections out in any order gives one
/// of them two, or both of them the same.
const POOL_TEST: [usize; 18] = [0, 0, 1, 0, 1, 1, 0, 1, 0, 0, 0, 1, 1, 1, 0, 1, 0, 0];

impl Link {
    /// A session on the first host that is as `target_session_attrs` asks, and that host's index.
    pub(super) async fn choose_host(&self) -> sqlx::Result<(usize, Session)> {
        let wishes: &[&str] = match self.settings.get("target_session_attrs").unwrap_or("any") {
            "prefer-standby" => &["standby", "any"],
            wish => &[wish],
        };
        let mut complaints = Vec::new();
        for wish in wishes {
            for host in self.host_order(wish) {
                let fault = match self.try_host(host, wish).await {
                    Ok(session) => {
                        self.memory().last_host = Some(host);
                        return Ok((host, session));
                    }
                    Err(fault) => fault,
                };
                complaints.push(match self.settings.targets.as_slice() {
                    [_] => fault.to_string(),
                    targets => format!("{}: {fault}", targets[host]),
                });
                // As in libpq, a server that turns us away ends the search.
                if !fault.is_transient() {
                    return Err(sqlx::Error::InvalidArgument(complaints.join("; ")));
                }
            }
        }
        Err(io::Error::other(complaints.join("; ")).into())
    }

    fn host_order(&self, wish: &str) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.settings.targets.len()).collect();
        if self.settings.is("load_balance_hosts", "random") {
            fastrand::shuffle(&mut order);
        }
        // There is one primary, and waiting for a dead host before it on every connection would be slow.
        if let Some(last) = self.memory().last_host.filter(|_| ["read-write", "primary"].contains(&wish)) {
            order.sort_by_key(|host| *host != last);
        }
        order
    }

    async fn try_host(&self, host: usize, wish: &str) -> Result<Session, Fault> {
        let mut session = dial(&self.settings, &self.settings.targets[host]).await?;
        let state = match wish {
            "read-write" if session.is_read_only => Some("read-only"),
            "read-only" if !session.is_read_only => Some("not read-only"),
            "primary" if session.is_standby => Some("a standby"),
            "standby" if !session.is_standby => Some("no standby"),
            _ => None,
        };
        if let Some(state) = state {
            session.wire.close().await;
            return Err(Fault::Unavailable(format!("it is {state}, and `target_session_attrs` is `{wish}`")));
        }
        let is_pooled = session.welcome.pid != session.process.pid;
        if is_pooled && !self.memory().open_hosts.contains(&host) {
            let full = |_| Fault::Unavailable("its pool has no room for a second connection".to_owned());
            timeout(self.settings.connect_timeout(), self.check_pool(host, &mut session))
                .await
                .map_err(full)??;
        }
        fixed::set_all(&mut session.wire, self.settings.get("options").unwrap_or_default())
            .await
            .map(|()| session)
    }

    /// This comes before any setting, lock or prepared statement, which would stay behind on a pooled connection.
    async fn check_pool(&self, host: usize, session: &mut Session) -> Result<(), Fault> {
        let mut other = dial(&self.settings, &self.settings.targets[host]).await?;
        let expected = [session.process.pid, other.process.pid];
        let mut is_sticky = expected[0] != expected[1];
        for turn in POOL_TEST {
            let wire = if turn == 0 { &mut session.wire } else { &mut other.wire };
            is_sticky &= wire.query("SELECT pg_backend_pid()").await? == [expected[turn].to_string()];
        }
        other.wire.close().await;
        let reason = "it is a pool in transaction or statement mode, where a pipeline's lock and its prepared statements \
                      would pass to other clients. Use `pool_mode = session`, or connect to the server itself";
        if is_sticky { Ok(()) } else { Err(Fault::Refused(reason.to_owned())) }
    }
}
