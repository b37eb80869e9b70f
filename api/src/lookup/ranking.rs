//! The orders of a list of tokens.

use std::cmp::Ordering;

use schemars::JsonSchema;
use serde::Deserialize;

use super::pasted;
use super::tokens::Token;

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
pub(crate) enum Ranking {
    #[default]
    #[serde(rename = "holders")]
    Holders,
    #[serde(rename = "holders:desc")]
    MostHolders,
    #[serde(rename = "holders:asc")]
    FewestHolders,
    #[serde(rename = "supply")]
    Supply,
    #[serde(rename = "supply:desc")]
    LargestSupply,
    #[serde(rename = "supply:asc")]
    SmallestSupply,
    #[serde(rename = "name")]
    Name,
    #[serde(rename = "name:asc")]
    FirstName,
    #[serde(rename = "name:desc")]
    LastName,
}

impl Ranking {
    /// What is not known comes last, and equal ones stay in their order.
    pub(crate) fn sort(self, tokens: Vec<Token>) -> Vec<Token> {
        use Ranking::*;
        let value = |token: &Token| match self {
            Holders | MostHolders | FewestHolders => token.holders.map(|count| (count, String::new())),
            Supply | LargestSupply | SmallestSupply => {
                Some((token.supply.as_ref()?.parse().ok()?, String::new()))
            }
            Name | FirstName | LastName => token.name.as_deref().map(|name| (0, pasted::fold(name))),
        };
        let is_rising = matches!(self, FewestHolders | SmallestSupply | Name | FirstName);
        let turned = |order: Ordering| if is_rising { order } else { order.reverse() };
        let mut ranked = Vec::from_iter(tokens.into_iter().map(|token| (value(&token), token)));
        ranked
            .sort_by(|(one, _), (other, _)| one.is_none().cmp(&other.is_none()).then(turned(one.cmp(other))));
        ranked.into_iter().map(|(_, token)| token).collect()
    }
}
