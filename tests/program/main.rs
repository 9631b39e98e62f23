//! The built program, run as users run it.

mod adapters;
mod bad_input;
mod commands;
mod corpus;
mod desktop;
mod disks;
mod files;
mod hardware;
mod imports;
mod jobs;
mod launcher;
mod layers;
mod pictures;
mod programs;
mod sandbox;
mod stand_ins;
mod truth;
mod window;
