-- The tables projected from the log. Each holds one generation of rows for each ledger, and two
-- while it is being rebuilt; the views at the end show the live one. Rows that are updated leave
-- room on their page, so that an update need not touch an index. A row that is spent is
-- deleted by the commit that spends it. A second index never starts as the key does, or a plan made
-- without statistics could walk it in place of the key.

CREATE TABLE tallystick.wallet_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    id         text COLLATE "C" NOT NULL,
    owner      text    NOT NULL,
    currency   text    NOT NULL,
    scale      bigint  NOT NULL,
    balance    numeric NOT NULL,
    PRIMARY KEY (ledger, generation, id)
) WITH (fillfactor = 20); -- each update prunes its page, which is quicker with fewer rows

-- A row is a page: the movements of some events in a row, from position on, with one element of each
-- array for each. The rest of a movement is in its event, which the log's index of tags finds.
CREATE TABLE tallystick.wallet_movement_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer   NOT NULL,
    position   bigint    NOT NULL,
    positions  bigint[]  NOT NULL,
    wallets    text[] COLLATE "C" NOT NULL,
    amounts    numeric[] NOT NULL,
    balances   numeric[] NOT NULL,
    PRIMARY KEY (ledger, generation, position)
) WITH (toast_tuple_target = 8160); -- a page is not worth compressing
ALTER TABLE tallystick.wallet_movement_rows ALTER positions SET STATISTICS 0, ALTER wallets SET STATISTICS 0,
    ALTER amounts SET STATISTICS 0, ALTER balances SET STATISTICS 0;

-- Holds that have been neither captured nor released. Some may have expired.
CREATE TABLE tallystick.hold_rows (
    ledger        text COLLATE "C" NOT NULL,
    generation    integer NOT NULL,
    wallet        text COLLATE "C" NOT NULL,
    id            text COLLATE "C" NOT NULL,
    amount        numeric NOT NULL,
    expires_at_us bigint  NOT NULL, -- microseconds since 1970, or 0 for never
    spent         boolean GENERATED ALWAYS AS (amount = 0) STORED,
    PRIMARY KEY (ledger, generation, wallet, id)
);
CREATE INDEX ON tallystick.hold_rows (ledger, generation) WHERE spent;

CREATE TABLE tallystick.holder_rows (
    ledger          text COLLATE "C" NOT NULL,
    generation      integer NOT NULL,
    id              text COLLATE "C" NOT NULL,
    name            text NOT NULL,
    wallet          text NOT NULL,
    roles           text NOT NULL, -- joined by commas
    commission_rate text NOT NULL,
    PRIMARY KEY (ledger, generation, id)
) WITH (fillfactor = 80);

CREATE TABLE tallystick.contract_rows (
    ledger          text COLLATE "C" NOT NULL,
    generation      integer NOT NULL,
    id              text COLLATE "C" NOT NULL,
    agent           text COLLATE "C" NOT NULL,
    customer        text COLLATE "C" NOT NULL,
    currency        text    NOT NULL,
    status          text    NOT NULL,
    effective_date  text    NOT NULL,
    description     text    NOT NULL,
    purchase_amount numeric NOT NULL,
    total_due       numeric NOT NULL,
    collected       numeric NOT NULL,
    PRIMARY KEY (ledger, generation, id)
) WITH (fillfactor = 80);
CREATE INDEX ON tallystick.contract_rows (agent, ledger, generation, id);

CREATE TABLE tallystick.class_rows (
    ledger           text COLLATE "C" NOT NULL,
    generation       integer NOT NULL,
    id               text COLLATE "C" NOT NULL,
    name             text    NOT NULL,
    type             text    NOT NULL,
    decimals         bigint  NOT NULL,
    currency         text    NOT NULL,
    scale            bigint  NOT NULL,
    converts_to      text    NOT NULL,
    conversion_ratio text    NOT NULL, -- exact: a decimal, or a fraction such as 4/3
    unlimited        bigint  NOT NULL, -- 1 if there is no authorized number
    authorized       numeric NOT NULL,
    issued           numeric NOT NULL,
    outstanding      numeric NOT NULL,
    treasury         numeric NOT NULL,
    reserved         numeric NOT NULL, -- with that of lapsed instruments, until an entry records their expiry
    PRIMARY KEY (ledger, generation, id)
) WITH (fillfactor = 30);

CREATE TABLE tallystick.plan_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    id         text COLLATE "C" NOT NULL,
    name       text    NOT NULL,
    class      text COLLATE "C" NOT NULL,
    pool       numeric NOT NULL,
    granted    numeric NOT NULL,
    PRIMARY KEY (ledger, generation, id)
) WITH (fillfactor = 30);

-- A split updates every row of its class, so these two leave room for a second version of each.
CREATE TABLE tallystick.holding_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    class      text COLLATE "C" NOT NULL,
    holder     text COLLATE "C" NOT NULL,
    units      numeric NOT NULL,
    cost       numeric NOT NULL,
    PRIMARY KEY (ledger, generation, class, holder)
) WITH (fillfactor = 45);

CREATE TABLE tallystick.lot_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    holder     text COLLATE "C" NOT NULL,
    class      text COLLATE "C" NOT NULL,
    seq        bigint  NOT NULL,
    lot_id     text    NOT NULL,
    acquired   text    NOT NULL,
    units      numeric NOT NULL,
    cost       numeric NOT NULL,
    restricted numeric NOT NULL,
    spent      boolean GENERATED ALWAYS AS (units = 0) STORED,
    PRIMARY KEY (ledger, generation, holder, class, seq)
) WITH (fillfactor = 45);
CREATE INDEX ON tallystick.lot_rows (ledger, generation) WHERE spent;

CREATE TABLE tallystick.lot_vesting_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    holder     text COLLATE "C" NOT NULL,
    class      text COLLATE "C" NOT NULL,
    seq        bigint  NOT NULL,
    vests_on   text COLLATE "C" NOT NULL,
    units      numeric NOT NULL,
    spent      boolean GENERATED ALWAYS AS (units = 0) STORED,
    PRIMARY KEY (ledger, generation, holder, class, seq, vests_on)
);
CREATE INDEX ON tallystick.lot_vesting_rows (ledger, generation) WHERE spent;

CREATE TABLE tallystick.share_movement_rows (
    ledger         text COLLATE "C" NOT NULL,
    generation     integer NOT NULL,
    holder         text COLLATE "C" NOT NULL,
    position       bigint  NOT NULL,
    class          text COLLATE "C" NOT NULL,
    effective_date text COLLATE "C" NOT NULL,
    units          numeric NOT NULL,
    cost           numeric NOT NULL,
    payout         numeric NOT NULL, -- a dividend, or cash in lieu of a fraction
    PRIMARY KEY (ledger, generation, holder, position, class)
);

CREATE TABLE tallystick.instrument_rows (
    ledger            text COLLATE "C" NOT NULL,
    generation        integer NOT NULL,
    id                text COLLATE "C" NOT NULL,
    holder            text COLLATE "C" NOT NULL,
    class             text COLLATE "C" NOT NULL,
    terms             text    NOT NULL, -- JSON
    conversion_ratio  text    NOT NULL,
    exercise_price    text    NOT NULL,
    units             numeric NOT NULL,
    units_outstanding numeric NOT NULL,
    units_exercised   numeric NOT NULL,
    units_forfeited   numeric NOT NULL,
    units_expired     numeric NOT NULL,
    units_transferred numeric NOT NULL,
    reserved          numeric NOT NULL,
    type              text GENERATED ALWAYS AS (nullif(terms, '')::jsonb ->> 'type') STORED,
    plan              text COLLATE "C" GENERATED ALWAYS AS (nullif(terms, '')::jsonb ->> 'plan') STORED,
    expires_on        text COLLATE "C" GENERATED ALWAYS AS (nullif(terms, '')::jsonb ->> 'expires_on') STORED,
    PRIMARY KEY (ledger, generation, id)
) WITH (fillfactor = 80);
CREATE INDEX ON tallystick.instrument_rows (holder, ledger, generation, id);
CREATE INDEX ON tallystick.instrument_rows (class, ledger, generation, id);
CREATE INDEX ON tallystick.instrument_rows (ledger, generation, expires_on) WHERE expires_on IS NOT NULL AND reserved <> 0;

CREATE TABLE tallystick.acceleration_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    instrument text COLLATE "C" NOT NULL,
    vests_on   text COLLATE "C" NOT NULL,
    units      numeric NOT NULL,
    spent      boolean GENERATED ALWAYS AS (units = 0) STORED,
    PRIMARY KEY (ledger, generation, instrument, vests_on)
);
CREATE INDEX ON tallystick.acceleration_rows (ledger, generation) WHERE spent;

-- The views for SQL users. Their columns have the names of the HTTP fields, and like those they
-- take holds and instruments to lapse by the clock.

CREATE VIEW tallystick.wallets AS
SELECT w.ledger, w.id, w.owner, w.currency, w.balance,
    (SELECT round(coalesce(sum(h.amount), 0), w.scale::integer) FROM tallystick.hold_rows h
     WHERE h.ledger = w.ledger AND h.generation = w.generation AND h.wallet = w.id
       AND (h.expires_at_us = 0 OR h.expires_at_us > extract(epoch FROM now()) * 1000000)) AS held,
    (SELECT w.balance - coalesce(sum(h.amount), 0) FROM tallystick.hold_rows h
     WHERE h.ledger = w.ledger AND h.generation = w.generation AND h.wallet = w.id
       AND (h.expires_at_us = 0 OR h.expires_at_us > extract(epoch FROM now()) * 1000000)) AS available
FROM tallystick.wallet_rows w
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = w.ledger AND c.name = 'wallets' AND c.generation = w.generation);

CREATE VIEW tallystick.wallet_movements AS
SELECT p.ledger, m.wallet, m.position, m.amount, m.balance
FROM tallystick.wallet_movement_rows p, unnest(p.wallets, p.positions, p.amounts, p.balances) AS m (wallet, position, amount, balance)
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = p.ledger AND c.name = 'wallets' AND c.generation = p.generation);

CREATE VIEW tallystick.holders AS
SELECT h.ledger, h.id, h.name, nullif(h.wallet, '') AS wallet, string_to_array(h.roles, ',') AS roles, h.commission_rate
FROM tallystick.holder_rows h
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = h.ledger AND c.name = 'holders' AND c.generation = h.generation);

CREATE VIEW tallystick.holdings AS
SELECT h.ledger, h.class, h.holder, h.units, h.cost,
    (SELECT coalesce(jsonb_agg(jsonb_build_object('lot_id', l.lot_id, 'acquired', l.acquired, 'units', l.units::text, 'cost', l.cost::text)
                               ORDER BY l.acquired, l.seq), '[]')
     FROM tallystick.lot_rows l
     WHERE l.ledger = h.ledger AND l.generation = h.generation AND l.holder = h.holder AND l.class = h.class) AS lots
FROM tallystick.holding_rows h
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = h.ledger AND c.name = 'holdings' AND c.generation = h.generation);

CREATE VIEW tallystick.share_movements AS
SELECT m.ledger, m.class, m.holder, m.position, m.effective_date::date, m.units, m.cost, m.payout
FROM tallystick.share_movement_rows m
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = m.ledger AND c.name = 'holdings' AND c.generation = m.generation);

CREATE VIEW tallystick.instruments AS
SELECT i.ledger, i.id, i.type, i.holder, nullif(i.class, '') AS class, i.plan,
    CASE WHEN i.units_outstanding > 0 AND i.expires_on < to_char(now() AT TIME ZONE 'UTC', 'YYYY-MM-DD') THEN 'expired'
         WHEN i.units_outstanding > 0 THEN 'active'
         WHEN i.units = 0 THEN 'voided'
         WHEN i.units_transferred > 0 THEN 'transferred'
         WHEN i.units_expired > 0 THEN 'expired'
         WHEN i.units_exercised = 0 THEN 'forfeited'
         WHEN i.type IN ('safe', 'note') THEN 'converted'
         ELSE 'exercised' END AS status,
    i.units, i.units_outstanding, i.units_exercised, i.units_forfeited, i.units_expired, i.units_transferred,
    i.conversion_ratio, i.exercise_price, i.expires_on::date, i.reserved, i.terms::jsonb
FROM tallystick.instrument_rows i
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = i.ledger AND c.name = 'instruments' AND c.generation = i.generation);

CREATE VIEW tallystick.supply AS
SELECT s.ledger, s.id AS class, s.name, s.unlimited > 0 AS unlimited, s.authorized, s.issued, s.outstanding, s.treasury,
    (SELECT trim_scale(s.reserved - coalesce(sum(i.reserved), 0)) FROM tallystick.instrument_rows i
     JOIN tallystick.checkpoints c ON c.ledger = i.ledger AND c.name = 'instruments' AND c.generation = i.generation
     WHERE i.ledger = s.ledger AND i.class = s.id AND i.reserved <> 0
       AND i.expires_on < to_char(now() AT TIME ZONE 'UTC', 'YYYY-MM-DD')) AS reserved
FROM tallystick.class_rows s
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = s.ledger AND c.name = 'supply' AND c.generation = s.generation);
