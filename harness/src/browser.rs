//! Headless Chromium, driven over WebDriver.

use std::os::unix::process::CommandExt;
use std::process::Command;

use reqwest::Method;
use rustix::process::{Pid, Signal, geteuid, kill_process_group};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Process, Web, eventually, free_port, program};

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server";
/// Its own services are then never looked up.
const ONLY_LOOPBACK: &str = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1";
const TAB: char = '\u{e004}';
const CONTROL: char = '\u{e009}';
const ENTER: char = '\u{e007}';

pub struct Browser {
    session: Web,
    driver: Process,
    _profile: TempDir,
}

impl Browser {
    pub async fn start() -> Self {
        let (port, profile) = (free_port(), TempDir::new().unwrap());
        let driver = Process::spawn(
            Command::new(program("chromedriver")).arg(format!("--port={port}")).process_group(0),
        );
        let web = Web::new(format!("http://127.0.0.1:{port}"));
        eventually("chromedriver listens", async || web.request(Method::GET, "/status").send().await.is_ok())
            .await;

        let mut flags: Vec<String> = FLAGS.split(' ').chain([ONLY_LOOPBACK]).map(str::to_owned).collect();
        flags.push(format!("--user-data-dir={}", profile.path().display()));
        if geteuid().is_root() {
            flags.push("--no-sandbox".to_owned());
        }
        let options = json!({"binary": program("chromium"), "args": flags});
        let wanted = json!({"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "ALL"}, "timeouts": {"implicit": 30_000}});
        let made = web.post("/session", json!({"capabilities": {"alwaysMatch": wanted}})).await;
        let id =
            made["value"]["sessionId"].as_str().unwrap_or_else(|| panic!("Chromium didn't start: {made}"));
        Self { session: Web::new(format!("{}/session/{id}", web.url)), driver, _profile: profile }
    }

    async fn command(&self, path: &str, body: Value) -> Value {
        let value = self.session.post(path, body.clone()).await["value"].take();
        assert!(value["error"].is_null(), "{path} {body}: {}", value["message"]);
        value
    }

    pub async fn open(&self, url: &str) {
        self.command("/url", json!({"url": url})).await;
    }

    pub async fn resize(&self, width: u32) {
        let screen = json!({"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false});
        self.emulate("setDeviceMetricsOverride", screen).await;
    }

    /// `scheme` is `light` or `dark`.
    pub async fn prefer(&self, scheme: &str) {
        self.emulate(
            "setEmulatedMedia",
            json!({"features": [{"name": "prefers-color-scheme", "value": scheme}]}),
        )
        .await;
    }

    async fn emulate(&self, what: &str, how: Value) {
        self.command("/goog/cdp/execute", json!({"cmd": format!("Emulation.{what}"), "params": how})).await;
    }

    /// Moves the pointer to the middle of the first element that matches.
    pub async fn point_at(&self, selector: &str) {
        let element = self.command("/element", json!({"using": "css selector", "value": selector})).await;
        let moving = json!({"type": "pointerMove", "origin": element, "x": 0, "y": 0});
        self.command(
            "/actions",
            json!({"actions": [{"type": "pointer", "id": "mouse", "actions": [moving]}]}),
        )
        .await;
    }

    /// Presses Tab until an element that matches has the focus.
    pub async fn tab_to(&self, selector: &str) {
        for _ in 0..500 {
            self.press(TAB).await;
            if self.evaluate(&format!("document.activeElement.matches({})", json!(selector))).await == true {
                return;
            }
        }
        panic!("the keyboard doesn't reach {selector}");
    }

    /// Presses Enter.
    pub async fn enter(&self) {
        self.press(ENTER).await;
    }

    async fn press(&self, key: char) {
        let actions = ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key}));
        self.command("/actions", json!({"actions": [{"type": "key", "id": "keys", "actions": actions}]}))
            .await;
    }

    /// Pastes into an empty field, and returns what it then has.
    pub async fn paste_into(&self, selector: &str) -> Value {
        self.command(
            &format!("{}/value", self.element(selector).await),
            json!({"text": format!("{CONTROL}v")}),
        )
        .await;
        self.evaluate(&format!("document.querySelector({}).value", json!(selector))).await
    }

    /// The value of a JavaScript expression.
    pub async fn evaluate(&self, expression: &str) -> Value {
        self.command("/execute/sync", json!({"script": format!("return {expression}"), "args": []})).await
    }

    /// What a reader sees in the first element that matches.
    pub async fn text(&self, selector: &str) -> String {
        let text = self.evaluate(&format!("document.querySelector({})?.innerText", json!(selector))).await;
        text.as_str().unwrap_or_default().to_owned()
    }

    /// Clicks a link, and waits for a page whose path starts so.
    pub async fn click(&self, selector: &str, path: &str) {
        self.command(&format!("{}/click", self.element(selector).await), json!({})).await;
        self.reaches(path).await;
    }

    /// Types into a field and presses Enter. It waits as `click` does.
    pub async fn submit(&self, selector: &str, text: &str, path: &str) {
        let field = self.element(selector).await;
        self.command(&format!("{field}/clear"), json!({})).await;
        self.command(&format!("{field}/value"), json!({"text": format!("{text}{ENTER}")})).await;
        self.reaches(path).await;
    }

    /// The errors in its console since the last call, such as what the security policy has blocked.
    pub async fn errors(&self) -> Vec<String> {
        let log = self.command("/se/log", json!({"type": "browser"})).await;
        let errors = log.as_array().unwrap().iter().filter(|entry| entry["level"] == "SEVERE");
        errors.map(|entry| entry["message"].to_string()).collect()
    }

    async fn element(&self, selector: &str) -> String {
        let found = self.command("/element", json!({"using": "css selector", "value": selector})).await;
        format!("/element/{}", found.as_object().unwrap().values().next().unwrap().as_str().unwrap())
    }

    async fn reaches(&self, path: &str) {
        let is_there =
            format!("location.pathname.startsWith({}) && document.readyState == 'complete'", json!(path));
        eventually(&format!("the browser is at {path}"), async || self.evaluate(&is_there).await == true)
            .await;
    }
}

/// The browser's processes are in the driver's group.
impl Drop for Browser {
    fn drop(&mut self) {
        let _ = Pid::from_raw(self.driver.id()).map(|group| kill_process_group(group, Signal::KILL));
    }
}
