//! The jobs of a book with their times and loads. Jobs that nothing but their durations tells apart form one *lot*.
//!
//! A job's time includes the step from another of its kind, and a change of kind takes what it adds to that.

use std::cmp::Reverse;
use std::ops::Range;

use super::decoding::Book;
use crate::model::limits::NO_LIMIT;
use crate::resources::load::LoadSegment;
use crate::resources::penalties::Penalties;
use crate::resources::resource::Resource;
use crate::resources::stated::Resources;
use crate::support::NONE;
use crate::support::lists::Lists;

#[derive(Clone)]
pub struct Lot {
    /// `NONE` for a barrier.
    pub kind: u32,
    /// Its part of [`Lots::jobs`].
    pub jobs: Range<u32>,
    pub time: i64,
    /// When it can be finished at the soonest, and must be at the latest.
    pub ready: i64,
    pub due: i64,
    pub load: Option<LoadSegment>,
}

pub struct Lots {
    /// The *tied* ones come first, in the order of the book. Each is one task, which has a pair, a load or a time to
    /// wait for. The *loose* ones follow by kind, the latest due first.
    pub all: Vec<Lot>,
    /// The task and the time of each job, the shortest of a lot first.
    pub jobs: Vec<(u32, i64)>,
    /// For each tied lot, those that it waits for and how many wait for it.
    pub earlier: Lists<u32>,
    pub awaited: Vec<u32>,
    /// Each kind's tied lots, the latest due first and each before those that it waits for, and its loose ones.
    pub tied: Lists<u32>,
    pub loose: Vec<Range<u32>>,
    /// The time from each kind to each.
    changes: Vec<i64>,
    /// About what a change takes, and at least 1.
    pub mean_change: i64,
    /// The penalties at which that time, and an ordinary load, cost 1.
    pub unit_penalties: Penalties,
    /// When all is finished if changes take no time, and the load then.
    pub finish: i64,
    pub load: i64,
    /// If all is finished by then, any order keeps the resources.
    pub safe_until: i64,
}

impl Lots {
    pub fn new(book: &Book, resources: &Resources) -> Self {
        let kinds = book.kinds.len();
        let travel = travel_between_kinds(book, resources);
        let within = |kind: usize| if book.counts[kind] > 1 { travel[kind * kinds + kind] } else { 0 };
        let change =
            |cell: usize| if cell / kinds == cell % kinds { 0 } else { travel[cell] - within(cell % kinds) };
        let each: Vec<_> = book
            .tasks
            .iter()
            .map(|task| {
                let step_in = if task.kind == NONE { 0 } else { within(task.kind as usize) };
                lot_of(task.kind, &book.path[task.nodes.clone()], step_in, resources)
            })
            .collect();
        let opening = resources.windows.earliest[0];
        let must_wait = |lot: &Lot| lot.ready > opening + lot.time;
        let is_tied = |&task: &usize| {
            let lot = &each[task];
            book.tasks[task].is_awaited
                || !book.earlier[task].is_empty()
                || lot.kind == NONE
                || lot.load.is_some()
                || must_wait(lot)
        };
        let (tied, mut loose): (Vec<_>, Vec<_>) = (0..each.len()).partition(is_tied);
        loose.sort_unstable_by_key(|&task| (each[task].kind, Reverse(each[task].due), each[task].time, task));
        let is_free = each.iter().all(|lot| lot.load.is_none() && !must_wait(lot));
        let mean_change = mean_size(&travel);
        let mean_load = mean_size(&resources.loads);
        let mut lots = Self {
            all: Vec::new(),
            jobs: Vec::new(),
            earlier: Lists::default(),
            awaited: vec![0; tied.len()],
            tied: Lists::default(),
            loose: vec![0..0; kinds],
            changes: (0..kinds * kinds).map(change).collect(),
            mean_change: mean_change as i64,
            unit_penalties: Penalties { late: 1.0 / mean_change, over: 1.0 / mean_load },
            finish: opening + each.iter().map(|lot| lot.time).sum::<i64>(),
            load: each.iter().filter_map(|lot| lot.load).map(|load| load.change).sum(),
            safe_until: if is_free { each.iter().map(|lot| lot.due).min().unwrap_or(NO_LIMIT) } else { -1 },
        };
        for &task in &tied {
            lots.push(&[task], &each);
            lots.earlier.push(
                book.earlier[task]
                    .iter()
                    .map(|&other| tied.partition_point(|&tied| tied < other as usize) as u32),
            );
        }
        for of_kind in loose.chunk_by(|&a, &b| each[a].kind == each[b].kind) {
            let first = lots.all.len() as u32;
            of_kind.chunk_by(|&a, &b| each[a].due == each[b].due).for_each(|tasks| lots.push(tasks, &each));
            lots.loose[each[of_kind[0]].kind as usize] = first..lots.all.len() as u32;
        }
        lots.list_tied(kinds);
        lots
    }

    fn push(&mut self, tasks: &[usize], each: &[Lot]) {
        let first = self.jobs.len() as u32;
        self.jobs.extend(tasks.iter().map(|&task| (task as u32, each[task].time)));
        let time = tasks.iter().map(|&task| each[task].time).sum();
        self.all.push(Lot { jobs: first..self.jobs.len() as u32, time, ..each[tasks[0]].clone() });
    }

    fn list_tied(&mut self, kinds: usize) {
        // No lot is due later than one that waits for it.
        let mut due: Vec<_> = self.all[..self.awaited.len()].iter().map(|lot| lot.due).collect();
        for later in (0..due.len()).rev() {
            for &lot in &self.earlier[later] {
                due[lot as usize] = due[lot as usize].min(due[later]);
                self.awaited[lot as usize] += 1;
            }
        }
        let mut jobs: Vec<_> =
            (0..due.len() as u32).filter(|&lot| self.all[lot as usize].kind != NONE).collect();
        jobs.sort_unstable_by_key(|&lot| Reverse((due[lot as usize], lot)));
        self.tied = Lists::group(kinds, jobs.iter().map(|&lot| (self.all[lot as usize].kind as usize, lot)));
    }

    #[inline]
    pub fn change(&self, from: u32, to: u32) -> i64 {
        self.changes[from as usize * self.loose.len() + to as usize]
    }
}

/// From the end of a job of each kind to the beginning of another of each.
fn travel_between_kinds(book: &Book, resources: &Resources) -> Vec<i64> {
    let kinds = book.kinds.len();
    let mut tails = vec![NONE; kinds];
    let mut heads = vec![NONE; kinds];
    for task in book.tasks.iter().filter(|task| task.kind != NONE) {
        let kind = task.kind as usize;
        tails[kind] = if tails[kind] == NONE { book.path[task.nodes.end - 1] } else { tails[kind] };
        heads[kind] = book.path[task.nodes.start];
    }
    let travel = |cell: usize| {
        let tail = tails[cell / kinds] as usize;
        (resources.steps.at(tail, heads[cell % kinds] as usize) - resources.durations[tail]).max(0)
    };
    (0..kinds * kinds).map(travel).collect()
}

/// One task as a lot, but for its jobs.
fn lot_of(kind: u32, nodes: &[u32], step_in: i64, resources: &Resources) -> Lot {
    let mut lot = Lot { kind, jobs: 0..0, time: step_in, ready: 0, due: NO_LIMIT, load: None };
    let Some(&last) = nodes.last() else { return lot };
    let (time, load) = resources.all().along(nodes);
    let length = time.duration + resources.durations[last as usize];
    lot.time += length;
    if resources.has_time {
        lot.ready = time.earliest + length;
        lot.due = if time.latest < NO_LIMIT / 2 { time.latest + length } else { NO_LIMIT };
    }
    if resources.has_load && nodes.iter().any(|&node| resources.loads[node as usize] != 0) {
        lot.load = Some(load);
    }
    lot
}

/// Of the values that are not 0, or 1 if all are.
fn mean_size(values: &[i64]) -> f64 {
    let count = values.iter().filter(|&&value| value != 0).count();
    (values.iter().map(|value| value.abs() as f64).sum::<f64>() / count.max(1) as f64).max(1.0)
}
