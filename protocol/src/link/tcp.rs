//! Plain TCP.

use std::collections::{BTreeMap, VecDeque};
use std::future::{Future, poll_fn};
use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::AsyncWrite;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;

use super::{Address, BACKLOG, ConnectionId, Event, FrameReader, Hub, Link, frames};
use crate::codec::{CodecError, MAX_FRAME, SMALL_FRAME};
use crate::{ToAgent, ToCoordinator};

/// The agent's end.
pub(super) struct TcpLink {
    host_port: String,
    line: Line,
}

enum Line {
    Down,
    Dialling(Pin<Box<dyn Future<Output = io::Result<TcpStream>> + Send>>),
    Up { stream: TcpStream, reader: FrameReader, unsent: VecDeque<u8> },
}

impl TcpLink {
    pub(super) fn new(host_port: String) -> Self {
        Self { host_port, line: Line::Down }
    }
}

impl Link for TcpLink {
    fn dial(&mut self) {
        let host_port = self.host_port.clone();
        self.line = Line::Dialling(Box::pin(async move {
            let stream = TcpStream::connect(host_port).await?;
            // Dialling a free local port often enough joins a socket to itself.
            if stream.local_addr()? == stream.peer_addr()? {
                stream.set_zero_linger()?;
                return Err(io::ErrorKind::ConnectionRefused.into());
            }
            stream.set_nodelay(true)?;
            Ok(stream)
        }));
    }

    fn send(&mut self, message: &ToCoordinator) -> Result<(), CodecError> {
        let Line::Up { stream, unsent, .. } = &mut self.line else { return Ok(()) };
        let mut bytes = Vec::from(std::mem::take(unsent));
        let framed = frames::write(message, &mut bytes);
        let sent = stream.try_write(&bytes).unwrap_or(0);
        *unsent = bytes.into();
        unsent.drain(..sent);
        framed
    }

    fn poll_event(&mut self, context: &mut Context<'_>) -> Poll<Event<ToAgent>> {
        let event = match &mut self.line {
            Line::Down => return Poll::Pending,
            Line::Dialling(connecting) => match ready!(connecting.as_mut().poll(context)) {
                Ok(stream) => {
                    let (reader, unsent) = Default::default();
                    self.line = Line::Up { stream, reader, unsent };
                    Event::Opened
                }
                Err(error) => Event::Closed(format!("{}: {error}", self.host_port)),
            },
            Line::Up { stream, reader, unsent } => {
                while !unsent.is_empty() {
                    match Pin::new(&mut *stream).poll_write(context, unsent.as_slices().0) {
                        Poll::Ready(Ok(sent @ 1..)) => drop(unsent.drain(..sent)),
                        // The end is left for the reader to find, behind any last words.
                        Poll::Ready(_) => unsent.clear(),
                        Poll::Pending => break,
                    }
                }
                ready!(reader.poll_event(context, stream, SMALL_FRAME))
            }
        };
        if matches!(event, Event::Closed(_) | Event::Garbage(_)) {
            self.line = Line::Down;
        }
        Poll::Ready(event)
    }
}

/// The coordinator's end: one task accepts, and one task reads each connection.
pub(super) struct TcpHub {
    address: Address,
    peers: BTreeMap<ConnectionId, Peer>,
    accepted: mpsc::Receiver<TcpStream>,
    next_id: u64,
    events: (mpsc::Sender<Tagged>, mpsc::Receiver<Tagged>),
    /// Connections whose other end has stopped reading.
    choked: Vec<ConnectionId>,
    frame: Vec<u8>,
    _acceptor: AbortOnDropHandle<()>,
}

type Tagged = (ConnectionId, Event<ToCoordinator>);

struct Peer {
    writer: OwnedWriteHalf,
    limit: Arc<AtomicUsize>,
    _reader: AbortOnDropHandle<()>,
}

impl TcpHub {
    /// Listens on the first of `addresses` that can be bound.
    pub(super) fn bind(addresses: &[SocketAddr]) -> io::Result<Self> {
        let mut bound = Err(io::ErrorKind::AddrNotAvailable.into());
        for &address in addresses {
            bound = bound.or_else(|_| listen(address));
        }
        let listener = bound?;
        let (accepting, accepted) = mpsc::channel(16);
        Ok(Self {
            address: Address::Tcp(listener.local_addr()?.to_string()),
            peers: BTreeMap::new(),
            accepted,
            next_id: 0,
            events: mpsc::channel(BACKLOG),
            choked: Vec::new(),
            frame: Vec::new(),
            _acceptor: AbortOnDropHandle::new(tokio::spawn(accept(listener, accepting))),
        })
    }

    fn adopt(&mut self, stream: TcpStream) -> ConnectionId {
        let id = ConnectionId(self.next_id);
        self.next_id += 1;
        tracing::debug!(connection = %id, peer = ?stream.peer_addr().ok(), "accepted");
        let (reader, writer) = stream.into_split();
        let limit = Arc::new(AtomicUsize::new(SMALL_FRAME));
        let reader = tokio::spawn(read(id, reader, limit.clone(), self.events.0.clone()));
        self.peers.insert(id, Peer { writer, limit, _reader: AbortOnDropHandle::new(reader) });
        id
    }
}

impl Hub for TcpHub {
    fn address(&self) -> &Address {
        &self.address
    }

    fn send(&mut self, connection: ConnectionId, message: &ToAgent) {
        let Some(peer) = self.peers.get(&connection) else { return };
        self.frame.clear();
        if frames::write(message, &mut self.frame).is_err() {
            return;
        }
        // Messages to agents are tiny, so a full socket means thousands of them lie unread. Any
        // other failure is left for the reader to find, behind the agent's last words.
        let choked = match peer.writer.try_write(&self.frame) {
            Ok(sent) => sent < self.frame.len(),
            Err(error) => error.kind() == io::ErrorKind::WouldBlock,
        };
        if choked {
            self.close(connection);
            self.choked.push(connection);
        }
    }

    fn trust(&mut self, connection: ConnectionId) {
        if let Some(peer) = self.peers.get(&connection) {
            peer.limit.store(MAX_FRAME, Ordering::Release);
        }
    }

    fn close(&mut self, connection: ConnectionId) {
        self.peers.remove(&connection);
    }

    fn poll_event(&mut self, context: &mut Context<'_>) -> Poll<Tagged> {
        if let Some(connection) = self.choked.pop() {
            return Poll::Ready((connection, Event::Closed("it stopped reading".into())));
        }
        if let Poll::Ready(Some((connection, event))) = self.events.1.poll_recv(context) {
            if matches!(event, Event::Closed(_)) {
                self.close(connection);
            }
            return Poll::Ready((connection, event));
        }
        match ready!(self.accepted.poll_recv(context)) {
            Some(stream) => Poll::Ready((self.adopt(stream), Event::Opened)),
            None => Poll::Pending,
        }
    }
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // A restarted coordinator needs its port at once. On Windows this option means something else.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG as u32)
}

async fn accept(listener: TcpListener, accepted: mpsc::Sender<TcpStream>) {
    let mut failing = false;
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                failing = false;
                // The hub writes without waiting, which works once tokio has seen there is room.
                let ready = stream.set_nodelay(true).is_ok() && stream.writable().await.is_ok();
                if ready && accepted.send(stream).await.is_err() {
                    return;
                }
            }
            Err(error) => {
                if !std::mem::replace(&mut failing, true) {
                    tracing::warn!("cannot accept connections for now: {error}");
                }
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

async fn read(
    id: ConnectionId,
    mut stream: OwnedReadHalf,
    limit: Arc<AtomicUsize>,
    events: mpsc::Sender<Tagged>,
) {
    let mut reader = FrameReader::default();
    loop {
        let event = poll_fn(|context| {
            reader.poll_event(context, &mut stream, limit.load(Ordering::Acquire))
        })
        .await;
        let last = matches!(event, Event::Closed(_) | Event::Garbage(_));
        if events.send((id, event)).await.is_err() || last {
            return;
        }
    }
}
