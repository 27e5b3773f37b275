//! A block of cells as floats. Only plain numbers are read here, and all other text is handed back.

use crate::{Column, Error, Text, push};

/// Longer integers may not fit a float exactly.
const MOST_DIGITS: usize = 15;

#[derive(Default)]
pub struct Numbers<'a> {
    /// Row by row, with NaN for a cell that is empty or odd.
    pub values: Vec<f64>,
    /// Whether any of them is written with a decimal mark or an exponent.
    pub has_fractions: bool,
    /// The first place of a point and of a comma that could group thousands, and of each that could not.
    pub marks: [Option<usize>; 4],
    /// The places of the cells that hold anything else, and their texts.
    pub odd_places: Vec<usize>,
    pub odd: Column<'a>,
}

/// Digits with a decimal mark at `mark`. Both terms of the division are exact, so it rounds correctly.
#[inline]
fn short_decimal(digits: &[u8], mark: usize) -> Option<f64> {
    if !(2..=MOST_DIGITS + 1).contains(&digits.len()) || !matches!(digits[mark], b'.' | b',') {
        return None;
    }
    let mut size = whole_number(&digits[..mark]);
    let mut divisor = 1_i64;
    for digit in &digits[mark + 1..] {
        size = 10 * size + i64::from(digit.is_ascii_digit().then(|| digit - b'0')?);
        divisor *= 10;
    }
    Some(size as f64 / divisor as f64)
}

#[inline]
fn whole_number(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0'))
}

/// A finite number whose first digits end at `mark`.
fn any_decimal(cell: &[u8], mark: usize) -> Option<f64> {
    let mut buffer = [0; 64];
    let written = match cell[mark] {
        b'.' | b'e' | b'E' => cell,
        b',' => {
            let copy = buffer.get_mut(..cell.len())?;
            copy.copy_from_slice(cell);
            copy[mark] = b'.';
            copy
        }
        _ => return None,
    };
    std::str::from_utf8(written).ok()?.parse::<f64>().ok().filter(|value| value.is_finite())
}

impl Numbers<'_> {
    #[inline]
    fn parse(&mut self, cell: &[u8], place: usize) -> Option<f64> {
        let digits = cell.strip_prefix(b"-").unwrap_or(cell);
        let whole = digits.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(digits.len());
        if whole == digits.len() {
            let size = (1..=MOST_DIGITS).contains(&whole).then(|| whole_number(digits))?;
            return Some(if whole < cell.len() { -size } else { size } as f64);
        }
        if cell == b"inf" {
            return Some(f64::INFINITY);
        }
        let value = match short_decimal(digits, whole) {
            Some(size) if digits.len() < cell.len() => -size,
            Some(size) => size,
            None => any_decimal(cell, cell.len() - digits.len() + whole)?,
        };
        self.has_fractions = true;
        if let mark @ (b'.' | b',') = digits[whole] {
            let could_group = (1..=3).contains(&whole)
                && digits.len() == whole + 4
                && digits[0] != b'0'
                && digits[whole + 1..].iter().all(u8::is_ascii_digit);
            self.marks[usize::from(mark == b',') + 2 * usize::from(!could_group)].get_or_insert(place);
        }
        Some(value)
    }
}

impl<'a> Text<'a> {
    /// The cells in `columns` of the rows at `starts`. In a `square`, the diagonal counts as empty.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn numbers(self, starts: &[usize], columns: &[usize], square: bool) -> Result<Numbers<'a>, Error> {
        let mut slots = vec![None; columns.iter().max().map_or(0, |last| last + 1)];
        columns.iter().enumerate().for_each(|(slot, &column)| slots[column] = Some(slot));
        let mut numbers = Numbers::default();
        numbers.values.try_reserve_exact(starts.len().checked_mul(columns.len()).ok_or(Error::Memory)?)?;
        for (row, &start) in starts.iter().enumerate() {
            let first = numbers.values.len();
            numbers.values.resize(first + columns.len(), f64::NAN);
            for (&slot, cell) in slots.iter().zip(self.cells(start)) {
                let Some(slot) = slot.filter(|&slot| !(cell.is_empty() || (square && slot == row))) else {
                    continue;
                };
                if let Some(value) = numbers.parse(&cell, first + slot) {
                    numbers.values[first + slot] = value;
                } else {
                    push(&mut numbers.odd_places, first + slot)?;
                    numbers.odd.add(cell)?;
                }
            }
        }
        Ok(numbers)
    }
}
