//! The state of one object while it is linked, and how operations find their values in it.

use alloc::vec;
use alloc::vec::Vec;

use super::lane::Step;
use crate::error::{Line, Place};
use crate::functions::{Func, basic};
use crate::object::{self, Op, Operand, Tables, Word};
use crate::value::Image;
use crate::value::{Runtime, Value};
use crate::{Error, ErrorKind, Object, Result, unicode};

/// Fields beyond this many share their entries of the cache.
const CACHED_FIELDS: usize = 256;

/// What an object is given by whoever links it.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// The view that was supplied for this very object.
    pub view: Option<Value<'a>>,
    /// The view that was supplied for an object around it.
    pub outer_view: Option<Value<'a>>,
    /// A mapping of variables.
    pub handed: Value<'a>,
    pub is_included: bool,
}

/// Where a field's key was last found. The rows of a table have one shape, so only the first is searched.
#[derive(Clone, Copy, Default)]
pub struct Found {
    /// The operand of the field, with its bits flipped so that an empty entry matches none.
    flipped_operand: u32,
    pub register: u32,
    pub shape: usize,
    pub position: u32,
}

impl Found {
    #[inline(always)]
    pub fn of(all: &[Found], operand: Word) -> Option<&Found> {
        all.get(operand.get() % CACHED_FIELDS)
            .filter(|found| found.flipped_operand == !(operand.get() as u32))
    }
}

pub struct Frame<'a> {
    pub object: &'a Object,
    pub file: &'a [u8],
    pub tables: Tables<'a>,
    pub scope: Scope<'a>,
    pub registers: Vec<Value<'a>>,
    /// The innermost operation that has failed.
    pub failed_at: Option<&'a Op>,
    constants: Value<'a>,
    pub found: Vec<Found>,
    /// What the fast lane runs. It is empty until the lane opens.
    pub steps: Vec<Step<'a>>,
}

impl<'a> Frame<'a> {
    pub fn new(rt: &Runtime<'a>, object: &'a Object, scope: Scope<'a>) -> Result<Frame<'a>> {
        let (file, header, tables) = object::parts(object);
        let mut constants = Value::Null;
        if header.is_program {
            constants = rt
                .place(Image::new(&object.name, tables.constants, false)?)?
                .root()?;
        }
        // Every register is set somewhere, so a count beyond the file's size is damage, and costs no memory.
        if tables.register_count > file.len() {
            return Err(damaged());
        }
        rt.spend(tables.register_count)?;
        let registers = vec![Value::Null; tables.register_count];
        let found = vec![Found::default(); tables.fields.len().min(CACHED_FIELDS)];
        Ok(Frame {
            object,
            file,
            tables,
            scope,
            registers,
            failed_at: None,
            constants,
            found,
            steps: Vec::new(),
        })
    }

    #[inline(always)]
    pub fn register(&mut self, index: usize) -> Result<&mut Value<'a>> {
        self.registers.get_mut(index).ok_or_else(damaged)
    }

    /// The length of the output that a register remembers.
    #[inline]
    pub fn mark(&mut self, register: Word) -> Result<usize> {
        self.register(register.get())?
            .as_int()
            .and_then(|mark| mark.try_into().ok())
            .ok_or_else(damaged)
    }

    pub fn operand(&mut self, rt: &Runtime<'a>, operand: Word) -> Result<Value<'a>> {
        if let Some(found) = Found::of(&self.found, operand)
            && let Some(Value::Record(record)) = self.registers.get(found.register as usize)
            && record.shape()? == found.shape
        {
            return record.value(found.position as usize);
        }
        match Operand::decode(operand) {
            Operand::Register(index) => self.register(index).copied(),
            Operand::Constant(index) => self.constants.item(index)?.ok_or_else(damaged),
            Operand::Field(index) => self.search(rt, index),
        }
    }

    fn search(&mut self, rt: &Runtime<'a>, index: usize) -> Result<Value<'a>> {
        let field = self.tables.fields.get(index).ok_or_else(damaged)?;
        let (base, key) = (
            *self.register(field.register.get())?,
            self.tables.string(field.key).ok_or_else(damaged)?,
        );
        rt.scan(key.len())?;
        if let Value::Record(record) = base
            && let Some(position) = record.position(key)?
        {
            let [flipped_operand, register, position] = [
                !Operand::Field(index).encode(),
                field.register.get(),
                position,
            ]
            .map(|number| number as u32);
            self.found[index % CACHED_FIELDS] = Found {
                shape: record.shape()?,
                flipped_operand,
                register,
                position,
            };
            return record.value(position as usize);
        }
        let fallback = Func(field.fallback.get() as u16);
        let value = match base {
            Value::Record(_) => None,
            Value::Foreign(object) => object.written_field(key, fallback)?,
            _ => base.field(rt, key)?,
        };
        match (value, fallback) {
            (Some(value), _) => Ok(value),
            (None, basic::NOTHING) => Ok(Value::Null),
            (None, fallback) => fallback.call(rt, &[base, key.into()]),
        }
    }

    /// Calls `then` with the arguments of `op`.
    #[inline(always)]
    pub fn with_arguments<T>(
        &mut self,
        rt: &Runtime<'a>,
        op: &Op,
        then: impl FnOnce(&[Value<'a>]) -> Result<T>,
    ) -> Result<T> {
        let mut few = [Value::Null; 4];
        let Some(values) = few.get_mut(..op.c.get()) else {
            return then(&self.arguments(rt, op)?);
        };
        for (value, &operand) in values.iter_mut().zip(self.operands(op)?) {
            *value = self.operand(rt, operand)?;
        }
        then(values)
    }

    pub fn arguments(&mut self, rt: &Runtime<'a>, op: &Op) -> Result<Vec<Value<'a>>> {
        rt.spend(op.c.get())?;
        self.operands(op)?
            .iter()
            .map(|&operand| self.operand(rt, operand))
            .collect()
    }

    #[inline]
    fn operands(&self, op: &Op) -> Result<&'a [Word]> {
        self.tables
            .operands
            .get(op.b.get()..)
            .and_then(|rest| rest.get(..op.c.get()))
            .ok_or_else(damaged)
    }

    /// The name or the path of a classic instruction.
    #[inline]
    pub fn name(&self, op: &Op) -> Result<&'a [u8]> {
        self.file
            .get(op.a.get()..)
            .and_then(|rest| rest.get(..op.b.get()))
            .ok_or_else(damaged)
    }

    /// Where the link failed, for the log.
    pub fn place(&self) -> Place {
        match self.failed_at {
            Some(op) => self.place_of(op),
            None => Place {
                file: self.object.name.clone(),
                line: Line::Unknown,
            },
        }
    }

    /// The object and the template's line for an operation of the tables, or the line of a classic instruction.
    #[cold]
    pub fn place_of(&self, op: &Op) -> Place {
        Place {
            file: self.object.name.clone(),
            line: self.line_of(op).unwrap_or(Line::Unknown),
        }
    }

    fn line_of(&self, op: &Op) -> Option<Line> {
        let address = core::ptr::from_ref(op);
        if self.tables.ops.as_ptr_range().contains(&address) {
            let index = (address.addr() - self.tables.ops.as_ptr().addr()) / size_of::<Op>();
            let (template, line) = self.tables.source_of(index)?;
            return Some(Line::OfTemplate {
                template: unicode::to_text(template),
                line,
            });
        }
        let before = self
            .file
            .get(..op.a.get())
            .filter(|before| !before.is_empty())?;
        Some(Line::OfObject(before.split(|&byte| byte == b'\n').count()))
    }
}

#[cold]
pub fn damaged() -> Error {
    Error::new(
        ErrorKind::Damaged,
        "the object is damaged, or needs a newer htld",
    )
}
