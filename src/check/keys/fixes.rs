//! The edits that mend a wrong choice of key: another mark, or a box, at every place of the key.

use ahash::{AHashMap, AHashSet};

use super::sites::{Place, Site, variable_marks};
use crate::check::rules::visit::{Visitor, walk_term};
use crate::check::tree::{Declaration, Term, TermKind, VariableId};
use crate::check::types::{Clash, Demands, Form, Type, Types};
use crate::diagnostic::Fix;
use crate::shape::Bang;
use crate::source::{Sources, Span};

type Edits = Vec<(Span, String)>;

/// Marks that must agree, with what is wrong with them.
pub struct Group<'a> {
    pub sites: Vec<&'a Site>,
    /// The clash that is reported.
    pub first: &'a Clash,
    pub clashes: Vec<&'a Clash>,
    pub variables: &'a AHashMap<Type, Vec<Span>>,
    pub uses: &'a Uses,
}

impl Group<'_> {
    /// The types that reach the key. Those that come through a polymorphic function are at no site.
    fn contents(&self) -> impl Iterator<Item = Type> {
        let offenders = self.clashes.iter().filter_map(|clash| match clash {
            Clash::NotIndexable(ty) | Clash::NotData { part: ty, .. } => Some(*ty),
            _ => None,
        });
        self.sites.iter().map(|site| site.content).chain(offenders)
    }

    fn rewritten(&self, bang: Bang) -> Edits {
        let others = self.sites.iter().filter(|site| site.mark.bang != bang);
        others.map(|site| (site.mark.span, bang.to_string())).collect()
    }
}

/// Where a program uses its variables.
#[derive(Default)]
pub struct Uses {
    places: AHashMap<VariableId, Vec<Span>>,
    /// The terms that need brackets if they become calls.
    atoms: AHashSet<Span>,
}

impl Uses {
    pub fn in_programs(programs: [&[Declaration]; 2]) -> Self {
        let mut uses = Uses::default();
        programs.into_iter().for_each(|program| uses.declarations(program));
        uses
    }
}

impl<'a> Visitor<'a> for Uses {
    fn term(&mut self, term: &'a Term) {
        match &term.kind {
            TermKind::Variable(variable) => {
                self.places.entry(*variable).or_default().push(term.span)
            }
            TermKind::Apply(_, atom) | TermKind::Bang(_, atom) => {
                self.atoms.insert(atom.span);
            }
            _ => {}
        }
        walk_term(self, term);
    }
}

/// Works out the edits. It may try unifications, but it keeps none of them.
pub struct Fixer<'a> {
    types: &'a mut Types,
    sources: &'a Sources,
}

impl<'a> Fixer<'a> {
    pub fn new(types: &'a mut Types, sources: &'a Sources) -> Self {
        Fixer { types, sources }
    }

    /// The ways to mend `group`, the likeliest first.
    pub fn fixes(&mut self, group: &Group) -> Vec<Fix> {
        // A signature is matched through copies of its variables, which no edit can reach.
        let is_copy = |ty| {
            self.types.is_written(ty) && !group.variables.contains_key(&self.types.resolve(ty))
        };
        if group.contents().any(is_copy) {
            return Vec::new();
        }
        if let Some(edits) = self.indexable_variables(group) {
            return vec![distinct_fix("Mark the type variable as indexable", edits)];
        }
        let is_data = group.contents().all(|ty| self.types.part_that_is_never_data(ty).is_none());
        let maker = if is_data { "Box.share" } else { "box" };
        let by_contents = match group.sites.iter().any(|site| site.mark.bang == Bang::Single) {
            true => "Key on the contents: write `!!`",
            false => "Mark the type variable as data",
        };
        let mut fixes = [
            (by_contents.to_owned(), is_data.then(|| self.double_bangs(group))),
            ("Write `!`".to_owned(), self.single_bangs(group)),
            (format!("Key on a box: use `{maker}`"), self.boxes(group, maker, is_data)),
        ];
        // Where a `!` was expected, the function was written with one, and the `!!` is the slip.
        if let Clash::Different { expected, .. } = group.first
            && let Some((Bang::Single, _)) = self.types.as_bang(*expected)
        {
            fixes.swap(0, 1);
        }
        let fix = |(title, edits): (String, Option<Edits>)| {
            edits.filter(|edits| !edits.is_empty()).map(|edits| distinct_fix(title, edits))
        };
        fixes.into_iter().filter_map(fix).collect()
    }

    /// Spells written type variables as indexable, if they are all that is wrong.
    fn indexable_variables(&self, group: &Group) -> Option<Edits> {
        let variable = |clash: &&Clash| match clash {
            Clash::NotIndexable(ty) if self.types.is_written(*ty) => Some(*ty),
            _ => None,
        };
        let variables: AHashSet<Type> =
            group.clashes.iter().map(variable).collect::<Option<_>>()?;
        Some(variables.into_iter().flat_map(|ty| self.respelled(group, ty, Bang::Single)).collect())
    }

    /// Adds `bang` to each occurrence of a written type variable.
    fn respelled(&self, group: &Group, variable: Type, bang: Bang) -> Edits {
        let names = group.variables.get(&variable).into_iter().flatten();
        names.map(|&name| (variable_marks(self.sources, name).after(), bang.to_string())).collect()
    }

    fn double_bangs(&mut self, group: &Group) -> Edits {
        // A variable that is written under a `!!` is data anyway, and needs no mark of its own.
        let annotated = group.sites.iter().filter(|site| match &site.place {
            Place::Type(_) | Place::Variable => true,
            Place::Binding(_, annotations) => !annotations.is_empty(),
            Place::Term(..) | Place::Pattern { .. } => false,
        });
        let implied =
            annotated.flat_map(|site| self.types.written_variables(site.content)).collect();
        [group.rewritten(Bang::Double), self.data_variables(group, implied)].concat()
    }

    /// Spells as data the written type variables of the key, but for those that are `done`.
    fn data_variables(&mut self, group: &Group, mut done: AHashSet<Type>) -> Edits {
        let mut edits = Edits::new();
        for ty in group.contents() {
            for variable in self.types.written_variables(ty) {
                if !self.types.demands(variable).implies_data() && done.insert(variable) {
                    edits.extend(self.respelled(group, variable, Bang::Double));
                }
            }
        }
        edits
    }

    fn single_bangs(&mut self, group: &Group) -> Option<Edits> {
        // Under a `!!`, a variable may stand for any data, and a pattern may hold an `as`.
        let is_settled = |site: &&Site| {
            site.mark.bang == Bang::Single
                || !matches!(self.types.form(site.content), Form::Variable(_))
                    && !matches!(site.place, Place::Pattern { is_layered: true })
        };
        let fits = group.sites.iter().all(is_settled)
            && group.contents().all(|ty| self.types.would_meet(ty, Demands::INDEXABLE));
        fits.then(|| group.rewritten(Bang::Single))
    }

    /// Boxes the key wherever it is made, and unboxes it wherever it is used. No other type
    /// changes.
    fn boxes(&mut self, group: &Group, maker: &str, is_data: bool) -> Option<Edits> {
        let bound: AHashSet<VariableId> = (group.sites.iter())
            .filter_map(|site| if let Place::Binding(name, _) = site.place { name } else { None })
            .collect();
        let (mut edits, mut passed_on) = (Edits::new(), AHashSet::new());
        for site in &group.sites {
            match &site.place {
                _ if site.mark.bang == Bang::Double => return None,
                Place::Pattern { .. } | Place::Variable => return None,
                // A box that is only passed on keeps its identity.
                Place::Term(span, Some(name)) if bound.contains(name) => {
                    passed_on.insert(*span);
                }
                Place::Term(span, _) => edits.extend(around(*span, &format!("({maker} "), ")")),
                Place::Type(span) => edits.push((span.after(), " box".to_owned())),
                Place::Binding(_, annotations) => {
                    edits.extend(annotations.iter().flat_map(|&span| self.boxed_type(span)));
                }
            }
        }
        let uses = bound.iter().filter_map(|name| group.uses.places.get(name)).flatten();
        for &span in uses.filter(|span| !passed_on.contains(*span)) {
            // The place of a use takes in its brackets and its annotation.
            let name =
                self.sources.text(span).trim_start_matches(|c: char| c == '(' || c.is_whitespace());
            let name = Span { start: span.end - name.len() as u32, ..span };
            match group.uses.atoms.contains(&name) {
                true => edits.extend(around(name, "(unbox ", ")")),
                false => edits.push((name.before(), "unbox ".to_owned())),
            }
        }
        if is_data {
            edits.extend(self.data_variables(group, AHashSet::new()));
        }
        Some(edits)
    }

    /// Adds ` box` to the type at `span`. A tuple or a function needs brackets first.
    fn boxed_type(&self, span: Span) -> Edits {
        match self.sources.text(span).contains(['*', '>']) {
            true => around(span, "(", ") box").into(),
            false => vec![(span.after(), " box".to_owned())],
        }
    }
}

/// Each check of a functor's body finds the same edits again, so repeated ones are dropped.
fn distinct_fix(title: impl Into<String>, mut edits: Edits) -> Fix {
    let mut seen = AHashSet::new();
    edits.retain(|edit| seen.insert(edit.clone()));
    Fix::new(title, edits)
}

fn around(span: Span, before: &str, after: &str) -> [(Span, String); 2] {
    [(span.before(), before.to_owned()), (span.after(), after.to_owned())]
}
