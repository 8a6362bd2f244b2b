-- Leavers, holders' relationships, and long vesting schedules.

ALTER TABLE tallystick.holder_rows ADD COLUMN relationship text NOT NULL DEFAULT '';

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

-- The holders who have left and have had no award since: no option, RSU or warrant for service, and
-- no restricted stock. OFFSET 0 keeps each subquery a look-up by key, whatever the statistics say.
CREATE VIEW tallystick.leavers AS
SELECT t.ledger, t.holder, t.terminated_on::date, t.reason
FROM tallystick.termination_rows t
WHERE t.generation = (SELECT c.generation FROM tallystick.checkpoints c WHERE c.ledger = t.ledger AND c.name = 'instruments')
  AND NOT EXISTS (
    SELECT FROM tallystick.termination_rows later
    WHERE later.ledger = t.ledger AND later.generation = t.generation AND later.holder = t.holder
      AND later.terminated_on > t.terminated_on OFFSET 0)
  AND NOT EXISTS (
    SELECT FROM tallystick.instrument_rows i
    WHERE i.ledger = t.ledger AND i.generation = t.generation AND i.holder = t.holder AND i.units > 0
      AND (i.type IN ('option', 'rsu') OR i.plan IS NOT NULL OR i.terms::jsonb -> 'vesting' IS NOT NULL)
      AND i.terms::jsonb -> 'terminated_on' IS NULL
      AND (i.terms::jsonb ->> 'granted_on' > t.terminated_on
           OR i.terms::jsonb ->> 'granted_on' = t.terminated_on AND i.units_outstanding > 0) OFFSET 0)
  AND NOT EXISTS (
    SELECT FROM tallystick.lot_rows l
    WHERE l.ledger = t.ledger AND l.holder = t.holder AND l.restricted > 0 AND l.acquired COLLATE "C" > t.terminated_on
      AND l.generation = (SELECT c.generation FROM tallystick.checkpoints c WHERE c.ledger = t.ledger AND c.name = 'holdings')
      -- A leaver's unvested shares keep their restriction in a new lot, but have no schedule.
      AND (EXISTS (SELECT FROM tallystick.lot_vesting_rows v WHERE v.ledger = l.ledger AND v.generation = l.generation
                   AND v.holder = l.holder AND v.class = l.class AND v.seq = l.seq OFFSET 0)
           OR EXISTS (SELECT FROM tallystick.lot_rule_rows r WHERE r.ledger = l.ledger AND r.generation = l.generation
                      AND r.holder = l.holder AND r.class = l.class AND r.seq = l.seq OFFSET 0)) OFFSET 0);

CREATE OR REPLACE VIEW tallystick.holders AS
SELECT h.ledger, h.id, h.name, nullif(h.wallet, '') AS wallet, string_to_array(h.roles, ',') AS roles, h.commission_rate,
    nullif(h.relationship, '') AS relationship,
    CASE WHEN EXISTS (SELECT FROM tallystick.leavers l WHERE l.ledger = h.ledger AND l.holder = h.id OFFSET 0)
         THEN 'terminated' ELSE 'active' END AS status
FROM tallystick.holder_rows h
WHERE EXISTS (SELECT FROM tallystick.checkpoints c WHERE c.ledger = h.ledger AND c.name = 'holders' AND c.generation = h.generation);
