//! The live page of a fleet.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use super::{Browser, assert_quiet, assert_same_totals};
use crate::support::{Scratch, treescout};
use crate::viewer::HOSTILE;

/// A process that ends with the test.
struct Running(Child);

impl Running {
    fn start(args: &[&str]) -> Self {
        Self(treescout(args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_live_page_follows_a_fleet_that_loses_a_robot() {
    let (mut browser, scratch) = (Browser::start(), Scratch::new());
    let world = scratch.file("tree.csv", format!("from,to\n{HOSTILE},a\n{HOSTILE},b\nb,c\nb,d\n"));
    let mut coordinator =
        Running::start(&["coordinator", "--listen", "127.0.0.1:0", "-k", "2", "--watch", "--json"]);
    let mut said = BufReader::new(coordinator.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut word = |start: &str| {
        let find =
            |line: String| line.split(' ').find(|word| word.starts_with(start)).map(String::from);
        said.find_map(find).unwrap()
    };
    let (url, address) = (word("http://"), word("127.0.0.1:"));
    let agent = |robot, pace| {
        Running::start(&["agent", &world, "--connect", &address, "--robot", robot, "--pace", pace])
    };

    browser.open(&url);
    browser.wait_until("$('#census').textContent === '2 absent'");
    assert_eq!(browser.text("#status"), "live");
    assert_eq!(browser.text("#robots td:last-child"), "never");

    // It reports once and then takes ten minutes over its first edge, so all else is heartbeats.
    let slow = agent("0", "600000");
    browser.wait_until("$('#census').textContent === '1 active, 1 absent'");
    assert_eq!(browser.text("#robots td:nth-child(3)"), HOSTILE);
    browser.wait_until("performance.now() > (window.later ??= performance.now() + 1500)");
    browser.wait_until("$('#robots td:last-child').textContent === 'just now'");
    drop(slow);
    browser.wait_until("$('#robots .lost td:last-child')?.textContent.endsWith(' s ago')");

    let _quick = agent("1", "0");
    let summary = serde_json::from_reader(coordinator.0.stdout.take().unwrap()).unwrap();
    browser.wait_until("$('#status').textContent !== 'live' && $('#play').ariaLabel === 'Play'");
    assert_same_totals(&mut browser, &summary);
    assert_eq!(browser.text("#census"), "1 home, 1 lost");
    assert_eq!(browser.eval("document.images.length"), 0);
    assert_quiet(&browser, &url);
}
