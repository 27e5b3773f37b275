//! Sets, lists and limits, which know nothing of the problem.

pub mod bitset;
pub mod budget;
pub mod components;
pub mod cooling;
pub mod lanes;
pub mod lists;
pub mod memory;
pub mod ordinal;
pub mod queue;
pub mod random;
pub mod sets;
pub mod volume;

/// Stands for no node, stage or group.
pub const NONE: u32 = u32::MAX;

#[cfg(test)]
mod tests;

pub fn tune(name: &'static str, default: f64) -> f64 {
    thread_local! { static KNOWN: std::cell::RefCell<Vec<(*const u8, Option<f64>)>> = const { std::cell::RefCell::new(Vec::new()) }; }
    KNOWN.with_borrow_mut(|known| {
        if let Some(found) = known.iter().find(|it| it.0 == name.as_ptr()) {
            return found.1.unwrap_or(default);
        }
        let value = std::env::var(format!("T_{name}")).ok().and_then(|it| it.parse().ok());
        known.push((name.as_ptr(), value));
        value.unwrap_or(default)
    })
}
