//! Orders that obey pairs, and numbers without gaps.

use crate::support::NONE;
use crate::support::lists::Lists;

/// An order that obeys the pairs, or the nodes of one cycle in their order.
///
/// # Errors
/// The cycle, if there is one.
pub fn topological_order(n: usize, pairs: &[[u32; 2]]) -> Result<Vec<u32>, Vec<u32>> {
    let earlier = Lists::group(n, pairs.iter().map(|&[a, b]| (b as usize, a)));
    let mut seen = vec![false; n];
    let mut placed = vec![false; n];
    let mut order = Vec::with_capacity(n);
    let mut stack: Vec<(usize, usize)> = Vec::new();
    for root in 0..n {
        if !std::mem::replace(&mut seen[root], true) {
            stack.push((root, 0));
        }
        while let Some((node, cursor)) = stack.pop() {
            let Some(skipped) = earlier[node][cursor..].iter().position(|&a| !placed[a as usize]) else {
                placed[node] = true;
                order.push(node as u32);
                continue;
            };
            let next = earlier[node][cursor + skipped] as usize;
            stack.push((node, cursor + skipped + 1));
            if std::mem::replace(&mut seen[next], true) {
                let rest = stack.iter().rev().map(|&(node, _)| node).take_while(|&node| node != next);
                return Err([next].into_iter().chain(rest).map(|node| node as u32).collect());
            }
            stack.push((next, 0));
        }
    }
    Ok(order)
}

/// The stages numbered from 0 with no gaps, and how many they are.
pub fn ranked(stages: &[u32]) -> (Vec<u32>, usize) {
    let mut known: Vec<_> = stages.iter().copied().filter(|&stage| stage != NONE).collect();
    known.sort_unstable();
    known.dedup();
    (
        stages.iter().map(|stage| known.binary_search(stage).map_or(NONE, |rank| rank as u32)).collect(),
        known.len(),
    )
}
