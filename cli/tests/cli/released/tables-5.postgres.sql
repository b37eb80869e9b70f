CREATE FUNCTION public.archivolt_token_accounts_track() RETURNS trigger
    LANGUAGE plpgsql
    AS $$BEGIN
            IF TG_NARGS > 0 THEN
                IF strpos(current_setting('archivolt.tables', true), ',token_accounts,') > 0 THEN RETURN NULL; END IF;
                RAISE EXCEPTION USING MESSAGE = E'`token_accounts` is a tracked table of Archivolt, and only its own pipe may write it';
            ELSIF TG_OP = 'TRUNCATE' THEN
                INSERT INTO archivolt_token_accounts_journal (height, existed, c0, c1, c2, c3, c4, c5) SELECT current_setting('archivolt.block')::bigint, true, doomed."account", doomed."mint", doomed."owner", doomed."amount", doomed."frozen", doomed."height" FROM "token_accounts" AS doomed;
                RETURN NULL;
            END IF;
            
            IF TG_OP <> 'INSERT' THEN INSERT INTO archivolt_token_accounts_journal (height, existed, c0, c1, c2, c3, c4, c5) SELECT current_setting('archivolt.block')::bigint, true, OLD."account", OLD."mint", OLD."owner", OLD."amount", OLD."frozen", OLD."height"; END IF;
            IF TG_OP = 'INSERT' OR (TG_OP = 'UPDATE' AND ROW(NEW."account") IS DISTINCT FROM ROW(OLD."account")) THEN INSERT INTO archivolt_token_accounts_journal (height, existed, c0) SELECT current_setting('archivolt.block')::bigint, false, NEW."account"; END IF;
            RETURN NULL;
        END$$;
CREATE FUNCTION public.archivolt_token_contradictions_track() RETURNS trigger
    LANGUAGE plpgsql
    AS $$BEGIN
            IF TG_NARGS > 0 THEN
                IF strpos(current_setting('archivolt.tables', true), ',token_contradictions,') > 0 THEN RETURN NULL; END IF;
                RAISE EXCEPTION USING MESSAGE = E'`token_contradictions` is a tracked table of Archivolt, and only its own pipe may write it';
            ELSIF TG_OP = 'TRUNCATE' THEN
                INSERT INTO archivolt_token_contradictions_journal (height, existed, c0, c1, c2, c3, c4, c5) SELECT current_setting('archivolt.block')::bigint, true, doomed."height", doomed."position", doomed."ordinal", doomed."account", doomed."txid", doomed."reason" FROM "token_contradictions" AS doomed;
                RETURN NULL;
            END IF;
            
            IF TG_OP <> 'INSERT' THEN INSERT INTO archivolt_token_contradictions_journal (height, existed, c0, c1, c2, c3, c4, c5) SELECT current_setting('archivolt.block')::bigint, true, OLD."height", OLD."position", OLD."ordinal", OLD."account", OLD."txid", OLD."reason"; END IF;
            IF TG_OP = 'INSERT' OR (TG_OP = 'UPDATE' AND ROW(NEW."height", NEW."position", NEW."ordinal", NEW."account") IS DISTINCT FROM ROW(OLD."height", OLD."position", OLD."ordinal", OLD."account")) THEN INSERT INTO archivolt_token_contradictions_journal (height, existed, c0, c1, c2, c3) SELECT current_setting('archivolt.block')::bigint, false, NEW."height", NEW."position", NEW."ordinal", NEW."account"; END IF;
            RETURN NULL;
        END$$;
CREATE FUNCTION public.archivolt_token_mints_track() RETURNS trigger
    LANGUAGE plpgsql
    AS $$BEGIN
            IF TG_NARGS > 0 THEN
                IF strpos(current_setting('archivolt.tables', true), ',token_mints,') > 0 THEN RETURN NULL; END IF;
                RAISE EXCEPTION USING MESSAGE = E'`token_mints` is a tracked table of Archivolt, and only its own pipe may write it';
            ELSIF TG_OP = 'TRUNCATE' THEN
                INSERT INTO archivolt_token_mints_journal (height, existed, c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10) SELECT current_setting('archivolt.block')::bigint, true, doomed."mint", doomed."decimals", doomed."supply", doomed."mint_authority", doomed."freeze_authority", doomed."name", doomed."symbol", doomed."image", doomed."height", doomed."metadata", doomed."holders" FROM "token_mints" AS doomed;
                RETURN NULL;
            END IF;
            
            IF TG_OP <> 'INSERT' THEN INSERT INTO archivolt_token_mints_journal (height, existed, c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10) SELECT current_setting('archivolt.block')::bigint, true, OLD."mint", OLD."decimals", OLD."supply", OLD."mint_authority", OLD."freeze_authority", OLD."name", OLD."symbol", OLD."image", OLD."height", OLD."metadata", OLD."holders"; END IF;
            IF TG_OP = 'INSERT' OR (TG_OP = 'UPDATE' AND ROW(NEW."mint") IS DISTINCT FROM ROW(OLD."mint")) THEN INSERT INTO archivolt_token_mints_journal (height, existed, c0) SELECT current_setting('archivolt.block')::bigint, false, NEW."mint"; END IF;
            RETURN NULL;
        END$$;
CREATE FUNCTION public.archivolt_token_movements_track() RETURNS trigger
    LANGUAGE plpgsql
    AS $$BEGIN
            IF TG_NARGS > 0 THEN
                IF strpos(current_setting('archivolt.tables', true), ',token_movements,') > 0 THEN RETURN NULL; END IF;
                RAISE EXCEPTION USING MESSAGE = E'`token_movements` is a tracked table of Archivolt, and only its own pipe may write it';
            ELSIF TG_OP = 'TRUNCATE' THEN
                INSERT INTO archivolt_token_movements_journal (height, existed, c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12) SELECT current_setting('archivolt.block')::bigint, true, doomed."height", doomed."position", doomed."ordinal", doomed."txid", doomed."path", doomed."kind", doomed."mint", doomed."source", doomed."destination", doomed."source_owner", doomed."destination_owner", doomed."amount", doomed."inner_index" FROM "token_movements" AS doomed;
                RETURN NULL;
            END IF;
            IF TG_OP <> 'DELETE' AND NEW.height IS DISTINCT FROM OLD.height
                 AND NEW.height <> current_setting('archivolt.block')::bigint THEN RAISE EXCEPTION USING MESSAGE = E'`token_movements` is tracked by height, so a row must be given the height of its own block';
             END IF;
            IF TG_OP <> 'INSERT' THEN INSERT INTO archivolt_token_movements_journal (height, existed, c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12) SELECT current_setting('archivolt.block')::bigint, true, OLD."height", OLD."position", OLD."ordinal", OLD."txid", OLD."path", OLD."kind", OLD."mint", OLD."source", OLD."destination", OLD."source_owner", OLD."destination_owner", OLD."amount", OLD."inner_index"; END IF;
            IF TG_OP = 'INSERT' OR (TG_OP = 'UPDATE' AND ROW(NEW."height", NEW."position", NEW."ordinal") IS DISTINCT FROM ROW(OLD."height", OLD."position", OLD."ordinal")) THEN INSERT INTO archivolt_token_movements_journal (height, existed, c0, c1, c2) SELECT current_setting('archivolt.block')::bigint, false, NEW."height", NEW."position", NEW."ordinal"; END IF;
            RETURN NULL;
        END$$;
CREATE TABLE public.accounts (
    pubkey text NOT NULL COLLATE pg_catalog."C",
    height bigint NOT NULL,
    owner text NOT NULL COLLATE pg_catalog."C",
    lamports numeric(20,0) NOT NULL,
    program text,
    name text,
    fields jsonb,
    data bytea NOT NULL,
    partial boolean DEFAULT false NOT NULL
);
CREATE TABLE public.address_transactions (
    address text NOT NULL COLLATE pg_catalog."C",
    height bigint NOT NULL,
    "position" bigint NOT NULL
);
CREATE TABLE public.archivolt_account_reads (
    pubkey text NOT NULL COLLATE pg_catalog."C",
    height bigint NOT NULL,
    digest bigint NOT NULL,
    check_at bigint,
    tip_hash text
);
CREATE TABLE public.archivolt_address_tallies (
    address text NOT NULL COLLATE pg_catalog."C",
    pipeline text NOT NULL,
    height bigint NOT NULL,
    transactions bigint NOT NULL
);
CREATE TABLE public.archivolt_block_tallies (
    pipeline text NOT NULL,
    first_height bigint NOT NULL,
    last_height bigint NOT NULL,
    earliest_us bigint NOT NULL,
    latest_us bigint NOT NULL,
    transactions bigint NOT NULL,
    total bigint NOT NULL
);
CREATE TABLE public.archivolt_change_log (
    id text NOT NULL,
    last_number bigint NOT NULL
);
CREATE TABLE public.archivolt_changes (
    number bigint NOT NULL,
    height bigint NOT NULL,
    top_height bigint,
    "position" bigint,
    txid text,
    applied boolean
);
CREATE TABLE public.archivolt_closed_accounts (
    pubkey text NOT NULL COLLATE pg_catalog."C",
    height bigint NOT NULL
);
CREATE TABLE public.archivolt_cursors (
    pipeline text NOT NULL,
    datasource text NOT NULL,
    height bigint NOT NULL,
    committed_at_us bigint NOT NULL,
    state bytea NOT NULL
);
ALTER TABLE ONLY public.archivolt_cursors ALTER COLUMN state SET STORAGE EXTERNAL;
CREATE TABLE public.archivolt_decoders (
    pipeline text NOT NULL,
    program_id text NOT NULL,
    revision text NOT NULL
);
CREATE TABLE public.archivolt_error_codes (
    program_id text NOT NULL,
    code bigint NOT NULL,
    name text NOT NULL,
    message text
);
CREATE TABLE public.archivolt_facts (
    name text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.archivolt_features (
    name text NOT NULL,
    pipeline text,
    first_height bigint,
    outdated_from bigint
);
CREATE TABLE public.archivolt_holdings (
    pipeline text NOT NULL,
    table_name text NOT NULL,
    row_count bigint NOT NULL,
    first_height bigint,
    last_height bigint
);
CREATE TABLE public.archivolt_options (
    pipeline text NOT NULL,
    name text NOT NULL,
    first_height bigint NOT NULL,
    last_height bigint,
    is_known boolean NOT NULL
);
CREATE TABLE public.archivolt_outlooks (
    pipeline text NOT NULL,
    final_height bigint NOT NULL,
    tip_height bigint
);
CREATE TABLE public.archivolt_pipelines (
    name text NOT NULL,
    fence bigint NOT NULL
);
CREATE TABLE public.archivolt_ranges (
    pipeline text NOT NULL,
    chain text NOT NULL,
    first_height bigint NOT NULL,
    last_height bigint,
    programs text NOT NULL,
    lacks_cut_events_from bigint
);
CREATE TABLE public.archivolt_store_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);
CREATE TABLE public.archivolt_table_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);
CREATE TABLE public.archivolt_token_accounts_journal (
    height bigint,
    existed boolean,
    c0 text COLLATE pg_catalog."C",
    c1 text COLLATE pg_catalog."C",
    c2 text COLLATE pg_catalog."C",
    c3 numeric(20,0),
    c4 boolean,
    c5 bigint,
    number bigint NOT NULL
);
ALTER TABLE public.archivolt_token_accounts_journal ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.archivolt_token_accounts_journal_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.archivolt_token_contradictions_journal (
    height bigint,
    existed boolean,
    c0 bigint,
    c1 bigint,
    c2 bigint,
    c3 text COLLATE pg_catalog."C",
    c4 text COLLATE pg_catalog."C",
    c5 text,
    number bigint NOT NULL
);
ALTER TABLE public.archivolt_token_contradictions_journal ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.archivolt_token_contradictions_journal_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.archivolt_token_mints_journal (
    height bigint,
    existed boolean,
    c0 text COLLATE pg_catalog."C",
    c1 bigint,
    c2 numeric(20,0),
    c3 text COLLATE pg_catalog."C",
    c4 text COLLATE pg_catalog."C",
    c5 text,
    c6 text,
    c7 text,
    c8 bigint,
    c9 text COLLATE pg_catalog."C",
    c10 bigint,
    number bigint NOT NULL
);
ALTER TABLE public.archivolt_token_mints_journal ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.archivolt_token_mints_journal_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.archivolt_token_movements_journal (
    height bigint,
    existed boolean,
    c0 bigint,
    c1 bigint,
    c2 bigint,
    c3 text COLLATE pg_catalog."C",
    c4 text,
    c5 text,
    c6 text COLLATE pg_catalog."C",
    c7 text COLLATE pg_catalog."C",
    c8 text COLLATE pg_catalog."C",
    c9 text COLLATE pg_catalog."C",
    c10 text COLLATE pg_catalog."C",
    c11 numeric(20,0),
    c12 bigint,
    number bigint NOT NULL
);
ALTER TABLE public.archivolt_token_movements_journal ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.archivolt_token_movements_journal_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.archivolt_tracked (
    name text NOT NULL,
    format bigint NOT NULL,
    pipeline text NOT NULL,
    owner text NOT NULL,
    revision bigint NOT NULL,
    shape text NOT NULL,
    schema_hash text NOT NULL,
    height bigint,
    floor bigint NOT NULL,
    block bigint
);
CREATE TABLE public.archivolt_tracked_transactions (
    owner text NOT NULL,
    height bigint NOT NULL,
    "position" bigint NOT NULL,
    content bytea NOT NULL
);
CREATE TABLE public.archivolt_undecoded (
    pipeline text NOT NULL,
    table_name text NOT NULL,
    program_id text NOT NULL,
    program text,
    row_count bigint NOT NULL
);
CREATE TABLE public.archivolt_views (
    name text NOT NULL,
    program_id text NOT NULL,
    entry text NOT NULL,
    query text NOT NULL,
    columns text NOT NULL
);
CREATE TABLE public.bitcoin_blocks (
    height bigint NOT NULL,
    hash text NOT NULL COLLATE pg_catalog."C",
    previous_hash text NOT NULL COLLATE pg_catalog."C",
    "time" bigint NOT NULL,
    tx_count bigint NOT NULL
);
CREATE TABLE public.blocks (
    height bigint NOT NULL,
    hash text NOT NULL COLLATE pg_catalog."C",
    previous_hash text NOT NULL COLLATE pg_catalog."C",
    timestamp_us bigint NOT NULL,
    bitcoin_height bigint NOT NULL,
    tx_count bigint NOT NULL
);
CREATE TABLE public.events (
    height bigint NOT NULL,
    "position" bigint NOT NULL,
    ordinal bigint NOT NULL,
    txid text NOT NULL COLLATE pg_catalog."C",
    path text NOT NULL,
    applied boolean NOT NULL,
    program_id text NOT NULL COLLATE pg_catalog."C",
    program text,
    name text,
    fields jsonb,
    data bytea NOT NULL,
    partial boolean DEFAULT false NOT NULL,
    is_cut boolean DEFAULT false NOT NULL
);
CREATE TABLE public.instructions (
    height bigint NOT NULL,
    "position" bigint NOT NULL,
    ordinal bigint NOT NULL,
    txid text NOT NULL COLLATE pg_catalog."C",
    path text NOT NULL,
    applied boolean NOT NULL,
    program_id text COLLATE pg_catalog."C",
    program text,
    name text,
    args jsonb,
    accounts jsonb NOT NULL,
    data bytea NOT NULL,
    partial boolean DEFAULT false NOT NULL
);
CREATE TABLE public.token_accounts (
    account text NOT NULL COLLATE pg_catalog."C",
    mint text NOT NULL COLLATE pg_catalog."C",
    owner text NOT NULL COLLATE pg_catalog."C",
    amount numeric(20,0),
    frozen boolean NOT NULL,
    height bigint NOT NULL
);
CREATE TABLE public.token_contradictions (
    height bigint NOT NULL,
    "position" bigint NOT NULL,
    ordinal bigint NOT NULL,
    account text NOT NULL COLLATE pg_catalog."C",
    txid text NOT NULL COLLATE pg_catalog."C",
    reason text NOT NULL
);
CREATE TABLE public.token_mints (
    mint text NOT NULL COLLATE pg_catalog."C",
    decimals bigint NOT NULL,
    supply numeric(20,0),
    mint_authority text COLLATE pg_catalog."C",
    freeze_authority text COLLATE pg_catalog."C",
    name text,
    symbol text,
    image text,
    height bigint NOT NULL,
    metadata text COLLATE pg_catalog."C",
    holders bigint
);
CREATE TABLE public.token_movements (
    height bigint NOT NULL,
    "position" bigint NOT NULL,
    ordinal bigint NOT NULL,
    txid text NOT NULL COLLATE pg_catalog."C",
    path text NOT NULL,
    kind text NOT NULL,
    mint text COLLATE pg_catalog."C",
    source text COLLATE pg_catalog."C",
    destination text COLLATE pg_catalog."C",
    source_owner text COLLATE pg_catalog."C",
    destination_owner text COLLATE pg_catalog."C",
    amount numeric(20,0),
    inner_index bigint
);
CREATE VIEW public.token_transfers AS
 SELECT instructions.height,
    instructions."position",
    instructions.path,
    instructions.txid,
    ((instructions.accounts -> 0) ->> 'pubkey'::text) AS source,
    ((instructions.accounts ->
        CASE instructions.name
            WHEN 'transfer'::text THEN 1
            ELSE 2
        END) ->> 'pubkey'::text) AS destination,
    ((instructions.accounts ->
        CASE instructions.name
            WHEN 'transfer'::text THEN 2
            ELSE 3
        END) ->> 'pubkey'::text) AS authority,
        CASE instructions.name
            WHEN 'transfer_checked'::text THEN ((instructions.accounts -> 1) ->> 'pubkey'::text)
            ELSE NULL::text
        END AS mint,
    ((instructions.args ->> 'amount'::text))::numeric(20,0) AS amount
   FROM public.instructions
  WHERE (instructions.applied AND (instructions.name = ANY (ARRAY['transfer'::text, 'transfer_checked'::text])) AND (instructions.program_id = ANY (ARRAY['TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk'::text, '5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ'::text])));
CREATE TABLE public.transactions (
    height bigint NOT NULL,
    "position" bigint NOT NULL,
    txid text NOT NULL COLLATE pg_catalog."C",
    status text NOT NULL,
    error text,
    applied boolean NOT NULL,
    fee_payer text COLLATE pg_catalog."C",
    bitcoin_txid text COLLATE pg_catalog."C",
    logs jsonb NOT NULL
);
INSERT INTO public.address_transactions VALUES
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 1, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 2, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 3, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 4, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 5, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 6, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 7, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 8, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 9, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 10, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 11, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 12, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 13, 0),
	('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 14, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 1, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 2, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 3, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 4, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 6, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 7, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 8, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 9, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 10, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 11, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 12, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 13, 0),
	('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 14, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 1, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 2, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 3, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 4, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 5, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 6, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 7, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 8, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 9, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 10, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 11, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 12, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 13, 0),
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 14, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 1, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 2, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 3, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 4, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 5, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 6, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 7, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 8, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 9, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 10, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 11, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 12, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 13, 0),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 14, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 1, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 2, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 3, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 4, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 5, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 6, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 7, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 8, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 9, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 10, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 11, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 12, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 13, 0),
	('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 14, 0);
INSERT INTO public.archivolt_change_log VALUES
	('79ade5d1', 0);
INSERT INTO public.archivolt_cursors VALUES
	('default', 'arch', 14, 1798583097464830, '\x0100000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3000e0000000000000076a1350d58a8d3abc40ed958db4815d3b45c12b285f9545207ca39a1bf0528c5000e00000000000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a30001000000000000008318faed2b3969f5b7d60f54d085bd040ced17a1d7fae7f04b5089a14843139100020000000000000065736ac0521477ebb5055fc60c52445fad6fa638abb258a4a51f47395992e3f0000300000000000000b0b7126331ce94aaaf3fec9ebc9e6a6c9de65a77d733b82a53a5f9f0a0306e600004000000000000006604742109cab1effdf8d56e936d442776d2f11ad0c4c7ec112df5e6e66821e1000500000000000000f516f2d40445df9aef648b855a0cd11967c31d943250c8f5b6eb86532e6e3381000600000000000000188def424ea467a1019797cffa827f53026f8e1de0f9e9269b96243d4b9935a5000700000000000000d92c17b23c7fb456675d6d9c7bb560da37eb0d263b8002fd9f34d4e2670316bf000800000000000000ac431a26f978f8bd6fd477f951307cbbdc1f372162e8ed04e1fad512892c71fe0009000000000000009ac34a85cadd5a85b7645c92fc94434154fefd37c85bd78ae7152c0f924f3bac000a0000000000000058fefc2ea6da73ab2154fd924bdd20254564ed7d00d704cb9d048ac303ab3357000b00000000000000fb7f1532541f40ada0351faf47afbaa621ced86b78eee410ef5175925c3f48d6000c000000000000002581d522966d42e6b830250d09406401a33aa3b271f8eb8658aad0b96af16229000d00000000000000f6146b2a5d6a6ecdcdc4a151198006bdc97917d9a51a93f8f25098871216ca1a00a10000006172636869766f6c7420656e74726965730100000000040000000c000000617263682d67656e65736973200000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3070000006172636869766519000000012366158616077f3c0e0000000000000000000000000000000900000066696e616c697a6564080000000e000000000000000a000000726f6c6c732d6261636b00000000');
INSERT INTO public.archivolt_decoders VALUES
	('default', '11111111111111111111111111111111', 'system 1'),
	('default', '11111111111111111111111111111112', 'system 1'),
	('default', 'BpfLoader1111111111111111111111111111111111', 'loader 1'),
	('default', 'ComputeBudget111111111111111111111111111111', 'compute_budget 1'),
	('default', 'MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk', 'token_metadata 2'),
	('default', 'StakeProgram1111111111111111111111111111111', 'stake 1'),
	('default', 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token 1'),
	('default', '5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ', 'token 1'),
	('default', '5QUfdH5FQzZhEdtJv9QYiXcxZirpJJgn7nhVQya2qYvc', 'token_metadata 2'),
	('default', '5QVc8gaXMdjnfS8JS1K8NbQQVPhVHfVPY2asS8b1xY8g', 'associated_token 1'),
	('default', '5UMKG6S4Dn9JLbJvCsE3qqPd2KcbpRypdNHG2KLP7Bex', 'loader 1'),
	('default', '5YEs3SMN3k4UVbLeddbmdhq5YFUPcuRsSv1g2eDJmLBJ', 'compute_budget 1'),
	('default', '6cmmTNBUrk1xPATwae9QiZWQxrAqPx2G28xEG9vinJ3a', 'stake 1'),
	('default', 'ATok9pxLsNzM5zJJ3UQpXBrMriHpZiY5Yio3GKYU4we3', 'associated_token 1');
INSERT INTO public.archivolt_facts VALUES
	('arch genesis', '3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3');
INSERT INTO public.archivolt_features VALUES
	('addresses', 'default', 0, NULL),
	('tokens', 'default', 0, NULL);
INSERT INTO public.archivolt_holdings VALUES
	('default', 'blocks', 15, 0, 14),
	('default', 'instructions', 29, 1, 14),
	('default', 'transactions', 14, 1, 14);
INSERT INTO public.archivolt_options VALUES
	('default', 'addresses', 0, NULL, true);
INSERT INTO public.archivolt_outlooks VALUES
	('default', 14, 14);
INSERT INTO public.archivolt_pipelines VALUES
	('default', 11);
INSERT INTO public.archivolt_ranges VALUES
	('default', 'arch', 0, 14, '', NULL);
INSERT INTO public.archivolt_store_migrations VALUES
	(1, 'archivolt_store_migrations', '2026-12-29 22:24:56.745062+00', true, '\xb528035c6ea202083525fbe03ee51d49c438d92504c0ad31dd06d9ec687e0f66a439d546bdf07f9765a9badff0ad22c7', 10194901);
INSERT INTO public.archivolt_table_migrations VALUES
	(1, 'archivolt_table_migrations', '2026-12-29 22:24:56.807507+00', true, '\xcd7c758f0dd61e5ce5cccfbb0ab10a9f954c9f633ff924b321a05ac58cc963a0e936ef5ebd21f3f6cd235a7cb857d763', 24644187),
	(2, 'archivolt_table_migrations', '2026-12-29 22:24:56.834668+00', true, '\x78d5a7442016315eca8201d9e5ea1e5055cf708d78c503d70536c95626d0dc96a7f1cab219d78d66e1cfdd6cb61ba82e', 5543271),
	(3, 'archivolt_table_migrations', '2026-12-29 22:24:56.841185+00', true, '\x824953be64b70e0513ff99dc1b51e77328d7057d021a171378e00ea4bc911ea237334754de6d9bb8393742b320d95262', 11445555),
	(4, 'archivolt_table_migrations', '2026-12-29 22:24:56.853924+00', true, '\xbddfe729bec465d57b047fe2a7edd4e914c08823e9b0181a29dd6c6b239a32a9a4c046f9f67c9823adf4b74ee0655519', 23316983),
	(5, 'archivolt_table_migrations', '2026-12-29 22:24:56.878493+00', true, '\x4e65f6b93cc0fa4d97fb02d25e5ca1eb0377f1f1ffb4d47e1804a0f187dfdce6ac478b4bd1613965cf7d122e920dd514', 4851455);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES
	(1, false, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, NULL, NULL, NULL, NULL, 1),
	(1, false, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', NULL, NULL, NULL, NULL, NULL, 2),
	(2, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 0, false, 1, 3),
	(2, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 0, false, 1, 4),
	(3, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5, false, 2, 5),
	(3, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5, false, 2, 6),
	(4, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 11, false, 3, 7),
	(4, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 10, false, 3, 8),
	(5, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 17, false, 4, 9),
	(5, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 16, false, 4, 10),
	(6, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 24, false, 5, 11),
	(6, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 22, false, 5, 12),
	(7, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 31, false, 6, 13),
	(7, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 29, false, 6, 14),
	(8, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 39, false, 7, 15),
	(8, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 36, false, 7, 16),
	(9, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 47, false, 8, 17),
	(9, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 44, false, 8, 18),
	(10, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 56, false, 9, 19),
	(10, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 52, false, 9, 20),
	(11, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 65, false, 10, 21),
	(11, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 61, false, 10, 22),
	(12, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 75, false, 11, 23),
	(12, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 70, false, 11, 24),
	(13, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 85, false, 12, 25),
	(13, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 80, false, 12, 26),
	(14, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 96, false, 13, 27),
	(14, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 90, false, 13, 28);
INSERT INTO public.archivolt_tracked VALUES
	('token_accounts', 1, 'default', 'token_accounts', 0, '"account" text key, "mint" text, "owner" text, "amount" numeric(20,0), "frozen" boolean, "height" bigint', '7409df4d99cc9146', 14, 0, NULL),
	('token_contradictions', 1, 'default', 'token_accounts', 0, '"height" bigint key, "position" bigint key, "ordinal" bigint key, "account" text key, "txid" text, "reason" text', '7409df4d99cc9146', 14, 0, NULL),
	('token_mints', 1, 'default', 'token_accounts', 0, '"mint" text key, "decimals" bigint, "supply" numeric(20,0), "mint_authority" text, "freeze_authority" text, "name" text, "symbol" text, "image" text, "height" bigint, "metadata" text, "holders" bigint', '7409df4d99cc9146', 14, 0, NULL),
	('token_movements', 1, 'default', 'token_accounts', 0, '"height" bigint key, "position" bigint key, "ordinal" bigint key, "txid" text, "path" text, "kind" text, "mint" text, "source" text, "destination" text, "source_owner" text, "destination_owner" text, "amount" numeric(20,0), "inner_index" bigint; by height', '7409df4d99cc9146', 14, 0, NULL);
INSERT INTO public.archivolt_tracked_transactions VALUES
	('token_accounts', 1, 0, '\x01ad5384c4bcb0d3219b010000f01c722d743afca34ca6ae200e2af8324e3908193313a6873905cb6889af19df64d400000000d052c68be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008ff00030000000401000000012300000014d0000e30000402f6006f012100000012fc000c11022c001f032c00131b03a5007001000000000000'),
	('token_accounts', 2, 0, '\x0172350250e49c30883c010000f01cfcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f000000006023ca8be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070a2d0001150021020315001003ea00000200002e000402007001000000000000'),
	('token_accounts', 3, 0, '\x01b20dd20dd9bb54b63c010000f01c6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f678052100000000f0f3cd8be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070b2d0001150021020315001003ea00000200002e000402007001000000000000'),
	('token_accounts', 4, 0, '\x018a9d1a13d759a4383c010000f01cbdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e0000000080c4d18be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070c2d0001150021020315002303061500002e000402007001000000000000'),
	('token_accounts', 5, 0, '\x0137f8cb4b67194f493c010000f01c5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654000000001095d58be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070d2d0001150021020315002303061500002e000402007001000000000000'),
	('token_accounts', 6, 0, '\x015da255c86b6cebd13c010000f01cf9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb1700000000a065d98be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070e2d0001150021020315002303071500002e000402007001000000000000'),
	('token_accounts', 7, 0, '\x01ec1374c5fbe30d583c010000f01cda7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d000000003036dd8be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070f2d0001150021020315002303071500002e000402007001000000000000'),
	('token_accounts', 8, 0, '\x01d995e3238a47b89d3c010000f01c92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a00000000c006e18be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f3030200000004030000000102000900000007102d0001150021020315002303081500002e000402007001000000000000'),
	('token_accounts', 9, 0, '\x01ff08d261110bf1563c010000f01c086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a20000000050d7e48be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f3030200000004030000000102000900000007112d0001150021020315002303081500002e000402007001000000000000'),
	('token_accounts', 10, 0, '\x01980099564a2bc81b3c010000f01c76b1c2089e4708ef778a381c46fec30828011bc9d3c6e4db6c5b7974dfb02abb00000000e0a7e88be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f3030200000004030000000102000900000007122d00011500210203150010031a00000200002e000402007001000000000000'),
	('token_accounts', 11, 0, '\x017995448da8a1ea083c010000f01cfa6ad636d76154896ce3f78b47507adcc98958b63d51807dc119dcbb7119a391000000007078ec8be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f3030200000004030000000102000900000007132d00011500210203150010031a00000200002e000402007001000000000000'),
	('token_accounts', 12, 0, '\x01873cf36c0fa32adc3c010000f0123693d34909c3e55c10453c2722f513c54db8c98de33e674274dffc9ea415427f0001006049f08be652060a000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f3030200000004030000000102000900000007142d00011500210203150023030a1500002e000402007001000000000000'),
	('token_accounts', 13, 0, '\x01e6df9194b93f66883c010000f01c1e84b516f7b323f5749eb07af7cad6262a4f2ae1a32e7910c111521d4b68b6bc000000009019f48be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f3030200000004030000000102000900000007152d00011500210203150023030a1500002e000402007001000000000000'),
	('token_accounts', 14, 0, '\x01821fbc5914a75a833c010000f01c577a089e2ad0432eb7ae825ea2cfbe37e9959a7ca623a2ddee6035a9581b92830000000020eaf78be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f3030200000004030000000102000900000007162d00011500210203150023030b1500002e000402007001000000000000');
INSERT INTO public.archivolt_undecoded VALUES
	('default', '', '', NULL, 0);
INSERT INTO public.blocks VALUES
	(0, '3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3', '0000000000000000000000000000000000000000000000000000000000000000', 1780000001000000, 900000, 0),
	(1, '8318faed2b3969f5b7d60f54d085bd040ced17a1d7fae7f04b5089a148431391', '3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3', 1780000001250000, 900000, 1),
	(2, '65736ac0521477ebb5055fc60c52445fad6fa638abb258a4a51f47395992e3f0', '8318faed2b3969f5b7d60f54d085bd040ced17a1d7fae7f04b5089a148431391', 1780000001500000, 900000, 1),
	(3, 'b0b7126331ce94aaaf3fec9ebc9e6a6c9de65a77d733b82a53a5f9f0a0306e60', '65736ac0521477ebb5055fc60c52445fad6fa638abb258a4a51f47395992e3f0', 1780000001750000, 900000, 1),
	(4, '6604742109cab1effdf8d56e936d442776d2f11ad0c4c7ec112df5e6e66821e1', 'b0b7126331ce94aaaf3fec9ebc9e6a6c9de65a77d733b82a53a5f9f0a0306e60', 1780000002000000, 900000, 1),
	(5, 'f516f2d40445df9aef648b855a0cd11967c31d943250c8f5b6eb86532e6e3381', '6604742109cab1effdf8d56e936d442776d2f11ad0c4c7ec112df5e6e66821e1', 1780000002250000, 900000, 1),
	(6, '188def424ea467a1019797cffa827f53026f8e1de0f9e9269b96243d4b9935a5', 'f516f2d40445df9aef648b855a0cd11967c31d943250c8f5b6eb86532e6e3381', 1780000002500000, 900000, 1),
	(7, 'd92c17b23c7fb456675d6d9c7bb560da37eb0d263b8002fd9f34d4e2670316bf', '188def424ea467a1019797cffa827f53026f8e1de0f9e9269b96243d4b9935a5', 1780000002750000, 900000, 1),
	(8, 'ac431a26f978f8bd6fd477f951307cbbdc1f372162e8ed04e1fad512892c71fe', 'd92c17b23c7fb456675d6d9c7bb560da37eb0d263b8002fd9f34d4e2670316bf', 1780000003000000, 900000, 1),
	(9, '9ac34a85cadd5a85b7645c92fc94434154fefd37c85bd78ae7152c0f924f3bac', 'ac431a26f978f8bd6fd477f951307cbbdc1f372162e8ed04e1fad512892c71fe', 1780000003250000, 900000, 1),
	(10, '58fefc2ea6da73ab2154fd924bdd20254564ed7d00d704cb9d048ac303ab3357', '9ac34a85cadd5a85b7645c92fc94434154fefd37c85bd78ae7152c0f924f3bac', 1780000003500000, 900000, 1),
	(11, 'fb7f1532541f40ada0351faf47afbaa621ced86b78eee410ef5175925c3f48d6', '58fefc2ea6da73ab2154fd924bdd20254564ed7d00d704cb9d048ac303ab3357', 1780000003750000, 900000, 1),
	(12, '2581d522966d42e6b830250d09406401a33aa3b271f8eb8658aad0b96af16229', 'fb7f1532541f40ada0351faf47afbaa621ced86b78eee410ef5175925c3f48d6', 1780000004000000, 900000, 1),
	(13, 'f6146b2a5d6a6ecdcdc4a151198006bdc97917d9a51a93f8f25098871216ca1a', '2581d522966d42e6b830250d09406401a33aa3b271f8eb8658aad0b96af16229', 1780000004250000, 900000, 1),
	(14, '76a1350d58a8d3abc40ed958db4815d3b45c12b285f9545207ca39a1bf0528c5', 'f6146b2a5d6a6ecdcdc4a151198006bdc97917d9a51a93f8f25098871216ca1a', 1780000004500000, 900000, 1);
INSERT INTO public.instructions VALUES
	(1, 0, 0, '722d743afca34ca6ae200e2af8324e3908193313a6873905cb6889af19df64d4', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'get_account_data_size', '{}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}]', '\x1400020202020202020202020202020202020202020202020202020202020202020200', false),
	(1, 0, 1, '722d743afca34ca6ae200e2af8324e3908193313a6873905cb6889af19df64d4', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'initialize_account3', '{"owner": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}', '[{"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}]', '\x120202020202020202020202020202020202020202020202020202020202020202', false),
	(1, 0, 2, '722d743afca34ca6ae200e2af8324e3908193313a6873905cb6889af19df64d4', '2', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'initialize_account3', '{"owner": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}', '[{"name": "account", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}]', '\x120202020202020202020202020202020202020202020202020202020202020202', false),
	(2, 0, 0, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "10"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070a00000000000000', false),
	(2, 0, 1, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "5"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030500000000000000', false),
	(3, 0, 0, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "11"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070b00000000000000', false),
	(3, 0, 1, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "5"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030500000000000000', false),
	(4, 0, 0, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "12"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070c00000000000000', false),
	(4, 0, 1, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "6"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030600000000000000', false),
	(5, 0, 0, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "13"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070d00000000000000', false),
	(5, 0, 1, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "6"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030600000000000000', false),
	(6, 0, 0, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "14"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070e00000000000000', false),
	(6, 0, 1, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "7"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030700000000000000', false),
	(7, 0, 0, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "15"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070f00000000000000', false),
	(7, 0, 1, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "7"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030700000000000000', false),
	(8, 0, 0, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "16"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x071000000000000000', false),
	(8, 0, 1, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "8"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030800000000000000', false),
	(9, 0, 0, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "17"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x071100000000000000', false),
	(9, 0, 1, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "8"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030800000000000000', false),
	(10, 0, 0, '76b1c2089e4708ef778a381c46fec30828011bc9d3c6e4db6c5b7974dfb02abb', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "18"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x071200000000000000', false),
	(10, 0, 1, '76b1c2089e4708ef778a381c46fec30828011bc9d3c6e4db6c5b7974dfb02abb', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "9"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030900000000000000', false),
	(11, 0, 0, 'fa6ad636d76154896ce3f78b47507adcc98958b63d51807dc119dcbb7119a391', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "19"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x071300000000000000', false),
	(11, 0, 1, 'fa6ad636d76154896ce3f78b47507adcc98958b63d51807dc119dcbb7119a391', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "9"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030900000000000000', false),
	(12, 0, 0, '3693d34909c3e55c10453c2722f513c54db8c98de33e674274dffc9ea415427f', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "20"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x071400000000000000', false),
	(12, 0, 1, '3693d34909c3e55c10453c2722f513c54db8c98de33e674274dffc9ea415427f', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "10"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030a00000000000000', false),
	(13, 0, 0, '1e84b516f7b323f5749eb07af7cad6262a4f2ae1a32e7910c111521d4b68b6bc', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "21"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x071500000000000000', false),
	(13, 0, 1, '1e84b516f7b323f5749eb07af7cad6262a4f2ae1a32e7910c111521d4b68b6bc', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "10"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030a00000000000000', false),
	(14, 0, 0, '577a089e2ad0432eb7ae825ea2cfbe37e9959a7ca623a2ddee6035a9581b9283', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "22"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x071600000000000000', false),
	(14, 0, 1, '577a089e2ad0432eb7ae825ea2cfbe37e9959a7ca623a2ddee6035a9581b9283', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "11"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030b00000000000000', false);
INSERT INTO public.token_accounts VALUES
	('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 107, false, 14),
	('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 101, false, 14);
INSERT INTO public.token_movements VALUES
	(2, 0, 0, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 10, NULL),
	(2, 0, 1, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5, NULL),
	(3, 0, 0, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 11, NULL),
	(3, 0, 1, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5, NULL),
	(4, 0, 0, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 12, NULL),
	(4, 0, 1, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 6, NULL),
	(5, 0, 0, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 13, NULL),
	(5, 0, 1, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 6, NULL),
	(6, 0, 0, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 14, NULL),
	(6, 0, 1, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 7, NULL),
	(7, 0, 0, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 15, NULL),
	(7, 0, 1, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 7, NULL),
	(8, 0, 0, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 16, NULL),
	(8, 0, 1, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 8, NULL),
	(9, 0, 0, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 17, NULL),
	(9, 0, 1, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 8, NULL),
	(10, 0, 0, '76b1c2089e4708ef778a381c46fec30828011bc9d3c6e4db6c5b7974dfb02abb', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 18, NULL),
	(10, 0, 1, '76b1c2089e4708ef778a381c46fec30828011bc9d3c6e4db6c5b7974dfb02abb', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 9, NULL),
	(11, 0, 0, 'fa6ad636d76154896ce3f78b47507adcc98958b63d51807dc119dcbb7119a391', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 19, NULL),
	(11, 0, 1, 'fa6ad636d76154896ce3f78b47507adcc98958b63d51807dc119dcbb7119a391', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 9, NULL),
	(12, 0, 0, '3693d34909c3e55c10453c2722f513c54db8c98de33e674274dffc9ea415427f', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 20, NULL),
	(12, 0, 1, '3693d34909c3e55c10453c2722f513c54db8c98de33e674274dffc9ea415427f', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 10, NULL),
	(13, 0, 0, '1e84b516f7b323f5749eb07af7cad6262a4f2ae1a32e7910c111521d4b68b6bc', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 21, NULL),
	(13, 0, 1, '1e84b516f7b323f5749eb07af7cad6262a4f2ae1a32e7910c111521d4b68b6bc', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 10, NULL),
	(14, 0, 0, '577a089e2ad0432eb7ae825ea2cfbe37e9959a7ca623a2ddee6035a9581b9283', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 22, NULL),
	(14, 0, 1, '577a089e2ad0432eb7ae825ea2cfbe37e9959a7ca623a2ddee6035a9581b9283', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 11, NULL);
INSERT INTO public.transactions VALUES
	(1, 0, '722d743afca34ca6ae200e2af8324e3908193313a6873905cb6889af19df64d4', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(2, 0, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(3, 0, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(4, 0, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(5, 0, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(6, 0, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(7, 0, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(8, 0, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(9, 0, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(10, 0, '76b1c2089e4708ef778a381c46fec30828011bc9d3c6e4db6c5b7974dfb02abb', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(11, 0, 'fa6ad636d76154896ce3f78b47507adcc98958b63d51807dc119dcbb7119a391', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(12, 0, '3693d34909c3e55c10453c2722f513c54db8c98de33e674274dffc9ea415427f', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(13, 0, '1e84b516f7b323f5749eb07af7cad6262a4f2ae1a32e7910c111521d4b68b6bc', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]'),
	(14, 0, '577a089e2ad0432eb7ae825ea2cfbe37e9959a7ca623a2ddee6035a9581b9283', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
SELECT pg_catalog.setval('public.archivolt_token_accounts_journal_number_seq', 28, true);
SELECT pg_catalog.setval('public.archivolt_token_contradictions_journal_number_seq', 1, false);
SELECT pg_catalog.setval('public.archivolt_token_mints_journal_number_seq', 1, false);
SELECT pg_catalog.setval('public.archivolt_token_movements_journal_number_seq', 1, false);
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (pubkey);
ALTER TABLE ONLY public.address_transactions
    ADD CONSTRAINT address_transactions_pkey PRIMARY KEY (address, height, "position");
ALTER TABLE ONLY public.archivolt_account_reads
    ADD CONSTRAINT archivolt_account_reads_pkey PRIMARY KEY (pubkey);
ALTER TABLE ONLY public.archivolt_address_tallies
    ADD CONSTRAINT archivolt_address_tallies_pkey PRIMARY KEY (address, pipeline, height);
ALTER TABLE ONLY public.archivolt_block_tallies
    ADD CONSTRAINT archivolt_block_tallies_pkey PRIMARY KEY (pipeline, last_height);
ALTER TABLE ONLY public.archivolt_change_log
    ADD CONSTRAINT archivolt_change_log_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.archivolt_changes
    ADD CONSTRAINT archivolt_changes_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.archivolt_closed_accounts
    ADD CONSTRAINT archivolt_closed_accounts_pkey PRIMARY KEY (pubkey);
ALTER TABLE ONLY public.archivolt_cursors
    ADD CONSTRAINT archivolt_cursors_pkey PRIMARY KEY (pipeline, datasource);
ALTER TABLE ONLY public.archivolt_decoders
    ADD CONSTRAINT archivolt_decoders_pkey PRIMARY KEY (pipeline, program_id);
ALTER TABLE ONLY public.archivolt_error_codes
    ADD CONSTRAINT archivolt_error_codes_pkey PRIMARY KEY (program_id, code);
ALTER TABLE ONLY public.archivolt_facts
    ADD CONSTRAINT archivolt_facts_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.archivolt_features
    ADD CONSTRAINT archivolt_features_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.archivolt_holdings
    ADD CONSTRAINT archivolt_holdings_pkey PRIMARY KEY (pipeline, table_name);
ALTER TABLE ONLY public.archivolt_options
    ADD CONSTRAINT archivolt_options_pkey PRIMARY KEY (pipeline, name, first_height);
ALTER TABLE ONLY public.archivolt_outlooks
    ADD CONSTRAINT archivolt_outlooks_pkey PRIMARY KEY (pipeline);
ALTER TABLE ONLY public.archivolt_pipelines
    ADD CONSTRAINT archivolt_pipelines_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.archivolt_ranges
    ADD CONSTRAINT archivolt_ranges_pkey PRIMARY KEY (pipeline, chain);
ALTER TABLE ONLY public.archivolt_store_migrations
    ADD CONSTRAINT archivolt_store_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.archivolt_table_migrations
    ADD CONSTRAINT archivolt_table_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.archivolt_token_accounts_journal
    ADD CONSTRAINT archivolt_token_accounts_journal_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.archivolt_token_contradictions_journal
    ADD CONSTRAINT archivolt_token_contradictions_journal_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.archivolt_token_mints_journal
    ADD CONSTRAINT archivolt_token_mints_journal_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.archivolt_token_movements_journal
    ADD CONSTRAINT archivolt_token_movements_journal_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.archivolt_tracked
    ADD CONSTRAINT archivolt_tracked_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.archivolt_tracked_transactions
    ADD CONSTRAINT archivolt_tracked_transactions_pkey PRIMARY KEY (owner, height, "position");
ALTER TABLE ONLY public.archivolt_undecoded
    ADD CONSTRAINT archivolt_undecoded_pkey PRIMARY KEY (pipeline, table_name, program_id);
ALTER TABLE ONLY public.archivolt_views
    ADD CONSTRAINT archivolt_views_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.bitcoin_blocks
    ADD CONSTRAINT bitcoin_blocks_pkey PRIMARY KEY (height);
ALTER TABLE ONLY public.blocks
    ADD CONSTRAINT blocks_pkey PRIMARY KEY (height);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (height, "position", ordinal);
ALTER TABLE ONLY public.instructions
    ADD CONSTRAINT instructions_pkey PRIMARY KEY (height, "position", ordinal);
ALTER TABLE ONLY public.token_accounts
    ADD CONSTRAINT token_accounts_pkey PRIMARY KEY (account);
ALTER TABLE ONLY public.token_contradictions
    ADD CONSTRAINT token_contradictions_pkey PRIMARY KEY (height, "position", ordinal, account);
ALTER TABLE ONLY public.token_mints
    ADD CONSTRAINT token_mints_pkey PRIMARY KEY (mint);
ALTER TABLE ONLY public.token_movements
    ADD CONSTRAINT token_movements_pkey PRIMARY KEY (height, "position", ordinal);
ALTER TABLE ONLY public.transactions
    ADD CONSTRAINT transactions_pkey PRIMARY KEY (height, "position");
CREATE INDEX accounts_by_owner ON public.accounts USING btree (owner);
CREATE INDEX archivolt_account_reads_to_check ON public.archivolt_account_reads USING btree (check_at, pubkey) WHERE (check_at IS NOT NULL);
CREATE INDEX archivolt_address_tallies_by_height ON public.archivolt_address_tallies USING btree (height);
CREATE INDEX archivolt_block_tallies_by_time ON public.archivolt_block_tallies USING btree (latest_us);
CREATE INDEX archivolt_closed_accounts_by_height ON public.archivolt_closed_accounts USING btree (height);
CREATE INDEX archivolt_token_accounts_heights ON public.archivolt_token_accounts_journal USING btree (height);
CREATE INDEX archivolt_token_contradictions_heights ON public.archivolt_token_contradictions_journal USING btree (height);
CREATE INDEX archivolt_token_mints_heights ON public.archivolt_token_mints_journal USING btree (height);
CREATE INDEX archivolt_token_movements_heights ON public.archivolt_token_movements_journal USING btree (height);
CREATE INDEX events_by_program ON public.events USING btree (program_id, height);
CREATE INDEX instructions_by_program ON public.instructions USING btree (program_id, height);
CREATE INDEX token_accounts_by_amount ON public.token_accounts USING btree (mint, amount DESC, account);
CREATE INDEX token_accounts_by_owner ON public.token_accounts USING btree (owner, mint, account);
CREATE INDEX token_contradictions_by_account ON public.token_contradictions USING btree (account, height);
CREATE INDEX token_mints_by_metadata ON public.token_mints USING btree (metadata);
CREATE INDEX token_movements_by_destination_owner ON public.token_movements USING btree (destination_owner, height, "position", ordinal) WHERE (destination_owner IS NOT NULL);
CREATE INDEX token_movements_by_mint ON public.token_movements USING btree (mint, height, "position", ordinal) WHERE (mint IS NOT NULL);
CREATE INDEX token_movements_by_source_owner ON public.token_movements USING btree (source_owner, height, "position", ordinal) WHERE (source_owner IS NOT NULL);
CREATE INDEX transactions_by_txid ON public.transactions USING btree (txid);
CREATE TRIGGER archivolt_token_accounts_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.token_accounts FOR EACH STATEMENT EXECUTE FUNCTION public.archivolt_token_accounts_track('guard');
CREATE TRIGGER archivolt_token_accounts_insert AFTER INSERT ON public.token_accounts FOR EACH ROW WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_accounts_track();
CREATE TRIGGER archivolt_token_accounts_row AFTER DELETE OR UPDATE ON public.token_accounts FOR EACH ROW WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_accounts_track();
CREATE TRIGGER archivolt_token_accounts_truncate BEFORE TRUNCATE ON public.token_accounts FOR EACH STATEMENT WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_accounts_track();
CREATE TRIGGER archivolt_token_contradictions_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.token_contradictions FOR EACH STATEMENT EXECUTE FUNCTION public.archivolt_token_contradictions_track('guard');
CREATE TRIGGER archivolt_token_contradictions_insert AFTER INSERT ON public.token_contradictions FOR EACH ROW WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_contradictions_track();
CREATE TRIGGER archivolt_token_contradictions_row AFTER DELETE OR UPDATE ON public.token_contradictions FOR EACH ROW WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_contradictions_track();
CREATE TRIGGER archivolt_token_contradictions_truncate BEFORE TRUNCATE ON public.token_contradictions FOR EACH STATEMENT WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_contradictions_track();
CREATE TRIGGER archivolt_token_mints_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.token_mints FOR EACH STATEMENT EXECUTE FUNCTION public.archivolt_token_mints_track('guard');
CREATE TRIGGER archivolt_token_mints_insert AFTER INSERT ON public.token_mints FOR EACH ROW WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_mints_track();
CREATE TRIGGER archivolt_token_mints_row AFTER DELETE OR UPDATE ON public.token_mints FOR EACH ROW WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_mints_track();
CREATE TRIGGER archivolt_token_mints_truncate BEFORE TRUNCATE ON public.token_mints FOR EACH STATEMENT WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_mints_track();
CREATE TRIGGER archivolt_token_movements_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.token_movements FOR EACH STATEMENT EXECUTE FUNCTION public.archivolt_token_movements_track('guard');
CREATE TRIGGER archivolt_token_movements_insert AFTER INSERT ON public.token_movements FOR EACH ROW WHEN ((new.height <> (NULLIF(current_setting('archivolt.block'::text, true), ''::text))::bigint)) EXECUTE FUNCTION public.archivolt_token_movements_track();
CREATE TRIGGER archivolt_token_movements_row AFTER DELETE OR UPDATE ON public.token_movements FOR EACH ROW WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_movements_track();
CREATE TRIGGER archivolt_token_movements_truncate BEFORE TRUNCATE ON public.token_movements FOR EACH STATEMENT WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_token_movements_track();
