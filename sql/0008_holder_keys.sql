-- Keys for one holder, keys that expire, and when each key was last used.
--
-- A server of the first release that is still running reads this table, and knows neither limit. So a
-- key that has one is stored with the SHA-512/256 of its secret, where that server looks for a SHA-256.
ALTER TABLE tallystick.api_keys
    ADD COLUMN holder       text NOT NULL DEFAULT '', -- a holder's id in the ledger that scope names
    ADD COLUMN expires_at   timestamptz,
    ADD COLUMN last_used_at timestamptz,
    DROP CONSTRAINT api_keys_role_check,
    ADD CONSTRAINT api_keys_role_check CHECK (
        CASE WHEN holder = '' THEN role IN ('read', 'write', 'admin') ELSE role = 'holder' AND scope <> '' END);
