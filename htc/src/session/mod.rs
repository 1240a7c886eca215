//! What a front end works with while it compiles one page: files, settings, locals and the list of diagnostics.

mod actions;
mod collections;
mod comments;
mod constants;
mod data_origins;
mod files;
mod report;
mod search;
mod view;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use bumpalo::Bump;
use htld_core::limits;
use htld_core::value::{Runtime, Value};

pub use actions::Actions;
pub use data_origins::{DataOrigins, FileSpans};
pub use report::Reported;

use crate::Diagnostic;
use crate::codes::Code;
use crate::formats;
use crate::ir::{Block, Expr, Local, Node, Program, Routine, RoutineId, assigned_locals, visit};
use crate::plain::PlainCollector;
use crate::purpose::Purpose;
use crate::references::Collector;
use crate::settings::{Extern, Settings};
use crate::site_file::SiteFile;
use crate::source::{Source, Span};
use crate::variant::Variant;

/// Statements and expressions in one page, counted again each time that a file is compiled in.
const PROGRAM_NODES: usize = 4_000_000;

pub struct Session<'a> {
    /// The budget and the arena of all that is computed at deploy time.
    pub rt: Runtime<'a>,
    /// The flags, what the page's comments have added so far, and the site file's.
    pub settings: Settings,
    pub root: &'a Path,
    pub site: &'a SiteFile,
    pub purpose: Purpose,
    pub(crate) program: Program<'a>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) dependencies: BTreeSet<PathBuf>,
    /// Whether the page is known to be in UTF-8 and should say so, unless a setting gives its type.
    pub declares_utf8: bool,
    /// The plain files that `static` has folded in. They stay as they are, as they would at link time.
    pub(crate) plain_sources: HashSet<u32>,
    data_files: formats::Cache,
    /// The mapping of the site's collections, once the page has used one.
    collections: Option<Value<'a>>,
    pub(crate) data_origins: DataOrigins<'a>,
    pub(crate) for_build: BuildNotes<'a>,
    flags: &'a Settings,
    from_comments: Settings,
    sources: Vec<&'a Source<'a>>,
    by_path: HashMap<&'a [u8], &'a Source<'a>>,
    reports: report::Reports,
    view: view::View<'a>,
    nodes: usize,
    text_bytes: usize,
}

/// What a build must know of a page's files, besides which ones were read. All paths start from the root.
#[derive(Default)]
pub(crate) struct BuildNotes<'a> {
    /// The files that the page names without reading them.
    mentioned: BTreeSet<&'a [u8]>,
    /// The files among which a `const` path chooses, where their names do not keep them from being published.
    pub consumed: Vec<Vec<u8>>,
    /// The first place that shows the template to be a part of others, such as a `yield()` without a caller.
    pub sign_of_part: Option<Span>,
    pub plain: Option<PlainCollector>,
    /// The page's links and ids, if it belongs to a site.
    pub references: Collector,
}

impl BuildNotes<'_> {
    /// Takes note of a variant of the page. A page without choices has just one.
    pub fn add_variant(&mut self, variant: &Variant<'_>) {
        self.plain.iter_mut().for_each(|plain| plain.add(variant));
        self.references.add_variant(variant);
    }
}

impl<'a> Session<'a> {
    pub(crate) fn new(
        arena: &'a Bump,
        root: &'a Path,
        site: &'a SiteFile,
        flags: &'a Settings,
        purpose: Purpose,
        data_files: formats::Cache,
    ) -> Session<'a> {
        Session {
            rt: Runtime::new(arena),
            settings: flags.over(site.pages.clone()),
            root,
            site,
            purpose,
            program: Program::default(),
            diagnostics: site.warnings.clone(),
            dependencies: BTreeSet::new(),
            declares_utf8: false,
            plain_sources: HashSet::new(),
            data_files,
            collections: None,
            data_origins: DataOrigins::default(),
            for_build: BuildNotes::default(),
            flags,
            from_comments: Settings::default(),
            sources: Vec::new(),
            by_path: HashMap::new(),
            reports: report::Reports::default(),
            view: view::View::default(),
            nodes: 0,
            text_bytes: 0,
        }
    }

    /// A copy of `text` that lasts as long as the program.
    pub fn keep(&self, text: impl AsRef<[u8]>) -> &'a [u8] {
        self.rt.arena().alloc_slice_copy(text.as_ref())
    }

    /// A new local.
    pub fn local(&mut self) -> Local {
        self.program.local()
    }

    /// A new local that the page and all its routines share.
    pub fn global(&mut self) -> Local {
        let local = self.local();
        self.program.is_global[local.index()] = true;
        local
    }

    /// Reserves a routine, so that its body can invoke it.
    pub fn declare_routine(&mut self) -> RoutineId {
        self.program.routines.push(Routine::default());
        RoutineId(self.program.routines.len() as u32 - 1)
    }

    pub fn define_routine(&mut self, id: RoutineId, params: Vec<Local>, body: Block<'a>) {
        self.program.routines[id.0 as usize] = Routine { params, body };
    }

    /// A closure of `body`. It takes along the present value of each local that it reads and does not assign.
    pub fn closure(&mut self, params: Vec<Local>, body: Block<'a>) -> Expr<'a> {
        let mut seen: HashSet<Local> = params
            .iter()
            .copied()
            .chain(assigned_locals(Node::Block(&body)))
            .collect();
        let mut captured = Vec::new();
        visit(Node::Block(&body), &mut |node| match node {
            Node::Expr(Expr::Local(local))
                if !self.program.is_global[local.index()] && seen.insert(*local) =>
            {
                captured.push(*local);
            }
            _ => {}
        });
        let id = self.declare_routine();
        self.define_routine(id, [&captured[..], &params].concat(), body);
        Expr::Closure(id, captured.into_iter().map(Expr::Local).collect())
    }

    /// How `name` was declared with `--extern`, if it was.
    pub fn extern_kind(&self, name: &str) -> Option<Extern> {
        self.settings
            .externs
            .iter()
            .find(|declared| declared.0 == name)
            .map(|declared| declared.1)
    }

    /// Refuses a construct that is the `depth`th inside others of its file.
    pub fn check_nesting(&mut self, depth: usize, span: Span) -> Result<(), Reported> {
        if depth <= limits::TEMPLATE_DEPTH {
            return Ok(());
        }
        let message = format!("this is nested more than {} deep", limits::TEMPLATE_DEPTH);
        Err(self.error(
            Code::Limit,
            span,
            message,
            "close what is left open above, or flatten the page",
        ))
    }

    /// Pays for `nodes` of the program and `text_bytes` of its text, so that files which multiply are stopped early.
    pub fn grow(&mut self, nodes: usize, text_bytes: usize, span: Span) -> Result<(), Reported> {
        (self.nodes, self.text_bytes) = (self.nodes + nodes, self.text_bytes + text_bytes);
        let excess = match () {
            _ if self.nodes > PROGRAM_NODES => {
                format!("{} million parts", PROGRAM_NODES / 1_000_000)
            }
            _ if self.text_bytes > limits::OUTPUT_BYTES => {
                format!("{} MiB of text", limits::OUTPUT_BYTES >> 20)
            }
            _ => return Ok(()),
        };
        let cure = "split the page, and look for files that include others several times over";
        Err(self.fatal(
            Code::Limit,
            span,
            format!("the page grows to more than {excess}"),
            cure,
        ))
    }
}
