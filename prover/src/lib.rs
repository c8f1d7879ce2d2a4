mod control;
mod sat;
mod search;
