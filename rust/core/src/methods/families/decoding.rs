//! An order as a sequence of runs, each of which takes every job of its kind that is ready.
//!
//! A *job* is a node, or a whole group in a fixed order. Its *kind* is the classes that it begins and ends with and,
//! where every node has one, its stages. Where some have none, a barrier stands between two stages like a job.
//! One also stands after each family that others wait for.

use std::collections::HashSet;
use std::ops::Range;

use super::classes::Classes;
use crate::prepare::rules::Rules;
use crate::support::NONE;
use crate::support::lists::Lists;

/// What the jobs of one kind have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Kind {
    /// The first and the last.
    pub classes: [usize; 2],
    pub stages: [u32; 2],
}

/// A job or a barrier.
pub struct Task {
    /// `NONE` for a barrier.
    pub kind: u32,
    /// Its part of the path.
    pub nodes: Range<usize>,
    pub is_awaited: bool,
}

pub struct Book {
    pub path: Vec<u32>,
    /// The start's is the first, and the end's the last.
    pub kinds: Vec<Kind>,
    pub counts: Vec<u32>,
    pub tasks: Vec<Task>,
    /// What each task waits for, all of which are listed before it.
    pub earlier: Lists<u32>,
}

impl Book {
    /// `None` unless there is a job between those of the two ends.
    pub fn new(path: &[u32], rules: &Rules, twins: &Classes) -> Option<Self> {
        let jobs: Vec<_> = path.chunk_by(|&a, &b| rules.are_together(a as usize, b as usize)).collect();
        if jobs.len() < 3 {
            return None;
        }
        let stages_of = |job: &[u32]| {
            let mut stages =
                job.iter().map(|&node| rules.stage_of(node as usize)).filter(|&stage| stage != NONE);
            stages.next().map(|first| [first, stages.next_back().unwrap_or(first)])
        };
        let is_wholly_staged = rules.is_wholly_staged();
        let kind_of = |job: usize| Kind {
            classes: [0, jobs[job].len() - 1].map(|at| twins.class[jobs[job][at] as usize] as usize),
            stages: stages_of(jobs[job])
                .filter(|_| is_wholly_staged)
                .unwrap_or([if job + 1 < jobs.len() { 0 } else { NONE }; 2]),
        };
        let Classes { class, members } = Classes::by(jobs.len(), kind_of);
        let (kinds, counts) = (0..members.len())
            .map(|kind| (kind_of(members[kind][0] as usize), members[kind].len() as u32))
            .unzip();
        let mut book =
            Self { path: path.to_vec(), kinds, counts, tasks: Vec::new(), earlier: Lists::default() };
        // The present stage, the barrier before it, and its tasks so far.
        let mut stage = 0;
        let mut barrier = None;
        let mut open = Vec::new();
        let mut task_of = vec![NONE; path.len()];
        let mut first = 0;
        // Each family's tasks so far, until its barrier takes their place.
        let earlier_families = rules.earlier_families();
        let mut of_family = vec![Vec::new(); earlier_families.len()];
        for (job, kind) in jobs.into_iter().zip(class) {
            let stages = stages_of(job).filter(|_| !is_wholly_staged);
            if stages.is_some_and(|[_, top]| std::mem::replace(&mut stage, top) < top) {
                barrier = Some(book.push(NONE, 0..0, open.drain(..).chain(barrier)));
            }
            let family = rules.family_of(job[0] as usize) as usize;
            let awaited = if family < of_family.len() { &earlier_families[family] } else { &[] };
            for earlier in awaited.iter().map(|&earlier| earlier as usize) {
                if of_family[earlier].len() > 1 {
                    of_family[earlier] = vec![book.push(NONE, 0..0, of_family[earlier].iter().copied())];
                }
            }
            let barriers = awaited.iter().flat_map(|&earlier| &of_family[earlier as usize]).copied();
            let earlier = job
                .iter()
                .flat_map(|&node| &rules.before[node as usize])
                .map(|&other| task_of[other as usize]);
            let task = book.push(
                kind,
                first..first + job.len(),
                earlier.filter(|&task| task != NONE).chain(stages.and(barrier)).chain(barriers),
            );
            if let Some(tasks) = of_family.get_mut(family) {
                tasks.push(task);
            }
            job.iter().for_each(|&node| task_of[node as usize] = task);
            open.extend(stages.map(|_| task));
            barrier = if stages.is_some_and(|[low, top]| low < top) { Some(task) } else { barrier };
            first += job.len();
        }
        Some(book)
    }

    fn push(&mut self, kind: u32, nodes: Range<usize>, earlier: impl Iterator<Item = u32>) -> u32 {
        self.earlier.push(earlier.inspect(|&task| self.tasks[task as usize].is_awaited = true));
        self.tasks.push(Task { kind, nodes, is_awaited: false });
        self.tasks.len() as u32 - 1
    }

    /// What it takes to read a sequence.
    pub fn ticks(&self) -> usize {
        40 * self.tasks.len() + 3 * self.earlier.items.len()
    }

    /// The sequence of the path that it was made from.
    pub fn sequence(&self) -> Vec<u32> {
        let mut sequence: Vec<_> =
            self.tasks.iter().map(|task| task.kind).filter(|&kind| kind != NONE).collect();
        sequence.dedup();
        sequence
    }

    /// The sequence of another path, if that has each group in the same order.
    pub fn sequence_of(&self, path: &[u32]) -> Option<Vec<u32>> {
        let mut begun_by = vec![None; path.len()];
        self.tasks
            .iter()
            .filter(|task| task.kind != NONE)
            .for_each(|task| begun_by[self.path[task.nodes.start] as usize] = Some(task));
        let mut sequence = Vec::new();
        let mut rest = path;
        while let Some(&node) = rest.first() {
            let task = begun_by[node as usize]?;
            rest = rest.strip_prefix(&self.path[task.nodes.clone()])?;
            sequence.push(task.kind);
        }
        sequence.dedup();
        Some(sequence)
    }

    /// The sequence that goes round the kinds of each stage by their `rank`, as often as the jobs need.
    pub fn rounds(&self, rank: &[usize]) -> Vec<u32> {
        // For each task, its run's stages, round, rank and kind.
        let mut runs: Vec<([u32; 2], u32, usize, u32)> = Vec::with_capacity(self.tasks.len());
        for (index, task) in self.tasks.iter().enumerate() {
            let ready =
                self.earlier[index].iter().map(|&other| runs[other as usize]).max().unwrap_or_default();
            runs.push(self.kinds.get(task.kind as usize).map_or(ready, |kind| {
                let rank = rank[task.kind as usize];
                let round = if ready.0 == kind.stages { ready.1 + u32::from(ready.2 > rank) } else { 0 };
                (kind.stages, round, rank, task.kind)
            }));
        }
        runs.sort_unstable();
        let last = self.kinds.len() as u32 - 1;
        let inner = runs.into_iter().map(|run| run.3).filter(|kind| (1..last).contains(kind));
        let mut sequence: Vec<_> = [0].into_iter().chain(inner).chain([last]).collect();
        sequence.dedup();
        sequence
    }

    fn places(&self, sequence: &[u32]) -> Lists<u32> {
        Lists::group(self.kinds.len(), sequence.iter().zip(0..).map(|(&kind, at)| (kind as usize, at)))
    }

    /// Each task's earliest run, or `NONE`.
    pub fn runs(&self, sequence: &[u32]) -> Vec<u32> {
        let places = self.places(sequence);
        let mut runs = Vec::with_capacity(self.tasks.len());
        for (index, task) in self.tasks.iter().enumerate() {
            let ready = self.earlier[index].iter().map(|&other| runs[other as usize]).max().unwrap_or(0);
            let next = |places: &[u32]| {
                places.get(places.partition_point(|&at| at < ready)).copied().unwrap_or(NONE)
            };
            runs.push(if task.kind == NONE { ready } else { next(&places[task.kind as usize]) });
        }
        runs
    }

    /// Chains of kinds that every sequence must hold, with about `most` links in all: for each job that got no run,
    /// the jobs that held it up. If all got one, the same for each job that none waits for.
    pub fn chains(&self, runs: &[u32], most: usize) -> Vec<Vec<u32>> {
        let is_whole = !runs.contains(&NONE);
        let holder = |&task: &u32| {
            self.earlier[task as usize].iter().copied().max_by_key(|&other| runs[other as usize])
        };
        let is_last = |&task: &u32| match runs[task as usize] {
            NONE => holder(&task).is_none_or(|other| runs[other as usize] != NONE),
            _ => is_whole && !self.tasks[task as usize].is_awaited,
        };
        let mut chains = Vec::new();
        let mut seen = HashSet::new();
        let mut links = 0;
        for last in (0..self.tasks.len() as u32).rev().filter(is_last) {
            let tasks = std::iter::successors(Some(last), holder).inspect(|_| links += 1);
            let kinds = tasks.map(|task| self.tasks[task as usize].kind);
            let mut chain: Vec<_> =
                kinds.filter(|kind| (1..self.kinds.len() as u32 - 1).contains(kind)).collect();
            chain.dedup();
            chain.reverse();
            if chain.len() > 1 && seen.insert(chain.clone()) {
                chains.push(chain);
            }
            if links > most {
                break;
            }
        }
        chains
    }

    /// The path in which every job has its run. A run that got none takes one that nothing waits for, if it can.
    pub fn path(&self, sequence: &[u32], mut runs: Vec<u32>) -> Vec<u32> {
        let jobs = || self.tasks.iter().enumerate().filter(|(_, task)| task.kind != NONE);
        let mut sizes = vec![0; sequence.len()];
        jobs().for_each(|(index, _)| sizes[runs[index] as usize] += 1);
        let mut empty = vec![Vec::new(); self.kinds.len()];
        sequence
            .iter()
            .zip(0_u32..)
            .filter(|&(_, at)| sizes[at as usize] == 0)
            .for_each(|(&kind, at)| empty[kind as usize].push(at));
        for (index, task) in jobs().filter(|(_, task)| !task.is_awaited) {
            let run = runs[index];
            if let Some(later) =
                empty[task.kind as usize].pop_if(|later| *later > run && sizes[run as usize] > 1)
            {
                runs[index] = later;
                sizes[run as usize] -= 1;
            }
        }
        let by_run = Lists::group(sequence.len(), jobs().map(|(index, _)| (runs[index] as usize, index)));
        by_run.items.iter().flat_map(|&index| &self.path[self.tasks[index].nodes.clone()]).copied().collect()
    }
}
