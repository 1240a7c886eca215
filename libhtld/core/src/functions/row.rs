//! What a function's row in its table tells the compiler, so that no pass has to know a function by its name.

/// All that is declared of a function.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// The name of its constant, in capitals.
    pub name: &'static str,
    pub effect: Effect,
    pub markup: OnMarkup,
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
