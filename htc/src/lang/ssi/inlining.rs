//! Compiling an included template into the page, or calling it as a routine where it includes itself.

use htld_core::limits;

use super::Lowering;
use super::paths::Layer;
use crate::codes::Code;
use crate::ir::{Block, Expr, Kind};
use crate::session::Reported;
use crate::site_file::Like;
use crate::source::{Source, Span};

impl<'a> Lowering<'_, 'a> {
    pub(super) fn compile_in(
        &mut self,
        source: &'a Source<'a>,
        query: Option<Vec<Expr<'a>>>,
        span: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let layers = self.layers.len();
        if let Some(query) = query {
            let layer = self.layer(&query);
            let layer = self.pinned(layer, span, out);
            self.layers.push(layer);
        }
        let earlier = self
            .files
            .iter()
            .rfind(|file| file.source.id == source.id)
            .map(|file| file.open_branches);
        let result = match earlier {
            Some(open_branches) if open_branches < self.open_branches => {
                self.invoke(source, span, out);
                Ok(())
            }
            _ if self.files.len() > limits::INCLUDE_DEPTH => Err(self.too_deep(source, span)),
            _ => self.file(source, span, out),
        };
        // Apache does not restore the query. In a branch, what it is afterwards could not be known.
        if self.like != Some(Like::Apache) || self.open_branches > 0 {
            self.layers.truncate(layers);
        }
        result
    }

    /// A query is read where the include stands, whatever the included file sets afterwards.
    fn pinned(&mut self, mut layer: Layer<'a>, span: Span, out: &mut Block<'a>) -> Layer<'a> {
        if layer.searched.as_text().is_none() {
            let local = self.session.local();
            out.push(
                Kind::Assign(local, std::mem::replace(&mut layer.searched, local.into())).at(span),
            );
            layer.query_string = local.into();
        }
        layer
    }

    fn too_deep(&mut self, source: &Source<'a>, span: Span) -> Reported {
        let mut chain: Vec<_> = self
            .files
            .iter()
            .map(|file| file.source.shown_name)
            .chain([source.shown_name])
            .collect();
        let repeat = (1..chain.len()).find(|&at| chain[..at].contains(&chain[at]));
        chain.truncate(repeat.map_or(chain.len(), |at| at + 1));
        let what = if repeat.is_some() {
            "these files include each other in a loop".into()
        } else {
            format!(
                "includes are nested more than {} deep",
                limits::INCLUDE_DEPTH
            )
        };
        let code = repeat.map_or(Code::Limit, |_| Code::Cycle);
        // The place in the page itself is the one that its author knows.
        let entry = self.files.get(1).map_or(span, |file| file.included_at);
        let reported = self.session.fatal(
            code,
            entry,
            format!("{what}: {}", chain.join(" → ")),
            "remove an include, or put it under a condition",
        );
        if entry != span {
            self.session.note(span, "the last include is here");
        }
        reported
    }

    /// Calls a file that includes itself under a condition. It is given the queries of the includes around it.
    pub(super) fn invoke(&mut self, source: &'a Source<'a>, span: Span, out: &mut Block<'a>) {
        let known = self
            .routines
            .iter()
            .find(|routine| routine.0.id == source.id)
            .map(|routine| routine.1);
        let id = known.unwrap_or_else(|| self.session.declare_routine());
        self.routines
            .extend(known.is_none().then_some((source, id)));
        let searched = self
            .layers
            .iter()
            .rev()
            .flat_map(|layer| [layer.searched.clone(), Expr::constant("&")])
            .collect();
        out.push(
            Kind::Invoke {
                callee: Expr::Closure(id, Vec::new()),
                args: vec![self.query_string(), Expr::concat(searched)],
            }
            .at(span),
        );
        self.variables.forget();
    }

    pub(super) fn define_routines(&mut self) -> Result<(), Reported> {
        // Inside a routine, an include that chooses among files calls those as routines too.
        self.open_choices = 1;
        let mut defined = 0;
        while let Some(&(source, id)) = self.routines.get(defined) {
            let (query_string, searched, mut body) =
                (self.session.local(), self.session.local(), Block::new());
            self.variables.forget();
            self.layers = vec![Layer::opaque(query_string.into(), searched.into())];
            self.file(source, source.span(0..0), &mut body)?;
            self.session
                .define_routine(id, vec![query_string, searched], body);
            defined += 1;
        }
        Ok(())
    }
}
