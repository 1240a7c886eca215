//! The shape of a call's result, and what the call reads, by the function's [`OnData`].

use htld_core::functions::{Effect, Func, OnData, search};
use htld_core::value::Value;

use super::{Inference, Shape, Step, Trait};

/// The shape of an argument, and its value if that is known.
type Argument<'a> = (Shape, Option<Value<'a>>);

impl<'a> Inference<'_, 'a> {
    pub(super) fn call(&mut self, func: Func, args: &[Argument<'a>]) -> Shape {
        let on_data = func.on_data();
        let declared = self.of_all(on_data, args).or_else(|| {
            let (&(first, _), rest) = args.split_first()?;
            (self.looked_up(on_data, args)).or_else(|| self.of_first(on_data, first, rest))
        });
        declared.unwrap_or_else(|| {
            let result = self.graph().fresh_with(Trait::Unknown);
            self.mark_all(args, Trait::ReadWhole);
            if func.effect() == Effect::Mutates {
                self.mark_all(args, Trait::Unknown);
            }
            if !func.on_markup().drops_tags() {
                self.feeds.extend(args.iter().map(|arg| (arg.0, result)));
            }
            result
        })
    }

    fn mark_all(&mut self, args: &[Argument<'a>], has: Trait) {
        args.iter().for_each(|arg| self.graph().mark(arg.0, has));
    }

    fn merge_all(&mut self, args: &[Argument<'a>]) -> Shape {
        let start = self.graph().fresh();
        (args.iter()).fold(start, |all, arg| self.graph().merge(all, arg.0))
    }

    fn items(&mut self, collection: Shape) -> Shape {
        self.graph().part(collection, Step::Any)
    }

    fn list_of_tuples(&mut self, columns: &[Shape]) -> Shape {
        let positions = (0..).map(Step::Position);
        let tuple = self.graph().holding(positions.zip(columns.iter().copied()));
        self.graph().holding([(Step::Any, tuple)])
    }

    /// The functions that treat all their arguments alike.
    fn of_all(&mut self, on_data: OnData, args: &[Argument<'a>]) -> Option<Shape> {
        let shapes = args.iter().map(|arg| arg.0);
        Some(match on_data {
            OnData::Ignores => self.graph().fresh(),
            OnData::Tests => {
                self.mark_all(args, Trait::Tested);
                self.graph().fresh()
            }
            OnData::Counts => {
                self.mark_all(args, Trait::KeysListed);
                self.graph().fresh()
            }
            OnData::Defaults => {
                self.mark_all(args, Trait::Tested);
                self.merge_all(args)
            }
            OnData::Overlays => self.merge_all(args),
            OnData::Chains => {
                let all = self.merge_all(args);
                self.items(all);
                all
            }
            OnData::Zips => {
                let columns: Vec<_> = shapes.map(|column| self.items(column)).collect();
                self.list_of_tuples(&columns)
            }
            OnData::MakesTuple => self.graph().holding((0..).map(Step::Position).zip(shapes)),
            OnData::MakesList => self.graph().holding(shapes.map(|item| (Step::Any, item))),
            OnData::MakesMapping => self.mapping(args),
            _ => return None,
        })
    }

    fn mapping(&mut self, args: &[Argument<'a>]) -> Shape {
        let mapping = self.graph().fresh();
        for pair in args.chunks_exact(2) {
            let step = if let Some(Value::Str(key)) = pair[0].1 {
                self.shapes.built_keys.push((mapping, key));
                Step::Key(key)
            } else {
                self.graph().mark(pair[0].0, Trait::ReadWhole);
                self.graph().mark(mapping, Trait::Unknown);
                Step::Any
            };
            let entry = self.graph().part(mapping, step);
            self.graph().merge(entry, pair[1].0);
        }
        mapping
    }

    /// The functions that go to one key or position of a collection.
    fn looked_up(&mut self, on_data: OnData, args: &[Argument<'a>]) -> Option<Shape> {
        let &[(collection, wanted), (key, known_key), ref rest @ ..] = args else {
            return None;
        };
        let step = match (known_key, on_data) {
            (Some(Value::Str(key)), _) => Step::Key(key),
            (Some(Value::Int(at)), OnData::Indexes) => {
                at.try_into().map_or(Step::Any, Step::Position)
            }
            _ => Step::Any,
        };
        match (on_data, step, wanted) {
            (OnData::Indexes | OnData::IndexesByText, ..) => {}
            (OnData::FindsMember(is_method), Step::Key(name), _) => {
                if is_method(name) {
                    self.graph().mark(collection, Trait::ReadWhole);
                    let method = self.graph().part(collection, step);
                    self.graph().mark(method, Trait::Unknown);
                }
            }
            (OnData::Gets(also_seen), ..) => {
                self.graph()
                    .part(collection, Step::Key(also_seen.as_bytes()));
                let (entry, default) = (self.graph().part(collection, step), self.merge_all(rest));
                self.graph().mark(entry, Trait::Tested);
                self.graph().merge(entry, default);
            }
            // Here the collection comes second. A sequence always keeps its strings, so only a mapping needs the step.
            (OnData::Searches, _, Some(Value::Str(wanted))) => {
                let entry = self.graph().part(args[1].0, Step::Key(wanted));
                self.graph().mark(entry, Trait::Tested);
                return Some(self.graph().fresh());
            }
            _ => return None,
        }
        self.graph().mark(key, Trait::ReadWhole);
        Some(self.graph().part(collection, step))
    }

    /// The functions that work on the collection that is their `first` argument.
    fn of_first(&mut self, on_data: OnData, first: Shape, rest: &[Argument<'a>]) -> Option<Shape> {
        let result = match (on_data, rest) {
            (OnData::Passes, _) => first,
            (OnData::Iterates, _) => {
                self.graph().mark(first, Trait::KeysListed);
                first
            }
            (OnData::Rearranges | OnData::ListsValues, _) => {
                self.items(first);
                first
            }
            (OnData::SortsByPath, [(_, Some(Value::Str(path)))]) => {
                let (item, keys) = (self.items(first), path.split(|&byte| byte == b'.'));
                let compared = keys.fold(item, |at, key| self.graph().part(at, Step::Key(key)));
                self.graph().mark(compared, Trait::ReadWhole);
                first
            }
            (OnData::Numbers | OnData::ListsEntries, _) => {
                let columns = [self.graph().fresh_with(Trait::Unknown), self.items(first)];
                self.list_of_tuples(&columns)
            }
            (OnData::PicksAny, _) => self.items(first),
            (OnData::FindsEntries, &[(index, _), (further_keys, _), ..]) => {
                self.graph().mark(index, Trait::ReadWhole);
                let entry = self.items(first);
                self.graph().merge(entry, further_keys);
                let items = self.graph().holding([(Step::Any, entry)]);
                return Some(
                    (self.graph()).holding([(Step::Key(search::ITEMS.as_bytes()), items)]),
                );
            }
            (OnData::Stores(at), _) => return Some(self.store(first, rest.get(at - 1)?.0)),
            (OnData::StoresItems, &[(more, _)]) => {
                let item = self.items(more);
                return Some(self.store(first, item));
            }
            _ => return None,
        };
        self.mark_all(rest, Trait::ReadWhole);
        Some(result)
    }

    fn store(&mut self, list: Shape, item: Shape) -> Shape {
        self.stores.push(list);
        let items = self.items(list);
        self.graph().merge(items, item);
        self.graph().fresh()
    }
}
