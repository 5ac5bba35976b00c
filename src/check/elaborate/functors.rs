//! Checks functors. A body is checked once against its parameter's signature, and then again for
//! each application, which gives that application its own types, variables and tables.
//!
//! Every check of a body must decide alike: which `+` is meant, which fields a record has, what is
//! generalised. So an application shows the body no more than the declaration did. The parameter's
//! types stay abstract until the body is done, and only then become the argument's.

use std::rc::Rc;

use super::{Closure, Context, Elaborator};
use crate::check::environment::{Entry, Environment, Functor, Item, Namespace};
use crate::check::index::Indexer;
use crate::check::modules::realise;
use crate::check::tree::Declaration;
use crate::diagnostic::{Code, Problem};
use crate::limits;
use crate::source::Span;
use crate::syntax::{self, Arena, ast};

/// What an application counts for against [`limits::FUNCTOR_EXPANSION_BYTES`], besides its text.
const APPLICATION_BYTES: usize = 200;

impl Elaborator {
    pub fn functor_applications(&self) -> u64 {
        self.functor_applications
    }

    /// Starts the lenient second try at a program. Gives the index, which has seen it once already.
    pub fn reveal_functor_arguments(&mut self) -> Option<Indexer> {
        self.are_arguments_revealed = true;
        self.indexer.take()
    }

    pub fn hide_functor_arguments(&mut self, indexer: Option<Indexer>) {
        (self.are_arguments_revealed, self.indexer) = (false, indexer);
    }

    // Rule T-Functor
    pub(super) fn functors(&mut self, functors: &[ast::Functor], declaration: Span) {
        self.check_distinct(functors.iter().map(|functor| functor.name), "this declaration");
        let entry = |(position, functor): (usize, &ast::Functor)| {
            self.context.closure = Some(Closure {
                outside: self.context.scope.height(),
                used: Environment::default(),
            });
            let (errors, mut body) = (self.problems.error_count(), Vec::new());
            let parameter = match functor.parameter {
                Some(name) => self.inside(name.text, |this| this.signature(&functor.signature)),
                None => self.signature(&functor.signature),
            };
            self.functor_body(functor, parameter.environment, &mut body);
            let mut closure = self.context.closure.take().unwrap_or_default().used;
            closure.extend(self.context.scope.has_gap().then(Entry::gap));
            if !self.context.is_library {
                self.functor_bodies.append(&mut body);
            }
            let fixities = self.context.fixities.clone();
            let item = match self.problems.error_count() == errors {
                true => {
                    Item::Functor(Rc::new(Functor { declaration, position, fixities, closure }))
                }
                false => Item::Broken(Namespace::Functor),
            };
            Entry::new(functor.name, item)
        };
        let entries: Vec<Entry> = functors.iter().enumerate().map(entry).collect();
        entries.into_iter().for_each(|entry| self.declare(entry));
    }

    fn functor_body(
        &mut self,
        functor: &ast::Functor,
        parameter: Rc<Environment>,
        output: &mut Vec<Declaration>,
    ) -> Rc<Environment> {
        let outer = std::mem::take(&mut self.context.undecided);
        let result = self.scoped(functor.name.span.to(functor.body.span), |this| {
            match functor.parameter {
                Some(name) => this.declare(Entry::new(name, Item::Structure(parameter))),
                None => this.import(parameter.entries().cloned()),
            }
            this.structure(&functor.body, output)
        });
        self.decide_pending();
        self.context.undecided = outer;
        result
    }

    // Rule T-ApplyFunctor
    pub(super) fn apply_functor(
        &mut self,
        name: ast::Name,
        argument: &Environment,
        argument_span: Span,
        output: &mut Vec<Declaration>,
    ) -> Rc<Environment> {
        let Some(Entry { item: Item::Functor(functor), .. }) =
            self.resolve(Namespace::Functor, &name.into())
        else {
            return Environment::broken();
        };
        let span = functor.declaration;
        if !self.context.is_library {
            self.functor_bytes += (span.end - span.start) as usize + APPLICATION_BYTES;
            self.functor_applications += 1;
        }
        if self.functor_bytes > limits::FUNCTOR_EXPANSION_BYTES {
            self.problems.abandon(too_much_expansion(name.span));
        }
        if self.problems.is_abandoned() {
            return Environment::broken();
        }
        // Syntax trees live only as long as their file is being read, so the text is parsed again.
        let arena = Arena::default();
        let declarations =
            syntax::parse_at(&arena, span, self.sources.text(span), &functor.fixities);
        let Some(ast::DeclarationKind::Functor(functors)) =
            declarations.first().map(|first| first.kind)
        else {
            return Environment::broken();
        };
        let written = &functors[functor.position];
        let context = Context {
            scope: functor.closure.clone(),
            prefix: self.context.prefix.clone(),
            is_library: self.sources.file(span.file).is_library,
            ..Context::default()
        };
        let is_for_program = context.is_library && !self.context.is_library;
        let (result, undecided) = self.in_context(context, |this| {
            let (parameter, mut result) =
                this.applied_body(written, argument, argument_span, output);
            if is_for_program {
                result = this.publisher(output).application(
                    written.name.text,
                    &parameter,
                    &result,
                    argument_span,
                );
            }
            (result, std::mem::take(&mut this.context.undecided))
        });
        // Matching the argument may tell which fields one of its records has.
        self.context.undecided.append(undecided);
        result
    }

    /// Gives the argument as the body sees it, and the result.
    fn applied_body(
        &mut self,
        functor: &ast::Functor,
        argument: &Environment,
        argument_span: Span,
        output: &mut Vec<Declaration>,
    ) -> (Rc<Environment>, Rc<Environment>) {
        let (errors, signature) = (self.problems.error_count(), self.signature(&functor.signature));
        let is_hidden = !self.are_arguments_revealed;
        let (parameter, mut realisation) =
            self.matcher(argument_span).ascribe(argument, &signature, is_hidden);
        self.note_match(argument, &signature.environment);
        if self.problems.error_count() > errors {
            return (parameter, Environment::broken());
        }
        if !is_hidden {
            return (parameter.clone(), self.functor_body(functor, parameter, output));
        }
        for (&name, function) in &realisation.functions {
            self.types.named_mut(name).stands_for = Some(function.clone());
        }
        let parameter = self.context.constructors_as_values.hide(
            &mut self.types,
            &mut self.definitions,
            &parameter,
            argument_span,
            output,
        );
        let first_name = self.types.name_count();
        let result = self.functor_body(functor, parameter.clone(), output);
        let result = self.context.constructors_as_values.reveal(&mut self.types, result);
        self.types.reconsider_datatypes(&self.types.names_since(first_name), &mut realisation);
        (parameter, realise(&mut self.types, &result, &mut realisation))
    }
}

fn too_much_expansion(span: Span) -> Problem {
    let megabytes = limits::FUNCTOR_EXPANSION_BYTES >> 20;
    Problem::new(
        Code::Limit,
        span,
        format!("functor applications expand to more than {megabytes} MiB of code"),
    )
    .note("each application gets its own copy of the body")
    .help("apply the functor once, and name the result where it is needed")
}
