//! The message for a name that nothing binds: a habit from another language, a mutable feature
//! of Standard ML, a library that MFL lacks, a missing qualifier or a slip of the finger.

mod absent;
pub mod counterparts;

use self::counterparts::{counterpart, siblings};
use super::environment::{Environment, Item, Namespace};
use super::library;
use crate::diagnostic::{Code, Problem};
use crate::source::{Sources, Span};
use crate::spelling::closest;
use crate::syntax;
use crate::syntax::ast::{Name, Path};

/// Suggestions search the whole scope, so only this many errors get one.
pub const ERRORS_WITH_SUGGESTIONS: usize = 50;

/// The library structures that are searched for a name that lacks its qualifier.
const COMMON_STRUCTURES: [&str; 11] = [
    "List", "String", "Int", "Math", "Char", "Option", "Lists", "Strings", "ListPair", "Sort",
    "Search",
];

/// The library structures that may have the last name of `path`, which is unbound.
pub fn likely_structures(path: &Path) -> &'static [&'static str] {
    match path.qualifiers {
        [] => &COMMON_STRUCTURES,
        [holder] => siblings(holder.text),
        _ => &[],
    }
}

/// Whether `path` starts a line such as `x = 1`, which was meant to declare it.
pub fn is_assigned(sources: &Sources, path: &Path) -> bool {
    let [before, after] = text_around(sources, path.span());
    let starts_line = |text: &str| text.is_empty() || text.ends_with(['\n', '\r']);
    // An indented line may be a comparison, unless the line above is complete.
    let above = before.split_whitespace().next_back().unwrap_or_default();
    let is_complete = above
        .ends_with(|last: char| last.is_alphanumeric() || ")]}\"'".contains(last))
        && !["andalso", "case", "else", "if", "in", "orelse", "return", "then"].contains(&above);
    after.starts_with(" = ")
        && (starts_line(before) || is_complete && starts_line(before.trim_end_matches([' ', '\t'])))
}

fn text_around(sources: &Sources, span: Span) -> [&str; 2] {
    let text = &sources.file(span.file).text;
    [&text[..span.start as usize], &text[span.end as usize..]]
}

/// What is known at the place of an unbound name.
pub struct Surroundings<'a> {
    pub sources: &'a Sources,
    /// The program's own names, and then the built-in ones with the prelude.
    pub scopes: [&'a Environment; 2],
    pub wants_suggestions: bool,
    /// The name with its qualifier, if one of the [`likely_structures`] has it.
    pub in_likely_structure: Option<String>,
}

impl Surroundings<'_> {
    /// The error for the last name of `path`. `holder` is the structure that lacks it, if it is
    /// qualified.
    pub fn explain(
        &self,
        holder: Option<&Environment>,
        namespace: Namespace,
        path: &Path,
    ) -> Problem {
        let (name, span) = (path.name.text, path.name.span);
        if holder.is_none() && is_mutable(namespace, name) {
            return no_mutation(path);
        }
        if holder.is_none() && namespace == Namespace::Value && name == "return" {
            return stray_return(path);
        }
        let is_plain_value = holder.is_none() && namespace == Namespace::Value;
        let noun = if namespace == Namespace::Value { "name" } else { namespace.noun() };
        let message = match path.qualifiers.split_last() {
            Some((&last, qualifiers)) => {
                let holder = Path { qualifiers, name: last };
                format!("`{holder}` has no {} `{name}`", namespace.noun())
            }
            None => format!("unknown {noun} `{name}`"),
        };
        let problem = Problem::new(Code::UnboundName, path.span(), message);
        let replace = |problem: Problem, other: &str| {
            problem.fix(format!("Change to `{other}`"), vec![(span, other.to_owned())])
        };
        let problem = if is_plain_value && let Some(help) = self.habit_around(path) {
            problem.help(help)
        } else if let Some(other) = native_word(namespace, name).filter(|_| holder.is_none()) {
            replace(problem.help(format!("MFL writes this as `{other}`")), other)
        } else if let Some(help) = habit(namespace, name).filter(|_| holder.is_none()) {
            problem.help(help)
        } else if let Some(help) = absent::advice(namespace, path) {
            problem.help(help)
        } else if let Some(apart) = self.symbols_apart(name).filter(|_| holder.is_none()) {
            replace(
                problem.help(format!("symbols that touch make one name; write `{apart}`")),
                &apart,
            )
        } else if let Some(help) = self.other_namespace(holder, namespace, path.name) {
            problem.help(help)
        } else if let Some(later) = self.later_function(path).filter(|_| is_plain_value) {
            problem
                .label(later, "declared only here")
                .help("move it before this use; if the two call each other, join them with `and`")
        } else if namespace == Namespace::Value
            && let Some(term) =
                counterpart(path.qualifiers.last().map_or("_", |last| last.text), name)
            && (holder.is_some() || self.in_own_structure(namespace, name).is_none())
        {
            problem.help(format!("the library does this job with `{term}`"))
        } else if holder.is_some()
            && let Some(other) = &self.in_likely_structure
        {
            problem
                .help(format!("it is in another structure: write `{other}`"))
                .fix(format!("Change to `{other}`"), vec![(path.span(), other.clone())])
        } else if let Some(other) = self.suggestion(holder, namespace, name) {
            replace(problem.help(format!("did you mean `{other}`?")), &other)
        } else if holder.is_some() {
            problem.help("a structure has only what it declares and its signature lists")
        } else if is_plain_value && name.starts_with(char::is_lowercase) {
            problem
                .help("declare it before this use; join functions that call each other with `and`")
        } else {
            problem.help("declare it before this use")
        };
        problem.label(path.span(), "not found")
    }

    /// Advice for a habit that shows in the text around the name.
    fn habit_around(&self, path: &Path) -> Option<String> {
        let ([before, after], name) = (text_around(self.sources, path.span()), path.name.text);
        if is_assigned(self.sources, path) {
            Some(format!("a declaration starts with `val`: write `val {name} = …`"))
        } else if before
            .trim_end()
            .strip_suffix("fn")
            .is_some_and(|rest| !rest.ends_with(char::is_alphanumeric))
            && name.starts_with(char::is_lowercase)
        {
            Some(format!(
                "`fn` takes one parameter: write `fn ({name}, y) => …` or `fn {name} => fn y => …`"
            ))
        } else if name == "f" && after.starts_with('"') {
            Some("a string has no holes: join its parts, as in `\"n is \" ^ show n`".to_owned())
        } else {
            None
        }
    }

    fn is_in_scope(&self, namespace: Namespace, name: &str) -> bool {
        self.scopes.iter().any(|scope| scope.get(namespace, name).is_some())
    }

    /// `name` with a space in it, if it is an operator that a `~` or a `#` has joined.
    fn symbols_apart(&self, name: &str) -> Option<String> {
        let operator = name.strip_suffix(['~', '#']).filter(|operator| !operator.is_empty())?;
        let is_bound = self.is_in_scope(Namespace::Value, operator)
            || library::provider(Namespace::Value, operator).is_some();
        is_bound.then(|| format!("{operator} {}", &name[operator.len()..]))
    }

    /// The name in a later line that starts to declare a function called `path`.
    fn later_function(&self, path: &Path) -> Option<Span> {
        if !self.wants_suggestions {
            return None;
        }
        let Name { text: name, span } = path.name;
        let mut start = span.end as usize;
        let rest = self.sources.file(span.file).text.get(start..)?;
        rest.split_inclusive(['\n', '\r']).find_map(|line| {
            let line_start = start;
            start += line.len();
            let declared =
                ["fun ", "mfun ", "tfun "].iter().find_map(|word| line.strip_prefix(word))?;
            declared.strip_prefix(name).filter(|after| after.starts_with([' ', '(']))?;
            let start = (line_start + line.len() - declared.len()) as u32;
            Some(Span { start, end: start + name.len() as u32, ..span })
        })
    }

    fn other_namespace(
        &self,
        holder: Option<&Environment>,
        wanted: Namespace,
        Name { text: name, span }: Name,
    ) -> Option<String> {
        let has = |namespace| match holder {
            Some(structure) => structure.get(namespace, name).is_some(),
            None => self.is_in_scope(namespace, name),
        };
        let other = Namespace::ALL.into_iter().find(|&namespace| has(namespace))?;
        if (wanted, other) == (Namespace::Structure, Namespace::Value) {
            let [_, after] = text_around(self.sources, span);
            let after = Some(after).filter(|after| after.starts_with('.'))?;
            let member = after.split(|next: char| !next.is_alphanumeric() && next != '_').nth(1)?;
            let term = counterpart("String", member).or_else(|| counterpart("List", member));
            let call = term.unwrap_or_else(|| format!("f {name}"));
            return Some(format!(
                "`{name}` is a value, and has no methods: read a record's field with `#{member} {name}`, \
                 or call a function, as in `{call}`"
            ));
        }
        Some(format!("`{name}` is a {}, but a {} is needed here", other.noun(), wanted.noun()))
    }

    fn suggestion(
        &self,
        holder: Option<&Environment>,
        namespace: Namespace,
        name: &str,
    ) -> Option<String> {
        if !self.wants_suggestions {
            return None;
        }
        if let Some(structure) = holder {
            return closest(name, names_in(structure, namespace));
        }
        // The index lists functors as it does structures.
        let listed = if namespace == Namespace::Functor { Namespace::Structure } else { namespace };
        let nearby = (self.scopes.iter().flat_map(|scope| names_in(scope, namespace)))
            .chain(library::names().filter(|known| known.0 == listed).map(|known| known.1));
        let nearby = closest(name, nearby);
        self.in_own_structure(namespace, name)
            .or_else(|| self.in_likely_structure.clone())
            .or(nearby)
    }

    /// `name` inside one of the program's structures.
    fn in_own_structure(&self, namespace: Namespace, name: &str) -> Option<String> {
        let own = self.scopes[0].entries().find(|entry| {
            matches!(&entry.item, Item::Structure(inner) if inner.get(namespace, name).is_some())
        });
        own.map(|entry| format!("{}.{name}", entry.name))
    }
}

fn names_in(environment: &Environment, namespace: Namespace) -> impl Iterator<Item = &str> {
    let entries = environment.entries().filter(move |entry| entry.item.namespace() == namespace);
    entries.map(|entry| &*entry.name)
}

fn is_mutable(namespace: Namespace, name: &str) -> bool {
    match namespace {
        Namespace::Value => matches!(name, "ref" | ":=" | "array"),
        Namespace::Type => matches!(name, "ref" | "array"),
        Namespace::Structure => {
            ["Array", "Array2", "ArraySlice"].iter().any(|suffix| name.ends_with(suffix))
        }
        Namespace::Signature | Namespace::Functor => false,
    }
}

fn no_mutation(path: &Path) -> Problem {
    let help = if path.name.text.to_lowercase().contains("array") {
        "for a table of results, write the recursion as an `mfun`; for fixed data, use `Vector`;\n\
         for cells that change, use `PersistentArray`"
    } else {
        "pass changing state as an argument; to remember results, write an `mfun`;\n\
         for many cells that change, use `PersistentArray`"
    };
    Problem::new(
        Code::NoMutation,
        path.span(),
        format!("MFL has no mutation, so it has no `{path}`"),
    )
    .note("a stored result stays right only because nothing that it was computed from can change")
    .help(format!("{help}{}", syntax::ARRAY_LOOP))
}

fn stray_return(path: &Path) -> Problem {
    Problem::new(Code::UnboundName, path.span(), "unknown name `return`")
        .label(path.span(), "this stands in an ordinary term")
        .note("`return` is a keyword only where the body of an `mfun` or a `tfun` ends")
        .help(
            "in a `fun`, leave it out. In an `mfun`, branch with `mif` and `mcase`, and put \
             brackets around a `case`, `fn` or `handle` that other arms follow",
        )
}

/// MFL's word for one from another language.
fn native_word(namespace: Namespace, name: &str) -> Option<&'static str> {
    Some(match (namespace, name) {
        (Namespace::Value, "True" | "TRUE") => "true",
        (Namespace::Value, "False" | "FALSE") => "false",
        (Namespace::Value, "None" | "Nothing") => "NONE",
        (Namespace::Value, "Some" | "Just") => "SOME",
        (Namespace::Value, "//") => "div",
        (Namespace::Value, "/=") => "<>",
        (Namespace::Value, "===") => "=",
        (Namespace::Value, "&") => "andalso",
        (Namespace::Value, "or") => "orelse",
        (Namespace::Value, "len") => "length",
        (Namespace::Value, "fst") => "#1",
        (Namespace::Value, "snd") => "#2",
        (Namespace::Value, "float" | "float_of_int") => "real",
        (Namespace::Value, "string_of_int") => "Int.toString",
        (Namespace::Value, "print_string" | "putStr") => "print",
        (Namespace::Value, "throw") => "raise",
        (Namespace::Type, "float" | "double") => "real",
        (Namespace::Type, "integer" | "Integer" | "Int" | "long") => "int",
        (Namespace::Type, "boolean" | "Boolean" | "Bool") => "bool",
        (Namespace::Type, "str" | "String") => "string",
        (Namespace::Type, "void") => "unit",
        _ => return None,
    })
}

/// Advice for a habit that no single word replaces.
fn habit(namespace: Namespace, name: &str) -> Option<&'static str> {
    Some(match (namespace, name) {
        (Namespace::Value, "println" | "printf" | "puts" | "print_endline" | "putStrLn") => {
            "write a line with `print (text ^ \"\\n\")`; `show` turns any value into text"
        }
        (Namespace::Value, "use") => {
            "`use \"file\"` is a top-level declaration; end the one before it with `;`"
        }
        (Namespace::Value, "++") => "join lists with `@` and strings with `^`",
        (Namespace::Value, "**") => {
            "raise to a power with `IntInf.pow (x, n)` or `Math.pow (x, y)`"
        }
        (Namespace::Value, "+=" | "-=" | "*=" | "<-") => {
            "a name never changes its value; bind a new one with `val`, or pass it as an argument"
        }
        (Namespace::Value, "failwith" | "error") => "stop with `raise Fail \"message\"`",
        (
            Namespace::Value,
            "Exception" | "ValueError" | "Failure" | "Invalid_argument" | "Not_found",
        ) => "use `Fail \"message\"`, or declare an exception of your own with `exception`",
        (Namespace::Value, "int") => {
            "make an int of a real with `trunc`, and of a string with `Int.fromString`"
        }
        (Namespace::Value, "is") => {
            "compare with `=`, or match with `case`; `isSome` tests an option"
        }
        (Namespace::Value, "|>") => {
            "write the call as `f x`, or declare `infix |> fun x |> f = f x`"
        }
        (Namespace::Value, "$") => "put the argument in brackets: `f (g x)`",
        _ => return None,
    })
}
