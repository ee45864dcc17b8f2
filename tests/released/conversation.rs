//! What the release's agent and coordinator said to each other, played to each of today's ends.
//!
//! The sample has one message to a line, in hex, after `>` if the agent sent it and `<` if the
//! coordinator did. Nothing here uses today's codec.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use super::sample;
use crate::fleet_support::Mission;

pub(super) const WORLD: &str = "gen:maze,n=9,loops=1,seed=1";

/// How a hello in version 1 starts, and all that the release answers to any other version.
const PREAMBLE: &[u8] = b"treescout\x01\x00";

/// The first byte of a heartbeat, in both directions.
pub(super) const HEARTBEAT: u8 = 1;

pub(super) fn read_frame(stream: &mut TcpStream) -> io::Result<Vec<u8>> {
    let mut length = [0; 4];
    stream.read_exact(&mut length)?;
    let mut message = vec![0; u32::from_le_bytes(length) as usize];
    stream.read_exact(&mut message).map(|()| message)
}

pub(super) fn write_frame(stream: &mut TcpStream, message: &[u8]) -> io::Result<()> {
    stream.write_all(&[&(message.len() as u32).to_le_bytes(), message].concat())
}

/// The stored messages, each with whether the agent sent it.
fn conversation() -> Vec<(bool, Vec<u8>)> {
    let text = std::fs::read_to_string(sample("conversation.txt")).unwrap();
    let parse = |line: &str| {
        let byte = |at| u8::from_str_radix(&line[at..at + 2], 16).unwrap();
        (line.starts_with('>'), (2..line.len()).step_by(2).map(byte).collect())
    };
    text.lines().map(parse).collect()
}

/// Sends one side of `messages`, and expects the other side byte for byte. Heartbeats and repeats
/// come when the clock says, so they are passed over.
fn play(stream: &mut TcpStream, as_agent: bool, messages: &[(bool, Vec<u8>)], mut last: Vec<u8>) {
    assert!(messages.len() > 20);
    for (index, (is_from_agent, message)) in messages.iter().enumerate() {
        if *is_from_agent == as_agent {
            write_frame(stream, message).unwrap();
            continue;
        }
        let mut heard = std::iter::repeat_with(|| read_frame(stream).unwrap());
        last = heard.find(|heard| heard[0] != HEARTBEAT && *heard != last).unwrap();
        assert_eq!(&last, message, "message {index}");
    }
}

fn patient(stream: TcpStream) -> TcpStream {
    stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
    stream
}

/// The life in the hello of robot 0: a number whose first byte tells its length.
fn life(hello: &[u8]) -> &[u8] {
    let life = &hello[PREAMBLE.len() + 1..];
    let length = match life[0] {
        0xfd => 9,
        0xfc => 5,
        0xfb => 3,
        _ => 1,
    };
    &life[..length]
}

#[test]
fn its_agent_is_led_by_todays_coordinator() {
    let mut mission = Mission::new("", WORLD, 1);
    let coordinator = mission.coordinator(&[]);
    let mut stream = patient(TcpStream::connect(&mission.address).unwrap());
    play(&mut stream, true, &conversation(), Vec::new());
    assert!(mission.conclude(coordinator).is_empty());
}

#[test]
fn its_coordinator_leads_todays_agent() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut mission = Mission::new("", WORLD, 1);
    mission.address = listener.local_addr().unwrap().to_string();
    let agent = mission.agent(0, 0, &[]);
    let (sender, dials) = std::sync::mpsc::channel();
    // An agent that never dials again must fail the test, and not hang it.
    std::thread::spawn(move || listener.incoming().take(5).try_for_each(|dial| sender.send(dial)));
    let (mut stream, hello) = loop {
        let mut stream = patient(dials.recv_timeout(Duration::from_secs(120)).unwrap().unwrap());
        let hello = read_frame(&mut stream).unwrap();
        if hello.starts_with(PREAMBLE) {
            break (stream, hello);
        }
        assert!(hello.starts_with(b"treescout"), "{hello:?}");
        write_frame(&mut stream, PREAMBLE).unwrap();
    };

    // Each agent draws a life of its own, and numbers its attempts as it goes.
    let mut messages = conversation();
    let (_, stored) = messages.remove(0);
    let (old, new) = (life(&stored), life(&hello));
    let attempt = hello[hello.len() - 2];
    assert_eq!(hello, [PREAMBLE, &[0], new, &[attempt, 0]].concat());
    for (_, message) in &mut messages {
        // Reports and orders start with their kind, the robot and the life.
        if message[0] == 0 {
            message.splice(2..2 + old.len(), new.iter().copied());
        }
    }
    play(&mut stream, false, &messages, hello.clone());
    drop(stream);
    agent.finish().with_code(0);
}
