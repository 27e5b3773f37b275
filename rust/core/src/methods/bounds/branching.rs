//! The choice of how to split a subproblem.
//!
//! An arc is used or not, and a set of nodes is left once or more often. Where costs tie or are symmetric a
//! banned arc is replaced for nothing, and only a set moves the bound. Candidates are tried by a few sweeps
//! on each child, and the best third goes on to more.

use std::collections::HashSet;
use std::sync::Arc;

use super::max_flow::{Growth, Support};
use super::relaxation::Relaxation;
use super::scaling::{Point, Scaling};
use crate::cuts::cut::Crossing;
use crate::support::bitset;
use crate::support::budget::{Expired, Meter};

/// Candidates of each kind: more make a smaller tree of dearer nodes.
const ARCS_TRIED: usize = 20;
const SETS_TRIED: usize = 9;
/// Each has its own copy of the constraints, so large ones get fewer candidates.
const MOST_ENTRIES: usize = 2_000_000;
/// Sweeps for each child in the first heat, which double in each later one.
const FIRST_SWEEPS: usize = 5;
/// In temperatures. It keeps a child that does not rise from hiding how much the other does.
const LEAST_RISE: f64 = 0.05;
/// The flow on an arc, and out of a set, at which both children rise most.
const IDEAL_FLOW: f64 = 0.55;
const IDEAL_EXITS: f32 = 1.45;
/// Large sets change more, so they may be this much further from ideal for each factor e in size.
const FAVOUR_FOR_SIZE: f32 = 0.05;
const LARGEST_SET: usize = 20;

#[derive(Clone)]
pub enum Branch {
    Arc { tail: usize, head: usize },
    Set(Arc<Crossing>),
}

struct Candidate {
    branch: Branch,
    children: [(Scaling, Point); 2],
    score: f64,
}

pub fn choose(relaxation: &Relaxation, meter: &mut Meter) -> Result<Branch, Expired> {
    let most = (MOST_ENTRIES / relaxation.scaling.constraints.items.len().max(1)).max(1);
    let mut candidates: Vec<_> =
        arcs(relaxation).take(most).chain(sets(relaxation, most / 2, meter)?).collect();
    meter.advance(
        candidates.len() * (relaxation.scaling.constraints.items.len() + 8 * relaxation.arcs.len()),
    )?;
    let mut parent = relaxation.point.clone();
    let mut sweeps = FIRST_SWEEPS;
    while candidates.len() > 1 {
        relaxation.scaling.ascend(&mut parent, sweeps, meter)?;
        let base = relaxation.scaling.estimate(&parent);
        for candidate in &mut candidates {
            candidate.score = 1.0;
            for (scaling, point) in &mut candidate.children {
                scaling.ascend(point, sweeps, meter)?;
                candidate.score *= (scaling.estimate(point) - base).max(LEAST_RISE);
            }
        }
        candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
        candidates.truncate(candidates.len().div_ceil(3));
        sweeps *= 2;
    }
    // More arcs are left than an assignment has, so some node has two.
    let arcs = &relaxation.arcs;
    let (tail, arc) = arcs.pairs().find(|&(tail, _)| arcs[tail].len() > 1).unwrap_or_default();
    Ok(candidates.pop().map_or(Branch::Arc { tail, head: arc.node as usize }, |best| best.branch))
}

/// The arcs nearest to half full.
fn arcs(relaxation: &Relaxation) -> impl Iterator<Item = Candidate> {
    let Relaxation { arcs, core, scaling, point, .. } = relaxation;
    let mut open: Vec<_> = (0..core.len()).filter(|&index| arcs[core[index].tail].len() > 1).collect();
    let certainty = |index: usize| (point.flows[index] - IDEAL_FLOW).abs();
    open.sort_by(|&a, &b| certainty(a).total_cmp(&certainty(b)));
    open.into_iter().take(ARCS_TRIED).map(move |index| {
        let tail = core[index].tail;
        let head = core[index].head;
        let mut children =
            [0; 2].map(|_| (Scaling { trust: scaling.trust.powi(2), ..scaling.clone() }, point.clone()));
        children[0].1.flows[index] = 0.0;
        let rivals = scaling.constraints[tail].iter().chain(&scaling.constraints[arcs.len() + head]);
        rivals.filter(|&&arc| arc as usize != index).for_each(|&arc| children[1].1.flows[arc as usize] = 0.0);
        Candidate { branch: Branch::Arc { tail, head }, children, score: 0.0 }
    })
}

/// Closely knit sets that are left about one and a half times.
fn sets(relaxation: &Relaxation, most: usize, meter: &mut Meter) -> Result<Vec<Candidate>, Expired> {
    let Relaxation { core, scaling, point, multipliers, .. } = relaxation;
    let n = relaxation.arcs.len();
    let support = Support::new(n, relaxation.flows());
    let mut found = Vec::new();
    for seed in (1..n - 1).filter(|&seed| support.halves[seed].len() > 2) {
        let mut growth = Growth::new(&support, seed);
        let mut best = (0.3, Vec::new());
        while growth.members.len() < LARGEST_SET && growth.grow(meter).is_some() {
            let certainty =
                (growth.exits - IDEAL_EXITS).abs() - FAVOUR_FOR_SIZE * (growth.members.len() as f32).ln();
            if certainty < best.0 && (1.15..1.85).contains(&growth.exits) {
                best = (certainty, growth.inside.clone());
            }
        }
        found.extend(Some(best).filter(|best| !best.1.is_empty()));
        meter.advance(0)?;
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut known: HashSet<_> =
        multipliers.cuts.iter().filter(|cut| cut.is_branch).map(|cut| cut.cut[0].tails.clone()).collect();
    let new = found.into_iter().map(|found| found.1).filter(|set| known.insert(set.clone()));
    let candidates = new.take(most.min(SETS_TRIED)).map(|set| {
        let leaves = |index: &u32| {
            bitset::contains(&set, core[*index as usize].tail)
                && !bitset::contains(&set, core[*index as usize].head)
        };
        let children = [(2.0, 1.0), (1.0, 0.0)].map(|demand| {
            let mut scaling = Scaling { trust: scaling.trust.powi(2), ..scaling.clone() };
            let mut point = point.clone();
            scaling.constraints.push((0..core.len() as u32).filter(leaves));
            scaling.demands.push(demand);
            point.scales.push(1.0);
            (scaling, point)
        });
        Candidate { branch: Branch::Set(Arc::new(Crossing::out_of(n, set))), children, score: 0.0 }
    });
    Ok(candidates.collect())
}
