//! The state of one object while it is linked, and how operations find their values in it.

use crate::data::{Image, Record};
use crate::error::OneLine;
use crate::functions::{Func, basic};
use crate::object::{self, Field, Op, Operand, Tables, Word};
use crate::value::{Runtime, Value};
use crate::{Error, ErrorKind, Object, Result};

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
struct Found {
    shape: usize,
    field: u32,
    position: u32,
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
    found: Vec<Found>,
}

impl<'a> Frame<'a> {
    pub fn new(rt: &Runtime<'a>, object: &'a Object, scope: Scope<'a>) -> Result<Frame<'a>> {
        let (file, header, tables) = object::parts(object);
        let mut constants = Value::Null;
        if header.is_program {
            constants = rt.place(Image::new(&object.name, tables.constants, false)?)?.root()?;
        }
        // Every register is set somewhere, so a count beyond the file's size is damage, and costs no memory.
        if tables.register_count > file.len() {
            return Err(damaged());
        }
        rt.spend(tables.register_count)?;
        let registers = vec![Value::Null; tables.register_count];
        let found = vec![Found::default(); tables.fields.len().min(CACHED_FIELDS)];
        Ok(Frame { object, file, tables, scope, registers, failed_at: None, constants, found })
    }

    #[inline(always)]
    pub fn register(&mut self, index: usize) -> Result<&mut Value<'a>> {
        self.registers.get_mut(index).ok_or_else(damaged)
    }

    /// The length of the output that a register remembers.
    #[inline]
    pub fn mark(&mut self, register: Word) -> Result<usize> {
        self.register(register.get())?.as_int().and_then(|mark| mark.try_into().ok()).ok_or_else(damaged)
    }

    #[inline(always)]
    pub fn operand(&mut self, rt: &Runtime<'a>, operand: Word) -> Result<Value<'a>> {
        match Operand::decode(operand) {
            Operand::Register(index) => self.register(index).copied(),
            Operand::Constant(index) => self.constant(index),
            Operand::Field(index) => {
                let field = self.tables.fields.get(index).ok_or_else(damaged)?;
                let base = *self.register(field.register.get())?;
                if let Value::Record(record) = base
                    && let Some(found) = self.found.get(index % CACHED_FIELDS)
                    && (found.shape, found.field as usize) == (record.shape()?, index)
                {
                    return record.value(found.position as usize);
                }
                self.search(rt, base, field, index)
            }
        }
    }

    #[inline(never)]
    fn constant(&self, index: usize) -> Result<Value<'a>> {
        self.constants.item(index)?.ok_or_else(damaged)
    }

    #[inline(never)]
    fn search(&mut self, rt: &Runtime<'a>, base: Value<'a>, field: &Field, index: usize) -> Result<Value<'a>> {
        let key = self.tables.string(field.key).ok_or_else(damaged)?;
        rt.scan(key.len())?;
        let value = match base {
            Value::Record(record) => self.search_record(record, key, index)?,
            _ => base.field(rt, key)?,
        };
        match (value, Func(field.fallback.get() as u16)) {
            (Some(value), _) => Ok(value),
            (None, basic::NOTHING) => Ok(Value::Null),
            (None, fallback) => fallback.call(rt, &[base, key.into()]),
        }
    }

    fn search_record(&mut self, record: Record<'a>, key: &[u8], field: usize) -> Result<Option<Value<'a>>> {
        let Some(position) = record.position(key)? else { return Ok(None) };
        self.found[field % CACHED_FIELDS] =
            Found { shape: record.shape()?, field: field as u32, position: position as u32 };
        record.value(position).map(Some)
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
        let Some(values) = few.get_mut(..op.c.get()) else { return then(&self.arguments(rt, op)?) };
        for (value, &operand) in values.iter_mut().zip(self.operands(op)?) {
            *value = self.operand(rt, operand)?;
        }
        then(values)
    }

    pub fn arguments(&mut self, rt: &Runtime<'a>, op: &Op) -> Result<Vec<Value<'a>>> {
        rt.spend(op.c.get())?;
        self.operands(op)?.iter().map(|&operand| self.operand(rt, operand)).collect()
    }

    #[inline]
    fn operands(&self, op: &Op) -> Result<&'a [Word]> {
        self.tables.operands.get(op.b.get()..).and_then(|rest| rest.get(..op.c.get())).ok_or_else(damaged)
    }

    /// The name or the path of a classic instruction.
    #[inline]
    pub fn name(&self, op: &Op) -> Result<&'a [u8]> {
        self.file.get(op.a.get()..).and_then(|rest| rest.get(..op.b.get())).ok_or_else(damaged)
    }

    /// Where the link failed, for the log.
    pub fn place(&self) -> String {
        self.failed_at.map_or_else(|| self.object.name.clone(), |op| self.place_of(op))
    }

    /// The object and the template's line for an operation of the tables, or the line of a classic instruction.
    #[cold]
    pub fn place_of(&self, op: &Op) -> String {
        let (name, address) = (&self.object.name, std::ptr::from_ref(op));
        if self.tables.ops.as_ptr_range().contains(&address) {
            let index = (address.addr() - self.tables.ops.as_ptr().addr()) / size_of::<Op>();
            return match self.tables.source_of(index) {
                Some((file, line)) => format!("{name} ({}:{line})", OneLine(&String::from_utf8_lossy(file))),
                None => name.clone(),
            };
        }
        match self.file.get(..op.a.get()).filter(|before| !before.is_empty()) {
            Some(before) => format!("{name}:{}", before.split(|&byte| byte == b'\n').count()),
            None => name.clone(),
        }
    }
}

#[cold]
pub fn damaged() -> Error {
    Error::new(ErrorKind::Damaged, "the object is damaged, or needs a newer htld")
}
