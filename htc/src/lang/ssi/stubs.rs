//! nginx's `block`: what goes out in place of an include that is missing or empty.

use std::rc::Rc;

use htld_core::functions::basic;
use htld_core::limits;

use super::Lowering;
use super::parse::Item;
use super::slots::{BLOCK_PREFIX, Changes};
use crate::codes::Code;
use crate::ir::{Arm, Block, Expr, Kind};
use crate::session::Reported;
use crate::source::Span;

impl<'a> Lowering<'_, 'a> {
    pub(super) fn define_block(
        &mut self,
        name: &[u8],
        body: &Rc<[Item<'a>]>,
        span: Span,
        out: &mut Block<'a>,
    ) {
        let definitions = self.blocks.entry(name.into()).or_default();
        let index = definitions
            .iter()
            .position(|known| Rc::ptr_eq(known, body))
            .unwrap_or_else(|| {
                definitions.push(body.clone());
                definitions.len() - 1
            });
        self.set_value(
            &[BLOCK_PREFIX, name].concat(),
            Expr::constant(self.session.keep(index.to_string())),
            span,
            out,
        );
    }

    /// `body`, and then the block `name` if that wrote nothing.
    pub(super) fn with_stub(
        &mut self,
        body: Block<'a>,
        name: &[u8],
        span: Span,
    ) -> Result<Block<'a>, Reported> {
        let Some(definitions) = self.blocks.get(name).cloned() else {
            let message = format!("there is no block `{}`", String::from_utf8_lossy(name));
            return Err(self.session.fault(
                Code::SsiDirective,
                span,
                message,
                "define it above, with <!--# block name=\"…\" -->",
            ));
        };
        if self.stubs == limits::INCLUDE_DEPTH {
            let message = format!("stubs are nested more than {} deep", self.stubs);
            return Err(self.session.fatal(
                Code::Limit,
                span,
                message,
                "a block must not be its own stub",
            ));
        }
        let (current, mut arms, mut ends) = (
            self.set_variable(&[BLOCK_PREFIX, name].concat()),
            Vec::new(),
            vec![Changes::new()],
        );
        self.stubs += 1;
        for (index, items) in definitions.iter().enumerate() {
            let test = self.call(
                basic::SAME_TEXT,
                vec![current.clone(), Expr::constant(index as i64)],
            );
            if super::decided(&test) != Some(false) {
                let mut body = Block::new();
                ends.push(self.open_branch(|this| this.items(items, &mut body))?);
                arms.push(Arm { span, test, body });
            }
        }
        self.stubs -= 1;
        self.variables.join(&ends);
        let (wrote, stub) = (
            self.session.local(),
            Kind::If {
                arms,
                otherwise: Block::new(),
            }
            .at(span),
        );
        let if_empty = Kind::branch(
            span,
            Expr::from(wrote).call(basic::NOT),
            vec![stub],
            Block::new(),
        );
        Ok(vec![Kind::Measure { body, wrote }.at(span), if_empty])
    }
}
