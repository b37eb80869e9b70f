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
CREATE VIEW public.vault_call_deposit AS
 SELECT own.height,
    own."position",
    own.ordinal,
    own.path,
    own.txid,
    ( SELECT blocks.timestamp_us
           FROM public.blocks
          WHERE (blocks.height = own.height)) AS timestamp_us,
    own.partial,
    ((own.args ->> 'amount'::text))::bigint AS amount,
    ((own.args ->> 'limit'::text))::bigint AS "limit",
    (((own.accounts -> 0) ->> 'pubkey'::text) COLLATE "C") AS account_position
   FROM public.instructions own
  WHERE (own.applied AND (own.program_id = 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx'::text) AND (own.name = 'deposit'::text));
COMMENT ON VIEW public.vault_call_deposit IS 'A typed view. Archivolt makes it again when its IDL changes.';
CREATE VIEW public.vault_evt_deposited AS
 SELECT own.height,
    own."position",
    own.ordinal,
    own.path,
    own.txid,
    ( SELECT blocks.timestamp_us
           FROM public.blocks
          WHERE (blocks.height = own.height)) AS timestamp_us,
    own.partial,
    ((own.fields ->> 'amount'::text))::bigint AS amount,
    ((own.fields ->> 'memo'::text) COLLATE "C") AS memo
   FROM public.events own
  WHERE (own.applied AND (own.program_id = 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx'::text) AND (own.name = 'deposited'::text));
COMMENT ON VIEW public.vault_evt_deposited IS 'A typed view. Archivolt makes it again when its IDL changes.';
CREATE VIEW public.vault_state_deposited AS
 SELECT own.pubkey,
    own.height,
    own.lamports,
    own.partial,
    ((own.fields ->> 'amount'::text))::bigint AS amount,
    ((own.fields ->> 'memo'::text) COLLATE "C") AS memo
   FROM public.accounts own
  WHERE ((own.owner = 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx'::text) AND (own.name = 'deposited'::text));
COMMENT ON VIEW public.vault_state_deposited IS 'A typed view. Archivolt makes it again when its IDL changes.';
INSERT INTO public.accounts VALUES ('QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF', 14, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 0, 'vault', 'deposited', '{"amount": 9}', '\x0109', true);
INSERT INTO public.address_transactions VALUES ('2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ', 3, 0);
INSERT INTO public.address_transactions VALUES ('2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ', 3, 1);
INSERT INTO public.address_transactions VALUES ('31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB', 3, 1);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 1, 0);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 6, 0);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 7, 0);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 8, 0);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 9, 0);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 10, 0);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 11, 0);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 12, 0);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 13, 0);
INSERT INTO public.address_transactions VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 14, 0);
INSERT INTO public.address_transactions VALUES ('67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL', 3, 1);
INSERT INTO public.address_transactions VALUES ('8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk', 3, 0);
INSERT INTO public.address_transactions VALUES ('8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo', 3, 0);
INSERT INTO public.address_transactions VALUES ('8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5', 3, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 4, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 6, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 7, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 8, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 9, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 10, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 11, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 12, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 13, 0);
INSERT INTO public.address_transactions VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 14, 0);
INSERT INTO public.address_transactions VALUES ('AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', 3, 0);
INSERT INTO public.address_transactions VALUES ('AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', 3, 1);
INSERT INTO public.address_transactions VALUES ('Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk', 3, 1);
INSERT INTO public.address_transactions VALUES ('Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp', 3, 0);
INSERT INTO public.address_transactions VALUES ('Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp', 3, 1);
INSERT INTO public.address_transactions VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 6, 0);
INSERT INTO public.address_transactions VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 7, 0);
INSERT INTO public.address_transactions VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 8, 0);
INSERT INTO public.address_transactions VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 9, 0);
INSERT INTO public.address_transactions VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 10, 0);
INSERT INTO public.address_transactions VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 11, 0);
INSERT INTO public.address_transactions VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 12, 0);
INSERT INTO public.address_transactions VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 13, 0);
INSERT INTO public.address_transactions VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 14, 0);
INSERT INTO public.address_transactions VALUES ('D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', 3, 0);
INSERT INTO public.address_transactions VALUES ('D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', 3, 1);
INSERT INTO public.address_transactions VALUES ('EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk', 3, 1);
INSERT INTO public.address_transactions VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 6, 0);
INSERT INTO public.address_transactions VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 7, 0);
INSERT INTO public.address_transactions VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 8, 0);
INSERT INTO public.address_transactions VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 9, 0);
INSERT INTO public.address_transactions VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 10, 0);
INSERT INTO public.address_transactions VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 11, 0);
INSERT INTO public.address_transactions VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 12, 0);
INSERT INTO public.address_transactions VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 13, 0);
INSERT INTO public.address_transactions VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 14, 0);
INSERT INTO public.address_transactions VALUES ('GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP', 3, 0);
INSERT INTO public.address_transactions VALUES ('HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ', 3, 1);
INSERT INTO public.address_transactions VALUES ('MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk', 1, 1);
INSERT INTO public.address_transactions VALUES ('QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF', 1, 0);
INSERT INTO public.address_transactions VALUES ('QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF', 4, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 3, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 3, 1);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 6, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 7, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 8, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 9, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 10, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 11, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 12, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 13, 0);
INSERT INTO public.address_transactions VALUES ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 14, 0);
INSERT INTO public.address_transactions VALUES ('US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 1, 0);
INSERT INTO public.address_transactions VALUES ('US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 1, 1);
INSERT INTO public.address_transactions VALUES ('US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 4, 0);
INSERT INTO public.address_transactions VALUES ('YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', 1, 0);
INSERT INTO public.address_transactions VALUES ('YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', 4, 0);
INSERT INTO public.address_transactions VALUES ('nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL', 3, 0);
INSERT INTO public.archivolt_account_reads VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF', 14, 6696029709564078095, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_account_reads VALUES ('nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL', 14, 1449310910991872227, NULL, NULL);
INSERT INTO public.archivolt_change_log VALUES ('761b1900', 0);
INSERT INTO public.archivolt_cursors VALUES ('default', 'arch', 14, 1799083491204245, '\x0100000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3000e00000000000000a24507250a5b0ac01505827af1e9ed288520693a6c456020f75c85beb38dacf3000e00000000000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3000100000000000000b5e22713e8fde2fd779d528984f64bdd33e2daade852cb9d7f73bb1323abbd46000200000000000000ce9f081cc9ff52a3a00920492ba42e5518ea7b4363665c3e3442a4947ad79d7800030000000000000017c00bec11da7f109c657226137720468e5cf7f0568c87d3c0f1192849334005000400000000000000186260e5ee67caac0c1ae092c3013f013693a95fe25eca2ce19d408f940050cd000500000000000000fd108d4644d5b19412a066e3b26f8285dcaf69daf36c20dfc0c8a7fcb5a561a100060000000000000046bb3d4f61e2256eee5eed2bf8bd843dab7459a98caf5c95115fbc504522dcb90007000000000000002fa553cfef01bb0fba82b5ec532239fba43fb29f4d0d4062b029fa9f978292970008000000000000002fb35be7cc7f68b82c2672cb54702efcab24f8b64b8b33fb0a576a0d9b36e77a00090000000000000089bb043b28e8a69067d8c13de39d725c4afcc7fa652e772ae5652973aff61fe8000a00000000000000be6063e4ebde4dac625d7520de39b4a1d9be69e51d3d43149471fc79a84ee7d1000b000000000000000ffcedf67e592f7d0c7d3e30badc6bf9f44d7434883f8ba046326ee2d69875f1000c000000000000007327305763b20d3c3f7f6790b29ca861e88e37576f187beec0d811d102ffe0ef000d00000000000000e02ab37c0cb17dbda07d75326c11b6a9c98d35a6b4a4128656c53b51a3cf939a00b00000006172636869766f6c7420656e74726965730100000000040000000c000000617263682d67656e65736973200000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a30900000066696e616c697a6564080000000e000000000000000f0000006c69737465642d70726f6772616d732000000007070707070707070707070707070707070707070707070707070707070707070a000000726f6c6c732d6261636b00000000');
INSERT INTO public.archivolt_decoders VALUES ('default', '11111111111111111111111111111111', 'system 1');
INSERT INTO public.archivolt_decoders VALUES ('default', '11111111111111111111111111111112', 'system 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'BpfLoader1111111111111111111111111111111111', 'loader 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'ComputeBudget111111111111111111111111111111', 'compute_budget 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk', 'token_metadata 2');
INSERT INTO public.archivolt_decoders VALUES ('default', 'StakeProgram1111111111111111111111111111111', 'stake 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault 2 07975e34cbc9df2f09d42111ce8adbdd5f095603b4609e533cf2625df6c5ceb8');
INSERT INTO public.archivolt_decoders VALUES ('default', '5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ', 'token 1');
INSERT INTO public.archivolt_decoders VALUES ('default', '5QUfdH5FQzZhEdtJv9QYiXcxZirpJJgn7nhVQya2qYvc', 'token_metadata 2');
INSERT INTO public.archivolt_decoders VALUES ('default', '5QVc8gaXMdjnfS8JS1K8NbQQVPhVHfVPY2asS8b1xY8g', 'associated_token 1');
INSERT INTO public.archivolt_decoders VALUES ('default', '5UMKG6S4Dn9JLbJvCsE3qqPd2KcbpRypdNHG2KLP7Bex', 'loader 1');
INSERT INTO public.archivolt_decoders VALUES ('default', '5YEs3SMN3k4UVbLeddbmdhq5YFUPcuRsSv1g2eDJmLBJ', 'compute_budget 1');
INSERT INTO public.archivolt_decoders VALUES ('default', '6cmmTNBUrk1xPATwae9QiZWQxrAqPx2G28xEG9vinJ3a', 'stake 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'ATok9pxLsNzM5zJJ3UQpXBrMriHpZiY5Yio3GKYU4we3', 'associated_token 1');
INSERT INTO public.archivolt_facts VALUES ('arch genesis', '3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3');
INSERT INTO public.archivolt_features VALUES ('addresses', 'default', 0, NULL);
INSERT INTO public.archivolt_features VALUES ('tokens', 'default', 0, NULL);
INSERT INTO public.archivolt_holdings VALUES ('default', 'blocks', 15, 0, 14);
INSERT INTO public.archivolt_holdings VALUES ('default', 'events', 14, 1, 4);
INSERT INTO public.archivolt_holdings VALUES ('default', 'instructions', 36, 1, 14);
INSERT INTO public.archivolt_holdings VALUES ('default', 'transactions', 14, 1, 14);
INSERT INTO public.archivolt_options VALUES ('default', 'accounts', 0, NULL, true);
INSERT INTO public.archivolt_options VALUES ('default', 'addresses', 0, NULL, true);
INSERT INTO public.archivolt_outlooks VALUES ('default', 14, 14);
INSERT INTO public.archivolt_pipelines VALUES ('default', 13);
INSERT INTO public.archivolt_ranges VALUES ('default', 'arch', 0, 14, '', NULL);
INSERT INTO public.archivolt_store_migrations VALUES (1, 'archivolt_store_migrations', '2027-01-04 17:24:51.074689+00', true, '\xb528035c6ea202083525fbe03ee51d49c438d92504c0ad31dd06d9ec687e0f66a439d546bdf07f9765a9badff0ad22c7', 2125574);
INSERT INTO public.archivolt_table_migrations VALUES (1, 'archivolt_table_migrations', '2027-01-04 17:24:51.090244+00', true, '\xcd7c758f0dd61e5ce5cccfbb0ab10a9f954c9f633ff924b321a05ac58cc963a0e936ef5ebd21f3f6cd235a7cb857d763', 7061652);
INSERT INTO public.archivolt_table_migrations VALUES (2, 'archivolt_table_migrations', '2027-01-04 17:24:51.097938+00', true, '\x78d5a7442016315eca8201d9e5ea1e5055cf708d78c503d70536c95626d0dc96a7f1cab219d78d66e1cfdd6cb61ba82e', 1185390);
INSERT INTO public.archivolt_table_migrations VALUES (3, 'archivolt_table_migrations', '2027-01-04 17:24:51.099303+00', true, '\x824953be64b70e0513ff99dc1b51e77328d7057d021a171378e00ea4bc911ea237334754de6d9bb8393742b320d95262', 3024814);
INSERT INTO public.archivolt_table_migrations VALUES (4, 'archivolt_table_migrations', '2027-01-04 17:24:51.102595+00', true, '\xbddfe729bec465d57b047fe2a7edd4e914c08823e9b0181a29dd6c6b239a32a9a4c046f9f67c9823adf4b74ee0655519', 4439744);
INSERT INTO public.archivolt_table_migrations VALUES (5, 'archivolt_table_migrations', '2027-01-04 17:24:51.107223+00', true, '\x4e65f6b93cc0fa4d97fb02d25e5ca1eb0377f1f1ffb4d47e1804a0f187dfdce6ac478b4bd1613965cf7d122e920dd514', 1203769);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (6, false, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, NULL, NULL, NULL, NULL, 1);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (6, false, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', NULL, NULL, NULL, NULL, NULL, 2);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (7, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 0, false, 6, 3);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (7, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 0, false, 6, 4);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (8, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5, false, 7, 5);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (8, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5, false, 7, 6);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (9, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 11, false, 8, 7);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (9, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 10, false, 8, 8);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (10, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 17, false, 9, 9);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (10, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 16, false, 9, 10);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (11, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 24, false, 10, 11);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (11, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 22, false, 10, 12);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (12, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 31, false, 11, 13);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (12, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 29, false, 11, 14);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (13, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 39, false, 12, 15);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (13, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 36, false, 12, 16);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (14, true, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 47, false, 13, 17);
INSERT INTO public.archivolt_token_accounts_journal OVERRIDING SYSTEM VALUE VALUES (14, true, 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 44, false, 13, 18);
INSERT INTO public.archivolt_token_mints_journal OVERRIDING SYSTEM VALUE VALUES (6, false, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1);
INSERT INTO public.archivolt_token_mints_journal OVERRIDING SYSTEM VALUE VALUES (7, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 0, 0, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, NULL, NULL, NULL, 6, NULL, 0, 2);
INSERT INTO public.archivolt_token_mints_journal OVERRIDING SYSTEM VALUE VALUES (8, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 0, 10, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, NULL, NULL, NULL, 7, NULL, 2, 3);
INSERT INTO public.archivolt_token_mints_journal OVERRIDING SYSTEM VALUE VALUES (9, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 0, 21, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, NULL, NULL, NULL, 8, NULL, 2, 4);
INSERT INTO public.archivolt_token_mints_journal OVERRIDING SYSTEM VALUE VALUES (10, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 0, 33, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, NULL, NULL, NULL, 9, NULL, 2, 5);
INSERT INTO public.archivolt_token_mints_journal OVERRIDING SYSTEM VALUE VALUES (11, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 0, 46, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, NULL, NULL, NULL, 10, NULL, 2, 6);
INSERT INTO public.archivolt_token_mints_journal OVERRIDING SYSTEM VALUE VALUES (12, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 0, 60, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, NULL, NULL, NULL, 11, NULL, 2, 7);
INSERT INTO public.archivolt_token_mints_journal OVERRIDING SYSTEM VALUE VALUES (13, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 0, 75, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, NULL, NULL, NULL, 12, NULL, 2, 8);
INSERT INTO public.archivolt_token_mints_journal OVERRIDING SYSTEM VALUE VALUES (14, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 0, 91, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, NULL, NULL, NULL, 13, NULL, 2, 9);
INSERT INTO public.archivolt_tracked VALUES ('token_accounts', 1, 'default', 'token_accounts', 0, '"account" text key, "mint" text, "owner" text, "amount" numeric(20,0), "frozen" boolean, "height" bigint', '7409df4d99cc9146', 14, 0, NULL);
INSERT INTO public.archivolt_tracked VALUES ('token_contradictions', 1, 'default', 'token_accounts', 0, '"height" bigint key, "position" bigint key, "ordinal" bigint key, "account" text key, "txid" text, "reason" text', '7409df4d99cc9146', 14, 0, NULL);
INSERT INTO public.archivolt_tracked VALUES ('token_mints', 1, 'default', 'token_accounts', 0, '"mint" text key, "decimals" bigint, "supply" numeric(20,0), "mint_authority" text, "freeze_authority" text, "name" text, "symbol" text, "image" text, "height" bigint, "metadata" text, "holders" bigint', '7409df4d99cc9146', 14, 0, NULL);
INSERT INTO public.archivolt_tracked VALUES ('token_movements', 1, 'default', 'token_accounts', 0, '"height" bigint key, "position" bigint key, "ordinal" bigint key, "txid" text, "path" text, "kind" text, "mint" text, "source" text, "destination" text, "source_owner" text, "destination_owner" text, "amount" numeric(20,0), "inner_index" bigint; by height', '7409df4d99cc9146', 14, 0, NULL);
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 1, 1, '\x014b91828e651b5506e6000000f31ecedbfa9c0c5183e5074dc0b43b020eb74f2cd2be9997de4d4a9573dc31e3e87601000000d052c68be65206000002008f010001020000000701000cf311054a7529240d08d6564f10a7c810e296af7f0763124d800d0387d970f662702d4e000f020006007b002201031f00512c0000000411009f0000006b1e0000007601000a002b00b00000000001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 3, 0, '\x0186d4e57f97ed821e17020000f01cee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b00000000f0f3cd8be652060b00010200ffdc0100030a000000722e50bf6cf021f6fce0dee5528a40b222732fc2f3d939d5c8addc2daf3bbb1c73228b085b22571d35de98429ac01393072d00a8fb9c52747fbbc6ab7fca73a0929bf138ebfc9f4c7c622991de81e2a6b9905bff0b2a6010b464bb95b83bad756fc93488229bdc787ece5eb483baa1fb7a09982ae340a560944cd6587d92a3cde915e07f83b37f91c742d741df563e6c6f1683288ac23370027a1b8a15f93eb00b95be4aeb2c5c6a547ba7d5f07fa9cd5691389321c94bef346d432579ca0f2f1ab56f3b09990004a88e1a79b492f8b0f4f08a75f62b9514210620b04fc5b374a1a1a1a1040009ff1306ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfb2b202000bf0175661cd0496452744697821fdf6da5db7b7bda47c7d5c12b6b6d9ca93e9b2267d01000000070172011009050040e38a480e0800001700c10400000002080300000001021e004003bc3de3080030000209200001140005320011032a0021030416005003ae936c2e48000216002205061600f000e968d82d0000000001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 3, 1, '\x01a3927fbeaae160cc17020000f31e3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f201000000f0f3cd8be6520600000200ffdc0100030a000000f26adce51e6ac9dbb91855d09e972eecd08c1832199b7f35e6a5a50079e97f841ab56f3b09990004a88e1a79b492f8b0f4f08a75f62b9514210620b04fc5b3744bf339ad2296d09004cae1749699aaf706fb94cec374a96f6d4873367137e6c994548c88bceba839c93f77f7bbf6708e4c2f3ee1ffb9fb5498f5c022db88dda5929bf138ebfc9f4c7c622991de81e2a6b9905bff0b2a6010b464bb95b83bad751ddccd37baeb1459a78aee08a08e56a4f8deed6051ba98b7ea3225c34a415678cc7a20c1426a60546ae6f789a30bcc5bd9552c610255f83ccfe3ae63190283e9a1a1a1a1040009ff1306ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfb2b202000bf011b1fd3fcebb0fc5c265b29352c7e786bd69c39ff7a66e0f1c98655ec404f8d0947b0110070500200009790140a4c28d1a0800001200c10400000002080300000001021e005003bee129231e00200209200001140005320011032a002103041600500374fe90282a000216002205061600f0001860e2150000000001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 6, 0, '\x01fea29cdc2fa52cd99b010000f01c7c0135c109eadeb4e13b194299ce37e80a7714f79cdeb8a59cb5bc11578613ee00000000a065d98be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008ff00030000000401000000012300000013d0000e30000402f6006f012100000012fc000c11022c001f032c00131b03a5007001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 7, 0, '\x01b4b4214df364a3b83c010000f01cfcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f000000003036dd8be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070a2d0001150021020315001003ea00000200002e000402007001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 8, 0, '\x0119803a81144c136b3c010000f01c6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f678052100000000c006e18be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070b2d0001150021020315001003ea00000200002e000402007001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 9, 0, '\x01bcdee01a44d8b7173c010000f01cbdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e0000000050d7e48be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070c2d0001150021020315002303061500002e000402007001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 10, 0, '\x01f72030881510adf63c010000f01c5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a365400000000e0a7e88be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070d2d0001150021020315002303061500002e000402007001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 11, 0, '\x0111231ff826703e7d3c010000f01cf9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17000000007078ec8be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070e2d0001150021020315002303071500002e000402007001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 12, 0, '\x0111d214ab9743b9b03c010000f012da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d0001006049f08be652060a000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f30302000000040300000001020009000000070f2d0001150021020315002303071500002e000402007001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 13, 0, '\x0177b7e640d4c9dde03c010000f01c92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a000000009019f48be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f3030200000004030000000102000900000007102d0001150021020315002303081500002e000402007001000000000000');
INSERT INTO public.archivolt_tracked_transactions VALUES ('token_accounts', 14, 0, '\x0184a6a88b664a8d4b3c010000f01c086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a20000000020eaf78be652060b000102008f010001050000000201000c1f0101000c1f0301000c1f0401000cf11106ddf6e1b9ea84412c10b8df021c100fc8871907c309c33535de209c341763bfac000f020008f3030200000004030000000102000900000007112d0001150021020315002303081500002e000402007001000000000000');
INSERT INTO public.archivolt_undecoded VALUES ('default', '', '', NULL, 0);
INSERT INTO public.archivolt_undecoded VALUES ('default', 'events', 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, 2);
INSERT INTO public.archivolt_undecoded VALUES ('default', 'events', 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, 4);
INSERT INTO public.archivolt_undecoded VALUES ('default', 'instructions', 'Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp', NULL, 2);
INSERT INTO public.archivolt_undecoded VALUES ('default', 'instructions', 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, 2);
INSERT INTO public.archivolt_undecoded VALUES ('default', 'instructions', 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, 2);
INSERT INTO public.archivolt_views VALUES ('vault_call_deposit', 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'call deposit', 'SELECT own.height AS "height",
       own.position AS "position",
       own.ordinal AS "ordinal",
       own.path AS "path",
       own.txid AS "txid",
       (SELECT timestamp_us FROM blocks WHERE blocks.height = own.height) AS "timestamp_us",
       own.partial AS "partial",
       (own.args ->> ''amount'')::bigint AS "amount",
       (own.args ->> ''limit'')::bigint AS "limit",
       (own.accounts -> 0 ->> ''pubkey'') COLLATE "C" AS "account_position"
FROM instructions AS own WHERE applied AND program_id = ''US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx'' AND own.name = ''deposit''', '[["height","integer"],["position","integer"],["ordinal","integer"],["path","text"],["txid","text"],["timestamp_us","integer"],["partial","boolean"],["amount","integer"],["limit","integer"],["account_position","text"]]');
INSERT INTO public.archivolt_views VALUES ('vault_evt_deposited', 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'evt deposited', 'SELECT own.height AS "height",
       own.position AS "position",
       own.ordinal AS "ordinal",
       own.path AS "path",
       own.txid AS "txid",
       (SELECT timestamp_us FROM blocks WHERE blocks.height = own.height) AS "timestamp_us",
       own.partial AS "partial",
       (own.fields ->> ''amount'')::bigint AS "amount",
       (own.fields ->> ''memo'') COLLATE "C" AS "memo"
FROM events AS own WHERE applied AND program_id = ''US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx'' AND own.name = ''deposited''', '[["height","integer"],["position","integer"],["ordinal","integer"],["path","text"],["txid","text"],["timestamp_us","integer"],["partial","boolean"],["amount","integer"],["memo","text"]]');
INSERT INTO public.archivolt_views VALUES ('vault_state_deposited', 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'state deposited', 'SELECT own.pubkey AS "pubkey",
       own.height AS "height",
       own.lamports AS "lamports",
       own.partial AS "partial",
       (own.fields ->> ''amount'')::bigint AS "amount",
       (own.fields ->> ''memo'') COLLATE "C" AS "memo"
FROM accounts AS own WHERE owner = ''US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx'' AND own.name = ''deposited''', '[["pubkey","text"],["height","integer"],["lamports","wide_integer"],["partial","boolean"],["amount","integer"],["memo","text"]]');
INSERT INTO public.blocks VALUES (0, '3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3', '0000000000000000000000000000000000000000000000000000000000000000', 1780000001000000, 900000, 0);
INSERT INTO public.blocks VALUES (1, 'b5e22713e8fde2fd779d528984f64bdd33e2daade852cb9d7f73bb1323abbd46', '3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3', 1780000001250000, 900000, 2);
INSERT INTO public.blocks VALUES (2, 'ce9f081cc9ff52a3a00920492ba42e5518ea7b4363665c3e3442a4947ad79d78', 'b5e22713e8fde2fd779d528984f64bdd33e2daade852cb9d7f73bb1323abbd46', 1780000001500000, 900000, 0);
INSERT INTO public.blocks VALUES (3, '17c00bec11da7f109c657226137720468e5cf7f0568c87d3c0f1192849334005', 'ce9f081cc9ff52a3a00920492ba42e5518ea7b4363665c3e3442a4947ad79d78', 1780000001750000, 900000, 2);
INSERT INTO public.blocks VALUES (4, '186260e5ee67caac0c1ae092c3013f013693a95fe25eca2ce19d408f940050cd', '17c00bec11da7f109c657226137720468e5cf7f0568c87d3c0f1192849334005', 1780000002000000, 900000, 1);
INSERT INTO public.blocks VALUES (5, 'fd108d4644d5b19412a066e3b26f8285dcaf69daf36c20dfc0c8a7fcb5a561a1', '186260e5ee67caac0c1ae092c3013f013693a95fe25eca2ce19d408f940050cd', 1780000002250000, 900000, 0);
INSERT INTO public.blocks VALUES (6, '46bb3d4f61e2256eee5eed2bf8bd843dab7459a98caf5c95115fbc504522dcb9', 'fd108d4644d5b19412a066e3b26f8285dcaf69daf36c20dfc0c8a7fcb5a561a1', 1780000002500000, 900000, 1);
INSERT INTO public.blocks VALUES (7, '2fa553cfef01bb0fba82b5ec532239fba43fb29f4d0d4062b029fa9f97829297', '46bb3d4f61e2256eee5eed2bf8bd843dab7459a98caf5c95115fbc504522dcb9', 1780000002750000, 900000, 1);
INSERT INTO public.blocks VALUES (8, '2fb35be7cc7f68b82c2672cb54702efcab24f8b64b8b33fb0a576a0d9b36e77a', '2fa553cfef01bb0fba82b5ec532239fba43fb29f4d0d4062b029fa9f97829297', 1780000003000000, 900000, 1);
INSERT INTO public.blocks VALUES (9, '89bb043b28e8a69067d8c13de39d725c4afcc7fa652e772ae5652973aff61fe8', '2fb35be7cc7f68b82c2672cb54702efcab24f8b64b8b33fb0a576a0d9b36e77a', 1780000003250000, 900000, 1);
INSERT INTO public.blocks VALUES (10, 'be6063e4ebde4dac625d7520de39b4a1d9be69e51d3d43149471fc79a84ee7d1', '89bb043b28e8a69067d8c13de39d725c4afcc7fa652e772ae5652973aff61fe8', 1780000003500000, 900000, 1);
INSERT INTO public.blocks VALUES (11, '0ffcedf67e592f7d0c7d3e30badc6bf9f44d7434883f8ba046326ee2d69875f1', 'be6063e4ebde4dac625d7520de39b4a1d9be69e51d3d43149471fc79a84ee7d1', 1780000003750000, 900000, 1);
INSERT INTO public.blocks VALUES (12, '7327305763b20d3c3f7f6790b29ca861e88e37576f187beec0d811d102ffe0ef', '0ffcedf67e592f7d0c7d3e30badc6bf9f44d7434883f8ba046326ee2d69875f1', 1780000004000000, 900000, 1);
INSERT INTO public.blocks VALUES (13, 'e02ab37c0cb17dbda07d75326c11b6a9c98d35a6b4a4128656c53b51a3cf939a', '7327305763b20d3c3f7f6790b29ca861e88e37576f187beec0d811d102ffe0ef', 1780000004250000, 900000, 1);
INSERT INTO public.blocks VALUES (14, 'a24507250a5b0ac01505827af1e9ed288520693a6c456020f75c85beb38dacf3', 'e02ab37c0cb17dbda07d75326c11b6a9c98d35a6b4a4128656c53b51a3cf939a', 1780000004500000, 900000, 1);
INSERT INTO public.events VALUES (1, 0, 0, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"amount": 1}', '\x0101fa000000787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878', true, true);
INSERT INTO public.events VALUES (1, 0, 1, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"memo": "x", "amount": 2}', '\x01020100000078', false, false);
INSERT INTO public.events VALUES (1, 0, 2, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '\x050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505', true, true);
INSERT INTO public.events VALUES (1, 0, 3, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '\x77686f6c65', false, false);
INSERT INTO public.events VALUES (1, 0, 4, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"memo": "", "amount": 3}', '\x010300000000', false, false);
INSERT INTO public.events VALUES (1, 0, 5, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"amount": 4}', '\x0104fa000000787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878', true, true);
INSERT INTO public.events VALUES (3, 0, 0, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1', true, 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, NULL, NULL, '\x00e38a480e00000000', false, false);
INSERT INTO public.events VALUES (3, 1, 0, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1', true, 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, NULL, NULL, '\x00a4c28d1a00000000', false, false);
INSERT INTO public.events VALUES (4, 0, 0, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"amount": 1}', '\x0101fa000000787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878', true, true);
INSERT INTO public.events VALUES (4, 0, 1, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"memo": "x", "amount": 2}', '\x01020100000078', false, false);
INSERT INTO public.events VALUES (4, 0, 2, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '\x050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505050505', true, true);
INSERT INTO public.events VALUES (4, 0, 3, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '\x77686f6c65', false, false);
INSERT INTO public.events VALUES (4, 0, 4, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"memo": "", "amount": 3}', '\x010300000000', false, false);
INSERT INTO public.events VALUES (4, 0, 5, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"amount": 4}', '\x0104fa000000787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878787878', true, true);
INSERT INTO public.instructions VALUES (1, 0, 0, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposit', '{"amount": 9}', '[{"name": "position", "pubkey": "QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF"}]', '\x0109', true);
INSERT INTO public.instructions VALUES (1, 0, 1, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '[]', '\x', false);
INSERT INTO public.instructions VALUES (1, 0, 2, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0.1', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'emit_event', '{}', '[]', '\xe445a52e51cb9a1d010300000000', false);
INSERT INTO public.instructions VALUES (1, 1, 0, 'cedbfa9c0c5183e5074dc0b43b020eb74f2cd2be9997de4d4a9573dc31e3e876', '0', true, 'MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk', 'token_metadata', 'replace_attributes', '{"data": [["k", "vvvvvvvvvvvvvvvvvvvvvvvvvvvvvv"]]}', '[{"name": "attributes", "pubkey": "US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx"}, {"name": "update_authority", "pubkey": "US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx"}, {"name": "metadata", "pubkey": "US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx"}]', '\x0401000000010000006b1e000000767676767676767676767676767676767676767676767676767676767676', false);
INSERT INTO public.instructions VALUES (3, 0, 0, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0', true, 'Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp', NULL, NULL, NULL, '[{"name": null, "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x00e38a480e00000000', false);
INSERT INTO public.instructions VALUES (3, 0, 1, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "165887420"}', '[{"name": "source", "pubkey": "8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5"}, {"name": "destination", "pubkey": "AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv"}, {"name": "authority", "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x03bc3de30900000000', false);
INSERT INTO public.instructions VALUES (3, 0, 2, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1', true, 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, NULL, NULL, '[{"name": null, "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x00e38a480e00000000', false);
INSERT INTO public.instructions VALUES (3, 0, 3, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1.0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "778867630"}', '[{"name": "source", "pubkey": "8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk"}, {"name": "destination", "pubkey": "GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP"}, {"name": "authority", "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x03ae936c2e00000000', false);
INSERT INTO public.instructions VALUES (3, 0, 4, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1.1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "769157353"}', '[{"name": "source", "pubkey": "nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL"}, {"name": "destination", "pubkey": "2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ"}, {"name": "authority", "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x03e968d82d00000000', false);
INSERT INTO public.instructions VALUES (3, 1, 0, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0', true, 'Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp', NULL, NULL, NULL, '[{"name": null, "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x00a4c28d1a00000000', false);
INSERT INTO public.instructions VALUES (3, 1, 1, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "589947326"}', '[{"name": "source", "pubkey": "2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ"}, {"name": "destination", "pubkey": "67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL"}, {"name": "authority", "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x03bee1292300000000', false);
INSERT INTO public.instructions VALUES (3, 1, 2, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1', true, 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, NULL, NULL, '[{"name": null, "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x00a4c28d1a00000000', false);
INSERT INTO public.instructions VALUES (3, 1, 3, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1.0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "680590964"}', '[{"name": "source", "pubkey": "Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk"}, {"name": "destination", "pubkey": "AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv"}, {"name": "authority", "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x0374fe902800000000', false);
INSERT INTO public.instructions VALUES (3, 1, 4, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1.1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "367157272"}', '[{"name": "source", "pubkey": "31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB"}, {"name": "destination", "pubkey": "EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk"}, {"name": "authority", "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x031860e21500000000', false);
INSERT INTO public.instructions VALUES (4, 0, 0, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposit', '{"amount": 9}', '[{"name": "position", "pubkey": "QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF"}]', '\x0109', true);
INSERT INTO public.instructions VALUES (4, 0, 1, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '[]', '\x', false);
INSERT INTO public.instructions VALUES (4, 0, 2, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0.1', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'emit_event', '{}', '[]', '\xe445a52e51cb9a1d010300000000', false);
INSERT INTO public.instructions VALUES (6, 0, 0, '7c0135c109eadeb4e13b194299ce37e80a7714f79cdeb8a59cb5bc11578613ee', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'initialize_mint2', '{"decimals": 0, "mint_authority": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR", "freeze_authority": null}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}]', '\x1300020202020202020202020202020202020202020202020202020202020202020200', false);
INSERT INTO public.instructions VALUES (6, 0, 1, '7c0135c109eadeb4e13b194299ce37e80a7714f79cdeb8a59cb5bc11578613ee', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'initialize_account3', '{"owner": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}', '[{"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}]', '\x120202020202020202020202020202020202020202020202020202020202020202', false);
INSERT INTO public.instructions VALUES (6, 0, 2, '7c0135c109eadeb4e13b194299ce37e80a7714f79cdeb8a59cb5bc11578613ee', '2', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'initialize_account3', '{"owner": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}', '[{"name": "account", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}]', '\x120202020202020202020202020202020202020202020202020202020202020202', false);
INSERT INTO public.instructions VALUES (7, 0, 0, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "10"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070a00000000000000', false);
INSERT INTO public.instructions VALUES (7, 0, 1, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "5"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030500000000000000', false);
INSERT INTO public.instructions VALUES (8, 0, 0, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "11"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070b00000000000000', false);
INSERT INTO public.instructions VALUES (8, 0, 1, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "5"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030500000000000000', false);
INSERT INTO public.instructions VALUES (9, 0, 0, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "12"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070c00000000000000', false);
INSERT INTO public.instructions VALUES (9, 0, 1, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "6"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030600000000000000', false);
INSERT INTO public.instructions VALUES (10, 0, 0, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "13"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070d00000000000000', false);
INSERT INTO public.instructions VALUES (10, 0, 1, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "6"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030600000000000000', false);
INSERT INTO public.instructions VALUES (11, 0, 0, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "14"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070e00000000000000', false);
INSERT INTO public.instructions VALUES (11, 0, 1, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "7"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030700000000000000', false);
INSERT INTO public.instructions VALUES (12, 0, 0, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "15"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x070f00000000000000', false);
INSERT INTO public.instructions VALUES (12, 0, 1, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "7"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030700000000000000', false);
INSERT INTO public.instructions VALUES (13, 0, 0, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "16"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x071000000000000000', false);
INSERT INTO public.instructions VALUES (13, 0, 1, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "8"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030800000000000000', false);
INSERT INTO public.instructions VALUES (14, 0, 0, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', '0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'mint_to', '{"amount": "17"}', '[{"name": "mint", "pubkey": "4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi"}, {"name": "account", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x071100000000000000', false);
INSERT INTO public.instructions VALUES (14, 0, 1, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', '1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "8"}', '[{"name": "source", "pubkey": "CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8"}, {"name": "destination", "pubkey": "GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq"}, {"name": "authority", "pubkey": "8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR"}]', '\x030800000000000000', false);
INSERT INTO public.token_accounts VALUES ('CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 56, false, 14);
INSERT INTO public.token_accounts VALUES ('GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 52, false, 14);
INSERT INTO public.token_mints VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 0, 108, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, NULL, NULL, NULL, 14, NULL, 2);
INSERT INTO public.token_movements VALUES (3, 0, 1, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.0', 'transfer', NULL, '8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5', 'AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', NULL, NULL, 165887420, 0);
INSERT INTO public.token_movements VALUES (3, 0, 3, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1.0', 'transfer', NULL, '8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk', 'GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP', NULL, NULL, 778867630, 2);
INSERT INTO public.token_movements VALUES (3, 0, 4, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1.1', 'transfer', NULL, 'nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL', '2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ', NULL, NULL, 769157353, 3);
INSERT INTO public.token_movements VALUES (3, 1, 1, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.0', 'transfer', NULL, '2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ', '67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL', NULL, NULL, 589947326, 0);
INSERT INTO public.token_movements VALUES (3, 1, 3, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1.0', 'transfer', NULL, 'Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk', 'AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', NULL, NULL, 680590964, 2);
INSERT INTO public.token_movements VALUES (3, 1, 4, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1.1', 'transfer', NULL, '31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB', 'EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk', NULL, NULL, 367157272, 3);
INSERT INTO public.token_movements VALUES (7, 0, 0, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 10, NULL);
INSERT INTO public.token_movements VALUES (7, 0, 1, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5, NULL);
INSERT INTO public.token_movements VALUES (8, 0, 0, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 11, NULL);
INSERT INTO public.token_movements VALUES (8, 0, 1, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5, NULL);
INSERT INTO public.token_movements VALUES (9, 0, 0, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 12, NULL);
INSERT INTO public.token_movements VALUES (9, 0, 1, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 6, NULL);
INSERT INTO public.token_movements VALUES (10, 0, 0, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 13, NULL);
INSERT INTO public.token_movements VALUES (10, 0, 1, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 6, NULL);
INSERT INTO public.token_movements VALUES (11, 0, 0, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 14, NULL);
INSERT INTO public.token_movements VALUES (11, 0, 1, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 7, NULL);
INSERT INTO public.token_movements VALUES (12, 0, 0, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 15, NULL);
INSERT INTO public.token_movements VALUES (12, 0, 1, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 7, NULL);
INSERT INTO public.token_movements VALUES (13, 0, 0, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 16, NULL);
INSERT INTO public.token_movements VALUES (13, 0, 1, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 8, NULL);
INSERT INTO public.token_movements VALUES (14, 0, 0, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', '0', 'mint', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', NULL, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 17, NULL);
INSERT INTO public.token_movements VALUES (14, 0, 1, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', '1', 'transfer', '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 'CktRuQ2mttgRGkXJtyksdKHjUdc2C4TgDzyB98oEzy8', 'GgBaCs3NCBuZN12kCJgAW63ydqohFkHEdfdEXBPzLHq', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 8, NULL);
INSERT INTO public.transactions VALUES (1, 0, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', 'processed', NULL, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, '["Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [1]", "Program data: AQH6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e", "Program data: AQIBAAAAeA==", "Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf invoke [2]", "Program data: BQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFB", "Program data: d2hvbGU=", "Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf success", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [2]", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success", "Program data: AQT6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success"]');
INSERT INTO public.transactions VALUES (1, 1, 'cedbfa9c0c5183e5074dc0b43b020eb74f2cd2be9997de4d4a9573dc31e3e876', 'processed', NULL, true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', NULL, '["Program MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk invoke [1]", "Program MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk success"]');
INSERT INTO public.transactions VALUES (3, 0, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', 'processed', NULL, true, '8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo', NULL, '["Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [2]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq invoke [2]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program data: AOOKSA4AAAAA", "Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq success", "Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp success"]');
INSERT INTO public.transactions VALUES (3, 1, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', 'processed', NULL, true, 'HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ', NULL, '["Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [2]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq invoke [2]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program data: AKTCjRoAAAAA", "Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq success", "Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp success"]');
INSERT INTO public.transactions VALUES (4, 0, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [1]", "Program data: AQH6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e", "Program data: AQIBAAAAeA==", "Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf invoke [2]", "Program data: BQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFB", "Program data: d2hvbGU=", "Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf success", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [2]", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success", "Program data: AQT6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success"]');
INSERT INTO public.transactions VALUES (6, 0, '7c0135c109eadeb4e13b194299ce37e80a7714f79cdeb8a59cb5bc11578613ee', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
INSERT INTO public.transactions VALUES (7, 0, 'fcad498fe978f9f860918755682650d24af01c773718dd12952e6ee7f4fcfb0f', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
INSERT INTO public.transactions VALUES (8, 0, '6e55a0b75a6e0506de8960b0ff3321e472398254b7f6039439345d40f6780521', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
INSERT INTO public.transactions VALUES (9, 0, 'bdcd5d2f45619bcedcd9dd43ed24fd995a58288462169f8745f405161932669e', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
INSERT INTO public.transactions VALUES (10, 0, '5ca390db4db1e75008dd9f3a912788e0376f651e65e7f9630d965d74554a3654', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
INSERT INTO public.transactions VALUES (11, 0, 'f9d5cfeab42328e0549026e0b3de26fe35f2033b84f3cf017047cff84e9abb17', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
INSERT INTO public.transactions VALUES (12, 0, 'da7a1a551d9a06f9e543d03f41d6b69571a202889057cfa1db65dbc55057999d', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
INSERT INTO public.transactions VALUES (13, 0, '92281cd6eb55df5fe01003bbda5af9de6771af507b1b7bb066ce540b7243753a', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
INSERT INTO public.transactions VALUES (14, 0, '086cbd0ffec224174a6d3a38107c8104eba23493bc275b730a692a4e167c86a2', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success"]');
SELECT pg_catalog.setval('public.archivolt_token_accounts_journal_number_seq', 18, true);
SELECT pg_catalog.setval('public.archivolt_token_contradictions_journal_number_seq', 1, false);
SELECT pg_catalog.setval('public.archivolt_token_mints_journal_number_seq', 9, true);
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
