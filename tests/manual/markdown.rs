//! The little of Markdown that the tests read, and the comparison of output with a pattern.

pub struct Block {
    pub line: usize,
    /// The words after the fence, which commas separate.
    pub tags: Vec<String>,
    pub body: String,
    /// Only blank lines lie between this block and the one before.
    pub adjoins: bool,
}

pub fn blocks(page: &str) -> Vec<Block> {
    let (mut blocks, mut adjoins) = (Vec::new(), false);
    let mut lines = page.lines().zip(1..);
    while let Some((text, line)) = lines.next() {
        let Some(info) = text.trim_start().strip_prefix("```") else {
            adjoins &= text.trim().is_empty();
            continue;
        };
        let indent = &text[..text.len() - text.trim_start().len()];
        let inside = lines.by_ref().map(|(text, _)| text).take_while(|text| text.trim() != "```");
        let body = inside.flat_map(|text| [text.strip_prefix(indent).unwrap_or(text), "\n"]).collect();
        blocks.push(Block { line, tags: info.split(',').map(|tag| tag.trim().to_owned()).collect(), body, adjoins });
        adjoins = true;
    }
    blocks
}

/// The targets of the links outside code that name a file, without their anchors.
pub fn local_links(page: &str) -> Vec<String> {
    let prose: String = page.split("```").step_by(2).flat_map(|text| text.split('`').step_by(2)).collect();
    let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
    targets.filter(|target| !target.is_empty() && !target.contains("://")).map(str::to_owned).collect()
}

pub fn matches(pattern: &str, output: &str) -> bool {
    fn lines(text: &str) -> Vec<&str> {
        text.trim_end().lines().map(str::trim_end).collect()
    }
    lines_match(&lines(pattern), &lines(output))
}

fn lines_match(pattern: &[&str], output: &[&str]) -> bool {
    match (pattern, output) {
        ([first, rest @ ..], _) if first.trim() == "..." => {
            (0..=output.len()).any(|skipped| lines_match(rest, &output[skipped..]))
        }
        ([first, rest @ ..], [line, later @ ..]) => line_matches(first, line) && lines_match(rest, later),
        _ => pattern.is_empty() && output.is_empty(),
    }
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once("...") else { return pattern == line };
    line.strip_prefix(start)
        .is_some_and(|line| (0..=line.len()).filter_map(|at| line.get(at..)).any(|end| line_matches(rest, end)))
}

#[test]
fn patterns_accept_only_what_they_describe() {
    assert!(matches("a\n...\ntook ... ms\n", "a\nb\nc\ntook 12 ms"));
    assert!(!matches("a\n...\ntook ... ms\n", "a\nb\ntook 12 s"));
    assert!(!matches("a\n", "a\nb\n"));
}
