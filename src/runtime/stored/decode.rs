//! Reads a result by its type. The runtime trusts types, so whatever the bytes are, this gives either
//! nothing or a value of that type.

use ahash::AHashMap;
use smallvec::SmallVec;

use super::schema::{Schema, Type, TypeId};
use super::{IN_PLACE, Storage, StoredTable, write_part_key};
use crate::layout::{Encoding, encode_word};
use crate::primitive::Primitive;
use crate::runtime::Runtime;
use crate::runtime::heap::{Heap, Tracer};
use crate::runtime::value::Value;
use crate::varint;

/// How deep values may nest within one record. The encoder stays well below this.
const DEEPEST: usize = 160;

/// A series, an index in it, and the type at which that part is read.
type PartName = ([u8; 8], u64, TypeId);

/// The parts that a table has read, so that each is built only once.
#[derive(Default)]
pub struct LoadedParts {
    positions: AHashMap<PartName, usize>,
    values: Vec<Value>,
    /// How many of the values a collection has seen.
    old_count: usize,
}

impl LoadedParts {
    pub fn bytes(&self) -> usize {
        self.positions.capacity() * size_of::<(PartName, usize)>()
            + self.values.capacity() * size_of::<Value>()
    }

    pub fn trace(&mut self, tracer: &mut Tracer) {
        let first = if tracer.is_major() { 0 } else { self.old_count };
        self.values[first..].iter_mut().for_each(|value| tracer.visit(value));
        self.old_count = self.values.len();
    }

    fn get(&self, name: PartName) -> Option<Value> {
        self.positions.get(&name).map(|&position| self.values[position])
    }
}

/// The result of the entry whose key is in the storage's buffer.
#[inline(always)]
pub fn result(
    runtime: &mut Runtime,
    storage: &mut Storage,
    table: &mut StoredTable,
) -> Option<Value> {
    let entry = storage.store.find(table.open(), &storage.key)?;
    let (&first, mut rest) = entry.split_first()?;
    if first == IN_PLACE {
        if let Type::Int = storage.schema.get(table.result) {
            return read_int(&mut rest, &mut runtime.heap).filter(|_| rest.is_empty());
        }
        let (schema, loaded) = (&mut storage.schema, &table.loaded);
        let mut decoder = Decoder {
            runtime,
            schema,
            loaded,
            bytes: rest,
            part: ([0; 8], 0),
            missing: Vec::new(),
        };
        return decoder.record(table.result);
    }
    let series = rest.split_off(..8)?.try_into().ok()?;
    let name = (series, varint::read(&mut rest)?, table.result);
    drop(entry);
    part(runtime, name, storage, table)
}

#[inline(never)]
fn part(
    runtime: &mut Runtime,
    wanted: PartName,
    storage: &mut Storage,
    table: &mut StoredTable,
) -> Option<Value> {
    let Storage { store, schema, key, .. } = storage;
    let (open, mut waiting) = (table.open.clone()?, vec![wanted]);
    table.has_new_parts = true;
    while let Some(&name @ (series, index, ty)) = waiting.last() {
        // A shared part can wait more than once.
        if table.loaded.get(name).is_some() {
            waiting.pop();
            continue;
        }
        write_part_key(key, series, index);
        let bytes = &*store.find(&open, key)?;
        (runtime.room() > table.loaded.bytes() + bytes.len()).then_some(())?;
        let loaded = &table.loaded;
        let mut decoder =
            Decoder { runtime, schema, loaded, bytes, part: (series, index), missing: Vec::new() };
        let value = decoder.record(ty)?;
        let mut missing = decoder.missing;
        if missing.is_empty() {
            table.loaded.positions.insert(name, table.loaded.values.len());
            table.loaded.values.push(value);
        }
        waiting.append(&mut missing);
    }
    table.loaded.get(wanted)
}

struct Decoder<'a> {
    runtime: &'a mut Runtime,
    schema: &'a mut Schema,
    loaded: &'a LoadedParts,
    /// What is left of the record.
    bytes: &'a [u8],
    /// The series and the index of the record. It can refer only to lower indexes, so there is no cycle.
    part: ([u8; 8], u64),
    /// The parts that must be read first. While there are any, values are stand-ins, and nothing is built.
    missing: Vec<PartName>,
}

impl Decoder<'_> {
    #[inline]
    fn record(&mut self, ty: TypeId) -> Option<Value> {
        self.body(ty, 0).filter(|_| self.bytes.is_empty())
    }

    fn value(&mut self, ty: TypeId, depth: usize) -> Option<Value> {
        let (series, index) = self.part;
        let name = match varint::read(&mut self.bytes)? {
            0 => return (depth < DEEPEST).then(|| self.body(ty, depth + 1))?,
            distance => (series, index.checked_sub(distance)?, ty),
        };
        Some(self.loaded.get(name).unwrap_or_else(|| {
            self.missing.push(name);
            Value::UNIT
        }))
    }

    /// Reads `count` values, whose types go round those given, and then builds something of them.
    fn build(
        &mut self,
        count: usize,
        types: &[TypeId],
        depth: usize,
        make: impl FnOnce(&mut Runtime, &[Value]) -> Option<Value>,
    ) -> Option<Value> {
        let mut values = SmallVec::<[Value; 4]>::new();
        for &ty in types.iter().cycle().take(count) {
            values.push(self.value(ty, depth)?);
        }
        if self.missing.is_empty() { make(self.runtime, &values) } else { Some(Value::UNIT) }
    }

    fn fields(&mut self, tag: u32, types: &[TypeId], depth: usize) -> Option<Value> {
        self.build(types.len(), types, depth, |runtime, fields| {
            Some(runtime.heap.record(tag, fields))
        })
    }

    fn count(&mut self) -> Option<usize> {
        varint::read(&mut self.bytes)
            .map(|count| count as usize)
            .filter(|&count| count <= self.bytes.len())
    }

    fn body(&mut self, mut ty: TypeId, depth: usize) -> Option<Value> {
        loop {
            let (heap, bytes) = (&mut self.runtime.heap, &mut self.bytes);
            return match *self.schema.get(ty) {
                Type::Int => read_int(bytes, heap),
                Type::Word => varint::read(bytes)
                    .filter(|word| word >> 63 == 0)
                    .map(|word| Value::small(encode_word(word))),
                Type::Char => Some(Value::small((*bytes.split_off_first()?).into())),
                Type::Real => {
                    Some(heap.real(f64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?)))
                }
                Type::String => Some(heap.string(varint::read_run(bytes)?)),
                Type::Record(ref fields) if fields.is_empty() => Some(Value::UNIT),
                Type::Record(ref fields) => self.fields(0, &fields.clone(), depth),
                Type::Box(contents) => {
                    let is_shared = *bytes.split_off_first()? == 1;
                    let maker = if is_shared { Primitive::BoxShare } else { Primitive::Box };
                    self.build(1, &[contents], depth, |runtime, contents| {
                        runtime.apply_primitive(maker, [contents[0]; 3]).ok()
                    })
                }
                Type::Vector(item) => {
                    let count = self.count()?;
                    self.build(count, &[item], depth, |runtime, items| {
                        Some(runtime.heap.record(0, items))
                    })
                }
                Type::Set(member) => self.collection(Primitive::SetFromList, &[member], depth),
                Type::Map(key, item) => {
                    self.collection(Primitive::MapFromList, &[key, item], depth)
                }
                Type::Data(..) => {
                    let index = varint::read(bytes)?.try_into().ok()?;
                    let constructor = self.schema.constructor(ty, index, &self.runtime.catalog)?;
                    match constructor.encoding {
                        Encoding::Immediate => Some(Value::small(index.into())),
                        Encoding::Transparent => {
                            ty = constructor.fields[0];
                            continue;
                        }
                        _ => self.fields(index, &constructor.fields, depth),
                    }
                }
            };
        }
    }

    /// The collection is built as a program would build it, so its order is right whatever was stored.
    fn collection(&mut self, maker: Primitive, types: &[TypeId], depth: usize) -> Option<Value> {
        let count = self.count()? * types.len();
        self.build(count, types, depth, |runtime, parts| {
            let list = parts.rchunks(types.len()).fold(Value::NIL, |rest, item| {
                let item = if let [member] = *item { member } else { runtime.heap.record(0, item) };
                runtime.heap.cons(item, rest)
            });
            runtime.apply_primitive(maker, [list; 3]).ok()
        })
    }
}

#[inline(always)]
fn read_int(bytes: &mut &[u8], heap: &mut Heap) -> Option<Value> {
    let first = varint::read(bytes)?;
    let (rest, is_negative) = (first >> 2, first & 1 == 1);
    if first & 2 == 0 {
        return Some(Value::small(if is_negative { -(rest as i64) } else { rest as i64 }));
    }
    let digits = bytes.split_off(..(rest as usize).checked_mul(8)?)?.as_chunks().0;
    let fill = |target: &mut [u64]| {
        target.iter_mut().zip(digits).for_each(|(to, from)| *to = u64::from_le_bytes(*from))
    };
    Some(heap.int_with(is_negative, digits.len(), fill))
}
