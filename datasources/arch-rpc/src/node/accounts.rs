//! The node's methods for accounts.

use std::collections::HashMap;
use std::time::Duration;

use archivolt_core::Pubkey;
use archivolt_core::chain::AccountInfo;
use archivolt_wire as wire;

use super::http::{Budget, request};
use super::{Fault, Node};

/// A node goes through all its accounts before it sends the first byte of a program's.
const SCAN_PATIENCE: Duration = Duration::from_secs(30 * 60);

/// Some of a program's accounts: those whose data starts with `prefix`, or is exactly that.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    pub(crate) prefix: Vec<u8>,
    pub(crate) is_exact: bool,
}

impl Selection {
    /// The 257 selections that together make up this one.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Self> {
        let longer = (0..=u8::MAX)
            .map(|byte| Self { prefix: [self.prefix.as_slice(), &[byte]].concat(), is_exact: false });
        longer.chain([Self { prefix: self.prefix.clone(), is_exact: true }])
    }

    fn filters(&self) -> String {
        let mut filters = Vec::new();
        if !self.prefix.is_empty() {
            filters.push(format!(r#"{{"DataContent":{{"offset":0,"bytes":{:?}}}}}"#, self.prefix));
        }
        if self.is_exact {
            filters.push(format!(r#"{{"DataSize":{}}}"#, self.prefix.len()));
        }
        if filters.is_empty() { "null".to_owned() } else { format!("[{}]", filters.join(",")) }
    }
}

impl Node {
    pub(crate) async fn program_accounts(
        &self,
        program: Pubkey,
        selection: &Selection,
    ) -> Result<Vec<(Pubkey, AccountInfo)>, Fault> {
        let call =
            request(0, "get_program_accounts", Some(&format!("[{:?},{}]", program.0, selection.filters())));
        let patience = SCAN_PATIENCE.max(self.options.timeout);
        let body = self.post(call, Budget { patience, ..self.budget() }).await?;
        let accounts = self.result(&body, |reader| reader.list(wire::program_account))?;
        match accounts.iter().find(|(_, account)| account.owner != program) {
            Some((key, _)) => {
                Err(Fault::Inconsistent(format!("it listed {key}, which another program owns")))
            }
            None => Ok(accounts),
        }
    }

    pub(crate) async fn accounts(
        &self,
        keys: &[Pubkey],
    ) -> Result<HashMap<Pubkey, Option<AccountInfo>>, Fault> {
        let params = format!("{:?}", keys.iter().map(|key| key.0).collect::<Vec<_>>());
        let read = |reader: &mut wire::Reader| reader.list(|reader| reader.optional(wire::keyed_account));
        let found = self.call("get_multiple_accounts", Some(&params), read).await?;
        // An account that is left out counts as deleted, so a short reply must not pass.
        if found.len() != keys.len() {
            return Err(Fault::Inconsistent(format!(
                "asked for {} accounts, it sent {}",
                keys.len(),
                found.len()
            )));
        }
        let mut accounts: HashMap<_, _> = keys.iter().map(|key| (*key, None)).collect();
        for (asked, found) in keys.iter().zip(found) {
            let Some((named, account)) = found else { continue };
            match accounts.get_mut(&named.unwrap_or(*asked)) {
                Some(slot @ None) => *slot = Some(account),
                Some(_) => return Err(Fault::Inconsistent("it sent one account twice".to_owned())),
                None => {
                    return Err(Fault::Inconsistent("it sent an account that was not asked for".to_owned()));
                }
            }
        }
        Ok(accounts)
    }
}
