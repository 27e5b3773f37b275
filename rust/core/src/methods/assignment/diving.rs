//! A first path where almost every arc is forbidden: depth first from the start, with restarts.
//!
//! After each choice it drops the arcs that no assignment uses (Regin's rule). The arcs that are then forced make
//! *fragments*, and the rules between those drop more. A search that runs out of choices proves that no path exists.

use fastrand::Rng;

use crate::method::{GraphMethod, Report, View};
use crate::model::matrix::FORBIDDEN;
use crate::model::ordering::topological_order;
use crate::prepare::precedence::Precedence;
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::components::components;
use crate::support::lists::Lists;

/// With more arcs per node a step is slow, and the other methods have no trouble.
const MOST_ARCS_PER_NODE: usize = 24;
/// Dead ends before the first restart, and how many more each later dive may meet.
const FIRST_FAILURES: f64 = 30.0;
const LENGTHENING: f64 = 1.02;
/// In arcs: how much chance blurs the distance to the nearest node that others wait for.
const NOISE: f64 = 2.5;
const PROMISE: f64 = 30.0;

/// The stretches of forced arcs. The start's is number 0.
struct Fragments {
    count: usize,
    /// Each node's fragment, and its place in `nodes`, which lists one fragment after another.
    of: Vec<u32>,
    at: Vec<u32>,
    nodes: Vec<u32>,
    /// The node that the start's fragment ends at.
    tip: u32,
}

pub struct Diving<'a> {
    precedence: &'a Precedence,
    /// The first `alive` are left. Dropping one moves it behind those, so the count alone takes that back.
    arcs: Vec<[u32; 2]>,
    alive: usize,
    /// An assignment on the arcs, which stays valid when more come back.
    succ: Vec<u32>,
    pred: Vec<u32>,
    /// Each arc chosen, with the count of arcs before that.
    choices: Vec<([u32; 2], usize)>,
    /// The dead ends of this dive so far, and the most.
    failures: (f64, f64),
    is_over: bool,
    rng: Rng,
}

impl<'a> Diving<'a> {
    pub fn new(precedence: &'a Precedence, rng: Rng) -> Self {
        let succ = vec![NONE; precedence.len()];
        let failures = (0.0, FIRST_FAILURES);
        Self {
            precedence,
            arcs: Vec::new(),
            alive: 0,
            pred: succ.clone(),
            succ,
            choices: Vec::new(),
            failures,
            is_over: false,
            rng,
        }
    }

    fn lists(&self, side: usize) -> Lists<u32> {
        Lists::group(
            self.succ.len(),
            self.arcs[..self.alive].iter().map(|arc| (arc[side] as usize, arc[1 - side])),
        )
    }

    /// Says whether it dropped any.
    fn drop_arcs(&mut self, is_dead: impl Fn(usize, usize) -> bool) -> bool {
        let before = self.alive;
        for at in (0..before).rev() {
            if is_dead(self.arcs[at][0] as usize, self.arcs[at][1] as usize) {
                self.alive -= 1;
                self.arcs.swap(at, self.alive);
            }
        }
        self.alive < before
    }

    /// Mends the assignment, or says that there is none.
    fn assign(&mut self, out: &Lists<u32>, meter: &mut Meter) -> Option<()> {
        let n = out.len();
        for tail in 0..n {
            if self.succ[tail] != NONE && !out[tail].contains(&self.succ[tail]) {
                self.pred[std::mem::replace(&mut self.succ[tail], NONE) as usize] = NONE;
            }
        }
        for source in 0..n {
            if self.succ[source] != NONE {
                continue;
            }
            let mut via = vec![NONE; n];
            let mut tails = vec![source as u32];
            let mut next = 0;
            let mut head = 'search: loop {
                let tail = *tails.get(next)?;
                for &head in &out[tail as usize] {
                    if via[head as usize] == NONE {
                        via[head as usize] = tail;
                        match self.pred[head as usize] {
                            NONE => break 'search head,
                            other => tails.push(other),
                        }
                    }
                }
                next += 1;
            };
            meter.charge(n / 4 + 20 * next);
            while head != NONE {
                self.pred[head as usize] = via[head as usize];
                head = std::mem::replace(&mut self.succ[via[head as usize] as usize], head);
            }
        }
        Some(())
    }

    /// `None` if the forced arcs close a subtour.
    fn fragments(&self) -> Option<Fragments> {
        let n = self.succ.len();
        let mut degree = vec![0; self.succ.len()];
        self.arcs[..self.alive].iter().for_each(|arc| degree[arc[0] as usize] += 1);
        let is_forced = |tail: u32| degree[tail as usize] == 1 && tail as usize != n - 1;
        let mut all =
            Fragments { count: 0, of: vec![0; n], at: vec![0; n], nodes: Vec::with_capacity(n), tip: 0 };
        for first in (0..n as u32).filter(|&node| !is_forced(self.pred[node as usize])) {
            for node in
                std::iter::successors(Some(first), |&node| is_forced(node).then(|| self.succ[node as usize]))
            {
                all.of[node as usize] = all.count as u32;
                all.at[node as usize] = all.nodes.len() as u32;
                all.nodes.push(node);
                all.tip = if all.count == 0 { node } else { all.tip };
            }
            all.count += 1;
        }
        (all.nodes.len() == n).then_some(all)
    }

    /// The pairs between fragments other than those of the ends, sorted. `None` if they cannot be obeyed.
    fn pairs(&self, Fragments { count, of, at, .. }: &Fragments) -> Option<Vec<[u32; 2]>> {
        let after = &self.precedence.after;
        let last = of[of.len() - 1];
        let mut pairs = Vec::new();
        for (a, b) in if self.precedence.is_plain() { &after.inner } else { &after.direct }.pairs() {
            let pair = [of[a], of[b as usize]];
            if if pair[0] == pair[1] { at[a] > at[b as usize] } else { pair[1] == 0 || pair[0] == last } {
                return None;
            }
            pairs.extend((pair[0] != pair[1] && pair[0] != 0 && pair[1] != last).then_some(pair));
        }
        pairs.sort_unstable();
        topological_order(*count, &pairs).ok().and(Some(pairs))
    }

    /// Drops arcs until no rule drops more. Returns the fragments and their pairs, or `None` at a dead end.
    fn propagate(&mut self, meter: &mut Meter) -> Option<(Fragments, Vec<[u32; 2]>)> {
        let n = self.succ.len();
        let precedence = self.precedence;
        loop {
            meter.charge(40 * n + 25 * self.alive + 4 * precedence.after.direct.items.len());
            let mut out = self.lists(0);
            self.assign(&out, meter)?;
            let is_connected = components(&out).iter().all(|&component| component == 0);
            out.items.iter_mut().for_each(|head| *head = self.pred[*head as usize]);
            let component = is_connected.then(|| components(&out))?;
            let pred = self.pred.clone();
            self.drop_arcs(|tail, head| component[tail] != component[pred[head] as usize]);
            let fragments = self.fragments()?;
            let pairs = self.pairs(&fragments)?;
            let Fragments { count, of, at, tip, .. } = &fragments;
            let mut leads = vec![false; *count];
            let mut waits = vec![false; *count];
            pairs.iter().for_each(|&[a, b]| (leads[a as usize], waits[b as usize]) = (true, true));
            let stays = precedence.mates(*tip as usize).iter().any(|&mate| of[mate as usize] != 0);
            let is_dead = |tail: usize, head: usize| match (of[tail], of[head]) {
                _ if head == 0 => false,
                (from, to) if from == to => at[tail] + 1 != at[head],
                (0, to) if to == of[n - 1] => *count > 2,
                (0, to) => waits[to as usize] || stays && !precedence.are_together(tail, head),
                (from, to) => {
                    to == of[n - 1] && leads[from as usize] || pairs.binary_search(&[to, from]).is_ok()
                }
            };
            if !self.drop_arcs(is_dead) {
                return Some((fragments, pairs));
            }
        }
    }

    /// An arc from the tip, most likely one that leads soon to a node that others wait for.
    fn choose(&mut self, fragments: &Fragments, pairs: &[[u32; 2]]) -> Option<[u32; 2]> {
        let into = self.lists(1);
        let mut distance = vec![f64::from(NONE); self.succ.len()];
        let leads =
            |&node: &u32| pairs.binary_search_by_key(&fragments.of[node as usize], |pair| pair[0]).is_ok();
        let mut reached: Vec<_> = fragments.nodes.iter().copied().filter(leads).collect();
        let mut next = 0;
        reached.iter().for_each(|&node| distance[node as usize] = 0.0);
        while let Some(&head) = reached.get(next) {
            for &tail in &into[head as usize] {
                if distance[tail as usize] >= f64::from(NONE) {
                    distance[tail as usize] = distance[head as usize] + 1.0;
                    reached.push(tail);
                }
            }
            next += 1;
        }
        let open = self.arcs[..self.alive].iter().filter(|arc| arc[0] == fragments.tip);
        let scored = open.map(|&arc| (distance[arc[1] as usize] + NOISE * self.rng.f64(), arc));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    fn step(&mut self, report: &mut Report, meter: &mut Meter) {
        match self.propagate(meter) {
            Some((all, _)) if all.count == 1 && self.precedence.allows(&all.nodes) => {
                report.paths.push(all.nodes);
                self.is_over = true;
                return;
            }
            Some((all, pairs)) if all.count > 1 => {
                if let Some([tail, head]) = self.choose(&all, &pairs) {
                    self.choices.push(([tail, head], self.alive));
                    self.drop_arcs(|from, to| from == tail as usize && to != head as usize);
                    return;
                }
            }
            _ => {}
        }
        let Some((arc, alive)) = self.choices.pop() else {
            report.bound = i64::MAX;
            self.is_over = true;
            return;
        };
        self.alive = alive;
        self.failures.0 += 1.0;
        self.drop_arcs(|tail, head| [tail as u32, head as u32] == arc);
        if self.failures.0 > self.failures.1 && !self.choices.is_empty() {
            self.choices.truncate(1);
            self.alive = self.choices.pop().map_or(self.alive, |choice| choice.1);
            self.failures = (0.0, self.failures.1 * LENGTHENING);
        }
    }
}

impl GraphMethod for Diving<'_> {
    fn promise(&self, view: &View) -> f64 {
        if view.best.is_some() || self.is_over { 0.0 } else { PROMISE }
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let meter = &mut meters[0];
        let n = self.succ.len();
        let mut report = Report::default();
        if self.arcs.is_empty() {
            let rows = (0..n).map(|tail| {
                view.graph
                    .weights
                    .row(tail)
                    .iter()
                    .zip(0..)
                    .map(move |(&weight, head)| (weight, [tail as u32, head]))
            });
            let allowed = rows.flatten().filter(|arc| arc.0 < FORBIDDEN).map(|arc| arc.1);
            self.arcs.extend(allowed.take(MOST_ARCS_PER_NODE * n + 1));
            self.alive = self.arcs.len();
            self.is_over = self.arcs.len() > MOST_ARCS_PER_NODE * n;
            meter.charge(n * n);
        }
        while !self.is_over && !meter.done() {
            self.step(&mut report, meter);
        }
        report
    }
}
