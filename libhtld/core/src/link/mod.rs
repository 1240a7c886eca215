//! Linking: from an object and a request to a response.

mod answer;
mod externs;
mod files;
mod form;
mod frame;
mod header_line;
mod inputs;
mod lane;
mod params;
mod run;
mod steering;
mod time;

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::cell::{OnceCell, RefCell};

use bumpalo::Bump;

use self::frame::{Frame, Scope};
use crate::folders::{self, Links};
use crate::object::Op;
use crate::output::Output;
use crate::report::{Fault, Report};
use crate::response::Reads;
use crate::value::{Runtime, Value};
use crate::vary::Vary;
use crate::{Error, ErrorKind, Object, Request, Response, Result, World, data};

/// A loop that goes wrong in each round must not flood the log, so a page reports only this many faults of a kind.
const REPORTED_FAULTS: usize = 20;

/// Links objects in one world.
///
/// It remembers where symbolic links have led, so make a new one for each request.
pub struct Linker<'w> {
    /// All that is outside.
    pub world: &'w dyn World,
    /// The folder of includes. Without it, that is `HTLD_ROOT`, else `DOCUMENT_ROOT`, else the working directory.
    pub root: Option<&'w [u8]>,
    /// The folder of data files. Without it, that is `HTLD_DATA`, else `data` of the site file, else the root.
    pub data_root: Option<&'w [u8]>,
    /// The root of a site that lies below the root of its host. It wins over all else, which may name the site above.
    own_root: OnceCell<Vec<u8>>,
    links: RefCell<Links>,
}

/// Holds what one link computes and opens, for as long as values and output point into it.
#[derive(Default)]
pub struct Memory {
    arena: Bump,
    store: files::Store,
}

impl<'w> Linker<'w> {
    /// A linker that takes its folders from each request.
    pub fn new(world: &'w dyn World) -> Linker<'w> {
        Linker {
            world,
            root: None,
            data_root: None,
            own_root: OnceCell::new(),
            links: RefCell::default(),
        }
    }

    /// Links the whole page. Nothing is sent.
    pub fn link(&self, object: &Object, request: &Request) -> Result<Response> {
        let view = request.view.as_ref();
        self.link_with_view(&Memory::default(), object, request, &|rt| {
            view.map(|view| data::root(rt, view)).transpose()
        })
    }

    /// Links the whole page with a view that the caller makes, such as an object of its own that is read on demand.
    pub fn link_with_view<'a>(
        &'a self,
        memory: &'a Memory,
        object: &'a Object,
        request: &'a Request,
        view: &dyn Fn(&Runtime<'a>) -> Result<Option<Value<'a>>>,
    ) -> Result<Response> {
        let in_object = |error: Error| error.in_file(&object.name);
        if let Some(root) = object.site_root() {
            self.keep_to(root);
        }
        let mut link = Link::new(self, request, memory, object).map_err(in_object)?;
        let linked = view(&link.rt).and_then(|view| {
            link.object(
                object,
                Scope {
                    view,
                    ..Scope::default()
                },
            )
        });
        // A file that was cut short reads as zeros, which may have passed for a page or for damage.
        if !link.is_all_intact(object) {
            let cause = "a file was cut short while in use; replace files by rename";
            return Err(in_object(Error::new(ErrorKind::File, cause)));
        }
        // Only a function whose block has redirected can fail after that, and the redirect stands.
        match link.steering.redirect {
            Some(_) => link.out = Output::default(),
            None => linked?,
        }
        if let Some(error) = link.form.failure.take() {
            return Err(in_object(error));
        }
        link.out.check_size(0).map_err(in_object)?;
        Ok(link.answer(object))
    }

    /// The folder of includes for `request`, as it was written.
    pub fn named_root<'r>(&'r self, request: &'r Request) -> Cow<'r, [u8]> {
        (self.own_root.get().map(Vec::as_slice).or(self.root))
            .map(Cow::Borrowed)
            .or_else(|| request.filled(self.world, "HTLD_ROOT"))
            .or_else(|| request.filled(self.world, "DOCUMENT_ROOT"))
            .unwrap_or_default()
    }

    /// Makes `root` the root for the rest of this request, unless another site has come first.
    #[inline(never)]
    pub(crate) fn keep_to(&self, root: &[u8]) {
        let _ = self.own_root.set(root.to_vec());
    }

    fn named_data_root<'r>(&'r self, request: &'r Request, object: &Object) -> Cow<'r, [u8]> {
        let of_site_file = &object.file[object.header.data_root.clone()];
        self.data_root
            .map(Cow::Borrowed)
            .or_else(|| request.filled(self.world, "HTLD_DATA"))
            .unwrap_or_else(|| match self.named_root(request) {
                root if of_site_file.is_empty() => root,
                root => folders::join(&root, of_site_file).into(),
            })
    }

    /// Says where `folder` is, for a server that has followed its links since the request arrived.
    pub fn set_real_folder(&mut self, folder: &[u8], real: &[u8]) {
        self.links.get_mut().given = (folder.to_vec(), real.to_vec());
    }

    /// Where `folder` is for this request, whatever happens to the symbolic links on its way meanwhile.
    pub fn real_folder(&self, folder: &[u8]) -> Vec<u8> {
        self.links.borrow_mut().follow(self.world, folder)
    }
}

/// One link in progress.
struct Link<'a> {
    linker: &'a Linker<'a>,
    request: &'a Request,
    world: &'a dyn World,
    rt: Runtime<'a>,
    out: Output<'a>,
    params: params::Params<'a>,
    files: files::Files<'a>,
    /// The server's zone, once it has been looked for. It is null if `TZ` is not set.
    zone: Option<Value<'a>>,
    /// The object that is being linked: the page, or one that it includes.
    innermost: &'a Object,
    /// Routines and `try` bodies that are running.
    depth: usize,
    reads: Reads,
    /// The headers that the page has read.
    vary: Vary,
    steering: steering::Steering<'a>,
    form: form::Form<'a>,
    faults: Faults,
}

/// How many faults of each kind a page has outlived.
#[derive(Default)]
struct Faults {
    refused_urls: usize,
    missing_values: usize,
}

impl Faults {
    #[cold]
    fn report(&mut self, world: &dyn World, frame: &Frame<'_>, op: &Op, fault: Fault<'_>) {
        let count = match fault {
            Fault::RefusedUrl { .. } => &mut self.refused_urls,
            Fault::NoValue { .. } => &mut self.missing_values,
        };
        *count += 1;
        if *count <= REPORTED_FAULTS {
            let (place, is_last) = (frame.place_of(op), *count == REPORTED_FAULTS);
            world.report(&Report::Outlived {
                place,
                fault,
                is_last,
            });
        }
    }
}

impl<'a> Link<'a> {
    fn new(
        linker: &'a Linker<'a>,
        request: &'a Request,
        memory: &'a Memory,
        page: &'a Object,
    ) -> Result<Link<'a>> {
        let (world, rt) = (linker.world, Runtime::new(&memory.arena));
        Ok(Link {
            linker,
            request,
            world,
            out: Output::with_capacity((page.header.body.len() + 1000).min(4000)),
            params: params::Params::new(request.lookup(world, "QUERY_STRING"), &rt)?,
            files: files::Files::new(&memory.store),
            rt,
            innermost: page,
            zone: None,
            depth: 0,
            reads: Reads::default(),
            vary: Vary::default(),
            steering: steering::Steering::default(),
            form: form::Form::default(),
            faults: Faults::default(),
        })
    }

    /// Links the page, or an object that it includes.
    fn object(&mut self, object: &'a Object, scope: Scope<'a>) -> Result<()> {
        let mut frame =
            Frame::new(&self.rt, object, scope).map_err(|error| error.in_file(&object.name))?;
        self.params
            .push_defaults(&self.rt, &object.header.defaults)?;
        let result = self.run(&mut frame, &object.header.ops, 0);
        self.params.pop_defaults();
        result.map(drop).map_err(|error| error.at(frame.place()))
    }
}
