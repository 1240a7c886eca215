//! The setting `save="FOLDER=FIELD…"`.

use htld_core::functions::basic;
use htld_core::object::Input;

use crate::interpolation;
use crate::ir::Expr;

pub fn check(written: &str) -> Result<(), &'static str> {
    let (folder, fields) = written.split_once('=').unwrap_or((written, ""));
    if written.contains('$') {
        Err("it takes names alone, so that no request can choose where a form goes")
    } else if fields.trim().is_empty() || fields.contains(',') {
        Err(
            "it needs a folder and the names of fields with blanks between them, as in `contact=name message`",
        )
    } else if !folder.trim().split('/').all(interpolation::is_key) {
        Err("the name of a folder in the inbox has only letters, digits, `_` and `-`")
    } else {
        Ok(())
    }
}

/// The effect of what has passed [`check`].
pub fn lower<'a>(written: &'a str, inbox: Option<&'a str>) -> Expr<'a> {
    let (folder, fields) = written.split_once('=').unwrap_or_default();
    let names = fields.split_whitespace();
    let args = vec![
        Expr::constant(folder.trim()),
        Expr::Call(basic::TUPLE, names.map(Expr::constant).collect()),
        inbox.map_or(Expr::NULL, Expr::constant),
    ];
    Expr::Input(Input::Save, args)
}
