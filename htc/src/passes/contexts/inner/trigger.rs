//! The value of `hx-trigger`, such as `keyup[key == 'Enter'] delay:1s`, whose square brackets hold code.

use super::script::{Lexeme, Script};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trigger {
    /// Set between the brackets.
    pub condition: Option<Script>,
    depth: u8,
}

impl Trigger {
    pub fn feed(&mut self, byte: u8) {
        let is_in_code = |script: &Script| script.lexeme == Lexeme::Code;
        if self.condition.as_ref().is_none_or(is_in_code) {
            match byte {
                b'[' => self.depth = self.depth.saturating_add(1),
                b']' => self.depth = self.depth.saturating_sub(1),
                _ => {}
            }
        }
        match self.depth {
            0 => self.condition = None,
            _ => self.condition.get_or_insert_default().feed(byte),
        }
    }
}
