//! The flags and subcommands.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValue;
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::setting_flags::{OPTIONS, SettingFlags};
use super::usage_error;
use crate::site_file::{Base, Like, SiteFlags};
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
        /// Write each page that needs only its address as a plain file, for a static host
        #[arg(long)]
        html: bool,
        /// Add a .htaccess and a copy of htld, for an Apache host that allows only those and CGI
        #[arg(long)]
        shared_host: bool,
        /// Fail on a warning, and publish nothing
        #[arg(long)]
        strict: bool,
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
        /// Fail on a warning
        #[arg(long, conflicts_with = "against")]
        strict: bool,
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
        #[arg(long, conflicts_with = OPTIONS)]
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
#[derive(Args)]
#[group(id = OPTIONS)]
pub struct Options {
    /// The language [default: by the file's name]
    #[arg(long, group = OPTIONS)]
    lang: Option<Lang>,
    /// The server that the SSI pages were written for [default: as htld.toml says]
    #[arg(long, group = OPTIONS, value_name = "SERVER")]
    like: Option<Like>,
    /// Where the site lies on its host, such as /blog/ [default: as htld.toml says, or /]
    #[arg(long, group = OPTIONS, value_name = "PATH", value_parser = Base::parse)]
    base: Option<Base>,
    /// Count drafts as finished
    #[arg(long, group = OPTIONS)]
    drafts: bool,
    /// The web root, for includes and imports [default: the working directory, or a site's folder]
    #[arg(long, group = OPTIONS, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub root: Option<PathBuf>,
    #[command(flatten)]
    settings: SettingFlags,
    #[arg(skip)]
    writes_html: bool,
    #[arg(skip)]
    is_for_shared_host: bool,
    /// Only `build` and `check` have this flag.
    #[arg(skip)]
    is_strict: bool,
}

impl Options {
    /// These options, for a build with or without `--html`.
    pub fn with_html(mut self, writes_html: bool) -> Options {
        self.writes_html = writes_html;
        // A plain file can include nothing later.
        let is_static = writes_html.then(|| ("static", "true".into()));
        self.settings.pairs.extend(is_static);
        self
    }

    pub fn with_shared_host(self, is_for_shared_host: bool) -> Options {
        Options {
            is_for_shared_host,
            ..self
        }
    }

    pub fn with_strict(self, is_strict: bool) -> Options {
        Options { is_strict, ..self }
    }

    pub fn has_language(&self) -> bool {
        self.lang.is_some()
    }

    /// The values of `--as-text`.
    pub fn text_keys(&self) -> Vec<String> {
        let given = self
            .settings
            .pairs
            .iter()
            .filter(|(name, _)| *name == "as-text");
        given.map(|(_, value)| value.clone()).collect()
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
        compiler = compiler.with_site_flags(SiteFlags {
            base: self.base.clone(),
            is_for_shared_host: self.is_for_shared_host,
            like: self.like,
            shows_drafts: self.drafts,
            writes_html: self.writes_html,
            is_strict: self.is_strict,
        });
        self.settings
            .pairs
            .iter()
            .fold(compiler, |compiler, (name, value)| {
                compiler
                    .setting(name, value)
                    .unwrap_or_else(|fault| usage_error(fault.message()))
            })
    }
}
