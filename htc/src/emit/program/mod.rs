//! From the IR to the body and the tables of a program object.

mod exprs;
mod shortcut;
mod stmts;

use std::collections::HashMap;

use htld_core::data::{ImageWriter, Slot};
use htld_core::functions::Func;
use htld_core::object::{Code, Field, Line, Op, Operand, Routine, Tables, Word};
use htld_core::value::Value;

use crate::ir::{Block, Local, Node, Program, assigned_locals};
use crate::session::Session;
use crate::source::Span;

/// The body with the tables after it, and the length of the body alone.
pub fn assemble<'a>(
    session: &Session<'a>,
    program: &Program<'a>,
) -> htld_core::Result<(Vec<u8>, usize)> {
    let mut assembler = Assembler::new(session, program);
    assembler.routine(&[], &program.main, true);
    program
        .routines
        .iter()
        .for_each(|routine| assembler.routine(&routine.params, &routine.body, false));
    assembler.finish()
}

struct Assembler<'s, 'a> {
    session: &'s Session<'a>,
    program: &'s Program<'a>,
    body: Vec<u8>,
    /// The text from here on belongs to no operation yet. The next one takes it, which merges neighbouring texts.
    pending_text: usize,
    ops: Vec<Op>,
    operands: Vec<Word>,
    fields: Vec<Field>,
    field_indexes: HashMap<(usize, &'a [u8], Func), usize>,
    routines: Vec<Routine>,
    lines: Vec<Line>,
    strings: Vec<u8>,
    string_places: HashMap<&'a [u8], usize>,
    image: ImageWriter,
    constants: Vec<Slot>,
    constant_indexes: HashMap<Slot, usize>,
    failure: Option<htld_core::Error>,
    /// The registers of the page's locals. They come first, and are fixed before any routine is assembled.
    shared: HashMap<Local, usize>,
    /// The registers of the routine that is being assembled.
    own: HashMap<Local, usize>,
    /// Temporaries are taken from here upwards, and given back at the end of their statement.
    next_register: usize,
    register_count: usize,
    span: Span,
}

impl<'s, 'a> Assembler<'s, 'a> {
    fn new(session: &'s Session<'a>, program: &'s Program<'a>) -> Self {
        let mut locals = assigned_locals(Node::Block(&program.main));
        for routine in &program.routines {
            locals.extend(
                assigned_locals(Node::Block(&routine.body))
                    .iter()
                    .filter(|local| program.is_global[local.index()]),
            );
        }
        locals.sort_unstable();
        locals.dedup();
        Assembler {
            session,
            program,
            body: Vec::new(),
            pending_text: 0,
            ops: Vec::new(),
            operands: Vec::new(),
            fields: Vec::new(),
            field_indexes: HashMap::new(),
            routines: Vec::new(),
            lines: Vec::new(),
            strings: Vec::new(),
            string_places: HashMap::new(),
            image: ImageWriter::default(),
            constants: Vec::new(),
            constant_indexes: HashMap::new(),
            failure: None,
            own: HashMap::new(),
            next_register: locals.len(),
            register_count: locals.len(),
            shared: locals.into_iter().zip(0..).collect(),
            span: Span::default(),
        }
    }

    fn routine(&mut self, params: &[Local], body: &Block<'a>, is_page: bool) {
        let (entry, first) = (self.ops.len(), self.register_count);
        self.own = params.iter().copied().zip(first..).collect();
        self.next_register = first + params.len();
        for local in if is_page {
            Vec::new()
        } else {
            assigned_locals(Node::Block(body))
        } {
            if !self.program.is_global[local.index()] && !self.own.contains_key(&local) {
                let register = self.temporary();
                self.own.insert(local, register);
            }
        }
        self.register_count = self.register_count.max(self.next_register);
        self.block(body);
        self.op(Code::Return, [0; 3]);
        self.routines.push(Routine {
            entry: entry.into(),
            first_register: first.into(),
            register_count: if is_page {
                0
            } else {
                self.register_count - first
            }
            .into(),
            parameter_count: params.len().into(),
        });
    }

    fn finish(mut self) -> htld_core::Result<(Vec<u8>, usize)> {
        self.failure.map_or(Ok(()), Err)?;
        let array = self.image.array(&self.constants)?;
        let tables = Tables {
            register_count: self.register_count,
            ops: &self.ops,
            operands: &self.operands,
            fields: &self.fields,
            routines: &self.routines,
            lines: &self.lines,
            strings: &self.strings,
            constants: &self.image.finish(array)?,
        };
        let text_length = self.body.len();
        tables.write(&mut self.body);
        Ok((self.body, text_length))
    }

    /// Adds an operation, and gives its index.
    fn op(&mut self, code: Code, [a, b, c]: [usize; 3]) -> usize {
        self.note_line();
        let text = std::mem::replace(&mut self.pending_text, self.body.len())..self.body.len();
        let (text_at, text_length) = (text.start.into(), text.len().into());
        self.ops.push(Op {
            code: code as u8,
            text_at,
            text_length,
            a: a.into(),
            b: b.into(),
            c: c.into(),
            ..Op::default()
        });
        self.ops.len() - 1
    }

    fn op_with(&mut self, code: Code, mode: u8, func: Func, fields: [usize; 3]) {
        let index = self.op(code, fields);
        self.ops[index] = Op {
            mode,
            func: func.0.to_le_bytes(),
            ..self.ops[index]
        };
    }

    fn note_line(&mut self) {
        let source = self.session.source(self.span);
        let line = source.line_of(self.session.rt.arena(), self.span.start).0;
        let file = self.string(source.path);
        if self
            .lines
            .last()
            .is_none_or(|last| (last.line.get(), last.file[0].get()) != (line, file[0].get()))
        {
            self.lines.push(Line {
                op: self.ops.len().into(),
                file,
                line: line.into(),
            });
        }
    }

    /// The index of the next operation, as the target of a jump: text that is pending goes out before it.
    fn label(&mut self) -> usize {
        if self.pending_text < self.body.len() {
            self.op(Code::Text, [0; 3]);
        }
        self.ops.len()
    }

    /// Makes the operations at `jumps` go to the next one.
    fn land(&mut self, jumps: &[usize]) {
        for &jump in jumps {
            self.ops[jump].c = self.label().into();
        }
    }

    fn temporary(&mut self) -> usize {
        self.next_register += 1;
        self.register_count = self.register_count.max(self.next_register);
        self.next_register - 1
    }

    /// The register of a local, unless nothing ever assigns it.
    fn register(&self, local: Local) -> Option<usize> {
        self.own.get(&local).or(self.shared.get(&local)).copied()
    }

    fn target(&self, local: Local) -> usize {
        self.register(local)
            .expect("each assigned local was given a register")
    }

    fn string(&mut self, text: &'a [u8]) -> [Word; 2] {
        let at = *self.string_places.entry(text).or_insert_with(|| {
            self.strings.extend_from_slice(text);
            self.strings.len() - text.len()
        });
        [at.into(), text.len().into()]
    }

    fn constant(&mut self, value: Value<'_>) -> Operand {
        match self.image.value(value) {
            Ok(slot) => {
                Operand::Constant(*self.constant_indexes.entry(slot).or_insert_with(|| {
                    self.constants.push(slot);
                    self.constants.len() - 1
                }))
            }
            Err(error) => {
                self.failure.get_or_insert(error);
                Operand::Constant(0)
            }
        }
    }
}
