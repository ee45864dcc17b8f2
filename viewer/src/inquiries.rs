//! `/status` and `/map`. The server's thread leaves a question, and the mission's thread answers it
//! between two batches of events, so a mission that nobody asks does no work for them.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use serde::Serialize;
use tokio::sync::oneshot;
use treescout_coordinator::{Chart, Ending, Mission, Overview, Summary};

use crate::Recorder;

/// How long a request waits for the mission's thread.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Serialize)]
struct Status {
    #[serde(flatten)]
    overview: Overview,
    ending: Option<Ending>,
    summary: Option<Summary>,
}

/// The questions to one mission.
#[derive(Default)]
pub(crate) struct Inquiries {
    status: Topic<Status>,
    map: Topic<Chart>,
    /// Whether anyone could ask.
    is_served: bool,
    summary: Option<Summary>,
}

struct Topic<T> {
    askers: Vec<oneshot::Sender<Arc<T>>>,
    /// The answer for good, once the mission is over.
    last_word: Option<Arc<T>>,
}

impl<T> Default for Topic<T> {
    fn default() -> Self {
        Self { askers: Vec::new(), last_word: None }
    }
}

impl<T> Topic<T> {
    fn ask(&mut self) -> oneshot::Receiver<Arc<T>> {
        let (asker, answer) = oneshot::channel();
        self.askers.retain(|asker| !asker.is_closed());
        match &self.last_word {
            Some(last_word) => drop(asker.send(last_word.clone())),
            None => self.askers.push(asker),
        }
        answer
    }

    fn answer(&mut self, is_over: bool, work_out: impl FnOnce() -> T) {
        if is_over || !self.askers.is_empty() {
            let answer = Arc::new(work_out());
            self.askers.drain(..).for_each(|asker| drop(asker.send(answer.clone())));
            self.last_word = is_over.then_some(answer);
        }
    }
}

impl Inquiries {
    /// Makes the next answers the last.
    pub(crate) fn end(&mut self, summary: &Summary) {
        self.summary = self.is_served.then(|| summary.clone());
    }

    pub(crate) fn answer(&mut self, mission: &Mission) {
        let summary = self.summary.take();
        self.map.answer(summary.is_some(), || mission.map().chart());
        self.status.answer(summary.is_some(), || {
            let (mut overview, ending) = (mission.overview(), summary.as_ref().map(|s| s.status));
            if ending.is_some() {
                "over".clone_into(&mut overview.state);
            }
            Status { overview, ending, summary }
        });
    }
}

pub(crate) fn routes<S>(recorder: &Recorder) -> Router<S> {
    recorder.inquire(|inquiries| inquiries.is_served = true);
    let status = |State(recorder): State<Recorder>| respond(recorder.inquire(|i| i.status.ask()));
    let map = |State(recorder): State<Recorder>| respond(recorder.inquire(|i| i.map.ask()));
    Router::new().route("/status", get(status)).route("/map", get(map)).with_state(recorder.clone())
}

async fn respond<T: Serialize>(answer: oneshot::Receiver<Arc<T>>) -> Response {
    let Ok(Ok(answer)) = tokio::time::timeout(PATIENCE, answer).await else {
        let reason = "The mission has not started, or is busy. Ask again.\n";
        return (StatusCode::SERVICE_UNAVAILABLE, reason).into_response();
    };
    match serde_json::to_vec(&*answer) {
        Ok(json) => ([(header::CONTENT_TYPE, "application/json")], json).into_response(),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}
