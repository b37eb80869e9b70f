CREATE TABLE IF NOT EXISTS balances (
    account text PRIMARY KEY,
    amount  numeric NOT NULL
);

-- What each transaction changes, and whether that is in `balances` now. It is what lets a fork or a
-- rollback be undone.
CREATE TABLE IF NOT EXISTS balance_journal (
    height   bigint NOT NULL,
    position bigint NOT NULL,
    account  text NOT NULL,
    change   numeric NOT NULL,
    applied  boolean NOT NULL
);
CREATE INDEX IF NOT EXISTS balance_journal_by_place ON balance_journal (height, position);
