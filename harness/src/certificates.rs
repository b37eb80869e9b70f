//! Certificates of a private authority, made by `openssl` as Postgres's manual says.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use tempfile::TempDir;

use crate::program;

/// Each has a `NAME.crt` and a `NAME.key`.
///
/// | name | what it is |
/// |---|---|
/// | `root`, `other` | two authorities |
/// | `web` | by `root`, for `localhost`, `node.invalid` and 127.0.0.1, as the web's rules want it |
/// | `self` | its own authority, with `localhost` as its common name |
/// | `plain` | by `root`, of version 1, with `localhost` as its common name |
/// | `chained` | like `plain`, by an intermediate, which its file holds too |
/// | `forged` | like `chained`, but by `web`, which is no authority |
/// | `expired` | like `plain`, and out of date |
/// | `pss` | like `self`, signed with RSA-PSS |
/// | `narrow`, `outside` | an authority for `other.invalid` alone, and one by it for `node.invalid` |
/// | `lapsed`, `orphan` | an authority that is out of date, and one like `web` by it |
/// | `usurped` | like `web`, by `web` |
/// | `client` | like `plain`, for the user `certified` |
pub struct Certificates(TempDir);

impl Certificates {
    pub fn make() -> Self {
        let made = Self(TempDir::new().unwrap());
        std::fs::set_permissions(&made.0, PermissionsExt::from_mode(0o755)).unwrap();
        let extensions = "[ca]\nbasicConstraints=critical,CA:TRUE\n\
                          [web]\nsubjectAltName=DNS:localhost,DNS:node.invalid,IP:127.0.0.1\n\
                          [leaf]\nbasicConstraints=CA:FALSE\n";
        std::fs::write(made.path("extensions"), extensions).unwrap();
        for (name, subject, rest) in [
            ("root", "root", ""),
            ("other", "root", ""),
            ("self", "localhost", ""),
            ("pss", "localhost", " -sha384 -sigopt rsa_padding_mode:pss"),
            ("narrow", "narrow", " -addext nameConstraints=permitted;DNS:other.invalid"),
        ] {
            made.openssl(&format!(
                "req -new -x509 -days 2 -nodes -out {name}.crt -keyout {name}.key -subj /CN={subject}{rest}"
            ));
        }
        for (name, subject, issuer, rest) in [
            ("web", "web", "root", "-days 2 -extfile extensions -extensions web"),
            ("middle", "middle", "root", "-days 2 -extfile extensions -extensions ca"),
            ("plain", "localhost", "root", "-days 2"),
            ("chained", "localhost", "middle", "-days 2"),
            ("forged", "localhost", "web", "-days 2"),
            ("expired", "localhost", "root", "-days 0"),
            ("outside", "node.invalid", "narrow", "-days 2 -extfile extensions -extensions leaf"),
            ("lapsed", "lapsed", "root", "-days 0 -extfile extensions -extensions ca"),
            ("orphan", "web", "lapsed", "-days 2 -extfile extensions -extensions web"),
            ("usurped", "usurped", "web", "-days 2 -extfile extensions -extensions web"),
            ("client", "certified", "root", "-days 2"),
        ] {
            let key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256";
            made.openssl(&format!(
                "req -new {key} -nodes -out {name}.csr -keyout {name}.key -subj /CN={subject}"
            ));
            made.openssl(&format!("x509 -req -in {name}.csr -CA {issuer}.crt -CAkey {issuer}.key -CAcreateserial -out {name}.crt {rest}"));
            if issuer != "root" {
                let chain =
                    [name, issuer].map(|name| std::fs::read(made.path(&format!("{name}.crt"))).unwrap());
                std::fs::write(made.path(&format!("{name}.crt")), chain.concat()).unwrap();
            }
        }
        made
    }

    pub fn path(&self, file: &str) -> String {
        self.0.path().join(file).display().to_string()
    }

    fn openssl(&self, line: &str) {
        let output =
            Command::new(program("openssl")).current_dir(&self.0).args(line.split(' ')).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    }
}
