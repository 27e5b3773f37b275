use crate::method::Part;
use crate::samples::trials::{Aim, With, try_alone};

#[test]
fn rebuilding_finds_the_optimum() {
    try_alone(&[Part::Rebuilding], With::Choices, Aim::Optimum);
}

#[test]
fn the_search_with_fixed_ways_finds_paths_that_obey() {
    try_alone(&[Part::FixedWays, Part::Evolution], With::Choices, Aim::Gain);
}

#[test]
fn the_nearest_ways_give_a_bound() {
    try_alone(&[Part::Nearest], With::Choices, Aim::Gain);
}
