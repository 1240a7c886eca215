//! The command line, which `htld` has only when no web server runs it.

use htld_core::{Data, Linker, Object, Request, World};

use crate::cgi::{self, Parts};
use crate::options::Options;
use crate::output::{self, Stream};
use crate::process::Process;
use crate::{Exit, handover};

/// Does what the arguments say.
#[inline(never)] // Its large frame would cost each CGI request a page of stack.
pub fn run(process: &Process) -> Exit {
    let options = match Options::parse(process.args.get(1..).unwrap_or_default()) {
        Ok(options) => options,
        Err(cause) => return wrong_usage(&cause),
    };
    if let Some(notice) = options.notice {
        let written = Stream::Output.write(&mut [notice.as_bytes()].into_iter());
        return written.map_or(Exit::Failed, |()| Exit::Done);
    }
    let can_serve = !options.is_for_one_page();
    match (options.object, options.fastcgi) {
        (Some(object), None) => link(process, object, &options),
        (None, Some(_)) if can_serve => handover::become_server(process),
        (_, Some(_)) => wrong_usage("--fastcgi takes no object, and no flag but --root"),
        (None, None) if can_serve && handover::has_inherited_socket(process) => {
            handover::become_server(process)
        }
        (None, None) => wrong_usage("name an object"),
    }
}

fn link(process: &Process, path: &[u8], options: &Options<'_>) -> Exit {
    let mut linker = Linker::new(process);
    linker.root = options.root;
    let mut request = options
        .query
        .into_iter()
        .fold(Request::cgi(), Request::query);
    let parts = if options.body_only {
        Parts::BodyAlone
    } else {
        request = cgi::with_body(request, process);
        Parts::HeadersAndBody
    };
    cgi::send(&linker, &request, parts, &|| {
        let mut request = request.clone();
        if let Some(view) = options.view {
            request = request.view(Data::from_file(view, process.open_data(view))?);
        }
        let page = Object::from_file(path, linker.open_page(path))?;
        match parts {
            Parts::HeadersAndBody => linker.answer(&page, &request),
            // A script that uses a page as its template answers the visitor itself, whatever the method.
            Parts::BodyAlone => linker.link(&page, &request),
        }
    })
}

fn wrong_usage(cause: &str) -> Exit {
    output::log(format_args!("{cause}; see `htld --help`"));
    Exit::WrongUsage
}
