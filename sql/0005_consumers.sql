-- Consumers can be moved, told to skip an event, and stopped by their receivers.
ALTER TABLE tallystick.consumers
    ADD kind            text        NOT NULL DEFAULT '',
    -- The event that is failing, or 0.
    ADD failed_position bigint      NOT NULL DEFAULT 0,
    -- A failure is waited out until then. busy_until is for the lease alone, so a move can end the
    -- wait and still not have two processes deliver at once.
    ADD retry_at        timestamptz NOT NULL DEFAULT '-infinity',
    ADD disabled        boolean     NOT NULL DEFAULT false,
    -- Counts the moves, so that a delivery that began before one does not save over it.
    ADD revision        integer     NOT NULL DEFAULT 0;

UPDATE tallystick.consumers SET kind = 'webhook' WHERE name = 'webhook'; -- the one that --webhook-url makes
