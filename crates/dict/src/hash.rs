//! The default hasher: ahash behind types of our own, so that it can change.

use core::fmt;
use core::hash::{BuildHasher, Hasher};

core::cfg_select! {
    all(target_has_atomic = "ptr", not(target_arch = "wasm32")) => {
        use ahash::{AHasher as Algorithm, RandomState as Key};
    }
    _ => {
        use siphasher::sip::SipHasher13 as Algorithm;

        /// Stands in for ahash's `RandomState`.
        #[derive(Clone)]
        struct Key(u64, u64);

        impl Key {
            const fn with_seeds(a: u64, b: u64, _: u64, _: u64) -> Self {
                Self(a, b)
            }

            #[inline]
            fn build_hasher(&self) -> Algorithm {
                Algorithm::new_with_keys(self.0, self.1)
            }
        }
    }
}

/// The default hasher: keyed ahash. On WebAssembly and on targets without atomics it is SipHash 1-3.
///
/// With the `std` feature, each one made by `new` has its own random key, so that outsiders
/// cannot choose keys that collide. Without it there is no source of randomness, and the key is
/// fixed: pass a secret to [`with_seed`](Self::with_seed) instead.
///
/// Hashes differ between processors and releases. Do not store them.
#[derive(Clone)]
pub struct DefaultHashBuilder(Key);

impl DefaultHashBuilder {
    /// Makes a hasher with a key of its own, given the `std` feature.
    ///
    /// Takes *O*(1) time.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a hasher that is the same for the same `seed`, for runs that repeat.
    ///
    /// Takes *O*(1) time.
    pub const fn with_seed(seed: u64) -> Self {
        Self::with_secrets(seed, seed)
    }

    /// Hashes a whole key. It is quicker than `hash_one`, which would mix the length in twice, and gives
    /// other hashes than that.
    #[inline(always)]
    pub fn hash_bytes(&self, key: &[u8]) -> u64 {
        let mut hasher = self.0.build_hasher();
        hasher.write(key);
        hasher.finish()
    }

    const fn with_secrets(a: u64, b: u64) -> Self {
        // Keys with a known difference would have collisions that hold under every seed.
        Self(Key::with_seeds(mix(a, 1), mix(b, 2), mix(a, 3), mix(b, 4)))
    }
}

/// Returns the `n`th output of the `SplitMix64` generator.
const fn mix(seed: u64, n: u64) -> u64 {
    let x = seed.wrapping_add(n.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

impl Default for DefaultHashBuilder {
    #[cfg(feature = "std")]
    fn default() -> Self {
        let random = std::hash::RandomState::new();
        Self::with_secrets(random.hash_one(0_u8), random.hash_one(1_u8))
    }

    #[cfg(not(feature = "std"))]
    fn default() -> Self {
        Self::with_seed(0)
    }
}

impl BuildHasher for DefaultHashBuilder {
    type Hasher = DefaultHasher;

    #[inline]
    fn build_hasher(&self) -> DefaultHasher {
        DefaultHasher(self.0.build_hasher())
    }
}

impl fmt::Debug for DefaultHashBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DefaultHashBuilder").finish_non_exhaustive()
    }
}

/// The hasher that a [`DefaultHashBuilder`] builds.
#[derive(Clone)]
pub struct DefaultHasher(Algorithm);

macro_rules! forward {
    ($($write:ident($input:ty)),+) => {$(
        #[inline]
        fn $write(&mut self, input: $input) {
            self.0.$write(input);
        }
    )+};
}

impl Hasher for DefaultHasher {
    forward!(write(&[u8]), write_usize(usize), write_u128(u128));
    forward!(write_u8(u8), write_u16(u16), write_u32(u32), write_u64(u64));

    #[inline]
    fn finish(&self) -> u64 {
        self.0.finish()
    }
}

impl fmt::Debug for DefaultHasher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DefaultHasher").finish_non_exhaustive()
    }
}
