//! The options of the shell form. The crates for this job all need `std`.

use alloc::format;
use alloc::string::String;

use htld_core::error::Quoted;
use htld_core::scan;

const USAGE: &str = "\
Links a page that htc has compiled.

usage: htld [--body] [--query Q] [--view FILE] [--root DIR] OBJECT
       htld --fastcgi SOCKET|HOST:PORT [--root DIR]

  --body          write the body alone, without headers
  --query Q       the query, in place of QUERY_STRING
  --view FILE     JSON or a data image, in place of the page's own view
  --root DIR      the folder of includes, in place of HTLD_ROOT and DOCUMENT_ROOT
  --fastcgi ADDR  become htld-serve, and serve FastCGI there; a listening socket as descriptor 0 needs no flag
";

const VERSION: &str = concat!("htld ", env!("CARGO_PKG_VERSION"), "\n");

#[derive(Default)]
pub struct Options<'a> {
    pub body_only: bool,
    pub query: Option<&'a [u8]>,
    pub view: Option<&'a [u8]>,
    pub root: Option<&'a [u8]>,
    pub fastcgi: Option<&'a [u8]>,
    pub object: Option<&'a [u8]>,
    /// A text to print instead of doing anything.
    pub notice: Option<&'static str>,
}

impl<'a> Options<'a> {
    /// Reads the arguments that follow the program's name, or says what is wrong with them.
    pub fn parse(args: &[&'a [u8]]) -> Result<Options<'a>, String> {
        let (mut options, mut rest, mut takes_options) =
            (Options::default(), args.iter().copied(), true);
        while let Some(arg) = rest.next() {
            match arg {
                b"--" if takes_options => takes_options = false,
                [b'-', _, ..] if takes_options => options.take_option(arg, &mut rest)?,
                _ if options.object.is_none() => options.object = Some(arg),
                _ => return Err(format!("unexpected argument {}", Quoted(arg))),
            }
        }
        Ok(options)
    }

    fn take_option(
        &mut self,
        arg: &'a [u8],
        rest: &mut dyn Iterator<Item = &'a [u8]>,
    ) -> Result<(), String> {
        let (name, attached) =
            scan::split_once(arg, b'=').map_or((arg, None), |(name, value)| (name, Some(value)));
        let mut value = || match attached.or_else(|| rest.next()) {
            Some(value) => Ok(Some(value)),
            None => Err(format!("missing argument for option {}", Quoted(name))),
        };
        match name {
            b"--query" => self.query = value()?,
            b"--view" => self.view = value()?,
            b"--root" => self.root = value()?,
            b"--fastcgi" => self.fastcgi = value()?,
            b"--body" if attached.is_none() => self.body_only = true,
            b"--help" | b"-h" if attached.is_none() => self.notice = Some(USAGE),
            b"--version" | b"-V" if attached.is_none() => self.notice = Some(VERSION),
            _ => return Err(format!("invalid option {}", Quoted(arg))),
        }
        Ok(())
    }

    /// Whether an option was given that means nothing to a server.
    pub fn is_for_one_page(&self) -> bool {
        self.body_only || self.query.is_some() || self.view.is_some()
    }
}
