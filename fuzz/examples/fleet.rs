//! The journal's reader and the frame decoder, each with a real coordinator behind it.

#![no_main]

use std::io;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use treescout_coordinator::{
    Disk, Dispatcher, Ending, Journal, Mission, PolicySpec, Session, SessionOptions, Setup,
};
use treescout_protocol::codec::{MAX_FRAME, Message};
use treescout_protocol::link::{ConnectionId, Event, FrameReader};
use treescout_protocol::{ToAgent, ToCoordinator};

libfuzzer_sys::fuzz_target!(|data: &[u8]| match data.split_first() {
    Some((0, file)) => read_journal(file.to_vec()),
    Some((1, entries)) => read_journal(journal_of(entries)),
    Some((_, stream)) => read_frames(stream),
    None => {}
});

struct Memory(Vec<u8>);

impl Disk for Memory {
    fn read(&mut self, limit: u64) -> io::Result<Vec<u8>> {
        Ok(self.0[..limit.min(self.0.len() as u64) as usize].to_vec())
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.extend(bytes);
        Ok(())
    }

    fn overwrite(&mut self, offset: u64, byte: u8) -> io::Result<()> {
        self.0[offset as usize] = byte;
        Ok(())
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.0.truncate(length as usize);
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn dispatcher() -> Dispatcher {
    let mission = Mission::new(&PolicySpec::default(), Setup::new(3).with_audit(true));
    Dispatcher::new(mission.expect("three robots are a team"), None)
}

/// A journal with no settings, whose one group is `entries`. Mutation cannot guess checksums.
fn journal_of(entries: &[u8]) -> Vec<u8> {
    let mut file = b"treescout journal 1\n".to_vec();
    for (index, body) in (0..).zip([&[0], entries]) {
        let header = [body.len() as u32, index, crc32fast::hash(body)].map(u32::to_le_bytes);
        let header = header.as_flattened();
        file.extend([header, &crc32fast::hash(header).to_le_bytes(), body].concat());
    }
    file
}

fn read_journal(file: Vec<u8>) {
    let mut dispatcher = dispatcher();
    let opened = Journal::on(Box::new(Memory(file)), &[]);
    if opened.and_then(|mut journal| journal.replay(&mut dispatcher, |_| ())).is_ok() {
        dispatcher.summary(Ending::Interrupted);
    }
}

/// Each hello opens a connection, and a report goes by its robot's latest. Whatever the robots say,
/// it may cost them their place in the mission, but must not make the mission fail.
fn read_frames(mut stream: &[u8]) {
    drop(ToAgent::decode(stream));
    let mut session = Session::new(dispatcher(), None, SessionOptions::default(), Duration::ZERO);
    let (mut reader, mut context) = (FrameReader::default(), Context::from_waker(Waker::noop()));
    let mut robots = Vec::new();
    while let Poll::Ready(event) = reader.poll_event(&mut context, &mut stream, MAX_FRAME) {
        let mut sender = None;
        match &event {
            Event::Closed(_) | Event::Garbage(_) => break,
            Event::Message(ToCoordinator::Hello(hello)) => {
                robots.push(hello.robot);
                session.handle_event(ConnectionId(robots.len() as u64), Event::Opened);
            }
            Event::Message(ToCoordinator::Report(report)) => {
                sender = robots.iter().rposition(|&robot| robot == report.robot);
            }
            _ => session.handle_timeout(session.poll_timeout()),
        }
        session.handle_event(ConnectionId(sender.map_or(robots.len(), |at| at + 1) as u64), event);
        session.flush().for_each(drop);
    }
    assert_eq!(session.finish().summary(Ending::Interrupted).error, None);
}
