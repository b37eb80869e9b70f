//! Arrays of integers from 0 to 255, which are most of what a node sends.
//!
//! A shortcut reads an array that is valid and has no spaces. It leaves any other untouched for the
//! plain way, so every error comes from there.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

use super::{Parsed, Reader, Way};

/// An array that a shortcut has read into the start of the reader's scratch space.
struct Compact {
    count: usize,
    /// The offset just past its `]`.
    end: usize,
}

impl Reader<'_> {
    pub fn bytes(&mut self) -> Parsed<Vec<u8>> {
        self.items().map(<[u8]>::to_vec)
    }

    pub fn byte_array<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let array = self.items()?.try_into();
        array.map_err(|_| self.unexpected(&format!("{N} bytes in the array that ends")))
    }

    fn items(&mut self) -> Parsed<&[u8]> {
        if !self.eat(b'[') {
            return Err(self.unexpected("an array of bytes"));
        }
        if self.eat(b']') {
            return Ok(&[]);
        }
        let compact = match self.way {
            Way::Plain => None,
            #[cfg(target_arch = "x86_64")]
            Way::Fastest if avx2::is_available() => avx2::read(self.json, self.at, &mut self.scratch),
            Way::Portable | Way::Fastest => portable::read(self.json, self.at, &mut self.scratch),
        };
        let Some(Compact { count, end }) = compact else { return self.plain_items() };
        self.at = end;
        Ok(&self.scratch[..count])
    }

    #[inline(never)]
    fn plain_items(&mut self) -> Parsed<&[u8]> {
        self.scratch.clear();
        loop {
            let item = self.unsigned()?;
            self.scratch.push(item);
            if !self.has_more(b']')? {
                return Ok(&self.scratch);
            }
        }
    }
}

/// The `N` bytes after the first `count`.
#[inline]
fn room<const N: usize>(items: &mut Vec<u8>, count: usize) -> Option<&mut [u8; N]> {
    if items.len() < count + N {
        items.resize(count + N + 256, 0);
    }
    items[count..].first_chunk_mut()
}

#[cfg(test)]
mod tests {
    use super::*;

    type Shortcut = fn(&[u8], usize, &mut Vec<u8>) -> Option<Compact>;

    /// Each shortcut must read exactly those arrays that serde_json reads as bytes and that have no spaces.
    fn check(array: &str) {
        let json = format!("1234{array}0,1],[{}", "7,".repeat(20));
        let end = json.find(']').unwrap() + 1;
        let expected = serde_json::from_str::<Vec<u8>>(&json[4..end]).ok();
        let expected = expected.filter(|bytes| !bytes.is_empty() && !json[..end].contains(' '));
        let mut shortcuts: Vec<Shortcut> = vec![portable::read];
        #[cfg(target_arch = "x86_64")]
        shortcuts.extend(avx2::is_available().then_some(avx2::read as Shortcut));
        for shortcut in shortcuts {
            let mut items = Vec::new();
            let found =
                shortcut(json.as_bytes(), 5, &mut items).map(|read| (items[..read.count].to_vec(), read.end));
            assert_eq!(found, expected.clone().map(|bytes| (bytes, end)), "{array}");
        }
    }

    #[test]
    fn every_item_of_up_to_four_digits_is_read_or_refused_at_every_edge_of_a_vector() {
        for before in ["", "1,", &"10,".repeat(9), &"1,".repeat(14), &"100,10,".repeat(4), &"10,".repeat(10)]
        {
            for number in 0..1_300 {
                for width in 1..=4 {
                    check(&format!("[{before}{number:0width$}]"));
                    check(&format!("[5,{before}{number:0width$},6]"));
                }
            }
        }
    }

    #[test]
    fn a_shortcut_takes_random_arrays_only_while_they_are_valid() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let top = rng.choice([1, 9, 99, 255]).unwrap();
            let items: Vec<u8> = (0..rng.usize(..70)).map(|_| rng.u8(..=top)).collect();
            let mut array = serde_json::to_string(&items).unwrap();
            for _ in 0..rng.usize(..3) {
                let damage = rng.choice("0123456789,,,] [.e/:\0é".chars().collect::<Vec<_>>()).unwrap();
                array.insert(array.floor_char_boundary(rng.usize(1..array.len())), damage);
            }
            check(&array);
        }
    }
}
