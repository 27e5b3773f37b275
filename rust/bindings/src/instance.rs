//! Python's `Instance` and numbers as the core's types.

use inkilter_core::{Constructor, Costs, Problem, Value};
use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The arrays are read without the GIL. That is safe because a `Problem` owns them and never writes them.
#[derive(FromPyObject)]
pub struct Instance<'py> {
    costs: Matrix<'py>,
    pairs: PyReadonlyArray2<'py, u32>,
    start: Option<u32>,
    end: Option<u32>,
    round_trip: bool,
}

#[derive(FromPyObject)]
enum Matrix<'py> {
    Integer { cells: PyReadonlyArray2<'py, i64>, low: i64, high: i64 },
    Float { cells: PyReadonlyArray2<'py, f64>, low: f64, high: f64 },
}

impl Instance<'_> {
    pub fn problem(&self) -> PyResult<Problem<'_>> {
        let (count, costs) = match self.costs {
            Matrix::Integer { ref cells, low, high } => {
                (cells.as_slice()?.len(), Costs::Integer { cells: cells.as_slice()?, low, high })
            }
            Matrix::Float { ref cells, low, high } => {
                (cells.as_slice()?.len(), Costs::Float { cells: cells.as_slice()?, low, high })
            }
        };
        let Self { start, end, round_trip, .. } = *self;
        Ok(Problem {
            size: count.isqrt(),
            costs,
            precedences: self.pairs.as_slice()?.as_chunks().0,
            start,
            end,
            round_trip,
        })
    }
}

#[derive(Clone, Copy, FromPyObject, IntoPyObject)]
pub enum Number {
    Integer(i128),
    Float(f64),
}

impl From<Value> for Number {
    fn from(value: Value) -> Self {
        match value {
            Value::Integer(value) => Self::Integer(value),
            Value::Float(value) => Self::Float(value),
        }
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        match number {
            Number::Integer(value) => Self::Integer(value),
            Number::Float(value) => Self::Float(value),
        }
    }
}

pub fn constructor(name: &str) -> PyResult<Constructor> {
    match name {
        "min-cost" => Ok(Constructor::MinCost),
        "kilter" => Ok(Constructor::Kilter),
        _ => Err(PyValueError::new_err(format!("there is no constructor {name:?}"))),
    }
}
