//! The passes over the IR.

use crate::ir::Program;
use crate::session::{Reported, Session};

pub fn run<'a>(session: &mut Session<'a>, _program: &mut Program<'a>) -> Result<(), Reported> {
    session.checkpoint()
}
