CREATE TABLE public.accounts (
    pubkey text NOT NULL COLLATE pg_catalog."C",
    height bigint NOT NULL,
    owner text NOT NULL COLLATE pg_catalog."C",
    lamports numeric(20,0) NOT NULL,
    program text,
    name text,
    fields jsonb,
    data bytea NOT NULL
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
CREATE TABLE public.archivolt_pipelines (
    name text NOT NULL,
    fence bigint NOT NULL
);
CREATE TABLE public.archivolt_ranges (
    pipeline text NOT NULL,
    chain text NOT NULL,
    first_height bigint NOT NULL,
    last_height bigint,
    programs text NOT NULL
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
    data bytea NOT NULL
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
    data bytea NOT NULL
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
INSERT INTO public.accounts VALUES ('QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF', 5, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 0, 'vault', NULL, NULL, '\x0109');
INSERT INTO public.archivolt_closed_accounts VALUES ('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ', 5);
INSERT INTO public.archivolt_closed_accounts VALUES ('nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL', 5);
INSERT INTO public.archivolt_cursors VALUES ('backfill', 'arch', 2, 1798049918219895, '\x0100000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3000200000000000000ce9f081cc9ff52a3a00920492ba42e5518ea7b4363665c3e3442a4947ad79d78000200000000000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3000100000000000000b5e22713e8fde2fd779d528984f64bdd33e2daade852cb9d7f73bb1323abbd460000000000');
INSERT INTO public.archivolt_cursors VALUES ('default', 'arch', 5, 1798049918331846, '\x01030000000000000017c00bec11da7f109c657226137720468e5cf7f0568c87d3c0f1192849334005000500000000000000fd108d4644d5b19412a066e3b26f8285dcaf69daf36c20dfc0c8a7fcb5a561a100030000000200000000000000ce9f081cc9ff52a3a00920492ba42e5518ea7b4363665c3e3442a4947ad79d7800030000000000000017c00bec11da7f109c657226137720468e5cf7f0568c87d3c0f1192849334005000400000000000000186260e5ee67caac0c1ae092c3013f013693a95fe25eca2ce19d408f940050cd00200000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3');
INSERT INTO public.archivolt_decoders VALUES ('backfill', '11111111111111111111111111111111', 'system 1');
INSERT INTO public.archivolt_decoders VALUES ('backfill', '11111111111111111111111111111112', 'system 1');
INSERT INTO public.archivolt_decoders VALUES ('backfill', '5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ', 'token 1');
INSERT INTO public.archivolt_decoders VALUES ('backfill', '5QVc8gaXMdjnfS8JS1K8NbQQVPhVHfVPY2asS8b1xY8g', 'associated_token 1');
INSERT INTO public.archivolt_decoders VALUES ('backfill', 'ATok9pxLsNzM5zJJ3UQpXBrMriHpZiY5Yio3GKYU4we3', 'associated_token 1');
INSERT INTO public.archivolt_decoders VALUES ('backfill', 'MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk', 'token_metadata 1');
INSERT INTO public.archivolt_decoders VALUES ('backfill', 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token 1');
INSERT INTO public.archivolt_decoders VALUES ('backfill', 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault 07975e34cbc9df2f09d42111ce8adbdd5f095603b4609e533cf2625df6c5ceb8');
INSERT INTO public.archivolt_decoders VALUES ('default', '11111111111111111111111111111111', 'system 1');
INSERT INTO public.archivolt_decoders VALUES ('default', '11111111111111111111111111111112', 'system 1');
INSERT INTO public.archivolt_decoders VALUES ('default', '5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ', 'token 1');
INSERT INTO public.archivolt_decoders VALUES ('default', '5QVc8gaXMdjnfS8JS1K8NbQQVPhVHfVPY2asS8b1xY8g', 'associated_token 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'ATok9pxLsNzM5zJJ3UQpXBrMriHpZiY5Yio3GKYU4we3', 'associated_token 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk', 'token_metadata 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token 1');
INSERT INTO public.archivolt_decoders VALUES ('default', 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault 07975e34cbc9df2f09d42111ce8adbdd5f095603b4609e533cf2625df6c5ceb8');
INSERT INTO public.archivolt_pipelines VALUES ('backfill', 3);
INSERT INTO public.archivolt_pipelines VALUES ('default', 4);
INSERT INTO public.archivolt_ranges VALUES ('backfill', 'arch', 0, 2, '');
INSERT INTO public.archivolt_ranges VALUES ('default', 'arch', 3, 5, '');
INSERT INTO public.archivolt_store_migrations VALUES (1, 'archivolt_store_migrations', '2026-12-23 18:18:38.12962+00', true, '\xb528035c6ea202083525fbe03ee51d49c438d92504c0ad31dd06d9ec687e0f66a439d546bdf07f9765a9badff0ad22c7', 4283516);
INSERT INTO public.archivolt_table_migrations VALUES (1, 'archivolt_table_migrations', '2026-12-23 18:18:38.151592+00', true, '\xcd7c758f0dd61e5ce5cccfbb0ab10a9f954c9f633ff924b321a05ac58cc963a0e936ef5ebd21f3f6cd235a7cb857d763', 16724082);
INSERT INTO public.blocks VALUES (0, '3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3', '0000000000000000000000000000000000000000000000000000000000000000', 1780000001000000, 900000, 0);
INSERT INTO public.blocks VALUES (1, 'b5e22713e8fde2fd779d528984f64bdd33e2daade852cb9d7f73bb1323abbd46', '3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3', 1780000001250000, 900000, 2);
INSERT INTO public.blocks VALUES (2, 'ce9f081cc9ff52a3a00920492ba42e5518ea7b4363665c3e3442a4947ad79d78', 'b5e22713e8fde2fd779d528984f64bdd33e2daade852cb9d7f73bb1323abbd46', 1780000001500000, 900000, 0);
INSERT INTO public.blocks VALUES (3, '17c00bec11da7f109c657226137720468e5cf7f0568c87d3c0f1192849334005', 'ce9f081cc9ff52a3a00920492ba42e5518ea7b4363665c3e3442a4947ad79d78', 1780000001750000, 900000, 2);
INSERT INTO public.blocks VALUES (4, '186260e5ee67caac0c1ae092c3013f013693a95fe25eca2ce19d408f940050cd', '17c00bec11da7f109c657226137720468e5cf7f0568c87d3c0f1192849334005', 1780000002000000, 900000, 1);
INSERT INTO public.blocks VALUES (5, 'fd108d4644d5b19412a066e3b26f8285dcaf69daf36c20dfc0c8a7fcb5a561a1', '186260e5ee67caac0c1ae092c3013f013693a95fe25eca2ce19d408f940050cd', 1780000002250000, 900000, 0);
INSERT INTO public.events VALUES (1, 0, 0, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"memo": "x", "amount": 2}', '\x01020100000078');
INSERT INTO public.events VALUES (1, 0, 1, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '\x77686f6c65');
INSERT INTO public.events VALUES (1, 0, 2, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"memo": "", "amount": 3}', '\x010300000000');
INSERT INTO public.events VALUES (3, 0, 0, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1', true, 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, NULL, NULL, '\x00e38a480e00000000');
INSERT INTO public.events VALUES (3, 1, 0, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1', true, 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, NULL, NULL, '\x00a4c28d1a00000000');
INSERT INTO public.events VALUES (4, 0, 0, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"memo": "x", "amount": 2}', '\x01020100000078');
INSERT INTO public.events VALUES (4, 0, 1, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '\x77686f6c65');
INSERT INTO public.events VALUES (4, 0, 2, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'deposited', '{"memo": "", "amount": 3}', '\x010300000000');
INSERT INTO public.instructions VALUES (1, 0, 0, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', NULL, NULL, '[{"name": null, "pubkey": "QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF"}]', '\x0109');
INSERT INTO public.instructions VALUES (1, 0, 1, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '[]', '\x');
INSERT INTO public.instructions VALUES (1, 0, 2, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', '0.1', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'emit_event', '{}', '[]', '\xe445a52e51cb9a1d010300000000');
INSERT INTO public.instructions VALUES (1, 1, 0, 'cedbfa9c0c5183e5074dc0b43b020eb74f2cd2be9997de4d4a9573dc31e3e876', '0', true, 'MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk', 'token_metadata', 'transfer_authority', '{"new_authority": "4uQeVjgVccQwRGehovPiJxNbQH57ApCBsCeus1JQzwF"}', '[{"name": "metadata", "pubkey": "US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx"}, {"name": "update_authority", "pubkey": "US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx"}, {"name": null, "pubkey": "US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx"}]', '\x0401000000010000006b1e000000767676767676767676767676767676767676767676767676767676767676');
INSERT INTO public.instructions VALUES (3, 0, 0, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0', true, 'Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp', NULL, NULL, NULL, '[{"name": null, "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x00e38a480e00000000');
INSERT INTO public.instructions VALUES (3, 0, 1, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "165887420"}', '[{"name": "source", "pubkey": "8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5"}, {"name": "destination", "pubkey": "AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv"}, {"name": "authority", "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x03bc3de30900000000');
INSERT INTO public.instructions VALUES (3, 0, 2, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1', true, 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, NULL, NULL, '[{"name": null, "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x00e38a480e00000000');
INSERT INTO public.instructions VALUES (3, 0, 3, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1.0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "778867630"}', '[{"name": "source", "pubkey": "8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk"}, {"name": "destination", "pubkey": "GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP"}, {"name": "authority", "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x03ae936c2e00000000');
INSERT INTO public.instructions VALUES (3, 0, 4, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', '0.1.1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "769157353"}', '[{"name": "source", "pubkey": "nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL"}, {"name": "destination", "pubkey": "2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ"}, {"name": "authority", "pubkey": "8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]', '\x03e968d82d00000000');
INSERT INTO public.instructions VALUES (3, 1, 0, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0', true, 'Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp', NULL, NULL, NULL, '[{"name": null, "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x00a4c28d1a00000000');
INSERT INTO public.instructions VALUES (3, 1, 1, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "589947326"}', '[{"name": "source", "pubkey": "2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ"}, {"name": "destination", "pubkey": "67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL"}, {"name": "authority", "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x03bee1292300000000');
INSERT INTO public.instructions VALUES (3, 1, 2, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1', true, 'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq', NULL, NULL, NULL, '[{"name": null, "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x00a4c28d1a00000000');
INSERT INTO public.instructions VALUES (3, 1, 3, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1.0', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "680590964"}', '[{"name": "source", "pubkey": "Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk"}, {"name": "destination", "pubkey": "AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv"}, {"name": "authority", "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x0374fe902800000000');
INSERT INTO public.instructions VALUES (3, 1, 4, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', '0.1.1', true, 'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', 'token', 'transfer', '{"amount": "367157272"}', '[{"name": "source", "pubkey": "31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB"}, {"name": "destination", "pubkey": "EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk"}, {"name": "authority", "pubkey": "HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]', '\x031860e21500000000');
INSERT INTO public.instructions VALUES (4, 0, 0, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', NULL, NULL, '[{"name": null, "pubkey": "QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF"}]', '\x0109');
INSERT INTO public.instructions VALUES (4, 0, 1, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0.0', true, 'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf', NULL, NULL, NULL, '[]', '\x');
INSERT INTO public.instructions VALUES (4, 0, 2, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', '0.1', true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', 'vault', 'emit_event', '{}', '[]', '\xe445a52e51cb9a1d010300000000');
INSERT INTO public.transactions VALUES (1, 0, '56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555', 'processed', NULL, true, '4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi', NULL, '["Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [1]", "Program data: AQH6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e", "Program data: AQIBAAAAeA==", "Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf invoke [2]", "Program data: BQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFB", "Program data: d2hvbGU=", "Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf success", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [2]", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success", "Program data: AQT6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success"]');
INSERT INTO public.transactions VALUES (1, 1, 'cedbfa9c0c5183e5074dc0b43b020eb74f2cd2be9997de4d4a9573dc31e3e876', 'processed', NULL, true, 'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx', NULL, '["Program MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk invoke [1]", "Program MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk success"]');
INSERT INTO public.transactions VALUES (3, 0, 'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b', 'processed', NULL, true, '8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo', NULL, '["Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [2]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq invoke [2]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program data: AOOKSA4AAAAA", "Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq success", "Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp success"]');
INSERT INTO public.transactions VALUES (3, 1, '3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2', 'processed', NULL, true, 'HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ', NULL, '["Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp invoke [1]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [2]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq invoke [2]", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]", "Program log: Instruction: Transfer", "Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success", "Program data: AKTCjRoAAAAA", "Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq success", "Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp success"]');
INSERT INTO public.transactions VALUES (4, 0, 'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415', 'processed', NULL, true, '8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR', NULL, '["Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [1]", "Program data: AQH6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e", "Program data: AQIBAAAAeA==", "Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf invoke [2]", "Program data: BQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFB", "Program data: d2hvbGU=", "Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf success", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [2]", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success", "Program data: AQT6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e", "Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success"]');
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (pubkey);
ALTER TABLE ONLY public.archivolt_closed_accounts
    ADD CONSTRAINT archivolt_closed_accounts_pkey PRIMARY KEY (pubkey);
ALTER TABLE ONLY public.archivolt_cursors
    ADD CONSTRAINT archivolt_cursors_pkey PRIMARY KEY (pipeline, datasource);
ALTER TABLE ONLY public.archivolt_decoders
    ADD CONSTRAINT archivolt_decoders_pkey PRIMARY KEY (pipeline, program_id);
ALTER TABLE ONLY public.archivolt_error_codes
    ADD CONSTRAINT archivolt_error_codes_pkey PRIMARY KEY (program_id, code);
ALTER TABLE ONLY public.archivolt_pipelines
    ADD CONSTRAINT archivolt_pipelines_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.archivolt_ranges
    ADD CONSTRAINT archivolt_ranges_pkey PRIMARY KEY (pipeline, chain);
ALTER TABLE ONLY public.archivolt_store_migrations
    ADD CONSTRAINT archivolt_store_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.archivolt_table_migrations
    ADD CONSTRAINT archivolt_table_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.bitcoin_blocks
    ADD CONSTRAINT bitcoin_blocks_pkey PRIMARY KEY (height);
ALTER TABLE ONLY public.blocks
    ADD CONSTRAINT blocks_pkey PRIMARY KEY (height);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (height, "position", ordinal);
ALTER TABLE ONLY public.instructions
    ADD CONSTRAINT instructions_pkey PRIMARY KEY (height, "position", ordinal);
ALTER TABLE ONLY public.transactions
    ADD CONSTRAINT transactions_pkey PRIMARY KEY (height, "position");
CREATE INDEX archivolt_closed_accounts_by_height ON public.archivolt_closed_accounts USING btree (height);
CREATE INDEX events_by_program ON public.events USING btree (program_id, height);
CREATE INDEX instructions_by_program ON public.instructions USING btree (program_id, height);
CREATE INDEX transactions_by_txid ON public.transactions USING btree (txid);
