-- API keys. They belong to the installation and not to one ledger, so this table is never sharded.
CREATE TABLE tallystick.api_keys (
    id         text COLLATE "C" PRIMARY KEY,
    name       text  NOT NULL,
    role       text  NOT NULL CHECK (role IN ('read', 'write', 'admin')),
    scope      text  NOT NULL, -- a ledger's id, or '' for every ledger
    hash       bytea NOT NULL UNIQUE CHECK (length(hash) = 32), -- SHA-256 of the secret
    created_at timestamptz NOT NULL DEFAULT now(),
    revoked_at timestamptz
);
