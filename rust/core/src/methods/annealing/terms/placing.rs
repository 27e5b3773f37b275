//! Where a choice that is not visited would best go, and by which way.

use fastrand::Rng;

use super::rates::Rates;
use super::walk::Walk;
use crate::model::limits::NO_LIMIT;
use crate::resources::resource::Resource;
use crate::support::NONE;

/// On longer paths a choice is tried beside its neighbours. If it has none there, it is tried everywhere once in so
/// many times.
pub const FEW_VISITS: usize = 40;
const TRIES_PER_SCAN: u8 = 8;
/// The most ways of one choice that are tried.
const MOST_WAYS: usize = 8;
/// One place in so many is overlooked.
const BLINKS: u8 = 50;

/// Where a way could go, and what it would add.
#[derive(Clone, Copy)]
pub struct Place {
    pub way: usize,
    pub after: usize,
    pub added: f64,
}

/// For each position of a walk: the latest beginning that makes nothing later, and the least and most load from there
/// on.
#[derive(Default)]
pub struct Room {
    rests: Vec<i64>,
    loads: Vec<[i64; 2]>,
}

impl Room {
    /// Follows a change of the path from a position on.
    pub fn refresh(&mut self, walk: &mut Walk, first: usize) {
        walk.update(first, walk.path.len());
        let last = walk.last();
        if walk.landscape.has_deadlines {
            let time = walk.pricing.resources.time();
            self.rests.resize(last + 1, 0);
            self.rests[last] = time.windows.latest[walk.node(last)];
            for at in (0..last).rev() {
                self.rests[at] = time.prepend(self.rests[at + 1], walk.node(at), walk.node(at + 1));
            }
            walk.work += last;
        }
        if walk.pricing.resources.has_load {
            self.loads.resize(last + 1, [0; 2]);
            let mut range = [NO_LIMIT, -NO_LIMIT];
            for at in (0..=last).rev() {
                range = [range[0].min(walk.states[at].load), range[1].max(walk.states[at].load)];
                self.loads[at] = range;
            }
            walk.work += last / 2;
        }
    }

    /// The first and the last position after which the precedences and stages let a choice go.
    fn span(walk: &mut Walk, choice: usize) -> Option<[usize; 2]> {
        let visits = &walk.pricing.visits;
        let mut first = 0;
        let mut last = walk.last() - visits.fixed_at_end();
        for &earlier in &visits.before[choice] {
            match walk.position[earlier as usize] {
                // A required one is put back later, and then before this.
                NONE => visits.is_required(choice).then_some(())?,
                at => first = first.max(at as usize),
            }
        }
        for at in
            visits.after[choice].iter().map(|&later| walk.position[later as usize]).filter(|&at| at != NONE)
        {
            last = last.min((at as usize).checked_sub(1)?);
        }
        let stage = visits.stages.of[choice];
        let family = visits.family[choice];
        if stage != NONE || family != NONE {
            let precedes = |a: u32, b: u32| {
                (a as usize) < visits.later_families.len() && visits.later_families[a as usize].contains(&b)
            };
            walk.work += walk.path.len();
            for at in 0..walk.path.len() {
                let other = walk.choice(at);
                let [its_stage, its_family] = [visits.stages.of[other], visits.family[other]];
                if its_stage < stage && stage != NONE || precedes(its_family, family) {
                    first = first.max(at);
                }
                if its_stage > stage && its_stage != NONE || precedes(family, its_family) {
                    last = last.min(at.checked_sub(1)?);
                }
            }
        }
        (first <= last).then_some([first, last])
    }

    /// About what a way adds after a position, and what it is ranked by. `None` if it is optional and would be late.
    #[inline]
    fn added(
        &self,
        walk: &Walk,
        rates: &Rates,
        way: usize,
        after: usize,
        is_alone: bool,
    ) -> Option<[f64; 2]> {
        let pricing = walk.pricing;
        let [tail, head] = [walk.node(after), walk.node(after + 1)];
        let [there, onward] = [pricing.time(tail, way), pricing.time(way, head)];
        let (state, mut excess) = pricing.arrive(walk.states[after], there, way);
        let arrival = state.begin + onward;
        let [before, through, end] = [&walk.sums[after], &walk.sums[after + 1], &walk.sums[walk.last()]];
        if walk.landscape.has_deadlines {
            let rest = self.rests[after + 1];
            excess.late += (arrival - rest.max(walk.states[after + 1].begin)).max(0);
            (excess.late == 0 || pricing.visits.is_required(pricing.visits.choice(way))).then_some(())?;
        }
        if pricing.resources.has_load && is_alone {
            let over = |[least, most]: [i64; 2]| (most - pricing.resources.capacity).max(-least).max(0);
            let range = self.loads[after + 1];
            excess.over += over(range.map(|load| load + pricing.resources.loads[way])) - over(range);
        }
        let delay = arrival.max(pricing.resources.windows.earliest[head]) - walk.states[after + 1].begin;
        let lasting = delay - delay.clamp(0, end.waiting - through.waiting);
        let lateness = pricing.lateness(way, state.begin) + lasting as f64 * (end.pressure - before.pressure);
        let added = rates.arcs.of(pricing.cost(tail, way), there)
            + rates.arcs.of(pricing.cost(way, head), onward)
            - walk.arcs(&rates.arcs, after, after + 1)
            + rates.terms.lateness * lateness
            + rates.terms.finish * lasting as f64
            + rates.penalties.of(excess);
        let detour = there + onward - (through.travel - before.travel);
        Some([added, added + rates.earnings * f64::midpoint(delay as f64, detour as f64)])
    }

    pub fn best_place(
        &self,
        walk: &mut Walk,
        rates: &Rates,
        choice: usize,
        is_alone: bool,
        rng: &mut Rng,
    ) -> Option<Place> {
        let pricing = walk.pricing;
        let visits = &pricing.visits;
        let [first, last] = Self::span(walk, choice)?;
        let has_run = visits.groups.mates(choice).iter().any(|&mate| walk.position[mate as usize] != NONE);
        let ways = visits.ways(choice);
        let stride = ways.len().div_ceil(MOST_WAYS);
        let mut best = None::<(f64, Place)>;
        let mut looks = 0;
        for way in ways.skip(if stride > 1 { rng.usize(..stride) } else { 0 }).step_by(stride) {
            let [opens, closes] = [&pricing.resources.windows.earliest, &pricing.resources.windows.latest]
                .map(|times| times[way]);
            let scans = rng.u8(..TRIES_PER_SCAN) == 0;
            let mut look = |after: usize, best: &mut Option<(f64, Place)>| {
                looks += 1;
                let ties = |a: usize, b: usize| visits.groups.joins(a, b);
                if !visits.groups.is_empty() {
                    let [tail, head] = [walk.choice(after), walk.choice(after + 1)];
                    if if has_run { !ties(tail, choice) && !ties(choice, head) } else { ties(tail, head) } {
                        return;
                    }
                }
                if let Some([added, rank]) = self.added(walk, rates, way, after, is_alone)
                    && best.is_none_or(|best| rank < best.0 && rng.u8(..BLINKS) > 0)
                {
                    *best = Some((rank, Place { way, after, added }));
                }
            };
            let (mut first, mut last) = (first, last);
            if walk.landscape.has_deadlines && !visits.is_required(choice) {
                // Both times rise along the path, so the places that the window allows lie together.
                first += self.rests[first + 1..=last + 1].partition_point(|&rest| rest < opens);
                let open = walk.states[..=last].partition_point(|state| state.begin <= closes);
                let Some(latest) = open.checked_sub(1).filter(|&latest| latest >= first) else { continue };
                last = latest;
            }
            if last - first > FEW_VISITS && !has_run && !pricing.has_late_prices {
                let near = walk.landscape.near[way]
                    .iter()
                    .map(|&other| walk.position[visits.choice(other as usize)] as usize);
                let beside = near.filter(|&at| at != NONE as usize).flat_map(|at| [at.wrapping_sub(1), at]);
                beside
                    .filter(|after| (first..=last).contains(after))
                    .for_each(|after| look(after, &mut best));
                if best.is_some() || !visits.is_required(choice) && !scans {
                    continue;
                }
            }
            (first..=last).for_each(|after| look(after, &mut best));
        }
        walk.work += 6 + looks * (2 + pricing.ticks());
        best.map(|best| best.1)
    }
}
