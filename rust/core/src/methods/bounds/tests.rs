use crate::method::Part;
use crate::samples::trials::{Aim, With, try_alone};

#[test]
fn the_assignment_tree_proves_the_optimum() {
    try_alone(&[Part::AssignmentTree], With::Nothing, Aim::Proof);
}

#[test]
fn the_cut_tree_proves_the_optimum() {
    try_alone(&[Part::CutTree], With::Nothing, Aim::Proof);
}
