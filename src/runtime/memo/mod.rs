//! Memo tables.
//!
//! A key is a return site and a few coordinates, because the `return` that was reached stands for every
//! arm on the way. A miss claims its entry at once, which is how a cycle shows. The table may grow
//! before the result arrives, so the store finds the entry by its key again.

mod general;
mod hashed;
mod rank;
mod shelf;
mod site;
mod table;
mod tables;
#[cfg(test)]
mod tests;
mod width;
mod window;

use smallvec::SmallVec;

use super::failure::Cycle;
use super::heap::Heap;
use super::numbering::coordinate::{self, Coordinate};
use super::observer::{Branch, Event};
use super::show::show_held;
use super::value::Value;
use super::{NeedsRoom, Runtime, Stop, Trap};
use crate::layout::{KeyParts, WIDEST_KEY};
use site::Site;
use table::{Mode, Table};
pub use tables::{Tables, Totals};

type Coordinates = SmallVec<[Coordinate; WIDEST_KEY]>;

/// What a lookup met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    /// A result, or the marker of an entry under way.
    Held(Value),
    /// Nothing; the entry is now the caller's to store or to abandon.
    Claimed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    All,
    Lru(u64),
    Fifo(u64),
    WhileRoom,
    Minimum,
    Maximum,
}

impl Policy {
    pub fn encode(self) -> Value {
        Value::small(match self {
            Policy::All => 0,
            Policy::Minimum => 1,
            Policy::Maximum => 2,
            Policy::WhileRoom => 5,
            Policy::Lru(capacity) => (capacity << 3 | 3) as i64,
            Policy::Fifo(capacity) => (capacity << 3 | 4) as i64,
        })
    }

    fn decode(value: Value) -> Policy {
        let capacity = value.as_small() as u64 >> 3;
        match value.as_small() & 7 {
            1 => Policy::Minimum,
            2 => Policy::Maximum,
            3 => Policy::Lru(capacity),
            4 => Policy::Fifo(capacity),
            5 => Policy::WhileRoom,
            _ => Policy::All,
        }
    }
}

/// Zeroed memory comes untouched from the system, so parts that stay empty cost nothing.
fn empty_slots(count: usize) -> Box<[Value]> {
    // SAFETY: all zeros is `Value::NOTHING`.
    let slots = unsafe { Box::new_zeroed_slice(count).assume_init() };
    super::pages::prefer_huge(&slots);
    slots
}

/// Whether two keys that have both been looked up are the same.
pub fn same_key(left: &[Value], right: &[Value]) -> bool {
    left.iter()
        .zip(right)
        .all(|(&left, &right)| coordinate::known(left) == coordinate::known(right))
}

impl Table {
    #[inline(always)]
    fn site(&mut self, site: usize) -> &mut Site {
        debug_assert!(site < self.sites.len());
        // SAFETY: the compiler numbers sites within the function that the table was made for.
        unsafe { self.sites.get_unchecked_mut(site) }
    }
}

impl Runtime {
    pub fn make_table(&mut self, function: usize, policy: Value) -> Value {
        let (description, policy) = (&self.tables.functions[function], Policy::decode(policy));
        let mode = match policy {
            // Rule E-NoMemo
            _ if !self.tables.memoize && !description.is_tabled => Mode::Off,
            // Rule E-Policy
            Policy::Lru(_) | Policy::Fifo(_) | Policy::WhileRoom => Mode::Managed,
            _ if self.observer.is_some() => Mode::Managed,
            _ => Mode::Fast,
        };
        let handle = self.tables.adopt(Table::new(function, description, policy, mode));
        self.note_growth();
        self.notify(Event::TableMade(handle));
        handle
    }

    /// The usual cases of [`Runtime::look_up`], for the dispatch loop to inline. Gives nothing,
    /// having done nothing, in any other. Only a table in the fast mode has a window.
    #[inline(always)]
    pub fn quick_look_up<const WIDTH: usize>(
        &mut self,
        handle: Value,
        site: usize,
        key: [Value; WIDTH],
    ) -> Option<Found> {
        match coordinate::of_each(key, coordinate::of_simple) {
            Some(key) => self.look_up_coordinates(handle, site, key),
            None => self.look_up_any(handle, site, key),
        }
    }

    /// Like [`Runtime::quick_look_up`], for the keys that would take too much code to inline.
    #[inline(never)]
    pub fn look_up_any<const WIDTH: usize>(
        &mut self,
        handle: Value,
        site: usize,
        key: [Value; WIDTH],
    ) -> Option<Found> {
        if self.tables.get(handle).mode != Mode::Fast {
            return None;
        }
        let key = coordinate::of_each(key, |part| {
            coordinate::known(part).or_else(|| self.numbering.key(part, self.room()).ok())
        })?;
        self.look_up_coordinates(handle, site, key)
    }

    #[inline(always)]
    fn look_up_coordinates<const WIDTH: usize>(
        &mut self,
        handle: Value,
        site: usize,
        key: [Coordinate; WIDTH],
    ) -> Option<Found> {
        let table = self.tables.get(handle);
        let window = &mut table.site(site).window;
        let held = match window.slot(key) {
            Some(slot) if *slot == Value::NOTHING => {
                *slot = Value::PENDING;
                window.count += 1;
                Value::NOTHING
            }
            Some(slot) => *slot,
            None => table.site(site).claim_outside_window(key),
        };
        if held == Value::NOTHING {
            table.counts.misses += 1;
            self.pure_depth += 1;
            Some(Found::Claimed)
        } else if held == Value::PENDING {
            None
        } else {
            table.counts.hits += 1;
            Some(Found::Held(held))
        }
    }

    /// Looks a branch up. After a miss, effects are forbidden until `store` or `abandon`.
    pub fn look_up(&mut self, handle: Value, site: usize, key: &[Value]) -> Result<Found, Trap> {
        let found = self.claim(handle, site, key, Value::PENDING)?;
        self.notify_lookup(Branch { table: handle, site, key }, found, None);
        match found {
            // Rule E-Cycle
            Found::Held(Value::PENDING) => {
                let call = self.describe_call(handle, site, key);
                return Err(Stop::Cycle(Box::new(Cycle { call, ..Cycle::default() })).into());
            }
            // Rule E-Hit
            Found::Held(_) => {}
            // Rule E-Miss
            Found::Claimed => self.pure_depth += 1,
        }
        Ok(found)
    }

    /// The key as its table holds it. A table that stores nothing does not read its keys.
    fn coordinates(
        &mut self,
        handle: Value,
        key: &[Value],
        room: usize,
    ) -> Result<Coordinates, NeedsRoom> {
        let mut coordinates = Coordinates::new();
        if self.tables.get(handle).mode == Mode::Off {
            return Ok(coordinates);
        }
        for &part in key {
            coordinates.push(self.numbering.key(part, room)?);
        }
        if key.len() > WIDEST_KEY {
            coordinates[WIDEST_KEY - 1] =
                self.numbering.join(&coordinates[WIDEST_KEY - 1..], room)?;
            coordinates.truncate(WIDEST_KEY);
        }
        Ok(coordinates)
    }

    fn claimed_coordinates(&mut self, handle: Value, key: &[Value]) -> Coordinates {
        self.coordinates(handle, key, 0).expect("a claimed key has all its numbers")
    }

    /// Gives what `key` holds, or puts `marker` there.
    pub(super) fn claim(
        &mut self,
        handle: Value,
        site: usize,
        key: &[Value],
        marker: Value,
    ) -> Result<Found, Trap> {
        self.require_reader()?;
        let room = self.room();
        let key = self.coordinates(handle, key, room)?;
        let claimed = self.tables.get(handle).claim(site, &key, marker, room);
        // A table that ran out of room may have grown part of the way.
        if !matches!(claimed, Ok((_, false))) {
            self.tables.measure(handle);
        }
        self.note_growth();
        Ok(claimed?.0)
    }

    /// The usual cases of [`Runtime::store`], for the dispatch loop to inline.
    #[inline(always)]
    pub fn quick_store<const WIDTH: usize>(
        &mut self,
        handle: Value,
        site: usize,
        key: [Value; WIDTH],
        value: Value,
    ) -> Option<()> {
        match coordinate::of_each(key, coordinate::of_simple) {
            Some(key) => self.store_coordinates(handle, site, key, value),
            None => self.store_any(handle, site, key, value),
        }
    }

    /// Like [`Runtime::quick_store`], for the keys that would take too much code to inline.
    #[inline(never)]
    pub fn store_any<const WIDTH: usize>(
        &mut self,
        handle: Value,
        site: usize,
        key: [Value; WIDTH],
        value: Value,
    ) -> Option<()> {
        self.store_coordinates(handle, site, coordinate::of_each(key, coordinate::known)?, value)
    }

    #[inline(always)]
    fn store_coordinates<const WIDTH: usize>(
        &mut self,
        handle: Value,
        site: usize,
        key: [Coordinate; WIDTH],
        value: Value,
    ) -> Option<()> {
        let table = self.tables.get(handle);
        match table.site(site).window.slot(key) {
            Some(slot) if value.is_small() => *slot = value,
            _ => self.store_in_site(handle, site, key, value)?,
        }
        self.tables.get(handle).counts.stores += 1;
        self.pure_depth -= 1;
        Some(())
    }

    #[inline(never)]
    fn store_in_site<const WIDTH: usize>(
        &mut self,
        handle: Value,
        site: usize,
        key: [i64; WIDTH],
        value: Value,
    ) -> Option<()> {
        let table = Some(self.tables.get(handle)).filter(|table| table.mode == Mode::Fast)?;
        table.site(site).store(key, value, self.heap.is_young(value));
        if !value.is_small() {
            self.tables.note_object(handle);
        }
        Some(())
    }

    /// Ends a miss with its result.
    pub fn store(&mut self, handle: Value, site: usize, key: &[Value], value: Value) {
        self.pure_depth -= 1;
        self.finish_entry(handle, site, key, value);
        self.notify(Event::Returned(Branch { table: handle, site, key }, Some(value)));
    }

    pub(super) fn finish_entry(&mut self, handle: Value, site: usize, key: &[Value], value: Value) {
        let (key, is_young) = (self.claimed_coordinates(handle, key), self.heap.is_young(value));
        self.tables.get(handle).store(site, &key, value, is_young, &self.numbering.nodes);
        if value.is_object() {
            self.tables.note_object(handle);
        }
    }

    /// Ends a miss without a result.
    pub fn abandon(&mut self, handle: Value, site: usize, key: &[Value]) {
        self.pure_depth -= 1;
        self.abandon_entry(handle, site, key);
        self.notify(Event::Returned(Branch { table: handle, site, key }, None));
    }

    pub(super) fn abandon_entry(&mut self, handle: Value, site: usize, key: &[Value]) {
        let key = self.claimed_coordinates(handle, key);
        self.tables.get(handle).abandon(site, &key, &self.numbering.nodes);
    }

    /// The value of each variable of a key. A record that was taken apart is put together again.
    pub fn key_variables(&mut self, branch: Branch) -> SmallVec<[Value; 4]> {
        fn join(heap: &mut Heap, layout: &KeyParts, parts: &mut std::slice::Iter<Value>) -> Value {
            let KeyParts::Fields(fields) = layout else {
                return *parts.next().expect("a key has all its parts");
            };
            let fields: Vec<Value> = fields.iter().map(|field| join(heap, field, parts)).collect();
            heap.record(0, &fields)
        }
        let variables = &self.tables.description(branch.table).sites[branch.site].key;
        let parts = &mut branch.key.iter();
        variables.iter().map(|variable| join(&mut self.heap, &variable.parts, parts)).collect()
    }

    /// The call as messages show it, such as `paths (i = 3, j = 4)`.
    pub fn describe_call(&mut self, table: Value, site: usize, key: &[Value]) -> String {
        const LONGEST_PART: usize = 40;
        let values = self.key_variables(Branch { table, site, key });
        let function = self.tables.description(table);
        let parts = function.sites[site].key.iter().zip(values).map(|(variable, value)| {
            let text = show_held(value, &variable.shape, &self.catalog, LONGEST_PART);
            format!("{} = {text}", variable.name)
        });
        format!("{} ({})", function.name, parts.collect::<Vec<_>>().join(", "))
    }
}
