//! Compiling Hypertag for a *host*: a program whose own language gives the script its modules and values.
//!
//! This serves `bindings/python`, and changes with it. The compiler never calls the host. It says which modules it
//! lacks, and the host compiles again once it has found them.

use std::path::Path;

use crate::compiler::with_deep_stack;
use crate::lang::hypertag;
pub use crate::lang::hypertag::host::{Fault, Findings, Host, Module, Role, Service, Tag, TagKind};
use crate::purpose::Purpose;
use crate::{Compilation, Compiler};

impl Host {
    /// Compiles the Hypertag `script`, which is called `name`, with the settings of `compiler`.
    pub fn compile(&self, compiler: Compiler, name: &str, script: &str) -> (Compilation, Findings) {
        let (compiler, name) = (compiler.with_purpose(Purpose::Host), Path::new(name));
        let mut findings = Findings::default();
        let compilation = with_deep_stack(name, || {
            let arena = bumpalo::Bump::new();
            compiler.compile_with(&arena, name, name, script.as_bytes(), |session, page| {
                hypertag::lower_for(Some(self), &mut findings, session, page).map(Into::into)
            })
        });
        (compilation, findings)
    }
}
