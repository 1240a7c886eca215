//! As much of JavaScript's grammar as tells code from strings, comments and regular expressions.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lexeme {
    #[default]
    Code,
    /// After a `/` in code.
    Slash,
    /// In quotes of this kind.
    String(u8),
    /// After `$` in a template literal.
    Dollar,
    Regex,
    /// In `[…]` of a regular expression.
    Class,
    LineComment,
    BlockComment,
    /// After `*` in a block comment.
    Star,
}

/// What a closing bracket goes back to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Opened {
    /// The head of `if`, `while`, `for` or `with`: a statement follows.
    Head,
    Parenthesis,
    Brace,
    Substitution,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Script {
    pub lexeme: Lexeme,
    pub is_after_backslash: bool,
    /// Whether the last token is a value, so that a `/` divides.
    follows_value: bool,
    /// The last word, or the last run of signs, as far as it matters.
    token: Vec<u8>,
    is_token_over: bool,
    opened: Vec<Opened>,
    /// The bytes so far of a character outside ASCII.
    character: Vec<u8>,
    /// Set in an import map, whose strings are URLs of code: whether the present one has come to its query.
    pub import_query: Option<bool>,
}

/// Deeper brackets are not told apart.
const KEPT_BRACKETS: usize = 256;
const VERTICAL_TAB: u8 = 0x0b;
const BEFORE_VALUES: &str =
    "await case delete do else in instanceof new of return throw typeof void yield";
const BEFORE_HEADS: &str = "if while for with";

impl Script {
    pub fn import_map() -> Script {
        Script {
            import_query: Some(false),
            ..Script::default()
        }
    }

    pub fn feed(&mut self, byte: u8) {
        let continues = matches!(byte, 0x80..=0xbf);
        if !self.character.is_empty() && !continues {
            self.end_character();
        }
        if byte.is_ascii() {
            self.step(if byte == VERTICAL_TAB { b' ' } else { byte });
            let is_in_string = matches!(self.lexeme, Lexeme::String(_));
            if let Some(is_in_query) = &mut self.import_query {
                *is_in_query = is_in_string && (*is_in_query || byte == b'?');
            }
            return;
        }
        self.character.push(byte);
        if !str::from_utf8(&self.character).is_err_and(|error| error.error_len().is_none()) {
            self.end_character();
        }
    }

    /// Moves past a character outside ASCII, as past one within it that means the same.
    fn end_character(&mut self) {
        let bytes = std::mem::take(&mut self.character);
        // What is not UTF-8 is taken for Latin-1.
        let decoded = str::from_utf8(&bytes)
            .ok()
            .and_then(|text| text.chars().next());
        self.step(match decoded.unwrap_or(char::from(bytes[0])) {
            '\u{2028}' | '\u{2029}' if self.lexeme == Lexeme::LineComment => b'\n',
            c if c.is_whitespace() || c == '\u{feff}' => b' ',
            _ => b'_',
        });
    }

    fn step(&mut self, byte: u8) {
        use Lexeme::*;
        if self.is_after_backslash {
            // A line continuation may end in CRLF.
            self.is_after_backslash = byte == b'\r';
            return;
        }
        self.lexeme = match (self.lexeme, byte) {
            (Code, _) => return self.code(byte),
            (Slash, b'/') => LineComment,
            (Slash, b'*') => BlockComment,
            (Slash, _) => {
                self.leave_slash();
                return self.step(byte);
            }
            (Dollar, b'{') => {
                self.opened.push(Opened::Substitution);
                self.follows_value = false;
                Code
            }
            (Dollar, _) => {
                self.lexeme = String(b'`');
                return self.step(byte);
            }
            (String(_) | Regex | Class, b'\\') => {
                self.is_after_backslash = true;
                return;
            }
            (String(b'`'), b'$') => Dollar,
            (String(quote), _) if byte == quote => self.after_value(),
            (Regex, b'/') => self.after_value(),
            (Regex, b'[') => Class,
            (Class, b']') => Regex,
            // In a string this is a syntax error, and nothing runs.
            (String(b'"' | b'\'') | Regex | Class | LineComment, b'\n' | b'\r') | (Star, b'/') => {
                Code
            }
            (BlockComment | Star, b'*') => Star,
            (Star, _) => BlockComment,
            (same, _) => same,
        };
    }

    /// Settles what the last bytes were, now that a value follows them. Tells whether it starts a regular expression.
    pub fn before_value(&mut self) -> bool {
        if !self.character.is_empty() {
            self.end_character();
        }
        let follows_slash = self.lexeme == Lexeme::Slash;
        self.leave_slash();
        follows_slash && self.lexeme == Lexeme::Regex
    }

    /// Whether another minus here would make `--`.
    pub fn follows_minus(&self) -> bool {
        self.lexeme == Lexeme::Code && !self.is_token_over && self.token.ends_with(b"-")
    }

    /// Decides what a `/` was, now that no comment follows it.
    fn leave_slash(&mut self) {
        if self.lexeme == Lexeme::Slash {
            self.lexeme = if std::mem::take(&mut self.follows_value) {
                Lexeme::Code
            } else {
                Lexeme::Regex
            };
        }
    }

    pub fn pass_value(&mut self) {
        match self.lexeme {
            Lexeme::Code => _ = self.after_value(),
            Lexeme::Dollar => self.lexeme = Lexeme::String(b'`'),
            _ => {}
        }
    }

    fn after_value(&mut self) -> Lexeme {
        (self.follows_value, self.is_token_over) = (true, false);
        self.token.clear();
        Lexeme::Code
    }

    fn code(&mut self, byte: u8) {
        if byte.is_ascii_whitespace() {
            self.is_token_over = !self.token.is_empty();
            return;
        }
        let is_word = |byte: u8| byte.is_ascii_alphanumeric() || b"_$".contains(&byte);
        let is_over = std::mem::take(&mut self.is_token_over);
        let last = std::mem::take(&mut self.token);
        if is_word(byte) {
            // With its dot, a property such as `.in` is no keyword.
            self.token = if last == b"." || !is_over && last.last().copied().is_some_and(is_word) {
                last
            } else {
                Vec::new()
            };
            self.token.push(byte);
            self.follows_value = !is_one_of(&self.token, BEFORE_VALUES);
            // All other names are one, and all numbers, so that branches which differ in them end alike.
            if !starts_one_of(&self.token, BEFORE_VALUES)
                && !starts_one_of(&self.token, BEFORE_HEADS)
            {
                self.token = vec![if self.token[0].is_ascii_digit() {
                    b'0'
                } else {
                    b'_'
                }];
            }
            return;
        }
        let follows_value = std::mem::take(&mut self.follows_value);
        match (if is_over { &[][..] } else { &last[..] }, byte) {
            (_, b'"' | b'\'' | b'`') => self.lexeme = Lexeme::String(byte),
            (_, b'/') => (self.lexeme, self.follows_value) = (Lexeme::Slash, follows_value),
            (_, b'(') => self.open(if is_one_of(&last, BEFORE_HEADS) {
                Opened::Head
            } else {
                Opened::Parenthesis
            }),
            (_, b'{') => self.open(Opened::Brace),
            (_, b')') => self.follows_value = self.opened.pop() != Some(Opened::Head),
            (_, b'}') if self.opened.pop() == Some(Opened::Substitution) => {
                self.lexeme = Lexeme::String(b'`')
            }
            (_, b']') | (b"+", b'+') | (b"-", b'-') => self.follows_value = true,
            // ECMAScript, annex B: `<!--` starts a comment.
            (b"<!-", b'-') => self.lexeme = Lexeme::LineComment,
            (start @ b"<", b'!') | (start @ b"<!", b'-') => self.token = [start, &[byte]].concat(),
            ([b'0'..=b'9', ..], b'.') => self.follows_value = true,
            (_, b'.' | b'+' | b'-' | b'<') => self.token = vec![byte],
            _ => {}
        }
    }

    fn open(&mut self, bracket: Opened) {
        self.opened
            .extend((self.opened.len() < KEPT_BRACKETS).then_some(bracket));
    }
}

pub fn is_one_of(word: &[u8], words: &str) -> bool {
    words.split(' ').any(|known| known.as_bytes() == word)
}

pub fn starts_one_of(start: &[u8], words: &str) -> bool {
    words
        .split(' ')
        .any(|known| known.as_bytes().starts_with(start))
}
