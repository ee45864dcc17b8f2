//! The bytes on the wire, which robots already in the field depend on.

use std::fmt::Debug;
use std::task::{Context, Poll, Waker};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use treescout_protocol::codec::{CodecError, MAX_FRAME, Message, SMALL_FRAME};
use treescout_protocol::link::{Event, FrameReader};
use treescout_protocol::*;

fn bytes_of(message: &impl Message) -> Vec<u8> {
    let mut bytes = Vec::new();
    message.encode(&mut bytes).unwrap();
    bytes
}

#[track_caller]
fn golden<M: Message + PartialEq + Debug>(message: M, bytes: &[u8]) {
    assert_eq!(bytes_of(&message), bytes);
    assert_eq!(M::decode(bytes), Ok(message));
}

fn report(sighting: Sighting) -> ToCoordinator {
    ToCoordinator::Report(Report::new(RobotId(2), Life(7), 300, sighting))
}

fn frame(payload: &[u8]) -> Vec<u8> {
    [&(payload.len() as u32).to_le_bytes(), payload].concat()
}

/// The events of a stream that arrives `step` bytes at a time, up to the one that ends it.
fn events(stream: &[u8], step: usize, limit: usize) -> Vec<Event<ToCoordinator>> {
    let (mut reader, mut events) = (FrameReader::default(), Vec::new());
    let mut context = Context::from_waker(Waker::noop());
    for mut piece in stream.chunks(step) {
        while let Poll::Ready(event) = reader.poll_event(&mut context, &mut piece, limit) {
            match event {
                Event::Closed(_) => break,
                Event::Progress => {}
                Event::Garbage(_) => return [events, vec![event]].concat(),
                event => events.push(event),
            }
        }
    }
    events
}

#[test]
fn version_1_from_agents() {
    let hello = Hello::new(RobotId(2), Life(7), 1, Token::new("key").ok());
    golden(ToCoordinator::Hello(hello), b"treescout\x01\x00\x02\x07\x01\x01\x03key");
    let bare = Place::new(Exits::Plain(3));
    golden(report(Sighting::Start(bare)), b"\x00\x02\x07\xfb\x2c\x01\x00\x00\x00\x00\x03");
    let exits = [Exit::labelled("n").leading_to("b"), Exit::default()].into_iter().collect();
    let place = Place::new(exits).named("a").at([0.0, 2.0]);
    golden(
        report(Sighting::Surveyed { back: ExitId(1), place }),
        b"\x00\x02\x07\xfb\x2c\x01\x01\x01\x01\x01a\x01\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x40\
          \x01\x02\x01\x01n\x01\x01b\x00\x00",
    );
    let arrived = Sighting::Arrived { back: ExitId(4), name: Some("a".into()) };
    golden(report(arrived), b"\x00\x02\x07\xfb\x2c\x01\x02\x04\x01\x01a");
    golden(report(Sighting::Blocked), b"\x00\x02\x07\xfb\x2c\x01\x03");
    golden(ToCoordinator::Heartbeat { awaiting: Some(5) }, b"\x01\x01\x05");
    golden(ToCoordinator::Goodbye { failure: Some("flat".into()) }, b"\x02\x01\x04flat");
}

#[test]
fn version_1_to_agents() {
    let order = |command| ToAgent::Order(Order::new(RobotId(2), Life(7), 5, command));
    let step = Command::Move { exit: ExitId(3), survey: true, target: NodeId(9) };
    golden(order(step), b"\x00\x02\x07\x05\x00\x03\x01\x09");
    golden(order(Command::Finish), b"\x00\x02\x07\x05\x01");
    golden(ToAgent::Heartbeat, b"\x01");
    golden(ToAgent::Welcome { beat_ms: 500 }, b"\x02\xfb\xf4\x01");
    golden(ToAgent::Resend(5), b"\x03\x05");
    golden(ToAgent::Farewell, b"\x04");
    for (tag, remedy) in [(0, Remedy::None), (1, Remedy::Reconnect), (2, Remedy::StartOver)] {
        golden(ToAgent::Refused(Refusal::new(remedy, "no")), &[5, tag, 2, b'n', b'o']);
    }
}

#[test]
fn any_other_version_is_recognised_whatever_follows_its_number() {
    let future = b"treescout\x09\x01\xff\xff anything at all";
    assert_eq!(ToCoordinator::decode(future), Ok(ToCoordinator::OtherVersion(265)));
    assert_eq!(ToAgent::decode(future), Ok(ToAgent::OtherVersion(265)));
    golden(ToAgent::OtherVersion(1), b"treescout\x01\x00");
}

#[test]
fn false_lengths_and_trailing_bytes_are_refused() {
    let endless_list = b"\x00\x02\x07\x00\x00\x00\x00\x01\xfd\xff\xff\xff\xff\xff\xff\xff\x0f";
    let endless_name = b"\x02\x01\xfd\xff\xff\xff\xff\xff\xff\xff\x0f";
    for bytes in [&endless_list[..], endless_name, b"\x01\x00\x00", b"\x03", b""] {
        assert!(matches!(ToCoordinator::decode(bytes), Err(CodecError::Malformed(_))), "{bytes:?}");
    }
}

#[test]
fn a_frame_over_the_limit_is_refused_by_its_header() {
    let refusal = CodecError::TooLarge { size: 0x2054_4547, limit: SMALL_FRAME };
    assert_eq!(events(b"GET ", 4, SMALL_FRAME), [Event::Garbage(refusal)]);
}

#[test]
fn a_message_over_the_limit_is_not_written() {
    let huge = ToCoordinator::Goodbye { failure: Some("x".repeat(MAX_FRAME).into()) };
    let mut bytes = vec![1];
    assert!(matches!(huge.encode(&mut bytes), Err(CodecError::TooLarge { .. })));
    assert_eq!(bytes, [1]);
}

#[test]
fn a_survey_of_a_million_labelled_exits_fits() {
    let exits = std::iter::repeat_n(Exit::labelled("door 123456"), 1_000_000).collect();
    let survey = report(Sighting::Start(Place::new(exits)));
    assert!(events(&frame(&bytes_of(&survey)), 1 << 16, MAX_FRAME) == [Event::Message(survey)]);
}

#[test]
fn the_longest_hello_and_refusal_fit_a_small_frame() {
    let token = Token::new(&"x".repeat(Token::LONGEST)).ok();
    let hello = Hello::new(RobotId(u32::MAX), Life(u64::MAX), u64::MAX, token);
    assert!(bytes_of(&ToCoordinator::Hello(hello)).len() <= SMALL_FRAME);
    let refusal = Refusal::new(Remedy::None, "\x1b🌳".repeat(5000));
    assert!(!refusal.reason.contains('\x1b'));
    assert!(bytes_of(&ToAgent::Refused(refusal)).len() <= SMALL_FRAME);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn frames_read_the_same_however_they_are_cut(
        lengths in prop::collection::vec(0..6000usize, 0..6),
        step in 1..5000usize,
    ) {
        let goodbye = |&length| ToCoordinator::Goodbye { failure: Some("x".repeat(length).into()) };
        let messages: Vec<_> = lengths.iter().map(goodbye).collect();
        let stream: Vec<u8> = messages.iter().flat_map(|m| frame(&bytes_of(m))).collect();
        let expected: Vec<_> = messages.into_iter().map(Event::Message).collect();
        prop_assert_eq!(events(&stream, step, MAX_FRAME), expected);
    }
}
