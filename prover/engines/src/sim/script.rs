//! The inputs of one run, frame by frame. A vector that is held is stored once.

use crate::simulator::wide::ones;

/// One value for each input of a program, 64 to a word.
pub type Vector<'a> = &'a [u64];

pub fn pack(bits: impl Iterator<Item = bool>, vector: &mut [u64]) {
    vector.fill(0);
    for (index, bit) in bits.enumerate() {
        vector[index / 64] |= u64::from(bit) << (index % 64);
    }
}

pub fn value(vector: Vector, input: usize) -> bool {
    vector[input / 64] >> (input % 64) & 1 == 1
}

/// The inputs in which two vectors differ.
pub fn differences(one: Vector, other: Vector) -> impl Iterator<Item = usize> {
    let in_word =
        |(word, (a, b)): (usize, (&u64, &u64))| ones(a ^ b).map(move |bit| 64 * word + bit);
    one.iter().zip(other).enumerate().flat_map(in_word)
}

#[derive(Clone)]
pub struct Script {
    /// The words of a vector.
    width: usize,
    vectors: Vec<u64>,
    /// By vector: the first frame after it.
    ends: Vec<u32>,
}

impl Script {
    pub fn new(inputs: usize) -> Self {
        Self { width: inputs.div_ceil(64), vectors: Vec::new(), ends: Vec::new() }
    }

    pub fn emptied(&self) -> Self {
        Self::new(64 * self.width)
    }

    pub fn blank_vector(&self) -> Vec<u64> {
        vec![0; self.width]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.vectors[..]) + size_of_val(&self.ends[..])
    }

    pub fn frames(&self) -> usize {
        self.ends.last().map_or(0, |&end| end as usize)
    }

    pub fn push(&mut self, vector: Vector, frames: usize) {
        let (count, end) = (self.ends.len(), (self.frames() + frames) as u32);
        if count > 0 && self.vector(count - 1) == vector {
            self.ends[count - 1] = end;
        } else if frames > 0 {
            self.vectors.extend(vector);
            self.ends.push(end);
        }
    }

    /// Adds those frames of another script that lie in `from..to`.
    pub fn extend(&mut self, other: &Self, from: usize, to: usize) {
        other.holds(from, to).for_each(|(vector, frames)| self.push(vector, frames));
    }

    fn vector(&self, index: usize) -> Vector<'_> {
        &self.vectors[index * self.width..][..self.width]
    }

    /// The last vector is held for ever.
    fn index_at(&self, frame: usize) -> usize {
        self.ends
            .partition_point(|&end| end as usize <= frame)
            .min(self.ends.len().saturating_sub(1))
    }

    pub fn at(&self, frame: usize) -> Vector<'_> {
        self.vector(self.index_at(frame))
    }

    /// The vectors of the frames `from..to`, each with the frames for which it is held.
    pub fn holds(&self, from: usize, to: usize) -> impl Iterator<Item = (Vector<'_>, usize)> {
        let (mut frame, mut indices) = (from, self.index_at(from)..self.ends.len());
        std::iter::from_fn(move || {
            let index = indices.next().filter(|_| frame < to)?;
            let end = if indices.is_empty() { to } else { to.min(self.ends[index] as usize) };
            Some((self.vector(index), end - std::mem::replace(&mut frame, end)))
        })
    }
}
