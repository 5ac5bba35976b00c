//! `mfl doc` and `:doc`. Types come from the checker, and comments from the library's signatures.

use super::status::Status;
use super::{explain, streams};
use crate::check::Checker;
use crate::check::documentation::{Group, Page, declared_names, pages};
use crate::limits;

const WIDTH: usize = 100;

/// The top-level names that no signature has.
const BUILT_IN: [(&str, &str); 5] = [
    (
        "show",
        "Any value as text, in MFL's own syntax. It goes by the type at the place of the call.",
    ),
    ("real", "The real that is nearest to an int. It is `Real.fromInt`."),
    ("vector", "The vector of a list's items. It is `Vector.fromList`."),
    ("=", "Whether two values have equal contents. For reals, use `Real.==`."),
    ("<>", "Whether two values differ in their contents. For reals, use `Real.!=`."),
];

pub fn doc(name: Option<&str>) -> Status {
    match limits::on_large_stack(|| describe(name.unwrap_or_default(), &mut Checker::new())) {
        Ok(text) => Status::of(streams::print(text)),
        Err(complaint) => Status::USAGE.because(&complaint),
    }
}

/// What `name` is in the scope of `checker`, or else why there is nothing to say.
pub fn describe(name: &str, checker: &mut Checker) -> Result<String, String> {
    let (pages, name): (Vec<Page>, _) = (pages().collect(), name.trim_start_matches("op ").trim());
    if name.is_empty() {
        return Ok(pages.iter().map(overview).collect());
    }
    let (qualifier, member) = name.rsplit_once('.').unwrap_or(("", name));
    let is_module = qualifier.is_empty() || !checker.members(name).is_empty();
    if let Some(page) = page_of(&pages, name).filter(|_| is_module) {
        return Ok(whole_page(page));
    }
    // `show` alone is rejected, since it needs to know its type.
    let own_type = type_of(name, checker).or((name == "show").then(|| "'a -> string".to_owned()));
    let mut found = members(&pages);
    found.retain(|each| each.name == member);
    let described = if qualifier.is_empty() {
        // A top-level name is the member that has its type.
        let is_library = own_type.is_some() && own_type == type_of(name, &mut Checker::new());
        let is_same = |each: &Member| match each.specification.starts_with("val ") {
            true => is_library && type_of(&each.path(), checker) == own_type,
            false => own_type.is_none() || is_library,
        };
        found.iter().position(is_same).map(|index| found.remove(index))
    } else {
        let described = member_of(&pages, qualifier, member)
            .filter(|_| checker.members(qualifier).iter().any(|each| &*each.name == member));
        found.clear();
        described
    };
    let built_in = BUILT_IN.iter().find(|each| each.0 == name).map(|each| each.1);
    let heading = match (&described, own_type) {
        (Some(member), _) if !member.specification.starts_with("val ") => {
            // A signature passes on a type of the top level as `type 'a box = 'a box`.
            let halves = member
                .specification
                .split_once(" = ")
                .filter(|(left, right)| left.ends_with(right));
            Some(halves.map_or(member.specification, |(left, _)| left).to_owned())
        }
        (_, own_type) => own_type.map(|text| format!("val {name} : {text}")),
    };
    let mut others: Vec<String> = found.iter().map(Member::path).collect();
    others.dedup();
    let also = if heading.is_some() { "Also in the library" } else { "In the library" };
    let paragraphs = [
        heading,
        built_in.map(str::to_owned).or(described.map(|member| member.comment())),
        (!others.is_empty()).then(|| format!("{also}: {}", others.join(", "))),
    ];
    let text: Vec<String> = paragraphs.iter().flatten().map(|each| wrapped(each, "")).collect();
    if text.is_empty() { Err(unknown(name, &pages)) } else { Ok(text.join("\n")) }
}

fn type_of(name: &str, checker: &mut Checker) -> Option<String> {
    let is_one_name =
        !name.contains(|each: char| each.is_whitespace() || "()[]{},;\"".contains(each));
    checker.type_of("<name>", &format!("op {name}")).ok().filter(|_| is_one_name)
}

/// A name that one of the library's signatures specifies.
struct Member<'a> {
    page: &'a Page,
    group: &'a Group,
    specification: &'a str,
    name: &'a str,
}

impl Member<'_> {
    fn path(&self) -> String {
        format!("{}.{}", self.page.title, self.name)
    }

    /// A comment is about its whole group, so it says what that holds.
    fn comment(&self) -> String {
        let names: Vec<_> = self
            .group
            .specifications
            .iter()
            .filter_map(|each| declared_names(each).first().copied())
            .collect();
        match &*self.group.comment {
            "" => self.page.summary.clone(),
            comment if names.len() == 1 => comment.to_owned(),
            comment => format!("{}: {comment}", names.join(", ")),
        }
    }
}

fn members<'a>(pages: impl IntoIterator<Item = &'a Page>) -> Vec<Member<'a>> {
    let mut members = Vec::new();
    for page in pages {
        // A file's last signature is that of its structure.
        for group in page.signatures.iter().rev().flat_map(|(_, groups)| groups) {
            for specification in &group.specifications {
                let names = declared_names(specification).into_iter();
                members.extend(names.map(|name| Member { page, group, specification, name }));
            }
        }
    }
    members
}

/// The page of the innermost module on `path` that has one.
fn page_of<'a>(pages: &'a [Page], path: &str) -> Option<&'a Page> {
    path.rsplit('.').find_map(|module| pages.iter().find(|page| page.provides(module)))
}

/// The member of the structure at the path `qualifier`, or of a signature that this includes.
fn member_of<'a>(pages: &'a [Page], qualifier: &str, name: &str) -> Option<Member<'a>> {
    let page = page_of(pages, qualifier)?;
    members([page]).into_iter().find(|member| member.name == name).or_else(|| {
        let groups = page.signatures.iter().flat_map(|(_, groups)| groups);
        let mut included = groups
            .flat_map(|group| &group.specifications)
            .filter_map(|each| each.strip_prefix("include "));
        included.find_map(|signature| member_of(pages, signature, name))
    })
}

fn overview(page: &Page) -> String {
    let first_sentence = page.summary.split_inclusive(". ").next().unwrap_or_default();
    format!("{:<17}{}", page.title, wrapped(first_sentence, &" ".repeat(17)).trim_start())
}

fn whole_page(page: &Page) -> String {
    let mut text = wrapped(&page.summary, "");
    for (name, groups) in &page.signatures {
        text += &format!("\nsignature {name}\n");
        for Group { comment, specifications } in groups {
            text += "\n";
            text.extend(specifications.iter().map(|each| format!("  {each}\n")));
            text.extend((!comment.is_empty()).then(|| wrapped(comment, "    ")));
        }
    }
    text
}

fn unknown(name: &str, pages: &[Page]) -> String {
    let members = members(pages);
    let known: Vec<String> = match name.contains('.') {
        true => members.iter().map(Member::path).collect(),
        false => members
            .iter()
            .map(|each| each.name)
            .chain(pages.iter().flat_map(|page| page.structures()))
            .map(str::to_owned)
            .collect(),
    };
    let longer =
        known.iter().map(String::as_str).find(|each| name.len() > 3 && each.ends_with(name));
    match longer.or_else(|| explain::nearest(name, known.iter().map(String::as_str))) {
        Some(near) => format!("the library has no `{name}`; did you mean `{near}`?"),
        None => format!("the library has no `{name}`; `mfl doc` lists its structures"),
    }
}

/// Ends in a new line.
fn wrapped(text: &str, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => line.extend([" ", word]),
            _ => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n") + "\n"
}
