//! Filters that present text, numbers, lists and dates to people, as Django's do in English.
//!
//! An escaping filter gives [`Value::Html`](crate::value::Value::Html), which it and its kind do not escape again.

mod dates;
mod giving_up;
mod links;
mod lists;
mod markup;
mod moment;
mod numbers;
mod shorten;
mod text;

use self::dates::Direction;
use super::methods::Side;

family! { 4:
    /// `addslashes(text)`: a backslash before each quote and backslash.
    0 Total ADDSLASHES = |rt, args| text::changed(rt, args, text::with_slashes);
    /// `capfirst(text)`.
    1 Total CAPFIRST = |rt, args| text::changed(rt, args, text::with_capital);
    /// `center(text, width)`.
    2 Fallible CENTER = |rt, args| text::justified(rt, args, Side::Both);
    /// `crop(text, length, end, killwords, maxdrop, leeway)`: shortens to whole words.
    3 Fallible CROP = shorten::crop;
    /// `cut(text, part)`: without any such part.
    4 Fallible CUT = text::cut;
    /// `ljust(text, width)`.
    5 Fallible LJUST = |rt, args| text::justified(rt, args, Side::Right);
    /// `lower(text)`.
    6 Total LOWER [Keeps] = |rt, args| text::changed(rt, args, str::to_lowercase);
    /// `phone2numeric(text)`: the digit of the telephone's key for each letter.
    7 Total PHONE2NUMERIC = |rt, args| text::changed(rt, args, text::dialled);
    /// `rjust(text, width)`.
    8 Fallible RJUST = |rt, args| text::justified(rt, args, Side::Left);
    /// `slugify(text)`: lower-case ASCII words, with hyphens between them.
    9 Escapes SLUGIFY [Drops] = |rt, args| text::changed(rt, args, text::slug);
    /// `stringformat(value, format)`: as `('%' + format) % value`, or nothing.
    10 Fallible STRINGFORMAT = text::stringformat;
    /// `title(text)`.
    11 Total TITLE = |rt, args| text::changed(rt, args, text::as_title);
    /// `truncatechars(text, count)`.
    12 Fallible TRUNCATECHARS = |rt, args| shorten::truncate(rt, args, shorten::to_characters);
    /// `truncatechars_html(markup, count)`: closes the elements that are left open.
    13 Fallible TRUNCATECHARS_HTML [Keeps] = |rt, args| shorten::truncate(rt, args, shorten::markup_to_characters);
    /// `truncatewords(text, count)`.
    14 Fallible TRUNCATEWORDS = |rt, args| shorten::truncate(rt, args, shorten::to_words);
    /// `truncatewords_html(markup, count)`.
    15 Fallible TRUNCATEWORDS_HTML [Keeps] = |rt, args| shorten::truncate(rt, args, shorten::markup_to_words);
    /// `upper(text)`.
    16 Total UPPER [Keeps] = text::upper;
    /// `wordcount(text)`.
    17 Total WORDCOUNT [Drops] = text::wordcount;
    /// `wordwrap(text, width)`.
    18 Fallible WORDWRAP = text::wordwrap;
    /// `pprint(value)`: its printed form, with the keys of dicts in order.
    19 Total PPRINT = lists::pprint;

    /// `escape(text)`.
    32 Escapes ESCAPE [Keeps] = markup::escape;
    /// `escapejs(text)`: for a string in a script.
    33 Escapes ESCAPEJS [QuotesScript] = markup::escapejs;
    /// `escapeseq(items)`: a list of each, escaped.
    34 Escapes ESCAPESEQ [Keeps] {Builds} = markup::escapeseq;
    /// `force_escape(text)`: escapes even what has been escaped.
    35 Escapes FORCE_ESCAPE [Drops] = markup::force_escape;
    /// `iriencode(text)`: percent-encodes what no URL may hold.
    36 Total IRIENCODE [PercentEncodes] = links::iriencode;
    /// `join(items, separator)`: all escaped.
    37 Escapes JOIN [Keeps] = markup::join;
    /// `json_script(value, id)`: a `script` element of JSON.
    38 Escapes JSON_SCRIPT [AddsTags] = markup::json_script;
    /// `linebreaks(text)`: escaped, in paragraphs and lines.
    39 Escapes LINEBREAKS [AddsTags] = markup::linebreaks;
    /// `linebreaksbr(text)`: escaped, in lines.
    40 Escapes LINEBREAKSBR [AddsTags] = markup::linebreaksbr;
    /// `linenumbers(text)`: escaped, with a number before each line.
    41 Escapes LINENUMBERS [Keeps] = markup::linenumbers;
    /// `striptags(markup)`. The result is not escaped.
    42 Fallible STRIPTAGS = markup::striptags;
    /// `unordered_list(items)`: escaped, as `li` elements. A list after an item lies inside that.
    43 Escapes UNORDERED_LIST [AddsTags] = markup::unordered_list;
    /// `urlencode(text, kept)`: percent-encodes all but `kept`, which never takes in `< > " '`.
    44 Escapes URLENCODE [PercentEncodes] = links::urlencode;
    /// `urlize(text, length)`: escaped, with links for its addresses, which are shown up to that length.
    45 Escapes URLIZE [AddsTagsAnywhere] = links::urlize;

    /// `add(a, b)`: as whole numbers if both can be, else as they are, or nothing.
    64 Allocates ADD = numbers::add;
    /// `apnumber(number)`: a word from one to nine.
    65 Fallible APNUMBER = numbers::apnumber;
    /// `divisibleby(number, divisor)`.
    66 Fallible DIVISIBLEBY [Drops] = numbers::divisibleby;
    /// `filesizeformat(bytes)`.
    67 Fallible FILESIZEFORMAT [Drops] = numbers::filesizeformat;
    /// `floatformat(number, places)`: a half goes away from zero. Negative places are left off a whole number.
    68 Fallible FLOATFORMAT [Drops] = numbers::floatformat;
    /// `get_digit(number, place)`: counted from the right.
    69 Fallible GET_DIGIT = numbers::get_digit;
    /// `intcomma(number)`.
    70 Fallible INTCOMMA = numbers::intcomma;
    /// `intword(number)`: `1.2 million`.
    71 Fallible INTWORD = numbers::intword;
    /// `ordinal(number)`: `22nd`.
    72 Fallible ORDINAL = numbers::ordinal;
    /// `pluralize(count, endings)`.
    73 Fallible PLURALIZE [Describes] = numbers::pluralize;

    /// `default(value, other)`: for a value that is false.
    96 Total DEFAULT [Keeps] {Defaults} = |_, args| Ok(lists::or_default(args, super::dynamic::truth));
    /// `default_if_none(value, other)`.
    97 Total DEFAULT_IF_NONE [Keeps] {Defaults} = |_, args| Ok(lists::or_default(args, |value| !value.is_null()));
    /// `dictsort(items, path)`: sorted by a dotted key or an index, or nothing.
    98 Allocates DICTSORT {SortsByPath} = |rt, args| lists::dictsort(rt, args, false);
    /// `dictsortreversed(items, path)`.
    99 Allocates DICTSORTREVERSED {SortsByPath} = |rt, args| lists::dictsort(rt, args, true);
    /// `first(sequence)`, or nothing.
    100 Fallible FIRST [Picks] {PicksAny} = |rt, args| lists::item(rt, args, 0);
    /// `last(sequence)`, or nothing.
    101 Fallible LAST [Picks] {PicksAny} = |rt, args| lists::item(rt, args, -1);
    /// `length(collection)`, or zero.
    102 Total LENGTH [Drops] {Counts} = lists::length;
    /// `make_list(value)`: the characters of its printed form.
    103 Allocates MAKE_LIST = lists::make_list;
    /// `random(sequence, seed)`: one item.
    104 Fallible RANDOM [Picks] {PicksAny} = lists::random;
    /// `slice(sequence, 'start:stop:step')`.
    105 Allocates SLICE [Regroups] {Rearranges} = lists::slice;
    /// `yesno(value, 'yes,no,maybe')`.
    106 Fallible YESNO = lists::yesno;
    /// `safe(value)`: its printed form.
    107 Total SAFE [Vouches] = |rt, args| super::dynamic::STR.call(rt, args);
    /// `safeseq(items)`: a list of their printed forms.
    108 Allocates SAFESEQ [VouchesForItems] = |rt, args| lists::each(rt, args, super::dynamic::STR);

    /// `date(date as text, format)`.
    128 Fallible DATE [Describes] = dates::date;
    /// `naturalday(date as text, format, now)`: `today`, `yesterday`, `tomorrow` or the date.
    129 Fallible NATURALDAY = dates::naturalday;
    /// `naturaltime(date as text, now)`: `3 minutes ago`.
    130 Fallible NATURALTIME = dates::naturaltime;
    /// `time(date as text, format)`.
    131 Fallible TIME [Describes] = dates::time;
    /// `timesince(date as text, until, now)`: `4 days, 6 hours`.
    132 Fallible TIMESINCE [Drops] = |rt, args| dates::interval(rt, args, Direction::Since);
    /// `timeuntil(date as text, since, now)`.
    133 Fallible TIMEUNTIL [Drops] = |rt, args| dates::interval(rt, args, Direction::Until);
}
