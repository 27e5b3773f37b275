//! Rows and cells. Beyond RFC 4180, spaces may stand around a quoted cell and any run of them may be the delimiter.

use std::borrow::Cow;

use crate::{Error, push};

#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub data: &'a [u8],
    /// A space stands for any white space, and then quotation marks are ordinary characters.
    pub delimiter: u8,
}

/// The rows that hold anything.
#[derive(Default)]
pub struct Rows {
    pub starts: Vec<usize>,
    pub lines: Vec<u32>,
    /// The cells up to the last that is filled.
    pub widths: Vec<u32>,
    /// The empty cells that all rows with more than one cell start with.
    pub margin: u32,
}

/// A row's first filled cell, its cells up to the last filled one, its end, and the line breaks within it.
struct Extent {
    first: u32,
    width: u32,
    end: usize,
    breaks: u32,
}

/// The cells of one row, stripped of spaces and quotes.
pub struct Cells<'a> {
    text: Text<'a>,
    at: usize,
    is_over: bool,
    is_open: bool,
    /// Line breaks within quotes.
    breaks: u32,
}

#[inline]
fn is_break(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'a> Cells<'a> {
    /// Moves past the next delimiter or to the row's end, and gives what lay before it.
    #[inline]
    fn bare(&mut self) -> &'a [u8] {
        let rest = &self.text.data[self.at..];
        let delimiter = self.text.delimiter;
        let other = if delimiter == b' ' { b'\t' } else { delimiter };
        let ends = |&byte: &u8| byte == delimiter || byte == other || is_break(byte);
        let length = rest.iter().position(ends).unwrap_or(rest.len());
        self.is_over = rest.get(length).is_none_or(|&byte| is_break(byte));
        self.at += length + usize::from(!self.is_over);
        rest[..length].trim_ascii_end()
    }

    #[inline(never)]
    fn quoted(&mut self) -> Cow<'a, [u8]> {
        let data = self.text.data;
        let first = self.at + 1;
        let mut close = first;
        let mut has_quotes = false;
        loop {
            match (data.get(close), data.get(close + 1)) {
                (None, _) => {
                    self.at = data.len();
                    self.is_over = true;
                    self.is_open = true;
                    return Cow::Borrowed(&[]);
                }
                (Some(b'"'), Some(b'"')) => (close, has_quotes) = (close + 1, true),
                (Some(b'"'), _) => break,
                (Some(&byte), next) => {
                    self.breaks += u32::from(byte == b'\n' || (byte == b'\r' && next != Some(&b'\n')));
                }
            }
            close += 1;
        }
        self.at = close + 1;
        let inside = &data[first..close];
        let after = self.bare();
        if !has_quotes && after.is_empty() {
            return Cow::Borrowed(inside.trim_ascii());
        }
        let mut is_second = true;
        let kept = inside.iter().filter(|&&byte| {
            is_second = byte != b'"' || !is_second;
            is_second
        });
        Cow::Owned(kept.chain(after).copied().collect())
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = Cow<'a, [u8]>;

    #[expect(clippy::inline_always, reason = "a call for each cell takes as long as the cell")]
    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.is_over {
            return None;
        }
        let Text { data, delimiter } = self.text;
        while data.get(self.at).is_some_and(|&byte| byte == b' ' || (byte == b'\t' && delimiter != b'\t')) {
            self.at += 1;
        }
        let is_quoted = data.get(self.at) == Some(&b'"') && delimiter != b' ';
        Some(if is_quoted { self.quoted() } else { Cow::Borrowed(self.bare()) })
    }
}

impl<'a> Text<'a> {
    #[must_use]
    pub fn cells(self, start: usize) -> Cells<'a> {
        Cells { text: self, at: start.min(self.data.len()), is_over: false, is_open: false, breaks: 0 }
    }

    /// `None` if a quotation mark is never closed.
    fn extent(self, start: usize) -> Option<Extent> {
        let mut cells = self.cells(start);
        let mut first = u32::MAX;
        let mut width = 0;
        for (cell, column) in cells.by_ref().zip(0..u32::MAX) {
            if !cell.is_empty() {
                first = first.min(column);
                width = column + 1;
            }
        }
        (!cells.is_open).then_some(Extent { first, width, end: cells.at, breaks: cells.breaks })
    }

    /// The same by counting delimiters, which is several times quicker, if the row has no quotation mark.
    #[inline]
    fn unquoted_extent(self, start: usize) -> Option<Extent> {
        let rest = &self.data[start..];
        let length = memchr::memchr3(b'\n', b'\r', b'"', rest)
            .filter(|&at| rest[at] != b'"' && self.delimiter != b' ')?;
        let is_filled = |&byte: &u8| byte != self.delimiter && !byte.is_ascii_whitespace();
        let column = |at| rest[..at].iter().map(|&byte| u32::from(byte == self.delimiter)).sum::<u32>();
        let first = rest[..length].iter().position(is_filled)?;
        let last = rest[..length].iter().rposition(is_filled)?;
        Some(Extent { first: column(first), width: column(last) + 1, end: start + length, breaks: 0 })
    }

    /// The rows from the byte `start` on.
    ///
    /// # Errors
    /// If a quotation mark is never closed, or memory runs out.
    pub fn rows(self, mut start: usize) -> Result<Rows, Error> {
        let mut rows = Rows::default();
        let mut line = 1_u32;
        let mut margin = None::<u32>;
        while start < self.data.len() {
            let Extent { first, width, end, breaks } =
                self.unquoted_extent(start).or_else(|| self.extent(start)).ok_or(Error::OpenQuote(line))?;
            if width > 0 {
                push(&mut rows.starts, start)?;
                push(&mut rows.lines, line)?;
                push(&mut rows.widths, width)?;
            }
            if width > 1 {
                margin = Some(margin.map_or(first, |margin| margin.min(first)));
            }
            start = end + 1 + usize::from(self.data[end..].starts_with(b"\r\n"));
            line = line.saturating_add(breaks + 1);
        }
        Ok(Rows { margin: margin.unwrap_or(0), ..rows })
    }
}
