pub mod small_models;
pub mod sandbox;
