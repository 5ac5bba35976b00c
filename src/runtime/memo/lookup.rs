//! Making a table, looking a branch up, and ending a miss.

use super::layout::Key;
use super::table::{Conditions, Table};
use super::view::Access;
use super::{Branch, Found, Policy};
use crate::layout::{MemoizedId, WIDEST_KEY};
use crate::runtime::control::CallStack;
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::observer::Event;
use crate::runtime::value::Value;
use crate::runtime::{NeedsRoom, Runtime, Trap};

/// Room for the coordinates of any key.
type Buffer = [Coordinate; WIDEST_KEY];

impl Runtime {
    pub(super) fn conditions(&self) -> Conditions {
        Conditions { memoizes: self.memoizes, is_watched: self.observer.is_some() }
    }

    /// Makes an empty table for a memoized function, and gives its handle. `operand` is the policy, or for
    /// a stored function the list of the values that it captures.
    pub fn make_table(&mut self, function: MemoizedId, operand: Value) -> Value {
        let description = self.tables.functions[function.index()].clone();
        let policy =
            if description.identity.is_some() { Policy::All } else { Policy::decode(operand) };
        let stored = self.stored_table(&description, operand);
        let mut table = Table::new(function, description, policy, self.conditions());
        table.stored = stored;
        let handle = self.tables.adopt(table);
        self.note_growth();
        self.notify(Event::TableMade(handle));
        handle
    }

    /// Looks up a branch of an `mfun`. After a miss, effects are forbidden until `store` or `abandon`.
    pub fn look_up(&mut self, branch: Branch, stack: &impl CallStack) -> Result<Found, Trap> {
        let found = self.claim(branch, Value::PENDING)?;
        self.notify_lookup(branch, found, None);
        match found {
            // Rule E-Cycle
            Found::Held(Value::PENDING) => return Err(self.cycle(stack, branch).into()),
            // Rule E-Hit
            Found::Held(_) => {}
            // Rule E-Miss
            Found::Claimed => self.effects.forbid(),
        }
        Ok(found)
    }

    /// Ends a miss with its result.
    pub fn store(&mut self, branch: Branch, result: Value) -> Result<(), NeedsRoom> {
        self.finish_entry(branch, result)?;
        if self.tables.get(branch.table).stored.is_some() {
            self.save(branch, result);
        }
        self.effects.allow();
        self.notify(Event::Returned(branch, Some(result)));
        Ok(())
    }

    /// Ends a miss without a result.
    pub fn abandon(&mut self, branch: Branch) {
        self.effects.allow();
        self.abandon_entry(branch);
        self.notify(Event::Returned(branch, None));
    }

    /// Gives what the branch's entry holds, or makes one that holds `marker`. This and the next two
    /// serve a `tfun` as well.
    pub(in crate::runtime) fn claim(
        &mut self,
        branch: Branch,
        marker: Value,
    ) -> Result<Found, Trap> {
        self.require_reader()?;
        let (room, buffer) = (self.room(), &mut Buffer::default());
        let key = self.key(branch, room, buffer)?;
        let claimed = self.tables.get(branch.table).claim(key, marker, room);
        // Even a table that ran out of room may have grown part of the way.
        self.tables.measure(branch.table);
        self.note_growth();
        let access = self.tables.get(branch.table).view.access;
        Ok(match claimed? {
            Found::Held(held) => Found::Held(access.result(held, &mut self.heap)),
            Found::Claimed => self.load_entry(branch, |_, _| false),
        })
    }

    /// Finishes a claimed entry with what the store has for it, if anything. That is then a hit after all.
    /// `finish_quickly` is tried first, and gives whether it applied.
    #[inline(always)]
    pub(super) fn load_entry(
        &mut self,
        branch: Branch,
        finish_quickly: impl FnOnce(&mut Runtime, Value) -> bool,
    ) -> Found {
        match self.load(branch) {
            Some(result)
                if finish_quickly(self, result) || self.finish_entry(branch, result).is_ok() =>
            {
                self.tables.get(branch.table).counts.note_load();
                Found::Held(result)
            }
            _ => Found::Claimed,
        }
    }

    /// Call when a stored table has saved or loaded parts of results.
    pub(in crate::runtime) fn note_stored_parts(&mut self, handle: Value) {
        self.tables.note_object(handle);
        self.tables.measure(handle);
        self.note_growth();
    }

    /// Only the result of an `mfun` can need room.
    pub(in crate::runtime) fn finish_entry(
        &mut self,
        branch: Branch,
        result: Value,
    ) -> Result<(), NeedsRoom> {
        let (access, room) = (self.tables.get(branch.table).view.access, self.room());
        let Some(held) = access.held(result) else {
            self.abandon_entry(branch);
            return Ok(());
        };
        let is_object = access != Access::Reals && held.is_object();
        let is_young = is_object && self.heap.is_young(held);
        let buffer = &mut Buffer::default();
        let key = self.claimed_key(branch, buffer);
        self.tables.get(branch.table).store(key, held, is_young, room)?;
        if is_object {
            self.tables.note_object(branch.table);
        }
        if access != Access::Slow {
            self.tables.measure(branch.table);
            self.note_growth();
        }
        Ok(())
    }

    pub(in crate::runtime) fn abandon_entry(&mut self, branch: Branch) {
        let buffer = &mut Buffer::default();
        let key = self.claimed_key(branch, buffer);
        self.tables.get(branch.table).abandon(key);
    }

    /// The key as its table holds it. A table that stores nothing does not read its keys.
    #[inline(always)]
    fn key<'b>(
        &mut self,
        branch: Branch,
        room: usize,
        buffer: &'b mut Buffer,
    ) -> Result<Key<'b>, NeedsRoom> {
        let parts = if self.tables.get(branch.table).stores_anything() { branch.key } else { &[] };
        for (coordinate, &part) in buffer.iter_mut().zip(parts) {
            *coordinate = self.numbering.coordinate(part, room)?;
        }
        if parts.len() > WIDEST_KEY {
            let last =
                parts[WIDEST_KEY - 1..].iter().map(|&part| self.numbering.coordinate(part, room));
            let last: Vec<Coordinate> = last.collect::<Result<_, _>>()?;
            buffer[WIDEST_KEY - 1] = self.numbering.join(&last, room)?;
        }
        Ok(Key { site: branch.site.index(), coordinates: &buffer[..parts.len().min(WIDEST_KEY)] })
    }

    #[inline(always)]
    fn claimed_key<'b>(&mut self, branch: Branch, buffer: &'b mut Buffer) -> Key<'b> {
        self.key(branch, 0, buffer).expect("a claimed key has all its numbers")
    }
}
