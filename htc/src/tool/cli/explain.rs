//! `htc explain [CODE]`

use super::{Failed, print, usage_error};
use crate::codes::Code;
use crate::diagnostic::nearest;

pub fn run(name: Option<&str>) -> Result<(), Failed> {
    let Some(name) = name else {
        let line = |code: &Code| format!("{:22}{}\n", code.name(), code.title());
        return print(Code::ALL.iter().map(line).collect::<String>().as_bytes());
    };
    let Some(code) = Code::ALL.iter().find(|code| code.name() == name) else {
        let cure = match nearest(name, Code::ALL.iter().map(|code| code.name())) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "`htc explain` lists them".into(),
        };
        usage_error(format!(
            "there is no code `{}`; {cure}",
            name.escape_debug()
        ));
    };
    print(format!("{name}: {}\n\n{}", code.title(), code.explanation()).as_bytes())
}
