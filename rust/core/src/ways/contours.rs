//! The step from one long contour to the next in a shortest path: for each vertex, the best vertex to come from.
//!
//! No distance from a vertex is shorter than that from another less the distance between the two. So a tree of runs of
//! vertices rules most of them out, and does so for several neighbouring heads at once.

use multiversion::multiversion;

/// Heads that are looked at together, and the branches of the tree at each level.
const LANES: usize = 8;
const BRANCHES: usize = 4;

/// A point, and what is added to the distance from it: its own cost, or the least for any vertex of a run.
pub type Source = [f64; 3];

#[inline]
fn reach([x, y, cost]: Source, heads: &[[f64; LANES]; 2]) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for (lane, sum) in sums.iter_mut().enumerate() {
        let east = heads[0][lane] - x;
        let north = heads[1][lane] - y;
        *sum = cost + (east * east + north * north).sqrt();
    }
    sums
}

/// For each head, the number of the tail with the least cost and distance. Also returns how many it looked at.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub fn best_tails(tails: &[Source], heads: &[[f64; 2]]) -> (Vec<usize>, usize) {
    let mut levels = vec![tails.to_vec()];
    let mut size = BRANCHES;
    while size < tails.len() {
        let summed = tails.chunks(size).map(|run| {
            let [x, y, _] = run[run.len() / 2];
            let each =
                run.iter().map(|point| point[2] - ((point[0] - x).powi(2) + (point[1] - y).powi(2)).sqrt());
            [x, y, each.fold(f64::MAX, f64::min)]
        });
        levels.push(summed.collect());
        size *= BRANCHES;
    }
    let mut found = Vec::with_capacity(heads.len());
    let mut open = Vec::new();
    let mut looks = 0;
    for some in heads.chunks(LANES) {
        let lanes = [0, 1].map(|axis| std::array::from_fn(|lane| some[lane.min(some.len() - 1)][axis]));
        let known = found.last().copied().unwrap_or(0);
        let mut least = reach(tails[known], &lanes);
        let mut best = [known; LANES];
        open.push((levels.len() - 1, 0));
        while let Some((level, first)) = open.pop() {
            for (at, &source) in (first..).zip(levels[level][first..].iter().take(BRANCHES)) {
                let sums = reach(source, &lanes);
                if level > 0 {
                    if (0..LANES).map(|lane| u64::from(sums[lane] < least[lane])).sum::<u64>() > 0 {
                        open.push((level - 1, at * BRANCHES));
                    }
                    continue;
                }
                for lane in 0..LANES {
                    best[lane] = if sums[lane] < least[lane] { at } else { best[lane] };
                    least[lane] = if sums[lane] < least[lane] { sums[lane] } else { least[lane] };
                }
            }
            looks += BRANCHES;
        }
        found.extend(&best[..some.len()]);
    }
    (found, looks)
}
