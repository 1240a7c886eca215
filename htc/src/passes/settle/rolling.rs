//! Rolling up blocks that differ only in their constants: they become one block, and a table with a row for each.
//!
//! That serves the rounds of a loop that was written out, and the variants of a page. Take a search over titles, whose
//! rounds are `if words in "kiln" { <li>Kiln</li> }` and `if words in "glaze" { <li>Glaze</li> }`. They have one *shape*,
//! so they become `for row in [{0: "kiln", 1: "<li>Kiln</li>"}, …] { if words in row.0 { row.1 } }`.

use std::collections::HashMap;
use std::hash::Hash;
use std::mem::discriminant;

use bumpalo::Bump;
use htld_core::functions::basic;
use htld_core::value::{ListKind, Runtime, Value};
use xxhash_rust::xxh3::Xxh3Default;

use super::constants;
use super::routines::Registers;
use crate::ir::{Block, Expr, Hole, Kind, Local, Node, NodeMut, Stmt, Trust, visit};
use crate::source::Span;

/// With fewer rounds than this for each shape, the linker is quicker without a loop, and the object hardly larger.
const ROUNDS_A_SHAPE: usize = 16;

/// What may differ between blocks of one shape.
#[derive(Clone, Copy)]
pub enum Constant<'r> {
    Text(&'r [u8]),
    Value(Value<'r>),
}

/// A hash of the shape of `block`, and its constants in their order.
pub fn describe<'r>(block: &Block<'r>) -> (u128, Vec<Constant<'r>>) {
    let (mut hash, mut constants) = (Xxh3Default::new(), Vec::new());
    visit(Node::Block(block), &mut |node| {
        let mut part_count = 0_usize;
        node.parts(&mut |_| part_count += 1);
        part_count.hash(&mut hash);
        match node {
            Node::Block(_) => {}
            Node::Stmt(Stmt {
                kind: Kind::Text(text),
                ..
            }) => {
                b't'.hash(&mut hash);
                constants.push(Constant::Text(text));
            }
            Node::Expr(Expr::Const(value) | Expr::Data(value)) => {
                b'v'.hash(&mut hash);
                constants.push(Constant::Value(*value));
            }
            Node::Stmt(stmt) => describe_stmt(stmt, &mut hash),
            Node::Expr(expr) => describe_expr(expr, &mut hash),
        }
    });
    (hash.digest128(), constants)
}

/// Hashes all of `stmt` that goes into an object, but for its parts.
fn describe_stmt(stmt: &Stmt<'_>, hash: &mut Xxh3Default) {
    (b's', discriminant(&stmt.kind), stmt.span, stmt.target()).hash(hash);
    match &stmt.kind {
        Kind::Write(hole) => (hole.encoder as u8, hole.format, hole.lets_html_pass).hash(hash),
        Kind::Rewrite { func, .. } => func.hash(hash),
        Kind::Include(include) => (
            include.is_optional,
            include.must_be_object,
            include.view.is_some(),
        )
            .hash(hash),
        Kind::OpenGuard { behind, .. } => behind.hash(hash),
        Kind::CloseGuard {
            check, is_unquoted, ..
        } => (*check as u8, is_unquoted).hash(hash),
        Kind::Text(_)
        | Kind::Assign(..)
        | Kind::If { .. }
        | Kind::For { .. }
        | Kind::While { .. }
        | Kind::Rounds(_)
        | Kind::Capture { .. }
        | Kind::Retract { .. }
        | Kind::Measure { .. }
        | Kind::Try { .. }
        | Kind::Invoke { .. } => {}
    }
}

fn describe_expr(expr: &Expr<'_>, hash: &mut Xxh3Default) {
    (b'e', discriminant(expr)).hash(hash);
    match expr {
        Expr::Local(local) => local.hash(hash),
        Expr::Field { key, fallback, .. } => (key, fallback).hash(hash),
        Expr::Call(func, _) => func.hash(hash),
        Expr::Input(input, _) => (*input as u8).hash(hash),
        Expr::Closure(routine, _) => routine.hash(hash),
        Expr::Const(_) | Expr::Data(_) | Expr::Choose(_) | Expr::Coalesce(_) | Expr::After(..) => {}
    }
}

/// The constants of many blocks, each as a `Cell`.
pub struct Table<Cell> {
    shape_numbers: HashMap<u128, usize>,
    shapes: Vec<Shape>,
    /// The number of each row's shape, and its cells.
    rows: Vec<(usize, Vec<Cell>)>,
}

struct Shape {
    first_row: usize,
    /// For each constant, whether the rows differ in it. Any other stays in the code.
    varies: Vec<bool>,
}

impl<Cell: Copy> Table<Cell> {
    pub fn new() -> Table<Cell> {
        Table {
            shape_numbers: HashMap::new(),
            shapes: Vec::new(),
            rows: Vec::new(),
        }
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The number that `shape` has or will get. Shapes are counted in the order of their first rows.
    pub fn number_of(&self, shape: u128) -> usize {
        self.shape_numbers
            .get(&shape)
            .copied()
            .unwrap_or(self.shapes.len())
    }

    /// Adds a row, and tells whether it is the first of its shape.
    pub fn add(
        &mut self,
        shape: u128,
        cells: Vec<Cell>,
        is_same: impl Fn(Cell, Cell) -> bool,
    ) -> bool {
        let number = self.number_of(shape);
        let is_first = self.shape_numbers.insert(shape, number).is_none();
        if is_first {
            self.shapes.push(Shape {
                first_row: self.rows.len(),
                varies: vec![false; cells.len()],
            });
        } else {
            let Shape { first_row, varies } = &mut self.shapes[number];
            for ((varies, &first), &cell) in
                varies.iter_mut().zip(&self.rows[*first_row].1).zip(&cells)
            {
                *varies = *varies || !is_same(first, cell);
            }
        }
        self.rows.push((number, cells));
        is_first
    }

    /// The keys and cells that the code reads in a row. The bits of the shape's number come first, as `truths`.
    pub fn entries(&self, row: usize, truths: [Cell; 2]) -> Vec<(String, Cell)> {
        let (number, cells) = &self.rows[row];
        let bits = (0..self.bit_count()).map(|bit| (key_of_bit(bit), truths[number >> bit & 1]));
        let varying = cells
            .iter()
            .zip(&self.shapes[*number].varies)
            .filter(|cell| *cell.1);
        bits.chain(
            varying
                .enumerate()
                .map(|(column, cell)| (column.to_string(), *cell.0)),
        )
        .collect()
    }

    fn bit_count(&self) -> u32 {
        self.shapes.len().next_power_of_two().ilog2()
    }

    /// The code that does for the row in `reading.row` what its block did. `firsts` has the first block of each shape.
    pub fn code<'r>(&self, mut firsts: Vec<Block<'r>>, reading: &RowReading<'r>) -> Block<'r> {
        for (block, shape) in firsts.iter_mut().zip(&self.shapes) {
            let mut columns = 0..;
            let mut cells = shape
                .varies
                .iter()
                .map(|&varies| varies.then(|| columns.next()).flatten());
            reading.replace_constants(NodeMut::Block(block), &mut cells);
        }
        // Neighbours differ in the lowest bit, so each turn halves the list.
        for bit in 0..self.bit_count() {
            let mut blocks = std::mem::take(&mut firsts).into_iter();
            while let Some(unset) = blocks.next() {
                firsts.push(match blocks.next() {
                    Some(set) => vec![Kind::branch(
                        reading.span,
                        reading.cell(&key_of_bit(bit)),
                        set,
                        unset,
                    )],
                    None => unset,
                });
            }
        }
        firsts.pop().unwrap_or_default()
    }
}

fn key_of_bit(bit: u32) -> String {
    format!("bit{bit}")
}

/// How code reads the cells of a row.
pub struct RowReading<'r> {
    pub row: Local,
    /// How a cell of text is written.
    pub trust: Trust,
    pub span: Span,
    pub arena: &'r Bump,
}

impl<'r> RowReading<'r> {
    fn cell(&self, key: &str) -> Expr<'r> {
        Expr::from(self.row).field(self.arena.alloc_slice_copy(key.as_bytes()), basic::NOTHING)
    }

    /// `columns` has the column of each constant, or none if the constant stays.
    fn replace_constants(
        &self,
        node: NodeMut<'_, 'r>,
        columns: &mut impl Iterator<Item = Option<usize>>,
    ) {
        let mut next_cell = || {
            columns
                .next()
                .flatten()
                .map(|column| self.cell(&column.to_string()))
        };
        match node {
            NodeMut::Stmt(stmt) if stmt.is_text() => {
                if let Some(cell) = next_cell() {
                    stmt.kind = Kind::Write(Hole::raw(cell, self.trust));
                }
            }
            NodeMut::Expr(expr @ (Expr::Const(_) | Expr::Data(_))) => {
                if let Some(cell) = next_cell() {
                    *expr = cell;
                }
            }
            node => node.parts(&mut |part| self.replace_constants(part, columns)),
        }
    }
}

/// Makes each run of texts in `block` one text.
pub fn join_texts<'r>(block: &mut Block<'r>, arena: &'r Bump) {
    let mut stmts = std::mem::take(block)
        .into_iter()
        .filter(|stmt| stmt.text() != Some(b""))
        .peekable();
    while let Some(mut stmt) = stmts.next() {
        if let Kind::Text(text) = &mut stmt.kind
            && stmts.peek().is_some_and(Stmt::is_text)
        {
            let mut pieces = vec![*text];
            pieces.extend(std::iter::from_fn(|| stmts.next_if(Stmt::is_text)?.text()));
            *text = arena.alloc_slice_copy(&pieces.concat());
        }
        block.push(stmt);
    }
}

/// Rolls up or writes out each [`Kind::Rounds`] in `block`, and joins its texts.
pub fn finish<'r>(
    block: &mut Block<'r>,
    registers: &mut Registers,
    arena: &'r Bump,
) -> htld_core::Result<()> {
    let mut rolling = Rolling {
        rt: Runtime::new(arena),
        registers,
        depth: 0,
        failure: None,
    };
    rolling.node(NodeMut::Block(block));
    rolling.failure.map_or(Ok(()), Err)
}

struct Rolling<'g, 'r> {
    rt: Runtime<'r>,
    registers: &'g mut Registers,
    /// How many lists of rounds are around this place.
    depth: usize,
    failure: Option<htld_core::Error>,
}

impl<'r> Rolling<'_, 'r> {
    fn node(&mut self, node: NodeMut<'_, 'r>) {
        let NodeMut::Block(block) = node else {
            return node.parts(&mut |part| self.node(part));
        };
        for mut stmt in std::mem::take(block) {
            let is_loop = usize::from(matches!(stmt.kind, Kind::Rounds(_)));
            self.depth += is_loop;
            self.node(NodeMut::Stmt(&mut stmt));
            self.depth -= is_loop;
            match stmt.kind {
                Kind::Rounds(rounds) => match self.rolled(rounds, stmt.span) {
                    Ok(stmts) => block.extend(stmts),
                    Err(error) => self.failure = Some(error),
                },
                _ => block.push(stmt),
            }
        }
        join_texts(block, self.rt.arena());
    }

    fn rolled(&mut self, rounds: Vec<Block<'r>>, span: Span) -> htld_core::Result<Block<'r>> {
        let (mut table, mut firsts) = (Table::new(), Vec::new());
        for round in rounds.iter().filter(|_| rounds.len() >= ROUNDS_A_SHAPE) {
            let (shape, constants) = describe(round);
            let cell = |constant| match constant {
                Constant::Text(text) => Value::Str(text),
                Constant::Value(value) => value,
            };
            if table.add(
                shape,
                constants.into_iter().map(cell).collect(),
                constants::is_same,
            ) {
                firsts.push(round);
            }
        }
        if firsts.is_empty() || firsts.len() * ROUNDS_A_SHAPE > rounds.len() {
            return Ok(rounds.into_iter().flatten().collect());
        }
        let mut rows = Vec::new();
        for row in 0..table.row_count() {
            let entries = table.entries(row, [false.into(), true.into()]).into_iter();
            let entries = entries.map(|(key, cell)| Ok((self.rt.text(key)?, cell)));
            rows.push(
                self.rt
                    .dict(&entries.collect::<htld_core::Result<Vec<_>>>()?)?,
            );
        }
        let (item, sequence) = (
            self.registers.row(self.depth),
            Expr::Data(self.rt.list(ListKind::List, &rows)?),
        );
        let reading = RowReading {
            row: item,
            trust: Trust::Markup,
            span,
            arena: self.rt.arena(),
        };
        let body = table.code(firsts.into_iter().cloned().collect(), &reading);
        Ok(vec![
            Kind::For {
                item,
                sequence,
                body,
            }
            .at(span),
        ])
    }
}
