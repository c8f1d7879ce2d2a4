mod control;
mod search;
