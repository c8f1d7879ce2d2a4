//! One function for each rule of docs/certificate.md, in that page's order.

mod unreachable;

pub mod exclude;

pub mod anchor;
pub mod d_sequent;

mod collapse;

mod abstraction;

pub mod counterexample;

mod range;

pub mod scope;

pub mod define;

mod memory;

mod stabilise;

mod conclude;
