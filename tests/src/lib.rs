pub mod small_models;
