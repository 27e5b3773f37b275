//! Nearest neighbour: always on to the nearest node that the rules allow, and whose load fits.
//!
//! A group may be begun once everything outside it that precedes one of its nodes is placed, and is then finished
//! before anything else. Stages are placed in order, so a count of the staged nodes so far says which are due.

use super::batches::Batches;
use super::pools::{Pool, Pools, Room};
use crate::nearby::index::Space;
use crate::prepare::rules::Rules;
use crate::resources::resource::Resource;
use crate::resources::stated::Resources;
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// The pools of the nodes that may come next: between groups, and within the one that is begun.
const BETWEEN: usize = 0;
const WITHIN: usize = 1;

/// A path that obeys the rules. It uses a forbidden arc only where no other is left.
pub fn path(space: &Space, rules: &Rules, meter: &mut Meter) -> Result<Vec<u32>, Expired> {
    let pools = Pools::new(space, &[], meter)?;
    Walk::new(rules, &pools, None).run(None, meter)
}

/// The same under resources. With `batches` it begins each only when it can do no more of those before.
pub(super) fn path_within<'a>(
    pools: &'a Pools,
    rules: &'a Rules,
    resources: &Resources,
    batches: Option<Batches<'a>>,
    meter: &mut Meter,
) -> Result<Vec<u32>, Expired> {
    Walk::new(rules, pools, batches).run(Some(resources), meter)
}

/// What waits is a node, or the group numbered `n` less.
struct Walk<'a> {
    rules: &'a Rules,
    pools: [Box<dyn Pool + 'a>; 2],
    batches: Option<Batches<'a>>,
    /// The pool that each node is in.
    pool_of: Vec<Option<usize>>,
    begun: u32,
    /// How many things each still waits for. A node also waits for its group, its batch and other families.
    waiting: Vec<u32>,
    /// Each family's nodes, how many of them are left, and the families that wait for it.
    families: Lists<u32>,
    left: Vec<usize>,
    later_families: Lists<u32>,
    /// What is due at which count of staged nodes, the soonest last.
    due: Vec<(usize, usize)>,
}

impl<'a> Walk<'a> {
    fn new(rules: &'a Rules, pools: &'a Pools, batches: Option<Batches<'a>>) -> Self {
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
        let mut waiting = vec![1; n + rules.members.len()];
        waiting[..n].fill(1 + u32::from(batches.is_some()));
        let families = rules.families().members();
        let left: Vec<_> = (0..families.len()).map(|family| families[family].len()).collect();
        for &[_, later] in rules.families().precedences.iter().filter(|pair| left[pair[0] as usize] > 0) {
            families[later as usize].iter().for_each(|&node| waiting[node as usize] += 1);
        }
        let later_families = rules.later_families();
        let pools = [pools.empty(), pools.empty()];
        let mut walk = Self {
            rules,
            pools,
            batches,
            pool_of: vec![None; n],
            begun: rules.group_of(0),
            waiting,
            families,
            left,
            later_families,
            due,
        };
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
            None => {
                let is_within = self.begun != NONE && self.rules.group_of(held) == self.begun;
                self.put(held as u32, Some(if is_within { WITHIN } else { BETWEEN }));
            }
        }
    }

    /// Takes the news that one more node of a family is placed.
    fn count_off(&mut self, family: usize) {
        let Some(left) = self.left.get_mut(family) else { return };
        *left -= 1;
        if *left == 0 {
            let waiting =
                self.later_families[family].iter().flat_map(|&later| &self.families[later as usize]);
            waiting.copied().collect::<Vec<_>>().into_iter().for_each(|node| self.release(node as usize));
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

    /// The node to take next, or `None` if it has let more in and must be asked again.
    fn next(&mut self, from: u32, now: i64, room: Option<Room>, meter: &mut Meter) -> Option<u32> {
        let mut nearest = |pool: usize, room: Option<Room>| self.pools[pool].nearest(from, room?, meter);
        let found = nearest(WITHIN, room)
            .or_else(|| nearest(WITHIN, Some(Room::ANY)))
            .or_else(|| nearest(BETWEEN, room.or(Some(Room::ANY))));
        if found.is_some() {
            return found;
        }
        if let Some(batch) = self.batches.as_mut().and_then(|batches| batches.next(now)) {
            batch.iter().rev().for_each(|&node| self.release(node as usize));
            return None;
        }
        let overloading = self.pools[BETWEEN].nearest(from, Room::ANY, meter);
        if overloading.is_none() {
            let n = self.rules.len();
            self.release(n + self.rules.group_of(n - 1) as usize);
        }
        overloading
    }

    fn run(mut self, resources: Option<&Resources>, meter: &mut Meter) -> Result<Vec<u32>, Expired> {
        let rules = self.rules;
        let n = rules.len();
        let mut path = vec![0];
        let mut staged = 0;
        let mut from = 0;
        let (mut begin, mut aboard) = resources.map_or((0, 0), |resources| resources.all().first(0).0);
        while path.len() < n - 1 {
            while let Some((_, held)) = self.due.pop_if(|due| due.0 <= staged) {
                self.release(held);
            }
            let now = begin + resources.map_or(0, |resources| resources.durations[from as usize]);
            let capacity =
                resources.filter(|resources| resources.has_load).map(|resources| resources.capacity);
            let room = capacity.map(|capacity| Room { up: (capacity - aboard).max(0), down: aboard.max(0) });
            let Some(node) = self.next(from, now, room, meter) else { continue };
            if let Some(resources) = resources {
                (begin, aboard) = resources.all().extend((begin, aboard), from as usize, node as usize).0;
            }
            self.put(node, None);
            let group = rules.group_of(node as usize);
            if std::mem::replace(&mut self.begun, group) != group && group != NONE {
                for &mate in &rules.members[group as usize] {
                    self.put(mate, self.pool_of[mate as usize].and(Some(WITHIN)));
                }
            }
            for &later in &rules.after[node as usize] {
                self.release(self.held_by(node as usize, later as usize));
            }
            self.count_off(rules.family_of(node as usize) as usize);
            path.push(node);
            (from, staged) = (node, staged + usize::from(rules.stage_of(node as usize) != NONE));
            meter.advance(200 + 5 * rules.after[node as usize].len())?;
        }
        path.push(n as u32 - 1);
        Ok(path)
    }
}
