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

impl<'a> Column<'a> {
    pub(crate) fn add(&mut self, cell: Cow<'a, [u8]>) -> Result<(), Error> {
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
