//! From an S-expression to a [`Command`]. The rules stand in the order of `grammar/smtlib.ebnf`.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{all_consuming, eof, opt, peek, success, verify};
use nom::multi::{many0, many0_count};
use nom::sequence::{preceded, terminated};

use super::combinators::{Parsed, Rest, Rule, item, keyword, list, numeral, of_kind, remaining, symbol};
use super::command::{Attribute, Command, Definition, Partitions, Query, Unsupported};
use super::{Cause, Error, Items, Kind, Sexp, excerpt, nearest};

type Arguments = for<'a> fn(Rest<'a>) -> Parsed<'a, Command<'a>>;

/// The name of each command, the shape that an error shows, and the parser of its arguments.
#[rustfmt::skip]
const COMMANDS: &[(&str, &str, Arguments)] = &[
    ("declare-const", "(declare-const name sort)", declare_const),
    ("declare-fun", "(declare-fun name (sort ...) sort)", declare_fun),
    ("declare-sort", "(declare-sort name numeral)", declare_sort),
    ("define-const", "(define-const name sort term)", define_const),
    ("define-fun", "(define-fun name ((name sort) ...) sort term)", define_fun),
    ("define-sort", "(define-sort name (name ...) sort)", define_sort),

    ("assert", "(assert term)", |rest| item.map(Command::Assert).parse(rest)),
    ("push", "one numeral", |rest| levels.map(Command::Push).parse(rest)),
    ("pop", "one numeral", |rest| levels.map(Command::Pop).parse(rest)),
    ("reset-assertions", "(reset-assertions)", |rest| Ok((rest, Command::ResetAssertions))),
    ("reset", "(reset)", |rest| Ok((rest, Command::Reset))),

    ("check-sat", "(check-sat)", |rest| Ok((rest, Command::Query(Query::CheckSat(None))))),
    ("check-sat-assuming", "(check-sat-assuming (term ...))", |rest| query(terms.map(Some).map(Query::CheckSat), rest)),
    ("check-sat-using", "(check-sat-using tactic)", check_sat_using),

    ("get-interpolants", PARTITIONS, |rest| query(partitions.map(Query::GetInterpolants), rest)),
    ("compute-interpolant", PARTITIONS, |rest| query(partitions.map(Query::ComputeInterpolant), rest)),
    ("get-interpolant", PARTITIONS, get_interpolant),
    ("get-interpol", PARTITIONS, get_interpolant),
    ("get-interpolant-next", "(get-interpolant-next)", |rest| Ok((rest, Command::Query(Query::GetInterpolantNext)))),
    ("get-interpol-next", "(get-interpol-next)", |rest| Ok((rest, Command::Query(Query::GetInterpolantNext)))),

    ("get-model", "(get-model)", |rest| Ok((rest, Command::GetModel))),
    ("get-value", "(get-value (term ...))", |rest| terms.map(Command::GetValue).parse(rest)),
    ("eval", "(eval term)", |rest| terminated(item, hints).map(Command::Eval).parse(rest)),
    ("get-assignment", "(get-assignment)", |rest| Ok((rest, Command::GetAssignment))),
    ("get-unsat-core", "(get-unsat-core)", |rest| Ok((rest, Command::GetUnsatCore))),
    ("get-unsat-assumptions", "(get-unsat-assumptions)", |rest| Ok((rest, Command::GetUnsatAssumptions))),
    ("get-certificate", "(get-certificate)", |rest| Ok((rest, Command::GetCertificate))),

    ("set-option", "(set-option :keyword value)", |rest| attribute.map(Command::SetOption).parse(rest)),
    ("get-option", "(get-option :keyword)", |rest| keyword.map(Command::GetOption).parse(rest)),
    ("set-logic", "(set-logic name)", |rest| symbol.map(Sexp::text).map(Command::SetLogic).parse(rest)),

    ("set-info", "(set-info :keyword value)", |rest| terminated(attribute, remaining).map(Command::SetInfo).parse(rest)),
    ("get-info", "(get-info :keyword)", |rest| keyword.map(Sexp::text).map(Command::GetInfo).parse(rest)),
    ("get-assertions", "(get-assertions)", |rest| Ok((rest, Command::GetAssertions))),
    ("echo", "(echo \"text\")", |rest| of_kind(Kind::String, "a string").map(Sexp::text).map(Command::Echo).parse(rest)),
    ("simplify", "(simplify term)", |rest| item.map(Command::Simplify).parse(rest)),
    ("exit", "(exit)", |rest| Ok((rest, Command::Exit))),

    ("declare-datatype", "(declare-datatype name (constructor ...))", declare_datatype),
    ("declare-datatypes", "(declare-datatypes ((name numeral) ...) ((constructor ...) ...))", declare_datatypes),
    ("declare-sort-parameter", "(declare-sort-parameter name)", declare_sort_parameter),
    ("define-fun-rec", "(define-fun-rec name ((name sort) ...) sort term)", define_fun_rec),
    ("define-funs-rec", "(define-funs-rec ((name ((name sort) ...) sort) ...) (term ...))", define_funs_rec),
    ("get-proof", "(get-proof)", |rest| Ok((rest, Command::Unsupported(Unsupported::default())))),
];

const PARTITIONS: &str = "the partitions, or a name and a conjecture";

/// The name of every command that the grammar has.
pub fn command_names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(|&(name, ..)| name)
}

impl<'a> Command<'a> {
    pub fn parse(root: Sexp<'a>) -> Result<Self, Error> {
        let name = root.head().ok_or_else(|| root.expected("the name of a command"))?;
        let &(_, shape, arguments) =
            COMMANDS.iter().find(|(known, ..)| *known == name).ok_or_else(|| root.error(unknown(name)))?;
        match all_consuming(arguments).parse(Rest(root.arguments())) {
            Ok((_, command)) => Ok(command),
            Err(nom::Err::Error(mismatch) | nom::Err::Failure(mismatch)) => {
                Err(mismatch.at.expected(mismatch.expected.unwrap_or(shape)))
            }
            Err(nom::Err::Incomplete(_)) => Err(root.expected(shape)),
        }
    }
}

fn unknown(name: &str) -> Cause {
    if let Some(known) = command_names().find(|known| known.eq_ignore_ascii_case(name)) {
        return Cause::WrongCase(name.into(), known.into());
    }
    let meant = match name {
        "quit" => Some("exit"),
        "check" | "solve" => Some("check-sat"),
        "declare" | "declare-var" => Some("declare-const"),
        "define" => Some("define-fun"),
        _ => nearest(name, command_names()),
    };
    Cause::UnknownCommand(excerpt(name)).suggesting(meant)
}

fn declare_const(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    (symbol, item).map(|(name, sort)| Command::DeclareFun { name, arguments: None, sort }).parse(rest)
}

fn declare_fun(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    let arguments = list("a list of sorts, which is () for a constant", alt((eof.map(|_| None), remaining.map(Some))));
    (symbol, arguments, item).map(|(name, arguments, sort)| Command::DeclareFun { name, arguments, sort }).parse(rest)
}

fn declare_sort(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    terminated(symbol, opt(numeral)).map(|name| Command::DeclareSort { name }).parse(rest)
}

fn define_const(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    definition(success(Vec::new())).map(Command::DefineFun).parse(rest)
}

fn define_fun(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    definition(parameters).map(Command::DefineFun).parse(rest)
}

fn definition<'a>(parameters: impl Rule<'a, Vec<(Sexp<'a>, Sexp<'a>)>>) -> impl Rule<'a, Definition<'a>> {
    (symbol, parameters, item, item).map(|(name, parameters, sort, body)| Definition { name, parameters, sort, body })
}

fn parameters(rest: Rest<'_>) -> Parsed<'_, Vec<(Sexp<'_>, Sexp<'_>)>> {
    list("a list of parameters, which is () for a constant", many0(list("(name sort)", (symbol, item)))).parse(rest)
}

fn define_sort(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    let (rest, (name, count, sort)) = (symbol, list("a list of names", many0_count(item)), item).parse(rest)?;
    Ok((rest, Command::DefineSort { name, has_parameters: count > 0, sort }))
}

/// Clients leave the number out when it is one.
fn levels(rest: Rest<'_>) -> Parsed<'_, u64> {
    alt((numeral, success(1))).parse(rest)
}

fn terms(rest: Rest<'_>) -> Parsed<'_, Items<'_>> {
    list("a list of terms", remaining).parse(rest)
}

fn query<'a>(arguments: impl Rule<'a, Query<'a>>, rest: Rest<'a>) -> Parsed<'a, Command<'a>> {
    arguments.map(Command::Query).parse(rest)
}

fn check_sat_using(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    (ignored, hints).map(|_| Command::CheckSatUsing).parse(rest)
}

/// z3's parameters of one command, such as `:completion true`.
fn hints(rest: Rest<'_>) -> Parsed<'_, usize> {
    many0_count((keyword, ignored)).parse(rest)
}

/// An item that nothing reads. An assertion in it was misplaced, and must not be dropped in silence.
fn ignored(rest: Rest<'_>) -> Parsed<'_, Sexp<'_>> {
    verify(item, |item| !item.applies("assert")).parse(rest)
}

fn partitions(rest: Rest<'_>) -> Parsed<'_, Partitions<'_>> {
    alt((eof.map(|_| Partitions::Assertions), marked, remaining.map(Partitions::Bracketed))).parse(rest)
}

fn marked(rest: Rest<'_>) -> Parsed<'_, Partitions<'_>> {
    verify(all_consuming(item), |pattern| pattern.applies("interp")).map(Partitions::Marked).parse(rest)
}

fn get_interpolant(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    let names = preceded(peek(many0_count(symbol)), remaining);
    let groups = preceded(peek(all_consuming(item)), list("a list of interpolation groups", names));
    let several = preceded(peek(item), remaining).map(Partitions::Bracketed);
    let forms = (
        marked.map(Query::GetInterpolant),
        groups.map(Query::GetInterpolantOfGroups),
        several.map(Query::GetInterpolant),
    );
    query(alt(forms), rest)
}

fn attribute(rest: Rest<'_>) -> Parsed<'_, Attribute<'_>> {
    (keyword, opt(item)).map(|(keyword, value)| Attribute { keyword, value }).parse(rest)
}

fn declare_datatype(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    (symbol, datatype).map(|(name, functions)| datatypes(vec![name], functions)).parse(rest)
}

fn declare_datatypes(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    let sorts = list("a list of sorts", many0(list("(name numeral)", terminated(symbol, numeral))));
    let functions = list("a list of datatypes", many0(datatype));
    (sorts, functions).map(|(sorts, functions)| datatypes(sorts, functions.concat())).parse(rest)
}

fn datatypes<'a>(sorts: Vec<Sexp<'a>>, functions: Vec<Sexp<'a>>) -> Command<'a> {
    Command::Unsupported(Unsupported { construct: "datatype", sorts, functions, asserts: false })
}

/// The names of its constructors and selectors.
fn datatype(rest: Rest<'_>) -> Parsed<'_, Vec<Sexp<'_>>> {
    let shape = "a list of constructors";
    let par = (verify(item, |word| word.as_symbol() == Some("par")), item);
    list(shape, alt((preceded(par, list(shape, many0(constructor))), many0(constructor))))
        .map(|names| names.concat())
        .parse(rest)
}

/// z3 lets one with no selector stand without parentheses.
fn constructor(rest: Rest<'_>) -> Parsed<'_, Vec<Sexp<'_>>> {
    let bare = verify(item, |name| name.kind() == Kind::Symbol).map(|name| vec![name]);
    let selectors = many0(list("(name sort)", terminated(symbol, ignored)));
    let name = verify(symbol, |name| name.text() != "assert");
    let full = list("(name (name sort) ...)", (name, selectors));
    alt((bare, full.map(|(name, selectors)| [vec![name], selectors].concat()))).parse(rest)
}

fn declare_sort_parameter(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    let unsupported = |name| Unsupported { construct: "sort parameter", sorts: vec![name], ..Unsupported::default() };
    symbol.map(unsupported).map(Command::Unsupported).parse(rest)
}

fn define_fun_rec(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    definition(parameters).map(|definition| recursive(vec![definition.name])).parse(rest)
}

fn define_funs_rec(rest: Rest<'_>) -> Parsed<'_, Command<'_>> {
    let signature = list("(name ((name sort) ...) sort)", terminated(symbol, (parameters, item)));
    terminated(list("a list of functions", many0(signature)), terms).map(recursive).parse(rest)
}

fn recursive(functions: Vec<Sexp<'_>>) -> Command<'_> {
    Command::Unsupported(Unsupported { construct: "recursive function", sorts: Vec::new(), functions, asserts: true })
}
