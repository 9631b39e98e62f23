//! The built program, run as users run it.

mod bad_input;
mod commands;
mod corpus;
mod files;
mod jobs;
mod sandbox;
mod truth;
mod window;
