//! Single steps of the paper's method, for the tests.

#![expect(clippy::needless_pass_by_value)]

use inkilter_core::inspect::{self, FlowState};
use pyo3::prelude::*;

use crate::guarded;
use crate::instance::{self, Instance};

#[pyfunction]
pub fn construct(instance: Instance, constructor: &str, successors: Vec<u32>) -> PyResult<Option<Vec<u32>>> {
    let problem = instance.problem()?;
    let constructor = instance::constructor(constructor)?;
    guarded(|| inspect::construct(problem, constructor, &successors))
}

#[pyfunction]
pub fn k_opt(instance: Instance, depth: u8, path: Vec<u32>) -> PyResult<Option<Vec<u32>>> {
    let problem = instance.problem()?;
    guarded(|| inspect::k_opt(problem, depth, &path))
}

#[pyfunction]
pub fn iterations(cells: Vec<Option<i64>>, state: FlowState) -> PyResult<Vec<FlowState>> {
    guarded(|| inspect::iterations(&cells, state))
}
