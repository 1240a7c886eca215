//! The flags and subcommands.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValue;
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::usage_error;
use crate::site_file::Like;
use crate::{Compiler, Language};

/// Compiles templates into objects for htld.
#[derive(Parser)]
#[command(
    name = "htc",
    version,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true
)]
#[command(arg_required_else_help = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub compile: CompileArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a small blog to start from
    New {
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        /// The language of its templates
        #[arg(long, default_value = "hypertag")]
        lang: Lang,
    },
    /// Compile a whole site, and copy its other files
    Build {
        #[arg(value_name = "SRC", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        /// The folder to build into
        #[arg(short, long, value_name = "OUT", value_hint = ValueHint::DirPath)]
        output: PathBuf,
        #[command(flatten)]
        options: Options,
    },
    /// Report the faults of templates or sites, and write nothing
    Check {
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Write them to standard output as JSON
        #[arg(long)]
        json: bool,
        /// Also compare each page and redirect of a site with what the server at URL answers
        #[arg(long, value_name = "URL", conflicts_with = "json", value_hint = ValueHint::Url)]
        against: Option<String>,
        #[command(flatten)]
        options: Options,
    },
    /// Preview a site's sources in a browser, or serve a built site
    Serve {
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        /// DIR is the output of a build: watch nothing and inject nothing
        #[arg(long, conflicts_with = "Options")]
        built: bool,
        /// Where to listen
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:8000")]
        listen: String,
        #[command(flatten)]
        options: Options,
    },
    /// List an object's instructions, variables and includes
    Dump {
        object: PathBuf,
        /// Write JSON
        #[arg(long)]
        json: bool,
    },
    /// Explain a diagnostic, with an example and its cure. Without CODE, list the codes
    Explain { code: Option<String> },
    /// Write the completion script of a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct CompileArgs {
    /// Templates to compile. A file of data, such as .json or .csv, becomes a data image
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Where to write [default: FILE with the extension .htld, or .htd]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Also write what the objects depend on, as rules for make
    #[arg(long, value_name = "FILE")]
    pub depfile: Option<PathBuf>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Lang {
    Ssi,
    Hsvt,
    Hytde,
    Hypertag,
}

impl ValueEnum for Like {
    fn value_variants<'a>() -> &'a [Like] {
        &[Like::Apache, Like::Nginx]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Like::Apache => "apache",
            Like::Nginx => "nginx",
        }))
    }
}

/// The flags of every command that compiles.
#[derive(Args, Debug)]
pub struct Options {
    /// The language [default: by the file's name]
    #[arg(long)]
    lang: Option<Lang>,
    /// The server that the SSI pages were written for [default: as htld.toml says]
    #[arg(long, value_name = "SERVER")]
    like: Option<Like>,
    /// The web root, for includes and imports [default: the working directory, or a site's folder]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub root: Option<PathBuf>,
    /// Data that is known at deploy time: JSON, or under a name also CSV, TOML, YAML, Markdown or a folder
    #[arg(long = "const", value_name = "[NAME=]PATH", value_hint = ValueHint::FilePath)]
    constants: Vec<String>,
    /// Data that is read at link time. The path may hold $var; `-` leaves it to the embedding program
    #[arg(long = "view", value_name = "[NAME=]PATH", allow_hyphen_values = true)]
    views: Vec<String>,
    /// The folder of HSVT's catalogues, from the root
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    messages: Option<String>,
    /// A further folder of HSVT's templates and Hypertag's imports, from the root
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    templates: Vec<String>,
    /// The status of the answer
    #[arg(long, value_name = "N")]
    status: Option<String>,
    /// Answer with a redirect. The URL may hold $var
    #[arg(long, value_name = "URL")]
    redirect: Option<String>,
    /// A further header, which may hold $var
    #[arg(long = "set-header", value_name = "'Name: value'")]
    set_headers: Vec<String>,
    /// A cookie, which may hold $var
    #[arg(long = "set-cookie", value_name = "'name=value'")]
    cookies: Vec<String>,
    /// Declare a function that the embedding program supplies
    #[arg(long = "extern", value_name = "NAME[=url]")]
    externs: Vec<String>,
    /// Compile plain included files in as well
    #[arg(long = "static")]
    is_static: bool,
    /// Refuse what instructions 0-7 cannot say
    #[arg(long = "classic")]
    is_classic: bool,
    /// The #! line [default: /bin/htld]
    #[arg(long, value_name = "PATH")]
    interpreter: Option<String>,
    /// The Content-Type [default: text/html]
    #[arg(long, value_name = "TYPE")]
    ctype: Option<String>,
    /// Seconds for which the page may be cached, or `-` for no caching
    #[arg(long, value_name = "N|-", allow_hyphen_values = true)]
    ttl: Option<String>,
    /// A further header
    #[arg(long = "header", value_name = "'Name: value'")]
    headers: Vec<String>,
    /// Values for the parameters that a request leaves out
    #[arg(long, value_name = "QUERY")]
    defaults: Vec<String>,
    /// A file that goes before the page, unless another page includes it
    #[arg(long, value_name = "PATH")]
    header_file: Option<String>,
    /// A file that goes after the page, unless another page includes it
    #[arg(long, value_name = "PATH")]
    footer_file: Option<String>,
    /// A further URL scheme that a value may bring
    #[arg(long = "allow-scheme", value_name = "SCHEME")]
    schemes: Vec<String>,
    /// An attribute that a library reads as code, json or a url; NAME may end in `*`
    #[arg(long = "attribute", value_name = "NAME=KIND")]
    attributes: Vec<String>,
    /// Make HyTDE pages link themselves again in the browser, or with `browser` only there; this publishes their data
    #[arg(long, value_name = "browser", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    live: Option<String>,
    /// Where live pages find their script [default: /htld-web/live.js]
    #[arg(long, value_name = "URL")]
    live_script: Option<String>,
}

impl Options {
    pub fn has_language(&self) -> bool {
        self.lang.is_some()
    }

    /// A compiler with these flags. A bad one ends the program.
    pub fn compiler(&self, default_root: &Path) -> Compiler {
        let mut compiler = Compiler::new().root(self.root.as_deref().unwrap_or(default_root));
        if let Some(lang) = self.lang {
            compiler = compiler.language(match lang {
                Lang::Ssi => Language::Ssi,
                Lang::Hsvt => Language::Hsvt,
                Lang::Hytde => Language::Hytde,
                Lang::Hypertag => Language::Hypertag,
            });
        }
        if let Some(like) = self.like {
            compiler = compiler.like(like);
        }
        let [is_static, is_classic] =
            [self.is_static, self.is_classic].map(|is_on| is_on.then(String::new));
        let settings: &[(&str, &[String])] = &[
            ("const", &self.constants),
            ("view", &self.views),
            ("messages", self.messages.as_slice()),
            ("templates", &self.templates),
            ("status", self.status.as_slice()),
            ("redirect", self.redirect.as_slice()),
            ("set-header", &self.set_headers),
            ("set-cookie", &self.cookies),
            ("extern", &self.externs),
            ("static", is_static.as_slice()),
            ("classic", is_classic.as_slice()),
            ("interpreter", self.interpreter.as_slice()),
            ("ctype", self.ctype.as_slice()),
            ("ttl", self.ttl.as_slice()),
            ("header", &self.headers),
            ("defaults", &self.defaults),
            ("header-file", self.header_file.as_slice()),
            ("footer-file", self.footer_file.as_slice()),
            ("allow-scheme", &self.schemes),
            ("attribute", &self.attributes),
            ("live", self.live.as_slice()),
            ("live-script", self.live_script.as_slice()),
        ];
        let pairs = settings
            .iter()
            .flat_map(|&(name, values)| values.iter().map(move |value| (name, value)));
        pairs.fold(compiler, |compiler, (name, value)| {
            compiler
                .setting(name, value)
                .unwrap_or_else(|fault| usage_error(fault.message()))
        })
    }
}
