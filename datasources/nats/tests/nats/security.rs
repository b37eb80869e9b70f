use archivolt_harness::{Certificates, Logs, Nats, assert_fails, eventually};
use archivolt_nats::{NatsDatasource, NatsStream, Publisher};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use nkeys::KeyPair;
use serde_json::{Value, json};

use crate::{Index, node, run, source, stream};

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

/// A token of the kind that `nsc` makes, about `subject` and signed by `issuer`.
fn jwt(issuer: &KeyPair, subject: &KeyPair, mut claims: Value) -> String {
    claims["version"] = 2.into();
    let body = json!({"jti": "test", "iat": 1, "iss": issuer.public_key(), "name": "test", "sub": subject.public_key(), "nats": claims});
    let [header, body] = [json!({"typ": "JWT", "alg": "ed25519-nkey"}), body]
        .map(|part| URL_SAFE_NO_PAD.encode(part.to_string()));
    let signed = format!("{header}.{body}");
    format!("{signed}.{}", URL_SAFE_NO_PAD.encode(issuer.sign(signed.as_bytes()).unwrap()))
}

#[tokio::test]
async fn a_credentials_file_logs_in_to_its_own_account_and_a_broken_one_is_named() {
    let (folder, operator) = (tempfile::tempdir().unwrap(), KeyPair::new_operator());
    let [system, ours, theirs, unknown] = [(); 4].map(|()| KeyPair::new_account());
    let unlimited = json!({"subs": -1, "data": -1, "payload": -1, "imports": -1, "exports": -1, "wildcards": true, "conn": -1, "leaf": -1});
    let mut with_streams = unlimited.clone();
    for limit in ["mem_storage", "disk_storage", "streams", "consumer"] {
        with_streams[limit] = (-1).into();
    }
    let accounts =
        [(&system, &unlimited), (&ours, &with_streams), (&theirs, &with_streams)].map(|(account, limits)| {
            format!(
                "{}: {:?}",
                account.public_key(),
                jwt(&operator, account, json!({"type": "account", "limits": limits}))
            )
        });
    let settings = format!(
        "operator: {:?}\nsystem_account: {}\nresolver: MEMORY\nresolver_preload {{\n{}\n}}",
        jwt(&operator, &operator, json!({"type": "operator"})),
        system.public_key(),
        accounts.join("\n")
    );
    let (nats, file) = (Nats::start(1, &settings).await, folder.path().join("user.creds"));
    let as_user_of = |account: &KeyPair| {
        let user = KeyPair::new_user();
        let token = jwt(account, &user, json!({"type": "user", "subs": -1, "data": -1, "payload": -1}));
        let section = |name: &str, text: &str| {
            format!("-----BEGIN {name}-----\r\n{text}\r\n------END {name}------\r\n\r\n")
        };
        let sections = section("NATS USER JWT", &token) + &section("USER NKEY SEED", &user.seed().unwrap());
        std::fs::write(&file, format!("\u{feff}{sections}")).unwrap();
        stream(&nats).credentials(&file)
    };
    publish(as_user_of(&ours)).await.unwrap();
    let (index, logs) = (Index::default(), Logs::capture());
    index.run(NatsDatasource::new(as_user_of(&ours)).to_height(1)).await.unwrap();
    assert_eq!(index.blocks.items().len(), 2);
    let stranger = Index::default();
    tokio::select! {
        ended = stranger.run(NatsDatasource::new(as_user_of(&theirs))) => panic!("{ended:?}"),
        () = eventually("the other account has no stream", async || logs.text().contains("waiting for a relay")) => {}
    }
    assert_fails(publish(as_user_of(&unknown)).await, &["authorization"]);
    assert_fails(publish(stream(&nats)).await, &["authorization"]);
    std::fs::write(&file, "nothing").unwrap();
    assert_fails(publish(stream(&nats).credentials(&file)).await, &["NATS credentials", "user.creds"]);
}

#[tokio::test]
async fn a_permission_that_is_lacking_is_named() {
    let denials = [
        ("publish", "$JS.API.STREAM.INFO.>"),
        ("publish", "$JS.API.STREAM.CREATE.>"),
        ("publish", "archivolt.blocks"),
        ("publish", "$JS.API.STREAM.MSG.GET.>"),
        ("subscribe", "_INBOX.>"),
        ("publish", "archivolt.wake"),
        ("subscribe", "archivolt.wake"),
    ];
    let each = denials.map(async |(verb, subject)| {
        let user = format!("{{user: ann, password: x, permissions: {{{verb}: {{deny: {subject:?}}}}}}}");
        let nats = Nats::start(1, &format!("authorization {{ users: [{user}] }}")).await;
        let stream = NatsStream::new(&nats.url().replace("//", "//ann:x@")).unwrap();
        let outcome = async {
            publish(stream.clone()).await?;
            Index::default().run(NatsDatasource::new(stream).to_height(1)).await
        };
        match subject {
            "archivolt.wake" => outcome.await.unwrap(),
            _ => assert_fails(outcome.await, &["lacks a permission", subject.trim_end_matches('>')]),
        }
    });
    futures_util::future::join_all(each).await;
}

#[tokio::test]
async fn tls_checks_both_sides() {
    let certificates = Certificates::make();
    let [ca, certificate, key] = ["root.crt", "web.crt", "web.key"].map(|file| certificates.path(file));
    let nats = Nats::start(
        1,
        &format!("tls {{ cert_file: {certificate:?}, key_file: {key:?}, ca_file: {ca:?}, verify: true }}"),
    )
    .await;
    publish(stream(&nats).root_certificates(&ca).client_certificate(&certificate, &key)).await.unwrap();
    assert_fails(publish(stream(&nats).root_certificates(&ca)).await, &["can't connect"]);
    assert_fails(publish(stream(&nats).client_certificate(&certificate, &key)).await, &["can't connect"]);
}
