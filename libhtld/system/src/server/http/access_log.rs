//! The access log, in the combined format of Apache and nginx.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use htld_core::Response;
use htld_core::error::OneLine;
use htld_core::time::{DateTime, LocalTime};
use signal_hook::consts::{SIGHUP, SIGUSR1};

use crate::http::{Ends, Head};
use crate::process;

/// What is logged of a request line that was refused, which may be any bytes at all.
const REFUSED_LINE_BYTES: usize = 1 << 10;

/// The file to which all workers write.
pub struct AccessLog {
    path: PathBuf,
    file: Mutex<File>,
    /// Set by a signal, after a program such as logrotate has moved the file away.
    has_moved: Arc<AtomicBool>,
    /// A full disk is reported once, and not for each request.
    is_failing: AtomicBool,
}

impl AccessLog {
    /// Appends to the file at `path`, or writes to standard output if that is `-`.
    pub fn open(path: &Path) -> io::Result<AccessLog> {
        let has_moved = Arc::<AtomicBool>::default();
        for signal in [SIGHUP, SIGUSR1] {
            signal_hook::flag::register(signal, has_moved.clone())?;
        }
        Ok(AccessLog {
            path: path.into(),
            file: open_file(path)?.into(),
            has_moved,
            is_failing: false.into(),
        })
    }

    fn write(&self, lines: &[u8]) {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        if self.has_moved.swap(false, Relaxed) {
            match open_file(&self.path) {
                Ok(reopened) => *file = reopened,
                Err(error) => self.report("open", &error),
            }
        }
        let written = file.write_all(lines);
        if let (false, Err(error)) = (self.is_failing.swap(written.is_err(), Relaxed), written) {
            self.report("write", &error);
        }
    }

    fn report(&self, action: &str, error: &io::Error) {
        process::log(&format!(
            "cannot {action} the log `{}`: {error}",
            OneLine(&self.path.to_string_lossy())
        ));
    }
}

fn open_file(path: &Path) -> io::Result<File> {
    if path == Path::new("-") {
        Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
    } else {
        File::options().append(true).create(true).open(path)
    }
}

/// The lines of one worker, which are written once in each turn.
pub struct Lines<'l> {
    log: &'l AccessLog,
    text: Vec<u8>,
    /// The second of the last line, and its text.
    time: (i64, Vec<u8>),
}

impl<'l> Lines<'l> {
    pub fn new(log: &'l AccessLog) -> Lines<'l> {
        Lines {
            log,
            text: Vec::new(),
            time: (i64::MIN, Vec::new()),
        }
    }

    pub fn add_answer(&mut self, now: i64, ends: &Ends, head: &Head<'_>, response: &Response) {
        let request = [head.method, " ", head.address, " ", head.protocol].map(str::as_bytes);
        self.add(
            now,
            ends,
            &request,
            response,
            [head.get("Referer"), head.get("User-Agent")],
        );
    }

    pub fn add_refusal(&mut self, now: i64, ends: &Ends, first_line: &[u8], refusal: &Response) {
        self.add(
            now,
            ends,
            &[&first_line[..first_line.len().min(REFUSED_LINE_BYTES)]],
            refusal,
            [None; 2],
        );
    }

    fn add(
        &mut self,
        now: i64,
        ends: &Ends,
        request: &[&[u8]],
        response: &Response,
        headers: [Option<&[u8]>; 2],
    ) {
        if self.time.0 != now {
            let clock = DateTime::since_1970(now).unwrap_or(DateTime::FIRST);
            self.time = (
                now,
                LocalTime::in_gmt(clock).format(b" - - [%d/%b/%Y:%T %z]"),
            );
        }
        let client = if ends.client_address.is_empty() {
            "-"
        } else {
            &ends.client_address
        };
        self.text.extend_from_slice(client.as_bytes());
        self.text.extend_from_slice(&self.time.1);
        self.add_quoted(request);
        for number in [response.status().into(), response.body_length()] {
            self.text.push(b' ');
            self.text
                .extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        }
        for header in headers {
            self.add_quoted(&[header.unwrap_or(b"-")]);
        }
        self.text.push(b'\n');
    }

    /// A visitor's text must not end its field or its line, nor command a terminal.
    fn add_quoted(&mut self, parts: &[&[u8]]) {
        self.text.extend_from_slice(b" \"");
        for &byte in parts.iter().copied().flatten() {
            match byte {
                ..b' ' | b'"' | b'\\' | 0x7f.. => _ = write!(self.text, "\\x{byte:02X}"),
                _ => self.text.push(byte),
            }
        }
        self.text.push(b'"');
    }

    pub fn flush(&mut self) {
        if !self.text.is_empty() {
            self.log.write(&std::mem::take(&mut self.text));
        }
    }
}
