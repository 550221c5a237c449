//! Guesses what a mistyped word was meant to be.

/// Longer words are generated, not typed, and comparing them takes quadratic time.
const LONGEST: usize = 64;

/// Ignores case, and the choice between a hyphen and an underscore.
fn fold(word: &str) -> String {
    word.to_ascii_lowercase().replace('_', "-")
}

/// How many characters must be added, dropped, changed or swapped, if that is at most `most`.
pub fn edit_distance(word: &str, meant: &str, most: usize) -> Option<usize> {
    let comparable = word.len() <= LONGEST && word.len().abs_diff(meant.len()) <= most;
    comparable.then(|| strsim::osa_distance(&fold(word), &fold(meant))).filter(|&distance| distance <= most)
}

/// The first of the closest candidates. The longer the word, the more edits it may need.
pub fn nearest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let most = (word.len() / 3).min(if word.len() < 15 { 2 } else { 3 });
    let close =
        candidates.filter(|&meant| meant != word).filter_map(|meant| Some((edit_distance(word, meant, most)?, meant)));
    close.min_by_key(|&(distance, _)| distance).map(|(_, meant)| meant)
}

/// The SMT-LIB form of an operator or a number that is written as in other languages.
pub fn in_smtlib(word: &str) -> Option<String> {
    let operator = match word {
        "!=" | "<>" | "/=" | "~=" | "neq" => "distinct",
        "==" | "===" | "<=>" | "<->" | "iff" | "eq" => "=",
        "=<" => "<=",
        "->" | "==>" => "=>",
        "&&" | "&" => "and",
        // `||` is the symbol with no characters.
        "" => "or",
        "~" => "not",
        "%" => "mod",
        "if" => "ite",
        _ => return number(word),
    };
    Some(operator.into())
}

/// `.5`, `+5` and `1/2`.
fn number(word: &str) -> Option<String> {
    let digits = |text: &str| (1..LONGEST).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    let plain = |text: &str| match text.split_once('.') {
        Some(("", fraction)) if digits(fraction) => Some(format!("0{text}")),
        Some((whole, fraction)) => (digits(whole) && digits(fraction)).then(|| text.to_owned()),
        None => digits(text).then(|| text.to_owned()),
    };
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
    let size = match unsigned.split_once('/') {
        Some((above, below)) => format!("(/ {} {})", plain(above)?, plain(below)?),
        None => plain(unsigned)?,
    };
    Some(if word.starts_with('-') { format!("(- {size})") } else { size })
}

/// Whether a command that failed was meant as an assertion: ignoring case, the word starts with `assert` or is one edit
/// from it. Stored certificates depend on this.
pub fn means_assert(word: &str) -> bool {
    let starts_so = word.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("assert"));
    starts_so || (word.is_ascii() && edit_distance(word, "assert", 1).is_some())
}
