#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod circuit;
#[doc(hidden)]
pub mod formula;
