//! Robots in real folders, including ones that change under them.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use rustix::fs::{Mode, OFlags, mkdirat, open, openat};
use tempfile::{TempDir, tempdir};
use treescout_protocol::ExitId;

use super::escape;
use crate::{DirectoryTree, Environment, Passage, check_contract};

fn folders(paths: &[&str]) -> TempDir {
    let top = tempdir().unwrap();
    paths.iter().for_each(|path| fs::create_dir_all(top.path().join(path)).unwrap());
    top
}

/// The places and blocked exits that the contract suite finds.
async fn survey(tree: &DirectoryTree) -> (usize, usize) {
    let report = check_contract([tree.robot(), tree.robot()], u64::MAX).await;
    assert_eq!(report.breach, None);
    (report.places, report.blocked)
}

fn tree(path: impl AsRef<Path>) -> DirectoryTree {
    DirectoryTree::open(path).unwrap()
}

#[tokio::test]
async fn files_and_links_are_leaves() {
    let top = folders(&["a/b", "empty"]);
    fs::write(top.path().join("a/file"), "").unwrap();
    symlink("..", top.path().join("a/loop")).unwrap();
    symlink("nowhere", top.path().join("dangling")).unwrap();
    assert_eq!(survey(&tree(&top)).await, (7, 0));
}

#[tokio::test]
async fn separate_readers_agree() {
    let top = folders(&["z/1", "z/2", "m", "a/3"]);
    let report = check_contract([tree(&top).robot(), tree(&top).robot()], 1000).await;
    assert_eq!((report.breach, report.places), (None, 7));
    let mut robot = tree(&top).robot();
    robot.take(ExitId(2)).await.unwrap();
    let arrival = Passage::Arrived { back: ExitId(0), name: Some("z/2".into()) };
    assert_eq!(robot.take(ExitId(2)).await.unwrap(), arrival);
    assert!(robot.take(ExitId(1)).await.unwrap_err().to_string().contains("`z/2` has no exit 1"));
}

#[test]
fn different_names_stay_different() {
    let names = [&b"caf\xe9"[..], br"caf\xe9", "café".as_bytes(), b"a\n\x1b", b"\xc2\x85", b"\x85"];
    let texts = [r"caf\xe9", r"caf\\xe9", "café", r"a\x0a\x1b", r"\xc2\x85", r"\x85"];
    assert_eq!(names.map(|name| escape(OsStr::from_bytes(name))), texts);
}

#[tokio::test]
async fn a_folder_without_permission_is_blocked() {
    let top = folders(&["locked/inside"]);
    let locked = top.path().join("locked");
    fs::set_permissions(&locked, fs::Permissions::from_mode(0o000)).unwrap();
    // Permissions do not bind the superuser.
    let expected = if fs::read_dir(&locked).is_ok() { (3, 0) } else { (1, 1) };
    assert_eq!(survey(&tree(&top)).await, expected);
    fs::set_permissions(&locked, fs::Permissions::from_mode(0o700)).unwrap();
}

#[tokio::test]
async fn a_folder_is_read_on_first_arrival_and_never_again() {
    let top = folders(&["a", "gone"]);
    let tree = tree(&top);
    fs::create_dir(top.path().join("a/early")).unwrap();
    fs::remove_dir(top.path().join("gone")).unwrap();
    assert_eq!(survey(&tree).await, (3, 1));
    fs::remove_dir_all(top.path().join("a")).unwrap();
    fs::create_dir(top.path().join("gone")).unwrap();
    assert_eq!(survey(&tree).await, (3, 1));
}

#[tokio::test]
async fn a_folder_swapped_for_a_link_is_not_followed() {
    let (top, outside) = (folders(&["a/b", "c"]), folders(&["b/secret"]));
    let tree = tree(&top);
    tree.robot().take(ExitId(0)).await.unwrap();
    for name in ["a", "c"] {
        fs::remove_dir_all(top.path().join(name)).unwrap();
        symlink(outside.path(), top.path().join(name)).unwrap();
    }
    assert_eq!(survey(&tree).await, (2, 2));
}

#[tokio::test]
async fn paths_may_be_longer_than_the_system_allows() {
    let (top, name) = (tempdir().unwrap(), "n".repeat(99));
    let mut folder = open(top.path(), OFlags::DIRECTORY, Mode::empty()).unwrap();
    for _ in 0..100 {
        mkdirat(&folder, &name, Mode::RWXU).unwrap();
        folder = openat(&folder, &name, OFlags::DIRECTORY, Mode::empty()).unwrap();
    }
    assert_eq!(survey(&tree(&top)).await, (101, 0));
}
