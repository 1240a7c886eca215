//! A temporary web root, and the programs run inside it.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::text;

pub struct Folder(TempDir);

/// A finished program.
#[derive(Debug)]
pub struct Run {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

/// What a CGI program or a server sent.
#[derive(Debug, Default)]
pub struct Answer {
    pub status: u16,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    pub log: String,
}

impl Default for Folder {
    fn default() -> Folder {
        Folder::inside(std::env::temp_dir())
    }
}

impl Folder {
    /// A new, empty folder in `parent`.
    pub fn inside(parent: impl AsRef<Path>) -> Folder {
        // A web server may read it as another user.
        Folder(
            tempfile::Builder::new()
                .prefix("htld-")
                .permissions(fs::Permissions::from_mode(0o755))
                .tempdir_in(parent)
                .unwrap(),
        )
    }

    /// A new folder with these files.
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder::default();
        files
            .iter()
            .for_each(|(name, contents)| folder.write(name, contents));
        folder
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(&name))
            .unwrap_or_else(|error| panic!("{}: {error}", name.as_ref().display()))
    }

    /// The sorted paths of all files below `folder`.
    pub fn listing(&self, folder: &str) -> Vec<String> {
        let (top, mut files) = (self.path(folder), Vec::new());
        let mut pending = vec![top.clone()];
        while let Some(path) = pending.pop() {
            match fs::read_dir(&path) {
                Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
                Err(_) => files.push(
                    path.strip_prefix(&top)
                        .unwrap()
                        .to_string_lossy()
                        .into_owned(),
                ),
            }
        }
        files.sort();
        files
    }

    /// `program`, to be run here with nothing of the tester's environment.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .current_dir(self.root())
            .env_clear()
            .env("TZ", "UTC");
        command
    }

    pub fn htc(&self, args: &[&str]) -> Run {
        Run::of(self.command(crate::htc()).args(args))
    }

    pub fn htld(&self, args: &[&str]) -> Run {
        Run::of(self.command(crate::htld()).args(args))
    }

    /// Asks for `object` as a web server would, with `variables` besides the usual ones.
    pub fn cgi(&self, object: &str, query: &str, variables: &[(&str, &str)]) -> Answer {
        let mut command = self.command(crate::htld());
        command
            .arg(self.path(object))
            .env("SCRIPT_FILENAME", self.path(object))
            .env("DOCUMENT_ROOT", self.root());
        command.envs([
            ("GATEWAY_INTERFACE", "CGI/1.1"),
            ("REQUEST_METHOD", "GET"),
            ("QUERY_STRING", query),
        ]);
        let run = Run::of(
            command
                .env("SCRIPT_NAME", format!("/{object}"))
                .envs(variables.iter().copied()),
        );
        assert!(matches!(run.code, Some(0 | 1)), "{run:?}");
        Answer {
            log: run.stderr,
            ..Answer::parse(&run.stdout)
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let output = command
            .output()
            .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        Run {
            code: output.status.code(),
            stdout: output.stdout,
            stderr: text(&output.stderr),
        }
    }

    /// The output of a run that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        text(&self.stdout)
    }

    /// Checks that the run failed with status 1, and said all of `words`.
    #[track_caller]
    pub fn fails_with(self, words: &[&str]) {
        assert_eq!(self.code, Some(1), "{}", self.stderr);
        assert!(
            words.iter().all(|word| self.stderr.contains(word)),
            "wanted {words:?} in:\n{}",
            self.stderr
        );
    }
}

impl Answer {
    /// Reads the output of a CGI program, or an HTTP response.
    pub fn parse(sent: &[u8]) -> Answer {
        let end = sent.windows(4).position(|bytes| bytes == b"\r\n\r\n");
        let end = end.unwrap_or_else(|| panic!("no blank line in {:?}", text(sent)));
        let head = text(&sent[..end]);
        let status = head.starts_with("HTTP/") || head.starts_with("Status: ");
        let status = if status {
            head.split_whitespace().nth(1).unwrap().parse().unwrap()
        } else {
            200
        };
        let headers = head
            .lines()
            .filter_map(|line| line.split_once(": "))
            .map(|(name, value)| (name.into(), value.into()));
        Answer {
            status,
            headers: headers.collect(),
            body: sent[end + 4..].into(),
            log: String::new(),
        }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers
            .iter()
            .find(|header| header.0.eq_ignore_ascii_case(name))
            .map(|header| &*header.1)
    }

    /// The body of an answer that must be a success.
    #[track_caller]
    pub fn page(&self) -> String {
        assert_eq!(self.status, 200, "{}", self.log);
        text(&self.body)
    }
}
