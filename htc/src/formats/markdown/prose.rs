//! The plain text of Markdown, its summary, and the shortcodes in it.

use htld_core::markup::{TokenKind, Tokens, name_of};
use pulldown_cmark::{Event, Tag, TagEnd};

/// The elements of raw HTML that do not part words.
const INLINE: [&str; 20] = [
    "a", "abbr", "b", "cite", "code", "del", "em", "i", "ins", "kbd", "mark", "q", "s", "samp",
    "small", "span", "strong", "sub", "sup", "u",
];

/// What a reader sees of some events.
#[derive(Default)]
pub struct Prose {
    /// A line for each block.
    pub text: String,
    pub has_shortcodes: bool,
    /// How much of `text` stands before `<!-- more -->`.
    before_more: Option<usize>,
    /// The marks that would end the shortcode or the Liquid tag that seems to have begun.
    awaited_marks: Option<&'static str>,
    open_pictures: usize,
    open_code: usize,
    is_in_script: bool,
}

/// The text of `events` as one line.
pub fn line_of(events: &[Event]) -> String {
    as_line(&Prose::of(events).text)
}

fn as_line(text: &str) -> String {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

impl Prose {
    pub fn of(events: &[Event]) -> Prose {
        let mut prose = Prose::default();
        events.iter().for_each(|event| prose.add(event));
        prose.text.truncate(prose.text.trim_end().len());
        prose.text.shrink_to_fit();
        prose
    }

    /// All before `<!-- more -->`, or else the first paragraph with words among the `events` of this text.
    pub fn summary(&self, events: &[Event]) -> String {
        if let Some(end) = self.before_more {
            return as_line(&self.text[..end.min(self.text.len())]);
        }
        let (mut depth, mut start, mut nested) = (0, 0, None);
        for (index, event) in events.iter().enumerate() {
            match event {
                Event::Start(Tag::Paragraph) => start = index,
                Event::End(TagEnd::Paragraph) => match line_of(&events[start..index]) {
                    line if line.is_empty() => {}
                    line if depth == 0 => return line,
                    // A paragraph in a quotation, a list or an alert serves only if there is no other.
                    line => _ = nested.get_or_insert(line),
                },
                Event::Start(_) => depth += 1,
                Event::End(_) => depth -= 1,
                _ => {}
            }
        }
        nested.unwrap_or_default()
    }

    fn add(&mut self, event: &Event) {
        match event {
            Event::Text(text) => {
                self.look_for_shortcodes(text);
                self.push(text);
            }
            Event::Code(code) => self.push(code),
            Event::Html(html) | Event::InlineHtml(html) => self.add_html(html),
            Event::SoftBreak | Event::HardBreak => self.part_words(),
            Event::Start(Tag::Link { dest_url, .. }) => self.look_for_shortcodes(dest_url),
            Event::Start(Tag::Image { dest_url, .. }) => {
                self.look_for_shortcodes(dest_url);
                self.open_pictures += 1;
            }
            Event::End(TagEnd::Image) => self.open_pictures -= 1,
            Event::Start(Tag::CodeBlock(_)) => {
                self.end_block();
                self.open_code += 1;
            }
            Event::End(TagEnd::CodeBlock) => {
                self.end_block();
                self.open_code = self.open_code.saturating_sub(1);
            }
            Event::End(TagEnd::TableCell) => self.part_words(),
            Event::Start(Tag::Emphasis | Tag::Strong | Tag::Strikethrough | Tag::TableCell)
            | Event::End(
                TagEnd::Emphasis | TagEnd::Strong | TagEnd::Strikethrough | TagEnd::Link,
            ) => {}
            Event::Start(_) | Event::End(_) | Event::Rule => self.end_block(),
            _ => {}
        }
    }

    fn add_html(&mut self, html: &str) {
        let (mut tokens, mut end) = (Tokens::new(html.as_bytes()), 0);
        while let Some(token) = tokens.next() {
            self.add_text_of_html(&html[end..token.range.start]);
            end = token.range.end;
            let markup = &html[token.range];
            let name = name_of(markup).to_ascii_lowercase();
            let is_start = token.kind == TokenKind::StartTag;
            match (token.kind, &*name) {
                (TokenKind::Comment | TokenKind::OpenComment, _) => {
                    if markup
                        .trim_matches(['<', '!', '-', '>', ' '])
                        .eq_ignore_ascii_case("more")
                    {
                        self.before_more.get_or_insert(self.text.len());
                    }
                    continue;
                }
                (_, "script" | "style") => self.is_in_script = is_start,
                (_, "code" | "pre") if is_start => self.open_code += 1,
                (_, "code" | "pre") => self.open_code = self.open_code.saturating_sub(1),
                _ => self.look_for_shortcodes(markup),
            }
            if is_start {
                tokens.tokenizer.enter(name.as_bytes());
            }
            if !INLINE.contains(&&*name) {
                self.part_words();
            }
        }
        self.add_text_of_html(&html[end..]);
    }

    fn add_text_of_html(&mut self, written: &str) {
        self.look_for_shortcodes(written);
        for (index, word) in htmlize::unescape(written)
            .split([' ', '\t', '\n'])
            .enumerate()
        {
            if index > 0 {
                self.part_words();
            }
            self.push(word);
        }
    }

    fn push(&mut self, text: &str) {
        if self.open_pictures == 0 && !self.is_in_script {
            let is_at_start = self.text.is_empty() || self.text.ends_with('\n');
            self.text.push_str(if is_at_start {
                text.trim_ascii_start()
            } else {
                text
            });
        }
    }

    fn part_words(&mut self) {
        if !self.text.ends_with(' ') {
            self.push(" ");
        }
    }

    fn end_block(&mut self) {
        self.awaited_marks = None;
        self.text.truncate(self.text.trim_ascii_end().len());
        self.before_more = self.before_more.map(|end| end.min(self.text.len()));
        if !self.text.is_empty() {
            self.text.push('\n');
        }
    }

    /// Notices `{{ … }}` and `{% … %}` outside code. Markup may cut them into several pieces of `text`.
    fn look_for_shortcodes(&mut self, mut text: &str) {
        if self.open_code > 0 || self.is_in_script || self.has_shortcodes {
            return;
        }
        while let (None, Some((_, rest))) = (self.awaited_marks, text.split_once('{')) {
            text = rest;
            self.awaited_marks = match rest.as_bytes() {
                [b'{', ..] => Some("}}"),
                [b'%', ..] => Some("%}"),
                _ => None,
            };
        }
        self.has_shortcodes = self.awaited_marks.is_some_and(|marks| text.contains(marks));
    }
}
