BEGIN TRANSACTION;
CREATE TABLE accounts (
    pubkey   TEXT PRIMARY KEY NOT NULL,
    height   INTEGER NOT NULL,
    owner    TEXT NOT NULL,
    lamports NOT NULL,
    program  TEXT,
    name     TEXT,
    fields   TEXT,
    data     BLOB NOT NULL
);
INSERT INTO "accounts" VALUES('QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF',5,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx',0,'vault',NULL,NULL,X'0109');
CREATE TABLE archivolt_closed_accounts (
    pubkey TEXT PRIMARY KEY NOT NULL,
    height INTEGER NOT NULL
);
INSERT INTO "archivolt_closed_accounts" VALUES('4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi',5);
INSERT INTO "archivolt_closed_accounts" VALUES('US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx',5);
INSERT INTO "archivolt_closed_accounts" VALUES('2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ',5);
INSERT INTO "archivolt_closed_accounts" VALUES('31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB',5);
INSERT INTO "archivolt_closed_accounts" VALUES('67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL',5);
INSERT INTO "archivolt_closed_accounts" VALUES('8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk',5);
INSERT INTO "archivolt_closed_accounts" VALUES('8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo',5);
INSERT INTO "archivolt_closed_accounts" VALUES('8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5',5);
INSERT INTO "archivolt_closed_accounts" VALUES('8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR',5);
INSERT INTO "archivolt_closed_accounts" VALUES('AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv',5);
INSERT INTO "archivolt_closed_accounts" VALUES('Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk',5);
INSERT INTO "archivolt_closed_accounts" VALUES('EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk',5);
INSERT INTO "archivolt_closed_accounts" VALUES('GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP',5);
INSERT INTO "archivolt_closed_accounts" VALUES('HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ',5);
INSERT INTO "archivolt_closed_accounts" VALUES('nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL',5);
CREATE TABLE archivolt_cursors (
    pipeline        TEXT NOT NULL,
    datasource      TEXT NOT NULL,
    height          INTEGER NOT NULL,
    committed_at_us INTEGER NOT NULL,
    state           BLOB NOT NULL,
    PRIMARY KEY (pipeline, datasource)
);
INSERT INTO "archivolt_cursors" VALUES('backfill','arch',2,1798049917779656,X'0100000000000000003942FB49A5438C6CC7046AB50D2BEDFFAA5ED8307E58D7AF7C7E228368B907A3000200000000000000CE9F081CC9FF52A3A00920492BA42E5518EA7B4363665C3E3442A4947AD79D78000200000000000000000000003942FB49A5438C6CC7046AB50D2BEDFFAA5ED8307E58D7AF7C7E228368B907A3000100000000000000B5E22713E8FDE2FD779D528984F64BDD33E2DAADE852CB9D7F73BB1323ABBD460000000000');
INSERT INTO "archivolt_cursors" VALUES('default','arch',5,1798049917842966,X'01030000000000000017C00BEC11DA7F109C657226137720468E5CF7F0568C87D3C0F1192849334005000500000000000000FD108D4644D5B19412A066E3B26F8285DCAF69DAF36C20DFC0C8A7FCB5A561A100030000000200000000000000CE9F081CC9FF52A3A00920492BA42E5518EA7B4363665C3E3442A4947AD79D7800030000000000000017C00BEC11DA7F109C657226137720468E5CF7F0568C87D3C0F1192849334005000400000000000000186260E5EE67CAAC0C1AE092C3013F013693A95FE25ECA2CE19D408F940050CD00200000003942FB49A5438C6CC7046AB50D2BEDFFAA5ED8307E58D7AF7C7E228368B907A3');
CREATE TABLE archivolt_decoders (
    pipeline   TEXT NOT NULL,
    program_id TEXT NOT NULL,
    revision   TEXT NOT NULL,
    PRIMARY KEY (pipeline, program_id)
);
INSERT INTO "archivolt_decoders" VALUES('backfill','11111111111111111111111111111111','system 1');
INSERT INTO "archivolt_decoders" VALUES('backfill','11111111111111111111111111111112','system 1');
INSERT INTO "archivolt_decoders" VALUES('backfill','5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ','token 1');
INSERT INTO "archivolt_decoders" VALUES('backfill','5QVc8gaXMdjnfS8JS1K8NbQQVPhVHfVPY2asS8b1xY8g','associated_token 1');
INSERT INTO "archivolt_decoders" VALUES('backfill','ATok9pxLsNzM5zJJ3UQpXBrMriHpZiY5Yio3GKYU4we3','associated_token 1');
INSERT INTO "archivolt_decoders" VALUES('backfill','MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk','token_metadata 1');
INSERT INTO "archivolt_decoders" VALUES('backfill','TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk','token 1');
INSERT INTO "archivolt_decoders" VALUES('backfill','US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault 07975e34cbc9df2f09d42111ce8adbdd5f095603b4609e533cf2625df6c5ceb8');
INSERT INTO "archivolt_decoders" VALUES('default','11111111111111111111111111111111','system 1');
INSERT INTO "archivolt_decoders" VALUES('default','11111111111111111111111111111112','system 1');
INSERT INTO "archivolt_decoders" VALUES('default','5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ','token 1');
INSERT INTO "archivolt_decoders" VALUES('default','5QVc8gaXMdjnfS8JS1K8NbQQVPhVHfVPY2asS8b1xY8g','associated_token 1');
INSERT INTO "archivolt_decoders" VALUES('default','ATok9pxLsNzM5zJJ3UQpXBrMriHpZiY5Yio3GKYU4we3','associated_token 1');
INSERT INTO "archivolt_decoders" VALUES('default','MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk','token_metadata 1');
INSERT INTO "archivolt_decoders" VALUES('default','TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk','token 1');
INSERT INTO "archivolt_decoders" VALUES('default','US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault 07975e34cbc9df2f09d42111ce8adbdd5f095603b4609e533cf2625df6c5ceb8');
CREATE TABLE archivolt_error_codes (
    program_id TEXT NOT NULL,
    code       INTEGER NOT NULL,
    name       TEXT NOT NULL,
    message    TEXT,
    PRIMARY KEY (program_id, code)
);
CREATE TABLE archivolt_pipelines (
    name  TEXT PRIMARY KEY,
    fence INTEGER NOT NULL
);
INSERT INTO "archivolt_pipelines" VALUES('backfill',3);
INSERT INTO "archivolt_pipelines" VALUES('default',4);
CREATE TABLE archivolt_ranges (
    pipeline     TEXT NOT NULL,
    chain        TEXT NOT NULL,
    first_height INTEGER NOT NULL,
    last_height  INTEGER,
    programs     TEXT NOT NULL,
    PRIMARY KEY (pipeline, chain)
);
INSERT INTO "archivolt_ranges" VALUES('backfill','arch',0,2,'');
INSERT INTO "archivolt_ranges" VALUES('default','arch',3,5,'');
CREATE TABLE archivolt_store_migrations (
    version BIGINT PRIMARY KEY,
    description TEXT NOT NULL,
    installed_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP,
    success BOOLEAN NOT NULL,
    checksum BLOB NOT NULL,
    execution_time BIGINT NOT NULL
);
INSERT INTO "archivolt_store_migrations" VALUES(1,'archivolt_store_migrations','2026-12-23 18:18:37',1,X'77E64E41E67AA5D331438635716C82C87FFCA0DC8A4397DD4EE5B80B09E57294550CB572BFE7FC735CB162C8B7D4DA92',1265016);
CREATE TABLE archivolt_table_migrations (
    version BIGINT PRIMARY KEY,
    description TEXT NOT NULL,
    installed_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP,
    success BOOLEAN NOT NULL,
    checksum BLOB NOT NULL,
    execution_time BIGINT NOT NULL
);
INSERT INTO "archivolt_table_migrations" VALUES(1,'archivolt_table_migrations','2026-12-23 18:18:37',1,X'A631DE8B390D9A1DD43BA1AFABCC999306ADCFDE603FC00102734E56D03F9B5BB60CF827696A15CEDAF16CC002080D02',4334445);
CREATE TABLE bitcoin_blocks (
    height        INTEGER PRIMARY KEY,
    hash          TEXT NOT NULL,
    previous_hash TEXT NOT NULL,
    time          INTEGER NOT NULL,
    tx_count      INTEGER NOT NULL
);
CREATE TABLE blocks (
    height         INTEGER PRIMARY KEY,
    hash           TEXT NOT NULL,
    previous_hash  TEXT NOT NULL,
    timestamp_us   INTEGER NOT NULL,
    bitcoin_height INTEGER NOT NULL,
    tx_count       INTEGER NOT NULL
);
INSERT INTO "blocks" VALUES(0,'3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3','0000000000000000000000000000000000000000000000000000000000000000',1780000001000000,900000,0);
INSERT INTO "blocks" VALUES(1,'b5e22713e8fde2fd779d528984f64bdd33e2daade852cb9d7f73bb1323abbd46','3942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3',1780000001250000,900000,2);
INSERT INTO "blocks" VALUES(2,'ce9f081cc9ff52a3a00920492ba42e5518ea7b4363665c3e3442a4947ad79d78','b5e22713e8fde2fd779d528984f64bdd33e2daade852cb9d7f73bb1323abbd46',1780000001500000,900000,0);
INSERT INTO "blocks" VALUES(3,'17c00bec11da7f109c657226137720468e5cf7f0568c87d3c0f1192849334005','ce9f081cc9ff52a3a00920492ba42e5518ea7b4363665c3e3442a4947ad79d78',1780000001750000,900000,2);
INSERT INTO "blocks" VALUES(4,'186260e5ee67caac0c1ae092c3013f013693a95fe25eca2ce19d408f940050cd','17c00bec11da7f109c657226137720468e5cf7f0568c87d3c0f1192849334005',1780000002000000,900000,1);
INSERT INTO "blocks" VALUES(5,'fd108d4644d5b19412a066e3b26f8285dcaf69daf36c20dfc0c8a7fcb5a561a1','186260e5ee67caac0c1ae092c3013f013693a95fe25eca2ce19d408f940050cd',1780000002250000,900000,0);
CREATE TABLE events (
    height     INTEGER NOT NULL,
    position   INTEGER NOT NULL,
    ordinal    INTEGER NOT NULL,
    txid       TEXT NOT NULL,
    path       TEXT NOT NULL,
    applied    BOOLEAN NOT NULL,
    program_id TEXT NOT NULL,
    program    TEXT,
    name       TEXT,
    fields     TEXT,
    data       BLOB NOT NULL,
    PRIMARY KEY (height, position, ordinal)
);
INSERT INTO "events" VALUES(1,0,0,'56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555','0',1,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault','deposited','{"amount":2,"memo":"x"}',X'01020100000078');
INSERT INTO "events" VALUES(1,0,1,'56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555','0.0',1,'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf',NULL,NULL,NULL,X'77686F6C65');
INSERT INTO "events" VALUES(1,0,2,'56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555','0',1,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault','deposited','{"amount":3,"memo":""}',X'010300000000');
INSERT INTO "events" VALUES(3,0,0,'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b','0.1',1,'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq',NULL,NULL,NULL,X'00E38A480E00000000');
INSERT INTO "events" VALUES(3,1,0,'3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2','0.1',1,'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq',NULL,NULL,NULL,X'00A4C28D1A00000000');
INSERT INTO "events" VALUES(4,0,0,'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415','0',1,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault','deposited','{"amount":2,"memo":"x"}',X'01020100000078');
INSERT INTO "events" VALUES(4,0,1,'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415','0.0',1,'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf',NULL,NULL,NULL,X'77686F6C65');
INSERT INTO "events" VALUES(4,0,2,'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415','0',1,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault','deposited','{"amount":3,"memo":""}',X'010300000000');
CREATE TABLE instructions (
    height     INTEGER NOT NULL,
    position   INTEGER NOT NULL,
    ordinal    INTEGER NOT NULL,
    txid       TEXT NOT NULL,
    path       TEXT NOT NULL,
    applied    BOOLEAN NOT NULL,
    program_id TEXT,
    program    TEXT,
    name       TEXT,
    args       TEXT,
    accounts   TEXT NOT NULL,
    data       BLOB NOT NULL,
    PRIMARY KEY (height, position, ordinal)
);
INSERT INTO "instructions" VALUES(1,0,0,'56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555','0',1,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault',NULL,NULL,'[{"name":null,"pubkey":"QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF"}]',X'0109');
INSERT INTO "instructions" VALUES(1,0,1,'56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555','0.0',1,'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf',NULL,NULL,NULL,'[]',X'');
INSERT INTO "instructions" VALUES(1,0,2,'56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555','0.1',1,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault','emit_event','{}','[]',X'E445A52E51CB9A1D010300000000');
INSERT INTO "instructions" VALUES(1,1,0,'cedbfa9c0c5183e5074dc0b43b020eb74f2cd2be9997de4d4a9573dc31e3e876','0',1,'MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk','token_metadata','transfer_authority','{"new_authority":"4uQeVjgVccQwRGehovPiJxNbQH57ApCBsCeus1JQzwF"}','[{"name":"metadata","pubkey":"US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx"},{"name":"update_authority","pubkey":"US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx"},{"name":null,"pubkey":"US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx"}]',X'0401000000010000006B1E000000767676767676767676767676767676767676767676767676767676767676');
INSERT INTO "instructions" VALUES(3,0,0,'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b','0',1,'Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp',NULL,NULL,NULL,'[{"name":null,"pubkey":"8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]',X'00E38A480E00000000');
INSERT INTO "instructions" VALUES(3,0,1,'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b','0.0',1,'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk','token','transfer','{"amount":"165887420"}','[{"name":"source","pubkey":"8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5"},{"name":"destination","pubkey":"AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv"},{"name":"authority","pubkey":"8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]',X'03BC3DE30900000000');
INSERT INTO "instructions" VALUES(3,0,2,'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b','0.1',1,'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq',NULL,NULL,NULL,'[{"name":null,"pubkey":"8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]',X'00E38A480E00000000');
INSERT INTO "instructions" VALUES(3,0,3,'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b','0.1.0',1,'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk','token','transfer','{"amount":"778867630"}','[{"name":"source","pubkey":"8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk"},{"name":"destination","pubkey":"GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP"},{"name":"authority","pubkey":"8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]',X'03AE936C2E00000000');
INSERT INTO "instructions" VALUES(3,0,4,'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b','0.1.1',1,'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk','token','transfer','{"amount":"769157353"}','[{"name":"source","pubkey":"nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL"},{"name":"destination","pubkey":"2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ"},{"name":"authority","pubkey":"8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo"}]',X'03E968D82D00000000');
INSERT INTO "instructions" VALUES(3,1,0,'3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2','0',1,'Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp',NULL,NULL,NULL,'[{"name":null,"pubkey":"HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]',X'00A4C28D1A00000000');
INSERT INTO "instructions" VALUES(3,1,1,'3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2','0.0',1,'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk','token','transfer','{"amount":"589947326"}','[{"name":"source","pubkey":"2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ"},{"name":"destination","pubkey":"67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL"},{"name":"authority","pubkey":"HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]',X'03BEE1292300000000');
INSERT INTO "instructions" VALUES(3,1,2,'3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2','0.1',1,'D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq',NULL,NULL,NULL,'[{"name":null,"pubkey":"HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]',X'00A4C28D1A00000000');
INSERT INTO "instructions" VALUES(3,1,3,'3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2','0.1.0',1,'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk','token','transfer','{"amount":"680590964"}','[{"name":"source","pubkey":"Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk"},{"name":"destination","pubkey":"AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv"},{"name":"authority","pubkey":"HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]',X'0374FE902800000000');
INSERT INTO "instructions" VALUES(3,1,4,'3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2','0.1.1',1,'TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk','token','transfer','{"amount":"367157272"}','[{"name":"source","pubkey":"31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB"},{"name":"destination","pubkey":"EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk"},{"name":"authority","pubkey":"HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ"}]',X'031860E21500000000');
INSERT INTO "instructions" VALUES(4,0,0,'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415','0',1,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault',NULL,NULL,'[{"name":null,"pubkey":"QWmroo4YnnMqYW3cnxWkFdaTxGD3P7vMSzwMHGbUzwF"}]',X'0109');
INSERT INTO "instructions" VALUES(4,0,1,'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415','0.0',1,'YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf',NULL,NULL,NULL,'[]',X'');
INSERT INTO "instructions" VALUES(4,0,2,'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415','0.1',1,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx','vault','emit_event','{}','[]',X'E445A52E51CB9A1D010300000000');
CREATE TABLE transactions (
    height       INTEGER NOT NULL,
    position     INTEGER NOT NULL,
    txid         TEXT NOT NULL,
    status       TEXT NOT NULL,
    error        TEXT,
    applied      BOOLEAN NOT NULL,
    fee_payer    TEXT,
    bitcoin_txid TEXT,
    logs         TEXT NOT NULL,
    PRIMARY KEY (height, position)
);
INSERT INTO "transactions" VALUES(1,0,'56ae47ec043b4fce07013f9cf52690639c09252da02045843db0bd7fa78a4555','processed',NULL,1,'4vJ9JU1bJJE96FWSJKvHsmmFADCg4gpZQff4P3bkLKi',NULL,'["Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [1]","Program data: AQH6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e","Program data: AQIBAAAAeA==","Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf invoke [2]","Program data: BQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFB","Program data: d2hvbGU=","Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf success","Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [2]","Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success","Program data: AQT6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e","Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success"]');
INSERT INTO "transactions" VALUES(1,1,'cedbfa9c0c5183e5074dc0b43b020eb74f2cd2be9997de4d4a9573dc31e3e876','processed',NULL,1,'US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx',NULL,'["Program MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk invoke [1]","Program MetaLUJnthcRKvy3ayXTnVcxaXqca1fbaQox8ChQqAk success"]');
INSERT INTO "transactions" VALUES(3,0,'ee0fe3dfcef7d383b59adcb167c47692e278051283c9f50785e2c544cb2ec85b','processed',NULL,1,'8giSUG4ZpJnKPPeK7Ru2t9tJPoL7iXcZiSCHZoxjphxo',NULL,'["Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp invoke [1]","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [2]","Program log: Instruction: Transfer","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success","Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq invoke [2]","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]","Program log: Instruction: Transfer","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]","Program log: Instruction: Transfer","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success","Program data: AOOKSA4AAAAA","Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq success","Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp success"]');
INSERT INTO "transactions" VALUES(3,1,'3639a85727dfd6d41263e9006c5baabb143cdea1574b39771d68b60131e690f2','processed',NULL,1,'HKJB2iNufDsEqKjymBZ38MHJqpH33GX4K4b1BD4ZaJmZ',NULL,'["Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp invoke [1]","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [2]","Program log: Instruction: Transfer","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success","Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq invoke [2]","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]","Program log: Instruction: Transfer","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk invoke [3]","Program log: Instruction: Transfer","Program TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk success","Program data: AKTCjRoAAAAA","Program D2ZcUbtpG5sKq7XLeB4YnpNnTGSptKCxTddoNeydzJQq success","Program Bswb3UyeD1pUTaGiE6WvqwFpJZsQSEY1xhJePCDTHdvp success"]');
INSERT INTO "transactions" VALUES(4,0,'b18a01248140d60aaf14f73791c91e8cd32e32b123edc02878321e9b515fa415','processed',NULL,1,'8qbHbw2BbbTHBW1sbeqakYXVKRQM8Ne7pLK7m6CVfeR',NULL,'["Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [1]","Program data: AQH6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e","Program data: AQIBAAAAeA==","Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf invoke [2]","Program data: BQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFBQUFB","Program data: d2hvbGU=","Program YMN9Qj5jPNp7j14VPcML1B6xGgcPWVZUGLFU3Mnyfaf success","Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx invoke [2]","Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success","Program data: AQT6AAAAeHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4eHh4e","Program US517G5965aydkZ46HS38QLi7UQiSojurfbQfKCELFx success"]');
CREATE INDEX transactions_by_txid ON transactions (txid);
CREATE INDEX instructions_by_program ON instructions (program_id, height);
CREATE INDEX events_by_program ON events (program_id, height);
CREATE VIEW token_transfers AS
SELECT height, position, path, txid,
       json_extract(accounts, '$[0].pubkey') AS source,
       json_extract(accounts, '$[' || (1 + checked) || '].pubkey') AS destination,
       json_extract(accounts, '$[' || (2 + checked) || '].pubkey') AS authority,
       CASE WHEN checked THEN json_extract(accounts, '$[1].pubkey') END AS mint,
       CASE WHEN CAST(CAST(digits AS INTEGER) AS TEXT) = digits THEN CAST(digits AS INTEGER) ELSE digits END AS amount
FROM (
    SELECT *, name = 'transfer_checked' AS checked, json_extract(args, '$.amount') AS digits
    FROM instructions
    WHERE applied AND name IN ('transfer', 'transfer_checked')
      AND program_id IN ('TokenT4em53UrV4gSvZ3nCS2mZeHaqTLapwt6iZt6Mk', '5QSvph6op2FQj23To5H2LpD5unF1KXmVz29gFMoJTEoJ')
);
CREATE INDEX archivolt_closed_accounts_by_height ON archivolt_closed_accounts (height);
COMMIT;
