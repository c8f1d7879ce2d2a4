pub mod designs;
pub mod endless_models;
pub mod sandbox;
pub mod small_models;
