use crate::method::Part;
use crate::samples::trials::{Aim, With, try_alone};

#[test]
fn regions_improve_a_path_that_has_no_matrix() {
    try_alone(&[Part::Regions, Part::Exact, Part::Evolution], With::NoMatrix, Aim::Gain);
}
