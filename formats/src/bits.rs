//! States and input vectors, written as strings of `0` and `1`.

use std::{fmt, ops, sync::Arc};

use serde::{Deserialize, Deserializer, Serialize, de};

/// Clones share their bits, so an input vector that is held costs a run one pointer a frame.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Bits(Arc<Box<[bool]>>);

impl ops::Deref for Bits {
    type Target = [bool];

    fn deref(&self) -> &[bool] {
        &self.0
    }
}

impl FromIterator<bool> for Bits {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        Self(Arc::new(bits.into_iter().collect()))
    }
}

impl TryFrom<String> for Bits {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.bytes().all(|byte| matches!(byte, b'0' | b'1')) {
            Ok(text.bytes().map(|byte| byte == b'1').collect())
        } else {
            Err("a vector of bits may hold only 0 and 1")
        }
    }
}

impl From<Bits> for String {
    fn from(bits: Bits) -> Self {
        bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect()
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&String::from(self.clone()))
    }
}

/// A first state and the inputs of each frame, the last included.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    pub state: Bits,
    #[serde(deserialize_with = "sharing_held_vectors")]
    pub inputs: Vec<Bits>,
}

fn sharing_held_vectors<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<Bits>, D::Error> {
    struct Frames;

    impl<'de> de::Visitor<'de> for Frames {
        type Value = Vec<Bits>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("a sequence")
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, mut listed: A) -> Result<Vec<Bits>, A::Error> {
            let mut frames: Vec<Bits> = Vec::new();
            while let Some(inputs) = listed.next_element::<Bits>()? {
                frames
                    .push(frames.last().filter(|&last| *last == inputs).cloned().unwrap_or(inputs));
            }
            Ok(frames)
        }
    }

    source.deserialize_seq(Frames)
}
