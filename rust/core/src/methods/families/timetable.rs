//! Which jobs each run of a sequence takes under resources, by Lawler's rule.
//!
//! The time at which all is finished follows from the sequence alone. From there backwards, each run takes every job of
//! its kind that is not late there, whose successors are placed and whose load fits. That leaves the earlier runs as
//! little as can be, so with due times and precedences alone it finds an order on time if the sequence has one. A job
//! that reaches its earliest run is taken in any case, and adds to the excess. Nothing ever waits.
//!
//! A run that gets no job is a *bridge*, there for its cheap changes. It takes a short job from a later run.

use super::decoding::Book;
use super::lots::Lots;
use crate::resources::penalties::Penalties;
use crate::resources::resource::Excess;
use crate::support::NONE;

#[derive(Clone, Copy)]
struct Run {
    /// The next of its kind, or `NONE`.
    next: u32,
    jobs: u32,
    /// How much later it could be.
    slack: i64,
    /// The loose lot that has its shortest job, or `NONE`.
    spare: u32,
}

/// The working memory, and what the last sequence came to.
#[derive(Default)]
pub struct Timetable {
    runs: Vec<Run>,
    /// By kind: its first run, its next loose lot, and how many of its tied ones are left.
    first_run: Vec<u32>,
    next_loose: Vec<u32>,
    tied_left: Vec<u32>,
    /// Those tied lots, in the layout of [`Lots::tied`].
    tied: Vec<u32>,
    /// By tied lot: its earliest run or `NONE`, and how many that wait for it are not placed.
    earliest: Vec<u32>,
    awaited: Vec<u32>,
    /// The lots and their runs from the last to the first, and the jobs that bridges took with theirs.
    placed: Vec<(u32, u32)>,
    bridges: Vec<(u32, u32)>,
    /// When the lot to be placed next is finished, and the load after it.
    now: i64,
    aboard: i64,
    excess: Excess,
    /// The earliest run that adds to the excess.
    pub first_fault: Option<usize>,
    /// About the ticks that it has taken since this was last reset.
    pub work: usize,
}

impl Timetable {
    /// The excess of a sequence, unless its penalty is above `most`. A job that breaks a chain counts as done last.
    pub fn excess(
        &mut self,
        lots: &Lots,
        sequence: &[u32],
        penalties: Penalties,
        most: f64,
    ) -> Option<Excess> {
        let finish = lots.finish + sequence.windows(2).map(|step| lots.change(step[0], step[1])).sum::<i64>();
        self.work += 2 * sequence.len();
        if finish <= lots.safe_until {
            self.first_fault = None;
            return Some(Excess::NONE);
        }
        self.fill(lots, sequence, finish, penalties, most)
    }

    /// The path of a sequence that breaks no chain.
    pub fn path(&mut self, book: &Book, lots: &Lots, sequence: &[u32]) -> Vec<u32> {
        let finish = lots.finish + sequence.windows(2).map(|step| lots.change(step[0], step[1])).sum::<i64>();
        self.fill(lots, sequence, finish, Penalties::default(), 0.0);
        let of_lot =
            |&(lot, run): &(u32, u32)| lots.all[lot as usize].jobs.clone().map(move |job| (job, run));
        let mut jobs: Vec<_> = self.placed.iter().rev().flat_map(of_lot).collect();
        self.bridges.sort_unstable();
        for (job, run) in &mut jobs {
            if let Ok(at) = self.bridges.binary_search_by_key(job, |bridge| bridge.0) {
                *run = self.bridges[at].1;
            }
        }
        jobs.sort_by_key(|&(_, run)| run);
        let nodes =
            |&(job, _): &(u32, u32)| &book.path[book.tasks[lots.jobs[job as usize].0 as usize].nodes.clone()];
        jobs.iter().flat_map(nodes).copied().collect()
    }

    fn fill(
        &mut self,
        lots: &Lots,
        sequence: &[u32],
        finish: i64,
        penalties: Penalties,
        most: f64,
    ) -> Option<Excess> {
        self.reset(lots, sequence);
        self.now = finish;
        self.find_earliest_runs(lots);
        for (run, &kind) in sequence.iter().enumerate().rev() {
            let before = self.excess;
            self.fill_run(lots, run, kind as usize);
            if self.excess != before {
                self.first_fault = Some(run);
                if penalties.of(self.excess) > most {
                    return None;
                }
            }
            self.now -= run.checked_sub(1).map_or(0, |earlier| lots.change(sequence[earlier], kind));
        }
        for run in 0..sequence.len() {
            if self.runs[run].jobs == 0 {
                self.fill_bridge(lots, run);
            }
        }
        Some(self.excess).filter(|&excess| penalties.of(excess) <= most)
    }

    fn reset(&mut self, lots: &Lots, sequence: &[u32]) {
        let kinds = lots.loose.len();
        self.first_run.clear();
        self.first_run.resize(kinds, NONE);
        self.runs.clear();
        self.runs.resize(sequence.len(), Run { next: NONE, jobs: 0, slack: i64::MAX, spare: NONE });
        for (run, &kind) in sequence.iter().enumerate().rev() {
            self.runs[run].next = std::mem::replace(&mut self.first_run[kind as usize], run as u32);
        }
        self.next_loose.clear();
        self.next_loose.extend(lots.loose.iter().map(|loose| loose.start));
        self.tied_left.clear();
        self.tied_left.extend((0..kinds).map(|kind| lots.tied[kind].len() as u32));
        self.tied.clone_from(&lots.tied.items);
        self.awaited.clone_from(&lots.awaited);
        self.placed.clear();
        self.bridges.clear();
        self.aboard = lots.load;
        self.excess = Excess::NONE;
        self.first_fault = None;
        self.work += 60 + 2 * kinds + 3 * sequence.len();
    }

    fn find_earliest_runs(&mut self, lots: &Lots) {
        self.earliest.clear();
        for (index, lot) in lots.all[..lots.awaited.len()].iter().enumerate() {
            let ready =
                lots.earlier[index].iter().map(|&other| self.earliest[other as usize]).max().unwrap_or(0);
            let mut run = self.first_run.get(lot.kind as usize).copied().unwrap_or(ready);
            while run < ready {
                run = self.runs[run as usize].next;
            }
            self.earliest.push(run);
        }
        for index in (0..self.earliest.len()).rev() {
            let lot = &lots.all[index];
            if lot.kind == NONE && lots.awaited[index] == 0
                || lot.kind != NONE && self.earliest[index] == NONE
            {
                self.now -= lot.time;
                self.aboard -= lot.load.map_or(0, |load| load.change);
                self.release(lots, index);
            }
        }
        self.work += 6 * self.earliest.len();
    }

    /// Lets the lots be placed that a tied one waits for. A barrier is placed as soon as it can be.
    #[inline]
    fn release(&mut self, lots: &Lots, lot: usize) {
        for &earlier in &lots.earlier[lot] {
            let earlier = earlier as usize;
            self.awaited[earlier] -= 1;
            if self.awaited[earlier] == 0 && lots.all[earlier].kind == NONE {
                self.release(lots, earlier);
            }
        }
    }

    fn fill_run(&mut self, lots: &Lots, run: usize, kind: usize) {
        self.work += 12;
        loop {
            self.take_loose(lots, run, kind);
            let before = self.placed.len();
            let (is_any_kept_out, stuck) = self.take_tied(lots, run, kind);
            let loose = Some(self.next_loose[kind]).filter(|&lot| lot < lots.loose[kind].end);
            let due = |&lot: &u32| lots.all[lot as usize].due;
            if !is_any_kept_out {
                break;
            }
            if self.placed.len() > before {
                continue;
            }
            let last_chance = loose.filter(|_| self.first_run[kind] as usize == run).into_iter().chain(stuck);
            let Some(lot) = last_chance.max_by_key(due) else { return };
            if Some(lot) == loose {
                self.next_loose[kind] += 1;
            } else {
                self.earliest[lot as usize] = NONE;
                self.release(lots, lot as usize);
            }
            self.place(lots, lot, run);
        }
        self.take_loose(lots, run, kind);
        while self.first_run[kind] as usize == run && self.next_loose[kind] < lots.loose[kind].end {
            self.place(lots, self.next_loose[kind], run);
            self.next_loose[kind] += 1;
        }
    }

    #[inline]
    fn take_loose(&mut self, lots: &Lots, run: usize, kind: usize) {
        for lot in self.next_loose[kind]..lots.loose[kind].end {
            if lots.all[lot as usize].due < self.now {
                break;
            }
            self.place(lots, lot, run);
            self.next_loose[kind] += 1;
            let shortest =
                |lot: u32| lots.all.get(lot as usize).map(|lot| lots.jobs[lot.jobs.start as usize].1);
            if shortest(self.runs[run].spare).is_none_or(|known| shortest(lot) < Some(known)) {
                self.runs[run].spare = lot;
            }
        }
    }

    /// Places the tied lots that fit. It says whether only their times or loads keep some out, and returns the first of
    /// those that have no earlier run.
    #[inline]
    fn take_tied(&mut self, lots: &Lots, run: usize, kind: usize) -> (bool, Option<u32>) {
        let first = lots.tied.range(kind).start;
        let mut kept = first;
        let mut is_any_kept_out = false;
        let mut stuck = None;
        for at in first..first + self.tied_left[kind] as usize {
            let index = self.tied[at];
            if self.earliest[index as usize] == NONE {
                continue;
            }
            if self.awaited[index as usize] == 0 {
                let lot = &lots.all[index as usize];
                if lot.due >= self.now
                    && lot.load.is_none_or(|load| load.over_with(self.aboard - load.change) == 0)
                {
                    self.place(lots, index, run);
                    self.release(lots, index as usize);
                    continue;
                }
                let is_last_chance = self.earliest[index as usize] as usize == run;
                is_any_kept_out = true;
                stuck = stuck.or(is_last_chance.then_some(index));
            }
            self.tied[kept] = index;
            kept += 1;
        }
        self.work += 3 * self.tied_left[kind] as usize;
        self.tied_left[kind] = (kept - first) as u32;
        (is_any_kept_out, stuck)
    }

    #[inline]
    fn place(&mut self, lots: &Lots, index: u32, run: usize) {
        let lot = &lots.all[index as usize];
        self.excess.late =
            self.excess.late.saturating_add((self.now - lot.due).max(lot.ready - self.now).max(0));
        self.runs[run].slack = self.runs[run].slack.min(lot.due - self.now);
        self.runs[run].jobs += lot.jobs.len() as u32;
        self.now -= lot.time;
        if let Some(load) = lot.load {
            self.aboard -= load.change;
            self.excess.over = self.excess.over.saturating_add(load.over_with(self.aboard));
        }
        self.placed.push((index, run as u32));
        self.work += 6;
    }

    /// The job delays the runs between. A bridge that finds none counts as late by an ordinary change.
    fn fill_bridge(&mut self, lots: &Lots, bridge: usize) {
        let mut later = std::iter::successors(Some(self.runs[bridge].next), |&run| {
            Some(self.runs.get(run as usize)?.next)
        });
        let spare_job = |run: u32| {
            let Run { jobs, spare, .. } = *self.runs.get(run as usize)?;
            let mut spare_jobs = lots.all.get(spare as usize).filter(|_| jobs > 1)?.jobs.clone();
            Some((run as usize, spare_jobs.find(|&job| self.bridges.iter().all(|taken| taken.0 != job))?))
        };
        let late = if let Some((giver, job)) = later.find_map(spare_job) {
            let time = lots.jobs[job as usize].1;
            let between = &mut self.runs[bridge + 1..=giver];
            let slack = between.iter().map(|run| run.slack).min().unwrap_or(0).max(0);
            between.iter_mut().for_each(|run| run.slack -= time);
            self.runs[giver].jobs -= 1;
            self.bridges.push((job, bridge as u32));
            self.work += 20 + 2 * (giver - bridge) + self.bridges.len();
            (time - slack).max(0)
        } else {
            lots.mean_change
        };
        if late > 0 {
            self.excess.late = self.excess.late.saturating_add(late);
            self.first_fault = Some(self.first_fault.map_or(bridge, |run| run.min(bridge)));
        }
    }
}
