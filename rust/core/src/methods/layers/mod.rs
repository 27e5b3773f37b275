//! Dynamic programming over (visited set, last node), one layer for each length of path.
//!
//! Cut to a width it is a beam search. Left whole it is exact. On the cut tree's prices it raises the bound
//! until it is a proof.

mod beam;
mod exact;
mod perimeter;
mod priced;
mod slots;
mod sweep;
mod tolls;
mod trace;

use crate::kilter::graph::Graph;
use crate::method::GraphMethod;

/// The beam, the exact and the priced search, each within `memory` bytes, unless too many nodes are undecided
/// at once for any to be of use.
pub fn methods<'a>(graph: &'a Graph<'a>, memory: [usize; 3]) -> Option<[Box<dyn GraphMethod + 'a>; 3]> {
    fn sized<'a, const W: usize>(
        graph: &'a Graph<'a>,
        plans: Plans,
        memory: [usize; 3],
    ) -> [Box<dyn GraphMethod + 'a>; 3] {
        [
            Box::new(beam::Beam::<W>::new(plans.clone(), memory[0])),
            Box::new(exact::Exact::<W>::new(graph, plans.clone(), memory[1])),
            Box::new(priced::Priced::<W>::new(plans, memory[2])),
        ]
    }
    type Plans = [std::sync::Arc<slots::Plan>; 2];
    let plans =
        [false, true].map(|backward| std::sync::Arc::new(slots::Plan::new(graph.precedence, backward)));
    match plans[0].slots.max(plans[1].slots).div_ceil(64) {
        1 => Some(sized::<1>(graph, plans, memory)),
        2 => Some(sized::<2>(graph, plans, memory)),
        3 | 4 => Some(sized::<4>(graph, plans, memory)),
        5..=8 => Some(sized::<8>(graph, plans, memory)),
        _ => None,
    }
}
