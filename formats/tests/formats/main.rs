//! The readers and writers, through the crate's own interface.

mod damaged;
mod other_readers;
mod random;
mod reader;
mod waveforms;
mod whole_files;
mod witnesses;

use crr_formats::Model;

fn model(text: &str) -> Model {
    Model::from_bytes(text.as_bytes()).unwrap()
}
