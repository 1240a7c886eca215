//! The functions of Hypertag: Python's operators and methods, Django's filters, and its layout.

pub mod dynamic;
pub mod filters;
pub mod layout;
pub mod methods;
