//! Calls from Rust. The machine trusts types, so `encode` checks each argument as it copies it in.

mod decode;
mod encode;
mod types;

use std::rc::Rc;

use super::{Engine, Error, Source, Value};
use crate::check::Found;
use crate::limits;
use decode::Decoder;
use encode::Encoder;
use types::Variables;

impl Engine {
    /// Calls a function that a loaded program or the library declares, such as `fib` or
    /// `List.rev`. A curried function takes one argument for each arrow; a function of a tuple
    /// takes that tuple. Memo tables are kept from call to call.
    ///
    /// # Errors
    /// [`Error::BadCall`], before anything runs, if the arguments do not have the function's types;
    /// afterwards, if the result is too deep or too large to copy. Otherwise as for any run.
    pub fn call(
        &mut self,
        name: &str,
        arguments: impl IntoIterator<Item: Into<Value>>,
    ) -> Result<Value, Error> {
        let arguments: Vec<Value> = arguments.into_iter().map(Into::into).collect();
        self.evaluate(name, &arguments)
    }

    /// The value of a variable that is not a function.
    pub fn value(&mut self, name: &str) -> Result<Value, Error> {
        self.evaluate(name, &[])
    }

    fn evaluate(&mut self, name: &str, arguments: &[Value]) -> Result<Value, Error> {
        let found = self.find(name)?;
        let bad_call =
            |reason: String| Error::BadCall(format!("`{name} : {}` {reason}", found.type_text));
        if arguments.len() != found.arguments.len() {
            let (wanted, given) = (found.arguments.len(), arguments.len());
            let plural = if wanted == 1 { "" } else { "s" };
            return Err(bad_call(format!("takes {wanted} argument{plural}, not {given}")));
        }
        // A function that allocates nothing would never collect the arguments of earlier calls.
        if self.runtime.heap.wants_collection {
            self.runtime.collect(false, |_| {});
        }
        let (mut variables, scheme) = Variables::new(&found.parameters);
        let mut encode = |engine: &mut Engine, index: usize| {
            let expected = scheme.of(&found.arguments[index]);
            (Encoder::new(engine, &mut variables).encode(&arguments[index], &expected))
                .map_err(|reason| bad_call(format!("cannot take argument {}: {reason}", index + 1)))
        };
        // Each application may move the heap, so the later arguments are copied twice: now to
        // check them, and again when their turn comes.
        for index in 1..arguments.len() {
            encode(self, index)?;
        }
        let variable = found.value.variable;
        let start = self.checker.definitions().variable(variable).span;
        let mut result = self.global(variable).expect("`find` gave it a global");
        for index in 0..arguments.len() {
            let argument = encode(self, index)?;
            result = self.apply(result, argument, start)?;
        }
        (Decoder::new(&self.runtime, &variables).decode(result, &scheme.of(&found.result)))
            .map_err(|reason| bad_call(format!("gave a result that {reason}")))
    }

    /// Looks a name up, and compiles it if it is the library's, the first time only.
    fn find(&mut self, name: &str) -> Result<Rc<Found>, Error> {
        if let Some(found) = self.found.get(name) {
            return Ok(found.clone());
        }
        let found = limits::on_large_stack(|| self.checker.lookup(name)).ok_or_else(|| {
            Error::BadCall(format!("no loaded program or library declares a variable `{name}`"))
        })?;
        let variable = found.value.variable;
        if self.global(variable).is_none() {
            // An empty program brings the library declarations that the lookup loaded.
            drop(self.check(&Source::text(name, ""))?);
            self.compiled(variable)?;
        }
        Ok(self.found.entry(name.to_owned()).or_insert(Rc::new(found)).clone())
    }
}

/// Runs one level of a walk over a value, whatever stack the caller's thread has left.
fn deeper<T>(walk: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 1 << 20, walk)
}
