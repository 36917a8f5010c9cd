//! The control socket's place in the file system.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, PermissionsExt};
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::{Flock, FlockArg};
use nix::sys::socket::{self, AddressFamily, Backlog, SockFlag, SockType, UnixAddr};
use nix::sys::stat::{Mode, fchmod};

const OWNER_AND_GROUP: u32 = 0o660;

#[derive(Debug, thiserror::Error)]
pub enum BindError {
    #[error("another lsrd is running on {0}; stop it, or choose another --socket")]
    Live(PathBuf),
    #[error("{0} exists and is not a socket; remove it, or choose another --socket")]
    NotASocket(PathBuf),
    #[error("{0} is too long for a socket; choose a --socket of at most 107 bytes")]
    TooLong(PathBuf),
    #[error("cannot create the socket {0}: {1}; choose a --socket in a directory you may write to")]
    Io(PathBuf, io::Error),
}

/// A listening socket that only its owner and group can use. Dropping it removes its file.
#[derive(Debug)]
pub struct Socket {
    pub(crate) listener: UnixListener,
    path: PathBuf,
    file: (u64, u64),
}

impl Socket {
    /// Takes over what a dead daemon has left, but nothing else.
    pub fn bind(path: &Path) -> Result<Self, BindError> {
        let failed = |cause| BindError::Io(path.into(), cause);
        let address = UnixAddr::new(path).map_err(|_| BindError::TooLong(path.into()))?;
        let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty());
        let directory = directory.unwrap_or(Path::new("."));
        DirBuilder::new().recursive(true).mode(0o755).create(directory).map_err(failed)?;

        let _turn = take_turn(directory);
        match fs::symlink_metadata(path) {
            Ok(found) if !found.file_type().is_socket() => Err(BindError::NotASocket(path.into())),
            Ok(_) if is_live(&address).map_err(failed)? => Err(BindError::Live(path.into())),
            Ok(_) => fs::remove_file(path).map_err(failed),
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
            Err(cause) => Err(failed(cause)),
        }?;
        let listener = listen(path, &address).map_err(failed)?;
        Ok(Self { listener, path: path.into(), file: identity(path).map_err(failed)? })
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        if identity(&self.path).is_ok_and(|file| file == self.file) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn identity(path: &Path) -> io::Result<(u64, u64)> {
    fs::symlink_metadata(path).map(|found| (found.dev(), found.ino()))
}

/// Keeps two daemons that start at once from both taking over. Anyone can lock a directory
/// such as /tmp, so the wait is short.
fn take_turn(directory: &Path) -> Option<Flock<File>> {
    for _ in 0..200 {
        match Flock::lock(File::open(directory).ok()?, FlockArg::LockExclusiveNonblock) {
            Err((_, Errno::EWOULDBLOCK)) => std::thread::sleep(Duration::from_millis(10)),
            outcome => return outcome.ok(),
        }
    }
    None
}

fn stream_socket() -> nix::Result<OwnedFd> {
    let flags = SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK;
    socket::socket(AddressFamily::Unix, SockType::Stream, flags, None)
}

fn is_live(address: &UnixAddr) -> io::Result<bool> {
    match socket::connect(stream_socket()?.as_raw_fd(), address) {
        // EAGAIN is a daemon whose backlog is full.
        Ok(()) | Err(Errno::EAGAIN) => Ok(true),
        Err(Errno::ECONNREFUSED) => Ok(false),
        Err(cause) => Err(cause.into()),
    }
}

fn listen(path: &Path, address: &UnixAddr) -> io::Result<UnixListener> {
    let fd = stream_socket()?;
    // Linux gives the file the socket's own mode, less the umask: it is never open to others.
    fchmod(&fd, Mode::from_bits_truncate(OWNER_AND_GROUP))?;
    socket::bind(fd.as_raw_fd(), address)?;
    fs::set_permissions(path, Permissions::from_mode(OWNER_AND_GROUP))?;
    socket::listen(&fd, Backlog::MAXCONN)?;
    Ok(fd.into())
}

#[cfg(test)]
mod tests {
    use std::os::unix::net::UnixStream;

    use super::*;

    #[test]
    fn the_socket_is_for_owner_and_group_and_goes_with_the_daemon() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("new/lsrd.sock");
        let socket = Socket::bind(&path).unwrap();
        assert_eq!(fs::metadata(&path).unwrap().mode() & 0o7777, 0o660);
        drop(socket);
        assert!(!path.exists());
    }

    #[test]
    fn a_live_socket_is_refused_and_stays_usable() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("lsrd.sock");
        let _first = Socket::bind(&path).unwrap();
        assert!(matches!(Socket::bind(&path), Err(BindError::Live(_))));
        UnixStream::connect(&path).unwrap();
    }

    #[test]
    fn of_many_daemons_on_a_stale_socket_exactly_one_takes_over() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("lsrd.sock");
        drop(UnixListener::bind(&path).unwrap());
        let outcomes = std::thread::scope(|scope| {
            [(); 8].map(|()| scope.spawn(|| Socket::bind(&path))).map(|t| t.join().unwrap())
        });
        assert_eq!(outcomes.iter().flatten().count(), 1);
        UnixStream::connect(&path).unwrap();
    }

    #[test]
    fn what_is_not_our_socket_is_never_removed() {
        let directory = tempfile::tempdir().unwrap();
        let [file, link] = ["file", "link"].map(|name| directory.path().join(name));
        let socket = Socket::bind(&file).unwrap();
        fs::remove_file(&file).unwrap();
        fs::write(&file, "precious").unwrap();
        drop(socket);
        std::os::unix::fs::symlink(&file, &link).unwrap();
        for path in [&file, &link] {
            assert!(matches!(Socket::bind(path), Err(BindError::NotASocket(_))));
            assert_eq!(fs::read_to_string(path).unwrap(), "precious");
        }
    }
}
