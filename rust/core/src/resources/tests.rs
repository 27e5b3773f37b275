use fastrand::Rng;

use super::load::Load;
use super::resource::{Excess, Resource};
use super::segment_tree::SegmentTree;
use super::time::{Time, Windows};
use crate::model::limits::NO_LIMIT;
use crate::prepare::encoding::Encoding;
use crate::prepare::table::ArcTable;
use crate::samples::{Sample, for_samples};

/// Checks that extending a path and concatenating its segments say the same.
fn agree<R: Resource>(resource: R, path: &[u32], keeps: bool, rng: &mut Rng) {
    let (mut state, mut excess) = resource.first(path[0] as usize);
    for arc in path.windows(2) {
        let (next, more) = resource.extend(state, arc[0] as usize, arc[1] as usize);
        state = next;
        excess = excess + more;
    }
    assert_eq!(excess == Excess::NONE, keeps);
    assert_eq!(resource.excess_of(path) == Excess::NONE, keeps);
    let mut tree = SegmentTree::new(resource);
    tree.load(path.iter().copied());
    let cut = rng.usize(1..path.len());
    let step = resource.step(path[cut - 1] as usize, path[cut] as usize);
    let whole = R::concatenate(tree.between(0, cut - 1), step, tree.between(cut, path.len() - 1));
    assert_eq!(R::excess(whole), resource.excess_of(path));
}

fn is_on_time(sample: &Sample, windows: &Windows, path: &[u32]) -> bool {
    let mut time = windows.earliest[0];
    path.windows(2).all(|arc| {
        time = windows.earliest[arc[1] as usize].max(time + sample.cost(arc));
        time <= windows.latest[arc[1] as usize]
    })
}

#[test]
fn a_path_has_no_excess_exactly_if_it_keeps_the_resource() {
    let mut kept = [0; 2];
    for_samples(6, |sample, rng| {
        let encoding = Encoding::new(sample.problem()).unwrap();
        let steps = ArcTable::of_costs(&encoding, NO_LIMIT);
        let earliest: Vec<_> =
            (0..sample.n).map(|node| if node == 0 { 0 } else { rng.i64(0..100) }).collect();
        let latest = earliest.iter().map(|opens| opens + rng.i64(0..400)).collect();
        let time = Time { steps: &steps, windows: &Windows { earliest, latest } };
        let loads: Vec<_> = (0..sample.n).map(|node| if node == 0 { 1 } else { rng.i64(-2..=2) }).collect();
        let load = Load { loads: &loads, capacity: 3 };
        for path in sample.paths() {
            let on_time = is_on_time(sample, time.windows, &path);
            let aboard = |count: usize| path[..count].iter().map(|&node| loads[node as usize]).sum::<i64>();
            let fits = (1..=path.len()).all(|count| (0..=3).contains(&aboard(count)));
            agree(time, &path, on_time, rng);
            agree(load, &path, fits, rng);
            agree((time, load), &path, on_time && fits, rng);
            kept[usize::from(on_time && fits)] += 1;
        }
    });
    assert!(kept.iter().all(|&count| count > 50), "{kept:?}");
}
