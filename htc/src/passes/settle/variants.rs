//! Working out each variant of a page, and the table in which a request finds its own.
//!
//! The choices are taken one after the other, and the page is walked again before each one that has several options. So
//! what depends on no choice is done once, a menu once for each language, and only the rest once for each post.

use std::collections::HashMap;

use bumpalo::Bump;
use htld_core::data::{ImageWriter, Slot};
use htld_core::functions::basic;
use htld_core::object::Input;
use htld_core::value::Value;

use super::choices::{Choice, Chosen, LANGUAGE};
use super::constants::{compares_identity, store_collections};
use super::rolling::{self, Constant, RowReading, Table};
use super::shared_text::LastText;
use super::stage::{self, Lessons, Page, Residue, Task, Unsettled};
use crate::ir::{Block, Expr, Kind, Local, Stmt, Trust};
use crate::source::Span;
use crate::variant::{Outline, Variant};
use crate::{buckets, formats};

/// All variants of a page together may take this many operations, and this many bytes of its object.
const MOST_OPERATIONS: u64 = 1_000_000_000;
const MOST_BYTES: u64 = 1 << 30;

/// From this many variants on, their cost is taken to tell the cost of all.
const SAMPLE: usize = 100;

/// Called with each variant, if a build wants to know them.
pub type Observer<'o> = Option<&'o mut dyn FnMut(&Variant<'_>)>;

/// The way from the options of one choice to those of the next, and at last to a row of the table.
enum Options<'a> {
    Row(usize),
    Keys(Vec<(&'a [u8], Options<'a>)>),
}

/// A block on the way to variants, with what the walks through it have learnt.
struct Staged<'a> {
    block: Block<'a>,
    level: usize,
    /// How many choices are worked into it.
    choices_made: usize,
    lessons: Lessons,
}

pub struct Variants<'v, 'o, 's, 'a> {
    page: &'v mut Page<'s, 'a>,
    arena: &'a Bump,
    observer: Observer<'o>,
    choices: &'v [Choice<'a>],
    /// The locals that the statements before the staged block set.
    set_before: Vec<Local>,
    /// Those of these statements that make no choice, but read a `view`.
    other_reads: Block<'a>,
    /// For each choice, whether it has followed from the earlier ones in every variant, so that a request can skip it.
    is_implied: Vec<bool>,
    count: usize,
    operations: u64,
    image: ImageWriter,
    table: Table<Slot>,
    /// The residue of the first variant of each shape.
    firsts: Vec<Block<'a>>,
    /// By the number of a shape and of a constant in it.
    last_texts: HashMap<(usize, usize), (LastText, Slot)>,
}

/// How many variants follow from `chosen` by the `choices`. The count stops soon after `most`.
pub fn count<'a>(choices: &[Choice<'a>], chosen: &Chosen<'a>, most: usize) -> usize {
    let [choice, later @ ..] = choices else {
        return 1;
    };
    let mut sum = 0;
    for (_, chosen) in choice.options(chosen) {
        sum += count(later, &chosen, most);
        if sum > most {
            break;
        }
    }
    sum
}

impl<'v, 'o, 's, 'a> Variants<'v, 'o, 's, 'a> {
    /// The page is to have `count` variants, by the `choices` that the statements in `choosing` make.
    pub fn new(
        page: &'v mut Page<'s, 'a>,
        arena: &'a Bump,
        observer: Observer<'o>,
        (choosing, choices): (&Block<'a>, &'v [Choice<'a>]),
        count: usize,
    ) -> Self {
        Variants {
            page,
            arena,
            observer,
            choices,
            set_before: choosing.iter().filter_map(Stmt::target).collect(),
            other_reads: (choosing
                .iter()
                .filter(|stmt| !makes_choice(choices, stmt))
                .cloned())
            .collect(),
            is_implied: vec![true; choices.len()],
            count,
            operations: 0,
            image: ImageWriter::default(),
            table: Table::new(),
            firsts: Vec::new(),
            last_texts: HashMap::new(),
        }
    }

    /// The page that is `choosing` and then `rest`, with all its variants worked out.
    pub fn settle(mut self, choosing: Block<'a>, rest: Block<'a>) -> Result<Block<'a>, Unsettled> {
        let mut staged = Staged {
            block: rest,
            level: 0,
            choices_made: 0,
            lessons: Lessons::default(),
        };
        if self.choices.is_empty() {
            let mut residue = self.walk(&mut staged, &Chosen::default(), true, self.arena)?;
            self.observe(&mut residue, &Chosen::default());
            return Ok([choosing, self.finished(residue.block)?].concat());
        }
        let options = self.choose(&mut staged, &Chosen::default())?;
        self.assemble(choosing, &options)
            .map_err(|_| Unsettled::GivenUp)
    }

    fn walk<'r>(
        &mut self,
        staged: &mut Staged<'a>,
        chosen: &Chosen<'a>,
        is_last: bool,
        arena: &'r Bump,
    ) -> Result<Residue<'r>, Unsettled>
    where
        'a: 'r,
    {
        let task = Task {
            block: &staged.block,
            level: staged.level,
            waiting: &self.set_before,
            given: &chosen.values[staged.choices_made..],
            parameters: &chosen.parameters,
            is_last,
        };
        let residue = stage::run(self.page, &task, &mut staged.lessons, arena)?;
        self.operations += residue.operations;
        Ok(residue)
    }

    /// `block` as it goes into the object.
    fn finished(&mut self, mut block: Block<'a>) -> Result<Block<'a>, Unsettled> {
        rolling::finish(&mut block, &mut self.page.registers, self.arena)
            .and_then(|()| store_collections(&mut block, self.arena))
            .map_err(|_| Unsettled::GivenUp)?;
        Ok(block)
    }

    /// Works out all variants that follow from `chosen`.
    fn choose(
        &mut self,
        staged: &mut Staged<'a>,
        chosen: &Chosen<'a>,
    ) -> Result<Options<'a>, Unsettled> {
        let index = chosen.values.len();
        let Some(choice) = self.choices.get(index) else {
            return self.add_variant(staged, chosen);
        };
        let options = choice.options(chosen);
        self.is_implied[index] &= options.len() == 1 && choice.decided_key(chosen).is_some();
        let mut further;
        let staged = if options.len() > 1 {
            let mut residue = self.walk(staged, chosen, false, self.arena)?;
            match store_collections(&mut residue.block, self.arena) {
                Ok(has_copied) if !has_copied || !compares_identity(&residue.block) => {}
                _ => return Err(Unsettled::GivenUp),
            }
            self.page.mistakes.add_before_variants(residue.mistakes);
            further = Staged {
                block: residue.block,
                level: staged.level + 1,
                choices_made: index,
                lessons: Lessons::default(),
            };
            &mut further
        } else {
            staged
        };
        let keys = options
            .into_iter()
            .map(|(key, chosen)| Ok((key, self.choose(staged, &chosen)?)));
        keys.collect::<Result<_, _>>().map(Options::Keys)
    }

    fn add_variant(
        &mut self,
        staged: &mut Staged<'a>,
        chosen: &Chosen<'a>,
    ) -> Result<Options<'a>, Unsettled> {
        // What one variant computes is dropped once its constants are in the table.
        let scratch = Bump::new();
        let mut residue = self.walk(staged, chosen, true, &scratch)?;
        self.observe(&mut residue, chosen);
        let is_first = rolling::finish(&mut residue.block, &mut self.page.registers, &scratch)
            .and_then(|()| self.add_row(&residue.block))
            .map_err(|_| Unsettled::GivenUp)?;
        if is_first {
            let lasting = self.walk(staged, chosen, true, self.arena)?;
            let block = self.finished(lasting.block)?;
            self.firsts.push(block);
        }
        let done = self.table.row_count();
        let for_all = |so_far: u64| so_far.saturating_mul(self.count as u64) / done as u64;
        let is_too_costly = for_all(self.operations) > MOST_OPERATIONS
            || for_all(self.image.size() as u64) > MOST_BYTES;
        match is_too_costly && done >= SAMPLE.min(self.count) {
            true => Err(Unsettled::GivenUp),
            false => Ok(Options::Row(done - 1)),
        }
    }

    /// Tells the reports and the build of a variant.
    fn observe(&mut self, residue: &mut Residue<'_>, chosen: &Chosen<'a>) {
        let origins = self.page.mistakes.origins;
        let files: Vec<_> = chosen
            .values
            .iter()
            .filter_map(|own| origins.file_of(own.1))
            .collect();
        let mut parameters = chosen.parameters.clone();
        parameters.extend(chosen.language.map(|tag| (LANGUAGE.into(), tag.into())));
        let mistakes = std::mem::take(&mut residue.mistakes);
        let fails = self
            .page
            .mistakes
            .add_variant(mistakes, &files, &parameters);
        if let Some(observer) = &mut self.observer {
            let mut outline = Outline::default();
            outline.add(&self.other_reads);
            outline.add(&residue.block);
            self.page
                .routines
                .left_to_link_time(&residue.block)
                .for_each(|routine| outline.add(routine));
            observer(&Variant {
                parameters: &parameters,
                has_other_choice: chosen.has_other_choice,
                files: &files,
                fails,
                outline: &outline,
            });
        }
    }

    /// Tells whether the row is the first of its shape.
    fn add_row(&mut self, block: &Block<'_>) -> htld_core::Result<bool> {
        let (shape, constants) = rolling::describe(block);
        let (number, mut cells) = (self.table.number_of(shape), Vec::new());
        for (index, constant) in constants.into_iter().enumerate() {
            cells.push(match constant {
                Constant::Value(value) => self.image.value(value)?,
                Constant::Text(text) => self.text_cell((number, index), text)?,
            });
        }
        Ok(self.table.add(shape, cells, |one, other| one == other))
    }

    /// The text as a string, or as an array of its pieces.
    fn text_cell(&mut self, place: (usize, usize), text: &[u8]) -> htld_core::Result<Slot> {
        if let Some((_, cell)) = self.last_texts.get(&place).filter(|last| last.0.is(text)) {
            return Ok(*cell);
        }
        let mut last = self
            .last_texts
            .remove(&place)
            .map(|last| last.0)
            .unwrap_or_default();
        let pieces = last
            .pieces_of(text)
            .into_iter()
            .map(|piece| self.image.value(Value::Str(piece)));
        let cell = match pieces.collect::<Result<Vec<_>, _>>()?[..] {
            [whole] => whole,
            ref pieces => self.image.array(pieces)?,
        };
        self.last_texts.insert(place, (last, cell));
        Ok(cell)
    }

    /// The statements that find the request's row, and then the code of all shapes.
    fn assemble(
        mut self,
        choosing: Block<'a>,
        options: &Options<'a>,
    ) -> htld_core::Result<Block<'a>> {
        let top = self.write_options(options, 0)?;
        let bytes = self
            .arena
            .alloc_slice_copy(&std::mem::take(&mut self.image).finish(top)?);
        let row = self.page.registers.variant();
        let mut options = Expr::Data(formats::root_of(self.arena, "the variants", bytes)?);
        let (mut main, mut is_implied) = (Block::new(), self.is_implied.iter());
        for stmt in choosing {
            let span = stmt.span;
            let next = match stmt.kind {
                _ if !makes_choice(self.choices, &stmt) => {
                    main.push(stmt);
                    continue;
                }
                _ if is_implied.next() == Some(&true) => continue,
                Kind::Assign(_, Expr::Input(Input::Chosen, mut args)) => {
                    args[0] = options;
                    Expr::Input(Input::Chosen, args)
                }
                _ => {
                    let language = stmt.target().map_or(Expr::NULL, Expr::from);
                    main.push(stmt);
                    Expr::Call(basic::FIELD, vec![options, language])
                }
            };
            main.push(Kind::Assign(row, next).at(span));
            options = row.into();
        }
        let reading = RowReading {
            row,
            trust: Trust::Settled,
            span: Span::default(),
            arena: self.arena,
        };
        main.extend(self.table.code(self.firsts, &reading));
        Ok(main)
    }

    /// Writes the `options` of the choice at `index`, as the statement that makes this choice reads them.
    fn write_options(&mut self, options: &Options<'a>, index: usize) -> htld_core::Result<Slot> {
        let keys = match options {
            Options::Row(row) => {
                let truths = [
                    self.image.value(false.into())?,
                    self.image.value(true.into())?,
                ];
                let entries = self.table.entries(*row, truths);
                let entries = entries.iter().map(|(key, cell)| (key.as_bytes(), *cell));
                return self.image.mapping(&entries.collect::<Vec<_>>());
            }
            Options::Keys(keys) => keys,
        };
        let mut entries = Vec::new();
        for (key, next) in keys {
            entries.push((*key, self.write_options(next, index + 1)?));
        }
        match entries[..] {
            [(_, only)] if self.is_implied[index] => Ok(only),
            _ if self.choices[index].is_language() => self.image.mapping(&entries),
            _ => buckets::write(&mut self.image, &entries),
        }
    }
}

fn makes_choice(choices: &[Choice<'_>], stmt: &Stmt<'_>) -> bool {
    choices
        .iter()
        .any(|choice| Some(choice.local) == stmt.target())
}
