//! Reads a certificate as a stream: the header, then one step at a time.

use std::{collections::BTreeMap, io, io::Read};

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::de::DeserializeOwned;

use super::{
    Claim, EmbeddedModel, FORMAT, MAX_NESTING, MAX_PACKING, MAX_STEP_BYTES, Step, packing::Packed,
    scanner::Scanner,
};
use crate::{Model, ModelError};

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("this is not a certificate: it does not start as a JSON object in UTF-8")]
    NotACertificate,
    #[error("this is not a certificate: it has no steps")]
    NoSteps,
    #[error("the file ends before the certificate does")]
    Truncated,
    #[error("the JSON is broken: expected `{0}`")]
    Expected(char),
    #[error("something follows the steps, which must come last")]
    Trailing,
    #[error("a value is nested deeper than the limit of {MAX_NESTING}")]
    TooNested,
    #[error("a step is larger than the limit of {MAX_STEP_BYTES} bytes")]
    TooLarge,
    #[error("a packed step is not zlib data in base64")]
    DamagedPacking,
    #[error(
        "a packed step unpacks to over {MAX_PACKING} times its size, or past the limit of a step"
    )]
    OverPacked,
    #[error("it has format version {0}, newer than {FORMAT}: install a newer crr-verify")]
    NewerFormat(u64),
    #[error("{what} needs format version {needed}, but the file states {stated}")]
    NotInFormat { what: String, needed: u64, stated: u64 },
    #[error("there is no format version 0")]
    FormatZero,
    #[error("unknown key {0:?}")]
    UnknownKey(String),
    #[error("repeated key {0:?}")]
    RepeatedKey(String),
    #[error("the key {0:?} must come before the steps")]
    MissingKey(&'static str),
    #[error("in {place}: {cause}")]
    Json { place: String, cause: String },
    #[error("the model inside is not valid base64")]
    Base64,
    #[error("the model inside must not be compressed")]
    PackedModel,
    #[error("the model inside: {0}")]
    Model(#[from] ModelError),
}

pub struct Header {
    pub claim: Claim,
    /// Who wrote the steps. Nothing rests on it.
    pub engine: String,
    pub model: Model,
    /// The hash that the certificate states, which the checker compares with the model's.
    pub sha256: String,
}

pub struct Reader<R> {
    scanner: Scanner<R>,
    format: u64,
    steps_read: usize,
    finished: bool,
}

const HEADER_KEYS: [&str; 5] = ["claim", "engine", "format", "model", "sha256"];
const BYTE_ORDER_MARK: [u8; 3] = [0xef, 0xbb, 0xbf];
const GZIP_MARK: &[u8] = &[0x1f, 0x8b];
const MAX_QUOTED_CHARS: usize = 300;

/// serde_json quotes the file in its messages, at any length and with any control characters.
fn printable(error: &serde_json::Error) -> String {
    let shown = |character: char| if character.is_control() { '?' } else { character };
    error.to_string().chars().take(MAX_QUOTED_CHARS).map(shown).collect()
}

fn parse<T: DeserializeOwned>(text: &[u8], place: impl Fn() -> String) -> Result<T, ReadError> {
    serde_json::from_slice(text)
        .map_err(|cause| ReadError::Json { place: place(), cause: printable(&cause) })
}

fn field<T: DeserializeOwned>(
    fields: &BTreeMap<String, Vec<u8>>,
    key: &'static str,
) -> Result<T, ReadError> {
    parse(fields.get(key).ok_or(ReadError::MissingKey(key))?, || format!("{key:?}"))
}

impl<R: Read> Reader<R> {
    pub fn open(source: R) -> Result<(Header, Self), ReadError> {
        let mut scanner = Scanner::new(source);
        if scanner.peek()? == Some(BYTE_ORDER_MARK[0]) {
            BYTE_ORDER_MARK.into_iter().try_for_each(|byte| scanner.expect(byte))?;
        }
        if scanner.peek()? != Some(b'{') {
            return Err(ReadError::NotACertificate);
        }
        scanner.expect(b'{')?;
        let fields = Self::header_fields(&mut scanner)?;
        let format = field(&fields, "format")?;
        let file = match field(&fields, "model")? {
            EmbeddedModel::Text(text) => text.into_bytes(),
            EmbeddedModel::Base64(text) => {
                BASE64_STANDARD.decode(text).map_err(|_| ReadError::Base64)?
            }
        };
        // Packed, a few kilobytes could stand for the largest model that there may be.
        if file.starts_with(GZIP_MARK) {
            return Err(ReadError::PackedModel);
        }
        let model = Model::from_bytes(&file)?;
        let header = Header {
            claim: field(&fields, "claim")?,
            engine: field(&fields, "engine")?,
            model: if format < 3 { model.before_format_3()? } else { model },
            sha256: field(&fields, "sha256")?,
        };
        scanner.expect(b'[')?;
        let reader = Self { scanner, format, steps_read: 0, finished: false };
        reader.allows(header.claim.format(header.model.aig()), || "the claim".into())?;
        Ok((header, reader))
    }

    fn allows(&self, needed: u64, what: impl Fn() -> String) -> Result<(), ReadError> {
        if needed > self.format {
            return Err(ReadError::NotInFormat { what: what(), needed, stated: self.format });
        }
        Ok(())
    }

    /// A newer format may have keys that this one lacks, so its version is reported first.
    fn header_fields(scanner: &mut Scanner<R>) -> Result<BTreeMap<String, Vec<u8>>, ReadError> {
        let mut fields = BTreeMap::new();
        let mut unknown = None;
        loop {
            let key: String = parse(scanner.value()?, || "a key".into())?;
            scanner.expect(b':')?;
            if key == "steps" {
                return unknown.map_or(Ok(fields), |key| Err(ReadError::UnknownKey(key)));
            }
            let value = scanner.value()?;
            if !HEADER_KEYS.contains(&key.as_str()) {
                unknown.get_or_insert(key.chars().take(40).collect());
            } else if fields.insert(key.clone(), value.to_vec()).is_some() {
                return Err(ReadError::RepeatedKey(key));
            }
            if key == "format" {
                match field(&fields, "format")? {
                    0 => return Err(ReadError::FormatZero),
                    1..=FORMAT => {}
                    newer => return Err(ReadError::NewerFormat(newer)),
                }
            }
            if scanner.accept(b'}')? {
                return Err(ReadError::NoSteps);
            }
            scanner.expect(b',')?;
        }
    }

    /// The number of the latest step, from 1.
    pub fn steps_read(&self) -> usize {
        self.steps_read
    }

    /// The next step, or none once the document has ended properly.
    pub fn next_step(&mut self) -> Result<Option<Step>, ReadError> {
        if self.finished {
            return Ok(None);
        }
        if self.scanner.accept(b']')? {
            self.finished = self.scanner.accept(b'}')? && self.scanner.peek()?.is_none();
            return if self.finished { Ok(None) } else { Err(ReadError::Trailing) };
        }
        if self.steps_read > 0 {
            self.scanner.expect(b',')?;
        }
        self.steps_read += 1;
        let place = || format!("step {}", self.steps_read);
        let (step, needed) = read_step(self.scanner.value()?, place)?;
        self.allows(needed, place).map(|()| Some(step))
    }
}

/// A step, packed or not, and the version of the format that it needs.
pub fn read_step(text: &[u8], place: impl Fn() -> String) -> Result<(Step, u64), ReadError> {
    let (step, least): (Step, _) = match serde_json::from_slice::<Packed>(text) {
        Ok(packed) => (parse(&packed.unpack()?, place)?, Step::format("packed")),
        Err(_) => (parse(text, place)?, 1),
    };
    let needed = Step::format(step.rule()).max(least);
    Ok((step, needed))
}
