//! Searches, by naive iteration: pass on any answer that a consumer has not seen, until none is left.

use std::cmp::Ordering;
use std::rc::Rc;

use super::expression::Branch;
use super::table::{Policy, TableId};
use super::value::{Environment, Value};
use super::{Abort, Evaluated, Machine, stop};
use crate::check::tree::Term;
use crate::diagnostic::Code;
use crate::promise_tests::outcome::Ending;

pub enum Search<'p> {
    Each(Vec<Value<'p>>),
    Plus(Value<'p>, Value<'p>),
    /// This and the next hold a search and a function.
    Map(Value<'p>, Value<'p>),
    Bind(Value<'p>, Value<'p>),
    Call(Call<'p>),
}

pub struct Call<'p> {
    pub table: TableId,
    pub branch: Branch<'p>,
    pub term: &'p Term,
    pub scope: Environment<'p>,
}

impl<'p> From<Search<'p>> for Value<'p> {
    fn from(search: Search<'p>) -> Self {
        Value::Search(search.into())
    }
}

/// The rest of a search. It ends in a goal, which collects the answers.
enum Consumer<'p> {
    Collect,
    Map(Value<'p>, Rc<Consumer<'p>>),
    Bind(Value<'p>, Rc<Consumer<'p>>),
}

type Entry<'p> = (TableId, Branch<'p>);

/// An unfinished entry, or the root of a run.
struct Goal<'p> {
    entry: Option<Entry<'p>>,
    /// Under a best-answer policy, each beats the one before.
    answers: Vec<Value<'p>>,
    /// The consumers that add to this goal and wait on an unfinished entry.
    waits: Vec<Wait<'p>>,
    /// Whether an answer that was passed on has been beaten.
    misled: bool,
    /// How one of its consumers failed, on an answer that may yet be beaten.
    held: Option<Abort<'p>>,
}

struct Wait<'p> {
    source: usize,
    consumer: Rc<Consumer<'p>>,
    /// How many answers of the source it has seen.
    seen: usize,
}

#[derive(Default)]
pub struct Searches<'p> {
    /// In the order they were reached. Goals are named by their place here.
    goals: Vec<Goal<'p>>,
    /// The root of the innermost run.
    root: usize,
    /// The best answers of groups that had to start again, the latest last.
    head_starts: Vec<(Entry<'p>, Value<'p>)>,
    /// Whether a group has ever started again, and whether a held failure has ever counted.
    pub has_restarted: bool,
    pub has_released: bool,
}

impl<'p> Searches<'p> {
    fn push(&mut self, entry: Option<Entry<'p>>) -> usize {
        let head_start = self.head_starts.iter().rfind(|known| Some(&known.0) == entry.as_ref());
        let answers = head_start.map(|known| known.1.clone()).into_iter().collect();
        self.goals.push(Goal { entry, answers, waits: Vec::new(), misled: false, held: None });
        self.goals.len() - 1
    }
}

impl<'p> Machine<'p> {
    /// Notes that, if a search is running, counts now depend on the order of its answers.
    pub(super) fn order_matters(&mut self) {
        self.counts_are_specified &= self.searches.goals.is_empty();
    }

    // Rule E-Run
    pub(super) fn run_search(&mut self, search: &Value<'p>) -> Evaluated<'p> {
        let (root, head_starts) = (self.searches.push(None), self.searches.head_starts.len());
        let outer = std::mem::replace(&mut self.searches.root, root);
        let consumer = Rc::new(Consumer::Collect);
        let result = self.without_effects(|machine| machine.expand(search, &consumer, root));
        if result.is_err() {
            self.order_matters();
        }
        // Rule E-Abandon
        let goal = self.searches.goals.split_off(root).swap_remove(0);
        self.searches.root = outer;
        self.searches.head_starts.truncate(head_starts);
        result.map(|()| Value::Items(goal.answers.into()))
    }

    // Rule E-Combine
    fn expand(
        &mut self,
        search: &Value<'p>,
        consumer: &Rc<Consumer<'p>>,
        goal: usize,
    ) -> Evaluated<'p, ()> {
        self.spend(1)?;
        let Value::Search(search) = search else { panic!("not a search") };
        match &**search {
            Search::Each(answers) => {
                answers.iter().try_for_each(|answer| self.pass(answer.clone(), consumer, goal))
            }
            Search::Plus(left, right) => {
                self.expand(left, consumer, goal)?;
                self.expand(right, consumer, goal)
            }
            Search::Map(source, function) => {
                self.expand(source, &Consumer::Map(function.clone(), consumer.clone()).into(), goal)
            }
            Search::Bind(source, function) => self.expand(
                source,
                &Consumer::Bind(function.clone(), consumer.clone()).into(),
                goal,
            ),
            Search::Call(call) => self.reach(call, consumer, goal),
        }
    }

    fn pass(&mut self, answer: Value<'p>, to: &Consumer<'p>, goal: usize) -> Evaluated<'p, ()> {
        match to {
            Consumer::Collect => self.collect(answer, goal),
            Consumer::Map(function, rest) => {
                let answer = self.apply(function, answer)?;
                self.pass(answer, rest, goal)
            }
            Consumer::Bind(function, rest) => {
                let search = self.apply(function, answer)?;
                self.expand(&search, rest, goal)
            }
        }
    }

    fn collect(&mut self, answer: Value<'p>, goal: usize) -> Evaluated<'p, ()> {
        self.spend(1 + self.searches.goals[goal].answers.len() / 8)?;
        let better = self.better(&self.searches.goals[goal]);
        let mut waits = self.searches.goals.iter().flat_map(|goal| &goal.waits);
        let was_passed_on = waits.any(|wait| wait.source == goal && wait.seen > 0);
        let Goal { answers, misled, .. } = &mut self.searches.goals[goal];
        if let Some(known) = answers.iter().find(|known| known.equals(&answer)) {
            self.counts_are_specified &= known.is_same_key(&answer);
            return Ok(());
        }
        // Rule E-Best
        if let (Some(_), Some(best)) = (better, answers.last()) {
            if Some(answer.order(best)) != better {
                return Ok(());
            }
            *misled |= was_passed_on;
        }
        answers.push(answer);
        Ok(())
    }

    /// How a better answer compares with a worse one, if the goal keeps only the best.
    fn better(&self, goal: &Goal) -> Option<Ordering> {
        match self.tables[goal.entry.as_ref()?.0].policy {
            Policy::Minimum => Some(Ordering::Less),
            Policy::Maximum => Some(Ordering::Greater),
            _ => None,
        }
    }

    // Rule E-Reach
    fn reach(
        &mut self,
        call: &Call<'p>,
        consumer: &Rc<Consumer<'p>>,
        goal: usize,
    ) -> Evaluated<'p, ()> {
        let entry = Some((call.table, call.branch.clone()));
        let mut is_hit = true;
        loop {
            let table = &mut self.tables[call.table];
            if let Some((_, answers)) = table.entries.iter().find(|entry| entry.0 == call.branch) {
                let answers = Search::Each(answers.items().to_vec()).into();
                table.counts.hits += u64::from(is_hit);
                return self.expand(&answers, consumer, goal);
            }
            if let Some(source) = self.searches.goals.iter().position(|goal| goal.entry == entry) {
                // Rule E-Stratify
                if source < self.searches.root {
                    return stop(Code::Unstratified);
                }
                table.counts.hits += u64::from(is_hit);
                let wait = Wait { source, consumer: consumer.clone(), seen: 0 };
                self.searches.goals[goal].waits.push(wait);
                return Ok(());
            }
            table.counts.misses += 1;
            is_hit = false;
            let new = self.searches.push(entry.clone());
            let search = self.term(call.term, &call.scope)?;
            self.expand(&search, &Rc::new(Consumer::Collect), new)?;
            self.iterate(new)?;
        }
    }

    /// Finishes the goals from `first` on, unless they turn out to wait on an earlier one.
    // Rule E-Complete
    fn iterate(&mut self, first: usize) -> Evaluated<'p, ()> {
        loop {
            let goals = &self.searches.goals;
            let mut waits = (first..goals.len()).flat_map(|goal| {
                goals[goal].waits.iter().enumerate().map(move |(index, wait)| (goal, index, wait))
            });
            if waits.clone().any(|(_, _, wait)| wait.source < first) {
                return Ok(());
            }
            let Some((goal, index, wait)) =
                waits.find(|(_, _, wait)| wait.seen < goals[wait.source].answers.len())
            else {
                return self.finish(first);
            };
            let source = &goals[wait.source];
            let keeps_best = self.better(source).is_some();
            self.counts_are_specified &= !keeps_best;
            let next = if keeps_best { source.answers.len() - 1 } else { wait.seen };
            let (answer, consumer) = (source.answers[next].clone(), wait.consumer.clone());
            let may_be_beaten = goals[first..].iter().any(|goal| self.better(goal).is_some());
            self.searches.goals[goal].waits[index].seen = next + 1;
            if may_be_beaten {
                self.pass_and_hold(answer, &consumer, goal)?;
            } else {
                self.pass(answer, &consumer, goal)?;
            }
        }
    }

    /// If the consumer fails, notes how, and discards the unfinished entries that it began.
    // Rule E-Hold
    fn pass_and_hold(
        &mut self,
        answer: Value<'p>,
        consumer: &Consumer<'p>,
        goal: usize,
    ) -> Evaluated<'p, ()> {
        let first_new = self.searches.goals.len();
        match self.pass(answer, consumer, goal) {
            result @ (Ok(()) | Err(Abort::End(Ending::Stopped(Code::Limit)))) => result,
            Err(failure) => {
                self.counts_are_specified = false;
                self.searches.goals.truncate(first_new);
                let goal = &mut self.searches.goals[goal];
                goal.waits.retain(|wait| wait.source < first_new);
                goal.held.get_or_insert(failure);
                Ok(())
            }
        }
    }

    /// Stores the entries of a group. If it stores none for the first, `reach` begins that again.
    fn finish(&mut self, first: usize) -> Evaluated<'p, ()> {
        let mut group = self.searches.goals.split_off(first);
        let was_misled = group.iter().any(|goal| goal.misled);
        // A held failure counts if no answer that was passed on has been beaten. Otherwise the
        // group starts again from its best answers, and so meets only what follows from those.
        if let Some(failure) = group.iter_mut().find_map(|goal| goal.held.take()) {
            if !was_misled {
                self.searches.has_released = true;
                return Err(failure);
            }
            self.searches.has_restarted = true;
            for mut goal in group {
                if self.better(&goal).is_some() {
                    self.searches.head_starts.extend(goal.entry.zip(goal.answers.pop()));
                }
            }
            return Ok(());
        }
        for mut goal in group {
            match self.better(&goal) {
                Some(_) => goal.answers = goal.answers.pop().into_iter().collect(),
                // Rule E-Recompute
                None if was_misled => continue,
                None => {}
            }
            let (table, branch) = goal.entry.expect("a root is in no group");
            self.tables[table].entries.push((branch, Value::Items(goal.answers.into())));
        }
        Ok(())
    }
}
