//! `htc dump`: what an object will do, for people and for programs.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use bumpalo::Bump;
use htld_core::Object;
use htld_core::encode::Encoder;
use htld_core::error::OneLine;
use htld_core::functions::Func;
use htld_core::guard::Check;
use htld_core::object::{self, AMONG_ELEMENTS, Code, Input, Op, Operand, Tables, Ttl, Word};
use htld_core::path::{self, Piece};
use htld_core::value::Image;
use htld_core::value::{Runtime, Value, write_json};
use serde::Serialize;

use super::{Failed, print};
use crate::Diagnostic;
use crate::codes;

/// Longer texts and constants are cut short.
const SHOWN_CHARACTERS: usize = 60;

#[derive(Default, Serialize)]
struct Listing {
    format: &'static str,
    version: Option<u64>,
    content_type: String,
    ttl: Option<String>,
    headers: Vec<String>,
    defaults: String,
    /// How many folders lie between the root of a site with a base and the object.
    #[serde(skip_serializing_if = "Option::is_none")]
    depth: Option<u64>,
    #[serde(skip_serializing_if = "String::is_empty")]
    data_root: String,
    body_bytes: usize,
    variables: BTreeSet<String>,
    includes: BTreeSet<String>,
    externs: BTreeSet<String>,
    instructions: Vec<Instruction>,
}

#[derive(Serialize)]
struct Instruction {
    index: usize,
    /// Where it acts in the body.
    offset: usize,
    /// The start of the text that goes out before it acts.
    text: String,
    operation: String,
    source: Option<String>,
}

pub fn run(file: &Path, as_json: bool) -> Result<(), Failed> {
    if file.ends_with(htld_core::route::table::FILE_NAME) {
        return print(format!("{:#}\n", crate::tool::build::routes::read(file)?).as_bytes());
    }
    if is_data_image(file) {
        let data =
            htld_system::files::open_data(file).and_then(|data| crate::formats::to_json(&data));
        let value = data.map_err(|error| Diagnostic::from_data_error(file, &error))?;
        return print(format!("{value:#}\n").as_bytes());
    }
    let object = htld_system::files::open_object(file).map_err(|error| {
        let place = htld_core::error::place_of(&error)
            .map_or(file.into(), |place| PathBuf::from(place.to_string()));
        Diagnostic::about(codes::Code::DamagedObject, &place, error.cause(), "")
    })?;
    let listing = list(&object);
    print(
        if as_json {
            serde_json::to_string_pretty(&listing).unwrap_or_default() + "\n"
        } else {
            listing.to_text()
        }
        .as_bytes(),
    )
}

/// A damaged image is known by its extension, and so gets the error of an image.
fn is_data_image(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "htd")
        || htld_system::files::open(file).is_ok_and(|bytes| Image::new("", &bytes, false).is_ok())
}

fn list(object: &Object) -> Listing {
    let (file, header, tables) = object::parts(object);
    let text = |range: &std::ops::Range<usize>| lossy(&file[range.clone()]);
    let listing = Listing {
        format: if header.is_program {
            "program"
        } else {
            "classic"
        },
        version: header.is_program.then_some(object::VERSION),
        content_type: header
            .content_type
            .as_ref()
            .map_or("text/html".into(), text),
        ttl: header.ttl.map(|ttl| {
            if let Ttl::Seconds(seconds) = ttl {
                seconds.to_string()
            } else {
                "-".into()
            }
        }),
        headers: header
            .http_headers
            .iter()
            .map(|[name, value]| format!("{}: {}", text(name), text(value)))
            .collect(),
        defaults: lossy(&header.defaults).trim_end_matches('&').into(),
        depth: header.depth,
        data_root: text(&header.data_root),
        body_bytes: header.body.len(),
        ..Listing::default()
    };
    let arena = Bump::new();
    let constants = Image::new("", tables.constants, false)
        .and_then(|image| arena.alloc(image).root())
        .unwrap_or_default();
    let mut lister = Lister {
        file,
        body: &file[header.body.clone()],
        tables,
        constants,
        rt: Runtime::new(&arena),
        listing,
    };
    for (index, op) in header.ops.iter().enumerate() {
        match Code::from_number(op.code) {
            Some(Code::Return) => {}
            Some(Code::Program) => tables
                .ops
                .iter()
                .enumerate()
                .for_each(|(index, op)| lister.add(index, op, true)),
            _ => lister.add(index, op, false),
        }
    }
    lister.listing
}

struct Lister<'a> {
    file: &'a [u8],
    body: &'a [u8],
    tables: Tables<'a>,
    constants: Value<'a>,
    rt: Runtime<'a>,
    listing: Listing,
}

impl<'a> Lister<'a> {
    fn add(&mut self, index: usize, op: &Op, is_in_tables: bool) {
        let text = part(self.body, op.text_at, op.text_length);
        let source = self.tables.source_of(index).filter(|_| is_in_tables);
        let instruction = Instruction {
            index,
            offset: op.text_at.get() + text.len(),
            text: shorten(&lossy(&text[..text.len().min(4 * SHOWN_CHARACTERS + 4)])),
            operation: self.describe(op).unwrap_or_else(|| "damaged".into()),
            source: source.map(|(file, line)| format!("{}:{line}", lossy(file))),
        };
        self.listing.instructions.push(instruction);
    }

    fn describe(&mut self, op: &Op) -> Option<String> {
        let (a, b, c) = (op.a.get(), op.b.get(), op.c.get());
        let encoder = Encoder::from_code(op.mode & !AMONG_ELEMENTS);
        let func = function_name(Func(u16::from_le_bytes(op.func)));
        let code = Code::from_number(op.code)?;
        Some(match code {
            Code::Return | Code::Text | Code::Program => format!("{code:?}"),
            Code::Write => format!("Write {} as {:?}", self.operand(op.a)?, encoder?),
            Code::WriteSettled => format!("WriteSettled {}", self.operand(op.a)?),
            Code::WritePlain => {
                format!(
                    "WritePlain {} as {:?} and jump to {c}, or take back {b}",
                    self.operand(op.a)?,
                    encoder?
                )
            }
            Code::Move => format!("r{a} = {}", self.operand(op.b)?),
            Code::Call => format!("r{a} = {func}({})", self.arguments(op)?),
            Code::Input => self.input(op)?,
            Code::Jump => format!("Jump to {c}"),
            Code::JumpIf | Code::JumpUnless | Code::JumpIfSet => {
                format!("{code:?} {} to {c}", self.operand(op.a)?)
            }
            Code::First => format!("r{a} = First of r{b}, or jump to {c}"),
            Code::Next => format!("r{a} = Next of r{b}, and jump to {c}"),
            Code::Mark => format!("r{a} = Mark"),
            Code::Take | Code::Measure => format!("r{a} = {code:?} since r{b}"),
            Code::Retract => format!("Retract since r{b}"),
            Code::Try => format!("Try, or r{a} = the cause and jump to {c}"),
            Code::Close => format!("r{a} = Close({})", self.arguments(op)?),
            Code::Invoke => format!("Invoke {}({})", self.operand(op.a)?, self.arguments(op)?),
            Code::OpenGuard => format!("OpenGuard r{a}, {b} bytes back"),
            Code::CloseGuard => format!("CloseGuard r{a}, check {:?}", Check::from_code(op.mode)?),
            Code::Include => {
                self.listing.includes.insert(
                    self.first_name(op)
                        .unwrap_or_else(|| "(chosen at link time)".into()),
                );
                format!("Include({})", self.arguments(op)?)
            }
            Code::Variable => {
                let name = lossy(part(self.file, op.a, op.b));
                self.listing.variables.insert(name.clone());
                format!("Variable {name} as {:?}", encoder?)
            }
            Code::IncludePattern => {
                let pattern = part(self.file, op.a, op.b);
                let name = |piece| {
                    if let Piece::Variable(name) = piece {
                        Some(lossy(name))
                    } else {
                        None
                    }
                };
                self.listing
                    .variables
                    .extend(path::pieces(pattern).filter_map(name));
                self.listing.includes.insert(lossy(pattern));
                format!(
                    "Include {}{}",
                    lossy(pattern),
                    if op.mode == 0 {
                        ""
                    } else {
                        ", unless this object is included"
                    }
                )
            }
        })
    }

    fn input(&mut self, op: &Op) -> Option<String> {
        let (input, name) = (Input::from_number(op.mode)?, self.first_name(op));
        match input {
            Input::Variable | Input::Param | Input::RawParam | Input::Env | Input::Cookie => {
                self.listing.variables.extend(name)
            }
            Input::Extern => self.listing.externs.extend(name),
            _ => {}
        }
        Some(format!(
            "r{} = {input:?}({})",
            op.a.get(),
            self.arguments(op)?
        ))
    }

    fn operands(&self, op: &Op) -> Option<&'a [Word]> {
        self.tables.operands.get(op.b.get()..)?.get(..op.c.get())
    }

    fn first_name(&self, op: &Op) -> Option<String> {
        let Operand::Constant(index) = Operand::decode(*self.operands(op)?.first()?) else {
            return None;
        };
        self.constants.item(index).ok()??.as_bytes().map(lossy)
    }

    fn arguments(&self, op: &Op) -> Option<String> {
        let shown = self.operands(op)?.iter().take(SHOWN_CHARACTERS);
        Some(
            shown
                .map(|&operand| self.operand(operand))
                .collect::<Option<Vec<_>>>()?
                .join(", "),
        )
    }

    fn operand(&self, operand: Word) -> Option<String> {
        Some(match Operand::decode(operand) {
            Operand::Register(index) => format!("r{index}"),
            Operand::Field(index) => {
                let field = self.tables.fields.get(index)?;
                format!(
                    "r{}.{}",
                    field.register.get(),
                    shorten(&lossy(self.tables.string(field.key)?))
                )
            }
            Operand::Constant(index) => {
                let mut json = Vec::new();
                write_json(&self.rt, self.constants.item(index).ok()??, &mut json).ok()?;
                shorten(&lossy(&json))
            }
        })
    }
}

impl Listing {
    fn to_text(&self) -> String {
        let version = self
            .version
            .map(|version| format!(", version {version}"))
            .unwrap_or_default();
        let mut out = format!(
            "{} object{version}, {} bytes of text\n",
            self.format, self.body_bytes
        );
        let mut row = |label: &str, values: Vec<&str>| {
            if !values.concat().is_empty() {
                let _ = writeln!(out, "{label:<10} {}", OneLine(&values.join(", ")));
            }
        };
        row("type", vec![&self.content_type]);
        row("ttl", self.ttl.as_deref().into_iter().collect());
        self.headers
            .iter()
            .for_each(|header| row("header", vec![header]));
        row("defaults", vec![&self.defaults]);
        let depth = self.depth.map(|depth| depth.to_string());
        row("depth", depth.as_deref().into_iter().collect());
        row("data", vec![&self.data_root]);
        for (label, names) in [
            ("variables", &self.variables),
            ("includes", &self.includes),
            ("externs", &self.externs),
        ] {
            row(label, names.iter().map(String::as_str).collect());
        }
        out.push('\n');
        for Instruction {
            index,
            text,
            operation,
            source,
            ..
        } in &self.instructions
        {
            if !text.is_empty() {
                let _ = writeln!(out, "{:6} {text:?}", "");
            }
            let line = format!(
                "{index:6} {:<56} {}",
                OneLine(operation).to_string(),
                OneLine(source.as_deref().unwrap_or(""))
            );
            let _ = writeln!(out, "{}", line.trim_end());
        }
        out
    }
}

fn function_name(func: Func) -> String {
    func.describe().map_or_else(
        || format!("function{}", func.0),
        |(name, _)| name.to_ascii_lowercase(),
    )
}

fn part(bytes: &[u8], at: Word, length: Word) -> &[u8] {
    bytes
        .get(at.get()..)
        .and_then(|rest| rest.get(..length.get()))
        .unwrap_or_default()
}

fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

fn shorten(text: &str) -> String {
    text.char_indices()
        .nth(SHOWN_CHARACTERS)
        .map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}
