//! What the `virtual` or `file` of a directive names.

use htld_core::encode::{Encoder, decode_form};
use htld_core::functions::{basic, ssi};
use htld_core::path::Mark;
use htld_core::scan::split_once;

use super::Lowering;
use super::parse::Directive;
use super::slots::Part;
use crate::codes::Code;
use crate::ir::Expr;
use crate::session::Reported;
use crate::site_file::Like;
use crate::source::Span;

/// A `virtual`, a `file` or an `onerror`.
#[derive(Clone, Copy)]
pub struct Target<'d> {
    pub is_virtual: bool,
    pub written: &'d [u8],
}

pub struct Address<'a> {
    pub file: Named<'a>,
    /// The parts of the marked query.
    pub query: Option<Vec<Expr<'a>>>,
}

pub enum Named<'a> {
    /// A normalized path from the root.
    Fixed(&'a [u8]),
    /// The parts of a marked path from the root: the author's text, and values.
    Chosen(Vec<Expr<'a>>),
    /// A marked path of which even the author's part depends on a branch, and its [shape](shape_of).
    Computed(Expr<'a>, Vec<u8>),
}

/// The `?query` of an include that is compiled in.
pub struct Layer<'a> {
    pub query_string: Expr<'a>,
    /// The query in which parameters are looked up.
    pub searched: Expr<'a>,
    /// Its pairs, if each is known to be there.
    pairs: Option<Vec<(Vec<u8>, Expr<'a>)>>,
}

impl<'a> Layer<'a> {
    pub fn opaque(query_string: Expr<'a>, searched: Expr<'a>) -> Layer<'a> {
        Layer {
            query_string,
            searched,
            pairs: None,
        }
    }

    pub fn parameter(&self, name: &'a [u8]) -> Expr<'a> {
        match &self.pairs {
            Some(pairs) => pairs
                .iter()
                .find(|pair| pair.0 == name)
                .map_or(Expr::NULL, |pair| pair.1.clone()),
            None => Expr::Call(
                ssi::PARAMETER,
                vec![self.searched.clone(), Expr::constant(name)],
            ),
        }
    }
}

/// The value and the mark, if `part` is a value in a path.
fn marked_value<'e, 'a>(part: &'e Expr<'a>) -> Option<(&'e Expr<'a>, bool)> {
    let Expr::Call(basic::PATH_VALUE, args) = part else {
        return None;
    };
    Some((
        &args[0],
        args[1].known()?.as_int() == Some(Mark::QueryText as i64),
    ))
}

impl<'a> Lowering<'_, 'a> {
    /// Each `virtual` and `file` of `directive`, followed by its fallbacks.
    pub(super) fn targets<'d>(
        &mut self,
        directive: &'d Directive,
    ) -> Result<Vec<Vec<Target<'d>>>, Reported> {
        let mut chains = Vec::<Vec<Target>>::new();
        for (key, written) in &directive.attributes {
            let is_virtual = key != "file";
            let target = Target {
                is_virtual,
                written,
            };
            match (&**key, chains.last_mut()) {
                ("virtual" | "file", _) => chains.push(vec![target]),
                ("onerror", Some(chain)) => {
                    chain.push(target);
                    self.session.check_nesting(chain.len(), directive.span)?;
                }
                _ => {}
            }
        }
        if chains.is_empty() {
            return Err(self.session.fault(
                Code::SsiDirective,
                directive.span,
                format!("`{}` names no file", directive.name),
                r#"add virtual="/path""#,
            ));
        }
        Ok(chains)
    }

    pub(super) fn address(
        &mut self,
        Target {
            is_virtual,
            written,
        }: Target<'_>,
        span: Span,
    ) -> Result<Address<'a>, Reported> {
        let is_virtual = is_virtual || self.like == Some(Like::Nginx);
        // Apache reads `&amp;` in a path as HTML does.
        let decoded = self.call(
            ssi::DECODE_ENTITIES,
            vec![Expr::constant(self.session.keep(written))],
        );
        let word = self.parse_word(
            decoded
                .as_text()
                .filter(|_| !self.is_nginx)
                .unwrap_or(written),
            span,
        )?;
        self.has_read_own_place = false;
        let marked = self.word_as_path(&word);
        let mut parts = self.flatten(marked, span)?;
        let query = split_query(&mut parts);
        if query.is_some() && !is_virtual {
            return Err(self.session.fault(
                Code::BadPath,
                span,
                "a `file` cannot have a query",
                "use `virtual`",
            ));
        }
        for part in parts.iter_mut().filter(|_| is_virtual) {
            if let Some(text) = part.as_text() {
                *part = Expr::constant(
                    self.session
                        .keep(percent_encoding::percent_decode(text).collect::<Vec<_>>()),
                );
            }
        }
        if let Some(start @ [b'/', ..]) =
            parts.first().and_then(Expr::as_text).filter(|_| is_virtual)
        {
            let root = self.virtual_root();
            if !start.starts_with(root) {
                let (message, cure) = (
                    "this path lies outside the site's base",
                    "copy the file into the site",
                );
                return Err(self.session.fault(Code::BadPath, span, message, cure));
            }
            parts[0] = Expr::constant(&start[root.len() - 1..]);
        }
        let folder = self.session.source(span).folder();
        if parts
            .iter()
            .any(|part| part.as_text().is_none() && marked_value(part).is_none())
        {
            let shape = shape_of(&parts);
            let shape = if shape.starts_with(b"/") {
                shape
            } else {
                [folder, &shape].concat()
            };
            let computed = Expr::Call(
                ssi::LINKED_PATH,
                vec![Expr::constant(folder), Expr::concat(parts)],
            );
            return Ok(Address {
                file: Named::Computed(computed, shape),
                query,
            });
        }
        let shape = shape_of(&parts);
        self.check_shape(&shape, is_virtual, span)?;
        let slashes = shape.iter().take_while(|&&byte| byte == b'/').count();
        let folder = if slashes == 0 { folder } else { b"" };
        let Some(normal) = self.session.normalize(&[folder, &shape].concat()) else {
            return Err(self.session.fault(
                Code::BadPath,
                span,
                "this path leaves the web root",
                "name a file below it, or give another --root",
            ));
        };
        if parts.iter().all(|part| part.as_text().is_some()) {
            // A shared header may cut such a path from every page's address, in a branch that only some pages take.
            let file = if self.has_read_own_place && self.session.file_info(normal).is_err() {
                Named::Computed(Expr::constant(normal), normal.into())
            } else {
                Named::Fixed(normal)
            };
            return Ok(Address { file, query });
        }
        let first = parts
            .first()
            .and_then(Expr::as_text)
            .map(|text| &text[slashes..]);
        parts.splice(
            ..usize::from(first.is_some()),
            [Expr::constant(
                self.session
                    .keep([folder, first.unwrap_or_default()].concat()),
            )],
        );
        Ok(Address {
            file: Named::Chosen(parts),
            query,
        })
    }

    /// The parts of a marked path, with neighbouring texts joined.
    fn flatten(&mut self, marked: Expr<'a>, span: Span) -> Result<Vec<Expr<'a>>, Reported> {
        let (mut parts, mut pending) = (Vec::<Expr>::new(), vec![marked]);
        while let Some(part) = pending.pop() {
            match (part, parts.last().and_then(Expr::as_text)) {
                (Expr::Call(basic::CONCAT, inner), _) => pending.extend(inner.into_iter().rev()),
                (Expr::Const(value), _) if !value.is_true() => {}
                (Expr::Const(value), Some(last)) => {
                    let joined = [last, value.as_bytes().unwrap_or_default()].concat();
                    self.session.grow(1, joined.len(), span)?;
                    parts.pop();
                    parts.push(Expr::constant(self.session.keep(joined)));
                }
                (part, _) => parts.push(part),
            }
        }
        Ok(parts)
    }

    fn check_shape(&mut self, shape: &[u8], is_virtual: bool, span: Span) -> Result<(), Reported> {
        let is_url = memchr::memmem::find(shape, b"://").is_some();
        let has_dots = shape
            .split(|&byte| byte == b'/')
            .any(|segment| segment == b"..");
        let climbs = shape.starts_with(b"/")
            || match self.like {
                Some(Like::Apache) => self.session.normalize(shape).is_none(),
                _ => has_dots,
            };
        let (message, cure) = match shape {
            [] => ("this path is empty", "name a file"),
            _ if is_url => (
                "only a file of this site can be named, not a full URL",
                "fetch it at deploy time, and name the copy",
            ),
            _ if shape
                .iter()
                .any(|&byte| byte == b'?' || byte.is_ascii_control()) =>
            {
                (
                    "this path holds a `?` or a control character",
                    "rename the file",
                )
            }
            _ if has_dots && self.like == Some(Like::Nginx) => (
                "nginx takes no `..` in a path",
                "write the path from the root",
            ),
            _ if climbs && !is_virtual => (
                "a `file` must lie at or below the folder of this template",
                "use `virtual`",
            ),
            _ => return Ok(()),
        };
        Err(self.session.fault(Code::BadPath, span, message, cure))
    }

    pub(super) fn layer(&mut self, query: &[Expr<'a>]) -> Layer<'a> {
        let unmarked = |part: &Expr<'a>| match marked_value(part) {
            Some((value, true)) => value.clone(),
            Some((value, false)) => value.clone().encoded(Encoder::Query),
            None => self.call(ssi::UNMARK_QUERY, vec![part.clone()]),
        };
        let text = self.call(basic::CONCAT, query.iter().map(unmarked).collect());
        Layer {
            pairs: self.known_pairs(query),
            ..Layer::opaque(text.clone(), text)
        }
    }

    fn known_pairs(&self, query: &[Expr<'a>]) -> Option<Vec<(Vec<u8>, Expr<'a>)>> {
        let decoded = |text: &[u8]| {
            let mut out = Vec::new();
            decode_form(text, &mut out);
            out
        };
        let mut pairs: Vec<(Vec<u8>, Vec<Expr>)> = Vec::new();
        let mut is_in_value = false;
        for part in query {
            let Some(text) = part.as_text() else {
                let (value, _) = marked_value(part).filter(|(value, is_text)| {
                    is_in_value && !is_text && Part::all_of(value).is_some()
                })?;
                pairs.last_mut()?.1.push(value.clone());
                continue;
            };
            for (index, piece) in text.split(|&byte| byte == b'&').enumerate() {
                let mut value = piece;
                if index > 0 || !is_in_value {
                    let (name, rest) = split_once(piece, b'=').unwrap_or((piece, b""));
                    (is_in_value, value) = (name.len() < piece.len(), rest);
                    pairs.push((decoded(name), Vec::new()));
                }
                pairs
                    .last_mut()?
                    .1
                    .push(Expr::constant(self.session.keep(decoded(value))));
            }
        }
        Some(
            pairs
                .into_iter()
                .map(|(name, parts)| (name, Expr::concat(parts)))
                .collect(),
        )
    }
}

/// The path with `*` for each value.
pub fn shape_of(parts: &[Expr<'_>]) -> Vec<u8> {
    parts
        .iter()
        .flat_map(|part| part.as_text().unwrap_or(b"*"))
        .copied()
        .collect()
}

/// Cuts `parts` at the author's first `?`, and gives what follows it.
fn split_query<'a>(parts: &mut Vec<Expr<'a>>) -> Option<Vec<Expr<'a>>> {
    let (index, (file, query)) = parts
        .iter()
        .enumerate()
        .find_map(|(index, part)| Some((index, split_once(part.as_text()?, b'?')?)))?;
    let rest = parts.split_off(index + 1);
    parts[index] = Expr::constant(file);
    Some([Expr::constant(query)].into_iter().chain(rest).collect())
}
