//! Scores, which are compared rank by rank, and how far the best one is proved.

use crate::model::objective::{MAX_RANKS, Objective, Rank, Terms};

/// Two values of a rank that is not whole tie if they differ by this share, which covers the rounding of sums and
/// ticks.
const TIE: f64 = 4e-12;

/// A value for each rank.
pub type Score = [f64; MAX_RANKS];

/// The score of no path, and the bounds where nothing is known.
pub const WORST: Score = [f64::INFINITY; MAX_RANKS];
pub const UNBOUNDED: Score = [f64::NEG_INFINITY; MAX_RANKS];

#[derive(Clone, Copy)]
pub struct Ranks {
    pub count: usize,
    /// Those past the count have no weight.
    pub weights: [Terms; MAX_RANKS],
    ties: [f64; MAX_RANKS],
}

impl Ranks {
    pub fn new(stated: &[Rank]) -> Self {
        let mut ranks = Self { count: stated.len(), weights: Default::default(), ties: [0.0; MAX_RANKS] };
        for (at, rank) in stated.iter().enumerate() {
            ranks.weights[at] = rank.weights;
            ranks.ties[at] = if rank.is_whole { 0.0 } else { TIE };
        }
        ranks
    }

    #[inline]
    pub fn score(&self, terms: Terms) -> Score {
        self.weights.map(|weights| weights.weigh(terms))
    }

    #[inline]
    pub fn is_whole(&self, rank: usize) -> bool {
        self.ties[rank] == 0.0
    }

    /// How far a value can be from one that it ties with, at least.
    pub fn tie(&self, rank: usize, value: f64) -> f64 {
        0.5 * self.ties[rank] * value.abs()
    }

    /// Whether a value of one rank is less than another, and does not tie with it.
    #[inline]
    pub fn is_below(&self, rank: usize, value: f64, other: f64) -> bool {
        value < other && other - value > self.ties[rank] * value.abs().min(other.abs())
    }

    #[inline]
    pub fn is_better(&self, score: &Score, other: &Score) -> bool {
        for rank in 0..self.count {
            if self.is_below(rank, score[rank], other[rank]) {
                return true;
            } else if self.is_below(rank, other[rank], score[rank]) {
                return false;
            }
        }
        false
    }

    /// Whether any rank has a term.
    pub fn has(&self, term: impl Fn(&Terms) -> f64) -> bool {
        self.weights.iter().any(|weights| term(weights) > 0.0)
    }
}

/// The best score, and a bound for each rank. That holds for all paths that are best on the ranks before it.
#[derive(Clone, Copy)]
pub struct Ranking {
    pub ranks: Ranks,
    pub score: Score,
    pub bounds: Score,
    settled: usize,
}

impl Ranking {
    /// No path's steps add up to less than `least`.
    pub fn new(objective: &Objective, least: f64) -> Self {
        let ranks = Ranks::new(objective.ranks);
        let bounds = ranks.score(Terms { steps: least, ..Terms::default() });
        Self { ranks, score: WORST, bounds, settled: objective.settled }
    }

    /// The first rank that is not proved, or the count of them.
    pub fn open(&self) -> usize {
        let is_open = |&rank: &usize| self.ranks.is_below(rank, self.bounds[rank], self.score[rank]);
        let is_hopeless = self.bounds[0] == f64::INFINITY;
        (self.settled..self.ranks.count).find(is_open).filter(|_| !is_hopeless).unwrap_or(self.ranks.count)
    }

    pub fn is_proved(&self) -> bool {
        self.open() == self.ranks.count
    }

    /// The rank to work on.
    pub fn focus(&self) -> usize {
        self.open().min(self.ranks.count - 1)
    }

    /// Takes some bounds, and says whether any is news.
    pub fn raise(&mut self, bounds: &Score) -> bool {
        let mut is_news = false;
        for (rank, &bound) in bounds.iter().enumerate().take(self.ranks.count) {
            let bound = if self.ranks.is_whole(rank) { bound.ceil() } else { bound };
            is_news |= bound > self.bounds[rank];
            self.bounds[rank] = self.bounds[rank].max(bound);
        }
        is_news
    }

    /// The distance from a rank's value down to its bound, as a share of the larger of the two in size.
    pub fn gap(&self, rank: usize) -> f64 {
        let value = self.score[rank];
        let bound = self.bounds[rank];
        match self.ranks.is_below(rank, bound, value) {
            false => 0.0,
            true if (value - bound).is_finite() => (value - bound) / value.abs().max(bound.abs()),
            true => f64::INFINITY,
        }
    }
}
