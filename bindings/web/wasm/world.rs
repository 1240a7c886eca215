//! The linker's world: the files, the clock, the log and the functions that JavaScript supplies.

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use htld_core::error::failed;
use htld_core::report::Report;
use htld_core::unicode::to_text;
use htld_core::value::{Value, write_json};
use htld_core::world::{Call, FileError, FileInfo, FileResult};
use htld_core::{Blob, Data, Error, Result, World, data};

use crate::boundary::{self, receive, send};
use crate::send_error;

/// What `call_function` returns.
const UNKNOWN: u32 = 0;
const JSON: u32 = 1;
const MARKUP: u32 = 2;

pub struct JavaScript;

/// The bytes of a file, and when it was changed.
fn read(path: &[u8]) -> FileResult<(Vec<u8>, i64)> {
    send(path);
    boundary::open_file();
    let bytes = receive().ok_or(FileError::missing("it is not among the files"))?;
    let modified = to_text(&receive().unwrap_or_default()).parse();
    Ok((bytes, modified.unwrap_or_default()))
}

impl World for JavaScript {
    fn open(&self, path: &[u8]) -> FileResult<Blob> {
        Ok(Blob::new(read(path)?.0))
    }

    fn open_data(&self, path: &[u8]) -> FileResult<Result<Data>> {
        Ok(Data::from_blob(&to_text(path), self.open(path)?))
    }

    fn is_intact(&self, _: &[u8]) -> bool {
        true
    }

    fn info(&self, path: &[u8]) -> FileResult<FileInfo> {
        let (bytes, modified) = read(path)?;
        Ok(FileInfo {
            size: bytes.len() as u64,
            modified,
            modified_nanoseconds: 0,
        })
    }

    fn is_folder(&self, _: &[u8]) -> bool {
        false
    }

    fn read_link(&self, _: &[u8]) -> Option<Vec<u8>> {
        None
    }

    fn working_folder(&self) -> Option<Vec<u8>> {
        Some(b"/".into())
    }

    fn variable(&self, _: &str) -> Option<Cow<'_, [u8]>> {
        None
    }

    fn variable_names(&self) -> Vec<String> {
        Vec::new()
    }

    fn now(&self) -> i64 {
        boundary::now() as i64
    }

    fn random(&self) -> Option<[u8; 16]> {
        boundary::random();
        receive()?.try_into().ok()
    }

    fn report(&self, report: &Report<'_>) {
        send(report.to_string().as_bytes());
        boundary::log();
    }

    fn call<'a>(&self, name: &[u8], call: &mut Call<'_, 'a>) -> Option<Result<Value<'a>>> {
        run_function(name, call).transpose()
    }
}

/// Runs the function `name`, if JavaScript has one.
fn run_function<'a>(name: &[u8], call: &mut Call<'_, 'a>) -> Result<Option<Value<'a>>> {
    let (mut args, mut named) = (Vec::new(), Vec::new());
    write_json(call.runtime(), call.args, &mut args)?;
    write_json(call.runtime(), call.named, &mut named)?;
    [name, &args, &named].into_iter().for_each(send);
    let mut running = RunningCall {
        call,
        failure: None,
    };
    let kind = boundary::call_function((&raw mut running).cast());
    let (rt, reply) = (running.call.runtime(), receive().unwrap_or_default());
    match kind {
        UNKNOWN => Ok(None),
        JSON => data::copy(rt, "the reply", &Data::from_bytes("the reply", reply)?).map(Some),
        MARKUP => Ok(Some(Value::Html(rt.keep(&reply)?))),
        // The error of a block keeps its kind, so that no `try` in the page outlasts a limit.
        _ => Err(running.failure.unwrap_or_else(|| failed(to_text(&reply)))),
    }
}

/// A call of a function, which may ask for its blocks and for variables while it runs.
pub struct RunningCall<'r, 'c, 'a> {
    call: &'r mut Call<'c, 'a>,
    failure: Option<Error>,
}

impl RunningCall<'_, '_, '_> {
    /// Receives a name, and sends the markup of that block if there is one. Tells whether that has gone well.
    pub fn send_block(&mut self) -> bool {
        let block = self.call.block(&to_text(&receive().unwrap_or_default()));
        self.answer(block)
    }

    /// As `send_block`, for a variable of the request.
    pub fn send_variable(&mut self) -> bool {
        let value = self.call.variable(&to_text(&receive().unwrap_or_default()));
        self.answer(value)
    }

    fn answer(&mut self, found: Result<Option<impl AsRef<[u8]>>>) -> bool {
        match &found {
            Ok(Some(text)) => send(text.as_ref()),
            Ok(None) => {}
            Err(error) => {
                send_error(error);
                self.failure = Some(error.clone());
            }
        }
        found.is_ok()
    }
}
