//! What a table keeps. A program holds a policy as one immediate.

use crate::runtime::value::Value;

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
    /// The most entries that it allows.
    pub fn capacity(self) -> Option<u64> {
        if let Policy::Lru(capacity) | Policy::Fifo(capacity) = self {
            Some(capacity)
        } else {
            None
        }
    }

    /// Whether it drops the oldest entries, and so needs to know their ages.
    pub fn goes_by_age(self) -> bool {
        matches!(self, Policy::Lru(_) | Policy::Fifo(_) | Policy::WhileRoom)
    }

    /// Whether a hit makes an entry the newest.
    pub fn renews_on_hit(self) -> bool {
        matches!(self, Policy::Lru(_) | Policy::WhileRoom)
    }

    /// The low three bits say which it is, and the rest hold its capacity.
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

    pub fn decode(value: Value) -> Policy {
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
