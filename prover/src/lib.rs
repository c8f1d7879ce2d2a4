mod control;
mod pdr;
mod preprocess;
mod sat;
mod search;
