//! The `htld` command: the interpreter behind `#!/bin/htld`.

mod cgi;
mod fastcgi;
mod shell;

use std::process::ExitCode;

fn main() -> ExitCode {
    // A web server may put words of the query among the arguments (RFC 3875, section 4.4), so none is an option there.
    let is_under_server = std::env::var_os("GATEWAY_INTERFACE").is_some_and(|version| !version.is_empty());
    ExitCode::from(if is_under_server { cgi::answer() } else { shell::run() })
}
