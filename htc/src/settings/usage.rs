//! How a setting is written, and where it counts.

/// What follows the name of a flag. The text is what `--help` calls the value.
#[derive(Clone, Copy)]
pub enum Takes {
    Nothing,
    One(&'static str),
    /// One value each time, and the flag may be repeated.
    Many(&'static str),
    /// Nothing, or `=` and a value.
    Perhaps(&'static str),
}

/// Which comments can give a setting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Those of the page itself.
    Page,
    /// Also those of a file that is compiled into the page.
    AnyFile,
    /// Those of any file, and the setting acts where the link reaches its comment.
    Action,
}

#[derive(Clone, Copy)]
pub struct Usage {
    pub takes: Takes,
    pub reach: Reach,
    pub takes_dash: bool,
    pub may_start_remark: bool,
}

const fn taking(takes: Takes) -> Usage {
    Usage {
        takes,
        reach: Reach::Page,
        takes_dash: false,
        may_start_remark: false,
    }
}

pub const fn switch() -> Usage {
    taking(Takes::Nothing)
}

pub const fn one(value: &'static str) -> Usage {
    taking(Takes::One(value))
}

pub const fn many(value: &'static str) -> Usage {
    taking(Takes::Many(value))
}

pub const fn switch_or(value: &'static str) -> Usage {
    taking(Takes::Perhaps(value))
}

impl Usage {
    pub const fn reach(self, reach: Reach) -> Usage {
        Usage { reach, ..self }
    }

    /// The value of the flag may start with `-`.
    pub const fn or_dash(self) -> Usage {
        Usage {
            takes_dash: true,
            ..self
        }
    }

    /// The name is a common word, so a comment that starts with it and has no `=` after it is a remark.
    pub const fn common_word(self) -> Usage {
        Usage {
            may_start_remark: true,
            ..self
        }
    }
}
