//! What differs between desktops, as far as the user is told.

#[derive(Clone, Copy, Debug)]
pub(in crate::viewer) struct Desktop {
    /// The name of the key for commands.
    pub command_key: &'static str,
    /// Whether dropped files and pinches arrive. Under Wayland, winit passes on neither.
    pub has_gestures: bool,
}

impl Default for Desktop {
    fn default() -> Self {
        Self { command_key: if cfg!(target_os = "macos") { "Cmd" } else { "Ctrl" }, has_gestures: true }
    }
}

impl Desktop {
    /// Keys as the help shows them. They are written with Ctrl, and with any gesture in brackets.
    pub fn spell(self, keys: &str) -> String {
        let parts = keys.split(['[', ']']).step_by(if self.has_gestures { 1 } else { 2 });
        parts.collect::<String>().replace("Ctrl", self.command_key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_help_names_only_what_the_desktop_has() {
        let keys = "Ctrl + O[, or drop a file]";
        assert_eq!(Desktop { command_key: "Cmd", has_gestures: true }.spell(keys), "Cmd + O, or drop a file");
        assert_eq!(Desktop { command_key: "Ctrl", has_gestures: false }.spell(keys), "Ctrl + O");
    }
}
