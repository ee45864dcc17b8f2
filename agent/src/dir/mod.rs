//! A real directory tree as a world, read as robots arrive.

mod disk;
#[cfg(all(test, unix))]
mod tests;

use std::collections::HashMap;
use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;
use disk::{Entry, Handle, Root};
use treescout_protocol::{Exit, ExitId, Exits, Name, Place};

use crate::quote::quote;
use crate::{Environment, EnvironmentError, Passage};

/// The name of the top folder.
const TOP: &str = ".";

/// The exit that leads up, wherever there is one.
const UP: ExitId = ExitId(0);

/// A directory tree that robots can explore.
///
/// Files and symbolic links are leaves, and a folder that cannot be read is a blocked exit. A place
/// is named by its path from the top, which is `.`. In names a backslash is doubled, and control
/// characters and bytes that are not UTF-8 are written `\xNN`.
///
/// A folder is read once, when the first robot enters it, and all robots of this value and its
/// clones share that listing. They agree, therefore, even if the folder changes afterwards.
#[derive(Clone, Debug)]
pub struct DirectoryTree(Arc<Shared>);

/// The folders read so far, by name. One that cannot be read is `None`.
type Listings = HashMap<Name, Option<Arc<Folder>>>;

#[derive(Debug)]
struct Shared {
    root: Root,
    top: Arc<Folder>,
    listings: Mutex<Listings>,
}

#[derive(Debug)]
struct Folder {
    name: Name,
    handle: Handle,
    /// Sorted, so that separate processes number the exits alike.
    entries: Vec<Entry>,
}

impl Folder {
    fn new(name: Name, handle: Handle, mut entries: Vec<Entry>) -> Arc<Self> {
        entries.sort_unstable();
        // A folder that changes while it is read may show a name twice.
        entries.dedup_by(|one, other| one.name == other.name);
        Arc::new(Self { name, handle, entries })
    }

    fn name_of(&self, entry: &Entry) -> Name {
        match &*self.name {
            TOP => escape(&entry.name).into(),
            path => Name::format(format_args!("{path}/{}", escape(&entry.name))),
        }
    }
}

impl DirectoryTree {
    /// Reads the top folder, and nothing below it. `path` itself may be a link to a folder.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        let (root, handle, entries) = Root::open(path.as_ref())?;
        let top = Folder::new(TOP.into(), handle, entries);
        Ok(Self(Arc::new(Shared { root, top, listings: Mutex::default() })))
    }

    /// A robot that stands in the top folder.
    pub fn robot(&self) -> DirectoryRobot {
        DirectoryRobot { tree: self.clone(), way: Vec::new() }
    }

    fn listings(&self) -> MutexGuard<'_, Listings> {
        self.0.listings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The folder called `name`, which is entry `index` of `parent`.
    async fn enter(
        &self,
        parent: &Arc<Folder>,
        index: usize,
        name: &Name,
    ) -> io::Result<Option<Arc<Folder>>> {
        if let Some(known) = self.listings().get(name) {
            return Ok(known.clone());
        }
        let (tree, parent, name) = (self.clone(), Arc::clone(parent), name.clone());
        let read = move || {
            let listing = tree.0.root.list(&parent.handle, &parent.entries[index].name)?;
            let folder =
                listing.map(|(handle, entries)| Folder::new(name.clone(), handle, entries));
            // Of two robots that read a folder at once, the first to finish speaks for both.
            Ok(tree.listings().entry(name).or_insert(folder).clone())
        };
        // A slow disk must not hold up the other robots of a runtime.
        match tokio::runtime::Handle::try_current() {
            Ok(runtime) => runtime.spawn_blocking(read).await?,
            Err(_) => read(),
        }
    }
}

/// One robot's [`Environment`] in a [`DirectoryTree`].
#[derive(Debug)]
pub struct DirectoryRobot {
    tree: DirectoryTree,
    /// The places from below the top down to the robot's.
    way: Vec<Step>,
}

#[derive(Debug)]
struct Step {
    /// The exit of the folder above that leads here.
    via: ExitId,
    name: Name,
    /// `None` at a leaf.
    folder: Option<Arc<Folder>>,
}

impl DirectoryRobot {
    fn name(&self) -> Name {
        self.way.last().map_or(&self.tree.0.top.name, |step| &step.name).clone()
    }

    fn folder(&self) -> Option<&Arc<Folder>> {
        self.way.last().map_or(Some(&self.tree.0.top), |step| step.folder.as_ref())
    }
}

#[async_trait]
impl Environment for DirectoryRobot {
    async fn look(&mut self) -> Result<Place, EnvironmentError> {
        let up = self.way.last().map(|_| Exit::labelled(".."));
        // Only a folder can be blocked. Any other entry is named on arrival, and needs no label.
        let down = self.folder().into_iter().flat_map(|folder| &folder.entries).map(|entry| {
            if entry.is_folder { Exit::labelled(escape(&entry.name)) } else { Exit::default() }
        });
        Ok(Place::new(up.into_iter().chain(down).collect::<Exits>()).named(self.name()))
    }

    async fn take(&mut self, exit: ExitId) -> Result<Passage, EnvironmentError> {
        if let Some(step) = self.way.pop_if(|_| exit == UP) {
            return Ok(Passage::Arrived { back: step.via, name: Some(self.name()) });
        }
        let index = exit.index() - usize::from(!self.way.is_empty());
        let Some(parent) = self.folder().filter(|folder| index < folder.entries.len()) else {
            let name = quote(&self.name());
            let problem =
                format!("{name} has no exit {exit}: it changed after another robot read it");
            return Err(EnvironmentError::new(problem));
        };
        let name = parent.name_of(&parent.entries[index]);
        let mut folder = None;
        if parent.entries[index].is_folder {
            folder = self.tree.enter(parent, index, &name).await.map_err(|error| {
                EnvironmentError::new(format!("cannot read {}: {error}", quote(&name)))
            })?;
            if folder.is_none() {
                return Ok(Passage::Blocked);
            }
        }
        self.way.push(Step { via: exit, name: name.clone(), folder });
        Ok(Passage::Arrived { back: UP, name: Some(name) })
    }
}

/// A file name as printable text. Different names give different texts.
fn escape(name: &OsStr) -> String {
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>();
    let mut text = String::with_capacity(name.len());
    for chunk in name.as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' => text += r"\\",
                _ if character.is_control() => text += &hex(character.to_string().as_bytes()),
                _ => text.push(character),
            }
        }
        text += &hex(chunk.invalid());
    }
    text
}
