//! The command line. It is not public API.

mod against;
mod args;
mod compile;
mod dump;
mod explain;
mod new;
mod setting_flags;
mod sites;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use annotate_snippets::Renderer;
use clap::{CommandFactory, Parser};

use self::args::{Cli, Command};
use crate::Diagnostic;
use crate::codes::Code;

/// Runs `htc`. The status is 0 when done, 1 for bad input and 2 for wrong usage.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command {
        None => compile::run(&cli.compile),
        Some(Command::New { folder, lang }) => new::run(&folder, lang),
        Some(Command::Build {
            folder,
            output,
            html,
            shared_host,
            strict,
            options,
        }) => sites::build(
            &folder,
            &output,
            &options
                .with_html(html)
                .with_shared_host(shared_host)
                .with_strict(strict),
        ),
        Some(Command::Check {
            paths,
            against: Some(url),
            options,
            ..
        }) => against::run(&url, &paths, &options),
        Some(Command::Check {
            paths,
            json,
            strict,
            options,
            ..
        }) => sites::check(&paths, json, &options.with_strict(strict)),
        Some(Command::Serve {
            folder,
            built,
            listen,
            options,
        }) => sites::serve(&folder, built, &listen, &options),
        Some(Command::Dump { object, json }) => dump::run(&object, json),
        Some(Command::Explain { code }) => explain::run(code.as_deref()),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "htc", &mut script);
            print(&script)
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failed) => ExitCode::FAILURE,
    }
}

/// The command has failed, and has said why.
struct Failed;

impl From<Diagnostic> for Failed {
    fn from(diagnostic: Diagnostic) -> Failed {
        show(&diagnostic);
        Failed
    }
}

fn show(diagnostic: &Diagnostic) {
    let mut stderr = std::io::stderr();
    let in_colour =
        stderr.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let renderer = if in_colour {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    let _ = writeln!(stderr, "{}", diagnostic.render(&renderer));
}

/// Writes to standard output. A reader such as `head` may leave early.
fn print(text: &[u8]) -> Result<(), Failed> {
    let mut stdout = std::io::stdout();
    match stdout.write_all(text).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::about(Code::System, "standard output".as_ref(), error, "").into())
        }
        _ => Ok(()),
    }
}

fn usage_error(message: impl std::fmt::Display) -> ! {
    Cli::command()
        .error(clap::error::ErrorKind::InvalidValue, message)
        .exit()
}
