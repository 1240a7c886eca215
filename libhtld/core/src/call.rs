//! What a function of the embedding program sees of the page that calls it.

use alloc::string::String;

use crate::Result;
use crate::value::{Runtime, Value};

/// A page's call to a function of the embedding program. Any argument may come from a visitor.
pub struct Call<'c, 'a> {
    /// A sequence of the arguments that have no name.
    pub args: Value<'a>,
    /// A mapping of the named arguments, or null.
    pub named: Value<'a>,
    pub(crate) page: &'c mut dyn CallingPage<'a>,
}

/// The link that waits for a [`Call`] to return.
pub(crate) trait CallingPage<'a> {
    fn runtime(&self) -> &Runtime<'a>;
    fn block(&mut self, name: &str) -> Result<Option<String>>;
    fn variable(&mut self, name: &str) -> Result<Option<&'a [u8]>>;
}

impl<'a> Call<'_, 'a> {
    /// Where the function's result is to be kept.
    pub fn runtime(&self) -> &Runtime<'a> {
        self.page.runtime()
    }

    /// Renders the block `name` to HTML, if the call has it.
    pub fn block(&mut self, name: &str) -> Result<Option<String>> {
        self.page.block(name)
    }

    /// A variable of the request, which counts as read by the page.
    pub fn variable(&mut self, name: &str) -> Result<Option<&'a [u8]>> {
        self.page.variable(name)
    }
}
