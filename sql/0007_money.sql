-- More tables of the projection "wallets". Each has rows only for events with terms, metadata or a
-- date of their own. So a plain payment writes none, and the events of earlier releases need none:
-- those are found through the indexes of the log.

-- The wallets that were opened with limits or metadata, or have been updated.
CREATE TABLE tallystick.wallet_terms_rows (
    ledger      text COLLATE "C" NOT NULL,
    generation  integer NOT NULL,
    id          text COLLATE "C" NOT NULL,
    status      text COLLATE "C" NOT NULL,
    min_balance text NOT NULL, -- a number, 'unlimited', or '' for zero
    max_balance text NOT NULL, -- a number, or '' for none
    metadata    text NOT NULL, -- JSON, or ''
    PRIMARY KEY (ledger, generation, id)
);
CREATE INDEX ON tallystick.wallet_terms_rows (status, ledger, generation, id);

-- A row for each key of each wallet's metadata, spelled with its value as an event's tag would be.
CREATE TABLE tallystick.wallet_metadata_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    tag        text COLLATE "C" NOT NULL,
    id         text COLLATE "C" NOT NULL,
    present    bigint  NOT NULL,
    spent      boolean GENERATED ALWAYS AS (present = 0) STORED,
    PRIMARY KEY (ledger, generation, tag, id)
);
CREATE INDEX ON tallystick.wallet_metadata_rows (ledger, generation) WHERE spent;

-- The movements that count on a day before the one on which they were recorded. All others are in
-- order of day already, because recorded time never runs backwards along the log.
CREATE TABLE tallystick.backdated_movement_rows (
    ledger         text COLLATE "C" NOT NULL,
    generation     integer NOT NULL,
    wallet         text COLLATE "C" NOT NULL,
    effective_date text COLLATE "C" NOT NULL,
    position       bigint  NOT NULL,
    amount         numeric NOT NULL,
    outside        bigint  NOT NULL, -- 1 if the money came into or left the ledger
    ledger_key        text COLLATE "C" GENERATED ALWAYS AS (ledger) STORED,
    PRIMARY KEY (ledger, generation, wallet, effective_date, position)
);
-- For a ledger's entries by day. ledger_key is the ledger again, under a name that a query of one wallet
-- does not use, so that a plan made without statistics cannot take this index for the key.
CREATE INDEX ON tallystick.backdated_movement_rows (ledger_key, generation, effective_date, position);

-- A wallet's movements are found by its tag in the log, and then each in its page.
CREATE OR REPLACE VIEW tallystick.wallet_movements AS
SELECT w.ledger, w.id AS wallet, tagged.position, m.amount, m.balance
FROM tallystick.wallet_rows w,
    LATERAL (SELECT generate_series(t.position, t.last) AS position, t.bits FROM tallystick.event_tags t
             WHERE t.ledger = w.ledger AND t.tag = 'wallet_id=' || w.id
               AND tallystick.key_of(t.ledger) = tallystick.key_of(w.ledger)
               AND tallystick.key_of(t.tag) = tallystick.key_of('wallet_id=' || w.id) OFFSET 0) AS tagged,
    LATERAL (SELECT p.positions[i] AS position, p.amounts[i] AS amount, p.balances[i] AS balance
             FROM (SELECT p.*, array_position(p.wallets, w.id, coalesce(array_position(p.positions, tagged.position), 1)) AS i
                   FROM tallystick.wallet_movement_rows p
                   WHERE p.ledger = w.ledger AND p.generation = w.generation AND p.position <= tagged.position
                   ORDER BY p.position DESC LIMIT 1) AS p) AS m
WHERE tagged.bits & tallystick.bit_of(tagged.position) <> 0 AND m.position = tagged.position
  AND EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = w.ledger AND c.name = 'wallets' AND c.generation = w.generation);

-- The same rows, read page by page: the quicker way through all of a ledger's.
CREATE VIEW tallystick.ledger_movements AS
SELECT p.ledger, m.wallet, m.position, m.amount, m.balance
FROM tallystick.wallet_movement_rows p, unnest(p.wallets, p.positions, p.amounts, p.balances) AS m (wallet, position, amount, balance)
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = p.ledger AND c.name = 'wallets' AND c.generation = p.generation);

CREATE VIEW tallystick.wallet_terms AS
SELECT w.ledger, w.id, coalesce(t.status, 'open') AS status,
    round(nullif(coalesce(nullif(t.min_balance, ''), '0'), 'unlimited')::numeric, w.scale::integer) AS min_balance,
    nullif(t.max_balance, '')::numeric AS max_balance,
    coalesce(nullif(t.metadata, ''), '{}')::jsonb AS metadata
FROM tallystick.wallet_rows w
LEFT JOIN tallystick.wallet_terms_rows t ON t.ledger = w.ledger AND t.generation = w.generation AND t.id = w.id
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = w.ledger AND c.name = 'wallets' AND c.generation = w.generation);
