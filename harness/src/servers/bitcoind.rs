use std::path::PathBuf;

use archivolt_core::bitcoin::consensus::encode::{deserialize_hex, serialize_hex};
use archivolt_core::bitcoin::{
    Amount, Block, OutPoint, ScriptBuf, Transaction, TxIn, TxOut, absolute, transaction,
};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rustix::process::Signal;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Process, eventually, free_port, http, program};

/// The hash of the password `p@ss/word`, for the user `alice`.
const RPC_AUTH: &str =
    "-rpcauth=alice:0123456789abcdef$873aa8fe7aa0645b8c3814f5772d852a3e3888a7635479eb6008be229e0d02dc";

/// A node on regtest with no peers: the binary that `BITCOIND` names, or else `litecoind`, whose
/// blocks are Bitcoin's up to height 431.
pub struct Bitcoind {
    process: Option<Process>,
    folder: TempDir,
    port: u16,
    options: Vec<String>,
    /// The height of the last coinbase that was spent.
    spent: u64,
}

impl Bitcoind {
    pub async fn start(options: &[&str]) -> Self {
        let options = options.iter().map(|option| (*option).to_owned()).collect();
        let mut node =
            Self { process: None, folder: TempDir::new().unwrap(), port: free_port(), options, spent: 0 };
        node.restart().await;
        node
    }

    /// It writes a new cookie.
    pub async fn restart(&mut self) {
        if let Some(process) = self.process.take() {
            process.stop_with(Signal::TERM);
        }
        let (datadir, port) =
            (format!("-datadir={}", self.folder.path().display()), format!("-rpcport={}", self.port));
        let mut arguments =
            vec!["-regtest", "-connect=0", "-listen=0", "-dnsseed=0", "-disablewallet", "-acceptnonstdtxn"];
        arguments
            .extend([RPC_AUTH, &datadir, &port].into_iter().chain(self.options.iter().map(String::as_str)));
        let binary = std::env::var_os("BITCOIND").map_or_else(|| program("litecoind"), PathBuf::from);
        self.process = Some(Process::start(binary, &arguments));
        eventually("the Bitcoin node answers", async || {
            self.try_call("getblockcount", json!([])).await.is_some()
        })
        .await;
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    pub fn url_with_login(&self) -> String {
        self.url().replace("//", "//alice:p%40ss%2Fword@")
    }

    pub fn cookie(&self) -> String {
        self.folder.path().join("regtest/.cookie").display().to_string()
    }

    async fn try_call(&self, method: &str, params: Value) -> Option<Value> {
        let login =
            format!("Authorization: Basic {}\r\n", STANDARD.encode(std::fs::read(self.cookie()).ok()?));
        let (_, body) =
            http(self.port, "/", &login, &json!({"method": method, "params": params}).to_string()).await?;
        let mut reply: Value = serde_json::from_str(&body).ok()?;
        assert!(reply["error"].is_null() || reply["error"]["code"] == -28, "{method}: {reply}");
        reply["error"].is_null().then(|| reply["result"].take())
    }

    pub async fn call(&self, method: &str, params: Value) -> Value {
        self.try_call(method, params).await.unwrap()
    }

    /// Anyone can spend these blocks' rewards. Each call pays a new script, so no block is mined twice.
    pub async fn mine(&self, blocks: u64) {
        self.call("generatetodescriptor", json!([blocks, format!("raw(04{:08x}7551)", fastrand::u32(..))]))
            .await;
    }

    /// Puts a transaction in the mempool. It needs a reward that is 100 blocks old.
    pub async fn spend(&mut self) -> Transaction {
        self.pay(ScriptBuf::from(vec![0x51; 40])).await
    }

    /// The same, to this script.
    pub async fn pay(&mut self, script: ScriptBuf) -> Transaction {
        self.spent += 1;
        let reward = self.block(self.spent).await.txdata.remove(0);
        self.pass_on(&reward, &[], script).await
    }

    /// Spends a transaction's first output, with this witness.
    pub async fn pass_on(
        &self,
        paid: &Transaction,
        witness: &[&[u8]],
        script_pubkey: ScriptBuf,
    ) -> Transaction {
        let input = TxIn {
            previous_output: OutPoint::new(paid.compute_txid(), 0),
            witness: witness.into(),
            ..TxIn::default()
        };
        let output = TxOut { value: paid.output[0].value - Amount::from_sat(10_000), script_pubkey };
        let spend = Transaction {
            version: transaction::Version::TWO,
            lock_time: absolute::LockTime::ZERO,
            input: vec![input],
            output: vec![output],
        };
        self.call("sendrawtransaction", json!([serialize_hex(&spend)])).await;
        spend
    }

    /// Replaces the last three blocks by `blocks` new ones.
    pub async fn reorganise(&self, blocks: u64) {
        let hash = self.call("getblockhash", json!([self.tip().await - 2])).await;
        self.call("invalidateblock", json!([hash])).await;
        self.mine(blocks).await;
    }

    /// Replaces the blocks from `height` on by a longer run of empty ones. Their transactions go back to the mempool.
    pub async fn empty_from(&self, height: u64) {
        let (tip, hash) = (self.tip().await, self.call("getblockhash", json!([height])).await);
        self.call("invalidateblock", json!([hash])).await;
        for _ in height..=tip + 1 {
            self.call("generateblock", json!([format!("raw(04{:08x}7551)", fastrand::u32(..)), []])).await;
        }
    }

    pub async fn tip(&self) -> u64 {
        self.call("getblockcount", json!([])).await.as_u64().unwrap()
    }

    pub async fn block(&self, height: u64) -> Block {
        let hash = self.call("getblockhash", json!([height])).await;
        deserialize_hex(self.call("getblock", json!([hash, 0])).await.as_str().unwrap()).unwrap()
    }
}
