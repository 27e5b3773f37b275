//! Precedences between families: every node of the one comes before every node of the other.

use crate::support::NONE;
use crate::support::lists::Lists;

#[derive(Clone, Copy, Default)]
pub struct Families<'a> {
    /// Each node's family, or `u32::MAX`. Empty if there are no precedences.
    pub of_node: &'a [u32],
    pub precedences: &'a [[u32; 2]],
}

impl Families<'_> {
    pub(crate) fn is_empty(&self) -> bool {
        self.precedences.is_empty()
    }

    /// One more than the highest number of a family.
    pub(crate) fn count(&self) -> usize {
        let numbers = self.of_node.iter().chain(self.precedences.as_flattened());
        numbers.filter(|&&family| family != NONE).max().map_or(0, |&family| family as usize + 1)
    }

    pub(crate) fn members(&self) -> Lists<u32> {
        let nodes = self.of_node.iter().zip(0..).filter(|&(&family, _)| family != NONE);
        Lists::group(self.count(), nodes.map(|(&family, node)| (family as usize, node)))
    }

    /// How many pairs of nodes they stand for.
    pub(crate) fn pair_count(&self) -> usize {
        let members = self.members();
        self.precedences.iter().map(|&[a, b]| members[a as usize].len() * members[b as usize].len()).sum()
    }

    /// Those pairs.
    pub(crate) fn pairs(&self) -> Vec<[u32; 2]> {
        let members = self.members();
        let mut pairs = Vec::new();
        for &[earlier, later] in self.precedences {
            for &a in &members[earlier as usize] {
                pairs.extend(members[later as usize].iter().map(|&b| [a, b]));
            }
        }
        pairs
    }

    pub(crate) fn hold_in(&self, order: &[u32]) -> bool {
        let mut first = vec![usize::MAX; self.count()];
        let mut last = vec![0; first.len()];
        for (at, &node) in order.iter().enumerate() {
            if let Some(&family) = self.of_node.get(node as usize).filter(|&&family| family != NONE) {
                first[family as usize] = first[family as usize].min(at);
                last[family as usize] = at + 1;
            }
        }
        self.precedences.iter().all(|&[a, b]| last[a as usize] <= first[b as usize])
    }
}
