-- Leavers, holders' relationships, and long vesting schedules.

ALTER TABLE tallystick.holder_rows ADD COLUMN relationship text NOT NULL DEFAULT '';
ALTER TABLE tallystick.instrument_rows ADD COLUMN transferred_from text NOT NULL DEFAULT ''; -- an instrument

CREATE TABLE tallystick.termination_rows (
    ledger        text COLLATE "C" NOT NULL,
    generation    integer NOT NULL,
    holder        text COLLATE "C" NOT NULL,
    terminated_on text COLLATE "C" NOT NULL,
    reason        text   NOT NULL,
    times         bigint NOT NULL, -- a void takes one away
    spent         boolean GENERATED ALWAYS AS (times = 0) STORED,
    PRIMARY KEY (ledger, generation, holder, terminated_on)
);
CREATE INDEX ON tallystick.termination_rows (ledger, generation) WHERE spent;

-- The days on which a holder was issued restricted stock.
CREATE TABLE tallystick.stock_award_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    holder     text COLLATE "C" NOT NULL,
    awarded_on text COLLATE "C" NOT NULL,
    times      bigint NOT NULL, -- a void takes one away
    spent      boolean GENERATED ALWAYS AS (times = 0) STORED,
    PRIMARY KEY (ledger, generation, holder, awarded_on)
);
CREATE INDEX ON tallystick.stock_award_rows (ledger, generation) WHERE spent;

-- A lot vests by its rows in lot_vesting_rows and by these, each of which stands for many tranches.
CREATE TABLE tallystick.lot_rule_rows (
    ledger     text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    holder     text COLLATE "C" NOT NULL,
    class      text COLLATE "C" NOT NULL,
    seq        bigint NOT NULL,
    rule       text COLLATE "C" NOT NULL, -- JSON
    times      bigint NOT NULL,
    spent      boolean GENERATED ALWAYS AS (times = 0) STORED,
    PRIMARY KEY (ledger, generation, holder, class, seq, rule)
);
CREATE INDEX ON tallystick.lot_rule_rows (ledger, generation) WHERE spent;

-- The holders who have left and have had no award since: no grant of an option, an RSU or a warrant for service,
-- and no restricted stock. Each subquery is one that the planner can turn into a join, which Citus needs.
CREATE VIEW tallystick.leavers AS
SELECT t.ledger, t.holder, t.terminated_on::date, t.reason
FROM tallystick.termination_rows t
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = t.ledger AND c.name = 'instruments' AND c.generation = t.generation)
  AND NOT EXISTS (
    SELECT FROM tallystick.termination_rows later
    WHERE later.ledger = t.ledger AND later.generation = t.generation AND later.holder = t.holder
      AND later.terminated_on > t.terminated_on)
  AND NOT EXISTS (
    SELECT FROM tallystick.instrument_rows i
    WHERE i.ledger = t.ledger AND i.generation = t.generation AND i.holder = t.holder AND i.units > 0 AND i.transferred_from = ''
      AND (i.type IN ('option', 'rsu') OR i.plan IS NOT NULL OR i.terms::jsonb -> 'vesting' IS NOT NULL)
      AND i.terms::jsonb -> 'terminated_on' IS NULL
      AND (i.terms::jsonb ->> 'granted_on' > t.terminated_on
           OR i.terms::jsonb ->> 'granted_on' = t.terminated_on AND i.units_outstanding > 0))
  AND NOT EXISTS (
    SELECT FROM tallystick.stock_award_rows s
    WHERE s.ledger = t.ledger AND s.generation = t.generation AND s.holder = t.holder AND s.awarded_on > t.terminated_on);

CREATE OR REPLACE VIEW tallystick.holders AS
SELECT h.ledger, h.id, h.name, nullif(h.wallet, '') AS wallet, string_to_array(h.roles, ',') AS roles, h.commission_rate,
    nullif(h.relationship, '') AS relationship,
    CASE WHEN l.holder IS NULL THEN 'active' ELSE 'terminated' END AS status
FROM tallystick.holder_rows h LEFT JOIN tallystick.leavers l ON l.ledger = h.ledger AND l.holder = h.id
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = h.ledger AND c.name = 'holders' AND c.generation = h.generation);
