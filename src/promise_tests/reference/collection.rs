//! Sets and maps, as sorted lists.

use std::cmp::Ordering;

use super::primitive::clamp;
use super::value::Value;
use crate::primitive::Primitive;

/// Gives `None` for a primitive that is not about collections.
pub fn compute<'p>(name: Primitive, operands: &[Value<'p>]) -> Option<Value<'p>> {
    use Primitive as P;
    let (no_members, no_pairs) = (Value::Set([].into()), Value::Map([].into()));
    Some(match (name, operands) {
        (P::SetEmpty, []) => no_members,
        (P::MapEmpty, []) => no_pairs,
        (P::SetFromList, [members]) => members.list_items().into_iter().fold(no_members, insert),
        (P::MapFromList, [pairs]) => pairs.list_items().into_iter().fold(no_pairs, insert),
        (P::SetInsert, [set, member]) if contains(set, member) => set.clone(),
        (P::SetInsert, [set, member]) => insert(set.clone(), member.clone()),
        (P::MapInsert, [map, pair @ ..]) => insert(map.clone(), Value::Items(pair.into())),
        (P::SetRemove | P::MapRemove, [collection, key]) => {
            let [below, above] =
                [Ordering::Less, Ordering::Greater].map(|side| select(collection, side, key));
            with_items(collection, [below, above].concat())
        }
        (P::SetContains, [set, member]) => contains(set, member).into(),
        (P::MapFind, [map, key]) => Value::list(
            select(map, Ordering::Equal, key).iter().map(|pair| pair.items()[1].clone()),
        ),
        (P::SetSize | P::MapSize, [collection]) => Value::int(collection.items().len()),
        (P::SetNth | P::MapNth, [collection, Value::Int(position)]) => {
            collection.items()[clamp(position)].clone()
        }
        (P::SetToList | P::MapToList, [collection, is_ascending]) => {
            let items = collection.items().iter().cloned();
            if is_ascending.is_true() { Value::list(items) } else { Value::list(items.rev()) }
        }
        _ => return None,
    })
}

fn contains<'p>(set: &Value<'p>, member: &Value<'p>) -> bool {
    set.items().iter().any(|known| known.equals(member))
}

/// The new item replaces one whose key is equal. Only the tags of their boxes can differ.
fn insert<'p>(collection: Value<'p>, item: Value<'p>) -> Value<'p> {
    let [below, above] = [Ordering::Less, Ordering::Greater]
        .map(|side| select(&collection, side, key_of(&collection, &item)));
    with_items(&collection, [below, vec![item], above].concat())
}

/// The items whose keys are below, equal to or above `key`, as `side` says.
fn select<'p>(collection: &Value<'p>, side: Ordering, key: &Value<'p>) -> Vec<Value<'p>> {
    let items = collection.items().iter();
    items.filter(|item| key_of(collection, item).order(key) == side).cloned().collect()
}

fn key_of<'v, 'p>(collection: &Value<'p>, item: &'v Value<'p>) -> &'v Value<'p> {
    if matches!(collection, Value::Map(_)) { &item.items()[0] } else { item }
}

fn with_items<'p>(collection: &Value<'p>, items: Vec<Value<'p>>) -> Value<'p> {
    match collection {
        Value::Map(_) => Value::Map(items.into()),
        _ => Value::Set(items.into()),
    }
}
