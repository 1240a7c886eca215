//! Becoming `htld-serve`, for those who start `htld` as a FastCGI server.

use htld_core::error::Quoted;
use htld_core::{World, scan};
use rustix::io::Errno;

use crate::output::{self, Stream};
use crate::process::{self, Process};
use crate::{Exit, platform};

/// The first descriptor that systemd hands over.
const FROM_SYSTEMD: i32 = 3;

/// Whether a spawner has left a listening socket as descriptor 0, or systemd as descriptor 3.
pub fn has_inherited_socket(process: &Process) -> bool {
    let number = |name| scan::decimal(&process.variable(name)?);
    let own_id = u64::try_from(rustix::process::getpid().as_raw_nonzero().get()).ok();
    let socket = if number("LISTEN_PID") == own_id && number("LISTEN_FDS") >= Some(1) {
        output::inherited_descriptor(FROM_SYSTEMD)
    } else {
        Stream::Input.descriptor()
    };
    // Being a socket is not enough: some servers give plain CGI a connected pair (FastCGI, section 2.2).
    matches!(rustix::net::getpeername(socket), Err(Errno::NOTCONN))
}

/// Runs the `htld-serve` that lies beside this program, with the same arguments. It returns only if that fails.
pub fn become_server(process: &Process) -> Exit {
    // A chroot may have no /proc, by which Linux tells a program's own path.
    let own_path = platform::own_path()
        .or_else(|| process.args.first().map(|name| name.to_vec()))
        .unwrap_or_default();
    let folder_length = own_path
        .iter()
        .rposition(|&byte| byte == b'/')
        .map_or(0, |slash| slash + 1);
    let folder = if folder_length == 0 {
        b"./"
    } else {
        &own_path[..folder_length]
    };
    let server = [folder, b"htld-serve"].concat();
    let errno = platform::execute(&server, process);
    output::log(format_args!(
        "FastCGI is served by htld-serve, but {} cannot be run: {}; install it beside htld",
        Quoted(&server),
        process::describe(errno)
    ));
    Exit::Failed
}
