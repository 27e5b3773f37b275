//! The rules between choices, as a plain problem without costs: the *outline*.

use super::costs::Costs;
use super::ordering::ranked;
use super::problem::Problem;
use crate::support::NONE;

/// The rules between the choices, which are numbered as their first ways come.
pub struct Outline {
    /// The node that stands for each choice.
    pub heads: Vec<u32>,
    /// Each way's choice.
    pub of_way: Vec<u32>,
    places: Vec<u32>,
    precedences: Vec<[u32; 2]>,
    stages: Vec<u32>,
    groups: Vec<u32>,
    pub ends: [Option<u32>; 2],
    pub round_trip: bool,
}

impl Outline {
    /// The problem must be checked.
    pub fn new(problem: &Problem) -> Self {
        let mut heads = Vec::new();
        let mut number = vec![NONE; problem.size];
        let of_way = problem.ways.iter().map(|way| {
            let head = problem.heads[way[0] as usize];
            if number[head as usize] == NONE {
                number[head as usize] = heads.len() as u32;
                heads.push(head);
            }
            number[head as usize]
        });
        let of_way = of_way.collect();
        let choice = |node: u32| number[problem.heads[node as usize] as usize];
        let of_heads = |numbers: &[u32]| {
            let picked: Vec<_> =
                heads.iter().filter_map(|&head| numbers.get(head as usize).copied()).collect();
            ranked(&picked).0
        };
        Self {
            of_way,
            places: vec![0; heads.len()],
            precedences: problem.precedences.iter().map(|pair| pair.map(choice)).collect(),
            stages: of_heads(problem.stages),
            groups: of_heads(problem.groups),
            ends: [problem.start, problem.end].map(|end| end.map(choice)),
            round_trip: problem.round_trip,
            heads,
        }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem {
            size: self.heads.len(),
            places: &self.places,
            precedences: &self.precedences,
            stages: &self.stages,
            groups: &self.groups,
            start: self.ends[0],
            end: self.ends[1],
            round_trip: self.round_trip,
            ..Problem::path(Costs::Integer { cells: &[0], low: 0, high: 0 })
        }
    }
}
