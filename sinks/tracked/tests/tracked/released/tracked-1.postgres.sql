CREATE FUNCTION public.archivolt_t_track() RETURNS trigger
    LANGUAGE plpgsql
    AS $$BEGIN
            IF TG_NARGS > 0 THEN
                IF strpos(current_setting('archivolt.tables', true), ',t,') > 0 THEN RETURN NULL; END IF;
                RAISE EXCEPTION USING MESSAGE = E'`t` is a tracked table of Archivolt, and only its own pipe may write it';
            ELSIF TG_OP = 'TRUNCATE' THEN
                INSERT INTO archivolt_t_journal (height, existed, c0, c1) SELECT current_setting('archivolt.block')::bigint, true, doomed."k", doomed."v" FROM "t" AS doomed;
                RETURN NULL;
            END IF;
            IF TG_OP <> 'INSERT' THEN INSERT INTO archivolt_t_journal (height, existed, c0, c1) SELECT current_setting('archivolt.block')::bigint, true, OLD."k", OLD."v"; END IF;
            IF TG_OP = 'INSERT' OR (TG_OP = 'UPDATE' AND ROW(NEW."k") IS DISTINCT FROM ROW(OLD."k")) THEN INSERT INTO archivolt_t_journal (height, existed, c0) SELECT current_setting('archivolt.block')::bigint, false, NEW."k"; END IF;
            RETURN NULL;
        END$$;
CREATE TABLE public.archivolt_cursors (
    pipeline text NOT NULL,
    datasource text NOT NULL,
    height bigint NOT NULL,
    committed_at_us bigint NOT NULL,
    state bytea NOT NULL
);
ALTER TABLE ONLY public.archivolt_cursors ALTER COLUMN state SET STORAGE EXTERNAL;
CREATE TABLE public.archivolt_pipelines (
    name text NOT NULL,
    fence bigint NOT NULL
);
CREATE TABLE public.archivolt_store_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);
CREATE TABLE public.archivolt_t_journal (
    height bigint,
    existed boolean,
    c0 bigint,
    c1 bigint,
    number bigint NOT NULL
);
ALTER TABLE public.archivolt_t_journal ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.archivolt_t_journal_number_seq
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
CREATE TABLE public.t (
    k bigint NOT NULL,
    v bigint
);
INSERT INTO public.archivolt_cursors VALUES
	('default', 'arch', 4, 1798701921163515, '\x0100000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3000400000000000000f0f11799a790dc3a301259c1ca64373d332ce0d4c3cfea1a675f7516bbd91596000400000000000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3000100000000000000059f293ec5330e8c6609e3a05ef5e3b40401c258da56f654bd62a19eff3eb76500020000000000000086bdbffabb6e73a524bdd96e1186345fc090a9369283c3758841e6990077e7b200030000000000000075c70f0c244c44be4cbd53ebb9314de51e033a5fa777da81f9db0308fb1e090b004e0000006172636869766f6c7420656e74726965730100000000010000000c000000617263682d67656e65736973200000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a3');
INSERT INTO public.archivolt_pipelines VALUES
	('default', 2);
INSERT INTO public.archivolt_store_migrations VALUES
	(1, 'archivolt_store_migrations', '2026-12-31 07:25:21.113636+00', true, '\xb528035c6ea202083525fbe03ee51d49c438d92504c0ad31dd06d9ec687e0f66a439d546bdf07f9765a9badff0ad22c7', 2725536);
INSERT INTO public.archivolt_t_journal OVERRIDING SYSTEM VALUE VALUES
	(1, false, 1, NULL, 1),
	(1, false, 2, NULL, 2),
	(2, true, 1, 1, 3),
	(2, true, 2, 2, 4),
	(3, true, 1, 11, 5),
	(3, true, 2, 12, 6),
	(4, true, 2, 24, 7);
INSERT INTO public.archivolt_tracked VALUES
	('t', 1, 'default', 't', 0, '"k" bigint key, "v" bigint', 'ed02dbbad84fcadf', 4, 0, NULL);
INSERT INTO public.archivolt_tracked_transactions VALUES
	('t', 1, 0, '\x018b466b72e7e5ace99b010000f01cb6e089a6a629e9c6f5a7383756ee42e25fafeb642a1e230d4cc6ce5bf29f430300000000d052c68be652060b0021000106000f02002b40010001024b000f01000c1f0701000c0f85000d00ab00000400f1190023000000494e5345525420494e544f20742056414c5545532028312c2031292c2028322c2032292c000098002000009f00ff343e00000050726f6772616d20555335313747353936356179646b5a343648533338514c6937555169536f6a7572666251664b43454c467820696e766f6b65205b315d3b4200247073756363657373'),
	('t', 2, 0, '\x0179008a3c3e588d458f010000f01c917397daa793c9ab934c9f0a7814df0164b35c20fd9da007bf4402e0097859bc000000006023ca8be652060b0021000106000f02002b40010001024b000f01000c1f0701000c0f85000d00ab00000400f10d00170000005550444154452074205345542076203d2076202b2031302000008c002000009300ff343e00000050726f6772616d20555335313747353936356179646b5a343648533338514c6937555169536f6a7572666251664b43454c467820696e766f6b65205b315d3b4200247073756363657373'),
	('t', 3, 0, '\x01841b8219fb9474ee8e010000f01c961f928b73541ef26eb7bdc494651c039b3e8cdfde3fa8e45fdea9dc151b75ba00000000f0f3cd8be652060b0021000106000f02002b40010001024b000f01000c1f0701000c0f85000d00ab00000400f10c00160000005550444154452074205345542076203d2076202a20321f00008b002000009200ff343e00000050726f6772616d20555335313747353936356179646b5a343648533338514c6937555169536f6a7572666251664b43454c467820696e766f6b65205b315d3b4200247073756363657373'),
	('t', 4, 0, '\x010034bb796585324b91010000f01c233916bd39cd9d229f80bcaa85d04000112c2961e8ca60df346864dba6dd369c0000000080c4d18be652060b0021000106000f02002b40010001024b000f01000c1f0701000c0f85000d00ab00000400f10f001900000044454c4554452046524f4d2074205748455245206b203d20322200008e002000009500ff343e00000050726f6772616d20555335313747353936356179646b5a343648533338514c6937555169536f6a7572666251664b43454c467820696e766f6b65205b315d3b4200247073756363657373');
INSERT INTO public.t VALUES
	(1, 22);
SELECT pg_catalog.setval('public.archivolt_t_journal_number_seq', 7, true);
ALTER TABLE ONLY public.archivolt_cursors
    ADD CONSTRAINT archivolt_cursors_pkey PRIMARY KEY (pipeline, datasource);
ALTER TABLE ONLY public.archivolt_pipelines
    ADD CONSTRAINT archivolt_pipelines_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.archivolt_store_migrations
    ADD CONSTRAINT archivolt_store_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.archivolt_t_journal
    ADD CONSTRAINT archivolt_t_journal_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.archivolt_tracked
    ADD CONSTRAINT archivolt_tracked_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.archivolt_tracked_transactions
    ADD CONSTRAINT archivolt_tracked_transactions_pkey PRIMARY KEY (owner, height, "position");
ALTER TABLE ONLY public.t
    ADD CONSTRAINT t_pkey PRIMARY KEY (k);
CREATE INDEX archivolt_t_heights ON public.archivolt_t_journal USING btree (height);
CREATE TRIGGER archivolt_t_guard BEFORE INSERT OR DELETE OR UPDATE OR TRUNCATE ON public.t FOR EACH STATEMENT EXECUTE FUNCTION public.archivolt_t_track('guard');
CREATE TRIGGER archivolt_t_insert AFTER INSERT ON public.t FOR EACH ROW WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_t_track();
CREATE TRIGGER archivolt_t_row AFTER DELETE OR UPDATE ON public.t FOR EACH ROW WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_t_track();
CREATE TRIGGER archivolt_t_truncate BEFORE TRUNCATE ON public.t FOR EACH STATEMENT WHEN ((current_setting('archivolt.block'::text, true) <> ''::text)) EXECUTE FUNCTION public.archivolt_t_track();
