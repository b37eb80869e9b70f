//! Takes a URL apart as libpq does. No error repeats a value, since any may be part of a password.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

use super::keywords::{ALIASES, KEYWORDS};

pub(super) type Parameters = BTreeMap<&'static str, String>;

pub(super) fn parse(url: &str) -> Result<Parameters, String> {
    let rest = url.strip_prefix("postgres://").or_else(|| url.strip_prefix("postgresql://"));
    let (rest, query) = split_query(rest.ok_or("it must start with postgres://")?);
    let (authority, database) = rest.split_once('/').unwrap_or((rest, ""));
    if database.contains('@') {
        return Err("write a `/` in the password as %2F, and an `@` in the database's name as %40".to_owned());
    }
    let (login, servers) = authority.rsplit_once('@').unwrap_or(("", authority));
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (hosts, ports): (Vec<&str>, Vec<&str>) =
        servers.split(',').map(split_port).collect::<Result<_, _>>()?;

    let mut parameters = Parameters::new();
    let (hosts, ports) = (hosts.join(","), ports.join(","));
    for (keyword, value) in
        [("user", user), ("password", password), ("host", &hosts), ("port", &ports), ("dbname", database)]
    {
        if !value.is_empty() {
            parameters.insert(keyword, decode(value, keyword)?);
        }
    }
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        add_pair(pair, &mut parameters)?;
    }
    // Such a value would be shown as the name of a user, a database or a host.
    let is_shown = |keyword: &str| !["password", "options"].contains(&keyword);
    match parameters.iter().find(|(keyword, value)| is_shown(keyword) && value.contains("password=")) {
        Some((keyword, _)) => Err(format!(
            "its `{keyword}` runs on into `password=`. Put a `?` before the first parameter, and a `&` before each other"
        )),
        None => Ok(parameters),
    }
}

/// A password may hold a `?`, as long as no parameter's name follows it.
fn split_query(rest: &str) -> (&str, &str) {
    let starts_query = |(index, _): &(usize, &str)| {
        let (before, after) = (&rest[..*index], &rest[index + 1..]);
        let is_in_login =
            !before.contains('/') && after.split('/').next().is_some_and(|rest| rest.contains('@'));
        !is_in_login
            || KEYWORDS
                .iter()
                .any(|(keyword, ..)| after.strip_prefix(keyword).is_some_and(|rest| rest.starts_with('=')))
    };
    rest.match_indices('?')
        .find(starts_query)
        .map_or((rest, ""), |(index, _)| (&rest[..index], &rest[index + 1..]))
}

fn split_port(server: &str) -> Result<(&str, &str), String> {
    let Some(bracketed) = server.strip_prefix('[') else {
        return Ok(server.split_once(':').unwrap_or((server, "")));
    };
    match bracketed.split_once(']') {
        Some((address, "")) if !address.is_empty() => Ok((address, "")),
        Some((address, port)) if !address.is_empty() && port.starts_with(':') => Ok((address, &port[1..])),
        _ => Err("the IPv6 address of its `host` is malformed".to_owned()),
    }
}

fn add_pair(pair: &str, parameters: &mut Parameters) -> Result<(), String> {
    let (name, value) = pair.split_once('=').map_or((pair, None), |(name, value)| (name, Some(value)));
    let name = decode(name, "parameters")?;
    // sqlx's way to give one of the server's settings.
    if let Some(setting) = name.strip_prefix("options[").and_then(|name| name.strip_suffix(']')) {
        let value = decode(value.unwrap_or_default(), "options")?.replace('\\', r"\\").replace(' ', r"\ ");
        parameters.entry("options").or_default().push_str(&format!(" -c {setting}={value}"));
        return Ok(());
    }
    if (name.as_str(), value) == ("ssl", Some("true")) {
        parameters.insert("sslmode", "require".to_owned());
        return Ok(());
    }
    if let ("requiressl", Some(value)) = (name.as_str(), value) {
        parameters.insert("sslmode", if value.starts_with('1') { "require" } else { "prefer" }.to_owned());
        return Ok(());
    }
    let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name.as_str(), |(_, keyword)| keyword);
    let known = KEYWORDS.iter().map(|(keyword, ..)| *keyword).find(|keyword| *keyword == name);
    match (known, value) {
        // libpq would fail on this, and sqlx read each `+` as a space.
        (Some("options"), Some(value)) if value.starts_with("-c+") => {
            parameters.insert("options", decode(&value.replace('+', " "), "options")?)
        }
        (Some(keyword), Some(value)) => parameters.insert(keyword, decode(value, keyword)?),
        (Some(keyword), None) => return Err(format!("`{keyword}` has no `=` and no value")),
        (None, Some(_)) => return Err(unknown(name)),
        (None, None) => {
            return Err("one of its parameters has no `=`. Write a `&` in a value as %26".to_owned());
        }
    };
    Ok(())
}

fn unknown(name: &str) -> String {
    if name.len() > 40 || !name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-.".contains(letter))
    {
        return "the name of one of its parameters is malformed".to_owned();
    }
    let bare = |name: &str| name.to_lowercase().replace(['_', '-'], "");
    match KEYWORDS.iter().find(|(keyword, ..)| bare(keyword) == bare(name)) {
        Some((keyword, ..)) => format!("`{name}` is no parameter of Postgres. Did you mean `{keyword}`?"),
        None => format!("`{name}` is no parameter of Postgres. Remove it"),
    }
}

fn decode(text: &str, keyword: &str) -> Result<String, String> {
    let is_escape =
        |rest: &str| rest.as_bytes().get(..2).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
    let decoded = percent_decode_str(text).decode_utf8().ok().filter(|decoded| !decoded.contains('\0'));
    match decoded {
        // The first release took a lone `%` in a password as it is.
        Some(decoded) if keyword == "password" || text.split('%').skip(1).all(is_escape) => {
            Ok(decoded.into_owned())
        }
        _ => Err(format!("its `{keyword}` has a malformed escape. Write a `%` as %25")),
    }
}
