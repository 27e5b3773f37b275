//! Partition crossover (Whitley, Hains and Howe): where two paths differ in parts that share no arc, each part can be
//! taken from either.

use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::sets::Sets;
use crate::ways::graph::WayGraph;

/// The most children that are built.
const MOST_TRIES: usize = 200;

/// For each choice, its way and the choices before and after it.
fn links(graph: &WayGraph, path: &[u32]) -> Vec<[u32; 3]> {
    let choices = graph.arcs.choices.of_path(path);
    let mut links = vec![[NONE; 3]; path.len()];
    for (at, &way) in path.iter().enumerate() {
        let beside = |at: usize| choices.get(at).copied().unwrap_or(NONE);
        links[choices[at] as usize] = [way, beside(at.wrapping_sub(1)), beside(at + 1)];
    }
    links
}

/// The path that follows the second parent at the choices that are `taken`, and the first elsewhere.
fn child(graph: &WayGraph, parents: &[Vec<[u32; 3]>; 2], taken: impl Fn(u32) -> bool) -> Option<Vec<u32>> {
    let mut path = Vec::with_capacity(parents[0].len());
    let mut before = NONE;
    let mut choice = 0;
    while choice != NONE && path.len() < parents[0].len() {
        let [way, tail, head] = parents[usize::from(taken(choice))][choice as usize];
        path.push(if tail == before { way } else { graph.arcs.mirror(way) });
        (before, choice) = (choice, if tail == before { head } else { tail });
    }
    Some(path).filter(|path| path.len() == parents[0].len() && !path.contains(&NONE) && graph.allows(path))
}

/// The first path with the parts of the second that make it cheaper.
pub fn cross(graph: &WayGraph, first: &[u32], second: &[u32], meter: &mut Meter) -> Vec<u32> {
    let arcs = graph.arcs;
    let count = first.len();
    let parents = [links(graph, first), links(graph, second)];
    let is_shared = |arc: &[u32], other: &[[u32; 3]]| {
        let [tail, head] = [0, 1].map(|side| other[arcs.choice(arc[side]) as usize]);
        [tail[0], head[0], tail[2]] == [arc[0], arc[1], arcs.choice(arc[1])]
            || graph.is_reversible
                && [tail[0], head[0], tail[1]]
                    == [arcs.mirror(arc[0]), arcs.mirror(arc[1]), arcs.choice(arc[1])]
    };
    let mut parts = Sets::new(count);
    let mut gains = vec![0; count];
    if arcs.encoding.problem.round_trip && first[0] != second[0] {
        parts.join(0, count as u32 - 1);
    }
    for (path, other, sign) in [(first, &parents[1], 1), (second, &parents[0], -1)] {
        for arc in path.windows(2).filter(|arc| !is_shared(arc, other)) {
            parts.join(arcs.choice(arc[0]), arcs.choice(arc[1]));
            gains[arcs.choice(arc[0]) as usize] += sign * arcs.cost(arc[0], arc[1]);
        }
    }
    let part: Vec<_> = (0..count as u32).map(|choice| parts.root(choice) as usize).collect();
    (0..count).for_each(|choice| gains[part[choice]] += std::mem::take(&mut gains[choice]));
    let mut gaining: Vec<_> = (0..count).filter(|&part| gains[part] > 0).collect();
    gaining.sort_by_key(|&part| -gains[part]);
    meter.charge(60 * count);

    // All parts are tried at once, and where that fails each half of them.
    let mut best = first.to_vec();
    let mut cost = arcs.of_path(first);
    let mut taken = vec![false; count];
    let mut open = vec![&gaining[..]];
    let mut tries = 0;
    while let Some(some) =
        open.pop().filter(|some| !some.is_empty() && tries < MOST_TRIES && !meter.expired())
    {
        some.iter().for_each(|&part| taken[part] = true);

        let found = child(graph, &parents, |choice| taken[part[choice as usize]])
            .filter(|path| arcs.keeps_resources(path));
        if let Some(found) = found.map(|path| (arcs.of_path(&path), path)).filter(|found| found.0 < cost) {
            (cost, best) = found;
        } else {
            some.iter().for_each(|&part| taken[part] = false);
            open.extend(
                [&some[some.len() / 2..], &some[..some.len() / 2]].into_iter().filter(|_| some.len() > 1),
            );
        }
        tries += 1;
        meter.charge(25 * count);
    }
    best
}
