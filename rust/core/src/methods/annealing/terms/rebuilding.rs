//! Moves that change what is visited: they take out strings of nearby visits, and put in what then pays, each by its best
//! way and at its best place (after Christiaens and Vanden Berghe).

use fastrand::Rng;

use super::lanes::Mover;
use super::rates::Rates;
use super::walk::Walk;
use crate::model::limits::NO_LIMIT;
use crate::resources::resource::Resource;
use crate::support::NONE;
use crate::support::random::any_scale;

/// The most strings in one ruin, and the most visits in one string.
const MOST_STRINGS: usize = 3;
const LONGEST_STRING: usize = 12;
/// On longer paths a choice is only tried beside its neighbours, and among more choices only those near a ruin are tried.
const FEW_VISITS: usize = 40;
const FEW_CHOICES: usize = 60;
const FEW_CHOICES_IF_SHORT: usize = 400;
/// The choices from anywhere that are tried as well, and the most ways of one choice.
const STRANGERS: usize = 6;
const MOST_WAYS: usize = 8;
/// One place in so many is overlooked, and after one ruin in so many the first choices go in whether or not they pay.
const BLINKS: u8 = 50;
const VENTURES: u8 = 8;
const LENGTHENING: f64 = 1.3;

/// Where a way could go, and what it would add.
#[derive(Clone, Copy)]
struct Place {
    way: usize,
    after: usize,
    added: f64,
}

pub struct Rebuilding {
    /// The path before the ruin.
    saved: Vec<u32>,
    /// For each position: the latest beginning that makes nothing later, and the least and most load from there on.
    rests: Vec<i64>,
    loads: Vec<[i64; 2]>,
    removed: Vec<u32>,
    /// The choices to try, each with what it is sorted by, and one with all that it needs.
    candidates: Vec<(f64, u32)>,
    package: Vec<u32>,
    stamps: Vec<u64>,
    stamp: u64,
}

impl Rebuilding {
    /// Whether a choice is new since the stamp last changed.
    fn is_new(&mut self, choice: u32) -> bool {
        std::mem::replace(&mut self.stamps[choice as usize], self.stamp) != self.stamp
    }

    /// Follows a change of the path from a position on.
    fn refresh(&mut self, walk: &mut Walk, first: usize) {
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

    /// Takes out the choices in `removed`, and whatever may not be visited without the optional ones among them.
    fn remove(&mut self, walk: &mut Walk) {
        let visits = &walk.pricing.visits;
        let mut first = walk.last();
        let mut next = 0;
        while let Some(choice) = self.removed.get(next).map(|&choice| choice as usize) {
            next += 1;
            if walk.position[choice] == NONE {
                continue;
            }
            first = first.min(std::mem::replace(&mut walk.position[choice], NONE) as usize);
            if !visits.is_required(choice) {
                walk.skipped += visits.skip_prices[choice];
                self.removed.extend(visits.after[choice].iter().chain(visits.bundles.mates(choice)));
            }
        }
        let position = &walk.position;
        walk.path.retain(|&way| position[visits.choice(way as usize)] != NONE);
        self.refresh(walk, first.min(walk.last()));
    }

    fn ruin(&mut self, walk: &mut Walk, rng: &mut Rng) {
        let visits = &walk.pricing.visits;
        let movable = walk.path.len() - 1 - visits.fixed_at_end();
        self.removed.clear();
        let seed = rng.usize(0..=movable);
        let near = &walk.landscape.near[walk.node(seed)];
        for string in 0..rng.usize(1..=MOST_STRINGS).min(movable) {
            let neighbour = rng.choice(near).map(|&way| walk.position[visits.choice(way as usize)] as usize);
            let at = match neighbour.filter(|&at| at <= movable) {
                _ if string == 0 => seed,
                Some(at) if rng.bool() => at,
                _ => rng.usize(1..=movable),
            };
            let length = any_scale(rng, movable.min(LONGEST_STRING));
            let first = at.saturating_sub(rng.usize(..length)).clamp(1, movable + 1 - length);
            self.removed.extend((first..first + length).map(|at| walk.choice(at) as u32));
        }
        self.remove(walk);
    }

    /// Changes the way of the first choice or of the last, which no ruin reaches.
    fn turn_an_end(walk: &mut Walk, rng: &mut Rng) {
        let visits = &walk.pricing.visits;
        let last = walk.last();
        let at = if rng.bool() { 0 } else { last + 1 - visits.fixed_at_end() };
        walk.path[at] = rng.usize(visits.ways(walk.choice(at))) as u32;
        let endings = visits.endings(walk.node(0));
        walk.path[last] = walk.path[last].clamp(endings.start as u32, endings.end as u32 - 1);
        walk.update(0, last + 1);
    }

    /// Lists the choices to try, in one of a few orders, with the required ones first.
    fn choose(&mut self, walk: &mut Walk, rng: &mut Rng) {
        let pricing = walk.pricing;
        let visits = &pricing.visits;
        let count = visits.len() as u32;
        let mut choices = std::mem::take(&mut self.package);
        choices.clone_from(&self.removed);
        if visits.len() <= FEW_CHOICES
            || walk.path.len() <= FEW_VISITS && visits.len() <= FEW_CHOICES_IF_SHORT
        {
            choices.extend(1..count - 1);
        } else {
            let near = self
                .removed
                .iter()
                .flat_map(|&choice| &walk.landscape.near[visits.ways(choice as usize).start]);
            choices.extend(near.map(|&way| visits.choice(way as usize) as u32));
            choices.extend((0..STRANGERS).map(|_| rng.u32(1..count - 1)));
        }
        self.stamp += 1;
        self.candidates.clear();
        let order = rng.u8(..4);
        for &choice in &choices {
            if walk.position[choice as usize] == NONE && self.is_new(choice) {
                let price = visits.skip_prices[choice as usize];
                let duration = pricing.resources.durations[visits.ways(choice as usize).start] as f64;
                let chance = rng.f64();
                let key = match order {
                    _ if price == f64::INFINITY => f64::MIN * (0.5 + chance / 2.0),
                    0 => chance,
                    1 => -price * chance,
                    2 => -price * (2.0 + chance),
                    _ => -price * (1.0 + chance) / (duration + walk.travel() / walk.path.len() as f64 + 1.0),
                };
                self.candidates.push((key, choice));
            }
        }
        self.candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        walk.work += choices.len() + 8 * self.candidates.len();
        self.package = choices;
    }

    /// Lists a choice with the predecessors and mates that it lacks, each after its own predecessors.
    fn pack(&mut self, walk: &Walk, choice: u32) {
        let visits = &walk.pricing.visits;
        self.package.clear();
        if visits.is_required(choice as usize) || visits.before.items.is_empty() && visits.bundles.is_empty()
        {
            return self.package.push(choice);
        }
        self.stamp += 1;
        // A choice comes up once to look at its predecessors, and once more to be listed.
        let mut stack = vec![(choice, false)];
        let mut mates = Vec::new();
        while let Some((choice, is_ready)) = stack.pop().or_else(|| mates.pop().map(|mate| (mate, false))) {
            if is_ready {
                self.package.push(choice);
                mates.extend(visits.bundles.mates(choice as usize));
            } else if walk.position[choice as usize] == NONE && self.is_new(choice) {
                stack.push((choice, true));
                stack.extend(visits.before[choice as usize].iter().map(|&earlier| (earlier, false)));
            }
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
        Some([added, added + rates.earnings * 0.5 * (delay + detour) as f64])
    }

    fn best_place(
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
            let ventures = rng.u8(..VENTURES) == 0;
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
                if best.is_some() || !visits.is_required(choice) && !ventures {
                    continue;
                }
            }
            (first..=last).for_each(|after| look(after, &mut best));
        }
        walk.work += 6 + looks * (2 + pricing.ticks());
        best.map(|best| best.1)
    }

    fn insert(&mut self, walk: &mut Walk, choice: usize, place: Place) {
        walk.path.insert(place.after + 1, place.way as u32);
        if !walk.pricing.visits.is_required(choice) {
            walk.skipped -= walk.pricing.visits.skip_prices[choice];
        }
        self.refresh(walk, place.after + 1);
    }

    /// Puts in a choice and all that it needs if that pays, or if it `must`. Returns whether it did.
    fn try_choice(&mut self, walk: &mut Walk, rates: &Rates, choice: u32, must: bool, rng: &mut Rng) -> bool {
        let visits = &walk.pricing.visits;
        self.pack(walk, choice);
        let prices = self.package.iter().map(|&choice| visits.skip_prices[choice as usize]);
        let mut worth = if must { f64::INFINITY } else { rates.terms.skipped * prices.sum::<f64>() };
        let before = rates.energy(walk);
        let mut done = 0;
        while let Some(&next) = self.package.get(done) {
            let is_last = done + 1 == self.package.len();
            let Some(place) = self.best_place(walk, rates, next as usize, is_last, rng) else { break };
            worth -= place.added;
            if worth < 0.0 && is_last && done == 0 {
                break;
            }
            self.insert(walk, next as usize, place);
            done += 1;
        }
        if done == self.package.len() && (must || rates.energy(walk) <= before) {
            return true;
        } else if done > 0 {
            self.removed.clear();
            self.removed.extend_from_slice(&self.package[..done]);
            self.remove(walk);
        }
        false
    }

    /// Returns false if a required choice has no place left.
    fn recreate(&mut self, walk: &mut Walk, rates: &Rates, rng: &mut Rng) -> bool {
        self.choose(walk, rng);
        let mut ventures = if rng.u8(..VENTURES) == 0 { any_scale(rng, 4) } else { 0 };
        for at in 0..self.candidates.len() {
            let choice = self.candidates[at].1;
            let is_required = walk.pricing.visits.is_required(choice as usize);
            if walk.position[choice as usize] != NONE {
                continue;
            }
            let is_in = self.try_choice(walk, rates, choice, is_required || ventures > 0, rng);
            ventures -= usize::from(is_in && !is_required && ventures > 0);
            if is_required && !is_in {
                return false;
            }
        }
        true
    }
}

impl Mover for Rebuilding {
    const CHANGES_VISITS: bool = true;
    const HOT: f64 = 0.6;
    const COLD: f64 = 0.05;
    const FIRST_MOVES: f64 = 5.0;

    fn new(walk: &Walk) -> Self {
        Self {
            saved: Vec::new(),
            rests: Vec::new(),
            loads: Vec::new(),
            removed: Vec::new(),
            candidates: Vec::new(),
            package: Vec::new(),
            stamps: vec![0; walk.pricing.visits.len()],
            stamp: 0,
        }
    }

    fn lengthening(_: &Walk) -> f64 {
        LENGTHENING
    }

    fn batch(
        &mut self,
        walk: &mut Walk,
        rates: &Rates,
        temperature: f64,
        rng: &mut Rng,
        mut note: impl FnMut(&mut Walk),
    ) -> usize {
        let allowed = rates.energy(walk) - temperature * rng.f64().max(1e-12).ln();
        let skipped = walk.skipped;
        self.saved.clone_from(&walk.path);
        if walk.pricing.visits.has_ways() && rng.u8(..VENTURES) == 0 {
            Self::turn_an_end(walk, rng);
        }
        self.ruin(walk, rng);
        if self.recreate(walk, rates, rng) && rates.energy(walk) <= allowed {
            note(walk);
        } else {
            walk.go_back(&self.saved, skipped);
        }
        1
    }
}
