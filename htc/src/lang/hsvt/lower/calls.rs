//! The functions that choose, repeat and reach outside the page.

use htld_core::data::deferred::VIEW_KEY;
use htld_core::encode::Encoder;
use htld_core::functions::{Func, basic, hsvt, local};
use htld_core::object::Input;

use super::{Escaping, Lowered, Lowerer, Scope};
use crate::ir::{Arm, Block, Expr, Hole, Include, Kind, Local, Trust};
use crate::lang::hsvt::tree::{ANONYMOUS, Call, Condition, Function};
use crate::locales;
use crate::source::Span;

/// A call, and where it stands.
#[derive(Clone, Copy)]
pub struct Site<'s, 'a> {
    pub call: &'a Call<'a>,
    pub span: Span,
    pub scope: Scope<'s, 'a>,
}

impl<'a> Lowerer<'_, 'a> {
    pub(super) fn call(
        &mut self,
        call: &'a Call<'a>,
        span: Span,
        scope: Scope<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered {
        let site = Site { call, span, scope };
        match call.function {
            Function::If(condition) => self.conditional(site, condition, true, out),
            Function::Unless(condition) => self.conditional(site, condition, false, out),
            Function::IfHasBlock(name) => {
                let has_block = scope.frame.is_some_and(|frame| frame.has(name));
                self.list(
                    call.block(if has_block { ANONYMOUS } else { "else" }),
                    scope,
                    out,
                )
            }
            Function::Switch => self.switch(site, out),
            Function::Each => self.each(site, out),
            Function::Within => self.within(site, out),
            Function::Do => self.do_block(site, out),
            Function::Template(name) => self.template(site, name, out),
            Function::Yield(name) => self.yield_block(site, name, out),
            Function::IfContent => self.if_content(site, out),
            Function::MarkContent => self.mark_content(site, out),
            Function::Concat => self.run(call.args, scope, out),
            Function::LocalDate => self.in_language(site, local::LOCAL_DATE, out),
            Function::LocalNumber => self.in_language(site, local::LOCAL_NUMBER, out),
            Function::Render => self.render(site, out),
            Function::UnsafeHtml => self.vouched(site, Encoder::Raw, out),
            Function::UnsafeAttributeValue => self.vouched(site, Encoder::Html, out),
            Function::Message(category) => self.message(category, site, out),
            Function::Host(name) => self.host_call(site, name, out),
        }
    }

    fn arguments(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered<Vec<Expr<'a>>> {
        site.call
            .args
            .iter()
            .map(|item| self.argument(item, site.scope, out))
            .collect()
    }

    fn only_argument(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered<Expr<'a>> {
        Ok(self.arguments(site, out)?.pop().unwrap_or(Expr::NULL))
    }

    fn in_language(&mut self, site: Site<'_, 'a>, func: Func, out: &mut Block<'a>) -> Lowered {
        let mut given = self.arguments(site, out)?.into_iter();
        let args = [(); 2].map(|()| given.next().unwrap_or(Expr::NULL));
        let text = locales::call(self.session, func, args, site.span);
        out.push(site.scope.hole(text).at(site.span));
        Ok(())
    }

    fn conditional(
        &mut self,
        site: Site<'_, 'a>,
        condition: Condition,
        wanted: bool,
        out: &mut Block<'a>,
    ) -> Lowered {
        let test = match condition {
            Condition::One => self.only_argument(site, out)?,
            Condition::All => Expr::Call(hsvt::ALL, self.arguments(site, out)?),
            Condition::Any => Expr::Call(hsvt::ANY, self.arguments(site, out)?),
        };
        let body = self.block(site.call.block(ANONYMOUS), site.scope)?;
        let otherwise = self.block(site.call.block("else"), site.scope)?;
        out.push(Kind::branch(
            site.span,
            if wanted { test } else { test.call(basic::NOT) },
            body,
            otherwise,
        ));
        Ok(())
    }

    fn switch(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        let Site { call, span, scope } = site;
        let subject = self.text_value(&call.args[0], scope, out)?;
        let subject = self.store(subject, span, out);
        let mut otherwise = self.block(call.block(ANONYMOUS), scope)?;
        match self.named_arms(site, subject)? {
            arms if arms.is_empty() => out.append(&mut otherwise),
            arms => out.push(Kind::If { arms, otherwise }.at(span)),
        }
        Ok(())
    }

    /// An arm for each named block, which is taken if `subject` is its name.
    pub(super) fn named_arms(
        &mut self,
        site: Site<'_, 'a>,
        subject: Local,
    ) -> Lowered<Vec<Arm<'a>>> {
        let mut arms = Vec::new();
        for block in site
            .call
            .blocks
            .iter()
            .filter(|block| block.name != ANONYMOUS)
        {
            let test = Expr::Call(
                basic::SAME_TEXT,
                vec![subject.into(), Expr::constant(block.name)],
            );
            arms.push(Arm {
                span: site.span,
                test,
                body: self.block(block.items, site.scope)?,
            });
        }
        Ok(arms)
    }

    fn each(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        let (sequence, item) = (self.only_argument(site, out)?, self.session.local());
        let body = self.block(site.call.block(ANONYMOUS), site.scope.moved_to(item))?;
        out.push(
            Kind::For {
                item,
                sequence,
                body,
            }
            .at(site.span),
        );
        Ok(())
    }

    fn within(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        let view = self.only_argument(site, out)?;
        let view = self.store(view, site.span, out);
        let body = self.block(site.call.block(ANONYMOUS), site.scope.moved_to(view))?;
        out.push(Kind::branch(
            site.span,
            Expr::from(view).call(basic::IS_NULL),
            Block::new(),
            body,
        ));
        Ok(())
    }

    fn vouched(&mut self, site: Site<'_, 'a>, encoder: Encoder, out: &mut Block<'a>) -> Lowered {
        let value = self.only_argument(site, out)?;
        out.push(
            Hole {
                encoder,
                ..Hole::raw(value, Trust::Vouched)
            }
            .at(site.span),
        );
        Ok(())
    }

    /// Links a deferred render. Any other value that has not failed by then is HTML or missing, and is written.
    fn render(&mut self, site: Site<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        let Site { span, scope, .. } = site;
        let value = self.only_argument(site, out)?;
        let value = Expr::from(self.store(value, span, out));
        let path = self.store(value.clone().call(hsvt::DEFERRED_PATH), span, out);
        let view = Some(value.clone().field(VIEW_KEY.as_bytes(), basic::NOTHING));
        let include = Include {
            view,
            must_be_object: true,
            ..Include::new(path.into())
        };
        out.push(Kind::branch(
            span,
            path.into(),
            vec![include.at(span)],
            vec![scope.hole(value).at(span)],
        ));
        Ok(())
    }

    fn host_call(&mut self, site: Site<'_, 'a>, name: &'a str, out: &mut Block<'a>) -> Lowered {
        let Site { call, span, scope } = site;
        let args = Expr::Call(basic::TUPLE, self.arguments(site, out)?);
        // The host is promised HTML, wherever the call stands.
        let in_blocks = if scope.escaping == Escaping::Text {
            scope
        } else {
            scope.with(Escaping::Attribute)
        };
        let closures = self.closures(call, in_blocks)?;
        let blocks = Expr::mapping(
            call.blocks
                .iter()
                .map(|block| block.name.as_bytes())
                .zip(closures),
        );
        let reply = Expr::Input(
            Input::Extern,
            vec![Expr::constant(name), args, Expr::NULL, blocks],
        );
        let reply = self.store(reply, span, out);
        out.push(scope.hole(reply.into()).at(span));
        Ok(())
    }
}
