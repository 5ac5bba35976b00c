//! `show`: a value as text, from its type.

use super::value::Value;
use super::{Evaluated, Machine};
use crate::shape::{DatatypeId, Shape, ShowSite, Variant};

impl<'p> Machine<'p> {
    pub(super) fn show(&mut self, value: &Value<'p>, shape: &Shape) -> Evaluated<'p, String> {
        match shape {
            Shape::ShownAt(site, shape) => self.show_at(Some(*site), value, shape),
            _ => self.show_at(None, value, shape),
        }
    }

    // Rule E-Show
    fn show_at(
        &mut self,
        site: Option<ShowSite>,
        value: &Value<'p>,
        shape: &Shape,
    ) -> Evaluated<'p, String> {
        self.spend(1)?;
        let catalog = &self.definitions.catalog;
        Ok(match (shape, value) {
            (Shape::Function, _) => "fn".to_owned(),
            (Shape::Abstract { .. } | Shape::Unknown, _) => "?".to_owned(),
            (_, Value::Int(int)) => int.to_string().replace('-', "~"),
            (_, Value::Word(word)) => format!("0wx{word:X}"),
            (_, Value::Real(real)) => real_text(*real),
            (_, Value::Char(byte)) => format!("#\"{}\"", escape(&[*byte])),
            (_, Value::String(bytes)) => format!("\"{}\"", escape(bytes)),
            (Shape::Bang(bang, inner), Value::Bang(value)) => {
                format!("{bang}{}", self.atom(site, value, inner)?)
            }
            (Shape::Box(inner), Value::Box(_, value)) => {
                format!("box {}", self.atom(site, value, inner)?)
            }
            (Shape::Vector(item), _) => format!("#[{}]", self.show_all(site, value.items(), item)?),
            (Shape::Set(member), _) => {
                format!("{{{}}}", self.show_all(site, value.items(), member)?)
            }
            (Shape::Map(key, item), _) => {
                let mut parts = Vec::new();
                for pair in value.items().iter().map(Value::items) {
                    let (key, item) =
                        (self.show_at(site, &pair[0], key)?, self.show_at(site, &pair[1], item)?);
                    parts.push(format!("{key} => {item}"));
                }
                format!("{{{}}}", parts.join(", "))
            }
            (Shape::Record(fields), Value::Items(values)) => {
                let is_tuple = fields.len() != 1
                    && fields.iter().zip(1..).all(|(field, place)| *field.0 == place.to_string());
                let mut parts = Vec::new();
                for ((label, shape), value) in fields.iter().zip(values.iter()) {
                    let text = self.show_at(site, value, shape)?;
                    parts.push(if is_tuple { text } else { format!("{label} = {text}") });
                }
                let parts = parts.join(", ");
                if is_tuple { format!("({parts})") } else { format!("{{{parts}}}") }
            }
            (Shape::Data(DatatypeId::LIST, item), _) => {
                format!("[{}]", self.show_all(site, &value.list_items(), &item[0])?)
            }
            (Shape::Data(datatype, parameters), Value::Data(index, argument)) => {
                let variant = &catalog.datatype(*datatype).constructors[*index as usize];
                self.constructed(site, variant, argument.as_deref(), parameters)?
            }
            (_, Value::Exception(identity, argument)) => self.constructed(
                site,
                catalog.exception(identity.declaration),
                argument.as_deref(),
                &[],
            )?,
            _ => panic!("the value does not have the shape {shape:?}"),
        })
    }

    fn show_all(
        &mut self,
        site: Option<ShowSite>,
        values: &[Value<'p>],
        shape: &Shape,
    ) -> Evaluated<'p, String> {
        let parts = values.iter().map(|value| self.show_at(site, value, shape));
        Ok(parts.collect::<Result<Vec<_>, _>>()?.join(", "))
    }

    fn constructed(
        &mut self,
        site: Option<ShowSite>,
        variant: &Variant,
        argument: Option<&Value<'p>>,
        parameters: &[Shape],
    ) -> Evaluated<'p, String> {
        let Some((value, shape)) = argument.zip(variant.visible_argument(site)) else {
            return Ok(variant.name.to_string());
        };
        Ok(format!("{} {}", variant.name, self.atom(site, value, &substitute(shape, parameters))?))
    }

    /// Shows the argument of a constructor, in brackets if it is an application.
    fn atom(
        &mut self,
        site: Option<ShowSite>,
        value: &Value<'p>,
        shape: &Shape,
    ) -> Evaluated<'p, String> {
        let text = self.show_at(site, value, shape)?;
        let is_application = text.starts_with(char::is_alphabetic) && text.contains(' ');
        Ok(if is_application { format!("({text})") } else { text })
    }
}

fn substitute(shape: &Shape, parameters: &[Shape]) -> Shape {
    let within = |inner: &Shape| substitute(inner, parameters);
    match shape {
        Shape::Parameter(index) => parameters[*index as usize].clone(),
        Shape::Bang(bang, inner) => Shape::Bang(*bang, within(inner).into()),
        Shape::Box(inner) => Shape::Box(within(inner).into()),
        Shape::Vector(inner) => Shape::Vector(within(inner).into()),
        Shape::Set(member) => Shape::Set(within(member).into()),
        Shape::Map(key, item) => Shape::Map(within(key).into(), within(item).into()),
        Shape::Data(id, arguments) => Shape::Data(*id, arguments.iter().map(within).collect()),
        Shape::Record(fields) => Shape::Record(
            fields.iter().map(|(label, field)| (label.clone(), within(field))).collect(),
        ),
        other => other.clone(),
    }
}

fn escape(bytes: &[u8]) -> String {
    let decimal = |bytes: &[u8]| bytes.iter().map(|byte| format!("\\{byte}")).collect::<String>();
    let escape_character = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        '\x07'..='\r' => format!("\\{}", b"abtnvfr"[character as usize - 7] as char),
        '\0'..' ' => format!("\\^{}", (character as u8 + 64) as char),
        _ if character.is_control() => decimal(character.to_string().as_bytes()),
        _ => character.to_string(),
    };
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|c| c.valid().chars().map(escape_character).chain([decimal(c.invalid())]))
        .collect()
}

/// `Real.toString`: twelve significant digits, with an exponent outside 10^-6 to 10^12.
pub fn real_text(real: f64) -> String {
    if !real.is_finite() {
        return real.to_string().to_lowercase().replace('-', "~");
    }
    let scientific = format!("{real:.11e}");
    let (digits, exponent) = scientific.split_once('e').expect("an exponent");
    let text = if (-6..12).contains(&exponent.parse::<i32>().expect("a number")) {
        let plain = scientific.parse::<f64>().expect("a number").to_string();
        if plain.contains('.') { plain } else { plain + ".0" }
    } else {
        format!("{}E{exponent}", digits.trim_end_matches('0').trim_end_matches('.'))
    };
    text.replace('-', "~")
}
