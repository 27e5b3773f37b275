//! A first path without a matrix: always on to the nearest node that the rules allow.
//!
//! A group may be begun once everything outside it that precedes one of its nodes is placed, and is then finished
//! before anything else. Stages are placed in order, so a count of the staged nodes so far says which are due.

use crate::nearby::index::{Index, Probe, Space};
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};

/// Nodes that may come next.
trait Pool {
    fn insert(&mut self, node: u32);
    fn remove(&mut self, node: u32);
    fn nearest(&mut self, from: u32, meter: &mut Meter) -> Option<u32>;
}

/// For points: the count of its nodes in each box of an index.
struct Boxes<'a> {
    index: &'a Index<'a>,
    /// Each node's place in the index.
    rank: &'a [usize],
    counts: Vec<u32>,
    holds: Vec<bool>,
    from: u32,
    found: (i64, Option<u32>),
}

impl Boxes<'_> {
    fn set(&mut self, node: u32, holds: bool) {
        self.holds[node as usize] = holds;
        let mut next = Some(0);
        while let Some(cell) = next {
            self.counts[cell] = if holds { self.counts[cell] + 1 } else { self.counts[cell] - 1 };
            let is_in = |child: usize| self.index.cells[child].nodes.contains(&self.rank[node as usize]);
            next = self.index.cells[cell]
                .second_child
                .map(|second| if is_in(second) { second } else { cell + 1 });
        }
    }
}

impl Probe for Boxes<'_> {
    fn skips(&self, cell: usize, least: i64) -> bool {
        self.counts[cell] == 0 || least >= self.found.0
    }

    fn visit(&mut self, node: u32) {
        if self.holds[node as usize] {
            self.found = self
                .found
                .min((self.index.space.encoding.arc(self.from as usize, node as usize), Some(node)));
        }
    }
}

impl Pool for Boxes<'_> {
    fn insert(&mut self, node: u32) {
        self.set(node, true);
    }

    fn remove(&mut self, node: u32) {
        self.set(node, false);
    }

    fn nearest(&mut self, from: u32, meter: &mut Meter) -> Option<u32> {
        (self.from, self.found) = (from, (i64::MAX, None));
        let index = self.index;
        index.search(from, self, meter);
        self.found.1
    }
}

/// For a table: its nodes by place, so that only one of each place is priced.
struct Places<'a> {
    encoding: &'a Encoding<'a>,
    nodes: Vec<Vec<u32>>,
    /// Each node's index among those of its place, and the places that have any.
    rank: Vec<usize>,
    filled: Vec<usize>,
    is_listed: Vec<bool>,
}

impl Pool for Places<'_> {
    fn insert(&mut self, node: u32) {
        let place = self.encoding.place[node as usize] as usize;
        self.rank[node as usize] = self.nodes[place].len();
        self.nodes[place].push(node);
        if !std::mem::replace(&mut self.is_listed[place], true) {
            self.filled.push(place);
        }
    }

    fn remove(&mut self, node: u32) {
        let (nodes, rank) =
            (&mut self.nodes[self.encoding.place[node as usize] as usize], self.rank[node as usize]);
        nodes.swap_remove(rank);
        nodes.get(rank).inspect(|&&moved| self.rank[moved as usize] = rank);
    }

    fn nearest(&mut self, from: u32, meter: &mut Meter) -> Option<u32> {
        let cost = |node: &u32| self.encoding.arc(from as usize, *node as usize);
        let twin = self.nodes.get(self.encoding.place[from as usize] as usize).and_then(|nodes| nodes.last());
        if twin.is_some_and(|twin| cost(twin) == 0) {
            return twin.copied();
        }
        meter.charge(8 * self.filled.len());
        self.filled.retain(|&place| {
            self.is_listed[place] = !self.nodes[place].is_empty();
            self.is_listed[place]
        });
        self.filled.iter().filter_map(|&place| self.nodes[place].last().copied()).min_by_key(cost)
    }
}

/// A path that obeys the rules. It uses a forbidden arc only where no other is left.
pub fn path(space: &Space, rules: &Rules, meter: &mut Meter) -> Result<Vec<u32>, Expired> {
    let (n, encoding) = (rules.len(), space.encoding);
    if space.axes == 0 {
        let pool = |_| Places {
            encoding,
            nodes: vec![Vec::new(); encoding.side],
            rank: vec![0; n],
            filled: Vec::new(),
            is_listed: vec![false; encoding.side],
        };
        return Walk::new(rules, [0, 1].map(pool)).run(meter);
    }
    let (index, mut rank) = (&Index::new(space, (1..n as u32 - 1).collect(), meter)?, vec![0; n]);
    index.nodes.iter().enumerate().for_each(|(at, &node)| rank[node as usize] = at);
    let counts = vec![0; index.cells.len()];
    let pool = |_| Boxes {
        index,
        rank: &rank,
        counts: counts.clone(),
        holds: vec![false; n],
        from: 0,
        found: (0, None),
    };
    Walk::new(rules, [0, 1].map(pool)).run(meter)
}

/// What waits is a node, or the group numbered `n` less.
struct Walk<'a, P> {
    rules: &'a Rules,
    /// The nodes that may come next between groups, and within the one that is begun.
    pools: [P; 2],
    /// The pool that each node is in.
    pool_of: Vec<Option<usize>>,
    begun: u32,
    /// How many things each still waits for. A node also waits for its group.
    waiting: Vec<u32>,
    /// What is due at which count of staged nodes, the soonest last.
    due: Vec<(usize, usize)>,
}

impl<'a, P: Pool> Walk<'a, P> {
    fn new(rules: &'a Rules, pools: [P; 2]) -> Self {
        let n = rules.len();
        let stages = rules.by_stage();
        let below = |node: usize| {
            rules
                .stage
                .get(node)
                .filter(|&&stage| stage != NONE)
                .map_or(0, |&stage| stages.range(stage as usize).start)
        };
        let mut due: Vec<_> = (1..n - 1).map(|node| (below(node), node)).collect();
        for group in 0..rules.members.len() {
            let members = rules.members[group].iter().filter(|&&node| rules.stage_of(node as usize) != NONE);
            let counts = members.map(|&node| below(node as usize));
            let top = counts.clone().max().unwrap_or(0);
            due.push((top - counts.filter(|&count| count < top).count(), n + group));
        }
        due.sort_unstable_by(|a, b| b.cmp(a));
        let waiting = vec![1; n + rules.members.len()];
        let mut walk = Self { rules, pools, pool_of: vec![None; n], begun: rules.group_of(0), waiting, due };
        rules.members.items.iter().for_each(|&node| walk.waiting[node as usize] += 1);
        for (a, b) in rules.after.pairs() {
            let held = walk.held_by(a, b as usize);
            walk.waiting[held] += 1;
        }
        // The end's group waits until nothing else is left.
        if let Some(waiting) = walk.waiting.get_mut(n + rules.group_of(n - 1) as usize) {
            *waiting += 1;
        }
        walk
    }

    /// What a pair holds back.
    fn held_by(&self, a: usize, b: usize) -> usize {
        let group = self.rules.group_of(b);
        if group == NONE || self.rules.are_together(a, b) { b } else { self.rules.len() + group as usize }
    }

    fn release(&mut self, held: usize) {
        self.waiting[held] -= 1;
        match held.checked_sub(self.rules.len()) {
            _ if self.waiting[held] > 0 => {}
            Some(group) => self.rules.members[group].iter().for_each(|&node| self.release(node as usize)),
            None => self.put(
                held as u32,
                Some(usize::from(self.begun != NONE && self.rules.group_of(held) == self.begun)),
            ),
        }
    }

    fn put(&mut self, node: u32, pool: Option<usize>) {
        if let Some(old) = std::mem::replace(&mut self.pool_of[node as usize], pool) {
            self.pools[old].remove(node);
        }
        if let Some(pool) = pool {
            self.pools[pool].insert(node);
        }
    }

    fn run(mut self, meter: &mut Meter) -> Result<Vec<u32>, Expired> {
        let (rules, n) = (self.rules, self.rules.len());
        let (mut path, mut staged, mut from) = (vec![0], 0, 0);
        while path.len() < n - 1 {
            while let Some((_, held)) = self.due.pop_if(|due| due.0 <= staged) {
                self.release(held);
            }
            let Some(node) =
                self.pools[1].nearest(from, meter).or_else(|| self.pools[0].nearest(from, meter))
            else {
                self.release(n + rules.group_of(n - 1) as usize);
                continue;
            };
            self.put(node, None);
            let group = rules.group_of(node as usize);
            if std::mem::replace(&mut self.begun, group) != group && group != NONE {
                for &mate in &rules.members[group as usize] {
                    self.put(mate, self.pool_of[mate as usize].and(Some(1)));
                }
            }
            for &later in &rules.after[node as usize] {
                self.release(self.held_by(node as usize, later as usize));
            }
            path.push(node);
            (from, staged) = (node, staged + usize::from(rules.stage_of(node as usize) != NONE));
            meter.advance(200 + 5 * rules.after[node as usize].len())?;
        }
        path.push(n as u32 - 1);
        Ok(path)
    }
}
