//! A path under local search, and the moves that rearrange its segments.
//!
//! A *cut* at `p` removes the arc from position `p` to `p + 1`. The path obeys the rules, unless it
//! pays penalties. It may use forbidden arcs, which outweigh everything else, so a search drives them out first.

use super::segment::Segment;
use super::soft_precedences::SoftPrecedences;
use super::ties::Ties;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Neighbours;
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::queue::Queue;

/// The most arcs that one move exchanges.
pub const MAX_CUTS: usize = 5;

/// The two cuts outside a set of adjacent segments.
#[inline]
fn outer_cuts(segments: &[Segment]) -> (usize, usize) {
    segments
        .iter()
        .fold((usize::MAX, 0), |(low, high), segment| (low.min(segment.first - 1), high.max(segment.last)))
}

pub struct Tour<'a> {
    pub graph: &'a Graph<'a>,
    pub order: Vec<u32>,
    pub position: Vec<u32>,
    /// The weight of the arc out of each position. Reading it here spares a cache miss in the matrix.
    pub step: Vec<i64>,
    pub weight: i128,
    /// If there are any, they are part of the weight, and no move is held to the precedences.
    pub penalties: SoftPrecedences,
    ties: Option<Ties>,
    pub active: Queue,
    /// The state at the last `commit`, which differs only within `dirty`.
    kept_order: Vec<u32>,
    kept_step: Vec<i64>,
    pub kept_weight: i128,
    dirty: (usize, usize),
    spare_order: Vec<u32>,
    spare_step: Vec<i64>,
}

impl<'a> Tour<'a> {
    /// A tour that holds no path until one is loaded.
    pub fn new(graph: &'a Graph<'a>) -> Self {
        let n = graph.len();
        Self {
            graph,
            order: vec![0; n],
            position: vec![0; n],
            step: vec![0; n],
            weight: 0,
            penalties: SoftPrecedences::default(),
            ties: Ties::new(graph.precedence),
            active: Queue::new(n),
            kept_order: vec![0; n],
            kept_step: vec![0; n],
            kept_weight: 0,
            dirty: (0, n - 1),
            spare_order: Vec::with_capacity(n),
            spare_step: Vec::with_capacity(n),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.order.len()
    }

    #[inline]
    pub fn pays_penalties(&self) -> bool {
        self.penalties.len() > 0
    }

    /// From now on the precedences are held by these penalties alone.
    pub fn pay(&mut self, penalties: SoftPrecedences) {
        self.penalties = penalties;
        self.ties = None;
    }

    /// `None` also if it pays penalties.
    #[inline]
    pub fn ties(&self) -> Option<&Ties> {
        self.ties.as_ref()
    }

    /// The weight of the arc between the nodes at two positions.
    #[inline]
    pub fn link(&self, from: usize, to: usize) -> i64 {
        self.graph.weights.at(self.order[from] as usize, self.order[to] as usize)
    }

    /// Takes a new path, with no node active.
    pub fn load(&mut self, path: &[u32], meter: &mut Meter) {
        self.order.copy_from_slice(path);
        for (at, arc) in path.windows(2).enumerate() {
            self.position[arc[1] as usize] = at as u32 + 1;
            self.step[at] = self.graph.weights.at(arc[0] as usize, arc[1] as usize);
        }
        if let Some(ties) = &mut self.ties {
            ties.index(1, &path[1..]);
        }
        self.weight = self.step.iter().map(|&step| i128::from(step)).sum::<i128>()
            + self.penalties.total(&self.position);
        self.dirty = (0, self.len() - 1);
        self.active.clear();
        meter.charge(6 * self.len());
    }

    /// Changes to `path`, and activates the ends of the arcs that are new.
    pub fn change_to(&mut self, path: &[u32], meter: &mut Meter) {
        let Some(first) = path.iter().zip(&self.order).position(|(new, old)| new != old) else { return };
        let last = path.iter().zip(&self.order).rposition(|(new, old)| new != old).unwrap_or(first);
        self.spare_step.clear();
        for arc in path[first - 1..=last + 1].windows(2) {
            let was_at = self.position[arc[0] as usize] as usize;
            if self.order[was_at + 1] == arc[1] {
                self.spare_step.push(self.step[was_at]);
            } else {
                let step = self.graph.weights.at(arc[0] as usize, arc[1] as usize);
                self.weight += i128::from(step - self.step[was_at]);
                self.spare_step.push(step);
                self.active.push(arc[0]);
                self.active.push(arc[1]);
            }
        }
        self.spare_order.clear();
        self.spare_order.extend_from_slice(&path[first..=last]);
        self.write_back(first - 1, last, meter);
        meter.charge(self.len() + 3 * (last - first));
    }

    pub fn activate_all(&mut self) {
        self.order.iter().for_each(|&node| self.active.push(node));
    }

    /// Makes the current path the one that `undo` returns to.
    pub fn commit(&mut self) {
        let (low, high) = std::mem::replace(&mut self.dirty, (usize::MAX, 0));
        if low <= high {
            self.kept_order[low..=high].copy_from_slice(&self.order[low..=high]);
            self.kept_step[low..=high].copy_from_slice(&self.step[low..=high]);
        }
        self.kept_weight = self.weight;
    }

    /// Whether moves have led back to the path that `undo` returns to, where there is nothing new to find.
    #[inline]
    pub fn is_back(&self) -> bool {
        let (low, high) = self.dirty;
        self.weight == self.kept_weight
            && low <= high
            && self.order[low..=high] == self.kept_order[low..=high]
    }

    pub fn undo(&mut self, meter: &mut Meter) {
        let (low, high) = std::mem::replace(&mut self.dirty, (usize::MAX, 0));
        if low <= high {
            self.order[low..=high].copy_from_slice(&self.kept_order[low..=high]);
            self.step[low..=high].copy_from_slice(&self.kept_step[low..=high]);
            self.index(low, high, meter);
        }
        self.weight = self.kept_weight;
    }

    #[inline]
    fn index(&mut self, low: usize, high: usize, meter: &mut Meter) {
        for (at, &node) in (low as u32..).zip(&self.order[low..=high]) {
            self.position[node as usize] = at;
        }
        if let Some(ties) = &mut self.ties {
            ties.index(low.max(1), &self.order[low.max(1)..=high]);
            meter.charge(high - low);
        }
        meter.charge(40 + (high - low) * 3 / 2);
    }

    /// Copies the spare arrays to the positions between two cuts.
    fn write_back(&mut self, low: usize, high: usize, meter: &mut Meter) {
        self.order[low + 1..=high].copy_from_slice(&self.spare_order);
        self.step[low..=high].copy_from_slice(&self.spare_step);
        self.dirty = (self.dirty.0.min(low), self.dirty.1.max(high));
        self.index(low + 1, high, meter);
    }

    /// Whether the node at `at` must follow a node of `segment`.
    #[inline]
    pub fn follows(&self, at: usize, segment: Segment) -> bool {
        self.any_within(&self.graph.precedence.before.inner[self.order[at] as usize], segment)
            || self.spans_stages(segment, Segment::between(at - 1, at))
    }

    /// Whether the node at `at` must precede a node of `segment`.
    #[inline]
    pub fn precedes(&self, at: usize, segment: Segment) -> bool {
        self.any_within(&self.graph.precedence.after.inner[self.order[at] as usize], segment)
            || self.spans_stages(Segment::between(at - 1, at), segment)
    }

    /// Whether a node of `early` has a lower stage than one of `late`.
    #[inline]
    fn spans_stages(&self, early: Segment, late: Segment) -> bool {
        let stages = &self.graph.precedence.stage;
        let stage = |at: usize| Some(stages[self.order[at] as usize]).filter(|&stage| stage != NONE);
        !stages.is_empty()
            && (early.first..=early.last).find_map(stage).is_some_and(|low| {
                (late.first..=late.last).rev().find_map(stage).is_some_and(|high| low < high)
            })
    }

    /// Whether the nodes at two positions are of one group.
    #[inline]
    pub fn joins(&self, from: usize, to: usize) -> bool {
        self.graph.precedence.are_together(self.order[from] as usize, self.order[to] as usize)
    }

    /// Whether every group stays whole if adjacent segments are put in the order given. It does if as many
    /// arcs as before stay within a group.
    #[inline]
    pub fn keeps_groups(&self, segments: &[Segment]) -> bool {
        if self.graph.precedence.group.is_empty() {
            return true;
        }
        let (mut from, high) = outer_cuts(segments);
        let mut lost = i32::from(self.joins(high, high + 1));
        for segment in segments {
            lost += i32::from(self.joins(segment.first - 1, segment.first));
            lost -= i32::from(self.joins(std::mem::replace(&mut from, segment.ends().1), segment.ends().0));
        }
        lost == i32::from(self.joins(from, high + 1))
    }

    /// Whether two adjacent segments may change places, so that they are in the order given.
    #[inline]
    pub fn may_swap(&self, swap: &[Segment; 2], meter: &mut Meter) -> bool {
        self.keeps_groups(swap) && !self.tied(swap[1], swap[0], meter)
    }

    #[inline]
    fn any_within(&self, nodes: &[u32], segment: Segment) -> bool {
        !self.pays_penalties()
            && nodes.iter().any(|&node| segment.holds(self.position[node as usize] as usize))
    }

    /// Whether the reduction has a pair from `early` to `late`. It walks the shorter of the two, and
    /// starts where they face each other, as related nodes tend to lie close.
    #[inline]
    fn tied(&self, early: Segment, late: Segment, meter: &mut Meter) -> bool {
        let precedence = self.graph.precedence;
        if precedence.is_free() || self.pays_penalties() {
            return false;
        }
        if let Some(ties) = &self.ties {
            if ties.join(early, late) {
                return true;
            } else if ties.is_complete {
                return self.spans_stages(early, late);
            }
        }
        if precedence.precedes(self.order[early.first] as usize, self.order[late.last] as usize)
            || self.spans_stages(early, late)
        {
            return true;
        }
        if precedence.after.inner.items.is_empty() {
            return false;
        }
        let shorter = (early.last - early.first).min(late.last - late.first);
        let found = if early.last - early.first == shorter {
            (early.first..=early.last).rev().position(|at| self.precedes(at, late))
        } else {
            (late.first..=late.last).position(|at| self.follows(at, early))
        };
        meter.charge(20 + precedence.ticks_per_node() * found.unwrap_or(shorter));
        found.is_some()
    }

    /// Whether adjacent segments may be put in the order given.
    pub fn allows(&self, segments: &[Segment], meter: &mut Meter) -> bool {
        self.keeps_groups(segments)
            && segments.iter().enumerate().all(|(rank, &segment)| {
                !(segment.reversed && self.tied(segment, segment, meter))
                    && segments[..rank]
                        .iter()
                        .all(|&ahead| ahead.first < segment.first || !self.tied(segment, ahead, meter))
            })
    }

    /// How much lighter the path gets if adjacent segments are put in the order given.
    pub fn gain(&self, segments: &[Segment], neighbours: &Neighbours, meter: &mut Meter) -> i128 {
        let (mut from, high) = outer_cuts(segments);
        let mut gain = i128::from(self.step[high]);
        if self.pays_penalties() {
            gain += self.penalties.relief(&self.position, segments, from, high);
            meter.charge(3 * self.penalties.len());
        }
        for segment in segments {
            let (entry, exit) = segment.ends();
            gain += i128::from(self.step[segment.first - 1] - self.link(from, entry));
            from = exit;
            if let Some(skew) = neighbours.exact_skew().filter(|_| segment.reversed) {
                gain += i128::from(skew[self.order[entry] as usize] - skew[self.order[exit] as usize]);
            } else if segment.reversed {
                gain +=
                    (exit..entry).map(|at| i128::from(self.step[at] - self.link(at + 1, at))).sum::<i128>();
                meter.charge(3 * (entry - exit));
            }
        }
        gain - i128::from(self.link(from, high + 1))
    }

    /// Puts adjacent segments in the order given, and activates the nodes at the cuts.
    pub fn rearrange(&mut self, segments: &[Segment], neighbours: &Neighbours, meter: &mut Meter) {
        let (low, high) = outer_cuts(segments);
        self.weight -= self.gain(segments, neighbours, meter);
        self.spare_order.clear();
        self.spare_step.clear();
        let mut from = low;
        self.active.push(self.order[low]);
        for &segment in segments {
            let Segment { first, last, reversed } = segment;
            self.spare_step.push(self.link(from, segment.ends().0));
            from = segment.ends().1;
            self.active.push(self.order[first]);
            self.active.push(self.order[last]);
            let nodes = &self.order[first..=last];
            let steps = &self.step[first..last];
            if !reversed {
                self.spare_order.extend_from_slice(nodes);
                self.spare_step.extend_from_slice(steps);
                continue;
            }
            self.spare_order.extend(nodes.iter().rev());
            let arcs = nodes.windows(2).map(|arc| (arc[0] as usize, arc[1] as usize)).zip(steps).rev();
            match neighbours.exact_skew() {
                Some(skew) => self.spare_step.extend(arcs.map(|((a, b), step)| step + skew[a] - skew[b])),
                None => self.spare_step.extend(arcs.map(|((a, b), _)| self.graph.weights.at(b, a))),
            }
            meter.charge(2 * steps.len());
        }
        self.spare_step.push(self.link(from, high + 1));
        self.active.push(self.order[high + 1]);
        self.write_back(low, high, meter);
        meter.charge(100);
    }
}
