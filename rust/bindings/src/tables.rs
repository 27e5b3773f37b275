//! Delimited text as arrays.

#![expect(clippy::needless_pass_by_value)]

use inkilter_tables::{Column, Error, Text};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::guarded;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// Each cell's code, and the distinct texts.
type Coded<'py> = (Array<'py, u32>, Bound<'py, PyList>);
/// Starts, lines, widths and the margin.
type Rows<'py> = (Array<'py, usize>, Array<'py, u32>, Array<'py, u32>, u32);
/// Values, whether there are fractions, places of decimal marks, and the places and texts of odd cells.
type Numbers<'py> = (Array<'py, f64>, bool, Vec<usize>, Array<'py, usize>, Coded<'py>);

fn checked<T: Send>(py: Python, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    py.detach(|| guarded(work))?.map_err(|error| match error {
        Error::OpenQuote(line) => {
            PyValueError::new_err(format!("line {line}: a quotation mark is never closed"))
        }
        Error::Memory => PyMemoryError::new_err("the table does not fit in memory"),
    })
}

/// The texts come as one Python string that is split there, since Python reports a failed allocation.
fn coded<'py>(py: Python<'py>, column: Column) -> PyResult<Coded<'py>> {
    let length = column.texts.iter().map(|text| text.len() + 1).sum();
    let joined = pyo3::types::PyBytes::new_with(py, length, |mut rest| {
        for text in &column.texts {
            rest[..text.len()].copy_from_slice(text);
            rest = &mut rest[text.len() + 1..];
        }
        Ok(())
    })?;
    let texts = joined.call_method1("decode", ("utf-8", "replace"))?.call_method1("split", ("\0",))?;
    texts.call_method0("pop")?;
    Ok((column.codes.into_pyarray(py), texts.cast_into()?))
}

#[pyfunction]
pub fn is_plain_text(data: &[u8]) -> bool {
    inkilter_tables::is_plain(data)
}

#[pyfunction]
pub fn table_rows<'py>(py: Python<'py>, data: &[u8], delimiter: u8, start: usize) -> PyResult<Rows<'py>> {
    let rows = checked(py, || Text { data, delimiter }.rows(start))?;
    Ok((rows.starts.into_pyarray(py), rows.lines.into_pyarray(py), rows.widths.into_pyarray(py), rows.margin))
}

#[pyfunction]
pub fn table_row(data: &[u8], delimiter: u8, start: usize, count: usize) -> PyResult<Vec<String>> {
    let cells = Text { data, delimiter }.cells(start).take(count);
    guarded(|| cells.map(|cell| String::from_utf8_lossy(&cell).into_owned()).collect())
}

#[pyfunction]
pub fn table_column<'py>(
    py: Python<'py>,
    data: &[u8],
    delimiter: u8,
    starts: PyReadonlyArray1<usize>,
    at: usize,
) -> PyResult<Coded<'py>> {
    let starts = starts.as_slice()?;
    coded(py, checked(py, || Text { data, delimiter }.column(starts, at))?)
}

#[pyfunction]
pub fn table_numbers<'py>(
    py: Python<'py>,
    data: &[u8],
    delimiter: u8,
    starts: PyReadonlyArray1<usize>,
    columns: Vec<usize>,
    square: bool,
) -> PyResult<Numbers<'py>> {
    let starts = starts.as_slice()?;
    let all = checked(py, || Text { data, delimiter }.numbers(starts, &columns, square))?;
    let marks = all.marks.into_iter().flatten().collect();
    let odd = coded(py, all.odd)?;
    Ok((all.values.into_pyarray(py), all.has_fractions, marks, all.odd_places.into_pyarray(py), odd))
}
