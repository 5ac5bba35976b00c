//! Turns the places of a sample into a *path*: the functions under way, outermost first. Each stands
//! once however deep it recurs, but the one that is running always comes last.

use std::cmp::Reverse;
use std::rc::Rc;

use ahash::AHashMap;

use crate::runtime::control::sampling::FramesAt;
use crate::source::{Declared, FileId, Sources};

/// Positions in [`Paths::functions`].
pub type Path = Vec<usize>;

#[derive(Default)]
pub struct Paths {
    pub functions: Vec<Declared>,
    numbers: AHashMap<Declared, usize>,
    /// For each file, whether it is the library's.
    is_library: Vec<bool>,
    functions_at: AHashMap<usize, Rc<[usize]>>,
    /// The latest path that was both deep and read to its end.
    deep: Path,

    // The rest is about the sample at hand.
    latest_place: usize,
    running: Option<usize>,
    /// Of library functions that call each other, only the outermost counts. This is it, so far.
    in_library: Option<usize>,
    /// For each function, the greatest distance from the top at which it has been met.
    distances: AHashMap<usize, usize>,
    distance: usize,
}

impl Paths {
    pub fn new(sources: &Sources) -> Paths {
        let is_library = (0..sources.next_id().0).map(|file| sources.file(FileId(file)).is_library);
        Paths { is_library: is_library.collect(), ..Paths::default() }
    }

    /// Places come innermost first.
    pub fn add_place(&mut self, place: usize, frames: FramesAt) {
        if std::mem::replace(&mut self.latest_place, place) == place {
            return;
        }
        for &function in &*self.functions_at(place, frames) {
            if self.is_library(function) {
                self.in_library = Some(function);
            } else {
                self.leave_library();
                self.meet(function);
            }
        }
    }

    /// The path as it was a moment before its sample, when the function at `place` was running.
    pub fn extended(&mut self, mut path: Path, place: usize, frames: FramesAt) -> Path {
        for (depth, &function) in self.functions_at(place, frames).iter().enumerate().rev() {
            let is_in_library = |&last: &usize| self.is_library(last) && self.is_library(function);
            match path.iter().rposition(|&each| each == function) {
                Some(position) if depth == 0 => path.truncate(position + 1),
                None if !path.last().is_some_and(is_in_library) => path.push(function),
                _ => {}
            }
        }
        path
    }

    fn is_library(&self, function: usize) -> bool {
        self.is_library[self.functions[function].span.file.0 as usize]
    }

    /// They come innermost first.
    fn functions_at(&mut self, place: usize, frames: FramesAt) -> Rc<[usize]> {
        if let Some(known) = self.functions_at.get(&place) {
            return known.clone();
        }
        let functions = frames(place).into_iter().filter_map(|frame| frame.function);
        let functions = functions.map(|function| self.number(function)).collect();
        self.functions_at.entry(place).or_insert(functions).clone()
    }

    fn number(&mut self, function: Declared) -> usize {
        *self.numbers.entry(function).or_insert_with_key(|function| {
            self.functions.push(function.clone());
            self.functions.len() - 1
        })
    }

    fn leave_library(&mut self) {
        if let Some(function) = self.in_library.take() {
            self.meet(function);
        }
    }

    fn meet(&mut self, function: usize) {
        self.running.get_or_insert(function);
        self.distance += 1;
        self.distances.insert(function, self.distance);
    }

    /// Ends the sample. If it lacks its outer places, it is taken to have the callers that its functions
    /// had in the latest deep path.
    pub fn take(&mut self, is_deep: bool, is_whole: bool) -> Path {
        self.leave_library();
        let mut inner: Path = self.distances.keys().copied().collect();
        inner.sort_by_key(|function| Reverse(self.distances[function]));
        let joint = self.deep.iter().position(|function| self.distances.contains_key(function));
        let mut path = self.deep[..joint.filter(|_| !is_whole).unwrap_or(0)].to_vec();
        path.append(&mut inner);
        if is_deep && is_whole {
            self.deep = path.clone();
        }
        path.extend(self.running.take().filter(|running| path.last() != Some(running)));
        self.distances.clear();
        self.latest_place = 0;
        path
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::control::failure::SourceFrame;
    use crate::source::Span;

    /// Each letter is a place in a function, innermost first. A capital is one of the library.
    fn path(paths: &mut Paths, stack: &str, is_whole: bool) -> String {
        for letter in stack.chars() {
            let span = Span { file: FileId(letter.is_uppercase().into()), ..Span::default() };
            let function = Some(Declared { name: letter.to_string().into(), span });
            paths.add_place(letter as usize, &|_| {
                vec![SourceFrame { span, function: function.clone() }]
            });
        }
        paths.take(true, is_whole).iter().map(|&each| &*paths.functions[each].name).collect()
    }

    #[test]
    fn a_path_has_each_function_once_and_ends_in_the_one_that_runs() {
        let paths = &mut Paths { is_library: vec![false, true], ..Paths::default() };
        assert_eq!(path(paths, "fffm", true), "mf");
        assert_eq!(path(paths, "eoeoem", true), "meoe");
        assert_eq!(path(paths, "XYfZMm", true), "mMfY");
        assert_eq!(path(paths, "gff", false), "mMfg");
        assert_eq!(path(paths, "hh", false), "h");
    }
}
