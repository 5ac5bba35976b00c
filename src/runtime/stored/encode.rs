//! Writes a result by its type, in the grammar of `spec/store.md`.

use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use ahash::AHashMap;

use super::schema::{Schema, Type, TypeId};
use super::{IN_PARTS, IN_PLACE, Storage, StoredTable, write_part_key};
use crate::layout::{BOX_CONTENTS, Encoding, decode_word};
use crate::runtime::heap::Tracer;
use crate::runtime::numbering::coordinate::Coordinate;
use crate::runtime::value::{Kind, Value};
use crate::runtime::{Runtime, collection, integer};
use crate::varint;

/// A result that takes no more than this is written whole, unless it has a box.
const LONGEST_WHOLE_RESULT: usize = 128;

/// A string or a number of at most this many words is not worth a part of its own.
const LONGEST_UNSHARED: usize = 5;

/// The parts that a table has saved in this run.
#[derive(Default)]
pub struct SavedParts {
    /// It is drawn at random with the first part, so that no two runs need to agree on anything.
    series: [u8; 8],
    /// The index of each. Equal objects have one coordinate, but each box has its own.
    indexes: AHashMap<(Coordinate, TypeId), u64>,
}

impl SavedParts {
    pub fn bytes(&self) -> usize {
        self.indexes.capacity() * size_of::<((Coordinate, TypeId), u64)>()
    }

    pub fn trace(&self, tracer: &mut Tracer) {
        if let Some(numbers) = tracer.numbers() {
            self.indexes.keys().for_each(|&(coordinate, _)| numbers.mark_coordinate(coordinate));
        }
    }
}

/// Saves the parts that the result needs, and leaves its entry's value in the storage's buffer.
#[inline(always)]
pub fn result(
    runtime: &mut Runtime,
    result: Value,
    storage: &mut Storage,
    table: &mut StoredTable,
) -> Option<()> {
    let Storage { schema, value: bytes, .. } = storage;
    bytes.clear();
    if let Type::Int = schema.get(table.result)
        && result.is_small()
    {
        bytes.push(IN_PLACE);
        write_int(bytes, result);
        return Some(());
    }
    let mut whole = Encoder { runtime, schema, bytes, saved: None, waiting: Vec::new() };
    whole.value(result, table.result).or_else(|| in_parts(runtime, result, storage, table))
}

#[inline(never)]
fn in_parts(
    runtime: &mut Runtime,
    result: Value,
    storage: &mut Storage,
    table: &mut StoredTable,
) -> Option<()> {
    let Storage { store, schema, value: bytes, .. } = storage;
    table.has_new_parts = true;
    if table.saved.indexes.is_empty() {
        table.saved.series =
            RandomState::new().hash_one((SystemTime::now(), std::process::id())).to_le_bytes();
    }
    let (first, mut bodies) = (table.saved.indexes.len() as u64, Vec::new());
    let Some(index) =
        write_parts(runtime, schema, (result, table.result), &mut table.saved, &mut bodies)
    else {
        // Parts that no entry leads to would only fill the store.
        table.saved = SavedParts::default();
        return None;
    };
    let mut rest = &bodies[..];
    for (part, body) in (first..).zip(std::iter::from_fn(|| varint::read_run(&mut rest))) {
        write_part_key(bytes, table.saved.series, part);
        store.add(table.open(), bytes, body);
    }
    bytes.clear();
    bytes.push(IN_PARTS);
    bytes.extend(table.saved.series);
    varint::write(bytes, index);
    Some(())
}

/// Adds a run to `bodies` for each new part of `whole`, and gives the index of the whole.
fn write_parts(
    runtime: &mut Runtime,
    schema: &mut Schema,
    whole: (Value, TypeId),
    saved: &mut SavedParts,
    bodies: &mut Vec<u8>,
) -> Option<u64> {
    let (mut waiting, mut index, mut body) = (vec![whole], 0, Vec::new());
    while let Some(&(object, ty)) = waiting.last() {
        let room = runtime.room_for_store().checked_sub(saved.bytes() + bodies.len())?;
        let (name, height) =
            ((runtime.numbering.coordinate(object, room).ok()?, ty), waiting.len());
        // A shared part can wait more than once.
        if let Some(&known) = saved.indexes.get(&name) {
            index = known;
            waiting.pop();
            continue;
        }
        body.clear();
        let mut encoder =
            Encoder { runtime, schema, bytes: &mut body, saved: Some(saved), waiting };
        encoder.body(object, ty)?;
        waiting = encoder.waiting;
        if waiting.len() == height {
            index = saved.indexes.len() as u64;
            saved.indexes.insert(name, index);
            varint::write_run(bodies, &body);
            waiting.pop();
        }
    }
    Some(index)
}

struct Encoder<'a> {
    runtime: &'a mut Runtime,
    schema: &'a mut Schema,
    bytes: &'a mut Vec<u8>,
    /// Absent while a result is written whole.
    saved: Option<&'a SavedParts>,
    /// The objects that must be saved first. The bytes are of use only if this has not grown.
    waiting: Vec<(Value, TypeId)>,
}

impl Encoder<'_> {
    #[inline]
    fn value(&mut self, value: Value, ty: TypeId) -> Option<()> {
        let is_slight =
            || !value.kind().holds_values() && value.header().length() <= LONGEST_UNSHARED;
        match self.saved {
            Some(saved) if value.is_object() && !is_slight() => {
                let coordinate =
                    self.runtime.numbering.coordinate(value, self.runtime.room()).ok()?;
                match saved.indexes.get(&(coordinate, ty)) {
                    Some(index) => varint::write(self.bytes, saved.indexes.len() as u64 - index),
                    None => self.waiting.push((value, ty)),
                }
                return Some(());
            }
            None if value.is_object() => {
                let is_box = matches!(value.kind(), Kind::Box | Kind::SharedBox);
                (!is_box && self.bytes.len() + value.header().length() <= LONGEST_WHOLE_RESULT)
                    .then_some(())?;
            }
            _ => {}
        }
        self.bytes.push(IN_PLACE);
        self.body(value, ty)
    }

    fn values(&mut self, values: impl Iterator<Item = Value>, types: &[TypeId]) -> Option<()> {
        values.zip(types.iter().cycle()).try_for_each(|(value, &ty)| self.value(value, ty))
    }

    fn body(&mut self, value: Value, mut ty: TypeId) -> Option<()> {
        loop {
            let bytes = &mut *self.bytes;
            match *self.schema.get(ty) {
                Type::Int => write_int(bytes, value),
                Type::Word => varint::write(bytes, decode_word(value.as_small())),
                Type::Char => bytes.push(value.as_small() as u8),
                Type::Real => bytes.extend(value.as_real().to_le_bytes()),
                Type::String => varint::write_run(bytes, value.bytes()),
                Type::Record(ref fields) if fields.is_empty() => {}
                Type::Record(ref fields) => {
                    return self.values(value.fields().iter().copied(), &fields.clone());
                }
                Type::Box(contents) => {
                    bytes.push((value.kind() == Kind::SharedBox).into());
                    return self.value(value.field(BOX_CONTENTS as usize), contents);
                }
                Type::Vector(item) => {
                    varint::write(bytes, value.fields().len() as u64);
                    return self.values(value.fields().iter().copied(), &[item]);
                }
                Type::Set(member) => return self.collection(value, &[member]),
                Type::Map(key, item) => return self.collection(value, &[key, item]),
                Type::Data(id, _) => {
                    let index = match value {
                        _ if self.runtime.catalog.datatype(id).constructors.len() == 1 => 0,
                        _ if value.is_small() => value.as_small() as u32,
                        _ => value.header().tag(),
                    };
                    varint::write(bytes, index.into());
                    let constructor = self.schema.constructor(ty, index, &self.runtime.catalog)?;
                    match constructor.encoding {
                        Encoding::Immediate => {}
                        Encoding::Transparent => {
                            ty = constructor.fields[0];
                            continue;
                        }
                        _ => {
                            return self
                                .values(value.fields().iter().copied(), &constructor.fields);
                        }
                    }
                }
            }
            return Some(());
        }
    }

    fn collection(&mut self, collection: Value, types: &[TypeId]) -> Option<()> {
        let size = collection::size(collection);
        (self.saved.is_some() || size <= LONGEST_WHOLE_RESULT).then_some(())?;
        varint::write(self.bytes, size as u64);
        self.values(collection::parts(collection), types)
    }
}

/// The lowest bit of the first number is the sign. The next says whether the rest is the magnitude itself,
/// or how many digits of 64 bits it has.
#[inline(always)]
fn write_int(bytes: &mut Vec<u8>, int: Value) {
    let (sign, spare) = (u64::from(integer::is_negative(int)), &mut 0);
    match *integer::magnitude(&int, spare) {
        [] => bytes.push(0),
        [small @ ..0x4000_0000_0000_0000] => varint::write(bytes, small << 2 | sign),
        ref digits => {
            varint::write(bytes, (digits.len() as u64) << 2 | 2 | sign);
            bytes.extend(digits.iter().flat_map(|digit| digit.to_le_bytes()));
        }
    }
}
