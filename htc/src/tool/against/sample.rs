//! An address that a regular expression matches, so that its redirect can be tried.

/// Text that `pattern` may match, by its first alternatives and its shortest repetitions. The caller checks that.
pub fn of(pattern: &str) -> String {
    let (mut chars, mut text) = (pattern.chars().peekable(), String::new());
    // Where each open group starts, and where its first alternative has ended.
    let (mut groups, mut last) = (vec![(0, None)], 0);
    while let Some(c) = chars.next() {
        let start = text.len();
        match c {
            '^' | '$' | '*' | '+' | '?' => continue,
            '(' => {
                if chars.next_if_eq(&'?').is_some() {
                    while chars
                        .next_if(|&c| c != ')')
                        .is_some_and(|c| !":>".contains(c))
                    {}
                }
                groups.push((start, None));
            }
            '|' => _ = groups.last_mut().map(|(_, end)| end.get_or_insert(start)),
            ')' => {
                let (opened, end) = groups.pop().unwrap_or_default();
                text.truncate(end.unwrap_or(start));
                last = opened;
                continue;
            }
            '{' => {
                let count: String = chars.by_ref().take_while(|&c| c != '}').collect();
                let least: usize = count
                    .split(',')
                    .next()
                    .and_then(|least| least.parse().ok())
                    .unwrap_or(1);
                let repeated = text
                    .get(last..)
                    .unwrap_or_default()
                    .repeat(least.clamp(1, 64) - 1);
                text += &repeated;
            }
            '[' => {
                let class: String = chars.by_ref().take_while(|&c| c != ']').collect();
                text.push(match class.strip_prefix('\\') {
                    Some(escape) => of_escape(escape.chars().next()),
                    None if class.starts_with('^') => 'x',
                    None => class.chars().next().unwrap_or('x'),
                });
            }
            '\\' => text.push(of_escape(chars.next())),
            // Authors often write a bare dot before an extension, and mean a dot.
            '.' if chars.peek().is_none_or(|next| !next.is_ascii_alphabetic()) => text.push('x'),
            _ => text.push(c),
        }
        last = start;
    }
    text.truncate(
        groups
            .first()
            .and_then(|group| group.1)
            .unwrap_or(text.len()),
    );
    text
}

fn of_escape(letter: Option<char>) -> char {
    match letter {
        Some('d') => '1',
        Some('s') => ' ',
        Some('w' | 'D' | 'S') | None => 'x',
        Some(other) => other,
    }
}
