//! Blocks, their bodies, and the clauses of control blocks.

use super::{Line, Parsed, Parser};
use crate::lang::hypertag::syntax::{Block, BlockKind, Control, ControlKind, Expr, Scope};

const MARKERS: [char; 3] = ['|', '/', '!'];

impl<'a> Parser<'_, 'a> {
    /// The blocks that have `indent`, inside one that has `outer`.
    pub(super) fn siblings(
        &mut self,
        outer: &str,
        indent: &'a str,
        is_top: bool,
    ) -> Vec<Block<'a>> {
        let mut blocks = Vec::new();
        while let Some(line) = self
            .upcoming()
            .filter(|line| is_top || !outer.starts_with(line.indent))
        {
            self.enter(line);
            let block = match line.indent == indent {
                true => self.nested(|this| this.block(line, &indent[outer.len()..])),
                false => Err(self.misaligned(line, indent)),
            };
            match block {
                Ok(block) => blocks.push(block),
                Err(fault) => {
                    self.report(fault);
                    self.skip_block(line);
                }
            }
        }
        blocks
    }

    fn misaligned(&self, line: Line<'a>, indent: &str) -> super::Fault {
        let (message, cure) = match () {
            _ if line.is_inside(indent) => (
                "the block above cannot have a body",
                "line this up with that block",
            ),
            _ if indent.starts_with(line.indent) => (
                "this lines up with no block above",
                "indent it like its siblings",
            ),
            _ => (
                "the indentation mixes tabs and spaces differently from above",
                "indent with the same characters",
            ),
        };
        self.fault(self.since(line.start), message, cure)
    }

    /// Passes what is left of a block that is at fault, or all of the script once no more will be reported.
    fn skip_block(&mut self, line: Line<'a>) {
        loop {
            while self.enter_inside(line.indent).is_some() {}
            if self
                .clause(line, "else")
                .or_else(|| self.clause(line, "elif"))
                .is_none()
            {
                break;
            }
        }
        if self.session.check_patience().is_err() {
            self.next_line = self.text.len() + 1;
        }
    }

    fn block(&mut self, line: Line<'a>, indent: &'a str) -> Parsed<Block<'a>> {
        self.deepen()?;
        let is_outline = !self.take("...");
        let indent = if is_outline && self.take("<") {
            ""
        } else {
            indent
        };
        self.blanks();
        let span = self.source.span(self.at..self.line_end);
        self.session
            .grow(1, 0, span)
            .map_err(super::Fault::Reported)?;
        Ok(Block {
            span,
            margin: line.margin,
            is_outline,
            indent,
            kind: self.block_kind(line)?,
        })
    }

    fn block_kind(&mut self, line: Line<'a>) -> Parsed<BlockKind<'a>> {
        let start = self.at;
        if self.take("--") || self.take("#") {
            return Ok(self.comment(line));
        }
        if let Some(kind) = self.control(line)? {
            return Ok(BlockKind::Control(Box::new(Control {
                kind,
                assigned: Vec::new(),
            })));
        }
        let kind = match self.peek() {
            Some('|' | '/' | '!') => return self.text_block(line, false),
            Some('%') => return self.definition(line),
            Some('@') => self.insertion()?,
            Some('$') => self.assignment()?,
            _ if self.keyword("pass") => BlockKind::Nothing,
            _ if self.keyword("from") => self.import()?,
            _ if self.keyword("context") => BlockKind::Import(None, self.symbols()?),
            _ if self.keyword("else") || self.keyword("elif") => {
                let cure = "put it straight after an `if`, `for`, `while` or `try`, with the same indentation";
                return Err(self.fault(self.since(start), "this clause belongs to no block", cure));
            }
            _ if self.keyword("import") => {
                return Err(self.fault(
                    self.since(start),
                    "a whole module cannot be imported",
                    "write `from … import …`",
                ));
            }
            _ => return self.tagged(line),
        };
        self.end_of_headline().map(|()| kind)
    }

    fn comment(&mut self, line: Line<'a>) -> BlockKind<'a> {
        let start = self.at;
        while self.enter_inside(line.indent).is_some() {}
        let actions = self.session.settings_comment(
            &self.source.text[start..self.line_end],
            self.source.span(start..line.end),
        );
        if actions.is_empty() && !actions.has_fixed_header {
            BlockKind::Nothing
        } else {
            BlockKind::Actions(actions, Vec::new())
        }
    }

    fn is_at_end(&self) -> bool {
        self.ahead().is_empty() || self.ahead().starts_with('#') || self.ahead().starts_with("--")
    }

    fn end_of_headline(&mut self) -> Parsed<()> {
        let cure = "text needs `|` before it, and an expression with blanks or operators needs brackets here";
        if self.is_at_end() {
            Ok(())
        } else {
            Err(self.expected("the end of the line", cure))
        }
    }

    fn insertion(&mut self) -> Parsed<BlockKind<'a>> {
        self.take("@");
        self.expression_list().map(BlockKind::Insert)
    }

    fn tagged(&mut self, line: Line<'a>) -> Parsed<BlockKind<'a>> {
        Ok(BlockKind::Tagged(
            self.tags()?,
            Scope {
                blocks: self.body(line)?,
                ..Scope::default()
            },
        ))
    }

    /// A block that stands in the headline of another.
    fn inline(
        &mut self,
        read: impl FnOnce(&mut Self) -> Parsed<BlockKind<'a>>,
    ) -> Parsed<Block<'a>> {
        self.blanks();
        let span = self.source.span(self.at..self.line_end);
        Ok(Block {
            span,
            margin: 0,
            is_outline: false,
            indent: "",
            kind: read(self)?,
        })
    }

    /// All that follows a header: inline content, blocks, or both after a colon.
    pub(super) fn body(&mut self, line: Line<'a>) -> Parsed<Vec<Block<'a>>> {
        let (has_colon, mut blocks) = (self.symbol(":"), Vec::new());
        if self.ahead().starts_with(MARKERS) {
            let is_bare_marker = has_colon && self.ahead().len() == 1;
            let text = self.inline(|this| this.text_block(line, has_colon))?;
            blocks.extend((!is_bare_marker).then_some(text));
        } else {
            if self.ahead().starts_with('@') {
                blocks.push(self.inline(Self::insertion)?);
            }
            self.end_of_headline()?;
        }
        if let Some(first) = self.upcoming().filter(|first| first.is_inside(line.indent)) {
            blocks.extend(self.siblings(line.indent, first.indent, false));
        }
        blocks.shrink_to_fit();
        Ok(blocks)
    }

    fn control(&mut self, line: Line<'a>) -> Parsed<Option<ControlKind<'a>>> {
        Ok(Some(if self.keyword("if") {
            let mut arms = vec![(self.leading_expression()?, self.body(line)?)];
            while let Some(clause) = self.clause(line, "elif") {
                arms.push((self.leading_expression()?, self.body(clause)?));
            }
            ControlKind::If {
                arms,
                otherwise: self.otherwise(line)?,
            }
        } else if self.keyword("for") {
            let target = self.targets()?;
            if !self.keyword("in") {
                return Err(self.expected("`in`", "write `for item in sequence`"));
            }
            let (sequence, body) = (self.leading_expression()?, self.body(line)?);
            ControlKind::For {
                target,
                sequence,
                body,
                otherwise: self.otherwise(line)?,
            }
        } else if self.keyword("while") {
            let (test, body) = (self.leading_expression()?, self.body(line)?);
            ControlKind::While {
                test,
                body,
                otherwise: self.otherwise(line)?,
            }
        } else if self.keyword("try") {
            let mut clauses = vec![self.body(line)?];
            while let Some(clause) = self.clause(line, "else") {
                clauses.push(self.body(clause)?);
            }
            ControlKind::Try(clauses)
        } else if self.take("?") {
            let is_tagged = self
                .ahead()
                .starts_with(|c| super::starts_name(c) || c == '.');
            ControlKind::Try(vec![if is_tagged {
                vec![self.inline(|this| this.tagged(line))?]
            } else {
                self.body(line)?
            }])
        } else {
            return Ok(None);
        }))
    }

    /// Goes into the next line, if that carries on the block of `line` with `keyword`.
    fn clause(&mut self, line: Line<'a>, keyword: &str) -> Option<Line<'a>> {
        let clause = self
            .upcoming()
            .filter(|clause| clause.indent == line.indent)?;
        let before = self.next_line;
        self.enter(clause);
        let is_there = self.keyword(keyword);
        self.next_line = if is_there { self.next_line } else { before };
        is_there.then_some(clause)
    }

    fn otherwise(&mut self, line: Line<'a>) -> Parsed<Vec<Block<'a>>> {
        self.clause(line, "else")
            .map_or(Ok(Vec::new()), |clause| self.body(clause))
    }

    /// The expression of an `if`, `for` or `while`. After a simple one, `|` and `/` start text and are no operators.
    fn leading_expression(&mut self) -> Parsed<Expr<'a>> {
        self.blanks();
        let simple = self.attempt(|this| {
            let (is_embedding, simple) = (this.rest().starts_with('{'), this.simple_value()?);
            let ahead = this.ahead();
            let has_text =
                ahead.starts_with(MARKERS) && !ahead.starts_with("!=") && !ahead.starts_with("//");
            Ok(
                (has_text || is_embedding && (this.is_at_end() || ahead.starts_with(':')))
                    .then_some(simple),
            )
        })?;
        simple.map_or_else(|| self.expression_list(), Ok)
    }
}
