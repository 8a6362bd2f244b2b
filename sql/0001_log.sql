-- The log: one gapless, hash-chained sequence of events for each ledger.

-- One row a ledger. Whoever appends locks it first, so positions follow commit order.
CREATE TABLE tallystick.ledgers (
    ledger      text COLLATE "C" PRIMARY KEY,
    name        text        NOT NULL,
    attributes  jsonb       NOT NULL DEFAULT '{}',
    position    bigint      NOT NULL DEFAULT 0,
    hash        bytea       NOT NULL DEFAULT decode(repeat('00', 32), 'hex'),
    recorded_at timestamptz NOT NULL DEFAULT '0001-01-01 00:00:00Z'
) WITH (fillfactor = 20);

INSERT INTO tallystick.ledgers (ledger, name) VALUES ('default', 'default');

-- The three tables of the log have one index each, on purpose. With two to choose from,
-- a plan made while a table is small can walk the wrong one for good.
CREATE TABLE tallystick.events (
    ledger      text COLLATE "C" NOT NULL,
    position    bigint      NOT NULL,
    recorded_at timestamptz NOT NULL,
    type        text        NOT NULL,
    tags        text[]      NOT NULL,
    data        json        NOT NULL, -- these two keep the very text that was hashed
    metadata    json        NOT NULL,
    hash        bytea       NOT NULL,
    PRIMARY KEY (ledger, position)
);

-- Compressing a few kilobytes costs more than it saves, and lz4 is many times quicker on the rest.
ALTER TABLE tallystick.events SET (toast_tuple_target = 8160);
DO $$
BEGIN
    ALTER TABLE tallystick.events ALTER data SET COMPRESSION lz4;
EXCEPTION WHEN feature_not_supported THEN
    NULL; -- this PostgreSQL was built without it
END $$;

-- No plan depends on these, and ANALYZE would spend seconds on them.
ALTER TABLE tallystick.events ALTER tags SET STATISTICS 0, ALTER data SET STATISTICS 0,
    ALTER metadata SET STATISTICS 0, ALTER hash SET STATISTICS 0;

-- Every event is listed under each of its tags, and under '' for queries by type alone. Events that
-- are appended together share a row if they fall in one block of 64 positions, so a busy tag costs few.
CREATE TABLE tallystick.event_tags (
    ledger   text COLLATE "C" NOT NULL,
    tag      text COLLATE "C" NOT NULL,
    type     text COLLATE "C" NOT NULL,
    position bigint NOT NULL, -- the first that the row lists
    last     bigint NOT NULL,
    bits     bigint NOT NULL  -- of each position that it lists
);

-- Numbers are quicker to compare than texts, and take half the room. A reader checks the texts too,
-- since two may share a key. Only the index holds keys, so a restore makes its own.
CREATE FUNCTION tallystick.key_of(p_text text) RETURNS bigint LANGUAGE sql IMMUTABLE
RETURN hashtextextended(p_text COLLATE "C", 0);

CREATE INDEX ON tallystick.event_tags (tallystick.key_of(ledger), tallystick.key_of(tag), type, position);

CREATE FUNCTION tallystick.bit_of(p_position bigint) RETURNS bigint LANGUAGE sql IMMUTABLE
RETURN 1::bigint << (p_position % 64)::integer;

-- An entry is the events of one command. This names the last of them, whose metadata holds the
-- command's fingerprint and reply, so that a repeat is recognised for as long as the log lasts.
CREATE TABLE tallystick.entry_ids (
    ledger   text COLLATE "C" NOT NULL,
    id       uuid   NOT NULL,
    position bigint NOT NULL,
    PRIMARY KEY (ledger, id)
);

CREATE FUNCTION tallystick.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'the log is append-only: % on % is refused', TG_OP, TG_TABLE_NAME
        USING ERRCODE = 'restrict_violation';
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON tallystick.events
    FOR EACH STATEMENT EXECUTE FUNCTION tallystick.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON tallystick.event_tags
    FOR EACH STATEMENT EXECUTE FUNCTION tallystick.refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON tallystick.entry_ids
    FOR EACH STATEMENT EXECUTE FUNCTION tallystick.refuse_change();
CREATE TRIGGER append_only BEFORE DELETE OR TRUNCATE ON tallystick.ledgers
    FOR EACH STATEMENT EXECUTE FUNCTION tallystick.refuse_change();

-- A query is a JSON array of items, [{"types": [...], "tags": [...]}], joined by OR. An item matches
-- any of its types and all of its tags. An empty list asks for nothing, so [] matches every event.
--
-- This returns the first p_limit positions in (p_after, p_through] that match, or the last if
-- p_backwards. Each type costs one probe of the index, under the item's first tag.
CREATE FUNCTION tallystick.matching_positions(
    p_ledger text, p_query jsonb, p_after bigint, p_through bigint, p_limit integer, p_backwards boolean
) RETURNS bigint[] LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
    v_step  integer := CASE WHEN p_backwards THEN -1 ELSE 1 END;
    v_found bigint[] := '{}';
    v_types text[];
    v_tags  text[];
    v_tag   text;
    v_type  text;
BEGIN
    FOR v_types, v_tags IN
        SELECT ARRAY(SELECT jsonb_array_elements_text(nullif(item -> 'types', 'null'))),
               ARRAY(SELECT jsonb_array_elements_text(nullif(item -> 'tags', 'null')))
        FROM jsonb_array_elements(coalesce(nullif(p_query, '[]'), '[{}]')) AS item
    LOOP
        v_tag := coalesce(v_tags[1], '');

        IF v_types = '{}' THEN -- any type: hop through those that the tag has
            v_type := '';
            LOOP
                SELECT t.type INTO v_type FROM tallystick.event_tags t
                WHERE t.ledger = p_ledger AND t.tag = v_tag AND t.type > v_type
                  AND tallystick.key_of(t.ledger) = tallystick.key_of(p_ledger) AND tallystick.key_of(t.tag) = tallystick.key_of(v_tag)
                ORDER BY t.type LIMIT 1;
                EXIT WHEN NOT FOUND;
                v_types := v_types || v_type;
            END LOOP;
        END IF;

        v_found := v_found || ARRAY(
            SELECT hit.p FROM unnest(v_types) AS wanted (type), LATERAL (
                SELECT p FROM (
                    (SELECT generate_series(t.position, t.last) AS p, t.bits FROM tallystick.event_tags t
                     WHERE NOT p_backwards AND t.ledger = p_ledger AND t.tag = v_tag AND t.type = wanted.type
                       AND tallystick.key_of(t.ledger) = tallystick.key_of(p_ledger) AND tallystick.key_of(t.tag) = tallystick.key_of(v_tag)
                       AND t.position BETWEEN p_after - p_after % 64 AND p_through
                     ORDER BY t.position)
                    UNION ALL
                    (SELECT generate_series(t.last, t.position, -1), t.bits FROM tallystick.event_tags t
                     WHERE p_backwards AND t.ledger = p_ledger AND t.tag = v_tag AND t.type = wanted.type
                       AND tallystick.key_of(t.ledger) = tallystick.key_of(p_ledger) AND tallystick.key_of(t.tag) = tallystick.key_of(v_tag)
                       AND t.position BETWEEN p_after - p_after % 64 AND p_through
                     ORDER BY t.position DESC)
                ) AS listed
                WHERE p > p_after AND p <= p_through AND bits & tallystick.bit_of(p) <> 0
                  AND (cardinality(v_tags) < 2 OR (SELECT e.tags @> v_tags FROM tallystick.events e
                                                   WHERE e.ledger = p_ledger AND e.position = p))
                LIMIT p_limit
            ) AS hit);
    END LOOP;

    IF cardinality(v_found) < 2 THEN
        RETURN v_found;
    END IF;
    RETURN ARRAY(SELECT p FROM unnest(v_found) AS p GROUP BY p ORDER BY p * v_step LIMIT p_limit);
END $$;

-- The events that matching_positions finds, in order of position.
CREATE FUNCTION tallystick.read_events(
    p_ledger text DEFAULT 'default', p_query jsonb DEFAULT '[]', p_after bigint DEFAULT 0,
    p_through bigint DEFAULT 9223372036854775807, p_limit integer DEFAULT 1000, p_backwards boolean DEFAULT false
) RETURNS SETOF tallystick.events LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
    v_positions bigint[];
BEGIN
    IF p_query = '[]' AND NOT p_backwards THEN
        RETURN QUERY SELECT e.* FROM tallystick.events e
            WHERE e.ledger = p_ledger AND e.position > p_after AND e.position <= p_through
            ORDER BY e.position LIMIT p_limit;
        RETURN;
    END IF;

    v_positions := tallystick.matching_positions(p_ledger, p_query, p_after, p_through, p_limit, p_backwards);
    IF v_positions <> '{}' THEN
        RETURN QUERY SELECT e.* FROM unnest(v_positions) AS hit (position), LATERAL (
            SELECT * FROM tallystick.events WHERE ledger = p_ledger AND position = hit.position LIMIT 1) AS e;
    END IF;
END $$;

-- The last event of each of the entries p_ids that exists.
CREATE FUNCTION tallystick.find_entries(p_ledger text, p_ids uuid[])
RETURNS SETOF tallystick.events LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
    RETURN QUERY SELECT e.* FROM unnest(p_ids) AS wanted (id),
        LATERAL (SELECT position FROM tallystick.entry_ids WHERE ledger = p_ledger AND id = wanted.id LIMIT 1) AS i,
        LATERAL (SELECT * FROM tallystick.events WHERE ledger = p_ledger AND position = i.position LIMIT 1) AS e;
END $$;

-- Why an event cannot be stored, or NULL if it can. One expression, so that it is inlined.
CREATE FUNCTION tallystick.event_fault(p_type text, p_tags text[], p_time timestamptz, p_data text, p_metadata text)
RETURNS text LANGUAGE sql IMMUTABLE RETURN CASE
    WHEN coalesce(octet_length(p_type), 0) NOT BETWEEN 1 AND 128 THEN 'its type must be 1 to 128 bytes long'
    WHEN p_tags IS NULL OR array_ndims(p_tags) > 1 THEN 'its tags must be one array literal, such as {a=1,b=2}'
    WHEN cardinality(p_tags) > 1024 THEN 'it has more than 1024 tags'
    WHEN ('' = ANY (p_tags)) IS NOT FALSE THEN 'a tag is empty or NULL (write the word as "NULL")'
    WHEN p_time >= '10000-01-01 00:00:00Z' THEN 'its time is after the year 9999'
    WHEN p_data IS NULL THEN 'its data is NULL'
    WHEN octet_length(p_data) > 8388608 THEN 'its data is larger than 8 MiB as PostgreSQL prints it'
    WHEN starts_with(p_metadata COLLATE "C", '{') IS NOT TRUE THEN 'its metadata must be an object'
    WHEN octet_length(p_metadata) > 8388608 THEN 'its metadata is larger than 8 MiB as PostgreSQL prints it'
    WHEN strpos((p_data || p_metadata) COLLATE "C", E'\n') > 0 THEN 'its data and its metadata must each be one line'
END;

-- The same for the faults that take longer to find.
CREATE FUNCTION tallystick.rare_fault(p_type text, p_tags text[], p_metadata text) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    v_joined text COLLATE "C" := array_to_string(p_tags, '');
BEGIN
    IF p_type || v_joined ~ '[\x01-\x1f]' THEN
        RETURN 'its type or a tag holds a control character';
    ELSIF starts_with(p_type, 'ledger.') AND p_metadata::json -> 'entry_id' IS NULL THEN
        RETURN 'types that start with "ledger." are written by commands only';
    ELSIF octet_length(v_joined) > 512 THEN
        RETURN (SELECT 'a tag is longer than 512 bytes' FROM unnest(p_tags) AS tag WHERE octet_length(tag) > 512 LIMIT 1);
    END IF;
    RETURN NULL;
END $$;

-- A writer may assume how a ledger stands, and so send a whole commit in one round trip. This is
-- what it gets if it was wrong.
CREATE FUNCTION tallystick.not_as_assumed(p_ledger text) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    RAISE SQLSTATE 'TS001' USING MESSAGE = format('ledger %L is not as the writer assumed; it will look and try again', p_ledger);
END $$;

-- Appends events to a ledger, all or none, unless an event after the cursor matches the condition.
--
--   {"success": true, "position": 7}                              appended; 7 is the last event's position
--   {"success": true, "position": 7, "replayed": true}            this idempotency key appended them before
--   {"success": false, "error": "id_reused", "position": 7}       the key was used for other events
--   {"success": false, "error": "stale_cursor", "position": 9}    the condition failed; 9 is the head
--
-- With all four condition arguments NULL the append is unconditional. A NULL cursor means 0.
-- Under READ COMMITTED the checks run after the lock, and so see every earlier append. Under stricter
-- isolation the lock itself fails with 40001 if the ledger has moved since the caller's snapshot.
CREATE FUNCTION tallystick.append_events_if(
    p_types                 text[],
    p_tags                  text[],                     -- one array literal for each event
    p_data                  jsonb[],
    p_event_types           text[]        DEFAULT NULL, -- the condition: any of these types,
    p_condition_tags        text[]        DEFAULT NULL, -- with all of these tags,
    p_after_cursor_position bigint        DEFAULT NULL, -- after this position
    p_ledger                text          DEFAULT 'default',
    p_query                 jsonb         DEFAULT NULL, -- further items, joined to the condition by OR
    p_idempotency_key       text          DEFAULT NULL,
    p_metadata              jsonb[]       DEFAULT NULL,
    p_recorded_at           timestamptz[] DEFAULT NULL,
    p_raise                 boolean       DEFAULT false, -- raise 40001 on a stale cursor, to abort a pipeline
    -- The rest are the Go writer's.
    p_data_text             text[]        DEFAULT NULL, -- JSON on one line, in place of p_data
    p_metadata_text         text[]        DEFAULT NULL, -- and of p_metadata
    p_entry_ids             uuid[]        DEFAULT NULL, -- the entry that each event ends, which spares reading its metadata
    p_hash                  bytea         DEFAULT NULL  -- what the last event's hash must come to
) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    v_count  integer := coalesce(cardinality(p_types), 0);
    v_after  bigint  := coalesce(p_after_cursor_position, 0);
    v_head   bigint;
    v_hash   bytea;
    v_time   timestamptz;
    v_hashes bytea[];
    v_entry  uuid;
    v_inputs text;
    v_first  tallystick.events;
    v_tags   text[];
    v_wary   boolean; -- whether to look for rare faults in every event
    v_fault  text;
BEGIN
    IF v_count NOT BETWEEN 1 AND 100000 THEN
        RAISE invalid_parameter_value USING MESSAGE = format('an append takes 1 to 100000 events, not %s', v_count);
    END IF;
    IF p_hash IS NULL THEN
        p_entry_ids := NULL;
        p_data_text := p_data::text[];
        p_metadata_text := coalesce(p_metadata::text[], array_fill('{}'::text, ARRAY[v_count]));
        p_recorded_at := coalesce(p_recorded_at, array_fill(NULL::timestamptz, ARRAY[v_count]));
    END IF;
    IF ('[1:' || v_count || ']' = ALL (ARRAY[array_dims(p_types), array_dims(p_tags), array_dims(p_data_text),
            array_dims(p_metadata_text), array_dims(p_recorded_at)])) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING MESSAGE = format(
            'p_types has %s events: p_tags, p_data, p_metadata and p_recorded_at need one element for each', v_count);
    END IF;
    IF p_event_types IS NOT NULL OR p_condition_tags IS NOT NULL THEN
        p_query := coalesce(p_query, '[]')
            || jsonb_build_array(jsonb_build_object('types', p_event_types, 'tags', p_condition_tags));
    END IF;
    IF p_query IS NOT NULL THEN -- a misspelt condition must not pass for a narrower one
        IF jsonb_typeof(p_query) <> 'array' OR jsonb_path_exists(p_query, 'strict $[*] ? (@.type() != "object")')
            OR jsonb_path_exists(p_query, '$[*].keyvalue() ? (@.key != "types" && @.key != "tags")')
            OR jsonb_path_exists(p_query, 'strict $[*].* ? (@.type() != "array" && @ != null)')
            OR jsonb_path_exists(p_query, 'strict $[*].* ? (@ != null)[*] ? (@.type() != "string" || @ == "")') THEN
            RAISE invalid_parameter_value USING MESSAGE =
                'a condition is [{"types": [...], "tags": [...]}, ...], and no type or tag in it is empty or NULL';
        END IF;
    END IF;

    -- 1. Take the ledger's turn.
    SELECT l.position, l.hash, l.recorded_at INTO v_head, v_hash, v_time
    FROM tallystick.ledgers l WHERE l.ledger = p_ledger FOR UPDATE;
    IF NOT FOUND THEN
        RAISE no_data_found USING MESSAGE = format('there is no ledger %L', p_ledger);
    END IF;

    -- 2. A repeat gets its first answer, however stale its cursor is by now.
    IF p_idempotency_key IS NOT NULL THEN
        v_entry := encode(substr(sha256(convert_to(p_idempotency_key, 'UTF8')), 1, 16), 'hex')::uuid;
        v_inputs := encode(sha256(convert_to(jsonb_build_array(p_types, p_data,
            ARRAY(SELECT to_jsonb(literal::text[]) FROM unnest(p_tags) AS literal))::text, 'UTF8')), 'hex');
        SELECT * INTO v_first FROM tallystick.find_entries(p_ledger, ARRAY[v_entry]);
        IF FOUND AND v_first.metadata ->> 'inputs' = v_inputs THEN
            RETURN jsonb_build_object('success', true, 'position', v_first.position, 'replayed', true);
        ELSIF FOUND THEN
            RETURN jsonb_build_object('success', false, 'error', 'id_reused', 'position', v_first.position);
        END IF;
        FOR i IN 1 .. v_count LOOP
            CONTINUE WHEN jsonb_typeof(p_metadata_text[i]::jsonb) <> 'object'; -- it is refused below
            p_metadata_text[i] := p_metadata_text[i]::jsonb || jsonb_build_object('entry_id', v_entry)
                || CASE WHEN i = v_count THEN jsonb_build_object('events', v_count, 'inputs', v_inputs) ELSE '{}' END;
        END LOOP;
    END IF;

    -- 3. Refuse if anything that the caller read has changed.
    IF (p_query IS NOT NULL OR p_after_cursor_position IS NOT NULL) AND v_after < v_head THEN
        IF tallystick.matching_positions(p_ledger, p_query, v_after, v_head, 1, false) <> '{}' THEN
            IF p_hash IS NOT NULL THEN
                PERFORM tallystick.not_as_assumed(p_ledger);
            ELSIF p_raise THEN
                RAISE serialization_failure USING MESSAGE =
                    format('stale cursor: ledger %L is at %s, not %s', p_ledger, v_head, v_after);
            END IF;
            RETURN jsonb_build_object('success', false, 'error', 'stale_cursor', 'position', v_head);
        END IF;
    END IF;

    -- 4. Check each event and chain it to the one before. Recorded time never runs backwards.
    v_wary := p_entry_ids IS NULL OR array_to_string(p_types || p_tags, '') COLLATE "C" ~ '[\x01-\x1f]';
    FOR i IN 1 .. v_count LOOP
        v_tags := p_tags[i]::text[];
        v_time := greatest(v_time, coalesce(p_recorded_at[i], clock_timestamp()));
        v_fault := tallystick.event_fault(p_types[i], v_tags, v_time, p_data_text[i], p_metadata_text[i]);
        IF v_fault IS NOT NULL OR v_wary OR octet_length(p_tags[i]) > 512 THEN
            v_fault := coalesce(v_fault, tallystick.rare_fault(p_types[i], v_tags,
                CASE WHEN v_entry IS NULL THEN p_metadata_text[i] ELSE '{}' END)); -- a key does not make a command
            IF v_fault IS NOT NULL THEN
                RAISE invalid_parameter_value USING MESSAGE = format('event %s of %s: %s', i, v_count, v_fault);
            END IF;
        END IF;
        v_hash := sha256(v_hash || int8send(v_head + i) || timestamptz_send(v_time) || convert_to(
            concat_ws(E'\n', p_types[i], array_to_string(v_tags, E'\t'), p_data_text[i], p_metadata_text[i]), 'UTF8'));
        v_hashes[i] := v_hash;
        p_recorded_at[i] := v_time;
    END LOOP;
    IF v_hash <> p_hash THEN
        PERFORM tallystick.not_as_assumed(p_ledger);
    END IF;

    -- 5. Store them, index them and move the head.
    INSERT INTO tallystick.events (ledger, position, recorded_at, type, tags, data, metadata, hash)
    SELECT p_ledger, generate_series(v_head + 1, v_head + v_count), unnest(p_recorded_at), unnest(p_types),
           unnest(p_tags)::text[], unnest(p_data_text)::json, unnest(p_metadata_text)::json, unnest(v_hashes);

    INSERT INTO tallystick.event_tags (ledger, tag, type, position, last, bits)
    SELECT p_ledger, tag, type, min(p), max(p), bit_or(tallystick.bit_of(p))
    FROM (SELECT unnest(e.tags::text[] || ''::text) COLLATE "C" AS tag, e.type COLLATE "C", e.p
          FROM (SELECT unnest(p_types) AS type, unnest(p_tags) AS tags, generate_series(v_head + 1, v_head + v_count) AS p) AS e) AS listed
    GROUP BY tag, type, p / 64;

    IF p_entry_ids IS NULL THEN
        p_entry_ids := ARRAY(SELECT CASE WHEN m::json -> 'events' IS NOT NULL THEN coalesce(m::json ->> 'entry_id', '')::uuid END
                             FROM unnest(p_metadata_text) AS m);
    END IF;
    INSERT INTO tallystick.entry_ids (ledger, id, position)
    SELECT p_ledger, id, p FROM (SELECT unnest(p_entry_ids) AS id, generate_series(v_head + 1, v_head + v_count) AS p) AS e
    WHERE id IS NOT NULL;

    UPDATE tallystick.ledgers SET position = v_head + v_count, hash = v_hash, recorded_at = v_time
    WHERE ledger = p_ledger;

    RETURN jsonb_build_object('success', true, 'position', v_head + v_count);
END $$;

-- Everything below is derived from the log, or tracks a reader of it.

-- How far each projection has got, and which generation of its rows is the live one.
CREATE TABLE tallystick.checkpoints (
    ledger     text COLLATE "C" NOT NULL,
    name       text COLLATE "C" NOT NULL,
    generation integer NOT NULL,
    version    integer NOT NULL,
    position   bigint  NOT NULL,
    PRIMARY KEY (ledger, name)
) WITH (fillfactor = 20);

-- A rebuild fills a new generation of rows beside the live one, then swaps the two.
CREATE TABLE tallystick.rebuilds (
    ledger      text COLLATE "C" NOT NULL,
    id          uuid        NOT NULL,
    generation  integer     NOT NULL,
    versions    jsonb       NOT NULL, -- projection name to version
    status      text        NOT NULL DEFAULT 'running' CHECK (status IN ('running', 'done', 'failed')),
    position    bigint      NOT NULL DEFAULT 0,
    error       text        NOT NULL DEFAULT '',
    started_at  timestamptz NOT NULL DEFAULT now(),
    advanced_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (ledger, id)
);

-- Saved states of long histories. Any of them may be deleted at any time.
CREATE TABLE tallystick.snapshots (
    ledger   text COLLATE "C" NOT NULL,
    key      bytea  NOT NULL, -- SHA-256 of the projector's key and version
    position bigint NOT NULL,
    state    bytea  NOT NULL,
    checksum bytea  NOT NULL,
    PRIMARY KEY (ledger, key)
);

-- The outbox. Until busy_until, either the holder of the lease is delivering or a failure is being waited out.
CREATE TABLE tallystick.consumers (
    ledger     text COLLATE "C" NOT NULL,
    name       text COLLATE "C" NOT NULL,
    position   bigint      NOT NULL DEFAULT 0,
    lease      uuid        NOT NULL,
    busy_until timestamptz NOT NULL,
    failures   integer     NOT NULL DEFAULT 0,
    error      text        NOT NULL DEFAULT '',
    PRIMARY KEY (ledger, name)
);
