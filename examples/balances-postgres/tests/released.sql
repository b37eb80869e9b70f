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
CREATE TABLE public.balance_journal (
    height bigint NOT NULL,
    "position" bigint NOT NULL,
    account text NOT NULL,
    change numeric NOT NULL,
    applied boolean NOT NULL
);
CREATE TABLE public.balances (
    account text NOT NULL,
    amount numeric NOT NULL
);
INSERT INTO public.archivolt_cursors VALUES
	('balances', 'arch', 3, 1798060300088607, '\x0100000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a300030000000000000038d2f08eb4e628daec4df0113617e3d80c46741ded10630873ccf50565b59296000300000000000000000000003942fb49a5438c6cc7046ab50d2bedffaa5ed8307e58d7af7c7e228368b907a30001000000000000009fffe6381a9fc9af2d92dff48c0664cd67af49190259c212c5b057ae5c9e8473000200000000000000f8725a03e6235192c501cc326548eaa713c7232a9fa90179755b6ed6ad11fd400000000000');
INSERT INTO public.archivolt_pipelines VALUES
	('balances', 1);
INSERT INTO public.archivolt_store_migrations VALUES
	(1, 'archivolt_store_migrations', '2026-12-23 21:11:40.059601+00', true, '\xb528035c6ea202083525fbe03ee51d49c438d92504c0ad31dd06d9ec687e0f66a439d546bdf07f9765a9badff0ad22c7', 4310939);
INSERT INTO public.balance_journal VALUES
	(1, 0, '8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5', -165887420, true),
	(1, 0, 'AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', 165887420, true),
	(1, 0, '8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk', -778867630, true),
	(1, 0, 'GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP', 778867630, true),
	(1, 0, 'nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL', -769157353, true),
	(1, 0, '2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ', 769157353, true),
	(1, 1, '2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ', -589947326, true),
	(1, 1, '67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL', 589947326, true),
	(1, 1, 'Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk', -680590964, true),
	(1, 1, 'AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', 680590964, true),
	(1, 1, '31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB', -367157272, true),
	(1, 1, 'EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk', 367157272, true),
	(1, 2, 'Ei12dPipXtLuJetDCcYuxdiikdNJ9iGZBJqJUgUsxHA', -79522504, true),
	(1, 2, '52Vqv5g26C4ckyTYhyUsk5brzqCkay9V2ym2EooSFaq8', 79522504, true),
	(1, 3, '6VJFaRoFYbuenz1r1MJZU4ZmvKC7qSmR65aPQ4Wn7QKW', -935163924, true),
	(1, 3, '9MA5A4BwAV8EUu1PDvE9maCGHmmJCmTEB9xNXP3Q2JJj', 935163924, true),
	(2, 0, '8aNMsrV78i3Av4UuoCkvdkKmGPCbGseo3cKiVKrKqZvx', -52062010, true),
	(2, 0, 'GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP', 52062010, true),
	(2, 0, 'nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL', -297567761, true),
	(2, 0, 'EfH3rNtL6ZPDd7ur5s7UGbNa1KcDofQ73EdexHxGhZnh', 297567761, true),
	(2, 0, 'EzXyosptLVcpf2pYyiYZCK4UsckvqWiZmSiCi5tBxTzh', -160534259, true),
	(2, 0, '8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk', 160534259, true),
	(2, 1, '8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5', -596471842, true),
	(2, 1, 'AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', 596471842, true),
	(2, 3, '5vgUM5Wp4P3aRaPbWNzHwDLbYJNvP723su9xAathpLWy', -124958993, true),
	(2, 3, '8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5', 124958993, true),
	(2, 3, '7H6cpsRERA1ZW4CyToWbU7crmUEXntJgSrdzQqU9hxDs', -966030715, true),
	(2, 3, 'J6S4os1DqZ8RfAww1e9it6UnqKvTmPr8KzGueys5w49G', 966030715, true),
	(2, 3, 'C9KWqFKCJXmvkhK28fpnBX6nGyQsxKwPje1kpV7gAvQ2', -602252882, true),
	(2, 3, 'BV3e8Kn1eB4babKnDjSjnCp57ZNm8LcaY9Dbz27h4Mi6', 602252882, true),
	(3, 0, '4XKwSTKqDsTXRXvxtFHdnrQTTwHrmoyNgcBh3rXfNtht', -662441824, true),
	(3, 0, '6RiXzwMVZ2Xi7CuzuTGDNLZYixUb5LmGUGBJvv3GNHnu', 662441824, true),
	(3, 0, '6XGhEy5uAKu9H3PA6AzAyEGs1FHKn1F6aapr6xFg4JaP', -217343015, true),
	(3, 0, '9XuK8UcbHZoSNyn9rNdX2TVtxwAyqegTUk9i6ZdWEhza', 217343015, true),
	(3, 0, 'GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP', -265426589, true),
	(3, 0, 'GgQanbLGPeUEMJbPJ7yGZTNcbg4HBztekioaeUq3rxUm', 265426589, true),
	(3, 3, '73aBvuMLitauHqEwUDdSTrwXKS3m5xKXNn9LbhUuKKaf', -667102445, true),
	(3, 3, 'EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk', 667102445, true),
	(3, 3, 'HHrkUxzZU2FS4AWD1AbknJJUcm4uochpv6NkuHBGtbSu', -685670136, true),
	(3, 3, '67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL', 685670136, true),
	(3, 3, 'HHrkUxzZU2FS4AWD1AbknJJUcm4uochpv6NkuHBGtbSu', -763968265, true),
	(3, 3, 'CxkuzdgSgJHQHzckoNVb36W7cbEm9P28bKw9Co4sfWpb', 763968265, true);
INSERT INTO public.balances VALUES
	('Ei12dPipXtLuJetDCcYuxdiikdNJ9iGZBJqJUgUsxHA', -79522504),
	('9MA5A4BwAV8EUu1PDvE9maCGHmmJCmTEB9xNXP3Q2JJj', 935163924),
	('2oG4aez6tq1k4wpBoYCi7umSdWTqMy8ViNSNiUBNM9BZ', 179210027),
	('Az27fBd1sWtfWEAjFdtic4bB92o67ZwrD2Aet6YSCiLk', -680590964),
	('52Vqv5g26C4ckyTYhyUsk5brzqCkay9V2ym2EooSFaq8', 79522504),
	('31a6sqF6JhtNtvYNDQh1xiLW7rPiXjzKQzGcaYdPYAnB', -367157272),
	('6VJFaRoFYbuenz1r1MJZU4ZmvKC7qSmR65aPQ4Wn7QKW', -935163924),
	('5vgUM5Wp4P3aRaPbWNzHwDLbYJNvP723su9xAathpLWy', -124958993),
	('EfH3rNtL6ZPDd7ur5s7UGbNa1KcDofQ73EdexHxGhZnh', 297567761),
	('nDvGcuhmAxsau5rm3yyMBb3F8P2GzfEyaPtwywtnjwL', -1066725114),
	('BV3e8Kn1eB4babKnDjSjnCp57ZNm8LcaY9Dbz27h4Mi6', 602252882),
	('8aNMsrV78i3Av4UuoCkvdkKmGPCbGseo3cKiVKrKqZvx', -52062010),
	('7H6cpsRERA1ZW4CyToWbU7crmUEXntJgSrdzQqU9hxDs', -966030715),
	('8kSSFTVdBJhXmL5wfqSC8Cn1SHKvrtgrx28GtW2qfZX5', -637400269),
	('AsJSXCXXf3SDb8XT77jaPkXZ3aszp6k5WG3cqQyUVewv', 1442950226),
	('EzXyosptLVcpf2pYyiYZCK4UsckvqWiZmSiCi5tBxTzh', -160534259),
	('C9KWqFKCJXmvkhK28fpnBX6nGyQsxKwPje1kpV7gAvQ2', -602252882),
	('J6S4os1DqZ8RfAww1e9it6UnqKvTmPr8KzGueys5w49G', 966030715),
	('8XNCgMGC5LMAnZFqUcWWTakihLgD2DVHopVZHtFwkPEk', -618333371),
	('6RiXzwMVZ2Xi7CuzuTGDNLZYixUb5LmGUGBJvv3GNHnu', 662441824),
	('GgsLpLyktcjjLFQ1aYZkrMi6LQCE1deC3oqGNokzoLLP', 565503051),
	('67Ugr8bausx8neTR9Cj9MmJMqZkr7mDBq4JG1HSVMaWL', 1275617462),
	('73aBvuMLitauHqEwUDdSTrwXKS3m5xKXNn9LbhUuKKaf', -667102445),
	('6XGhEy5uAKu9H3PA6AzAyEGs1FHKn1F6aapr6xFg4JaP', -217343015),
	('GgQanbLGPeUEMJbPJ7yGZTNcbg4HBztekioaeUq3rxUm', 265426589),
	('HHrkUxzZU2FS4AWD1AbknJJUcm4uochpv6NkuHBGtbSu', -1449638401),
	('EmCBVckCamXDENXUmiUtCyPzsgP3RteSvsHckKh8SRYk', 1034259717),
	('9XuK8UcbHZoSNyn9rNdX2TVtxwAyqegTUk9i6ZdWEhza', 217343015),
	('4XKwSTKqDsTXRXvxtFHdnrQTTwHrmoyNgcBh3rXfNtht', -662441824),
	('CxkuzdgSgJHQHzckoNVb36W7cbEm9P28bKw9Co4sfWpb', 763968265);
ALTER TABLE ONLY public.archivolt_cursors
    ADD CONSTRAINT archivolt_cursors_pkey PRIMARY KEY (pipeline, datasource);
ALTER TABLE ONLY public.archivolt_pipelines
    ADD CONSTRAINT archivolt_pipelines_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.archivolt_store_migrations
    ADD CONSTRAINT archivolt_store_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.balances
    ADD CONSTRAINT balances_pkey PRIMARY KEY (account);
CREATE INDEX balance_journal_by_place ON public.balance_journal USING btree (height, "position");
