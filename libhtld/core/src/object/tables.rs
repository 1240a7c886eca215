//! The tables of a program object: seven counts, and then each table in turn, to the end of the file.

use alloc::vec::Vec;

use bytemuck::Pod;

use super::{Field, Line, Op, Routine, Word};

/// The version of the tables that this linker writes, and the newest that it reads.
pub const VERSION: u64 = 1;

/// The tables, in place. Nothing in them is checked ahead, so each use checks its bounds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tables<'a> {
    /// How many registers a link needs.
    pub register_count: usize,
    /// The operations of all routines.
    pub ops: &'a [Op],
    /// The arguments of operations.
    pub operands: &'a [Word],
    /// The keys that operands read.
    pub fields: &'a [Field],
    /// The page, and then what it can invoke.
    pub routines: &'a [Routine],
    /// Source lines, in the order of the operations.
    pub lines: &'a [Line],
    /// Keys and names of templates.
    pub strings: &'a [u8],
    /// A data image of one array.
    pub constants: &'a [u8],
}

impl<'a> Tables<'a> {
    /// The tables that make up `bytes`, unless those are too few for their counts.
    pub fn read(mut bytes: &'a [u8]) -> Option<Tables<'a>> {
        fn take<'a, T: Pod>(bytes: &mut &'a [u8], count: Word) -> Option<&'a [T]> {
            bytemuck::try_cast_slice(bytes.split_off(..count.get().checked_mul(size_of::<T>())?)?)
                .ok()
        }
        let &[registers, ops, operands, fields, routines, lines, strings] =
            take::<Word>(&mut bytes, 7.into())?
        else {
            return None;
        };
        Some(Tables {
            register_count: registers.get(),
            ops: take(&mut bytes, ops)?,
            operands: take(&mut bytes, operands)?,
            fields: take(&mut bytes, fields)?,
            routines: take(&mut bytes, routines)?,
            lines: take(&mut bytes, lines)?,
            strings: take(&mut bytes, strings)?,
            constants: bytes,
        })
    }

    /// Appends the tables to `out`.
    pub fn write(&self, out: &mut Vec<u8>) {
        let Tables {
            register_count,
            ops,
            operands,
            fields,
            routines,
            lines,
            strings,
            constants,
        } = *self;
        let counts = [
            register_count,
            ops.len(),
            operands.len(),
            fields.len(),
            routines.len(),
            lines.len(),
            strings.len(),
        ];
        out.extend_from_slice(bytemuck::cast_slice(&counts.map(Word::from)));
        out.extend_from_slice(bytemuck::cast_slice(ops));
        out.extend_from_slice(bytemuck::cast_slice(operands));
        out.extend_from_slice(bytemuck::cast_slice(fields));
        out.extend_from_slice(bytemuck::cast_slice(routines));
        out.extend_from_slice(bytemuck::cast_slice(lines));
        out.extend_from_slice(strings);
        out.extend_from_slice(constants);
    }

    /// The string with this place and length.
    #[inline]
    pub fn string(&self, [at, length]: [Word; 2]) -> Option<&'a [u8]> {
        self.strings.get(at.get()..)?.get(..length.get())
    }

    /// The template and the line that gave the operation at `index`.
    pub fn source_of(&self, index: usize) -> Option<(&'a [u8], usize)> {
        let line = self.lines.get(
            self.lines
                .partition_point(|line| line.op.get() <= index)
                .checked_sub(1)?,
        )?;
        Some((self.string(line.file)?, line.line.get()))
    }
}
