//! The examples of the manual, run as they are printed.
//!
//! A block after a line such as `` `page.shtml`: `` is a file. In a `console` block, each `$` line is run, and must
//! print the lines below it. A line that ends in `&` starts a server, and `kill $!` stops it.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use support::{Folder, Run, Server, project};

/// Where the manual's servers listen. A test gives them a free port instead.
const USUAL_ADDRESS: &str = "127.0.0.1:8000";

/// The terminal of someone who follows one page.
#[derive(Default)]
struct Terminal {
    server: Option<Server>,
    folder: Folder,
}

impl Terminal {
    fn shell(&self, line: &str) -> Command {
        let programs = support::htc().parent().unwrap().display().to_string();
        let mut shell = self.folder.command("/bin/sh");
        shell
            .args(["-c", &format!("exec 2>&1; {line}")])
            .env("PATH", format!("{programs}:/usr/bin:/bin"));
        shell
    }

    /// Runs `line`, and gives what it prints.
    fn enter(&mut self, line: &str) -> String {
        if let Some(program) = line.strip_suffix(" &") {
            assert!(self.server.is_none(), "the port is taken for {line}");
            self.server = Some(Server::start(|port| {
                let mut shell = self.shell(&format!("exec {program} --listen 127.0.0.1:{port}"));
                shell.stderr(Stdio::null());
                shell
            }));
            return String::new();
        }
        if line == "kill $!" {
            drop(self.server.take().expect("a server to stop"));
            return String::new();
        }
        let line = match &self.server {
            Some(server) => line.replace(USUAL_ADDRESS, &format!("127.0.0.1:{}", server.port)),
            None => {
                assert!(!line.contains(USUAL_ADDRESS), "no server runs for {line}");
                line.into()
            }
        };
        support::text(&Run::of(&mut self.shell(&line)).stdout).replace('\r', "")
    }
}

/// Follows `page`, and counts its commands.
fn check(page: &str) -> usize {
    let (mut terminal, mut commands) = (Terminal::default(), 0);
    let parts: Vec<_> = page.split("\n```").collect();
    for pair in parts.chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        let line_before = pair[0].trim_end().lines().next_back();
        if let Some(name) = line_before.and_then(|line| line.strip_prefix('`')?.strip_suffix("`:"))
        {
            terminal.folder.write(name, format!("{block}\n"));
        } else if language == "console" {
            for step in format!("\n{block}").split("\n$ ").skip(1) {
                let (line, wanted) = step.split_once('\n').unwrap_or((step, ""));
                assert_eq!(terminal.enter(line).trim(), wanted.trim(), "from {line}");
                commands += 1;
            }
        }
    }
    commands
}

fn pages() -> impl Iterator<Item = PathBuf> {
    std::fs::read_dir(project().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([project().join("README.md")])
}

fn read(path: impl AsRef<std::path::Path>) -> String {
    std::fs::read_to_string(project().join(path)).unwrap()
}

#[test]
fn every_example_prints_what_is_shown() {
    let commands: usize = pages().map(|path| check(&read(path))).sum();
    assert!(commands >= 60, "only {commands} commands were found");
}

/// The fragment that leads to a heading, as GitHub makes it.
fn anchor(heading: &str) -> String {
    let mut words = heading.trim_start_matches(['#', ' ']).to_lowercase();
    words.retain(|c| c.is_alphanumeric() || " -_".contains(c));
    words.replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let link = regex_lite::Regex::new(r"\]\(([\w./-]*)(?:#([\w-]+))?\)").unwrap();
    for page in pages() {
        for found in link.captures_iter(&read(&page)) {
            let target = match &found[1] {
                "" => page.clone(),
                path => page.with_file_name(path),
            };
            let has_heading = |fragment: regex_lite::Match| {
                let is_it = |line: &str| line.starts_with('#') && anchor(line) == fragment.as_str();
                read(&target).lines().any(is_it)
            };
            let is_there = target.exists() && found.get(2).is_none_or(has_heading);
            assert!(
                is_there,
                "{} has the dead link {}",
                page.display(),
                &found[0]
            );
        }
    }
}

#[test]
fn the_reference_and_the_man_page_name_every_setting() {
    // The error for an unknown name lists all the known ones.
    let folder = Folder::with(&[("page.hy", "-- htld qqqqqqqq=\"1\"\n")]);
    let error = folder.htc(&["page.hy"]).stderr;
    let (_, list) = error.split_once("`qqqqqqqq` (").unwrap();
    let settings: Vec<_> = list.split_once(')').unwrap().0.split(", ").collect();
    assert!(settings.len() > 20, "{error}");

    let reference = read("docs/reference.md");
    let first_cells: String = reference
        .lines()
        .filter_map(|row| row.strip_prefix('|')?.split('|').next())
        .collect();
    let man_page = read("man/htc.1");
    let entries = man_page.lines().filter(|line| line.starts_with(".It Fl "));
    let words: Vec<_> = entries.flat_map(|entry| entry.split(' ')).collect();
    for setting in settings {
        assert!(
            words.contains(&&*format!("-{setting}")),
            "htc(1) has no entry for --{setting}"
        );
        let has_row = first_cells.contains(&format!("`{setting}`"));
        assert!(has_row, "the reference lacks the setting {setting}");
    }
}

#[test]
fn the_man_pages_name_every_flag() {
    let folder = Folder::default();
    let htc = ["", "build", "check", "serve", "dump"].map(|command| {
        folder
            .htc(&[command, "--help"][usize::from(command.is_empty())..])
            .ok()
    });
    for (help, page) in [
        (htc.concat(), "htc.1"),
        (folder.htld(&["--help"]).ok(), "htld.1"),
        (
            support::Run::of(folder.command(support::htld_serve()).arg("--help")).ok(),
            "htld-serve.1",
        ),
    ] {
        let manual = std::fs::read_to_string(project().join("man").join(page)).unwrap();
        let flags = help
            .split(|c: char| !c.is_ascii_lowercase() && c != '-')
            .filter_map(|word| word.strip_prefix("--"));
        flags.for_each(|flag| {
            assert!(
                manual.contains(&format!("Fl -{flag}")),
                "{page} lacks --{flag}"
            )
        });
    }
}

#[test]
fn the_format_names_every_function() {
    let manual = std::fs::read_to_string(project().join("man/htld.5"))
        .unwrap()
        .replace('\n', " ");
    for number in 0..=u16::MAX {
        if let Some((name, _)) = htld_core::functions::Func(number).describe() {
            assert!(
                manual.contains(&format!("{}\\~{}", number & 0xff, name.to_lowercase())),
                "htld.5 lacks function {number}, {name}"
            );
        }
    }
}
