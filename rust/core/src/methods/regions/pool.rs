//! The orders that each part has had, and the cheapest way to join one of each.

use std::ops::Range;

use crate::prepare::encoding::Encoding;

/// The most orders that are kept for one part.
const MOST_ORDERS: usize = 48;

#[derive(Clone)]
struct Order {
    /// Of its own steps.
    cost: i64,
    nodes: Vec<u32>,
}

impl Order {
    fn ends(&self) -> [usize; 2] {
        [self.nodes[0], self.nodes[self.nodes.len() - 1]].map(|node| node as usize)
    }
}

/// The start and the end of the path are parts too.
pub struct Pool<'a> {
    encoding: &'a Encoding<'a>,
    parts: Vec<Vec<Order>>,
}

impl<'a> Pool<'a> {
    pub fn new(encoding: &'a Encoding<'a>, ranges: &[Range<usize>]) -> Self {
        let only = |node: usize| vec![Order { cost: 0, nodes: vec![node as u32] }];
        let inner = ranges.iter().map(|_| Vec::new());
        Self {
            encoding,
            parts: [only(0)].into_iter().chain(inner).chain([only(encoding.len() - 1)]).collect(),
        }
    }

    /// Of two orders between the same ends the cheaper stays. Where there is no room, the dearest gives way.
    pub fn add(&mut self, part: usize, nodes: Vec<u32>) {
        let steps = nodes.windows(2).map(|step| self.encoding.arc(step[0] as usize, step[1] as usize));
        let order = Order { cost: steps.fold(0, i64::saturating_add), nodes };
        let orders = &mut self.parts[part + 1];
        if !orders.iter().any(|known| known.ends() == order.ends() && known.cost <= order.cost) {
            orders.retain(|known| known.ends() != order.ends());
            orders.sort_by_key(|known| known.cost);
            orders.truncate(MOST_ORDERS - 1);
            orders.push(order);
        }
    }

    /// How many steps between parts [`Self::cheapest`] prices.
    pub fn joints(&self) -> usize {
        self.parts.windows(2).map(|two| two[0].len() * two[1].len()).sum()
    }

    /// `None` while a part has no order.
    pub fn cheapest(&self) -> Option<Vec<u32>> {
        // For each order, the cheapest path through it so far, and the order before it there.
        let mut ways = vec![vec![(0_i64, 0)]];
        for (part, two) in self.parts.windows(2).enumerate() {
            let way = |order: &Order| {
                let step = |before: &Order| {
                    self.encoding.arc(before.ends()[1], order.ends()[0]).saturating_add(order.cost)
                };
                two[0]
                    .iter()
                    .zip(&ways[part])
                    .map(|(before, way)| way.0.saturating_add(step(before)))
                    .zip(0..)
                    .min()
            };
            ways.push(two[1].iter().map(way).collect::<Option<_>>()?);
        }
        let mut path = Vec::with_capacity(self.encoding.len());
        let mut at = 0;
        for (orders, ways) in self.parts.iter().zip(&ways).rev() {
            path.extend(orders[at].nodes.iter().rev());
            at = ways[at].1;
        }
        path.reverse();
        Some(path)
    }
}
