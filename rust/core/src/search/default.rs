//! The default search, which is one for every problem: the set-up, and then the methods of the table in turns.

use super::incumbent::{Incumbent, Stop};
use super::nested::Nested;
use super::options::{Halt, Options};
use super::portfolio::Portfolio;
use super::prepared::{Prepared, Store};
use super::scheduler::{Scheduler, Until};
use super::table::{self, Selection};
use crate::kilter::graph::Graph;
use crate::method::Subproblem;
use crate::support::budget::Meter;

/// The most of the limit that goes into the search for a first path before the tightening.
const OPENING_SHARE: f64 = 0.6;

pub fn search(
    any_path: &[u32],
    options: &Options,
    nested: Nested,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Stop, Halt> {
    let solver = |subproblem: Subproblem, meter: &mut Meter| nested.order(&subproblem, options, meter);
    let store = Store::default();
    let mut prepared = Prepared::new(&store, incumbent.encoding(), any_path, *options, nested, &solver);
    match incumbent.pricing() {
        Some(pricing) => prepared.set_up_terms(pricing, incumbent, meter)?,
        None => prepared.set_up(true, incumbent, meter)?,
    }
    let mut scheduler = Scheduler::new(&prepared.options);
    let mut portfolio = Portfolio::new(Vec::new(), prepared.first, prepared.allows());
    let mut selection = Selection::All;
    if let Some(ticks) = prepared.opening_ticks(incumbent) {
        portfolio.add(table::entries(&prepared, Selection::Opening));
        let until = Until { first_path: true, ticks: Some(ticks), used: Some(OPENING_SHARE) };
        scheduler.run(&mut portfolio, until, incumbent, meter);
        selection = Selection::AfterOpening;
    }
    prepared.tighten(incumbent, meter)?;
    portfolio.add(table::entries(&prepared, selection));
    Ok(scheduler.run(&mut portfolio, Until::default(), incumbent, meter))
}

/// Searches a matrix for any path past its forbidden arcs, on one thread.
pub fn find_any(
    graph: &Graph,
    any_path: &[u32],
    options: &Options,
    nested: Nested,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Stop {
    let solver = |_: Subproblem, _: &mut Meter| None;
    let store = Store::default();
    let options = Options { threads: 1, ..*options };
    let mut prepared = Prepared::new(&store, incumbent.encoding(), any_path, options, nested, &solver);
    if prepared.use_matrix(graph, meter).is_err() {
        return if meter.clock.cancelled() { Stop::Cancelled } else { Stop::TimeLimit };
    }
    let mut portfolio =
        Portfolio::new(table::entries(&prepared, Selection::All), any_path, prepared.allows());
    Scheduler::new(&options).run(
        &mut portfolio,
        Until { first_path: true, ..Until::default() },
        incumbent,
        meter,
    )
}
