//! A path with so much left out that it keeps the limits.

use super::pricing::Pricing;
use crate::resources::resource::Excess;

/// The most passes, each of which leaves out what the last has made impossible.
const MOST_PASSES: usize = 8;

/// Goes along a path that obeys the rules, and leaves out the `unwanted` choices and each optional one that would break
/// a limit or leave no time to end. `None` if the rules then take too long to settle.
pub fn thinned(pricing: &Pricing, path: &[u32], mut unwanted: Vec<bool>) -> Option<Vec<u32>> {
    let visits = &pricing.visits;
    let end = path[path.len() - 1] as usize;
    for _ in 0..MOST_PASSES {
        let mut kept = vec![path[0]];
        let mut is_visited = vec![false; visits.len()];
        let mut state = pricing.first(path[0] as usize).0;
        is_visited[0] = true;
        for way in path[1..].iter().map(|&way| way as usize) {
            let tail = kept[kept.len() - 1] as usize;
            let choice = visits.choice(way);
            let (next, excess) = pricing.extend(state, tail, way);
            let fits = || {
                excess == Excess::NONE
                    && pricing.cost(tail, way) < f64::INFINITY
                    && pricing.extend(next, way, end).1.late == 0
                    && visits.before[choice].iter().all(|&earlier| is_visited[earlier as usize])
            };
            if visits.is_required(choice) || !unwanted[choice] && fits() {
                kept.push(way as u32);
                is_visited[choice] = true;
                state = next;
            }
        }
        let mut is_whole = true;
        for mates in (0..visits.bundles.members.len()).map(|bundle| &visits.bundles.members[bundle]) {
            let count = mates.iter().filter(|&&mate| is_visited[mate as usize]).count();
            if count < mates.len() {
                is_whole &= count == 0;
                mates.iter().for_each(|&mate| unwanted[mate as usize] = true);
            }
        }
        if is_whole {
            return Some(kept);
        }
    }
    None
}
