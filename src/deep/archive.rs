//! A reference orbit as bytes, so that a costly one need be computed only once.
//!
//! The bytes are a cache and not a format. They hold a checksum over themselves and over all that
//! decides the orbit, the program's version included, and anything else is passed over.

use super::orbit::{OrbitSpec, ReferenceOrbit};
use crate::base::wire;
use std::hash::{DefaultHasher, Hash, Hasher};

/// The file's version, to be raised with any change to what is stored or to what it means.
const LAYOUT: u32 = 6;

fn checksum(spec: &OrbitSpec, bytes: &[u8]) -> [u8; 8] {
    let mut hasher = DefaultHasher::new();
    // The limit is among the bytes, since an orbit that ends by itself serves any.
    let spec = format!("{:?}", OrbitSpec { limit: 0, ..spec.clone() });
    (env!("CARGO_PKG_VERSION"), LAYOUT, spec, bytes).hash(&mut hasher);
    hasher.finish().to_le_bytes()
}

impl ReferenceOrbit {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = wire::encode(self);
        bytes.extend(checksum(&self.spec, &bytes));
        bytes
    }

    /// `None` unless the bytes are whole, and of the very orbit that `spec` would give.
    pub fn from_bytes(spec: &OrbitSpec, bytes: &[u8]) -> Option<Self> {
        let (encoded, _) = bytes.split_last_chunk().filter(|(encoded, sum)| **sum == checksum(spec, encoded))?;
        wire::decode::<Self>(encoded).ok().filter(|orbit| orbit.is_result_of(spec))
    }
}
