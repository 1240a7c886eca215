//! Code as HTML with classes.
//!
//! The lexers of `hl-lite` need no grammars and no regular expressions, so they cost a build next to nothing. A language
//! without a lexer borrows one that reads its comments and strings alike, and brings its own keywords.

use hl_lite::{Kind, Lang};

/// A language that borrows a lexer.
struct Borrower {
    names: &'static [&'static str],
    lexer: Lang,
    /// Words between blanks, which replace the lexer's keywords. The lexer's stay if there are none.
    keywords: &'static str,
}

const BORROWERS: [Borrower; 10] = [
    Borrower {
        names: &["c", "h", "cpp", "c++", "cc", "cxx", "hpp"],
        lexer: Lang::JavaScript,
        keywords: "auto bool break case catch char class const constexpr continue default define delete do double else \
            endif enum explicit extern float for friend goto if ifdef ifndef include inline int long namespace new \
            noexcept nullptr operator override private protected public return short signed sizeof static struct switch \
            template this throw try typedef typename union unsigned using virtual void volatile while",
    },
    Borrower {
        names: &["csharp", "cs", "c#"],
        lexer: Lang::JavaScript,
        keywords: "abstract as async await base bool break byte case catch char class const continue decimal default \
            delegate do double else enum event finally float for foreach get if in int interface internal is lock long \
            namespace new object out override params partial private protected public readonly record ref return sealed \
            set static string struct switch this throw try typeof using var virtual void while yield",
    },
    Borrower {
        names: &["go", "golang"],
        lexer: Lang::JavaScript,
        keywords: "break case chan const continue default defer else fallthrough for func go goto if import interface \
            map nil package range return select struct switch type var",
    },
    Borrower {
        names: &["java"],
        lexer: Lang::JavaScript,
        keywords: "abstract assert boolean break byte case catch char class continue default do double else enum extends \
            final finally float for if implements import instanceof int interface long new package private protected \
            public record return short static super switch synchronized this throw throws try var void volatile while",
    },
    Borrower {
        names: &["kotlin", "kt"],
        lexer: Lang::JavaScript,
        keywords: "abstract as break by catch class companion const continue do else enum finally for fun if import in \
            interface internal is object open override package private protected public return sealed super suspend \
            this throw try typealias val var when while",
    },
    Borrower {
        names: &["swift"],
        lexer: Lang::JavaScript,
        keywords: "as async await break case catch class continue default defer do else enum extension for func guard if \
            import in init is let nil override private protocol public repeat return self static struct super switch \
            throw throws try typealias var where while",
    },
    Borrower {
        names: &["php"],
        lexer: Lang::JavaScript,
        keywords: "abstract as break case catch class const continue default do echo else elseif enum extends final \
            finally fn for foreach function if implements include instanceof interface match namespace new private \
            protected public readonly require require_once return static switch throw trait try use while yield",
    },
    Borrower {
        names: &["ruby", "rb"],
        lexer: Lang::Python,
        keywords: "alias and begin break case class def do else elsif end ensure false for if in module next nil not or \
            raise redo require rescue retry return self super then true unless until when while yield",
    },
    Borrower {
        names: &["scss", "less"],
        lexer: Lang::Css,
        keywords: "",
    },
    Borrower {
        names: &["ini", "cfg"],
        lexer: Lang::Toml,
        keywords: "",
    },
];

/// The HTML of `code`, if `language` is known.
pub fn html_of(language: &str, code: &str) -> Option<String> {
    let is_named = |it: &&Borrower| {
        it.names
            .iter()
            .any(|name| name.eq_ignore_ascii_case(language))
    };
    let (lexer, keywords) = match BORROWERS.iter().find(is_named) {
        Some(borrower) => (borrower.lexer, borrower.keywords.split(' ').collect()),
        None => (Lang::from_slug(language)?, Vec::new()),
    };
    let mut html = String::with_capacity(code.len() * 2);
    for span in hl_lite::highlight(lexer, code) {
        if keywords.len() <= 1 || matches!(span.kind, Kind::String | Kind::Comment | Kind::Number) {
            push(&mut html, span.kind, span.text);
            continue;
        }
        let is_of_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
        for piece in span.text.split_inclusive(|c| !is_of_word(c)) {
            let word = piece.trim_end_matches(|c| !is_of_word(c));
            let kind = match span.kind {
                _ if keywords.contains(&word) => Kind::Keyword,
                Kind::Keyword => Kind::Plain,
                kind => kind,
            };
            push(&mut html, kind, word);
            push(&mut html, Kind::Plain, &piece[word.len()..]);
        }
    }
    Some(html)
}

fn push(html: &mut String, kind: Kind, text: &str) {
    let class = class_of(kind).filter(|_| !text.is_empty());
    if let Some(class) = class {
        html.extend(["<span class=\"", class, "\">"]);
    }
    html_escape::encode_text_to_string(text, html);
    if class.is_some() {
        html.push_str("</span>");
    }
}

/// Users' style sheets name these classes, so they never change.
fn class_of(kind: Kind) -> Option<&'static str> {
    Some(match kind {
        Kind::Keyword => "hl-k",
        Kind::String => "hl-s",
        Kind::Comment => "hl-c",
        Kind::Number | Kind::Constant => "hl-n",
        Kind::Function => "hl-f",
        Kind::Type | Kind::Tag => "hl-t",
        Kind::Attribute | Kind::Property | Kind::Variable => "hl-v",
        Kind::Plain | Kind::Operator | Kind::Punctuation => return None,
    })
}
