//! What local search begins with: a path in the order of the deadlines, and each node's likely successors.

use super::rule::{Excess, Load, Rule, Time};
use super::table::Table;
use crate::model::feasibility::any_order;
use crate::model::problem::Problem;
use crate::prepare::encoding::Encoding;
use crate::prepare::limits::Windows;
use crate::prepare::rules::Rules;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

const NEAR: usize = 20;
/// The most arcs that are looked at for all the lists.
const MOST_SCANNED: usize = 12_000_000;
/// What a wait that cannot be avoided counts, against the time of a step.
const WAITING: f64 = 0.3;

/// The path that takes the nodes by their deadlines, and otherwise as `cheap` does.
pub fn by_deadline(encoding: &Encoding, time: Time, cheap: &[u32]) -> Option<Vec<u32>> {
    let (mut wish, Windows { earliest, latest, .. }) = (cheap.to_vec(), time.windows);
    wish[1..cheap.len() - 1].sort_by_key(|&node| (latest[node as usize], earliest[node as usize]));
    obeying(encoding, &wish)
}

/// The best of `urgent` and the paths in runs. A run begins at the next node of `urgent`, and takes along all that
/// follow there within some reach and cost no more than the `cheapest` step, as the jobs of one family do.
pub fn in_runs(
    encoding: &Encoding,
    costs: &Table,
    cheapest: &[i64],
    urgent: &[u32],
    meter: &mut Meter,
) -> Result<Vec<u32>, Expired> {
    let n = urgent.len();
    let mut best = (score(encoding, urgent), urgent.to_vec());
    let reaches = std::iter::successors(Some(8), |reach| Some(reach * 3 / 2));
    for reach in reaches.take_while(|&reach| reach < n.min(MOST_SCANNED / n)) {
        let (mut wish, mut is_taken, mut looks) = (vec![0], vec![false; n], 0);
        for first in 1..n - 1 {
            for at in (first..(first + reach).min(n - 1)).take(if is_taken[first] { 0 } else { reach }) {
                let tail = wish[wish.len() - 1] as usize;
                if at == first || !is_taken[at] && costs.at(tail, urgent[at] as usize) <= cheapest[tail] {
                    is_taken[at] = true;
                    wish.push(urgent[at]);
                }
                looks += 1;
            }
        }
        wish.push(n as u32 - 1);
        meter.advance(looks * costs.ticks() + 150 * n + 40 * encoding.problem.precedences.len())?;
        let Some(path) = obeying(encoding, &wish) else { break };
        let own = score(encoding, &path);
        if own < best.0 {
            best = (own, path);
        } else if own.1 > best.0.1 {
            break;
        }
    }
    Ok(best.1)
}

/// The less the better: how far a path is from the limits, and then its cost.
pub fn score(encoding: &Encoding, path: &[u32]) -> (f64, i64) {
    (encoding.excess(path), encoding.core_cost(path).unwrap_or(i64::MAX))
}

/// The path that always goes on to the cheapest of the next nodes of `urgent` that keeps the load in range, and leaves
/// time for the others in their order.
pub fn thrifty(
    encoding: &Encoding,
    rules: &Rules,
    costs: &Table,
    (time, load): (Time, Load),
    urgent: &[u32],
    meter: &mut Meter,
) -> Result<Option<Vec<u32>>, Expired> {
    let (n, node) = (urgent.len(), |at: usize| urgent[at] as usize);
    let mut rests = vec![time.last(); n];
    for at in (0..n - 1).rev() {
        rests[at] = time.prepend(rests[at + 1], node(at), node(at + 1));
    }
    // The positions that are left, the next one last.
    let (mut left, reach): (Vec<_>, _) = ((1..n - 1).rev().collect(), MOST_SCANNED / 4 / n + 1);
    let (mut wish, mut is_taken) = (vec![0], vec![false; n]);
    let (mut tail, mut now, mut aboard) = (0, time.first().0, load.first().0);
    while let Some(&next) = left.last() {
        is_taken[tail] = true;
        let is_in_time = |head: usize| {
            let arrival = now + time.steps.at(tail, head);
            head == node(next)
                || (time.windows.earliest[head]..=time.windows.latest[head]).contains(&arrival)
                    && arrival + time.steps.at(head, node(next)) <= rests[next]
        };
        let (mut best, mut looks) = ((i64::MAX, left.len() - 1), 0);
        let fitting = left.iter().enumerate().rev().take(64 * reach).inspect(|_| looks += 1);
        let fitting = fitting.filter(|(_, at)| load.extend(aboard, tail, node(**at)).1 == Excess::NONE);
        for (index, head) in fitting.take(reach).map(|(index, &at)| (index, node(at))) {
            let cost = costs.at(tail, head);
            if cost < best.0
                && rules.before[head].iter().all(|&other| is_taken[other as usize])
                && is_in_time(head)
            {
                best = (cost, index);
            }
        }
        let head = node(left.remove(best.1));
        (tail, now, aboard) = (head, time.extend(now, tail, head).0, load.extend(aboard, tail, head).0);
        wish.push(head as u32);
        meter.advance(150 + 3 * looks + looks.min(reach) * 2 * costs.ticks())?;
    }
    wish.push(n as u32 - 1);
    Ok(obeying(encoding, &wish))
}

/// A path in the order of a wish, but with each node's predecessors brought before it.
fn obeying(encoding: &Encoding, wish: &[u32]) -> Option<Vec<u32>> {
    let problem = encoding.problem;
    let (wish, mut rank) = (encoding.order(wish), vec![0; problem.size]);
    wish.iter().zip(0..).for_each(|(&node, at)| rank[node as usize] = at);
    let renamed = |node: u32| rank[node as usize];
    let moved =
        |each: &[u32]| wish.iter().filter_map(|&node| each.get(node as usize).copied()).collect::<Vec<_>>();
    let mut pairs: Vec<_> = problem.precedences.iter().map(|pair| pair.map(renamed)).collect();
    pairs.sort_unstable();
    let (stages, groups) = (moved(problem.stages), moved(problem.groups));
    let (start, end) = (problem.start.map(renamed), problem.end.map(renamed));
    let order =
        any_order(&Problem { precedences: &pairs, stages: &stages, groups: &groups, start, end, ..problem })
            .ok()?;
    Some(encoding.path(&order.iter().map(|&at| wish[at as usize]).collect::<Vec<_>>()))
}

/// The cheapest successors that can be reached in time with little waiting. Of equals, those due soonest after the
/// node come first. A long path looks only among the nodes around each in `path`, and those in `known`.
pub fn successors(
    costs: &Table,
    time: Time,
    path: &[u32],
    known: Option<&Lists<u32>>,
    is_usable: impl Fn(usize, usize) -> bool,
    meter: &mut Meter,
) -> Result<Lists<u32>, Expired> {
    let (n, windows) = (path.len(), time.windows);
    let (reach, mut position) = ((MOST_SCANNED / n / 2).max(NEAR), vec![0; n]);
    path.iter().enumerate().for_each(|(at, &node)| position[node as usize] = at);
    let typical = |table: &Table| {
        let mut steps: Vec<_> =
            path.windows(2).map(|step| table.at(step[0] as usize, step[1] as usize)).collect();
        *steps.select_nth_unstable((n - 1) * 3 / 4).1 as f64
    };
    let waiting = WAITING * typical(costs) / typical(time.steps).max(1.0);
    let (mut lists, mut heads) = (Lists::default(), Vec::new());
    for (tail, &at) in position.iter().enumerate() {
        let around = at.saturating_sub(reach).max(1)..(at + reach).min(n);
        let far = known
            .map_or(&[][..], |known| &known[tail])
            .iter()
            .filter(|&&node| node > 0 && !around.contains(&position[node as usize]));
        heads.clear();
        for head in path[around.clone()].iter().chain(far).map(|&head| head as usize) {
            let step = time.steps.at(tail, head);
            if head != tail && windows.earliest[tail] + step <= windows.latest[head] && is_usable(tail, head)
            {
                let wait = (windows.earliest[head] - windows.latest[tail] - step).max(0);
                let score = costs.at(tail, head).saturating_add((waiting * wait as f64) as i64);
                heads.push((score, position[head].abs_diff(at), head as u32));
            }
        }
        if heads.len() > NEAR {
            heads.select_nth_unstable(NEAR);
            heads.truncate(NEAR);
        }
        heads.sort_unstable();
        lists.push(heads.iter().map(|head| head.2));
        meter.advance(around.len() * (6 + 2 * costs.ticks()))?;
    }
    Ok(lists)
}
