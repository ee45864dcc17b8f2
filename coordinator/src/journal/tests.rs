use std::fs;
use std::path::PathBuf;

use treescout_protocol::{Exits, Life, Place, Report, RobotId, Sighting};

use super::*;
use crate::{Mission, PolicySpec, Setup};

const ROBOTS: u32 = 4;

fn dispatcher() -> Dispatcher {
    Dispatcher::new(Mission::new(&PolicySpec::default(), Setup::new(ROBOTS)).unwrap(), None)
}

fn start(robot: u32) -> Report {
    Report::new(RobotId(robot), Life(1), 0, Sighting::Start(Place::new(Exits::Plain(9))))
}

/// A journal with one group for each robot's first report, and where each record ends.
struct Sample {
    path: PathBuf,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    _folder: tempfile::TempDir,
}

impl Sample {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        let (mut journal, mut dispatcher) = (open(&path).unwrap(), dispatcher());
        journal.replay(&mut dispatcher, |_| ()).unwrap();
        let mut ends = vec![journal.length as usize];
        for robot in 0..ROBOTS {
            dispatcher.handle_report(&start(robot));
            assert!(journal.commit(&mut dispatcher));
            ends.push(journal.length as usize);
        }
        journal.close(&mut dispatcher);
        Self { bytes: fs::read(&path).unwrap(), path, ends, _folder: folder }
    }

    /// How many reports a file with these bytes gives back.
    fn resume(&self, bytes: &[u8]) -> Result<usize, JournalError> {
        fs::write(&self.path, bytes).unwrap();
        let mut entries = 0;
        let count = |entry: &Entry| entries += usize::from(matches!(entry, Entry::Report { .. }));
        let result = open(&self.path).and_then(|mut j| j.replay(&mut dispatcher(), count));
        assert!(result.is_ok() || fs::read(&self.path).unwrap() == bytes, "a refusal wrote");
        result.map(|()| entries)
    }
}

fn open(path: &Path) -> Result<Journal, JournalError> {
    Journal::open(path, &[("robots", ROBOTS.to_string())])
}

#[test]
fn a_journal_cut_anywhere_keeps_its_whole_groups() {
    let sample = Sample::new();
    for length in 0..=sample.bytes.len() {
        let whole = sample.ends[1..].iter().filter(|&&end| end <= length).count();
        assert_eq!(sample.resume(&sample.bytes[..length]).unwrap(), whole, "cut at {length}");
        let left = fs::read(&sample.path).unwrap();
        assert!(left == sample.bytes[..sample.ends[whole]] || left == sample.bytes);
    }
}

#[test]
fn rubbish_or_zeros_at_the_end_are_a_torn_tail() {
    let sample = Sample::new();
    for tail in [&[0; 5000][..], b"half a record, and then some more of it"] {
        assert_eq!(sample.resume(&[&sample.bytes, tail].concat()).unwrap(), 4);
        assert_eq!(fs::read(&sample.path).unwrap(), sample.bytes);
    }
}

#[test]
fn a_flipped_bit_in_any_byte_of_value_is_refused() {
    let sample = Sample::new();
    for at in 0..sample.ends[4] {
        let mut bytes = sample.bytes.clone();
        bytes[at] ^= 1 << (at % 8);
        assert!(sample.resume(&bytes).is_err(), "byte {at}");
    }
}

#[test]
fn a_missing_record_is_damage_and_its_place_is_named() {
    let sample = Sample::new();
    let gapped = [&sample.bytes[..sample.ends[1]], &sample.bytes[sample.ends[2]..]].concat();
    let error = sample.resume(&gapped).unwrap_err();
    assert_eq!(error.to_string(), format!("it is damaged at byte {}", sample.ends[1]));
}

#[test]
fn other_files_versions_and_settings_are_refused() {
    let sample = Sample::new();
    assert!(matches!(sample.resume(b"a,b\n"), Err(JournalError::NotAJournal)));
    let future = sample.resume(b"treescout journal 12\nanything");
    assert!(matches!(future, Err(JournalError::Version(version)) if version == "12"));

    sample.resume(&sample.bytes).unwrap();
    let error = Journal::open(&sample.path, &[("robots", "3".into())]).err().unwrap();
    assert!(error.to_string().contains(r#"robots "4" then, "3" now"#), "{error}");
    let folder = sample.path.parent().unwrap();
    assert!(matches!(open(folder), Err(JournalError::NotAFile)));
}

#[test]
fn a_journal_has_one_writer_at_a_time() {
    let sample = Sample::new();
    let first = open(&sample.path).unwrap();
    assert!(matches!(open(&sample.path), Err(JournalError::InUse)));
    drop(first);
    assert!(open(&sample.path).is_ok());
}

#[test]
fn a_file_system_that_cannot_sync_a_folder_is_excused_and_a_failing_one_is_not() {
    let (invalid, bad_descriptor, failing) = (22, 9, 5);
    let synced = |code| disk::excuse_unsupported(Err(io::Error::from_raw_os_error(code))).is_ok();
    assert_eq!([invalid, bad_descriptor, failing].map(synced), [true, true, false]);
}

#[test]
fn a_failed_lock_is_not_met_with_the_advice_to_start_afresh() {
    let no_lock = JournalError::NoLock(io::ErrorKind::Unsupported.into());
    assert!(no_lock.advice().contains("local disk"));
    assert!(JournalError::InUse.advice().contains("stop that one"));
}

#[test]
fn an_entry_of_a_later_release_is_skipped_or_refused_as_its_tag_says() {
    let sample = Sample::new();
    for (tag, is_skipped) in [(200, true), (201, false)] {
        let mut record = vec![0; records::HEADER];
        codec::write_field(tag, &"from the future", &mut record).unwrap();
        records::seal(&mut record, 2 + ROBOTS);
        let resumed = sample.resume(&[&sample.bytes[..], &record].concat());
        match resumed {
            Ok(reports) => assert!(is_skipped && reports == 4),
            Err(error) => assert!(!is_skipped && error.to_string().contains("newer treescout")),
        }
    }
}
