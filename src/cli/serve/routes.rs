//! The server's addresses. Every file that it serves is inside the binary.

use std::net::TcpListener;
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path, Query, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::json;
use tokio::sync::watch;

use super::desk::{Action, Desk};
use super::guard::{self, Guard};
use super::view;
use crate::report::schedule::html::{self, web_files};
use crate::{Error, lock};

const FILES: &[(&str, &str)] = web_files![
    "changes.js",
    "clock.js",
    "controls.js",
    "dialog.js",
    "dragging.js",
    "fields.js",
    "header.js",
    "icon.svg",
    "lists.js",
    "main.js",
    "notices.js",
    "page.css",
    "planner.js",
    "review.js",
    "rush.js",
    "server.js",
    "task.js",
    "welcome.js",
    "words.js",
];

/// A request for news is answered after this long even if there is none.
const LONGEST_WAIT: Duration = Duration::from_secs(25);

pub(super) struct App {
    desk: Mutex<Desk>,
    guard: Guard,
    /// Counts the times that the desk has changed.
    revision: watch::Sender<u64>,
}

type Shared = State<Arc<App>>;

impl App {
    pub fn new(desk: Desk, guard: Guard) -> App {
        App { desk: Mutex::new(desk), guard, revision: watch::Sender::new(1) }
    }

    pub fn desk(&self) -> MutexGuard<'_, Desk> {
        lock(&self.desk)
    }

    pub fn tick(&self) {
        let mut desk = self.desk();
        if desk.tick() {
            self.revision.send_modify(|revision| *revision += 1);
        }
    }

    fn state(&self, desk: &Desk) -> Response {
        let mut state = desk.view();
        state["revision"] = json!(*self.revision.borrow());
        Json(state).into_response()
    }
}

/// Serves on a thread of its own.
pub(super) fn start(listener: TcpListener, app: Arc<App>) -> Result<JoinHandle<()>, Error> {
    let inner = Router::new()
        .route("/api/state", get(state))
        .route("/api/act", post(act))
        .route("/api/upload", post(upload).layer(DefaultBodyLimit::max(guard::MAX_UPLOAD)))
        .route("/api/chart", get(chart))
        .route("/api/about", get(about))
        .route("/api/compare", get(compare))
        .route("/api/export/{extension}", get(export))
        .route("/{name}", get(file));
    let router = Router::new()
        .route("/", get(page))
        .nest(&format!("/{}", app.guard.token), inner)
        .layer(middleware::from_fn_with_state(app.clone(), guarded))
        .with_state(app);
    let failure = |cause| Error::io(format!("cannot start the server: {cause}"));
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failure)?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) });
    let serving = axum::serve(listener.map_err(failure)?, router);
    Ok(std::thread::spawn(move || _ = runtime.block_on(serving.into_future())))
}

async fn guarded(State(app): Shared, request: Request, next: Next) -> Response {
    let mut response = match app.guard.admit(request.uri(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    guard::seal(response.headers_mut());
    response
}

async fn page(State(app): Shared) -> Html<String> {
    Html(format!(include_str!("web/page.html"), token = app.guard.token, chart = html::MARKUP))
}

async fn file(Path(name): Path<String>) -> Response {
    let mut all = FILES.iter().chain(html::MODULES).chain(&[("gantt.css", html::STYLE)]);
    let kind = match name.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        _ => "image/svg+xml",
    };
    match all.find(|file| file.0 == name) {
        Some(&(_, text)) => ([(header::CONTENT_TYPE, kind)], text).into_response(),
        None => StatusCode::NOT_FOUND.into_response(),
    }
}

/// Does `work` where it may take its time, and turns its error into an answer.
async fn at_desk(
    app: Arc<App>,
    work: impl FnOnce(&App, &mut Desk) -> Result<Response, Error> + Send + 'static,
) -> Response {
    match tokio::task::spawn_blocking(move || work(&app, &mut app.desk())).await {
        Ok(Ok(response)) => response,
        Ok(Err(error)) => (StatusCode::BAD_REQUEST, Json(view::fault(&error))).into_response(),
        Err(_) => (StatusCode::INTERNAL_SERVER_ERROR, "Tidewise has met a fault.").into_response(),
    }
}

/// Answers with the state that `work` leaves, and wakes those who wait for news.
async fn changing(
    app: Arc<App>,
    work: impl FnOnce(&mut Desk) -> Result<(), Error> + Send + 'static,
) -> Response {
    at_desk(app, |app, desk| {
        let result = work(desk);
        app.revision.send_modify(|revision| *revision += 1);
        result.map(|()| app.state(desk))
    })
    .await
}

#[derive(Deserialize)]
struct Seen {
    after: Option<u64>,
}

async fn state(State(app): Shared, Query(Seen { after }): Query<Seen>) -> Response {
    let mut revision = app.revision.subscribe();
    let news = async { _ = revision.wait_for(|&revision| Some(revision) > after).await };
    _ = tokio::time::timeout(LONGEST_WAIT, news).await;
    at_desk(app, |app, desk| Ok(app.state(desk))).await
}

async fn act(State(app): Shared, Json(action): Json<Action>) -> Response {
    changing(app, |desk| desk.act(action)).await
}

#[derive(Deserialize)]
struct Named {
    name: String,
}

async fn upload(State(app): Shared, Query(Named { name }): Query<Named>, bytes: Bytes) -> Response {
    changing(app, move |desk| desk.receive(&name, bytes.into())).await
}

async fn chart(State(app): Shared) -> Response {
    at_desk(app, |_, desk| Ok(Json(desk.session()?.picture()).into_response())).await
}

async fn about(State(app): Shared, Query(Named { name }): Query<Named>) -> Response {
    at_desk(app, move |_, desk| Ok(Json(desk.session()?.about(&name)?).into_response())).await
}

#[derive(Deserialize)]
struct Compared {
    step: usize,
}

async fn compare(State(app): Shared, Query(Compared { step }): Query<Compared>) -> Response {
    at_desk(app, move |_, desk| Ok(Json(desk.session()?.compare(step)?).into_response())).await
}

async fn export(State(app): Shared, Path(extension): Path<String>) -> Response {
    let headers = [
        (header::CONTENT_TYPE, "application/octet-stream"),
        (header::CONTENT_DISPOSITION, "attachment"),
    ];
    at_desk(app, move |_, desk| Ok((headers, desk.session()?.export(&extension)?).into_response()))
        .await
}
