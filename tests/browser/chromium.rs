//! Drives headless Chromium over the DevTools protocol, on a pair of pipes.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Scratch;

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

/// Chromium reads from descriptor 3 and writes to 4. As root it starts only without its sandbox.
const LAUNCH: &str = r#"
    [ "$(id -u)" = 0 ] && set -- --no-sandbox "$@"
    exec "${CHROMIUM:-chromium}" --headless --remote-debugging-pipe --disable-gpu --disable-quic \
        --no-first-run --disable-background-networking --disable-component-update --disable-sync \
        --window-size=1200,800 "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;

/// A browser with one tab. One runs at a time.
pub(super) struct Browser {
    process: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    calls: u64,
    events: Vec<Value>,
    _profile: Scratch,
    _turn: MutexGuard<'static, ()>,
}

impl Browser {
    pub(super) fn start() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let (_turn, _profile) =
            (TURN.lock().unwrap_or_else(PoisonError::into_inner), Scratch::new());
        let mut process = Command::new("sh")
            .args(["-c", LAUNCH, "sh", &format!("--user-data-dir={}", _profile.path("profile"))])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (sender, messages) = channel();
        let output = BufReader::new(process.stdout.take().unwrap()).split(0).map_while(Result::ok);
        let mut output = output.map(|message| serde_json::from_slice::<Value>(&message).unwrap());
        std::thread::spawn(move || output.try_for_each(|message| sender.send(message).ok()));

        let mut browser = Self {
            process,
            messages,
            session: None,
            calls: 0,
            events: Vec::new(),
            _profile,
            _turn,
        };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    /// Loads a page, and forgets what earlier pages did.
    pub(super) fn open(&mut self, url: &str) {
        self.events.clear();
        self.call("Page.navigate", json!({"url": url}));
        while !self.events.iter().any(|event| event["method"] == "Page.loadEventFired") {
            let event = self.receive();
            self.events.push(event);
        }
    }

    /// The value of an expression, in which `$` finds an element, once the page has drawn itself.
    pub(super) fn eval(&mut self, expression: &str) -> Value {
        let script = format!(
            "(async () => {{
                const $ = (selector) => document.querySelector(selector);
                const frame = () => new Promise(requestAnimationFrame);
                await frame();
                return await ({expression});
            }})()"
        );
        let request = json!({"expression": script, "awaitPromise": true, "returnByValue": true});
        let mut answer = self.call("Runtime.evaluate", request);
        assert_eq!(answer["exceptionDetails"], Value::Null, "{expression}");
        answer["result"]["value"].take()
    }

    pub(super) fn text(&mut self, selector: &str) -> String {
        self.eval(&format!("$({selector:?}).textContent")).as_str().unwrap().to_owned()
    }

    pub(super) fn wait_until(&mut self, condition: &str) {
        self.eval(&format!("(async () => {{ while (!({condition})) await frame(); }})()"));
    }

    pub(super) fn press(&mut self, keys: &[&str]) {
        for key in keys {
            self.call("Input.dispatchKeyEvent", json!({"type": "keyDown", "key": key}));
        }
    }

    /// The page's exceptions, dialogs and logged messages, and its requests for anything but `own`.
    pub(super) fn complaints(&self, own: &str) -> Vec<&Value> {
        let is_complaint = |event: &&Value| match event["method"].as_str().unwrap_or_default() {
            "Network.requestWillBeSent" => {
                let url = event["params"]["request"]["url"].as_str().unwrap();
                !url.starts_with(own) && !url.starts_with("data:")
            }
            "Runtime.exceptionThrown"
            | "Runtime.consoleAPICalled"
            | "Log.entryAdded"
            | "Page.javascriptDialogOpening" => true,
            _ => false,
        };
        self.events.iter().filter(is_complaint).collect()
    }

    pub(super) fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut request = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        // If the browser has gone, `receive` says so.
        let _ = self.process.stdin.as_ref().unwrap().write_all(format!("{request}\0").as_bytes());
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert_eq!(message["error"], Value::Null, "{request}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    fn receive(&self) -> Value {
        self.messages.recv_timeout(PATIENCE).unwrap_or_else(|error| {
            let complaints = self.complaints("");
            panic!("Chromium (`chromium` on PATH, or $CHROMIUM) is silent: {error}; {complaints:?}")
        })
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // It shuts down when its pipe closes, which `wait` does first.
        let _ = self.process.wait();
    }
}
