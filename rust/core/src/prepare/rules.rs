//! The rules between core nodes, in memory that grows only with what was stated.
//!
//! Where the pairs cut every order into the same parts, those become stages and the pairs between them go.

use super::encoding::Encoding;
use crate::model::families::Families;
use crate::model::ordering::ranked;
use crate::support::NONE;
use crate::support::lists::Lists;

const NODES_PER_PAIR: f64 = 8.0;

pub struct Rules {
    /// The pairs between inner nodes that the stages do not imply, from either side.
    pub after: Lists<u32>,
    pub before: Lists<u32>,
    /// Each node's stage, from 0 with no gaps. The ends have none. Empty unless there are two or more.
    pub stage: Vec<u32>,
    pub stages: usize,
    /// Each node's group. Empty unless one has two nodes or more.
    pub group: Vec<u32>,
    pub members: Lists<u32>,
    /// Each inner node's family, and the precedences between those. Empty unless there are any.
    family: Vec<u32>,
    family_pairs: Vec<[u32; 2]>,
}

impl Rules {
    /// `path` must obey the encoding's rules.
    pub fn new(encoding: &Encoding, path: &[u32]) -> Self {
        let n = encoding.len();
        let inner = encoding.pairs().filter(|&[a, b]| a != 0 && b as usize != n - 1);
        let mut after = Lists::group(n, inner.map(|[a, b]| (a as usize, b)));
        let mut seen = vec![usize::MAX; n];
        let is_new = after.pairs().map(|(a, b)| std::mem::replace(&mut seen[b as usize], a) != a);
        after.retain(&is_new.collect::<Vec<_>>());
        let (mut stage, mut stages) = ranked(&encoding.of_nodes(encoding.problem.stages, 1..n - 1));
        if stages < 2 {
            (stage, stages) = ranked(&parts(&after, path));
        }
        if stages < 2 {
            stage = Vec::new();
            stages = 0;
        } else {
            let is_needed = |(a, b): (usize, u32)| stage[a] >= stage[b as usize] || stage[b as usize] == NONE;
            after.retain(&after.pairs().map(is_needed).collect::<Vec<_>>());
        }
        // A round trip's return is no visit.
        let visited = 0..n - usize::from(encoding.problem.round_trip);
        let (group, members) = groups(encoding.of_nodes(encoding.problem.groups, visited));
        let family = encoding.of_nodes(encoding.problem.families.of_node, 1..n - 1);
        let family_pairs = encoding.problem.families.precedences.to_vec();
        Self { before: reversed(&after), after, stage, stages, group, members, family, family_pairs }
    }

    pub fn len(&self) -> usize {
        self.after.len()
    }

    pub fn families(&self) -> Families<'_> {
        Families { of_node: &self.family, precedences: &self.family_pairs }
    }

    #[inline]
    pub fn family_of(&self, node: usize) -> u32 {
        self.family.get(node).copied().unwrap_or(NONE)
    }

    /// For each family, those that come before it.
    pub fn earlier_families(&self) -> Lists<u32> {
        Lists::group(self.families().count(), self.family_pairs.iter().map(|&[a, b]| (b as usize, a)))
    }

    /// For each family, those that come after it.
    pub fn later_families(&self) -> Lists<u32> {
        reversed(&self.earlier_families())
    }

    pub fn has_pairs(&self) -> bool {
        !self.after.items.is_empty()
    }

    /// From 0 with no pairs to 1 with so many that few stretches can be reversed, and trees are poor bounds.
    pub fn entanglement(&self) -> f64 {
        (NODES_PER_PAIR * self.after.items.len() as f64 / self.len() as f64).min(1.0)
    }

    pub fn is_free(&self) -> bool {
        !self.has_pairs() && self.stage.is_empty() && self.group.is_empty() && self.family_pairs.is_empty()
    }

    #[inline]
    pub fn stage_of(&self, node: usize) -> u32 {
        self.stage.get(node).copied().unwrap_or(NONE)
    }

    #[inline]
    pub fn group_of(&self, node: usize) -> u32 {
        self.group.get(node).copied().unwrap_or(NONE)
    }

    #[inline]
    pub fn are_together(&self, a: usize, b: usize) -> bool {
        are_together(&self.group, a, b)
    }

    /// Whether `path` holds every node once and obeys every rule.
    pub fn allows(&self, path: &[u32]) -> bool {
        let mut placed = vec![false; self.len()];
        let nodes = || path.iter().map(|&node| node as usize);
        path.len() == self.len()
            && (path[0], path[path.len() - 1] as usize) == (0, path.len() - 1)
            && nodes().all(|node| {
                self.before[node].iter().all(|&a| placed[a as usize])
                    && !std::mem::replace(&mut placed[node], true)
            })
            && nodes().map(|node| self.stage_of(node)).filter(|&stage| stage != NONE).is_sorted()
            && nodes().zip(nodes().skip(1)).filter(|&(a, b)| self.are_together(a, b)).count()
                == self.members.items.len() - self.members.len()
            && self.families().hold_in(path)
    }

    /// The nodes of each stage.
    pub fn by_stage(&self) -> Lists<u32> {
        numbered(self.stages, &self.stage)
    }

    /// Whether there are stages, and every inner node has one.
    pub fn is_wholly_staged(&self) -> bool {
        self.stages > 0 && !self.stage[1..self.len() - 1].contains(&NONE)
    }
}

#[inline]
pub fn are_together(group: &[u32], a: usize, b: usize) -> bool {
    group.get(a).is_some_and(|&of_a| of_a != NONE && of_a == group[b])
}

fn numbered(count: usize, numbers: &[u32]) -> Lists<u32> {
    let nodes = numbers.iter().zip(0..).filter(|&(&number, _)| number != NONE);
    Lists::group(count, nodes.map(|(&number, node)| (number as usize, node)))
}

fn reversed(lists: &Lists<u32>) -> Lists<u32> {
    Lists::group(lists.len(), lists.pairs().map(|(a, b)| (b as usize, a as u32)))
}

/// Numbers the groups of two or more from 0, and lists their nodes.
fn groups(mut group: Vec<u32>) -> (Vec<u32>, Lists<u32>) {
    let stated = numbered(group.len(), &group);
    for number in &mut group {
        if *number != NONE && stated[*number as usize].len() == 1 {
            *number = NONE;
        }
    }
    let (group, count) = ranked(&group);
    let members = numbered(count, &group);
    (if count == 0 { Vec::new() } else { group }, members)
}

/// Each inner node's part. A part ends where every node so far that has no successor yet has a pair to every
/// node that could come next, so it is enough to keep count of the pairs between those two sets.
fn parts(after: &Lists<u32>, path: &[u32]) -> Vec<u32> {
    if after.items.is_empty() {
        return Vec::new();
    }
    let n = after.len();
    let before = reversed(after);
    let inner = &path[1..n - 1];
    let mut waiting: Vec<_> = (0..n).map(|node| before[node].len()).collect();
    let mut is_last = vec![false; n];
    let mut is_next = vec![false; n];
    inner.iter().for_each(|&node| is_next[node as usize] = waiting[node as usize] == 0);
    let mut lasts = 0;
    let mut nexts = is_next.iter().filter(|&&is_next| is_next).count();
    let mut between = 0;
    let among = |nodes: &[u32], set: &[bool]| nodes.iter().filter(|&&node| set[node as usize]).count();
    let mut part = vec![NONE; n];
    let mut current = 0;
    for node in inner.iter().map(|&node| node as usize) {
        part[node] = current;
        for earlier in before[node].iter().map(|&earlier| earlier as usize) {
            if std::mem::take(&mut is_last[earlier]) {
                lasts -= 1;
                between -= among(&after[earlier], &is_next);
            }
        }
        is_next[node] = false;
        is_last[node] = true;
        nexts -= 1;
        lasts += 1;
        for later in after[node].iter().map(|&later| later as usize) {
            waiting[later] -= 1;
            if waiting[later] == 0 {
                is_next[later] = true;
                nexts += 1;
                between += among(&before[later], &is_last);
            }
        }
        current += u32::from(between == lasts * nexts);
    }
    part
}
