//! The dynamic programme over time that fills the tables of the lightest walks.

use super::time_grid::{Link, Stop, TimeGrid};

/// The lightest walk from the arrival at a stop, which earns so much and has this row of departures.
#[inline]
pub fn visit(stop: &Stop, arrival: usize, earned: f32, departing: &[f32]) -> f32 {
    let begin = arrival.max(stop.opens);
    if begin > stop.closes {
        f32::INFINITY
    } else {
        charge(stop, begin as i32 as f32) - earned + departing[begin + stop.span]
    }
}

/// What a stop costs if it begins at some time.
#[inline]
pub fn charge(stop: &Stop, begin: f32) -> f32 {
    stop.price * least(stop.on_time - begin, 0.0).abs()
}

/// Unlike `f32::min`, this is one instruction.
#[inline]
fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// Fills both tables from the last time back, but for the arrivals at the end. No visit is shorter than a block, so all
/// times in one depend only on later blocks, and each loop over them runs in vectors.
#[multiversion::multiversion(targets("x86_64+avx2+fma"))]
pub fn sweep(
    grid: &TimeGrid,
    has_all_links: bool,
    earned: &[f32],
    first_inner: usize,
    stride: usize,
    arriving: &mut [f32],
    departing: &mut [f32],
) {
    for start in (0..grid.times).step_by(grid.block).rev() {
        let end = (start + grid.block).min(grid.times);
        for class in grid.stops[first_inner].class..grid.stops[earned.len()].class {
            let cells = &mut arriving[class * stride..][start..end];
            let onward = &departing[class * stride..][..stride];
            cells.fill(f32::INFINITY);
            for &node in &grid.members[class] {
                let stop = &grid.stops[node as usize];
                let earned = earned[node as usize];
                if start > stop.closes || stop.opens > stop.closes || stop.span < grid.block {
                    continue;
                }
                let opens = stop.opens.clamp(start, end);
                let closed = (stop.closes + 1).min(end);
                if opens > start {
                    let waited = charge(stop, stop.opens as f32) - earned + onward[stop.opens + stop.span];
                    cells[..opens - start].iter_mut().for_each(|cell| *cell = least(waited, *cell));
                }
                let rests = &onward[opens + stop.span..closed + stop.span];
                for ((cell, rest), begin) in cells[opens - start..].iter_mut().zip(rests).zip(opens as i32..)
                {
                    *cell = least(charge(stop, begin as f32) - earned + rest, *cell);
                }
            }
        }
        for time in (start..end).rev().filter(|_| !grid.brief.is_empty()) {
            for &node in &grid.brief {
                let stop = &grid.stops[node as usize];
                let cell = &mut arriving[stop.class * stride + time];
                *cell =
                    least(visit(stop, time, earned[node as usize], &departing[stop.class * stride..]), *cell);
            }
            for class in 0..grid.departures.len() {
                let cell = &mut departing[class * stride + time..][..1];
                depart::<1>(grid.links_of(class, has_all_links), &arriving[time..], stride, cell);
            }
        }
        for class in (0..grid.departures.len())
            .filter(|_| grid.brief.is_empty())
            .filter(|&class| grid.departures[class].start < end && start < grid.departures[class].end)
        {
            let cells = &mut departing[class * stride..][start..end];
            let links = grid.links_of(class, has_all_links);
            match grid.block {
                32.. => depart::<32>(links, &arriving[start..], stride, cells),
                8.. => depart::<8>(links, &arriving[start..], stride, cells),
                4.. => depart::<4>(links, &arriving[start..], stride, cells),
                _ => depart::<1>(links, &arriving[start..], stride, cells),
            }
        }
    }
}

/// Fills the cells of a block by the lightest link, so many at a time in registers.
#[inline(always)]
#[expect(clippy::inline_always, reason = "it must take on the vector instructions of its caller")]
fn depart<const LANES: usize>(links: &[Link], arriving: &[f32], stride: usize, cells: &mut [f32]) {
    for (row, time) in cells.chunks_mut(LANES).zip((0..).step_by(LANES)) {
        let mut lightest = [f32::INFINITY; LANES];
        for link in links {
            let arrivals = &arriving[link.class as usize * stride + link.shift as usize + time..][..LANES];
            for lane in 0..LANES {
                lightest[lane] = least(link.cost + arrivals[lane], lightest[lane]);
            }
        }
        row.copy_from_slice(&lightest[..row.len()]);
    }
}
