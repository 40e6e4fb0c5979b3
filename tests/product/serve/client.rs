//! Starts a server on 127.0.0.1, and speaks just enough HTTP to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::common::{command, repository};
use crate::scratch::Scratch;

pub const START: [&str; 2] = ["--start", "2027-03-01 08:00"];

/// Dropping it kills the server, with no chance to save.
pub struct Server {
    child: Child,
    /// Such as `127.0.0.1:4000`.
    pub host: String,
    pub token: String,
}

pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: Vec<u8>,
}

/// A copy of an example in `scratch`, so that its journal goes there.
pub fn example(scratch: &Scratch, name: &str) -> String {
    scratch.write(name, std::fs::read(repository(&format!("examples/schedules/{name}"))).unwrap())
}

impl Server {
    pub fn start(path: &str, flags: &[&str]) -> Server {
        let mut command =
            command(&[&["serve", path, "--no-open", "--threads", "1"], flags].concat());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut url = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut url).unwrap();
        let (host, token) =
            url.trim().trim_start_matches("http://").split_once("/?token=").unwrap();
        assert!(host.starts_with("127.0.0.1:"), "{url}");
        Server { child, host: host.into(), token: token.into() }
    }

    /// `head` is the request's line and its headers.
    pub fn send(&self, head: &str, body: &[u8]) -> Reply {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let head = format!("{}\r\nConnection: close\r\n\r\n", head.replace('\n', "\r\n"));
        stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).unwrap();
        let body = bytes.split_off(bytes.windows(4).position(|it| it == b"\r\n\r\n").unwrap() + 4);
        let head = String::from_utf8(bytes).unwrap();
        Reply { status: head[9..12].parse().unwrap(), head, body }
    }

    pub fn request(&self, method: &str, path: &str, body: &[u8]) -> Reply {
        let Server { host, token, .. } = self;
        let headers = format!("Content-Type: application/json\nContent-Length: {}", body.len());
        self.send(&format!("{method} /{token}/api/{path} HTTP/1.1\nHost: {host}\n{headers}"), body)
    }

    pub fn get(&self, path: &str) -> Value {
        self.request("GET", &path.replace(' ', "%20"), b"").json(200)
    }

    pub fn try_to(&self, action: Value) -> Reply {
        self.request("POST", "act", action.to_string().as_bytes())
    }

    /// Returns the plan's state once its search has ended.
    pub fn act(&self, action: Value) -> Value {
        self.try_to(action).json(200);
        self.plan()
    }

    pub fn change(&self, change: Value, now: Option<&str>) -> Value {
        self.act(json!({"action": "change", "change": change, "now": now}))
    }

    pub fn plan(&self) -> Value {
        self.plan_once(|_| true)
    }

    pub fn plan_once(&self, is_ready: impl Fn(&Value) -> bool) -> Value {
        let mut state = self.get("state");
        while state["plan"]["is_searching"] != false || !is_ready(&state["plan"]) {
            let next = self.get(&format!("state?after={}", state["revision"]));
            assert_ne!(next["revision"], state["revision"], "nothing more happens after {state}");
            state = next;
        }
        state["plan"].take()
    }

    /// Where a task is: its start, its end and its resources.
    pub fn task(&self, name: &str) -> [String; 3] {
        let about = self.get(&format!("about?name={name}"));
        let on = &about["choices"][about["mode"].as_u64().unwrap() as usize]["on"][0];
        [&about["start"], &about["end"], on].map(|it| it.as_str().unwrap_or_default().into())
    }

    pub fn table(&self) -> String {
        let reply = self.request("GET", "export/csv", b"");
        assert_eq!(reply.status, 200, "{}", reply.text());
        reply.text()
    }
}

impl Reply {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text());
        serde_json::from_slice(&self.body).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
