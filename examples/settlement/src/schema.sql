-- Either chain may be ahead of the other, so each has its own table and a view joins them.
CREATE TABLE IF NOT EXISTS settling (
    height       bigint NOT NULL,
    position     bigint NOT NULL,
    txid         text NOT NULL,
    bitcoin_txid text NOT NULL,
    PRIMARY KEY (height, position)
);

CREATE TABLE IF NOT EXISTS mined (
    bitcoin_height bigint NOT NULL,
    bitcoin_txid   text NOT NULL,
    PRIMARY KEY (bitcoin_txid, bitcoin_height)
);
CREATE INDEX IF NOT EXISTS mined_by_height ON mined (bitcoin_height);

-- `bitcoin_height` is null until the settling transaction is in a block that we have seen.
CREATE OR REPLACE VIEW settlements AS
SELECT height, position, txid, bitcoin_txid, bitcoin_height FROM settling LEFT JOIN mined USING (bitcoin_txid);
