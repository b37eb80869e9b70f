//! Whatever a text may name.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::Outcome;
use crate::lookup::pasted::Pasted;
use crate::lookup::search;
use crate::parameters::{Nothing, Question};
use crate::view::View;

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Search {
    /// A height, a name, or all or the start of a txid, a block's hash, a Bitcoin txid or a key.
    #[serde(default)]
    pub(crate) q: String,
}

impl Question for Search {
    fn may_scan(&self) -> bool {
        search::may_scan(&self.q)
    }
}

/// Each `url` is the path of a page.
#[derive(Clone, Serialize, JsonSchema)]
#[serde(untagged)]
enum Hit {
    Transaction { txid: String, url: String },
    Block { height: u64, hash: String, url: String },
    Account { address: String, url: String },
    Program { program_id: String, url: String },
    Token { mint_hex: String, symbol: Option<String>, url: String },
}

/// Each has at most 20.
#[derive(Clone, Serialize, JsonSchema)]
struct Hits {
    transactions: Vec<Hit>,
    blocks: Vec<Hit>,
    accounts: Vec<Hit>,
    programs: Vec<Hit>,
    tokens: Vec<Hit>,
}

#[derive(Serialize, JsonSchema)]
struct BestGuess {
    /// Whether one thing is clearly meant.
    redirect: bool,
    url: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct SearchResults {
    query: String,
    #[serde(rename = "bestGuess")]
    best_guess: BestGuess,
    #[serde(flatten)]
    hits: Hits,
    /// The same lists.
    results: Hits,
}

pub(super) async fn find(view: &mut View, _: Nothing, Search { q }: Search) -> Outcome<SearchResults> {
    let found = search::find(view, &Pasted::new(&q)).await?;
    let url = |page: &str, id: &str| format!("{}{page}/{id}", view.root);
    let only = found.only_path().map(|path| format!("{}{path}", view.root));
    let hits = Hits {
        transactions: found
            .transactions
            .into_iter()
            .map(|txid| Hit::Transaction { url: url("tx", &txid), txid })
            .collect(),
        blocks: (found.blocks.into_iter())
            .map(|own| Hit::Block {
                url: url("block", &own.height.to_string()),
                height: own.height,
                hash: own.hash,
            })
            .collect(),
        accounts: (found.accounts.into_iter())
            .map(|key| Hit::Account { url: url("address", &key.base58), address: key.base58 })
            .collect(),
        programs: (found.programs.into_iter())
            .map(|(id, _)| Hit::Program { url: url("program", &id.base58), program_id: id.hex() })
            .collect(),
        tokens: (found.tokens.into_iter())
            .map(|own| Hit::Token {
                url: url("token", &own.mint_address),
                mint_hex: own.mint_address_hex,
                symbol: own.symbol,
            })
            .collect(),
    };
    Ok(SearchResults {
        query: q,
        best_guess: BestGuess { redirect: only.is_some(), url: only },
        results: hits.clone(),
        hits,
    })
}
