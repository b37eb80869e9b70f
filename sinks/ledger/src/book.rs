//! The fold: what each change does to mints and accounts. It does no I/O.
//!
//! Every change was applied on the chain. So where one can't have happened to the state that we hold,
//! that state is wrong, and it becomes unknown.

use archivolt_core::Pubkey;
use foldhash::HashMap;

use crate::change::{Change, Labels};

/// Wrapped lamports. Their accounts' amounts also change without a token instruction.
pub const NATIVE_MINT: Pubkey = Pubkey(*b"AplNative11111111111111111111111");

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Mint {
    pub(crate) decimals: u8,
    pub(crate) supply: Option<u64>,
    pub(crate) mint_authority: Option<Pubkey>,
    pub(crate) freeze_authority: Option<Pubkey>,
    pub(crate) labels: Labels,
    pub(crate) metadata: Option<Pubkey>,
    /// How many of its accounts have a balance. It is `None` once the balance of one is not known.
    pub(crate) holders: Option<u64>,
    pub(crate) height: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Account {
    pub(crate) mint: Pubkey,
    pub(crate) owner: Pubkey,
    pub(crate) amount: Option<u64>,
    pub(crate) is_frozen: bool,
    pub(crate) height: u64,
}

/// Those of a batch's mints and accounts that are known.
#[derive(Clone, Default)]
pub(crate) struct Book {
    pub(crate) mints: HashMap<Pubkey, Mint>,
    pub(crate) accounts: HashMap<Pubkey, Account>,
}

pub(crate) struct Movement {
    pub(crate) kind: &'static str,
    pub(crate) mint: Option<Pubkey>,
    pub(crate) source: Option<Pubkey>,
    pub(crate) destination: Option<Pubkey>,
    pub(crate) source_owner: Option<Pubkey>,
    pub(crate) destination_owner: Option<Pubkey>,
    pub(crate) amount: Option<u64>,
}

/// What one change leaves in the history.
#[derive(Default)]
pub(crate) struct Outcome {
    pub(crate) movement: Option<Movement>,
    /// Each account or mint that turned out to be wrong, and how.
    pub(crate) contradictions: Vec<(Pubkey, &'static str)>,
}

impl Outcome {
    fn contradict(&mut self, key: Pubkey, reason: &'static str) {
        if self.contradictions.iter().all(|(other, _)| *other != key) {
            self.contradictions.push((key, reason));
        }
    }
}

impl Book {
    pub(crate) fn apply(&mut self, change: &Change, height: u64) -> Outcome {
        let before: Vec<_> = change.accounts().map(|key| (key, self.accounts.get(&key).copied())).collect();
        let mut step = Step { book: self, height, outcome: Outcome::default() };
        step.take(change);
        let outcome = step.outcome;
        for (key, old) in before {
            let is_contradicted = outcome.contradictions.iter().any(|(other, _)| *other == key);
            self.count_holder(old, -1, is_contradicted);
            self.count_holder(self.accounts.get(&key).copied(), 1, is_contradicted);
        }
        // Tokens that come from or go to an account without a row are held by someone who isn't counted.
        if let Some(Movement { mint: Some(mint), source, destination, .. }) = outcome.movement
            && [source, destination].iter().flatten().any(|key| !self.accounts.contains_key(key))
            && let Some(mint) = self.mints.get_mut(&mint)
        {
            mint.holders = None;
        }
        outcome
    }

    /// Takes an account's state out of its mint's count, or puts it in. The mint's `height` stays.
    fn count_holder(&mut self, account: Option<Account>, step: i64, is_contradicted: bool) {
        let Some(account) = account else { return };
        let Some(mint) = self.mints.get_mut(&account.mint) else { return };
        mint.holders = match account.amount.filter(|_| !is_contradicted) {
            None => None,
            Some(0) => mint.holders,
            Some(_) => mint.holders.and_then(|holders| holders.checked_add_signed(step)),
        };
    }
}

struct Step<'a> {
    book: &'a mut Book,
    height: u64,
    outcome: Outcome,
}

impl Step<'_> {
    fn take(&mut self, change: &Change) {
        match *change {
            Change::NewMint { mint, decimals, mint_authority, freeze_authority } => {
                self.add_mint(mint, decimals, mint_authority, freeze_authority);
            }
            Change::NewAccount { account, mint, owner } => self.add_account(account, mint, owner),
            Change::Move { source, destination, mint, amount } => {
                self.move_tokens(source, destination, mint, amount);
            }
            Change::Reassign { account, owner } => self.reassign(account, owner),
            Change::SetFrozen { account, is_frozen } => {
                if let Some(account) = self.book.accounts.get_mut(&account) {
                    (account.is_frozen, account.height) = (is_frozen, self.height);
                }
            }
            Change::Sync { account } => {
                if let Some(account) = self.book.accounts.get_mut(&account) {
                    (account.amount, account.height) = (None, self.height);
                }
            }
            Change::Nothing => {}
            Change::Close { account } => {
                if self.book.accounts.remove(&account).is_some_and(|closed| closed.amount > Some(0)) {
                    self.outcome.contradict(account, "it was closed with a balance");
                }
            }
            Change::SetMintAuthority { mint, authority } => {
                self.edit_mint(mint, |mint| mint.mint_authority = authority);
            }
            Change::SetFreezeAuthority { mint, authority } => {
                self.edit_mint(mint, |mint| mint.freeze_authority = authority);
            }
            Change::Label { metadata, mint, ref labels } => self.label(metadata, mint, labels),
            Change::Unknown { ref keys } => keys.iter().for_each(|key| self.forget(*key)),
        }
    }

    fn add_mint(&mut self, key: Pubkey, decimals: u8, authority: Pubkey, freeze_authority: Option<Pubkey>) {
        let mint = Mint {
            decimals,
            supply: Some(0),
            mint_authority: Some(authority),
            freeze_authority,
            labels: Labels::default(),
            metadata: None,
            holders: (key != NATIVE_MINT && !self.book.mints.contains_key(&key)).then_some(0),
            height: self.height,
        };
        if self.book.mints.insert(key, mint).is_some() {
            self.outcome.contradict(key, "it was made while it existed");
        }
    }

    fn add_account(&mut self, key: Pubkey, mint: Pubkey, owner: Pubkey) {
        let amount = (mint != NATIVE_MINT).then_some(0);
        let account = Account { mint, owner, amount, is_frozen: false, height: self.height };
        if self.book.accounts.insert(key, account).is_some() {
            self.outcome.contradict(key, "it was made while it existed");
        }
    }

    fn move_tokens(
        &mut self,
        source: Option<Pubkey>,
        destination: Option<Pubkey>,
        named_mint: Option<Pubkey>,
        amount: u64,
    ) {
        let mint = self.agree_on_mint([source, destination], named_mint);
        let owner = |key: Option<Pubkey>| Some(self.book.accounts.get(&key?)?.owner);
        let (source_owner, destination_owner) = (owner(source), owner(destination));
        let kind = match (source, destination) {
            (None, _) => "mint",
            (_, None) => "burn",
            _ => "transfer",
        };
        let is_change = amount > 0 && source != destination;
        self.outcome.movement = Some(Movement {
            kind,
            mint,
            source,
            destination,
            source_owner,
            destination_owner,
            amount: Some(amount),
        });

        match source {
            Some(key) => self.adjust(key, is_change, |held| held.checked_sub(amount)),
            None => self.adjust_supply(mint, |supply| supply.checked_add(amount)),
        }
        match destination {
            Some(key) => self.adjust(key, is_change, |held| held.checked_add(amount)),
            None => self.adjust_supply(mint, |supply| supply.checked_sub(amount)),
        }
    }

    /// The program has checked that both ends are of one mint, so either tells it.
    fn agree_on_mint(&mut self, ends: [Option<Pubkey>; 2], named: Option<Pubkey>) -> Option<Pubkey> {
        let held = ends.map(|key| Some(self.book.accounts.get(&key?)?.mint));
        let mint = match held {
            _ if named.is_some() => named,
            [Some(one), Some(other)] if one != other => None,
            [one, other] => one.or(other),
        };
        for (key, its_mint) in ends.into_iter().zip(held) {
            if let Some(key) = key.filter(|_| its_mint.is_some() && its_mint != mint) {
                self.book.accounts.remove(&key);
                self.outcome.contradict(key, "it moved tokens of another mint");
            }
        }
        mint
    }

    fn adjust(&mut self, key: Pubkey, is_change: bool, adjusted: impl Fn(u64) -> Option<u64>) {
        let Some(account) = self.book.accounts.get_mut(&key) else { return };
        let amount = account.amount.and_then(adjusted);
        let contradiction = if account.is_frozen {
            Some("it moved tokens while it was frozen")
        } else if account.amount.is_some() && amount.is_none() {
            Some("its balance would be below 0, or above 2^64 - 1")
        } else {
            None
        };
        account.amount = amount;
        if let Some(reason) = contradiction {
            (account.amount, account.is_frozen) = (None, false);
            self.outcome.contradict(key, reason);
        }
        if is_change || contradiction.is_some() {
            account.height = self.height;
        }
    }

    fn adjust_supply(&mut self, key: Option<Pubkey>, adjusted: impl Fn(u64) -> Option<u64>) {
        let Some(key) = key else { return };
        let Some(supply) = self.book.mints.get(&key).and_then(|mint| mint.supply).map(adjusted) else {
            return;
        };
        if supply.is_none() {
            self.outcome.contradict(key, "its supply would be below 0, or above 2^64 - 1");
        }
        self.edit_mint(key, |mint| mint.supply = supply);
    }

    fn reassign(&mut self, key: Pubkey, owner: Pubkey) {
        let before = self.book.accounts.get(&key).copied();
        if before.is_some_and(|account| account.owner == owner) {
            return;
        }
        if let Some(account) = self.book.accounts.get_mut(&key) {
            (account.owner, account.height) = (owner, self.height);
        }
        let amount = before.and_then(|account| account.amount);
        self.outcome.movement = (amount != Some(0)).then_some(Movement {
            kind: "reassign",
            mint: before.map(|account| account.mint),
            source: Some(key),
            destination: Some(key),
            source_owner: before.map(|account| account.owner),
            destination_owner: Some(owner),
            amount,
        });
    }

    fn label(&mut self, metadata: Pubkey, named: Option<Pubkey>, given: &Labels) {
        let has_it = |(key, mint): (&Pubkey, &Mint)| (mint.metadata == Some(metadata)).then_some(*key);
        let Some(key) = named.or_else(|| self.book.mints.iter().filter_map(has_it).min()) else { return };
        self.edit_mint(key, |mint| {
            let Labels { name, symbol, image } = &mut mint.labels;
            for (label, new) in [(name, &given.name), (symbol, &given.symbol), (image, &given.image)] {
                // As it is stored, so that the same text again is no change.
                *label = new.as_ref().map(|text| text.replace('\0', "\u{fffd}")).or(label.take());
            }
            mint.metadata = Some(metadata);
        });
    }

    fn forget(&mut self, key: Pubkey) {
        if self.book.accounts.remove(&key).is_some() | self.book.mints.remove(&key).is_some() {
            self.outcome.contradict(key, "an instruction that is not known may have changed it");
        }
    }

    fn edit_mint(&mut self, key: Pubkey, edit: impl FnOnce(&mut Mint)) {
        let Some(mint) = self.book.mints.get_mut(&key) else { return };
        let before = mint.clone();
        edit(mint);
        if *mint != before {
            mint.height = self.height;
        }
    }
}
