//! Output: known values become text, by the steps that the linker would take, and guards are applied to known URLs.

use htld_core::encode::Encoder;
use htld_core::error::too_costly;
use htld_core::functions::basic;
use htld_core::guard::{self, Check, Verdict};
use htld_core::limits;
use htld_core::report::Fault;
use htld_core::value::Value;

use super::stage::{Binding, Known, NodeId, Partial, Stage, Step};
use crate::ir::{Block, Expr, Hole, Kind, Local, Stmt};
use crate::passes::guards;

impl<'a: 'r, 'r> Stage<'_, '_, 'a, 'r> {
    pub fn write_text(&mut self, text: &'r [u8], out: &mut Block<'r>) -> Step {
        self.text_bytes += text.len();
        if self.text_bytes > limits::OUTPUT_BYTES {
            let most = limits::OUTPUT_BYTES >> 20;
            return Err(too_costly(format!("the page is longer than {most} MiB")));
        }
        if !text.is_empty() {
            out.push(Kind::Text(text).at(self.span));
        }
        Ok(())
    }

    pub fn write(&mut self, node: NodeId, hole: &Hole<'a>, out: &mut Block<'r>) -> Step {
        match self.value(&hole.value, out)? {
            Some(value) => self.write_value(node, hole, value, out),
            None => Ok(()),
        }
    }

    /// Writes `value` in the way that `hole` prescribes.
    pub fn write_value(
        &mut self,
        node: NodeId,
        hole: &Hole<'_>,
        value: Partial<'r>,
        out: &mut Block<'r>,
    ) -> Step {
        match value {
            Partial::Known(known) if !self.waits_at(node) => {
                self.write_known(node, hole, known, out)
            }
            Partial::Waiting(Expr::Call(basic::CONCAT, parts)) if hole.can_write_apart(&parts) => {
                let hole = Hole {
                    format: basic::TEXT,
                    lets_html_pass: false,
                    ..hole.with_value(Expr::NULL)
                };
                for part in parts {
                    let part = match part.known() {
                        Some(value) => self.known(value, node),
                        None => Partial::Waiting(part),
                    };
                    self.write_value(node, &hole, part, out)?;
                }
                Ok(())
            }
            value => {
                let value = self.residue(value);
                self.leave(Kind::Write(hole.with_value(value)), self.span, out);
                Ok(())
            }
        }
    }

    fn write_known(
        &mut self,
        node: NodeId,
        hole: &Hole<'_>,
        known: Known<'r>,
        out: &mut Block<'r>,
    ) -> Step {
        let (value, encoder) = match known.value {
            number @ Value::Int(_) if hole.encoder != Encoder::Base64 => (number, Encoder::Raw),
            text @ (Value::Str(_) | Value::Html(_)) => (text, hole.encoder),
            _ => {
                let text = self.call_known(node, hole.format, &[known])?;
                let Some(Partial::Known(text)) = self.unless_ended(text, out) else {
                    return Ok(());
                };
                (text.value, hole.encoder)
            }
        };
        let text = basic::text_of(&self.rt, value)?;
        if text.is_empty() {
            self.note_nothing_written(known.source);
        }
        if encoder == Encoder::Raw || hole.lets_html_pass && matches!(value, Value::Html(_)) {
            return self.write_text(text, out);
        }
        // The limit on output bounds this copy, as it bounds what the linker encodes.
        if text.len().saturating_mul(6) > limits::OUTPUT_BYTES {
            self.rt.afford(encoder.length_bound(text))?;
        }
        let encoded = encoder.to_vec(text);
        match encoded == text {
            true => self.write_text(text, out),
            false => self.write_text(self.rt.arena().alloc_slice_copy(&encoded), out),
        }
    }

    /// The place of a guard is known as null while the guard is closed, and as true while it is open.
    fn is_open(&self, place: Local) -> Option<bool> {
        self.bindings
            .get(place)
            .known
            .map(|known| known.value.is_true())
    }

    fn set_place(&mut self, place: Local, value: Value<'r>) {
        let known = Some(Known {
            value,
            ..Known::default()
        });
        self.bind(
            place,
            Binding {
                known,
                is_stale: false,
            },
        );
    }

    pub fn open_guard(&mut self, place: Local, behind: usize, out: &mut Block<'r>) {
        let place = self.renamed(place);
        match self.is_open(place) {
            Some(true) => {}
            Some(false) => {
                out.push(Kind::OpenGuard { place, behind }.at(self.span));
                self.set_place(place, true.into());
            }
            None => self.leave(Kind::OpenGuard { place, behind }, self.span, out),
        }
    }

    pub fn close_guard(
        &mut self,
        place: Local,
        check: Check,
        is_unquoted: bool,
        out: &mut Block<'r>,
    ) -> Step {
        let place = self.renamed(place);
        let is_open = self.is_open(place);
        self.set_place(place, Value::Null);
        let is_done = match is_open {
            Some(true) => self.apply_guard(place, check, is_unquoted, out)?,
            Some(false) => true,
            None => false,
        };
        if !is_done {
            self.leave(
                Kind::CloseGuard {
                    place,
                    check,
                    is_unquoted,
                },
                self.span,
                out,
            );
        }
        Ok(())
    }

    /// Does the work of a guard that was opened in `out`, if that can be done now. No statement changes its index.
    fn apply_guard(
        &mut self,
        place: Local,
        check: Check,
        is_unquoted: bool,
        out: &mut Block<'r>,
    ) -> Step<bool> {
        let Some(guarded) = Guarded::find(out, place) else {
            let opening = guards::idle_opening(out, place, check, is_unquoted);
            return Ok(opening.map(|at| out[at].kind = Kind::Text(b"")).is_some());
        };
        let replacement = match check.judge(&guarded.text, self.page.schemes.as_bytes()) {
            _ if guarded.text.is_empty() && is_unquoted => Some(b"\"\"".to_vec()),
            Verdict::Pass => None,
            _ if guarded.overlaps_another || self.defers_mistakes() => return Ok(false),
            Verdict::Mend(mended) => Some(mended),
            Verdict::Refuse => {
                self.note_refusal(Fault::RefusedUrl {
                    url: &guarded.text,
                    check,
                });
                Some(guard::REFUSED.into())
            }
        };
        out[guarded.opening].kind = Kind::Text(b"");
        if let Some(replacement) = replacement {
            self.text_bytes -= guarded.text.len();
            take_back(out, guarded.text.len());
            self.write_text(self.rt.keep(&replacement)?, out)?;
        }
        Ok(true)
    }
}

/// All that an open guard covers, where that is known text.
struct Guarded {
    /// The index of the statement that opens the guard.
    opening: usize,
    text: Vec<u8>,
    /// Whether another guard opens inside, whose place a change of the text would move.
    overlaps_another: bool,
}

impl Guarded {
    fn find(out: &[Stmt<'_>], wanted: Local) -> Option<Guarded> {
        let (mut pieces, mut opening, mut overlaps_another) = (Vec::new(), None, false);
        // Once the opening is found, this counts the bytes before it that still belong to the guard.
        let mut missing = usize::MAX;
        for (at, stmt) in out.iter().enumerate().rev() {
            match stmt.kind {
                Kind::OpenGuard { place, behind } if place == wanted && opening.is_none() => {
                    (opening, missing) = (Some(at), behind);
                }
                Kind::OpenGuard { .. } => overlaps_another = true,
                Kind::Text(text) => {
                    let piece = &text[text.len().saturating_sub(missing)..];
                    pieces.push(piece);
                    missing -= piece.len();
                }
                _ if stmt.is_settled() => {}
                _ => return None,
            }
            if missing == 0 {
                pieces.reverse();
                return Some(Guarded {
                    opening: opening?,
                    text: pieces.concat(),
                    overlaps_another,
                });
            }
        }
        None
    }
}

/// Cuts the last `count` bytes from the texts at the end of `out`.
fn take_back(out: &mut [Stmt<'_>], mut count: usize) {
    for stmt in out.iter_mut().rev() {
        if count == 0 {
            break;
        }
        if let Kind::Text(text) = &mut stmt.kind {
            let cut = count.min(text.len());
            (*text, count) = (&text[..text.len() - cut], count - cut);
        }
    }
}
