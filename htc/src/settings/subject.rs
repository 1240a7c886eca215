//! The parts of an answer for which settings compete, though they may have different names.

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Subject {
    Status,
    Redirect,
    /// By its name in lower case.
    Header(String),
    /// By its name, whose case counts.
    Cookie(String),
    /// What is saved in this folder of the inbox.
    Folder(String),
}

impl Subject {
    /// What the header `Name: value` sets.
    pub fn of_header(line: &str) -> Subject {
        let (name, value) = line.split_once(':').unwrap_or((line, ""));
        match &*name.trim().to_ascii_lowercase() {
            "status" => Subject::Status,
            "set-cookie" => Subject::of_cookie(value),
            name => Subject::Header(name.into()),
        }
    }

    /// Where `folder=fields` saves.
    pub fn of_saving(saving: &str) -> Subject {
        Subject::Folder(saving.split('=').next().unwrap_or_default().trim().into())
    }

    /// What the cookie `name=value` sets.
    pub fn of_cookie(cookie: &str) -> Subject {
        Subject::Cookie(cookie.split('=').next().unwrap_or_default().trim().into())
    }
}
