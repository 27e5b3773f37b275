//! A long path whose moves take a time that does not grow with its length, and can be taken back.
//!
//! An array holds the nodes in some earlier order. The path is a chain of *pieces* of that array, each walked
//! forwards or backwards, and a move only splits and relinks pieces. Now and then the array is written anew.

use crate::prepare::rules::Rules;
use crate::support::NONE;
use crate::support::budget::Meter;

pub type Edge = [u32; 2];

#[derive(Clone, Copy)]
struct Piece {
    /// Its first and last slot in the array, and the nodes that the path has next to those two.
    slots: [u32; 2],
    beyond: [u32; 2],
    /// The node in a slot is at position `offset + sign * slot`.
    offset: i32,
    sign: i32,
}

impl Piece {
    /// Which of its two ends the path leaves it by.
    #[inline]
    fn exit(self) -> usize {
        usize::from(self.sign > 0)
    }
}

/// A node with its position and its two neighbours, the earlier first. An end has `NONE` on one side.
#[derive(Clone, Copy, Default)]
pub struct Spot {
    pub node: u32,
    pub at: u32,
    pub sides: [u32; 2],
}

/// The stretch between two cuts, to be walked forwards or backwards.
#[derive(Clone, Copy)]
struct Span {
    ends: [Spot; 2],
    reversed: bool,
}

impl Span {
    fn len(&self) -> u32 {
        self.ends[1].at + 1 - self.ends[0].at
    }

    fn holds(&self, at: u32) -> bool {
        at.wrapping_sub(self.ends[0].at) < self.len()
    }
}

/// A move: the two nodes at each of its cuts, and the spans between those in their new order.
#[derive(Default)]
pub struct Plan {
    cuts: Vec<[Spot; 2]>,
    mates: Vec<usize>,
    spans: Vec<Span>,
}

enum Change {
    Piece(usize, Piece),
    /// The newest piece was split off this one.
    Split(usize),
}

pub struct Path {
    nodes: Vec<u32>,
    slot: Vec<u32>,
    /// By slot.
    piece_of: Vec<u16>,
    pieces: Vec<Piece>,
    journal: Vec<Change>,
    moved: Vec<usize>,
    /// How often the array has been written.
    arrays: u64,
    /// It is written anew once the pieces are more than the root of its length over this.
    pub tidiness: usize,
}

impl Path {
    pub fn new(order: &[u32]) -> Self {
        let n = order.len();
        let none = Vec::new();
        let mut path = Self {
            nodes: none,
            slot: vec![0; n],
            piece_of: vec![0; n],
            pieces: Vec::new(),
            journal: Vec::new(),
            moved: Vec::new(),
            arrays: 0,
            tidiness: 4,
        };
        path.load(order.to_vec());
        path
    }

    pub fn load(&mut self, order: Vec<u32>) {
        order.iter().zip(0..).for_each(|(&node, slot)| self.slot[node as usize] = slot);
        self.piece_of.fill(0);
        self.pieces.clear();
        self.pieces.push(Piece { slots: [0, order.len() as u32 - 1], beyond: [NONE; 2], offset: 0, sign: 1 });
        self.journal.clear();
        self.nodes = order;
        self.arrays += 1;
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn pieces(&self) -> usize {
        self.pieces.len()
    }

    #[inline]
    fn piece(&self, node: u32) -> usize {
        usize::from(self.piece_of[self.slot[node as usize] as usize])
    }

    #[inline]
    pub fn spot(&self, node: u32) -> Spot {
        let slot = self.slot[node as usize];
        let piece = &self.pieces[usize::from(self.piece_of[slot as usize])];
        let low = if slot == piece.slots[0] { piece.beyond[0] } else { self.nodes[slot as usize - 1] };
        let high = if slot == piece.slots[1] { piece.beyond[1] } else { self.nodes[slot as usize + 1] };
        let sides = std::hint::select_unpredictable(piece.sign > 0, [low, high], [high, low]);
        Spot { node, at: (piece.offset + piece.sign * slot as i32) as u32, sides }
    }

    /// The nodes by slot, and a number that changes whenever they do.
    pub fn array(&self) -> (&[u32], u64) {
        (&self.nodes, self.arrays)
    }

    /// The pieces along the path: each one's number, and the slots at which it is entered and left.
    pub fn walk_pieces(&self) -> impl Iterator<Item = (usize, [u32; 2])> {
        let next = |&index: &usize| {
            let piece = self.pieces[index];
            Some(piece.beyond[piece.exit()]).filter(|&node| node != NONE).map(|node| self.piece(node))
        };
        std::iter::successors(Some(self.piece(0)), next).map(|index| {
            let piece = self.pieces[index];
            (index, [piece.slots[1 - piece.exit()], piece.slots[piece.exit()]])
        })
    }

    pub fn order(&self) -> Vec<u32> {
        let mut order = Vec::with_capacity(self.len());
        for (_, [entry, exit]) in self.walk_pieces() {
            if entry <= exit {
                order.extend(&self.nodes[entry as usize..=exit as usize]);
            } else {
                order.extend(self.nodes[exit as usize..=entry as usize].iter().rev());
            }
        }
        order
    }

    /// The present state, to which `undo` can return until the next `commit`.
    #[inline]
    pub fn mark(&self) -> usize {
        self.journal.len()
    }

    pub fn undo(&mut self, mark: usize, meter: &mut Meter) {
        meter.charge(3 * (self.journal.len() - mark));
        for change in self.journal.drain(mark..).rev() {
            match change {
                Change::Piece(index, piece) => self.pieces[index] = piece,
                Change::Split(index) => {
                    let [first, last] = self.pieces.pop().map_or([1, 0], |piece| piece.slots);
                    self.piece_of[first as usize..=last as usize].fill(index as u16);
                }
            }
        }
    }

    /// Keeps the moves so far. Many pieces slow each move, and writing the array takes a pass over it.
    pub fn commit(&mut self, meter: &mut Meter) {
        self.journal.clear();
        if (self.tidiness * self.pieces.len()).pow(2) > self.len() + 1000 {
            self.load(self.order());
            meter.charge(2 * self.len());
        }
    }

    /// Plans to put some edges in the place of as many others. Says whether the path has those, and stays one path.
    pub fn plan(&self, removed: &[Edge], added: &[Edge], plan: &mut Plan) -> bool {
        let Plan { cuts, mates, spans } = plan;
        cuts.clear();
        for edge in removed {
            let [a, b] = edge.map(|node| self.spot(node));
            if a.at.abs_diff(b.at) != 1 {
                return false;
            }
            cuts.push(if a.at < b.at { [a, b] } else { [b, a] });
        }
        cuts.sort_unstable_by_key(|cut| cut[0].at);
        // The sides of the cuts are numbered along the path, and each new edge joins two of them.
        let sides = cuts.as_flattened();
        mates.clear();
        mates.resize(sides.len(), usize::MAX);
        for edge in added {
            let open =
                |node| (0..sides.len()).find(|&side| sides[side].node == node && mates[side] == usize::MAX);
            let (Some(a), Some(b)) = (open(edge[0]), open(edge[1])) else { return false };
            mates[a] = b;
            mates[b] = a;
        }
        spans.clear();
        let mut side = mates[0];
        while side < sides.len() - 1 && side > 0 && spans.len() < cuts.len() {
            let first = (side - 1) | 1;
            let reversed = side % 2 == 0;
            spans.push(Span { ends: [sides[first], sides[first + 1]], reversed });
            side = mates[if reversed { first } else { first + 1 }];
        }
        spans.len() == cuts.len() - 1 && cuts.windows(2).all(|two| two[0][0].at < two[1][0].at)
    }

    fn walk(&self, span: &Span, side: usize) -> impl Iterator<Item = u32> {
        let next = move |&node: &u32| Some(self.spot(node).sides[side]).filter(|&next| next != NONE);
        std::iter::successors(Some(span.ends[1 - side].node), next).take(span.len() as usize)
    }

    /// Whether a plan keeps the pairs in order. `pairs` lists them, and is read where that is the shorter way.
    pub fn keeps_pairs(&self, plan: &Plan, rules: &Rules, pairs: &[Edge], meter: &mut Meter) -> bool {
        let spans = &plan.spans;
        let moved = |node: u32| {
            let at = self.spot(node).at;
            let rank = spans.iter().position(|span| span.holds(at))?;
            Some((rank, if spans[rank].reversed { !at } else { at }))
        };
        let mut holds = |a: u32, b: u32| {
            meter.charge(12);
            moved(a).is_none_or(|a| moved(b).is_none_or(|b| a < b))
        };
        // Each pair that the longest forward span could break is seen from its other node.
        let spared =
            (0..spans.len()).filter(|&rank| !spans[rank].reversed).max_by_key(|&rank| spans[rank].len());
        let mut walked =
            spans.iter().enumerate().filter(|&(rank, _)| Some(rank) != spared).map(|(_, span)| span);
        if pairs.len() < walked.clone().map(|span| span.len() as usize / 3).sum()
            && pairs.len() * pairs.len() < 100 * self.len()
        {
            return pairs.iter().all(|&[a, b]| holds(a, b));
        }
        let mut steps = 0;
        let keeps = walked.all(|span| {
            self.walk(span, 1).all(|node| {
                steps += 1;
                rules.after[node as usize].iter().all(|&later| holds(node, later))
                    && rules.before[node as usize].iter().all(|&earlier| holds(earlier, node))
            })
        });
        meter.charge(10 * steps);
        keeps
    }

    /// Whether a plan keeps the stages in order. They are in order within each span, so its outermost tell.
    pub fn keeps_stages(&self, plan: &Plan, rules: &Rules, meter: &mut Meter) -> bool {
        let outermost = plan
            .spans
            .iter()
            .flat_map(|span| [(span, usize::from(!span.reversed)), (span, usize::from(span.reversed))]);
        let stages = outermost.filter_map(|(span, side)| {
            let stages =
                self.walk(span, side).inspect(|_| meter.charge(8)).map(|node| rules.stage_of(node as usize));
            stages.into_iter().find(|&stage| stage != NONE)
        });
        stages.is_sorted()
    }

    pub fn make(&mut self, plan: &Plan, meter: &mut Meter) {
        plan.cuts.iter().for_each(|cut| self.split(cut[0].node, cut[1].node, meter));
        let mut last = plan.cuts[0][0].node;
        let mut at = plan.cuts[0][1].at as i32;
        for span in &plan.spans {
            self.moved.clear();
            let mut index = self.piece(span.ends[0].node);
            let end = self.piece(span.ends[1].node);
            while index != end {
                self.moved.push(index);
                index = self.piece(self.pieces[index].beyond[self.pieces[index].exit()]);
            }
            self.moved.push(end);
            for &index in &self.moved {
                let piece = &mut self.pieces[index];
                self.journal.push(Change::Piece(index, *piece));
                if span.reversed {
                    piece.offset = at + span.ends[1].at as i32 - piece.offset;
                    piece.sign = -piece.sign;
                } else {
                    piece.offset += at - span.ends[0].at as i32;
                }
            }
            meter.charge(30 + 8 * self.moved.len());
            self.link(last, span.ends[usize::from(span.reversed)].node);
            last = span.ends[usize::from(!span.reversed)].node;
            at += span.len() as i32;
        }
        self.link(last, plan.cuts[plan.cuts.len() - 1][1].node);
    }

    fn link(&mut self, tail: u32, head: u32) {
        for (node, other, is_entry) in [(tail, head, 0), (head, tail, 1)] {
            let index = self.piece(node);
            let piece = &mut self.pieces[index];
            self.journal.push(Change::Piece(index, *piece));
            piece.beyond[piece.exit() ^ is_entry] = other;
        }
    }

    /// Puts two neighbours into different pieces. The shorter part is the one that is renamed.
    fn split(&mut self, a: u32, b: u32, meter: &mut Meter) {
        let index = self.piece(a);
        if index != self.piece(b) {
            return;
        }
        let whole = self.pieces[index];
        let slot = self.slot[a as usize].min(self.slot[b as usize]);
        let mut low = whole;
        let mut high = whole;
        low.slots[1] = slot;
        low.beyond[1] = self.nodes[slot as usize + 1];
        high.slots[0] = slot + 1;
        high.beyond[0] = self.nodes[slot as usize];
        let (short, long) =
            if slot - whole.slots[0] < whole.slots[1] - slot { (low, high) } else { (high, low) };
        self.journal.extend([Change::Piece(index, whole), Change::Split(index)]);
        self.piece_of[short.slots[0] as usize..=short.slots[1] as usize].fill(self.pieces.len() as u16);
        self.pieces[index] = long;
        self.pieces.push(short);
        meter.charge(30 + (short.slots[1] - short.slots[0]) as usize / 8);
    }
}
