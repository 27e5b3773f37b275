//! The strongly connected components of a directed graph, by Gabow's path-based search.

use super::NONE;
use super::lists::Lists;

/// Each node's component, numbered from 0.
pub fn components(out: &Lists<u32>) -> Vec<u32> {
    let n = out.len();
    // A node's place on the stack of open nodes, and the places at which the components on the path begin.
    let mut place = vec![NONE; n];
    let mut component = vec![NONE; n];
    let mut count = 0;
    let mut open = Vec::with_capacity(n);
    let mut bounds = Vec::with_capacity(n);
    let mut path = Vec::with_capacity(n);
    for root in 0..n {
        let mut entered = (place[root] == NONE).then_some(root);
        loop {
            if let Some(node) = entered.take() {
                place[node] = open.len() as u32;
                bounds.push(place[node]);
                open.push(node);
                path.push((node, out[node].iter()));
            }
            let Some((node, heads)) = path.last_mut() else { break };
            match heads.next().map(|&head| head as usize) {
                Some(head) if place[head] == NONE => entered = Some(head),
                Some(head) => {
                    while component[head] == NONE && bounds.pop_if(|bound| *bound > place[head]).is_some() {}
                }
                None => {
                    if let Some(first) = bounds.pop_if(|bound| *bound == place[*node]) {
                        open.drain(first as usize..).for_each(|node| component[node] = count);
                        count += 1;
                    }
                    path.pop();
                }
            }
        }
    }
    component
}
