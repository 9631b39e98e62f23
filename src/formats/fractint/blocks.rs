//! The syntax that `.par` and `.frm` files share: `head { body }`, with `;` before a comment.

pub(super) struct TextBlock {
    pub head: String,
    pub body: String,
    /// The line of the file on which the body begins, from 1.
    pub line: usize,
    pub is_closed: bool,
}

/// A backslash joins lines anywhere, even within a number. The line ends that it removes follow the joined line, so that
/// later lines keep their numbers.
fn joined(text: &str) -> String {
    let (mut joined, mut owed) = (String::new(), 0);
    for line in text.lines() {
        let line = line.split(';').next().unwrap_or_default().trim();
        joined += line.strip_suffix('\\').unwrap_or(line);
        owed += 1;
        if !line.ends_with('\\') {
            joined += &"\n".repeat(std::mem::take(&mut owed));
        }
    }
    joined
}

/// The blocks of `text` but for those that are comments.
pub(super) fn blocks(text: &str) -> Vec<TextBlock> {
    let (text, mut blocks, mut line) = (joined(text), Vec::new(), 1);
    let mut rest = text.as_str();
    while let Some((before, inside)) = rest.split_once('{') {
        let head = before.trim_end().lines().last().unwrap_or_default().trim().to_owned();
        let closed = inside.split_once('}');
        let (body, after) = closed.unwrap_or((inside, ""));
        line += before.matches('\n').count();
        if !head.is_empty() && !head.eq_ignore_ascii_case("comment") {
            blocks.push(TextBlock { head, body: body.into(), line, is_closed: closed.is_some() });
        }
        line += body.matches('\n').count();
        rest = after;
    }
    blocks
}
