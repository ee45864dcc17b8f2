//! Zenoh.
//!
//! An agent picks a random number N for each connection. It publishes on `PREFIX/up/N` and listens
//! on `PREFIX/down/N`, where an empty message ends the connection. Each end holds a liveliness
//! token, so that the other learns at once when its process dies.
//!
//! Every session lives on a thread of its own: Zenoh's calls can block, and they refuse to run
//! inside a single-threaded tokio runtime.

use std::collections::{BTreeMap, BTreeSet};
use std::net::TcpListener;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::thread::{self, JoinHandle};

use tokio::sync::mpsc;
use zenoh::key_expr::KeyExpr;
use zenoh::qos::CongestionControl;
use zenoh::sample::{Sample, SampleKind};
use zenoh::{Config, Session, Wait};

use super::address::host_port_of;
use super::{Address, BACKLOG, ConnectionId, Event, Hub, Link, LinkError, Zenoh};
use crate::codec::{self, CodecError, MAX_FRAME, Message, SMALL_FRAME};
use crate::token::entropy;
use crate::{ToAgent, ToCoordinator};

/// The agent's end: a client session for each connection.
pub(super) struct ZenohLink {
    config: Config,
    prefix: String,
    line: Option<Line>,
}

struct Line {
    outgoing: Sender<Vec<u8>>,
    events: mpsc::Receiver<Event<ToAgent>>,
}

impl ZenohLink {
    pub(super) fn new(settings: &Zenoh) -> Result<Self, LinkError> {
        let config = configure(settings, false).map_err(failure)?;
        Ok(Self { config, prefix: settings.prefix.clone(), line: None })
    }
}

impl Link for ZenohLink {
    fn dial(&mut self) {
        let (outgoing, to_send) = channel();
        let (sink, events) = mpsc::channel(BACKLOG);
        let (config, prefix) = (self.config.clone(), self.prefix.clone());
        thread::spawn(move || {
            if let Err(error) = connect(config, &prefix, &to_send, &sink) {
                sink.try_send(Event::Closed(explain(&error))).ok();
            }
        });
        self.line = Some(Line { outgoing, events });
    }

    fn send(&mut self, message: &ToCoordinator) -> Result<(), CodecError> {
        if let Some(line) = &self.line {
            let mut bytes = Vec::new();
            message.encode(&mut bytes)?;
            line.outgoing.send(bytes).ok();
        }
        Ok(())
    }

    fn poll_event(&mut self, context: &mut Context<'_>) -> Poll<Event<ToAgent>> {
        let Some(line) = &mut self.line else { return Poll::Pending };
        let event = ready!(line.events.poll_recv(context));
        let event = event.unwrap_or_else(|| Event::Closed("the session ended".into()));
        if matches!(event, Event::Closed(_) | Event::Garbage(_)) {
            self.line = None;
        }
        Poll::Ready(event)
    }
}

/// Holds one connection until `outgoing` is dropped.
fn connect(
    config: Config,
    prefix: &str,
    outgoing: &Receiver<Vec<u8>>,
    events: &mpsc::Sender<Event<ToAgent>>,
) -> zenoh::Result<()> {
    let number = entropy()?;
    let session = zenoh::open(config).wait()?;
    let sink = events.clone();
    let on_message = move |sample: Sample| {
        let event = if sample.payload().is_empty() {
            Event::Closed("the connection closed".into())
        } else {
            decode(&sample, SMALL_FRAME)
        };
        sink.try_send(event).ok();
    };
    let down = format!("{prefix}/down/{number}");
    session.declare_subscriber(down).callback(on_message).background().wait()?;
    let sink = events.clone();
    on_death(&session, format!("{prefix}/coordinator"), move |_| {
        sink.try_send(Event::Closed("the coordinator went away".into())).ok();
    })?;
    let up = format!("{prefix}/up/{number}");
    let _alive = session.liveliness().declare_token(&up).wait()?;
    // Waiting for room holds up only this robot, and a long survey would never get through without.
    let publisher = session.declare_publisher(up).congestion_control(CongestionControl::Block);
    let publisher = publisher.express(true).wait()?;
    events.try_send(Event::Opened).ok();
    outgoing.iter().try_for_each(|bytes| publisher.put(bytes).wait())
}

/// The coordinator's end: a router, or a client of one.
pub(super) struct ZenohHub {
    address: Address,
    /// The agents' numbers for the open connections, and the other way round.
    numbers: BTreeMap<ConnectionId, u64>,
    connections: BTreeMap<u64, ConnectionId>,
    next_id: u64,
    trusted: Trusted,
    events: mpsc::Receiver<(u64, Event<ToCoordinator>)>,
    /// A connection's first event, held back behind its [`Event::Opened`].
    first: Option<(ConnectionId, Event<ToCoordinator>)>,
    /// `None` tells the thread to stop.
    outgoing: Sender<Option<(u64, Vec<u8>)>>,
    thread: Option<JoinHandle<()>>,
}

/// The numbers of the connections that may send large messages.
#[derive(Clone, Default)]
struct Trusted(Arc<Mutex<BTreeSet<u64>>>);

impl Trusted {
    fn lock(&self) -> MutexGuard<'_, BTreeSet<u64>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ZenohHub {
    pub(super) fn open(settings: &Zenoh) -> Result<Self, LinkError> {
        let settings = with_port(settings).map_err(failure)?;
        let config = configure(&settings, !settings.existing_router).map_err(failure)?;
        let (outgoing, to_send) = channel();
        let (sink, events) = mpsc::channel(BACKLOG);
        let (started, start) = channel();
        let trusted = Trusted::default();
        let (prefix, shared) = (settings.prefix.clone(), trusted.clone());
        let thread = thread::spawn(move || {
            let ready = || drop(started.send(Ok(())));
            if let Err(error) = serve(config, &prefix, shared, &to_send, sink, ready) {
                started.send(Err(error)).ok();
            }
        });
        start.recv().map_err(|error| failure(error.into()))?.map_err(failure)?;
        Ok(Self {
            address: Address::Zenoh(settings),
            numbers: BTreeMap::new(),
            connections: BTreeMap::new(),
            next_id: 0,
            trusted,
            events,
            first: None,
            outgoing,
            thread: Some(thread),
        })
    }

    fn put(&self, connection: ConnectionId, bytes: Vec<u8>) {
        if let Some(&number) = self.numbers.get(&connection) {
            self.outgoing.send(Some((number, bytes))).ok();
        }
    }
}

impl Hub for ZenohHub {
    fn address(&self) -> &Address {
        &self.address
    }

    fn send(&mut self, connection: ConnectionId, message: &ToAgent) {
        let mut bytes = Vec::new();
        if message.encode(&mut bytes).is_ok() {
            self.put(connection, bytes);
        }
    }

    fn trust(&mut self, connection: ConnectionId) {
        self.trusted.lock().extend(self.numbers.get(&connection));
    }

    fn close(&mut self, connection: ConnectionId) {
        self.put(connection, Vec::new());
        if let Some(number) = self.numbers.remove(&connection) {
            self.connections.remove(&number);
            self.trusted.lock().remove(&number);
        }
    }

    fn poll_event(
        &mut self,
        context: &mut Context<'_>,
    ) -> Poll<(ConnectionId, Event<ToCoordinator>)> {
        if let Some(first) = self.first.take() {
            return Poll::Ready(first);
        }
        while let Some((number, event)) = ready!(self.events.poll_recv(context)) {
            let closed = matches!(event, Event::Closed(_));
            if let Some(&connection) = self.connections.get(&number) {
                if closed {
                    self.close(connection);
                }
                return Poll::Ready((connection, event));
            } else if !closed {
                let connection = ConnectionId(self.next_id);
                self.next_id += 1;
                self.connections.insert(number, connection);
                self.numbers.insert(connection, number);
                self.first = Some((connection, event));
                return Poll::Ready((connection, Event::Opened));
            }
        }
        Poll::Pending
    }
}

impl Drop for ZenohHub {
    /// Waits until the last words are out and the port is free.
    fn drop(&mut self) {
        self.outgoing.send(None).ok();
        self.thread.take().map(JoinHandle::join);
    }
}

/// Runs the coordinator's session until `outgoing` says to stop.
fn serve(
    config: Config,
    prefix: &str,
    trusted: Trusted,
    outgoing: &Receiver<Option<(u64, Vec<u8>)>>,
    events: mpsc::Sender<(u64, Event<ToCoordinator>)>,
    ready: impl FnOnce(),
) -> zenoh::Result<()> {
    let session = zenoh::open(config).wait()?;
    let presence = format!("{prefix}/coordinator");
    if session.liveliness().get(&presence).wait()?.iter().any(|reply| reply.result().is_ok()) {
        return Err(format!("another coordinator already uses the prefix {prefix:?}").into());
    }
    let sink = events.clone();
    let on_message = move |sample: Sample| {
        if let Some(number) = number_of(&sample) {
            let limit = if trusted.lock().contains(&number) { MAX_FRAME } else { SMALL_FRAME };
            sink.try_send((number, decode(&sample, limit))).ok();
        }
    };
    let up = format!("{prefix}/up/*");
    session.declare_subscriber(&up).callback(on_message).background().wait()?;
    on_death(&session, up, move |sample| {
        if let Some(number) = number_of(sample) {
            events.try_send((number, Event::Closed("its session ended".into()))).ok();
        }
    })?;
    let _alive = session.liveliness().declare_token(presence).wait()?;
    ready();
    while let Ok(Some((number, bytes))) = outgoing.recv() {
        // Dropping, so that a frozen robot cannot hold up the others. It will ask again.
        let put = session.put(format!("{prefix}/down/{number}"), bytes).express(true);
        if let Err(error) = put.congestion_control(CongestionControl::Drop).wait() {
            tracing::debug!("Zenoh dropped a message: {error}");
        }
    }
    Ok(())
}

fn on_death(
    session: &Session,
    key: String,
    callback: impl Fn(&Sample) + Send + Sync + 'static,
) -> zenoh::Result<()> {
    let on_change = move |sample: Sample| {
        if sample.kind() == SampleKind::Delete {
            callback(&sample);
        }
    };
    session.liveliness().declare_subscriber(key).callback(on_change).background().wait()
}

fn number_of(sample: &Sample) -> Option<u64> {
    sample.key_expr().rsplit('/').next()?.parse().ok()
}

fn decode<M: Message>(sample: &Sample, limit: usize) -> Event<M> {
    let payload = sample.payload();
    codec::check_size(payload.len(), limit).and_then(|()| M::decode(&payload.to_bytes())).into()
}

/// The user's configuration, made to touch the one endpoint and nothing else.
fn configure(settings: &Zenoh, as_router: bool) -> zenoh::Result<Config> {
    if KeyExpr::new(&settings.prefix).is_err() || settings.prefix.contains('*') {
        return Err(format!("{:?} is not a key without wildcards", settings.prefix).into());
    }
    let mut config = match &settings.config {
        Some(file) => Config::from_file(file)
            .map_err(|error| format!("{}: {}", file.display(), explain(&error)))?,
        None => Config::default(),
    };
    let endpoint = format!("[{:?}]", settings.endpoint);
    let (mode, listen, connect) =
        if as_router { ("'router'", &*endpoint, "[]") } else { ("'client'", "[]", &*endpoint) };
    let retry = "{ period_init_ms: 100, period_max_ms: 500, period_increase_factor: 2 }";
    for (key, value) in [
        ("mode", mode),
        ("listen/endpoints", listen),
        ("connect/endpoints", connect),
        ("connect/retry", retry),
        // These four are Zenoh's defaults: try once, and report a failure. Otherwise a dial would
        // never end, or a coordinator would wait for agents on a port that it does not have.
        ("connect/timeout_ms", "{ router: -1, peer: -1, client: 0 }"),
        ("connect/exit_on_failure", "{ router: false, peer: false, client: true }"),
        ("listen/timeout_ms", "0"),
        ("listen/exit_on_failure", "true"),
        ("scouting/multicast/enabled", "false"),
        ("scouting/gossip/enabled", "false"),
        ("transport/link/rx/max_message_size", &(MAX_FRAME + SMALL_FRAME).to_string()),
    ] {
        config.insert_json5(key, value)?;
    }
    Ok(config)
}

/// Replaces port 0 by a free one, since Zenoh does not tell which it picked.
fn with_port(settings: &Zenoh) -> zenoh::Result<Zenoh> {
    let mut settings = settings.clone();
    let asked = host_port_of(&settings.endpoint).unwrap_or_default();
    if let Some(host) = asked.strip_suffix(":0").filter(|_| !settings.existing_router) {
        let port = TcpListener::bind(asked)?.local_addr()?.port();
        settings.endpoint = settings.endpoint.replacen(asked, &format!("{host}:{port}"), 1);
    }
    Ok(settings)
}

fn failure(error: zenoh::Error) -> LinkError {
    LinkError::Zenoh(explain(&error))
}

/// Zenoh's message, without the places in its own source that it names.
fn explain(error: &zenoh::Error) -> String {
    let text = error.to_string();
    let mut kept: Vec<&str> = Vec::new();
    for word in text.split_whitespace() {
        if word.contains(".rs:") {
            kept.pop_if(|before| *before == "at");
        } else {
            kept.push(word);
        }
    }
    kept.join(" ")
}
