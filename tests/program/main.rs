//! The built program, run as users run it.

mod bad_input;
mod commands;
mod corpus;
mod files;
mod hardware;
mod jobs;
mod layers;
mod sandbox;
mod stand_ins;
mod truth;
mod window;
