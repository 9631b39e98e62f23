//! Where the explorer is and what it is doing, with no window, no widgets and no device.

mod actions;
mod detail;
mod explorer;
mod navigator;
mod pilot;
mod tasks;

pub(super) use actions::Action;
pub(super) use explorer::{Explorer, Flying, Purpose, Question};
pub(super) use tasks::Outcome;

#[cfg(test)]
mod tests;
