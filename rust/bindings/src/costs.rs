//! Costs that Python does not hold: distances between points, and shortest paths through a graph.

#![expect(clippy::needless_pass_by_value)]

use inkilter_core::{Length, Roads};
use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::guarded;
use crate::instance::Distances;

/// The distance from each of `tails` to the head at its place or, if `crossed`, to every head.
#[pyfunction]
pub fn distances<'py>(
    py: Python<'py>,
    costs: Distances<'py>,
    tails: PyReadonlyArray1<u32>,
    heads: PyReadonlyArray1<u32>,
    crossed: bool,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let points = costs.points()?;
    let tails = tails.as_slice()?;
    let heads = heads.as_slice()?;
    let distance = |tail: &u32, head: &u32| points.distance(*tail as usize, *head as usize);
    let found = guarded(|| -> Vec<_> {
        if crossed {
            tails.iter().flat_map(|tail| heads.iter().map(move |head| distance(tail, head))).collect()
        } else {
            tails.iter().zip(heads).map(|(tail, head)| distance(tail, head)).collect()
        }
    })?;
    Ok(found.into_pyarray(py))
}

#[derive(FromPyObject)]
pub struct Network<'py> {
    size: usize,
    arcs: PyReadonlyArray2<'py, u32>,
    lengths: Lengths<'py>,
}

#[derive(FromPyObject)]
enum Lengths<'py> {
    Integer(PyReadonlyArray1<'py, i64>),
    Float(PyReadonlyArray1<'py, f64>),
}

impl Network<'_> {
    fn with_roads<L: Length + Element, T: Send>(
        &self,
        lengths: &PyReadonlyArray1<L>,
        work: impl FnOnce(&Roads<L>) -> T + Send,
    ) -> PyResult<T> {
        let size = self.size;
        let arcs = self.arcs.as_slice()?.as_chunks().0;
        let all = lengths.as_slice()?;
        lengths.py().detach(|| guarded(|| work(&Roads::new(size, arcs, all))))
    }
}

/// The length of the shortest path from each of `some` to each of `all`, row by row.
#[pyfunction]
pub fn road_table<'py>(
    py: Python<'py>,
    network: Network<'py>,
    some: Vec<u32>,
    all: Vec<u32>,
) -> PyResult<Bound<'py, PyAny>> {
    Ok(match &network.lengths {
        Lengths::Integer(lengths) => {
            network.with_roads(lengths, |roads| roads.table(&some, &all))?.into_pyarray(py).into_any()
        }
        Lengths::Float(lengths) => {
            network.with_roads(lengths, |roads| roads.table(&some, &all))?.into_pyarray(py).into_any()
        }
    })
}

/// Every node on the shortest paths from each stop to the next.
#[pyfunction]
pub fn road_walk(network: Network, stops: Vec<u32>) -> PyResult<Vec<u32>> {
    match &network.lengths {
        Lengths::Integer(lengths) => network.with_roads(lengths, |roads| roads.walk(&stops)),
        Lengths::Float(lengths) => network.with_roads(lengths, |roads| roads.walk(&stops)),
    }
}
