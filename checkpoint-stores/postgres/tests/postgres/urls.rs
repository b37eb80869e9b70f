//! Each URL goes to `psql` and to us.

use std::process::Command;

use archivolt_core::error::Error;
use archivolt_harness::{Certificates, Postgres, Process, free_port, program, query};
use archivolt_postgres::{PostgresStore, sqlx};

const WHO_AM_I: &str =
    "SELECT concat_ws(' ', current_user, current_database(), current_setting('search_path'),
    inet_server_port(), (SELECT concat(ssl, version) FROM pg_stat_ssl WHERE pid = pg_backend_pid()))";
const RULES: &str = "local all all trust
    host all postgres 127.0.0.1/32 trust
    host replication postgres 127.0.0.1/32 trust
    hostssl all certified 127.0.0.1/32 cert
    hostssl all secured 127.0.0.1/32 trust
    hostnossl all bare 127.0.0.1/32 trust
    host all scram 127.0.0.1/32 scram-sha-256
    host all old 127.0.0.1/32 md5
    host all clear 127.0.0.1/32 password\n";
const ROLES: &str = "CREATE ROLE certified LOGIN; CREATE ROLE secured LOGIN; CREATE ROLE bare LOGIN;
    CREATE ROLE scram LOGIN PASSWORD 's3cret+/:?'; CREATE ROLE clear LOGIN PASSWORD 's3cret';
    SET password_encryption = md5; CREATE ROLE old LOGIN PASSWORD 's3cret'";

enum Expect {
    /// Both get the same session.
    Same,
    /// Both fail, and our error has these words.
    Fail(&'static str),
    /// We refuse it before connecting, with these words, whatever `psql` does.
    Refuse(&'static str),
}

use Expect::{Fail, Refuse, Same};

async fn ours(url: &str) -> Result<String, Error> {
    let mut connection = PostgresStore::new(url)?.connect().await?;
    sqlx::query_scalar(WHO_AM_I).fetch_one(&mut connection).await.map_err(Error::other)
}

async fn check(url: &str, expect: &Expect) {
    let psql =
        Process::spawn(Command::new(program("psql")).args(["-XAtw", "-c", WHO_AM_I, url])).wait().await;
    let (theirs, ours) = ((psql.code == Some(0)).then(|| psql.stdout.trim().to_owned()), ours(url).await);
    let is_right = match (expect, &ours) {
        (Same, Ok(session)) => theirs.as_ref() == Some(session),
        (Fail(words), Err(error)) => theirs.is_none() && error.to_string().contains(words),
        (Refuse(words), Err(Error::Config(error))) => error.contains(words),
        _ => false,
    };
    assert!(is_right && !format!("{ours:?}").contains("s3cret"), "{url}\nwe: {ours:?}\npsql: {psql:?}");
}

async fn serve(server: &mut Postgres, certificates: &Certificates, name: &str) {
    for (file, source) in [
        ("server.crt", format!("{name}.crt")),
        ("server.key", format!("{name}.key")),
        ("root.crt", "root.crt".into()),
    ] {
        server.put(file, std::fs::read(certificates.path(&source)).unwrap());
    }
    server.put("postgresql.auto.conf", "ssl = on\nssl_ca_file = 'root.crt'\n");
    server.put("pg_hba.conf", RULES);
    server.restart().await;
}

#[tokio::test]
async fn a_url_means_what_it_means_to_psql_or_is_refused_by_name() {
    let (mut server, certificates) = (Postgres::start().await, Certificates::make());
    query(&server.url("postgres"), ROLES).await;
    query(&server.url("postgres"), "CREATE DATABASE \"a b+c\"").await;
    let standby = server.standby().await;
    serve(&mut server, &certificates, "web").await;
    server.put(
        "passwords",
        format!("# for tests\r\nelsewhere:*:*:*:no\r\n127.0.0.1:{}:*:scram:s3cret+/\\:?\r\n", server.port),
    );
    let cases = [
        ("postgres@HOST/postgres", Same),
        ("postgres@HOST", Same),
        ("postgres@HOST/a%20b+c?options=-c%20search_path%3Da+b", Same),
        ("/?host=127.0.0.1&port=PORT&user=postgres&dbname=a%20b+c", Same),
        ("postgres@:PORT/postgres?host=SOCKET&sslmode=require", Same),
        (
            "postgres@node.invalid:PORT?hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert=CERTS/root.crt",
            Same,
        ),
        (
            "postgres@HOST?keepalives_idle=5&tcp_user_timeout=9000&connect_timeout=3&gssencmode=disable&client_encoding=UTF8",
            Same,
        ),
        // Logins.
        ("scram:s3cret+%2F:?@HOST/postgres", Same),
        ("scram@HOST/postgres?password=s3cret+/:?&channel_binding=require", Same),
        ("scram@HOST/postgres?password=s3cret+/:?&channel_binding=disable", Same),
        ("scram@HOST/postgres?passfile=SOCKET/data/passwords", Same),
        ("old:s3cret@HOST/postgres", Same),
        ("clear:s3cret@HOST/postgres", Same),
        ("certified@HOST/postgres?sslcert=CERTS/client.crt&sslkey=CERTS/client.key", Same),
        ("certified@HOST/postgres", Fail("certificate")),
        ("scram:s3cret@HOST/postgres", Fail("password authentication failed")),
        ("scram@HOST/postgres", Fail("asks for a password")),
        (
            "scram@HOST/postgres?password=s3cret+/:?&channel_binding=require&sslmode=disable",
            Fail("channel_binding"),
        ),
        ("clear:s3cret@HOST/postgres?channel_binding=require", Fail("channel_binding")),
        ("postgres@HOST?channel_binding=require", Fail("channel_binding")),
        // TLS.
        ("postgres@HOST?sslmode=disable", Same),
        ("postgres@HOST?sslmode=allow", Same),
        ("postgres@HOST?ssl=true", Same),
        ("postgres@HOST?sslmode=disable&requiressl=1", Same),
        ("secured@HOST/postgres?sslmode=allow", Same),
        ("bare@HOST/postgres?sslmode=prefer", Same),
        ("bare@HOST/postgres?sslmode=require", Fail("pg_hba.conf")),
        ("postgres@HOST?sslmode=require&ssl_max_protocol_version=TLSv1.2", Same),
        ("postgres@HOST?sslmode=require&sslrootcert=CERTS/root.crt", Same),
        ("postgres@HOST?sslmode=require&sslrootcert=CERTS/other.crt", Fail("no authority in `sslrootcert`")),
        ("postgres@HOST?sslmode=prefer&sslrootcert=CERTS/other.crt", Same),
        ("postgres@HOST?sslmode=verify-full&sslrootcert=CERTS/root.crt", Same),
        ("postgres@HOST?sslmode=verify-full", Fail("sslrootcert")),
        ("postgres@wrong.invalid:PORT?hostaddr=127.0.0.1&sslmode=verify-ca&sslrootcert=CERTS/root.crt", Same),
        (
            "postgres@wrong.invalid:PORT?hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert=CERTS/root.crt",
            Fail("not for the host"),
        ),
        ("postgres@STANDBY?sslmode=require", Fail("has no TLS")),
        // Several hosts.
        ("postgres@CLOSED,HOST", Same),
        ("postgres@STANDBY,HOST", Same),
        ("postgres@STANDBY,CLOSED,HOST?target_session_attrs=read-write", Same),
        ("postgres@HOST,STANDBY?target_session_attrs=prefer-standby", Same),
        ("postgres@STANDBY,CLOSED?target_session_attrs=primary", Fail("it is a standby")),
        // Mistakes, and what we don't do.
        (
            "postgres@HOST?ssl_mode=verify-full",
            Refuse("`ssl_mode` is no parameter of Postgres. Did you mean `sslmode`?"),
        ),
        ("postgres@HOST?pgbouncer=true", Refuse("`pgbouncer`")),
        ("postgres@HOST?sslmode=s3cret", Refuse("`sslmode` must be one of")),
        ("postgres@HOST?password=a&s3cret", Refuse("has no `=`")),
        ("postgres:s3cret/x@HOST", Refuse("%2F")),
        ("postgres@HOST/postgres&password=s3cret", Refuse("`dbname` runs on")),
        ("HOST?user=postgres;password=s3cret", Refuse("`user` runs on")),
        ("postgres:s3cret", Refuse("`port`")),
        ("postgres@HOST/a%zz", Refuse("`dbname`")),
        ("postgres@HOST?port=1,2,3", Refuse("`port`")),
        ("postgres@HOST?connect_timeout=soon", Refuse("`connect_timeout`")),
        ("postgres@HOST?sslmode=require&sslrootcert=CERTS/absent.crt", Refuse("`sslrootcert`")),
        ("postgres@HOST?sslmode=require&sslrootcert=system", Refuse("`sslrootcert=system`")),
        ("postgres@HOST?sslcrl=list", Refuse("`sslcrl` is not supported")),
        ("postgres@HOST?gssencmode=require", Refuse("`gssencmode` is not supported")),
        ("postgres@HOST?service=arch", Refuse("`service` is not supported")),
        ("postgres@HOST?replication=database", Refuse("`replication` is not supported")),
        ("postgres@HOST?client_encoding=LATIN1", Refuse("`client_encoding`")),
    ];
    let places = [
        ("HOST", format!("127.0.0.1:{}", server.port)),
        ("STANDBY", format!("127.0.0.1:{}", standby.port)),
        ("CLOSED", format!("127.0.0.1:{}", free_port())),
        ("PORT", server.port.to_string()),
        ("SOCKET", server.socket_folder()),
        ("CERTS/", certificates.path("")),
    ];
    let url = |rest: &str| {
        // A temporary folder's name may spell a place, so those are filled in last.
        places.iter().fold(format!("postgres://{rest}"), |url, (name, place)| url.replace(name, place))
    };
    for (rest, expect) in &cases {
        check(&url(rest), expect).await;
    }

    // Not every `psql` is new enough for this one, or for sqlx's spellings.
    assert!(ours(&url("clear:s3cret@HOST/postgres?require_auth=md5,password")).await.is_ok());
    archivolt_harness::assert_fails(
        ours(&url("clear:s3cret@HOST/postgres?require_auth=!password")).await,
        &["require_auth"],
    );
    let spelt =
        ours(&url("postgres@HOST?ssl-mode=require&options[search_path]=x&statement-cache-capacity=9")).await;
    assert!(spelt.unwrap().contains(" x "));
}

#[tokio::test]
async fn the_certificates_of_the_manual_are_trusted_as_psql_trusts_them() {
    let (mut server, certificates) = (Postgres::start().await, Certificates::make());
    for (served, root, expect) in [
        ("self", "self", Same),
        ("self", "root", Fail("no authority")),
        ("plain", "root", Same),
        ("plain", "other", Fail("no authority")),
        ("chained", "root", Same),
        ("forged", "root", Fail("no authority")),
        ("expired", "root", Fail("expired")),
        ("orphan", "lapsed", Fail("expired")),
        ("usurped", "web", Fail("no authority")),
    ] {
        serve(&mut server, &certificates, served).await;
        let root = certificates.path(&format!("{root}.crt"));
        for version in ["TLSv1.2", "TLSv1.3"] {
            let rest = format!(
                "hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert={root}&ssl_max_protocol_version={version}"
            );
            check(&format!("postgres://postgres@localhost:{}?{rest}", server.port), &expect).await;
        }
        check(&format!("{}?sslmode=require", server.url("postgres")), &Same).await;
        check(
            &format!("{}?sslmode=verify-full&sslrootcert={root}", server.url("postgres")),
            &Fail("certificate"),
        )
        .await;
    }
    serve(&mut server, &certificates, "outside").await;
    let rest =
        format!("hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert={}", certificates.path("narrow.crt"));
    check(&format!("postgres://postgres@node.invalid:{}?{rest}", server.port), &Fail("constraint")).await;
    query(&server.url("postgres"), ROLES).await;
    serve(&mut server, &certificates, "pss").await;
    let bound = format!(
        "postgres://scram@127.0.0.1:{}/postgres?password=s3cret+/:?&channel_binding=require",
        server.port
    );
    check(&bound, &Same).await;
}
