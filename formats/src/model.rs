//! A model's file, brought to the one form that is hashed and embedded in certificates.

use std::{
    fmt,
    fs::File,
    io::{self, Read},
    path::Path,
    sync::Arc,
};

use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};

use crate::{
    aiger::{self, Aig},
    text::unix_text,
};

/// The most bytes that a model may have, once unpacked.
pub const MAX_MODEL_BYTES: usize = 256 << 20;
const GZIP: &[u8] = b"\x1f\x8b";

/// A circuit with at least one property, read from AIGER 1.9. Clones are cheap.
///
/// ```
/// let model = crr_formats::Model::from_bytes(b"aag 1 0 1 0 0 1\n2 3\n2\nb0 toggled\n")?;
/// assert_eq!(model.property_names(), ["toggled"]);
/// # Ok::<(), crr_formats::ModelError>(())
/// ```
#[derive(Clone)]
pub struct Model(Arc<Contents>);

struct Contents {
    bytes: Vec<u8>,
    sha256: String,
    aig: Aig,
}

/// Why a model could not be read. The message leaves the file's name to the caller.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// The file could not be opened or read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file is not AIGER, or breaks the format's rules.
    #[error("{0}")]
    Malformed(String),
    /// The model is past a stated limit.
    #[error("{0}")]
    TooLarge(String),
    /// The model has no bad state, justice property or output.
    #[error("there is nothing to check: the model has no bad state and no output")]
    NoProperty,
    /// A certificate of format 1 or 2 is about a model that has only justice properties.
    #[error("the model has only justice properties, which need format 3")]
    OnlyLiveness,
}

impl Model {
    /// Reads an AIGER file: ASCII or binary, plain or gzipped, whatever its extension.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ModelError> {
        Self::from_bytes(&read_limited(File::open(path)?)?)
    }

    /// Reads the contents of such a file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ModelError> {
        let unpacked = if bytes.starts_with(GZIP) {
            unpack(bytes)?
        } else {
            within_limit(bytes.len())?;
            bytes.to_vec()
        };
        let bytes =
            if unpacked.starts_with(b"aig") { unpacked } else { canonical_text(&unpacked)? };
        let aig = aiger::parse(&bytes)?;
        let sha256 = format!("{:x}", Sha256::digest(&bytes));
        Ok(Self(Arc::new(Contents { bytes, sha256, aig })))
    }

    /// The SHA-256 of the file in lower-case hex: unpacked and, if it is ASCII AIGER, with Unix
    /// line ends and no byte-order mark.
    pub fn sha256(&self) -> &str {
        &self.0.sha256
    }

    /// The safety properties and then the justice properties, each by its symbol or else by its
    /// place, such as `b0` or `j0`.
    pub fn property_names(&self) -> Vec<String> {
        (0..self.aig().property_count()).map(|index| self.aig().property_name(index)).collect()
    }

    /// Whether the file has a fairness section but no justice property, so that no verdict speaks
    /// of that section.
    pub fn ignores_liveness(&self) -> bool {
        self.aig().justice.is_empty() && !self.aig().fairness.is_empty()
    }

    /// As formats 1 and 2 read it: without bad states, its outputs are the properties, even beside
    /// a justice section.
    pub(crate) fn before_format_3(self) -> Result<Self, ModelError> {
        let Contents { bytes, sha256, aig } = &*self.0;
        if !aig.properties().is_empty() {
            return Ok(self);
        } else if aig.outputs.is_empty() {
            return Err(ModelError::OnlyLiveness);
        }
        let aig = Aig { justice: Vec::new(), ..aig.clone() };
        Ok(Self(Arc::new(Contents { bytes: bytes.clone(), sha256: sha256.clone(), aig })))
    }

    /// Whether `other` is this model, or this model with its memories as latches.
    #[doc(hidden)]
    pub fn stands_for(&self, other: &Self) -> bool {
        let is_expansion = |aig: Aig| aiger::write_ascii(&aig).as_bytes() == other.bytes();
        self.sha256() == other.sha256()
            || !self.aig().memories.is_empty() && self.aig().expanded().is_ok_and(is_expansion)
    }

    #[doc(hidden)]
    pub fn aig(&self) -> &Aig {
        &self.0.aig
    }

    /// What is hashed. Reading these bytes gives the same model.
    #[doc(hidden)]
    pub fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Model").field("sha256", &self.sha256()).finish_non_exhaustive()
    }
}

/// A model's file of any format, plain or gzipped.
pub fn read_unpacked(path: &Path) -> Result<Vec<u8>, ModelError> {
    let bytes = read_limited(File::open(path)?)?;
    if bytes.starts_with(GZIP) { unpack(&bytes) } else { Ok(bytes) }
}

fn within_limit(size: usize) -> Result<(), ModelError> {
    if size > MAX_MODEL_BYTES {
        let limit = MAX_MODEL_BYTES >> 20;
        return Err(ModelError::TooLarge(format!("the model is past the limit of {limit} MiB")));
    }
    Ok(())
}

fn read_limited(source: impl Read) -> Result<Vec<u8>, ModelError> {
    let mut bytes = Vec::new();
    source.take(MAX_MODEL_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    within_limit(bytes.len()).map(|()| bytes)
}

fn unpack(packed: &[u8]) -> Result<Vec<u8>, ModelError> {
    read_limited(MultiGzDecoder::new(packed)).map_err(|error| match error {
        ModelError::Io(cause) => {
            ModelError::Malformed(format!("the gzip data is damaged: {cause}"))
        }
        other => other,
    })
}

fn canonical_text(saved: &[u8]) -> Result<Vec<u8>, ModelError> {
    let text = unix_text(saved).map_err(|cause| ModelError::Malformed(cause.to_string()))?;
    if text.trim_ascii_start().starts_with(b"aig") {
        let cause = "something precedes the header of a binary file: was it saved as text?";
        return Err(ModelError::Malformed(cause.into()));
    }
    within_limit(text.len()).map(|()| text)
}
