//! What a function's row in its table tells the compiler, so that no pass has to know a function by its name.

/// All that is declared of a function.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// The name of its constant, in capitals.
    pub name: &'static str,
    pub effect: Effect,
    pub markup: OnMarkup,
    pub data: OnData,
}

/// What a call does besides giving its result, and what it makes of escaping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It fails only on a limit or on damage, so a call whose result is unused can go.
    Total,
    /// It may fail.
    Fallible,
    /// Its result holds no markup from its arguments, so it may be written raw even if a request gave them.
    Escapes,
    /// Its result may hold markup that its arguments had escaped.
    Decodes,
    /// Its result may be a new collection that can change.
    Allocates,
    /// It may change a collection among its arguments.
    Mutates,
}

/// What a function does to the tags in the strings that it is given, in collections too.
///
/// An escaped value is safe only between tags. So a string may be written raw only as long as its tags are *whole*:
/// none is cut in two, and no value has been put inside one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnMarkup {
    /// It may cut a tag. This holds for a row that declares nothing else.
    Cuts,
    /// It joins, picks or changes strings, and moves the bounds of no tag.
    Keeps,
    /// As `Keeps`, and its result is a collection.
    Collects,
    /// As `Keeps`, and it makes one collection of two.
    Appends,
    /// As `Keeps`, and its result is a copy of its argument.
    Copies,
    /// As `Keeps`, and it marks its argument as escaped.
    MarksEscaped,
    /// As `Keeps`, and the author vouches for its argument as markup.
    Vouches,
    /// As `Regroups`, and the author vouches for each item as markup.
    VouchesForItems,
    /// It takes a whole item from a collection, and so a character from a string.
    Picks,
    /// It makes a collection of the whole items of another, and so cuts a string into characters.
    Regroups,
    /// `(separator, items)`: as `Keeps`, but if the items are a string, it puts the separator inside that one's tags.
    Joins,
    /// It keeps tags whole if it is given one argument, and may cut them if it is given more.
    Trims,
    /// `(text, old, new)`: it puts `new` into the text, whose own tags it may cut.
    Replaces,
    /// `(pattern, values…)`: it puts values at the places in the pattern that start with this byte, unless that is doubled.
    Fills(u8),
    /// `(value, words…)`: it describes the value in the words of its other arguments, which it may cut.
    Describes,
    /// As `Keeps`, and it adds whole tags.
    AddsTags,
    /// It adds whole tags, but may do so inside the tags that it is given.
    AddsTagsAnywhere,
    /// It calls a function that it is given, which may add tags or cut them.
    Calls,
    /// Its result has no tags, whatever it is given.
    Drops,
    /// As `Drops`, and its result is fit to stand in a string of a script.
    QuotesScript,
    /// As `Drops`, and its result is percent-encoded for a URL.
    PercentEncodes,
    /// As `Drops`. It gives `answer` for a whole number, and for a string that is [plain](crate::scan::is_plain)
    /// and lacks this byte.
    TestsPlain { lacks: u8, answer: bool },
}

impl OnMarkup {
    /// Whether the result has no tags, whatever the arguments.
    pub fn drops_tags(self) -> bool {
        matches!(
            self,
            OnMarkup::Drops
                | OnMarkup::QuotesScript
                | OnMarkup::PercentEncodes
                | OnMarkup::TestsPlain { .. }
        )
    }
}

/// What a function does with the insides of the collections that it is given. `htc` drops the data that no call can read.
#[derive(Clone, Copy, Debug)]
pub enum OnData {
    /// It may read, keep or give back any part of any argument. This holds for a row that declares nothing else.
    ReadsAll,
    /// As `ReadsAll`, and its result is a new collection, though its [`Effect`] says something else.
    Builds,
    /// As `ReadsAll`, and it tells a collection from an equal copy.
    ComparesIdentity,
    /// It fails if an argument is a collection, and its result is none.
    TakesText,
    /// It fails if an argument is a collection, and its result is a new list of strings.
    SplitsText,
    /// It sees no more of an argument than its type and, in a sequence, the number of items.
    Ignores,
    /// As `Ignores`, but it also sees whether an argument is null, false or empty.
    Tests,
    /// It counts the items or the keys of its argument.
    Counts,
    /// Its result is its first argument, or a copy of that.
    Passes,
    /// Its result is one of its arguments, which it tests to choose.
    Defaults,
    /// Its result has the items of its first argument in their places, or the keys of a mapping.
    Iterates,
    /// Its result has some of the items or keys of its first argument, in any order.
    Rearranges,
    /// `(items, keys with dots between them)`: as `Rearranges`, and it compares what the items have at that path.
    SortsByPath,
    /// Its result has a pair of a number and an item for each item of its first argument.
    Numbers,
    /// Its result has a tuple for each position, with the item of each argument.
    Zips,
    /// Its result has the values of a mapping.
    ListsValues,
    /// Its result has a pair of a key and a value for each entry of a mapping.
    ListsEntries,
    /// `(collection, key or position)`: its result is what the collection has there.
    Indexes,
    /// `(mapping, key)`: as `Indexes`, but a number stands for its text.
    IndexesByText,
    /// `(mapping, key, default)`: as `Indexes`, or the default. It also sees whether the mapping has this key.
    Gets(&'static str),
    /// `(value, name)`: as `Indexes`. For a name that passes this test, the result may be a method that holds the value.
    FindsMember(fn(&[u8]) -> bool),
    /// `(part, collection)`: it looks for the part among the keys or the items.
    Searches,
    /// `(entries, index, further keys, query…)`: its result is a mapping of a count and of some entries, which have gained
    /// the further keys. It holds nothing of the query.
    FindsEntries,
    /// Its result is some item of its first argument.
    PicksAny,
    /// Its result is a tuple of its arguments.
    MakesTuple,
    /// Its result is a list of its arguments.
    MakesList,
    /// `(key, value, key, value…)`: its result is a mapping of these.
    MakesMapping,
    /// Its result has the entries of all its arguments.
    Overlays,
    /// Its result has the items of all its arguments, if they are sequences.
    Chains,
    /// It puts the argument at this position into the list that is its first.
    Stores(usize),
    /// It puts the items of its second argument into the list that is its first.
    StoresItems,
}
