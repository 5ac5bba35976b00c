//! One call of a `tfun` while it is under way: its answers so far, and who waits for them.

use super::seen::Seen;
use crate::runtime::NeedsRoom;
use crate::runtime::compare::order;
use crate::runtime::heap::Tracer;
use crate::runtime::memo::Policy;
use crate::runtime::numbering::Numbering;
use crate::runtime::value::Value;

/// Below this many answers, a scan beats hashing.
const FEW_ANSWERS: usize = 8;

pub struct Consumer {
    pub continuation: Value,
    /// How many of the answers it has had.
    pub seen: usize,
}

pub struct Subgoal {
    /// The search that called it, or `()` for the root of a run.
    pub call: Value,
    pub policy: Policy,
    /// Under `Minimum` or `Maximum`, each beats the one before.
    answers: Vec<Value>,
    /// The coordinates of the answers' contents, once there are more than a few.
    index: Seen,
    pub consumers: Vec<Consumer>,
    pub is_queued: bool,
    /// Whether a best answer was beaten after a consumer had seen one.
    pub has_misled: bool,
    pub is_dirty: bool,
    /// How many answers and consumers the last collection saw.
    traced: (usize, usize),
}

impl Subgoal {
    pub fn new(call: Value, policy: Policy) -> Subgoal {
        Subgoal {
            call,
            policy,
            answers: Vec::new(),
            index: Seen::default(),
            consumers: Vec::new(),
            is_queued: false,
            has_misled: false,
            is_dirty: false,
            traced: (0, 0),
        }
    }

    /// Starts from an answer that an earlier try found.
    pub fn with_best_answer(self, answer: Value) -> Subgoal {
        Subgoal { answers: vec![answer], ..self }
    }

    pub fn keeps_best(&self) -> bool {
        self.policy != Policy::All
    }

    /// The answers that stand.
    pub fn answers(&self) -> &[Value] {
        let beaten = if self.keeps_best() { self.answers.len().saturating_sub(1) } else { 0 };
        &self.answers[beaten..]
    }

    /// Everything that it has had to remember.
    pub fn size(&self) -> usize {
        self.answers.len() + self.consumers.len()
    }

    /// The commonest case of [`Subgoal::add`]: an immediate, among many answers.
    #[inline(always)]
    pub fn add_quickly(&mut self, answer: Value) -> Option<bool> {
        let is_indexed = self.index.count() == self.answers.len().max(FEW_ANSWERS);
        let is_new =
            (answer.is_small() && is_indexed).then(|| self.index.insert(answer.as_small()))?;
        if is_new {
            self.answers.push(answer);
        }
        Some(is_new)
    }

    /// Gives whether the answer is news. Finding out may take `room` bytes.
    #[inline]
    pub fn add(
        &mut self,
        answer: Value,
        numbering: &mut Numbering,
        room: usize,
    ) -> Result<bool, NeedsRoom> {
        let is_new = match self.answers.last() {
            None => true,
            // Rule E-Best
            Some(&best) if self.policy == Policy::Minimum => order(answer, best).is_lt(),
            Some(&best) if self.policy == Policy::Maximum => order(answer, best).is_gt(),
            Some(_) => self.enter_in_index(answer, numbering, room)?,
        };
        if is_new {
            if self.keeps_best() && !self.has_misled {
                self.has_misled = self.consumers.iter().any(|consumer| consumer.seen > 0);
            }
            self.answers.push(answer);
        }
        Ok(is_new)
    }

    #[inline]
    fn enter_in_index(
        &mut self,
        answer: Value,
        numbering: &mut Numbering,
        room: usize,
    ) -> Result<bool, NeedsRoom> {
        let Subgoal { answers, index, .. } = self;
        let contents = numbering.contents(answer, room)?;
        for &unindexed in &answers[index.count()..] {
            let known = numbering.contents(unindexed, room)?;
            if answers.len() >= FEW_ANSWERS {
                index.insert(known);
            } else if known == contents {
                return Ok(false);
            }
        }
        Ok(answers.len() < FEW_ANSWERS || self.index.insert(contents))
    }

    pub fn is_behind(&self, consumer: usize) -> bool {
        self.consumers[consumer].seen < self.answers.len()
    }

    /// The next answer for a consumer, with its continuation.
    #[inline]
    pub fn next_for(&mut self, consumer: usize) -> Option<(Value, Value)> {
        let keeps_best = self.keeps_best();
        let consumer = &mut self.consumers[consumer];
        if consumer.seen == self.answers.len() {
            return None;
        }
        consumer.seen = if keeps_best { self.answers.len() } else { consumer.seen + 1 };
        Some((self.answers[consumer.seen - 1], consumer.continuation))
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        let (answers, consumers) = if tracer.is_major() { (0, 0) } else { self.traced };
        tracer.visit(&mut self.call);
        self.answers[answers..].iter_mut().for_each(|answer| tracer.visit(answer));
        for consumer in &mut self.consumers[consumers..] {
            tracer.visit(&mut consumer.continuation);
        }
        if let Some(numbers) = tracer.numbers() {
            self.index.mark(numbers);
        }
        self.traced = (self.answers.len(), self.consumers.len());
        self.is_dirty = false;
    }
}
