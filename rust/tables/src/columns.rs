//! A column as its distinct texts, and which of them each cell has.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::{Error, Text, push};

#[derive(Default)]
pub struct Column<'a> {
    pub codes: Vec<u32>,
    /// In the order of their first use.
    pub texts: Vec<Cow<'a, [u8]>>,
    known: HashMap<Cow<'a, [u8]>, u32>,
}

/// From the end, where labels mostly differ, and without the call that `==` makes for so few bytes.
#[inline]
fn is_same(one: &[u8], other: &[u8]) -> bool {
    one.len() == other.len() && one.iter().zip(other).rev().all(|(a, b)| a == b)
}

impl<'a> Column<'a> {
    #[inline]
    pub(crate) fn add(&mut self, cell: Cow<'a, [u8]>) -> Result<(), Error> {
        // In a sorted list a cell mostly has the text of the one above or the next text, which spares the hash.
        let above = self.codes.last().copied().unwrap_or(0);
        for code in [above, above + 1] {
            if self.texts.get(code as usize).is_some_and(|text| is_same(text, &cell)) {
                return push(&mut self.codes, code);
            }
        }
        if let Some(&code) = self.known.get(&*cell) {
            return push(&mut self.codes, code);
        }
        let code = self.texts.len() as u32;
        self.known.try_reserve(1).map_err(|_| Error::Memory)?;
        push(&mut self.texts, cell.clone())?;
        self.known.insert(cell, code);
        push(&mut self.codes, code)
    }
}

impl<'a> Text<'a> {
    /// One column of the rows at `starts`. A cell past the end of its row is empty.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn column(self, starts: &[usize], at: usize) -> Result<Column<'a>, Error> {
        let mut column = Column::default();
        column.codes.try_reserve_exact(starts.len())?;
        starts.iter().try_for_each(|&start| column.add(self.cells(start).nth(at).unwrap_or_default()))?;
        Ok(column)
    }
}
