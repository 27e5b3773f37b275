//! Rows, columns and numbers of delimited UTF-8 text, without an object for each cell.
//!
//! What a table means is decided in Python. Every vector that grows with the text grows fallibly.

mod columns;
mod numbers;
mod split;

pub use columns::Column;
pub use numbers::Numbers;
pub use split::{Rows, Text};

#[derive(Debug, PartialEq, Eq)]
pub enum Error {
    /// A quotation mark in the row that starts on this line is never closed.
    OpenQuote(u32),
    Memory,
}

impl From<std::collections::TryReserveError> for Error {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::Memory
    }
}

#[inline]
fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), Error> {
    items.try_reserve(1)?;
    items.push(item);
    Ok(())
}

/// Whether the bytes are UTF-8 with no control character but white space, and so need no decoding.
#[must_use]
pub fn is_plain(data: &[u8]) -> bool {
    let is_control = |byte: u8| (byte < 9) | (14..32).contains(&byte);
    data.chunks(4096).all(|chunk| !chunk.iter().fold(false, |any, &byte| any | is_control(byte)))
        && std::str::from_utf8(data).is_ok()
}

#[cfg(test)]
mod tests;
