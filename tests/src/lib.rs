pub mod designs;
pub mod sandbox;
pub mod small_models;
