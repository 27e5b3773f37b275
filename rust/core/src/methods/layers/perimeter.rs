//! What one sweep leaves for those from the other end: the least price of each visited set that it reached.
//!
//! An entry takes four bytes, a fingerprint of the set and the price rounded down. Sets that share an entry get
//! the lower price, so a lookup may be too low and is never too high.

/// The bits of an entry that hold the price.
const PRICE_BITS: u32 = 8;
const PRICE: u32 = (1 << PRICE_BITS) - 1;

#[derive(Default)]
pub struct Perimeter {
    /// No set that is missing costs less.
    pub radius: i64,
    /// Prices lose so many bits.
    shift: u32,
    /// An open-addressed table for each size of set, from 1 up. An empty place is 0.
    layers: Vec<Vec<u32>>,
    pub bytes: usize,
}

/// Where the search for a key starts, and its entry at no price.
#[inline]
fn home(key: u64, places: usize) -> (usize, u32) {
    ((((key >> 32) * places as u64) >> 32) as usize, (key as u32 & !PRICE).max(PRICE + 1))
}

/// The place that has a key's fingerprint, or else the empty one that would get it.
#[inline]
fn place(layer: &[u32], key: u64) -> (usize, u32) {
    let (mut at, mark) = home(key, layer.len());
    while layer[at] != 0 && layer[at] & !PRICE != mark {
        at = if at + 1 == layer.len() { 0 } else { at + 1 };
    }
    (at, mark)
}

/// Reads the first place of every key, so that the misses of the cache overlap.
fn fetch(layer: &[u32], keys: impl Iterator<Item = u64>) {
    std::hint::black_box(keys.fold(0, |any, key| any | layer[home(key, layer.len()).0]));
}

impl Perimeter {
    pub fn new(radius: i64) -> Self {
        Self { radius, shift: (radius.max(1).ilog2() + 1).saturating_sub(PRICE_BITS), ..Self::default() }
    }

    pub fn bytes_for(sets: usize) -> usize {
        size_of::<u32>() * (sets + sets / 2 + 1)
    }

    /// Begins the next size, which will have at most so many sets.
    pub fn open(&mut self, sets: usize) {
        self.layers.push(vec![0; Self::bytes_for(sets) / size_of::<u32>()]);
        self.bytes += Self::bytes_for(sets);
    }

    /// Notes the keys and prices of some sets of the newest size.
    pub fn record(&mut self, sets: &[(u64, i64)]) {
        let Some(layer) = self.layers.last_mut() else { return };
        fetch(layer, sets.iter().map(|set| set.0));
        for &(key, price) in sets.iter().filter(|set| set.1 < self.radius) {
            let (at, mark) = place(layer, key);
            let entry = mark | (price >> self.shift) as u32;
            layer[at] = if layer[at] == 0 { entry } else { layer[at].min(entry) };
        }
    }

    /// The least that each of some sets of one size can cost.
    pub fn least(&self, size: usize, keys: impl Iterator<Item = u64> + Clone) -> impl Iterator<Item = i64> {
        let layer = self.layers.get(size - 1).map_or(&[0][..], Vec::as_slice);
        fetch(layer, keys.clone());
        keys.map(|key| match layer[place(layer, key).0] {
            0 => self.radius,
            entry => i64::from(entry & PRICE) << self.shift,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lookup_is_never_too_high_even_where_keys_clash() {
        let mut perimeter = Perimeter::new(100_000);
        let mut rng = fastrand::Rng::with_seed(1);
        for mask in [u64::MAX, 0xf000_0000_0000_0300] {
            let sets: Vec<_> = (0..500).map(|_| (rng.u64(..) & mask, rng.i64(0..120_000))).collect();
            perimeter.open(sets.len());
            perimeter.record(&sets);
            let found = perimeter.least(perimeter.layers.len(), sets.iter().map(|set| set.0));
            for (least, &(_, price)) in found.zip(&sets) {
                assert!(least <= price);
                assert!(mask != u64::MAX || least > price.min(100_000) - 512);
            }
        }
        assert!(perimeter.least(3, [7].into_iter()).eq([100_000]));
    }
}
