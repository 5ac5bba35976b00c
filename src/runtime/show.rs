//! Prints a value from its type, in MFL's own syntax.

use std::fmt::Write;
use std::rc::Rc;

use super::value::{Kind, Value};
use super::{collection, integer};
use crate::layout::{BOX_CONTENTS, Encoding, decode_word, encoding, exception_declaration};
use crate::shape::{Catalog, DatatypeId, Shape, ShowSite};

/// As `Real.toString`: twelve significant digits, and a whole number keeps its `.0`.
pub fn real_to_string(number: f64) -> String {
    if number.is_nan() {
        return "nan".to_owned();
    }
    let sign = if number.is_sign_negative() { "~" } else { "" };
    if number.is_infinite() {
        return format!("{sign}inf");
    }
    let scientific = format!("{:.11e}", number.abs());
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: i32 = exponent.parse().unwrap_or(0);
    if !(-6..12).contains(&exponent) {
        let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
        return format!("{sign}{mantissa}E{}", exponent.to_string().replace('-', "~"));
    }
    let fixed = format!("{:.*}", (11 - exponent) as usize, number.abs());
    let (whole, fraction) = fixed.split_once('.').unwrap_or((&fixed, ""));
    format!("{sign}{whole}.{:0<1}", fraction.trim_end_matches('0'))
}

/// Escapes as `String.toString` does, except that well-formed UTF-8 text stays readable.
fn write_quoted(text: &mut String, bytes: &[u8]) {
    text.push('"');
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '"' | '\\' => text.extend(['\\', character]),
                '\x07'..='\r' => text.extend(['\\', b"abtnvfr"[character as usize - 7].into()]),
                '\0'..='\x1f' => text.extend(['\\', '^', (character as u8 + 64).into()]),
                _ if character.is_control() => {
                    write_decimal_escapes(text, character.encode_utf8(&mut [0; 4]).as_bytes());
                }
                _ => text.push(character),
            }
        }
        write_decimal_escapes(text, chunk.invalid());
    }
    text.push('"');
}

fn write_decimal_escapes(text: &mut String, bytes: &[u8]) {
    for byte in bytes {
        let _ = write!(text, "\\{byte:03}");
    }
}

/// A shape with the meaning of the datatype parameters in it.
#[derive(Clone, Copy)]
struct Closed<'a> {
    shape: &'a Shape,
    /// Where those meanings start in [`Printer::parameters`], and how many they are.
    parameters: (u32, u32),
}

impl<'a> Closed<'a> {
    fn new(shape: &'a Shape) -> Closed<'a> {
        Closed { shape, parameters: (0, 0) }
    }
}

/// Work to do, kept on a stack of our own because data can be deep.
enum Piece<'a> {
    Text(&'a str),
    /// The flag asks for brackets around anything that is not atomic.
    Value(Value, Closed<'a>, bool),
    /// The rest of a list whose first item is done.
    Tail(Value, Closed<'a>),
    /// A vector's items from this index on.
    Items(Value, usize, Closed<'a>),
    /// A set's members, or a map's keys and values, from this position on.
    Entries(Value, usize, Closed<'a>),
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// The result of the program's own `show`.
    Exact,
    /// A huge int may be given by its length, as even its first digits take long to find.
    Message,
    /// The same, and a part of unknown type is shown as its representation suggests.
    Table,
}

struct Printer<'a> {
    catalog: &'a Catalog,
    text: String,
    /// Each with how many of `parameters` it can need.
    pieces: Vec<(Piece<'a>, usize)>,
    /// The arguments of the datatypes around the piece in hand. A datatype that recurs at another
    /// argument makes this as deep as its value.
    parameters: Vec<Closed<'a>>,
    limit: usize,
    purpose: Purpose,
    /// The `show` that is printing, if one is.
    site: Option<ShowSite>,
}

/// The value's text, or, if making it takes more than `limit` bytes, its start as an error.
pub fn try_show(
    value: Value,
    shape: &Shape,
    catalog: &Catalog,
    limit: usize,
) -> Result<String, String> {
    print(value, shape, catalog, limit, Purpose::Exact, None)
}

/// Applies a variable of the library to the last of some values. That may collect, so it updates them all.
pub type Apply<'a> = dyn FnMut(u32, &mut [Value]) -> Option<Value> + 'a;

fn print(
    value: Value,
    shape: &Shape,
    catalog: &Catalog,
    limit: usize,
    purpose: Purpose,
    mut apply: Option<&mut Apply>,
) -> Result<String, String> {
    let pieces = vec![(Piece::Value(value, Closed::new(shape), false), 0)];
    let (text, parameters) = Default::default();
    let mut printer = Printer { catalog, text, pieces, parameters, limit, purpose, site: None };
    while let Some((piece, needed)) = printer.pieces.pop() {
        printer.parameters.truncate(needed);
        let fits = purpose != Purpose::Exact || printer.has_room_for(&piece);
        match (piece, &mut apply) {
            _ if !fits => {}
            (Piece::Value(value, closed, is_argument), Some(apply))
                if let Shape::Abstract { members: Some(members), .. } = closed.shape =>
            {
                match printer.listed(value, members.lister, apply) {
                    Some(listed) => {
                        let closed = printer.part(closed, &members.listed);
                        printer.application(members.maker, listed, closed, is_argument);
                    }
                    None => printer.text.push('?'),
                }
            }
            (piece, _) => printer.print(piece),
        }
        if !fits || printer.text.len() > limit {
            printer.text.truncate(printer.text.floor_char_boundary(limit));
            return Err(printer.text);
        }
    }
    Ok(printer.text)
}

/// The value's text, cut short with `…` after `limit` bytes.
pub fn show(value: Value, shape: &Shape, catalog: &Catalog, limit: usize) -> String {
    print(value, shape, catalog, limit, Purpose::Message, None).unwrap_or_else(|start| start + "…")
}

/// As [`show`], but with the members of the library's abstract collections.
pub fn show_members(
    value: Value,
    shape: &Shape,
    catalog: &Catalog,
    limit: usize,
    apply: &mut Apply,
) -> String {
    print(value, shape, catalog, limit, Purpose::Message, Some(apply))
        .unwrap_or_else(|start| start + "…")
}

/// A key or a result of a table. A polymorphic function's have no known type, so their
/// representation has to do.
pub fn show_held(value: Value, shape: &Shape, catalog: &Catalog, limit: usize) -> String {
    print(value, shape, catalog, limit, Purpose::Table, None).unwrap_or_else(|start| start + "…")
}

/// The type that a value's representation suggests, if any.
fn guess_shape(value: Value) -> Option<&'static Shape> {
    if value.is_small() {
        return Some(&Shape::Int);
    }
    match value.kind() {
        Kind::BigInt => Some(&Shape::Int),
        Kind::Real => Some(&Shape::Real),
        Kind::String => Some(&Shape::String),
        _ => None,
    }
}

impl<'a> Printer<'a> {
    /// Whether the work that waits, and the digits of a big int, stay within the limit too.
    fn has_room_for(&self, piece: &Piece) -> bool {
        let digits = match piece {
            Piece::Value(int, Closed { shape: Shape::Int, .. }, _) => integer::bits(*int) / 4,
            _ => 0,
        };
        let waiting = size_of_val(&*self.pieces) + size_of_val(&*self.parameters);
        waiting.max(digits as usize) <= self.limit
    }

    fn listed(&mut self, collection: Value, lister: u32, apply: &mut Apply) -> Option<Value> {
        let mut waiting: Vec<&mut Value> = (self.pieces.iter_mut())
            .filter_map(|(piece, _)| match piece {
                Piece::Text(_) => None,
                Piece::Value(value, ..)
                | Piece::Tail(value, _)
                | Piece::Items(value, ..)
                | Piece::Entries(value, ..) => Some(value),
            })
            .collect();
        let mut values: Vec<Value> =
            waiting.iter().map(|value| **value).chain([collection]).collect();
        let listed = apply(lister, &mut values);
        waiting.iter_mut().zip(values).for_each(|(waiting, moved)| **waiting = moved);
        listed
    }

    fn push(&mut self, piece: Piece<'a>) {
        self.pieces.push((piece, self.parameters.len()));
    }

    /// A part of the shape of `whole`.
    fn part(&self, whole: Closed<'a>, shape: &'a Shape) -> Closed<'a> {
        let (first, count) = whole.parameters;
        match *shape {
            Shape::Parameter(index) if index < count => self.parameters[(first + index) as usize],
            _ => Closed { shape, ..whole },
        }
    }

    fn print(&mut self, piece: Piece<'a>) {
        match piece {
            Piece::Text(text) => self.text.push_str(text),
            Piece::Value(value, closed, is_argument) => self.value(value, closed, is_argument),
            Piece::Tail(list, _) if list.is_small() => self.text.push(']'),
            Piece::Tail(list, item) => self.cell(", ", list, item),
            Piece::Items(vector, index, item) => match vector.fields().get(index) {
                None => self.text.push(']'),
                Some(&value) => {
                    self.text.push_str(if index == 0 { "" } else { ", " });
                    self.push(Piece::Items(vector, index + 1, item));
                    self.push(Piece::Value(value, item, false));
                }
            },
            Piece::Entries(collection, position, _) if position == collection::size(collection) => {
                self.text.push('}');
            }
            Piece::Entries(collection, position, closed) => {
                self.entry(collection, position, closed)
            }
        }
    }

    fn entry(&mut self, collection: Value, position: usize, closed: Closed<'a>) {
        self.text.push_str(if position == 0 { "" } else { ", " });
        self.push(Piece::Entries(collection, position + 1, closed));
        let entry = collection::entry(collection, position);
        if let (Shape::Map(_, shape), Some(value)) = (closed.shape, entry.value) {
            self.push(Piece::Value(value, self.part(closed, shape), false));
            self.push(Piece::Text(" => "));
        }
        if let Shape::Set(shape) | Shape::Map(shape, _) = closed.shape {
            self.push(Piece::Value(entry.key, self.part(closed, shape), false));
        }
    }

    fn cell(&mut self, before: &str, list: Value, item: Closed<'a>) {
        self.text.push_str(before);
        self.push(Piece::Tail(list.field(1), item));
        self.push(Piece::Value(list.field(0), item, false));
    }

    fn value(&mut self, value: Value, closed: Closed<'a>, is_argument: bool) {
        // Rule E-Show
        match closed.shape {
            Shape::Int
                if self.purpose != Purpose::Exact
                    && value.is_object()
                    && value.raw_words().len() > self.limit =>
            {
                let words = value.raw_words();
                let top = words.last().map_or(0.0, |&word| (word as f64).log2());
                let digits = (((words.len() - 1) as f64 * 64.0 + top) * 2_f64.log10()) as u64 + 1;
                let sign = if integer::is_negative(value) { "~" } else { "" };
                let _ = write!(self.text, "{sign}<{digits} digits>");
            }
            Shape::Int => self.text.push_str(&integer::format(value, 10)),
            Shape::Word => self.text.push_str(&format!("0wx{:X}", decode_word(value.as_small()))),
            Shape::Real => self.text.push_str(&real_to_string(value.as_real())),
            Shape::Char => {
                self.text.push('#');
                write_quoted(&mut self.text, &[value.as_small() as u8]);
            }
            Shape::String => {
                let bytes = value.bytes();
                write_quoted(
                    &mut self.text,
                    &bytes[..bytes.len().min(self.limit.saturating_add(4))],
                );
            }
            Shape::ShownAt(site, inner) => {
                self.site = Some(*site);
                self.push(Piece::Value(value, self.part(closed, inner), is_argument));
            }
            Shape::Function => self.text.push_str("fn"),
            Shape::Unknown if self.purpose == Purpose::Table => match guess_shape(value) {
                Some(shape) => self.value(value, Closed::new(shape), is_argument),
                None => self.text.push('?'),
            },
            Shape::Abstract { .. } | Shape::Unknown | Shape::Parameter(_) => self.text.push('?'),
            Shape::Record(fields) => self.record(value, fields, closed),
            Shape::Bang(bang, inner) => {
                self.text.push_str(bang.text());
                self.push(Piece::Value(value, self.part(closed, inner), true));
            }
            Shape::Box(inner) => {
                let contents = value.field(BOX_CONTENTS as usize);
                self.application("box", contents, self.part(closed, inner), is_argument);
            }
            Shape::Vector(item) => {
                self.text.push_str("#[");
                self.push(Piece::Items(value, 0, self.part(closed, item)));
            }
            Shape::Set(_) | Shape::Map(..) => {
                self.text.push('{');
                self.push(Piece::Entries(value, 0, closed));
            }
            Shape::Exception => {
                let variant =
                    self.catalog.exception(exception_declaration(value.field(0).as_small()));
                match variant.visible_argument(self.site) {
                    None => self.text.push_str(&variant.name),
                    Some(shape) => {
                        let argument = Closed::new(shape);
                        self.application(&variant.name, value.field(1), argument, is_argument);
                    }
                }
            }
            Shape::Data(DatatypeId::LIST, _) if value.is_small() => self.text.push_str("[]"),
            Shape::Data(DatatypeId::LIST, item) => {
                self.cell("[", value, self.part(closed, &item[0]))
            }
            Shape::Data(id, arguments) => {
                let parameters = (self.parameters.len() as u32, arguments.len() as u32);
                for argument in arguments.iter() {
                    self.parameters.push(self.part(closed, argument));
                }
                self.data(value, *id, Closed { parameters, ..closed }, is_argument);
            }
        }
    }

    fn data(&mut self, value: Value, id: DatatypeId, scope: Closed<'a>, is_argument: bool) {
        let datatype = self.catalog.datatype(id);
        let index = match datatype.constructors.len() {
            1 => 0,
            _ if value.is_small() => value.as_small() as u32,
            _ => value.header().tag(),
        };
        let variant = &datatype.constructors[index as usize];
        let Some(shape) = variant.visible_argument(self.site) else {
            return self.text.push_str(&variant.name);
        };
        let is_wrapped = encoding(datatype, index) == Encoding::Wrapped;
        let argument = if is_wrapped { value.field(0) } else { value };
        self.application(&variant.name, argument, self.part(scope, shape), is_argument);
    }

    fn application(&mut self, name: &str, argument: Value, closed: Closed<'a>, is_argument: bool) {
        if is_argument {
            self.text.push('(');
            self.push(Piece::Text(")"));
        }
        self.text.extend([name, " "]);
        self.push(Piece::Value(argument, closed, true));
    }

    fn record(&mut self, value: Value, fields: &'a [(Rc<str>, Shape)], closed: Closed<'a>) {
        let is_tuple = Shape::is_tuple(fields);
        self.text.push(if is_tuple { '(' } else { '{' });
        self.push(Piece::Text(if is_tuple { ")" } else { "}" }));
        for (index, (label, shape)) in fields.iter().enumerate().rev() {
            self.push(Piece::Value(value.field(index), self.part(closed, shape), false));
            if !is_tuple {
                self.push(Piece::Text(" = "));
                self.push(Piece::Text(label));
            }
            if index > 0 {
                self.push(Piece::Text(", "));
            }
        }
    }
}
