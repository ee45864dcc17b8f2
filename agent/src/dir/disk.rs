//! Lists folders below a root, at any depth, without following symbolic links.

use std::ffi::OsString;

#[cfg(not(unix))]
pub(super) use elsewhere::{Handle, Root};
#[cfg(unix)]
pub(super) use unix::{Handle, Root};

/// One name in a folder.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub(super) name: OsString,
    pub(super) is_folder: bool,
}

#[cfg(unix)]
mod unix {
    use std::ffi::OsStr;
    use std::fs::File;
    use std::io;
    use std::os::fd::OwnedFd;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::MetadataExt;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, Dir, FileType, Mode, OFlags, open, openat, statat};
    use rustix::io::Errno;

    use super::Entry;

    const FOLDER: OFlags = OFlags::RDONLY.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);

    /// The most bytes of a path that go to the system at once: less than any `PATH_MAX`.
    const STRIDE: usize = 1000;

    /// The top folder. It alone stays open, so depth costs no file descriptors.
    #[derive(Debug)]
    pub(crate) struct Root(OwnedFd);

    /// How to find a listed folder again.
    #[derive(Debug)]
    pub(crate) struct Handle {
        path: PathBuf,
        identity: (u64, u64),
    }

    impl Root {
        pub(crate) fn open(path: &Path) -> io::Result<(Self, Handle, Vec<Entry>)> {
            let root = open(path, FOLDER, Mode::empty())?;
            let (handle, entries) = read(root.try_clone()?, PathBuf::new())?;
            Ok((Self(root), handle, entries))
        }

        /// Lists a folder, or gives `None` if it cannot be read.
        pub(crate) fn list(
            &self,
            parent: &Handle,
            name: &OsStr,
        ) -> io::Result<Option<(Handle, Vec<Entry>)>> {
            let listing = self.reopen(parent).and_then(|folder| {
                let child = openat(folder, name, FOLDER | OFlags::NOFOLLOW, Mode::empty())?;
                read(child, parent.path.join(name))
            });
            match listing.as_ref().map_err(Errno::from_io_error) {
                // These say nothing about the folder, so they must not pass for a blocked exit.
                Err(Some(Errno::MFILE | Errno::NFILE | Errno::NOMEM)) => listing.map(Some),
                _ => Ok(listing.ok()),
            }
        }

        fn reopen(&self, handle: &Handle) -> io::Result<File> {
            let mut folder = self.0.try_clone()?;
            let mut rest = handle.path.as_os_str().as_bytes();
            while !rest.is_empty() {
                let slash = |head: &[u8]| head.iter().rposition(|&byte| byte == b'/');
                let cut = rest.get(..STRIDE).and_then(slash).unwrap_or(rest.len());
                folder = openat(folder, &rest[..cut], FOLDER, Mode::empty())?;
                rest = rest.get(cut + 1..).unwrap_or_default();
            }
            // A folder on the way may have been swapped for a link since it was listed.
            let folder = File::from(folder);
            if identity(&folder)? != handle.identity {
                return Err(io::ErrorKind::NotFound.into());
            }
            Ok(folder)
        }
    }

    fn identity(folder: &File) -> io::Result<(u64, u64)> {
        folder.metadata().map(|metadata| (metadata.dev(), metadata.ino()))
    }

    fn read(folder: OwnedFd, path: PathBuf) -> io::Result<(Handle, Vec<Entry>)> {
        let folder = File::from(folder);
        let handle = Handle { path, identity: identity(&folder)? };
        let mut entries = Vec::new();
        for entry in Dir::new(folder.try_clone()?)? {
            let entry = entry?;
            let name = OsStr::from_bytes(entry.file_name().to_bytes());
            if name == "." || name == ".." {
                continue;
            }
            let kind = match entry.file_type() {
                FileType::Unknown => statat(&folder, name, AtFlags::SYMLINK_NOFOLLOW)
                    .map_or(FileType::Unknown, |stat| FileType::from_raw_mode(stat.st_mode)),
                kind => kind,
            };
            entries.push(Entry { name: name.into(), is_folder: kind == FileType::Directory });
        }
        Ok((handle, entries))
    }
}

#[cfg(not(unix))]
mod elsewhere {
    use std::ffi::OsStr;
    use std::io;
    use std::path::{Path, PathBuf};

    use super::Entry;

    #[derive(Debug)]
    pub(crate) struct Root;

    pub(crate) type Handle = PathBuf;

    impl Root {
        pub(crate) fn open(path: &Path) -> io::Result<(Self, Handle, Vec<Entry>)> {
            Ok((Self, path.canonicalize()?, read(path)?))
        }

        pub(crate) fn list(
            &self,
            parent: &Handle,
            name: &OsStr,
        ) -> io::Result<Option<(Handle, Vec<Entry>)>> {
            let path = parent.join(name);
            Ok(read(&path).ok().map(|entries| (path, entries)))
        }
    }

    fn read(path: &Path) -> io::Result<Vec<Entry>> {
        let describe = |entry: std::fs::DirEntry| {
            Ok(Entry { name: entry.file_name(), is_folder: entry.file_type()?.is_dir() })
        };
        path.read_dir()?.map(|entry| describe(entry?)).collect()
    }
}
