//! What each name means. A name that means nothing is an error even where it is never reached.

mod hosted;
mod imports;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::library;
use super::syntax::{
    Arguments, Block, BlockKind, Control, ControlKind, Definition, Expr, ExprKind, Meaning, Name,
    Scope, Script, Slot, Tag, Target, Variable,
};
use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::lang::hypertag::host::{Fault, Findings, Host};
use crate::session::{Reported, Session};
use crate::source::Source;

/// Attributes that HTML writes without a value, and that an author may so take for a name.
const SWITCHES: [&str; 7] = [
    "checked", "disabled", "hidden", "multiple", "readonly", "required", "selected",
];

/// Parses the page and all that it imports.
pub fn script<'a>(
    session: &mut Session<'a>,
    page: &'a Source<'a>,
    host: Option<&'a Host>,
    findings: &mut Findings,
) -> Result<Script<'a>, Reported> {
    let mut resolver = Resolver {
        session,
        findings,
        script: Script {
            host,
            ..Script::default()
        },
        prelude: Names::default(),
        modules: HashMap::new(),
        importing: Vec::new(),
        uses: Vec::new(),
        branches: Vec::new(),
        branch_count: 0,
        scopes: Vec::new(),
    };
    resolver.read_prelude(page);
    let (blocks, names) = resolver.file(page)?;
    resolver.script.page = blocks;
    resolver.script.tags.extend(names.tags);
    for (name, meaning) in names.variables {
        if let Meaning::Slot(slot) = meaning {
            // A host that takes the document reads each of them after the last block.
            resolver.script.is_carried[slot] |= host.is_some_and(|host| host.takes_document);
            resolver.script.variables.push((name, slot));
        }
    }
    resolver.session.checkpoint().map(|()| resolver.script)
}

/// Tags and variables do not share their names.
#[derive(Clone, Default)]
struct Names<'a> {
    variables: HashMap<&'a str, Meaning<'a>>,
    tags: HashMap<&'a str, Tag<'a>>,
    /// Whether an import has failed, so that an unknown name is likely no fault of its own.
    is_incomplete: bool,
}

impl<'a> Names<'a> {
    fn extend(&mut self, other: Names<'a>) {
        self.variables.extend(other.variables);
        self.tags.extend(other.tags);
    }
}

#[derive(Default)]
struct OpenScope<'a> {
    names: Names<'a>,
    slots: Vec<Slot>,
    /// The slots that have been assigned, once for each assignment.
    assigned: Vec<Slot>,
}

/// A stretch of the script that runs as a whole, or not at all. Its number is its own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Clause(usize),
    Loop(usize),
    Definition(usize),
}

#[derive(Default)]
struct Uses {
    /// The innermost branch of the latest assignment, and how many lay around that.
    assigned_in: Option<(usize, Branch)>,
    /// The outermost loop that has read the variable since, and how many branches lay around that.
    read_in_loop: Option<(usize, Branch)>,
    count: usize,
    /// How often it was inserted in the very branch that assigned it.
    insertions: usize,
}

struct Resolver<'r, 'a> {
    session: &'r mut Session<'a>,
    findings: &'r mut Findings,
    script: Script<'a>,
    prelude: Names<'a>,
    /// What each script that has been read gives to others, unless it is at fault.
    modules: HashMap<u32, Option<Rc<Names<'a>>>>,
    importing: Vec<&'a Source<'a>>,
    uses: Vec<Uses>,
    branches: Vec<Branch>,
    branch_count: usize,
    scopes: Vec<OpenScope<'a>>,
}

impl<'a> Resolver<'_, 'a> {
    fn blame(&mut self, fault: Fault) {
        self.findings.blame(self.session, fault);
    }

    fn read_prelude(&mut self, page: &Source<'a>) {
        match self.script.host {
            Some(host) => self.hosts_prelude(host, page.span(0..0)),
            None => {
                for module in library::PRELUDE {
                    self.prelude.extend(Names::of_library(module, self.session));
                }
            }
        }
        self.prelude.variables.insert("htld", Meaning::Request);
    }

    fn file(&mut self, source: &'a Source<'a>) -> Result<(Vec<Block<'a>>, Names<'a>), Reported> {
        let mut blocks = super::parse::script(self.session, source)?;
        let outer = (
            std::mem::replace(&mut self.scopes, vec![OpenScope::default()]),
            std::mem::take(&mut self.branches),
        );
        self.importing.push(source);
        let mut is_at_start = true;
        for block in &mut blocks {
            let is_context = matches!(block.kind, BlockKind::Import(None, _));
            is_at_start &=
                is_context || matches!(block.kind, BlockKind::Nothing | BlockKind::Actions(..));
            self.block(block, is_at_start);
        }
        self.importing.pop();
        let names = std::mem::take(&mut self.innermost().names);
        (self.scopes, self.branches) = outer;
        Ok((blocks, names))
    }

    fn innermost(&mut self) -> &mut OpenScope<'a> {
        self.scopes.last_mut().expect("a file is a scope")
    }

    fn blocks(&mut self, blocks: &mut [Block<'a>]) {
        blocks.iter_mut().for_each(|block| self.block(block, false));
    }

    fn block(&mut self, block: &mut Block<'a>, is_at_start: bool) {
        let is_in_control = matches!(
            self.branches.last(),
            Some(Branch::Clause(_) | Branch::Loop(_))
        );
        if is_in_control
            && matches!(
                block.kind,
                BlockKind::Define(_) | BlockKind::Import(Some(_), _)
            )
        {
            self.session.error(
                Code::HypertagSyntax,
                block.span,
                "a definition or an import cannot stand in a control block",
                "move it above the block",
            );
        }
        match &mut block.kind {
            BlockKind::Nothing | BlockKind::Bind(_) => {}
            BlockKind::Text(text) => self.exprs(&mut text.parts),
            BlockKind::Insert(dom) => self.insertion(dom),
            BlockKind::Evaluate(value) => self.expr(value),
            BlockKind::Assign(target, value) => {
                self.expr(value);
                self.target(target);
            }
            BlockKind::Tagged(tags, scope) => {
                for tag in tags.iter_mut().filter(|tag| tag.name.text != ".") {
                    tag.tag = self.tag(tag.name);
                    self.arguments(&mut tag.attributes);
                }
                self.scopes.push(OpenScope::default());
                self.close_scope(scope);
            }
            BlockKind::Control(control) => self.control(control),
            BlockKind::Actions(actions, meanings) => {
                if is_in_control {
                    actions.warn_in_branch(self.session, block.span);
                }
                for name in actions.names(self.session) {
                    let (text, span) = (name.split('.').next().unwrap_or_default(), block.span);
                    // Settings usually stand above `context`, so a name that is no variable yet is a key of the view.
                    let is_variable = self
                        .visible()
                        .any(|names| matches!(names.variables.get(text), Some(Meaning::Slot(_))));
                    meanings.push(if is_variable {
                        self.variable(Name { text, span })
                    } else {
                        Meaning::Context(text)
                    });
                }
            }
            BlockKind::Import(Some(path), symbols) => {
                block.kind = BlockKind::Bind(self.import(*path, symbols))
            }
            BlockKind::Import(None, symbols) => {
                block.kind = BlockKind::Bind(self.context(symbols, is_at_start, block.span))
            }
            BlockKind::Define(_) => {
                if let BlockKind::Define(definition) =
                    std::mem::replace(&mut block.kind, BlockKind::Nothing)
                {
                    self.definition(*definition);
                }
            }
        }
    }

    /// Resolves the blocks of the scope that has just been opened.
    fn close_scope(&mut self, scope: &mut Scope<'a>) {
        self.blocks(&mut scope.blocks);
        let OpenScope { names, slots, .. } = self.scopes.pop().unwrap_or_default();
        for (name, meaning) in names.variables {
            let outer = self
                .visible()
                .find_map(|names| names.variables.get(name).copied());
            if let (Meaning::Slot(own), Some(Meaning::Slot(outer))) = (meaning, outer)
                && self.script.is_carried[own]
            {
                self.read(outer);
                scope.inherited.push((own, outer));
            }
        }
        scope.slots = slots;
    }

    fn in_branch(&mut self, kind: fn(usize) -> Branch, resolve: impl FnOnce(&mut Self)) {
        self.branch_count += 1;
        self.branches.push(kind(self.branch_count));
        resolve(self);
        self.branches.pop();
    }

    fn definition(&mut self, mut definition: Definition<'a>) {
        self.in_branch(Branch::Definition, |this| {
            definition
                .attributes
                .iter_mut()
                .flat_map(|attribute| &mut attribute.1)
                .for_each(|default| this.expr(default));
            this.scopes.push(OpenScope::default());
            let (attributes, mut seen) = (
                definition
                    .attributes
                    .iter_mut()
                    .map(|attribute| &mut attribute.0),
                HashSet::new(),
            );
            for attribute in definition.body_attribute.iter_mut().chain(attributes) {
                let Name { text, span } = attribute.name;
                if !seen.insert(text) {
                    this.session.error(
                        Code::HypertagSyntax,
                        span,
                        format!("the attribute `{text}` is declared twice"),
                        "rename one of them",
                    );
                }
                this.assign(attribute);
            }
            this.close_scope(&mut definition.scope);
        });
        let body = definition.body_attribute.map(|body| &self.uses[body.slot]);
        definition.passes_body_on =
            body.is_some_and(|uses| (uses.count, uses.insertions) == (2, 1));
        let (name, index) = (definition.name.text, self.script.definitions.len());
        self.innermost()
            .names
            .tags
            .insert(name, Tag::Native(name, index));
        self.script.definitions.push(definition);
    }

    fn control(&mut self, control: &mut Control<'a>) {
        let before = self.innermost().assigned.len();
        let clause = |this: &mut Self, blocks: &mut [Block<'a>]| {
            this.in_branch(Branch::Clause, |this| this.blocks(blocks))
        };
        match &mut control.kind {
            ControlKind::If { arms, otherwise } => {
                for (test, body) in arms {
                    self.expr(test);
                    clause(self, body);
                }
                clause(self, otherwise);
            }
            ControlKind::For {
                target,
                sequence,
                body,
                otherwise,
            } => {
                self.expr(sequence);
                self.in_branch(Branch::Loop, |this| {
                    this.target(target);
                    this.blocks(body);
                });
                clause(self, otherwise);
            }
            ControlKind::While {
                test,
                body,
                otherwise,
            } => {
                self.in_branch(Branch::Loop, |this| {
                    this.expr(test);
                    this.blocks(body);
                });
                clause(self, otherwise);
            }
            ControlKind::Try(clauses) => clauses.iter_mut().for_each(|blocks| clause(self, blocks)),
        }
        control.assigned = self.innermost().assigned[before..].to_vec();
        control.assigned.sort_unstable();
        control.assigned.dedup();
    }

    fn target(&mut self, target: &mut Target<'a>) {
        match target {
            Target::One(variable) => self.assign(variable),
            Target::Several(targets) => targets.iter_mut().for_each(|target| self.target(target)),
        }
    }

    fn assign(&mut self, variable: &mut Variable<'a>) {
        variable.slot = self.slot_to_assign(variable.name.text);
    }

    fn slot_to_assign(&mut self, name: &'a str) -> Slot {
        let fresh = self.uses.len();
        let scope = self.innermost();
        let slot = if let Some(&Meaning::Slot(slot)) = scope.names.variables.get(name) {
            slot
        } else {
            fresh
        };
        scope.assigned.push(slot);
        if slot == fresh {
            scope.names.variables.insert(name, Meaning::Slot(slot));
            scope.slots.push(slot);
            self.uses.push(Uses::default());
            self.script.is_carried.push(false);
        }
        // The next round of that loop reads what is assigned here.
        self.script.is_carried[slot] |= self.uses[slot]
            .read_in_loop
            .is_some_and(|branch| self.is_open(branch));
        self.uses[slot].assigned_in = self.branches.iter().copied().enumerate().next_back();
        self.uses[slot].count += 1;
        slot
    }

    fn is_open(&self, (depth, branch): (usize, Branch)) -> bool {
        self.branches.get(depth) == Some(&branch)
    }

    fn read(&mut self, slot: Slot) {
        let assigned_in = self.uses[slot].assigned_in;
        let mut since = self
            .branches
            .iter()
            .copied()
            .enumerate()
            .skip(assigned_in.map_or(0, |branch| branch.0 + 1));
        let is_read_later = since
            .clone()
            .any(|(_, branch)| matches!(branch, Branch::Definition(_)));
        self.script.is_carried[slot] |=
            is_read_later || !assigned_in.is_none_or(|branch| self.is_open(branch));
        let uses = &mut self.uses[slot];
        uses.read_in_loop = since
            .find(|(_, branch)| matches!(branch, Branch::Loop(_)))
            .or(uses.read_in_loop);
        uses.count += 1;
    }

    fn insertion(&mut self, dom: &mut Expr<'a>) {
        self.expr(dom);
        if let ExprKind::Variable(_, Meaning::Slot(slot)) = dom.kind {
            let uses = &mut self.uses[slot];
            uses.insertions += usize::from(
                uses.assigned_in.map(|branch| branch.1).as_ref() == self.branches.last(),
            );
        }
    }

    fn exprs(&mut self, exprs: &mut [Expr<'a>]) {
        exprs.iter_mut().for_each(|expr| self.expr(expr));
    }

    fn arguments(&mut self, arguments: &mut Arguments<'a>) {
        self.exprs(&mut arguments.positional);
        arguments
            .named
            .iter_mut()
            .for_each(|(_, value)| self.expr(value));
    }

    fn expr(&mut self, expr: &mut Expr<'a>) {
        let span = expr.span;
        match &mut expr.kind {
            ExprKind::Literal(_) => {}
            ExprKind::Variable(text, meaning) => *meaning = self.variable(Name { text, span }),
            ExprKind::Tag(text, tag) => *tag = self.tag(Name { text, span }),
            ExprKind::Joined(parts) | ExprKind::Operation(_, parts) => self.exprs(parts),
            ExprKind::Not(inner) | ExprKind::Optional(inner) | ExprKind::Obligatory(inner) => {
                self.expr(inner)
            }
            ExprKind::Member(base, _) => self.expr(base),
            ExprKind::And(parts) | ExprKind::Or(parts) | ExprKind::Index(parts) => {
                self.exprs(&mut **parts)
            }
            ExprKind::Conditional(parts) => self.exprs(&mut **parts),
            ExprKind::Slice(parts) => self.exprs(&mut **parts),
            ExprKind::Compare(first, comparisons) => {
                self.expr(first);
                comparisons
                    .iter_mut()
                    .for_each(|comparison| self.expr(&mut comparison.right));
            }
            ExprKind::Call(callee, arguments) => {
                self.expr(callee);
                self.arguments(arguments);
            }
        }
    }

    /// The names in sight, from the innermost scope outwards.
    fn visible(&self) -> impl Iterator<Item = &Names<'a>> {
        self.scopes
            .iter()
            .rev()
            .map(|scope| &scope.names)
            .chain([&self.prelude])
    }

    fn is_extern(&self, name: &str) -> bool {
        self.session.extern_kind(name).is_some()
    }

    fn variable(&mut self, name: Name<'a>) -> Meaning<'a> {
        let Name { text, span } = name;
        let meaning = self
            .visible()
            .find_map(|names| names.variables.get(text).copied());
        if let Some(Meaning::Slot(slot)) = meaning {
            self.read(slot);
        }
        if meaning.is_none() && self.is_to_blame(text) {
            let cure = match nearest(
                text,
                self.visible()
                    .flat_map(|names| names.variables.keys().copied()),
            ) {
                _ if text == "for" => {
                    "there are no comprehensions: use a `for` block, `map` or `filter`".into()
                }
                _ if SWITCHES.contains(&text) => {
                    format!("for an attribute without a value, write `{text}=True`")
                }
                _ if library::functions(library::FILTERS)
                    .iter()
                    .any(|filter| filter.0 == text) =>
                {
                    format!("write `from {} import ${text}` above", library::FILTERS)
                }
                Some(near) if text.len() > 2 => format!("did you mean `{near}`?"),
                _ => format!(
                    "assign it above, or declare `context ${text}` at the top to take it from the view"
                ),
            };
            self.blame(Fault::Name);
            self.session.error(
                Code::UndefinedName,
                span,
                format!("the variable `{text}` is not defined"),
                cure,
            );
        }
        meaning.unwrap_or(Meaning::Extern(text))
    }

    fn tag(&mut self, name: Name<'a>) -> Tag<'a> {
        let Name { text, span } = name;
        let tag = self
            .visible()
            .find_map(|names| names.tags.get(text).copied());
        if tag.is_none() && self.is_to_blame(text) {
            let cure = match nearest(
                text,
                self.visible().flat_map(|names| names.tags.keys().copied()),
            ) {
                _ if matches!(text, "break" | "continue") => {
                    format!("there is no `{text}`: put the rest under an `if`")
                }
                Some(near) if text.len() > 2 => {
                    format!(
                        "did you mean `{near}`? Text needs `|` before it, and another element is `custom '{text}'`"
                    )
                }
                _ if self.script.host.is_some() => {
                    format!("define or import it above, or write `custom '{text}'`")
                }
                _ => format!(
                    "define or import it above, write `custom '{text}'`, or declare it with --extern {text}"
                ),
            };
            self.blame(Fault::Tag);
            self.session.error(
                Code::UndefinedName,
                span,
                format!("the tag `{text}` is not defined"),
                cure,
            );
        }
        tag.unwrap_or(Tag::Extern(text))
    }

    /// Whether a name that is not in sight is worth an error.
    fn is_to_blame(&self, name: &str) -> bool {
        !self.is_extern(name)
            && self.session.check_patience().is_ok()
            && !self.visible().any(|names| names.is_incomplete)
    }
}
