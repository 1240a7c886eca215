//! What a [host](crate::host) and a script know of each other.
//!
//! The object reads each variable of a module as the key `MODULE:NAME` of its view. All else that it needs of the host
//! is an external function: a tag by its key, or one of [`Service`].

use std::collections::HashMap;

use crate::session::Session;

/// What the host has to offer.
#[derive(Clone, Debug, Default)]
pub struct Host {
    /// The paths of the modules that every script starts with. Their importer has no name.
    pub prelude: Vec<String>,
    /// Modules by the name of the importing script and the path in its `from`.
    pub modules: HashMap<(String, String), Module>,
    /// The tags that `context` can take.
    pub context_tags: Vec<Tag>,
    /// Whether `|` blocks go through [`Service::Escape`].
    pub has_own_escape: bool,
    /// Whether the page is handed to [`Service::Document`], and not written.
    pub takes_document: bool,
}

/// What an import leads to.
#[derive(Clone, Debug)]
pub enum Module {
    /// Nothing.
    Missing,
    /// Another script, with its name and its text.
    Script(String, String),
    /// The host's own module, with its key, its variables and its tags.
    Own(String, Vec<(String, Role)>, Vec<Tag>),
}

/// What the compiler must know of a function of the host, so that a value is not escaped twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Nothing.
    None,
    /// It percent-encodes its argument.
    PercentEncodes,
    /// It is Django's `escapejs`.
    QuotesScript,
}

/// A tag of the host.
#[derive(Clone, Debug)]
pub struct Tag {
    /// What scripts call it.
    pub name: String,
    /// How it is expanded.
    pub kind: TagKind,
}

/// How a [`Tag`] is expanded.
#[derive(Clone, Debug)]
pub enum TagKind {
    /// The compiler writes it, as an element of this name that may be void.
    Element(String, bool),
    /// The external function of this key gets its attributes, and its rendered body as the block `""`.
    OfText(String),
    /// The external function of this key gets the list of its body's nodes, and then its attributes.
    ///
    /// A node is a tuple of: its kind, its tag's name or key, its positional and its named attributes, whether it is
    /// outline, its indentation, its own markup, and the list of its children. The kinds are
    /// - `text`, and `whole` for a tag whose markup holds its body;
    /// - `element`, whose markup has just its two tags, and `raw` for one such as `script`, which holds its text too;
    /// - `group` for a hypertag, and `hosted` for a tag of the host. These have no markup.
    OfNodes(String),
}

/// The external functions that a host supplies.
#[derive(Clone, Copy, Debug)]
pub enum Service {
    /// `(function, arguments…)`, with named arguments too: calls it.
    Call,
    /// `(name of a fault, cause)`: fails.
    Fail,
    /// `(nodes)`: a DOM of the host.
    Dom,
    /// `(value)`: the markup of a DOM of the host.
    Insert,
    /// The block `""`, escaped as the host does it.
    Escape,
    /// `(nodes)`: takes the whole page.
    Document,
    /// Takes the variables and the tags at the top of the page, as named arguments `$x` and `%t`.
    Symbols,
}

impl Service {
    /// The name by which an object calls the function.
    pub fn name(self) -> &'static str {
        match self {
            Service::Call => "Call",
            Service::Fail => "Fail",
            Service::Dom => "Dom",
            Service::Insert => "Insert",
            Service::Escape => "Escape",
            Service::Document => "Document",
            Service::Symbols => "Symbols",
        }
    }
}

/// The kinds of mistake for which a host has exceptions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fault {
    /// The script is not well formed, or cannot be compiled.
    #[default]
    Syntax,
    /// A variable is not defined.
    Name,
    /// A tag is not defined.
    Tag,
    /// A module or the context lacks a name.
    Import,
    /// There is no such module.
    Module,
    /// A tag or a function is given the wrong arguments.
    Type,
    /// A void tag is given a body.
    Void,
}

impl Fault {
    /// The key of the fault in the host's table of exceptions.
    pub fn name(self) -> &'static str {
        match self {
            Fault::Syntax => "Syntax",
            Fault::Name => "Name",
            Fault::Tag => "Tag",
            Fault::Import => "Import",
            Fault::Module => "Module",
            Fault::Type => "Type",
            Fault::Void => "Void",
        }
    }
}

/// What the front end has to tell a host, whether or not the script compiles.
#[derive(Debug, Default)]
pub struct Findings {
    /// The keys that [`Host::modules`] lacks. If there are any, the compilation means nothing.
    pub wanted: Vec<(String, String)>,
    /// The kind of the first error.
    pub fault: Fault,
}

impl Findings {
    /// Says of what kind the error is that `session` is about to record.
    pub(super) fn blame(&mut self, session: &Session<'_>, fault: Fault) {
        if session.checkpoint().is_ok() {
            self.fault = fault;
        }
    }
}
