//! Who is let in, and to what.

use serde_json::json;

use super::client::{Server, example};
use crate::common::tidewise;
use crate::scratch::Scratch;

#[test]
fn each_request_needs_the_token_and_its_own_host_and_origin() {
    let scratch = Scratch::new();
    let server = Server::start(&example(&scratch, "orders.csv"), &[]);
    let Server { host, token, .. } = &server;
    let status =
        |line: &str, headers: &str| server.send(&format!("{line} HTTP/1.1\n{headers}"), b"").status;
    let own = format!("Host: {host}");
    for path in
        [format!("/?token={token}"), format!("/{token}/main.js"), format!("/{token}/api/state")]
    {
        let line = format!("GET {path}");
        assert_eq!(status(&line, &own), 200);
        assert_eq!(status(&line, &format!("{own}\nOrigin: http://{host}")), 200);
        assert_eq!(status(&line, &own.replace("127.0.0.1", "localhost")), 200);
        for other in ["", &token[1..], &"0".repeat(token.len())] {
            assert_eq!(status(&line.replace(token, other), &own), 403);
        }
        for host in [host.replace("127.0.0.1", "plans.example"), "127.0.0.1:1".into()] {
            assert_eq!(status(&line, &format!("Host: {host}")), 403);
            assert_eq!(status(&line, &format!("{own}\nOrigin: http://{host}")), 403);
        }
        assert_eq!(status(&line, &format!("{own}\nOrigin: null")), 403);
    }
    assert_eq!(status("POST /api/act", &own), 403);
    let page = server.send(&format!("GET /?token={token} HTTP/1.1\n{own}"), b"");
    assert!(page.head.contains("default-src 'none'; script-src 'self'"), "{}", page.head);
    assert_ne!(*token, Server::start(&scratch.path(""), &[]).token);
}

#[test]
fn no_path_leads_to_the_disk_and_uploads_are_capped() {
    let scratch = Scratch::new();
    let (table, inner) = (example(&scratch, "orders.csv"), scratch.path("inner"));
    Server::start(&table, &[]).plan();
    std::fs::create_dir(&inner).unwrap();
    scratch.write("inner/notes.txt", "private");
    let server = Server::start(&inner, &[]);
    let Server { host, token, .. } = &server;
    for path in ["notes.txt", "../orders.csv", "..%2Forders.csv", "api/export/..%2Fnotes.txt"] {
        let reply = server.send(&format!("GET /{token}/{path} HTTP/1.1\nHost: {host}"), b"");
        assert!([400, 404].contains(&reply.status), "{path}");
    }
    for name in ["../orders.csv", &table, "notes.txt"] {
        server.try_to(json!({"action": "open", "name": name})).json(400);
    }
    let upload = format!("POST /{token}/api/upload?name=a.csv HTTP/1.1\nHost: {host}");
    assert_eq!(
        server.send(&format!("{upload}\nContent-Length: {}", (64 << 20) + 1), b"").status,
        413
    );
    server
        .request("POST", "upload?name=..%2Fup.csv", scratch.read("orders.csv").as_bytes())
        .json(200);
    server.act(json!({"action": "accept", "carry": false}));
    assert_eq!(scratch.read("inner/up.csv"), scratch.read("orders.csv"));
}

#[test]
fn what_cannot_be_served_is_refused_before_any_address_is_printed() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch.path(""), &[]);
    let (table, port) = (example(&scratch, "orders.csv"), server.host.split(':').nth(1).unwrap());
    scratch.write("orders.csv.tidewise.json", r#"{"version":2}"#);
    for (arguments, words) in [
        (&[&*scratch.path("absent.csv")][..], "cannot read"),
        (&["examples/streams/tank.csp"], "not a format for schedules"),
        (&["-"], "needs a file"),
        (&[&scratch.path(""), "--port", port], "cannot listen"),
        (&[&table], "this is version 2"),
    ] {
        let ran = tidewise(&[&["serve", "--no-open"], arguments].concat()).exits(2);
        assert!(ran.stdout.is_empty() && ran.stderr.contains(words), "{ran:?}");
    }
    assert_eq!(scratch.read("orders.csv.tidewise.json"), r#"{"version":2}"#);
}
