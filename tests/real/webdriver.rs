//! Chromium, driven through WebDriver.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::MetadataExt;
use std::process::Command;

use base64::Engine;
use serde_json::{Value, json};
use support::{Folder, Server};

pub struct Browser {
    driver: Server,
    session: String,
    _profile: Folder,
}

impl Browser {
    pub fn start() -> Browser {
        let profile = Folder::default();
        let driver = Server::start(|port| {
            let mut command = Command::new("chromedriver");
            command.arg(format!("--port={port}"));
            command
        });
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update \
            --disable-sync --disable-dev-shm-usage --window-size=1100,760";
        let mut flags: Vec<String> = flags.split_whitespace().map(String::from).collect();
        flags.push(format!("--user-data-dir={}", profile.root().display()));
        // No page under test may reach past this machine.
        flags.push("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1".into());
        // Chromium has no sandbox for root.
        flags
            .extend((profile.root().metadata().unwrap().uid() == 0).then(|| "--no-sandbox".into()));
        let mut browser = Browser {
            driver,
            session: String::new(),
            _profile: profile,
        };
        let started = browser.command(
            "POST",
            "",
            json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": flags}}}}),
        );
        browser.session = format!(
            "/{}",
            started["sessionId"]
                .as_str()
                .unwrap_or_else(|| panic!("{started}"))
        );
        browser
    }

    pub fn open(&self, server: &Server, address: &str) {
        assert_eq!(
            self.command(
                "POST",
                "/url",
                json!({"url": format!("http://127.0.0.1:{}{address}", server.port)})
            ),
            Value::Null
        );
    }

    /// The value of a JavaScript expression in the page, once it is settled.
    pub fn evaluate(&self, expression: &str) -> Value {
        self.command(
            "POST",
            "/execute/sync",
            json!({"script": format!("return {expression}"), "args": []}),
        )
    }

    /// Shows pages as a screen of this width does.
    pub fn set_width(&self, width: u32) {
        let screen =
            json!({"width": width, "height": 820, "deviceScaleFactor": 1, "mobile": false});
        let order = json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": screen});
        self.command("POST", "/goog/cdp/execute", order);
    }

    /// Leaves a picture in `target/tmp/`, for a person to look at.
    pub fn screenshot(&self, name: &str) {
        let picture = base64::prelude::BASE64_STANDARD.decode(
            self.command("GET", "/screenshot", json!({}))
                .as_str()
                .unwrap(),
        );
        std::fs::write(
            format!("{}/{name}.png", env!("CARGO_TARGET_TMPDIR")),
            picture.unwrap(),
        )
        .unwrap();
    }

    fn command(&self, method: &str, path: &str, body: Value) -> Value {
        let (mut stream, body) = (
            TcpStream::connect(("127.0.0.1", self.driver.port)).unwrap(),
            body.to_string(),
        );
        let head = format!(
            "{method} /session{}{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {}\r\n\r\n",
            self.session,
            body.len()
        );
        stream.write_all((head + &body).as_bytes()).unwrap();
        let mut reply = BufReader::new(stream);
        let headers = reply
            .by_ref()
            .lines()
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty());
        let length = headers
            .filter_map(|line| {
                line.to_ascii_lowercase()
                    .strip_prefix("content-length:")?
                    .trim()
                    .parse()
                    .ok()
            })
            .last();
        serde_json::from_reader::<_, Value>(reply.take(length.unwrap())).unwrap()["value"].take()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        self.command("DELETE", "", json!({}));
    }
}
