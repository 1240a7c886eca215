//! The instruction set, where the compiler and the linker meet. `htld.5` defines it.
//!
//! Objects store these numbers, so a number never changes its meaning.

use bytemuck::{Pod, Zeroable};

/// A little-endian number that may lie at any address, since tables are read in place.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Word([u8; 4]);

impl Word {
    /// The number.
    #[inline(always)]
    pub fn get(self) -> usize {
        u32::from_le_bytes(self.0) as usize
    }
}

impl From<usize> for Word {
    /// An object is shorter than 4 GiB, which its writer checks, so nothing in it counts higher.
    fn from(number: usize) -> Word {
        Word((number as u32).to_le_bytes())
    }
}

/// One step of a link: write a span of the body, then do what `code` says.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Op {
    /// A [`Code`].
    pub code: u8,
    /// An encoder, an input, a check or flags.
    pub mode: u8,
    /// A function's number.
    pub func: [u8; 2],
    /// Where the span starts in the body.
    pub text_at: Word,
    /// Its length.
    pub text_length: Word,
    /// See [`Code`].
    pub a: Word,
    /// See [`Code`].
    pub b: Word,
    /// See [`Code`].
    pub c: Word,
}

macro_rules! numbered {
    ($(#[$about:meta])* $type:ident { $($(#[$doc:meta])* $name:ident = $number:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $type { $($(#[$doc])* $name = $number,)* }

        impl $type {
            /// The one with this number.
            #[inline(always)]
            pub fn from_number(number: u8) -> Option<$type> {
                match number {
                    $($number => Some($type::$name),)*
                    _ => None,
                }
            }
        }
    };
}

numbered! {
    /// What an operation does. "The arguments" are the `c` operands from index `b` of the table of operands.
    Code {
        /// Ends a routine, or the body of a `Try`.
        Return = 0,
        /// Nothing but the span.
        Text = 1,
        /// Writes operand `a` by the encoder `mode`. `func` gives the text of what is no string or whole number.
        Write = 2,
        /// Sets register `a` to operand `b`.
        Move = 3,
        /// Sets register `a` to `func` of the arguments.
        Call = 4,
        /// Sets register `a` to the [`Input`] `mode` of the arguments.
        Input = 5,
        /// Goes to `c`.
        Jump = 6,
        /// Goes to `c` if operand `a` is true.
        JumpIf = 7,
        /// Goes to `c` if operand `a` is false.
        JumpUnless = 8,
        /// Goes to `c` if operand `a` is not null.
        JumpIfSet = 9,
        /// Sets register `a` to the first item of the sequence in register `b`, or goes to `c`. `b + 1` counts.
        First = 10,
        /// Sets register `a` to the next item and goes to `c`, if there is one.
        Next = 11,
        /// Sets register `a` to the length of the output.
        Mark = 12,
        /// Moves the output since the mark in register `b` into register `a`.
        Take = 13,
        /// Drops the output since the mark in register `b`.
        Retract = 14,
        /// Sets register `a` to whether there is output since the mark in register `b`.
        Measure = 15,
        /// Runs to the next `Return`. On a failure, drops that output, puts the cause in register `a` and goes to `c`.
        Try = 16,
        /// Sets register `a` to a closure: the first argument is its routine's number, and it keeps the others.
        Close = 17,
        /// Runs operand `a`, a closure or a routine's number, with the arguments. Null runs nothing.
        Invoke = 18,
        /// If register `a` is null, sets it to the place `b` bytes before the end of the output.
        OpenGuard = 19,
        /// Applies the check `mode` to the output since the place in register `a`, if any, and clears the register.
        /// Operand `b` names further schemes. With `c`, an empty value becomes `""`.
        CloseGuard = 20,
        /// Includes a file. The arguments are its marked path, its view and its variables; `mode` holds [`include`] flags.
        Include = 21,
        /// Instructions 4 to 6: writes the variable named by `b` bytes at `a` of the file. It sees `c` bytes of defaults.
        Variable = 22,
        /// Instruction 7: as `Variable`, for a path. With `mode`, only the outermost object includes it.
        IncludePattern = 23,
        /// Instruction 8: runs the first routine of the tables.
        Program = 24,
        /// As `Write`, and goes to `c`, if operand `a` is a whole number, or a string that starts above the blank and
        /// lacks the byte `func`. Otherwise takes back the last `b` bytes of output.
        WritePlain = 25,
        /// Writes operand `a`, a constant string or an array of those, as the object's own text.
        WriteSettled = 26,
    }
}

/// Added to the encoder of a `Write` among elements and text, where a value that is HTML goes out as it is.
pub const AMONG_ELEMENTS: u8 = 0x80;

/// The flags of [`Code::Include`].
pub mod include {
    /// A missing file gives nothing.
    pub const OPTIONAL: u8 = 1;
    /// The file must be an object.
    pub const OBJECT: u8 = 2;
    /// The second argument is the file's view, even if it is null.
    pub const WITH_VIEW: u8 = 4;
}

numbered! {
    /// What a page can learn from outside. What is not there is null.
    Input {
        /// `(name)`: what the including page handed over (in lower case), else a field of the supplied view, or else a parameter.
        Variable = 0,
        /// `(name)`: a parameter of the query, decoded.
        Param = 1,
        /// `(name)`: a parameter of the query, as it was sent.
        RawParam = 2,
        /// All parameters, as a mapping.
        Params = 3,
        /// The query, as it was sent.
        QueryString = 4,
        /// `(name)`: a cookie.
        Cookie = 5,
        /// All cookies, as a mapping.
        Cookies = 6,
        /// `(name)`: a variable of the request or the environment.
        Env = 7,
        /// The CGI variables, as a mapping.
        Environment = 8,
        /// `(name)`: what the including page handed over.
        Handed = 9,
        /// `(marked path, format)`: the supplied view, or else the data in that file, if one is named.
        View = 10,
        /// The supplied view, or else all parameters.
        ViewOrParams = 11,
        /// `(marked path)`: the data in a file under the data root. Fails if it cannot be read.
        ReadData = 12,
        /// The present time, in seconds since 1970.
        Now = 13,
        /// `(marked path)`: a file's size.
        FileSize = 14,
        /// `(marked path)`: when a file last changed, in seconds since 1970.
        FileTime = 15,
        /// `(seconds, pattern, in GMT, zone)`: a time as `strftime` writes it. Without a zone, it is in the server's.
        FormatTime = 16,
        /// `(name, arguments, named arguments, blocks, is optional)`: the reply of a function of the embedding program.
        /// A block is a closure, or markup that is rendered already. An optional function that is missing gives null.
        Extern = 17,
        /// `(text)`: null. The text goes to the log, as a failure that the page has outlived.
        Log = 18,
        /// `(number)`: null. Sets the status of the answer.
        Status = 19,
        /// `(parts, is a default, the request's values as bits)`: null. Adds a header, whose line is the parts: the author's text and values in turn.
        Header = 20,
        /// `(URL)`: ends the link with a redirect.
        Redirect = 21,
        /// `(host, start, rest, is the start a request's)`: the URL of a redirect. Fails if a value leads off the site.
        Url = 22,
        /// 128 random bits in base 64, the same throughout one answer.
        Nonce = 23,
        /// `(languages)`: the one that the visitor wants, of a list with blanks between its tags.
        Language = 24,
        /// `(buckets, key)`: the value that has been compiled in for the key. Without one, the answer is 404.
        Chosen = 25,
        /// `(marked path, format, name, is optional)`: the field `name` of the supplied view, or else the data in that file.
        /// An optional file that is missing gives null.
        NamedView = 26,
        /// The fields of a POST, as a mapping.
        Form = 27,
        /// `(folder, names of fields, inbox)`: null. Has those fields of a POST saved before the answer is sent.
        Save = 28,
        /// The zone that `TZ` names, as a zone file or a rule, or else null.
        Zone = 29,
    }
}

/// Where an operation finds a value. The top two bits of its word tell the kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// In this register.
    Register(usize),
    /// At this index of the constants.
    Constant(usize),
    /// By this entry of the table of fields.
    Field(usize),
}

impl Operand {
    const KIND_SHIFT: u32 = 30;

    /// The operand in `word`.
    #[inline(always)]
    pub fn decode(word: Word) -> Operand {
        let index = word.get() & ((1 << Operand::KIND_SHIFT) - 1);
        match word.get() >> Operand::KIND_SHIFT {
            0 => Operand::Register(index),
            1 => Operand::Constant(index),
            _ => Operand::Field(index),
        }
    }

    /// The number that stands for this operand.
    pub fn encode(self) -> usize {
        match self {
            Operand::Register(index) => index,
            Operand::Constant(index) => 1 << Operand::KIND_SHIFT | index,
            Operand::Field(index) => 2 << Operand::KIND_SHIFT | index,
        }
    }
}

/// A key of the mapping in a register.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Field {
    /// The register.
    pub register: Word,
    /// The key's place and length among the strings.
    pub key: [Word; 2],
    /// The function that is given the register's value and the key, if there is no such entry.
    pub fallback: Word,
}

/// Operations that can be invoked. The first routine is the page, and has no registers of its own.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Routine {
    /// Its first operation.
    pub entry: Word,
    /// The first of its registers, which take its arguments and are restored when it returns.
    pub first_register: Word,
    /// How many it has.
    pub register_count: Word,
    /// How many of them are parameters.
    pub parameter_count: Word,
}

/// The source line of the operations from `op` on.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Line {
    /// The first operation.
    pub op: Word,
    /// The place and length of the template's name among the strings.
    pub file: [Word; 2],
    /// The line, from 1.
    pub line: Word,
}

const _: () = assert!(
    size_of::<Op>() == 24 && align_of::<Op>() == 1,
    "this is the released layout"
);
