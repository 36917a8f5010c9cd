//! Sends DPDK's log to `tracing` at debug level, and keeps its errors for [`crate::Error`].

use std::cell::RefCell;
use std::ffi::{c_char, c_int};
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::{ptr, slice};

use dpdk_sys as sys;

struct Line {
    is_error: bool,
    text: String,
}

thread_local! {
    /// Set while this thread is in a call whose log is wanted.
    static HELD: RefCell<Option<Vec<Line>>> = const { RefCell::new(None) };
}

pub(crate) fn divert() {
    // SAFETY: `write` has the signature that the shim calls, and lives for ever.
    unsafe { sys::shim_divert_log(Some(write)) };
}

unsafe extern "C" fn write(level: c_int, text: *const c_char, length: usize) {
    // SAFETY: stdio hands a stream's writer `length` readable bytes.
    let text = String::from_utf8_lossy(unsafe { slice::from_raw_parts(text.cast(), length) });
    let is_error = level <= sys::RTE_LOG_ERR as c_int;
    for line in text.lines() {
        let held = HELD.try_with(|held| {
            let line = Line { is_error, text: line.to_owned() };
            held.borrow_mut().as_mut().map(|held| held.push(line))
        });
        if !matches!(held, Ok(Some(()))) {
            emit(line);
        }
    }
}

fn emit(line: &str) {
    tracing::debug!(target: "dpdk", "{}", line.escape_debug());
}

/// Runs `call`, and returns the errors that DPDK logged from it.
pub(crate) fn complaints_during<T>(call: impl FnOnce() -> T) -> (T, Vec<String>) {
    HELD.set(Some(Vec::new()));
    let result = call();
    let lines = HELD.take().unwrap_or_default();
    lines.iter().for_each(|line| emit(&line.text));
    (result, lines.into_iter().filter(|line| line.is_error).map(|line| line.text).collect())
}

/// As [`complaints_during`], for the EAL's start, which also prints past its own log.
pub(crate) fn complaints_and_output_during<T>(call: impl FnOnce() -> T) -> (T, Vec<String>) {
    let ((result, printed), mut complaints) = complaints_during(|| {
        let detour = Detour::begin();
        (call(), detour.and_then(Detour::end).unwrap_or_default())
    });
    printed.lines().for_each(emit);
    // getopt names the option that it does not know, which the EAL does not.
    if let Some(line) = printed.lines().find(|line| line.contains("option") && line.contains('\''))
    {
        complaints.insert(0, line.to_owned());
    }
    (result, complaints)
}

/// Standard output and standard error, led into a file for a while.
struct Detour {
    file: File,
    originals: [(RawFd, OwnedFd); 2],
}

impl Detour {
    fn begin() -> io::Result<Self> {
        let originals = [
            (libc::STDOUT_FILENO, io::stdout().as_fd().try_clone_to_owned()?),
            (libc::STDERR_FILENO, io::stderr().as_fd().try_clone_to_owned()?),
        ];
        // SAFETY: the name is a C string.
        let fd = unsafe { libc::memfd_create(c"eal-output".as_ptr(), libc::MFD_CLOEXEC) };
        if fd < 0 {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the descriptor is new, and nothing else owns it.
        let file = unsafe { File::from_raw_fd(fd) };
        for (standard, _) in &originals {
            // SAFETY: both descriptors are open, and the standard one stays so.
            unsafe { libc::dup2(fd, *standard) };
        }
        Ok(Self { file, originals })
    }

    fn end(mut self) -> io::Result<String> {
        // SAFETY: null asks for all streams to be flushed.
        unsafe { libc::fflush(ptr::null_mut()) };
        for (standard, original) in &self.originals {
            // SAFETY: both descriptors are open, and the standard one stays so.
            unsafe { libc::dup2(original.as_raw_fd(), *standard) };
        }
        let mut printed = Vec::new();
        self.file.rewind()?;
        self.file.read_to_end(&mut printed)?;
        Ok(String::from_utf8_lossy(&printed).into_owned())
    }
}
