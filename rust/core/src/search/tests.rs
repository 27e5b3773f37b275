use crate::method::Part;
use crate::samples::trials::{Aim, With, try_alone};

#[test]
fn methods_that_cannot_handle_a_rule_still_give_their_bounds_and_paths() {
    try_alone(&[Part::Relaxed, Part::Exact], With::Resources, Aim::Gain);
    try_alone(&[Part::Relaxed, Part::Exact], With::Choices, Aim::Gain);
}
