//! The best ways for a given order of the choices under an objective with terms: labels through layers.

use super::pricing::{Pricing, State};
use crate::model::objective::Terms;
use crate::resources::resource::Excess;
use crate::support::NONE;
use crate::support::lists::Lists;

/// The most labels of a layer times the ways of the next. Beyond that the best and the soonest are kept.
const MOST_LOOKS: usize = 200_000;
const LEAST_KEPT: usize = 50;

#[derive(Clone, Copy, Default)]
struct Label {
    terms: Terms,
    state: State,
    way: u32,
    first: u32,
    parent: u32,
}

/// The best path that takes the choices in the order of their numbers and keeps the limits, if there is one.
pub fn best_in_order(pricing: &Pricing) -> Option<Vec<u32>> {
    let Pricing { visits, ranks, .. } = pricing;
    let is_round = pricing.encoding.problem.round_trip;
    let last = visits.len() - 1;
    let is_better = |a: &Label, b: &Label| ranks.is_better(&ranks.score(a.terms), &ranks.score(b.terms));
    let beats = |a: &Label, b: &Label| a.first == b.first && a.state.dominates(b.state) && !is_better(b, a);
    let mut layers = Lists::default();
    layers.push(visits.ways(0).filter_map(|way| {
        let (state, excess) = pricing.first(way);
        let terms = Terms { lateness: pricing.lateness(way, state.begin), ..Terms::default() };
        let first = if is_round { way as u32 } else { 0 };
        (excess == Excess::NONE).then_some(Label { terms, state, way: way as u32, first, parent: NONE })
    }));
    for choice in 1..=last {
        let mut next: Vec<Label> = Vec::new();
        for way in visits.ways(choice) {
            let front = next.len();
            for (label, parent) in layers[choice - 1].iter().zip(0..) {
                let (state, excess) = pricing.extend(label.state, label.way as usize, way);
                let added = Terms {
                    steps: pricing.cost(label.way as usize, way),
                    lateness: pricing.lateness(way, state.begin),
                    finish: if choice == last { pricing.finish(way, state.begin) } else { 0.0 },
                    skipped: 0.0,
                };
                let longer = Label { terms: label.terms + added, state, way: way as u32, parent, ..*label };
                let fits = choice < last || visits.endings(label.first as usize).contains(&way);
                if fits && excess == Excess::NONE && !next[front..].iter().any(|known| beats(known, &longer))
                {
                    next.extract_if(front.., |known| beats(&longer, known)).for_each(drop);
                    next.push(longer);
                }
            }
        }
        let most = (MOST_LOOKS / visits.ways((choice + 1).min(last)).len()).max(LEAST_KEPT);
        if next.len() > most {
            let value = |label: &Label| ranks.weights[0].weigh(label.terms);
            next.select_nth_unstable_by(most / 2, |a, b| value(a).total_cmp(&value(b)));
            next[most / 2..].select_nth_unstable_by_key(most / 2, |label| label.state.begin);
            next.truncate(most);
        }
        layers.push(next);
    }
    let mut label =
        *layers[last].iter().reduce(|best, label| if is_better(label, best) { label } else { best })?;
    let mut path = vec![label.way; last + 1];
    for choice in (0..last).rev() {
        label = layers[choice][label.parent as usize];
        path[choice] = label.way;
    }
    Some(path)
}
