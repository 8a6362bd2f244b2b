-- Stops programs that are older than the schema, closes append_events_if to forged and unreadable
-- events, and adds the statements of an optimistic commit and of a cold read.

-- The first release does not wait for the lock on migrations, so wait for its writes here.
LOCK TABLE tallystick.ledgers IN EXCLUSIVE MODE;

-- A program that is older than the schema would ignore its new rules, so it must not write. The
-- first release answers any error of class 55 with 503, which sends its clients to another server.
CREATE FUNCTION tallystick.refuse_old_program() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE SQLSTATE '55T01' USING MESSAGE =
        'the schema has been migrated by a newer version of Tallystick, so this one may not write: upgrade the program';
END $$;

-- Every write of Tallystick's own starts by saying how many migrations its program has. A migration
-- locks the table that this reads, so no write that passed the check is still open after one.
CREATE FUNCTION tallystick.declare_writer(p_migrations integer) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tallystick.refuse_old_program() FROM tallystick.migrations HAVING count(*) > p_migrations;
    RETURN set_config('tallystick_writer.declared', 'on', true);
END $$;

-- The first release declares nothing, and is known by that. append_events_if stops its appends. Its
-- projections' rows commit with a checkpoint or with a rebuild's position, so these stop the rest.
CREATE FUNCTION tallystick.refuse_undeclared_writer() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('tallystick_writer.declared', true) IS DISTINCT FROM 'on' THEN
        PERFORM tallystick.refuse_old_program();
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER declared_writers_only BEFORE INSERT ON tallystick.checkpoints
    FOR EACH STATEMENT EXECUTE FUNCTION tallystick.refuse_undeclared_writer();
CREATE TRIGGER declared_writers_only BEFORE INSERT OR UPDATE OF position ON tallystick.rebuilds
    FOR EACH STATEMENT EXECUTE FUNCTION tallystick.refuse_undeclared_writer();
-- Anyone may create a ledger from SQL, so here the first release is known by the text of its statement.
CREATE TRIGGER declared_writers_only BEFORE INSERT ON tallystick.ledgers FOR EACH STATEMENT
    WHEN (current_query() LIKE '%.ledgers (ledger, name, attributes) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING')
    EXECUTE FUNCTION tallystick.refuse_undeclared_writer();

-- Starts an optimistic commit. It locks the ledger, raises TS001 unless the ledger and the checkpoints
-- of its inline projections are as the writer assumed, and moves those past the p_events to come.
-- It returns how long the transaction waited for the lock.
CREATE FUNCTION tallystick.lock_as_assumed(
    p_ledger text, p_name text, p_attributes jsonb, p_hash bytea, p_projections text[], p_generations bigint[], p_events integer
) RETURNS interval LANGUAGE plpgsql AS $$
DECLARE
    v_head   bigint;
    v_waited interval;
    v_moved  integer;
BEGIN
    SELECT position INTO v_head FROM tallystick.ledgers
    WHERE ledger = p_ledger AND hash = p_hash AND name = p_name AND attributes = p_attributes FOR UPDATE;
    IF NOT FOUND THEN
        PERFORM tallystick.not_as_assumed(p_ledger);
    END IF;
    v_waited := clock_timestamp() - now();

    IF p_events > 0 AND p_projections <> '{}' THEN
        UPDATE tallystick.checkpoints SET position = v_head + p_events
        WHERE ledger = p_ledger AND position = v_head AND generation = p_generations[array_position(p_projections, name)];
        GET DIAGNOSTICS v_moved = ROW_COUNT;
        IF v_moved <> cardinality(p_projections) THEN
            PERFORM tallystick.not_as_assumed(p_ledger);
        END IF;
    END IF;
    RETURN v_waited;
END $$;

-- Reads the events of many tags at once. Probe i asks for those in (p_after[i], p_through[i]] that have
-- the tag p_tags[i] and one of the types p_types[i], which are joined by line feeds ('' for any type).
-- It costs one descent of the index, which goes through all that the tag lists. If that is more than
-- p_limit events, the probe's answer is a single row with no event.
CREATE FUNCTION tallystick.read_short_histories(
    p_ledger text, p_tags text[], p_types text[], p_after bigint[], p_through bigint[], p_limit integer
) RETURNS TABLE (probe bigint, "position" bigint, recorded_at timestamptz, type text, tags text[], data json, hash bytea, metadata json)
LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
    RETURN QUERY SELECT hit.probe, e.position, e.recorded_at, e.type, e.tags, e.data, e.hash, e.metadata
    FROM (
        SELECT wanted.probe, unnest(CASE WHEN listed.events > p_limit THEN '{NULL}' ELSE listed.positions END) AS position
        FROM unnest(p_tags, p_types, p_after, p_through) WITH ORDINALITY AS wanted (tag, types, after, through, probe),
        LATERAL (
            SELECT count(*) AS events, array_agg(p) FILTER (WHERE matches AND p > wanted.after AND p <= wanted.through) AS positions
            FROM (
                SELECT p, matches FROM (
                    SELECT generate_series(t.position, t.last) AS p, t.bits,
                           wanted.types = '' OR strpos(E'\n' || wanted.types || E'\n', E'\n' || t.type || E'\n') > 0 AS matches
                    FROM tallystick.event_tags t
                    WHERE t.ledger = p_ledger AND t.tag = wanted.tag
                      AND tallystick.key_of(t.ledger) = tallystick.key_of(p_ledger) AND tallystick.key_of(t.tag) = tallystick.key_of(wanted.tag)
                ) AS spanned
                WHERE bits & tallystick.bit_of(p) <> 0 LIMIT p_limit + 1
            ) AS tagged
        ) AS listed
    ) AS hit
    LEFT JOIN LATERAL (SELECT * FROM tallystick.events s WHERE s.ledger = p_ledger AND s.position = hit.position LIMIT 1) AS e ON true
    WHERE hit.position IS NULL OR e.position IS NOT NULL;
END $$;

-- Whether JSON nests more than 9990 levels deep. Parsers stop at 10000, and a reply adds a few.
CREATE FUNCTION tallystick.too_deep(p_json text) RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    v_text text COLLATE "C" := p_json;
BEGIN
    IF octet_length(v_text) - octet_length(replace(replace(v_text, '[', ''), '{', '')) <= 9990 THEN
        RETURN false;
    END IF;
    -- Leave only the brackets: drop the escapes that could hide a string's end, then the strings and all else.
    v_text := replace(replace(v_text, E'\\\\', ''), E'\\"', '');
    v_text := regexp_replace(v_text, '"[^"]*"|[^][{}"]+', '', 'g');
    RETURN EXISTS (
        SELECT FROM (SELECT sum(CASE WHEN bracket IN ('[', '{') THEN 1 ELSE -1 END) OVER (ROWS UNBOUNDED PRECEDING) AS depth
                     FROM string_to_table(v_text, NULL) AS bracket) AS depths
        WHERE depth > 9990);
END $$;

-- Why a caller from SQL may not store an event, or NULL. The Go writer checks the same for itself.
-- An entry's last event says how many events the entry has, and a command's id is a UUID of version 8:
-- whoever could write either could pass events off as a command's, or use up its id.
CREATE FUNCTION tallystick.caller_fault(p_type text, p_data text, p_metadata jsonb) RETURNS text LANGUAGE sql IMMUTABLE RETURN CASE
    WHEN starts_with(p_type, 'ledger.') THEN 'types that start with "ledger." are written by commands only'
    WHEN p_metadata -> 'events' IS NOT NULL AND (jsonb_typeof(p_metadata -> 'events') = 'number'
        OR (p_metadata ->> 'entry_id' ~ '^[0-9a-f]{8}-[0-9a-f]{4}-[0-79a-f][0-9a-f]{3}-[0-9a-f]{4}-[0-9a-f]{12}$') IS NOT TRUE)
        THEN 'the metadata key "events" is the store''s: to make an entry, give p_idempotency_key'
    WHEN octet_length(p_data) > 19980 AND tallystick.too_deep(p_data) THEN 'its data is nested more than 9990 levels deep'
    WHEN octet_length(p_metadata::text) > 19980 AND tallystick.too_deep(p_metadata::text)
        THEN 'its metadata is nested more than 9990 levels deep'
END;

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
CREATE OR REPLACE FUNCTION tallystick.append_events_if(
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
    IF p_hash IS NOT NULL THEN
        IF current_setting('tallystick_writer.declared', true) IS DISTINCT FROM 'on' THEN
            PERFORM tallystick.refuse_old_program();
        END IF;
    ELSE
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

    -- 1. Lock the ledger.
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
            v_fault := coalesce(v_fault,
                CASE WHEN p_hash IS NULL THEN tallystick.caller_fault(p_types[i], p_data_text[i], p_metadata[i]) END,
                tallystick.rare_fault(p_types[i], v_tags, p_metadata_text[i]));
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
