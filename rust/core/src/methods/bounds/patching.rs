//! The subtours of an assignment, and Karp's patching of them into one path.

use crate::model::matrix::Matrix;
use crate::support::NONE;
use crate::support::budget::Meter;

/// The nodes of the subtour through `first`, in order.
pub fn subtour(succ: &[u32], first: u32) -> impl Iterator<Item = u32> + Clone {
    std::iter::successors(Some(first), move |&node| Some(succ[node as usize]).filter(|&next| next != first))
}

/// Joins the subtours, smallest first, by the cheapest exchange of two arcs, if all that adds less than
/// `allowance`. The path may break precedences.
pub fn patch(weights: &Matrix, succ: &[u32], mut allowance: i64, meter: &mut Meter) -> Option<Vec<u32>> {
    let n = succ.len();
    let mut succ = succ.to_vec();
    let mut pred = vec![0; n];
    let mut owner = vec![NONE; n];
    let mut tours: Vec<(usize, u32)> = Vec::new();
    for first in 0..n as u32 {
        pred[succ[first as usize] as usize] = first;
        if owner[first as usize] == NONE {
            tours.push((subtour(&succ, first).map(|node| owner[node as usize] = first).count(), first));
        }
    }
    let mut paid: Vec<_> = (0..n).map(|head| weights.at(pred[head] as usize, head)).collect();
    while tours.len() > 1 {
        let (size, name) = tours.swap_remove((0..tours.len()).min_by_key(|&at| tours[at])?);
        let mut added = allowance;
        let mut exchange = None;
        for tail in subtour(&succ, name).map(|node| node as usize) {
            let freed = succ[tail] as usize;
            for (head, (&weight, &saved)) in weights.row(tail).iter().zip(&paid).enumerate() {
                let partial = weight - saved - paid[freed];
                if partial < added
                    && owner[head] != name
                    && partial + weights.at(pred[head] as usize, freed) < added
                {
                    added = partial + weights.at(pred[head] as usize, freed);
                    exchange = Some((tail, head));
                }
            }
            meter.advance(n).ok()?;
        }
        let (tail, head) = exchange?;
        let host = owner[head];
        subtour(&succ, name).for_each(|node| owner[node as usize] = host);
        tours.iter_mut().filter(|tour| tour.1 == host).for_each(|tour| tour.0 += size);
        for (tail, head) in [(tail, head), (pred[head] as usize, succ[tail] as usize)] {
            succ[tail] = head as u32;
            pred[head] = tail as u32;
            paid[head] = weights.at(tail, head);
        }
        allowance -= added;
    }
    Some(subtour(&succ, 0).collect())
}
