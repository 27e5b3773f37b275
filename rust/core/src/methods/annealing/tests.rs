use crate::method::Part;
use crate::samples::trials::{Aim, With, try_alone};

#[test]
fn annealing_finds_the_optimum_under_windows_and_a_load() {
    try_alone(&[Part::Annealing], With::Resources, Aim::Optimum);
}
