//! What the rest of a path costs at least: the cheapest ng-route (Baldacci, Mingozzi and Roberti) through the ways.
//!
//! Such a route has the right number of steps, but may skip choices and repeat them. It only remembers having been at
//! a choice for as long as that is a neighbour of every choice since. A price for each visit pushes it to take each
//! choice once, and whatever the prices are, they and the priced route add up to a bound. Likewise a round trip pays
//! for the way that it begins with, and is paid for the one that it ends with.

use multiversion::multiversion;

use super::way_table::WayTable;
use crate::support::bitset;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;
use crate::support::volume::{Tuning, Volume};

/// The neighbours that a choice remembers. Each one more makes a better bound, and doubles the memories.
const NEIGHBOURS: usize = 6;
const MEMORIES: usize = 1 << NEIGHBOURS;
/// Stands for no arc and no route. Anything above half of it is none.
const NEVER: i64 = 1 << 62;
/// The most arcs that one round may look at.
const MOST_WORK: usize = 400_000_000;
/// Bits below the unit of cost, where there is room for them.
const FRACTION_BITS: u32 = 8;
const TUNING: Tuning = Tuning {
    first_stride: 0.5,
    last_stride: 0.004,
    growth: 1.1,
    growth_if_opposed: 1.1,
    shrinkage: 0.5,
    novelty: 0.2,
    least_norm: 0.05,
};

/// A route from some way to the end: its priced cost, and which neighbours of its first choice it remembers.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Route {
    value: i64,
    memory: u8,
}

/// A choice that can come before another and has neighbours in common with it.
#[derive(Clone, Copy)]
struct Link {
    tail: u32,
    /// What each memory at the other becomes here, or `u8::MAX` if it rules this choice out.
    memories: [u8; MEMORIES],
}

impl Default for Link {
    fn default() -> Self {
        Self { tail: 0, memories: [0; MEMORIES] }
    }
}

pub struct Completions {
    shift: u32,
    neighbours: Lists<u32>,
    links: Lists<Link>,
    /// The arcs into each way: all of them, and those from choices with no link.
    into: Vec<i64>,
    unlinked: Vec<i64>,
    /// The routes from each position and way that no other dominates, cheapest first.
    routes: Vec<Lists<Route>>,
    /// The prices that `routes` were made with, for the choices and then for the first ways of a round trip.
    prices: Vec<i64>,
    ascent: Volume,
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn lower(least: &mut [i64], arcs: &[i64], value: i64) {
    least.iter_mut().zip(arcs).for_each(|(least, arc)| *least = (arc + value).min(*least));
}

impl Completions {
    pub fn new(table: &WayTable, meter: &mut Meter) -> Option<Self> {
        let arcs = table.arcs;
        let n = table.n;
        let count = table.arcs.choices.len();
        let places = |way: usize| table.positions[arcs.choice(way as u32) as usize].len();
        if (0..n).map(|way| places(way) * n).sum::<usize>() > MOST_WORK {
            return None;
        }
        let heaviest = (arcs.encoding.dearest() + 1) * count as i64;
        let shift = ((1 << 58) / heaviest).checked_ilog2().unwrap_or(0).min(FRACTION_BITS);
        let scaled = |cost: i64| if cost < arcs.barred { cost << shift } else { NEVER };
        let into: Vec<_> = (0..n * n).map(|cell| scaled(table.row(cell % n)[cell / n])).collect();
        let mut neighbours = Lists::default();
        for choice in 0..count {
            let is_inner = |other: usize| other > 0 && other < count - 1;
            let mut others: Vec<_> =
                (0..count).filter(|&other| other != choice && is_inner(other) && is_inner(choice)).collect();
            others.sort_by_key(|&other| table.least(choice, other).min(table.least(other, choice)));
            neighbours.push(others.into_iter().take(NEIGHBOURS).map(|other| other as u32));
        }
        let mut links = Lists::default();
        let mut unlinked = into.clone();
        for head in 0..count {
            let tails = (0..count).filter(|&tail| table.least(tail, head) < arcs.barred);
            links.push(tails.filter_map(|tail| link(table, &neighbours, tail, head)));
            for (way, link) in
                arcs.choices.range(head).flat_map(|way| links[head].iter().map(move |link| (way, link)))
            {
                unlinked[way * n..][arcs.choices.range(link.tail as usize)].fill(NEVER);
            }
        }
        meter.charge(8 * n * n + 300 * links.items.len());
        let prices = table.entries.iter().map(|&entry| entry.min(arcs.encoding.dearest()) << shift);
        let prices: Vec<_> = prices.chain(arcs.encoding.returns().map(|_| 0)).collect();
        Some(Self {
            shift,
            neighbours,
            links,
            into,
            unlinked,
            routes: vec![Lists::default(); count],
            ascent: Volume::new(prices.clone(), TUNING),
            prices,
        })
    }

    pub fn has_converged(&self) -> bool {
        self.ascent.has_converged()
    }

    pub fn bound(&self) -> i64 {
        self.cost(self.ascent.value.unwrap_or(0).max(0))
    }

    fn cost(&self, value: i64) -> i64 {
        if value >= NEVER / 2 { i64::MAX / 2 } else { -(-value >> self.shift) }
    }

    /// The prices of some choices, and of the way that a round trip began with.
    pub fn owed(&self, choices: &[u64], first: Option<usize>) -> i64 {
        let mut sum = first.map_or(0, |way| self.prices[self.routes.len() + way]);
        bitset::for_each(choices, |choice| sum += self.prices[choice]);
        sum
    }

    /// Which neighbours of a choice are in a set.
    #[inline]
    pub fn memory(&self, choice: usize, set: &[u64]) -> u8 {
        let bits = self.neighbours[choice].iter().map(|&other| bitset::contains(set, other as usize));
        bits.enumerate().map(|(bit, is_in)| u8::from(is_in) << bit).sum()
    }

    /// The least cost from a way at some position to the end. The neighbours in `visited` are behind it, and the
    /// prices of its own choice and of those that are left are `owed`.
    #[inline]
    pub fn estimate(&self, position: usize, way: usize, visited: u8, owed: i64) -> i64 {
        let route = self.routes[position][way].iter().find(|route| route.memory & visited == 0);
        self.cost(route.map_or(NEVER, |route| route.value + owed))
    }

    /// Makes the routes for the present prices. Each includes the price of its own first choice.
    fn route(&mut self, table: &WayTable, meter: &mut Meter) -> Result<(), Expired> {
        let choices = table.arcs.choices;
        let n = table.n;
        let mut least = vec![NEVER; MEMORIES * n];
        let mut used = vec![1_u64; choices.len()];
        least[choices.range(choices.len() - 1)].fill(0);
        least[table.arcs.encoding.returns()]
            .iter_mut()
            .zip(&self.prices[choices.len()..])
            .for_each(|(end, price)| *end = -price);
        let mut found = Vec::new();
        for position in (0..choices.len()).rev() {
            let routes = &mut self.routes[position];
            let mut work = 0;
            routes.clear();
            for (choice, used) in used.iter_mut().enumerate() {
                let memories = std::mem::replace(used, 1);
                let is_open = table.positions[choice].contains(&position);
                for way in choices.range(choice) {
                    found.clear();
                    bitset::for_each(&[memories], |memory| {
                        let value = std::mem::replace(&mut least[memory * n + way], NEVER);
                        if is_open && value < NEVER / 2 {
                            found.push(Route { value: value - self.prices[choice], memory: memory as u8 });
                        }
                    });
                    work += 6 + 12 * found.len();
                    found.sort_unstable();
                    let mut beaten = 0;
                    routes.push(found.iter().copied().filter(|route| is_new(&mut beaten, route.memory)));
                }
            }
            for head in (0..n).filter(|&head| position > 0 && !routes[head].is_empty()) {
                lower(&mut least[..n], &self.unlinked[head * n..][..n], routes[head][0].value);
                work += n / 6;
                for link in &self.links[choices.choice[head] as usize] {
                    let tails = choices.range(link.tail as usize);
                    let mut beaten = 0;
                    for route in &routes[head] {
                        let memory = link.memories[usize::from(route.memory)];
                        if memory != u8::MAX && is_new(&mut beaten, memory) {
                            used[link.tail as usize] |= 1 << memory;
                            let arcs = &self.into[head * n..][tails.clone()];
                            lower(&mut least[usize::from(memory) * n..][tails.clone()], arcs, route.value);
                            work += 8 + tails.len() / 6;
                        }
                    }
                    work += 2 * routes[head].len();
                }
            }
            meter.advance(work)?;
        }
        Ok(())
    }

    /// The ways of the cheapest route from the start and its value, if there is one.
    fn cheapest(&self, table: &WayTable) -> Option<(Vec<u32>, i64)> {
        let choices = table.arcs.choices;
        let n = table.n;
        let (visits, firsts) = self.prices.split_at(choices.len());
        let start = |way: usize| {
            self.routes[0][way]
                .first()
                .map(|&route| (route.value + firsts.get(way).unwrap_or(&0), way, route))
        };
        let (value, mut way, mut route) = choices.range(0).filter_map(start).min()?;
        let mut path = vec![way as u32];
        for routes in &self.routes[1..] {
            let tail = choices.choice[way];
            (way, route) = routes.pairs().find(|&(head, next)| {
                let memory = || {
                    let link =
                        self.links[choices.choice[head] as usize].iter().find(|link| link.tail == tail);
                    link.map_or(0, |link| link.memories[usize::from(next.memory)])
                };
                next.value + self.into[head * n + way] - self.prices[tail as usize] == route.value
                    && memory() == route.memory
            })?;
            path.push(way as u32);
        }
        Some((path, value + visits.iter().sum::<i64>()))
    }

    /// One step towards better prices, which returns the route that it went by.
    pub fn ascend(
        &mut self,
        table: &WayTable,
        cutoff: i64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<u32>>, Expired> {
        let dearest = (table.arcs.encoding.dearest() + 1) << self.shift;
        let reachable = 2.0 * self.ascent.value.unwrap_or(0) as f64 + dearest as f64;
        self.prices =
            self.ascent.trial(reachable.min(cutoff as f64 * f64::from(1 << self.shift)), 2 * dearest);
        self.route(table, meter)?;
        let Some((path, value)) = self.cheapest(table) else {
            assert!(self.routes[0].items.is_empty(), "a route could not be traced");
            self.ascent.finish(NEVER);
            return Ok(None);
        };
        let mut subgradient = vec![0.0; self.prices.len()];
        let (visits, firsts) = subgradient.split_at_mut(path.len());
        visits.fill(1.0);
        path.iter().for_each(|&way| visits[table.arcs.choice(way) as usize] -= 1.0);
        if !firsts.is_empty() {
            firsts[path[0] as usize] += 1.0;
            firsts[path[path.len() - 1] as usize - table.arcs.encoding.returns().start] -= 1.0;
        }
        self.ascent.learn(&self.prices, value, &subgradient);
        Ok(Some(path))
    }

    /// Makes the routes those of the best prices.
    pub fn use_best_prices(&mut self, table: &WayTable, meter: &mut Meter) -> Result<(), Expired> {
        if self.prices != self.ascent.prices || self.routes[0].len() == 0 {
            self.prices.clone_from(&self.ascent.prices);
            self.route(table, meter)?;
        }
        Ok(())
    }
}

/// Whether no memory so far was a subset of this one. `beaten` holds all supersets of those.
#[inline]
fn is_new(beaten: &mut u64, memory: u8) -> bool {
    const SUPERSETS: [u64; MEMORIES] = {
        let mut all = [0; MEMORIES];
        let mut pair = 0;
        while pair < MEMORIES * MEMORIES {
            let subset = pair / MEMORIES;
            let other = pair % MEMORIES;
            all[subset] |= ((subset & other == subset) as u64) << other;
            pair += 1;
        }
        all
    };
    let is_new = *beaten >> memory & 1 == 0;
    *beaten |= SUPERSETS[usize::from(memory)];
    is_new
}

fn link(table: &WayTable, neighbours: &Lists<u32>, tail: usize, head: usize) -> Option<Link> {
    let bit = |choice: u32| {
        neighbours[tail].iter().position(|&neighbour| neighbour == choice).map_or(0, |bit| 1 << bit)
    };
    let is_barred = |choice: u32| choice as usize == tail || table.precedence.precedes(choice as usize, tail);
    let each = neighbours[head].iter().map(|&choice| if is_barred(choice) { u8::MAX } else { bit(choice) });
    if bit(head as u32) == 0 && each.clone().all(|becomes| becomes == 0) {
        return None;
    }
    let mut memories = [bit(head as u32); MEMORIES];
    for (at, becomes) in each.enumerate() {
        (0..MEMORIES).filter(|memory| memory >> at & 1 == 1).for_each(|memory| memories[memory] |= becomes);
    }
    Some(Link { tail: tail as u32, memories })
}
