use archivolt_harness::{Nats, Process, assert_fails, program};
use archivolt_nats::{NatsStream, Publisher};

use crate::{node, run, source, stream};

async fn publish(stream: NatsStream) -> archivolt_core::error::IndexerResult<()> {
    let node = node(1, 0).await;
    run(Publisher::new(stream, source(&node).to_height(1))).await
}

#[tokio::test]
async fn a_password_or_a_token_in_the_url_logs_in_and_is_never_shown() {
    for (settings, login) in [("user: ann, password: \"s/cret\"", "ann:s%2Fcret"), ("token: tcret", "tcret")]
    {
        let nats = Nats::start(1, &format!("authorization {{ {settings} }}")).await;
        let with = |login: &str| NatsStream::new(&nats.url().replace("//", &format!("//{login}@"))).unwrap();
        publish(with(login)).await.unwrap();
        let refusal = publish(with(&format!("{login}x"))).await.unwrap_err().to_string();
        assert!(refusal.contains("authorization") && !refusal.contains("cret"), "{refusal}");
    }
    assert_fails(NatsStream::new("127.0.0.1:4222"), &["malformed"]);
}

#[tokio::test]
async fn a_credentials_file_logs_in_and_a_broken_one_is_named() {
    let (folder, user) = (tempfile::tempdir().unwrap(), nkeys::KeyPair::new_user());
    let nats = Nats::start(1, "").await;
    let file = folder.path().join("user.creds");
    let section = |name: &str, text: &str| {
        format!("-----BEGIN {name}-----\r\n{text}\r\n------END {name}------\r\n\r\n")
    };
    std::fs::write(
        &file,
        format!(
            "\u{feff}{}{}",
            section("NATS USER JWT", "a.b.c"),
            section("USER NKEY SEED", &user.seed().unwrap())
        ),
    )
    .unwrap();
    publish(stream(&nats).credentials(&file)).await.unwrap();
    std::fs::write(&file, "nothing").unwrap();
    assert_fails(publish(stream(&nats).credentials(&file)).await, &["NATS credentials", "user.creds"]);
}

#[tokio::test]
async fn tls_checks_both_sides() {
    let folder = tempfile::tempdir().unwrap();
    let [ca, ca_key, certificate, key] =
        ["ca", "ca-key", "cert", "key"].map(|name| format!("{}/{name}.pem", folder.path().display()));
    let new =
        ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"];
    let leaf = [
        "-CA",
        &ca,
        "-CAkey",
        &ca_key,
        "-addext",
        "subjectAltName=IP:127.0.0.1",
        "-addext",
        "basicConstraints=CA:FALSE",
    ];
    for rest in [
        &["-subj", "/CN=ca", "-keyout", &ca_key, "-out", &ca][..],
        &[&["-subj", "/CN=leaf", "-keyout", &key, "-out", &certificate], &leaf[..]].concat(),
    ] {
        Process::start(program("openssl"), &[&new[..], rest].concat()).succeeds().await;
    }
    let nats = Nats::start(
        1,
        &format!("tls {{ cert_file: {certificate:?}, key_file: {key:?}, ca_file: {ca:?}, verify: true }}"),
    )
    .await;
    publish(stream(&nats).root_certificates(&ca).client_certificate(&certificate, &key)).await.unwrap();
    assert_fails(publish(stream(&nats).root_certificates(&ca)).await, &["can't connect"]);
    assert_fails(publish(stream(&nats).client_certificate(&certificate, &key)).await, &["can't connect"]);
}
