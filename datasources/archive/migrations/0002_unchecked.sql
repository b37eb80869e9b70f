-- The blocks that a rollback may have changed since they were last checked against a node.
CREATE TABLE unchecked (
    height      INTEGER PRIMARY KEY,
    rolled_back BLOB -- the positions of those transactions, as Borsh. Null until it is read from the block
);
INSERT INTO unchecked SELECT height, NULL FROM blocks WHERE height >= (SELECT settled_below FROM archive);

CREATE TRIGGER unchecked_goes_with_its_block AFTER DELETE ON blocks
BEGIN
    DELETE FROM unchecked WHERE height = OLD.height;
END;
