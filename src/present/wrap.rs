//! Breaks long lines of prose and of arithmetic.

use textwrap::core::Word;
use textwrap::{Options, WordSeparator, WordSplitter};

/// These start a line rather than end one, so that a continuation is seen to be one.
const OPERATORS: [&str; 10] = ["+", "-", "=", "!=", "<", "<=", ">", ">=", "and", "or"];

/// Spaces inside bars belong to a name.
fn words(line: &str) -> Box<dyn Iterator<Item = Word<'_>> + '_> {
    let mut is_quoted = false;
    let mut rest = line;
    Box::new(std::iter::from_fn(move || {
        let ends_word = |&(at, c): &(usize, char)| {
            is_quoted ^= c == '|';
            c == ' ' && !is_quoted && !OPERATORS.contains(&&rest[..at])
        };
        let word;
        (word, rest) = rest.split_at(rest.char_indices().find(ends_word).map_or(rest.len(), |(at, _)| at + 1));
        (!word.is_empty()).then(|| Word::from(word))
    }))
}

fn options<'a>(width: usize) -> Options<'a> {
    Options::new(width).word_separator(WordSeparator::Custom(words)).word_splitter(WordSplitter::NoHyphenation)
}

/// For a terminal. Continuations are indented further than the line, and no name or number is split.
pub fn hanging(line: &str, width: usize) -> String {
    let text = line.trim_start_matches(' ');
    let indent = &line[..line.len() - text.len()];
    let further = format!("{indent}    ");
    textwrap::fill(text, options(width).break_words(false).initial_indent(indent).subsequent_indent(&further))
}

/// For a picture, where nothing may stick out. Wide characters count twice.
pub fn within(text: &str, width: usize) -> Vec<String> {
    textwrap::wrap(text, options(width).break_words(true)).into_iter().map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_before_operators_and_outside_names() {
        assert_eq!(hanging("  x*y + |a b c d e f| - 1 > 0", 14), "  x*y\n      + |a b c d e f|\n      - 1 > 0");
        assert_eq!(hanging("", 14), "");
        assert_eq!(within("abcdefg 高高高", 5), ["abcde", "fg", "高高", "高"]);
    }
}
