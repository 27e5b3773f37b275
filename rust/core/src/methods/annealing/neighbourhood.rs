//! What all walks on one problem share: its costs and rules, and each node's likely successors.

use crate::model::matrix::FORBIDDEN;
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::prepare::table::ArcTable;
use crate::resources::tightening::Tight;
use crate::resources::time::Time;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;
use crate::support::ordinal::ordinal;

const NEAR: usize = 20;
/// The most arcs that are looked at for all the lists.
const MOST_SCANNED: usize = 12_000_000;
/// What a wait that cannot be avoided counts, against the time of a step.
const WAITING: f64 = 0.3;

/// What is known of a problem beforehand.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub encoding: &'a Encoding<'a>,
    pub rules: &'a Rules,
    /// Each node's predecessors, less those that others imply where that is known.
    pub before: &'a Lists<u32>,
    pub time: Time<'a>,
    pub is_symmetric: bool,
    /// Each node's nearest in space, and the arcs that the resources leave.
    pub nearest: Option<&'a Lists<u32>>,
    pub tight: Option<&'a Tight>,
}

pub struct Neighbourhood<'a> {
    pub rules: &'a Rules,
    pub before: &'a Lists<u32>,
    pub later_families: Lists<u32>,
    /// A forbidden arc costs `barred`.
    pub costs: ArcTable<'a>,
    pub barred: i64,
    pub is_symmetric: bool,
    /// Each node's likely successors, and what the cheapest of them costs.
    pub near: Lists<u32>,
    pub cheapest: Vec<i64>,
}

impl<'a> Neighbourhood<'a> {
    /// `path` is a good one to start from.
    pub fn new(sources: Sources<'a>, path: &[u32], meter: &mut Meter) -> Result<Self, Expired> {
        let Sources { encoding, rules, before, time, is_symmetric, nearest, tight } = sources;
        let barred = 4 * (encoding.dearest() + 1);
        let mut costs = ArcTable::of_costs(encoding, barred);
        costs.store(meter)?;
        let is_live = |tail, head| tight.is_none_or(|tight| tight.costs.at(tail, head) < FORBIDDEN);
        let near = successors(
            |tail, head| costs.at(tail, head) as f64,
            costs.ticks(),
            time,
            path,
            nearest,
            is_live,
            meter,
        )?;
        let cheapest = |tail| near[tail].iter().map(|&head| costs.at(tail, head as usize)).min().unwrap_or(0);
        let cheapest = (0..path.len()).map(cheapest).collect();
        Ok(Self {
            rules,
            before,
            later_families: rules.later_families(),
            costs,
            barred,
            is_symmetric,
            near,
            cheapest,
        })
    }
}

/// The cheapest successors that can be reached in time with little waiting. Of equals, those due soonest after the
/// node come first. A long path looks only among the nodes around each in `path`, and those in `known`.
pub fn successors(
    cost: impl Fn(usize, usize) -> f64,
    ticks_per_cost: usize,
    time: Time,
    path: &[u32],
    known: Option<&Lists<u32>>,
    is_usable: impl Fn(usize, usize) -> bool,
    meter: &mut Meter,
) -> Result<Lists<u32>, Expired> {
    let n = path.len();
    let windows = time.windows;
    let reach = (MOST_SCANNED / n / 2).max(NEAR);
    let mut position = vec![0; n];
    path.iter().enumerate().for_each(|(at, &node)| position[node as usize] = at);
    let typical = |of_arc: &dyn Fn(usize, usize) -> f64| {
        let mut steps: Vec<_> =
            path.windows(2).map(|step| of_arc(step[0] as usize, step[1] as usize)).collect();
        steps.select_nth_unstable_by((n - 1) * 3 / 4, f64::total_cmp).1.clamp(0.0, f64::MAX)
    };
    let waiting = WAITING * typical(&cost) / typical(&|tail, head| time.steps.at(tail, head) as f64).max(1.0);
    let mut lists = Lists::default();
    let mut heads = Vec::new();
    for (tail, &at) in position.iter().enumerate() {
        let around = at.saturating_sub(reach).max(1)..(at + reach).min(n);
        let far = known
            .map_or(&[][..], |known| &known[tail])
            .iter()
            .filter(|&&node| node > 0 && !around.contains(&position[node as usize]));
        heads.clear();
        for head in path[around.clone()].iter().chain(far).map(|&head| head as usize) {
            let step = time.steps.at(tail, head);
            if head != tail && windows.earliest[tail] + step <= windows.latest[head] && is_usable(tail, head)
            {
                let wait = (windows.earliest[head] - windows.latest[tail] - step).max(0);
                let score = ordinal(cost(tail, head) + (waiting * wait as f64).trunc());
                heads.push((score, position[head].abs_diff(at), head as u32));
            }
        }
        if heads.len() > NEAR {
            heads.select_nth_unstable(NEAR);
            heads.truncate(NEAR);
        }
        heads.sort_unstable();
        lists.push(heads.iter().map(|head| head.2));
        meter.advance(around.len() * (6 + 2 * ticks_per_cost))?;
    }
    Ok(lists)
}
