use crate::method::Part;
use crate::samples::trials::{Aim, With, try_alone};

#[test]
fn the_beam_proves_the_optimum() {
    try_alone(&[Part::Beam], With::Nothing, Aim::Proof);
}

#[test]
fn the_exact_sweep_proves_the_optimum() {
    try_alone(&[Part::Exact], With::Nothing, Aim::Proof);
}
