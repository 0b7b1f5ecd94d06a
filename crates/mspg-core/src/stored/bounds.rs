//! `Bounds`. In a text format each side is a number, or a list with one for each variable. A binary
//! format may not be able to tell those apart, so there a side is an enum.

use super::floats::{self, Floats, Text};
use crate::problem::{Bounds, Limit, Real};
use alloc::{sync::Arc, vec::Vec};
use core::{cell::Cell, fmt, marker::PhantomData};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Bounds", rename = "Bounds", bound = "", deny_unknown_fields)]
struct BoundsForm<F: Real> {
    #[serde(with = "floats")]
    lower: Limit<F>,
    #[serde(with = "floats")]
    upper: Limit<F>,
}

impl<F: Real> Serialize for Bounds<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        BoundsForm::serialize(self, serializer)
    }
}

impl<'de, F: Real> Deserialize<'de> for Bounds<F> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_struct("Bounds", &["lower", "upper"], TextBounds(PhantomData))
        } else {
            BoundsForm::deserialize(deserializer)
        }
    }
}

const FORM: &str = r#"bounds as {"lower": [0, 1], "upper": [5, "inf"]}"#;

struct TextBounds<F>(PhantomData<F>);

impl<'de, F: Real> de::Visitor<'de> for TextBounds<F> {
    type Value = Bounds<F>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(FORM)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, fields: A) -> Result<Bounds<F>, A::Error> {
        BoundsForm::deserialize(de::value::MapAccessDeserializer::new(fields))
    }

    /// CSV and MessagePack write a struct without names. But two pairs may be two variables' bounds.
    fn visit_seq<A: de::SeqAccess<'de>>(self, mut sides: A) -> Result<Bounds<F>, A::Error> {
        let pairs = Cell::new(0);
        let mut next = || sides.next_element_seed(TextSide(PhantomData, &pairs)).ok().flatten();
        match next().and_then(|lower| Some(Bounds { lower, upper: next()? })) {
            Some(bounds) if pairs.get() < 2 => Ok(bounds),
            _ => Err(de::Error::custom(format_args!("expected {FORM}, not a list of pairs"))),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Limit", rename = "Side", bound = "")]
enum BinarySide<F: Real> {
    Uniform(F),
    Each(Arc<Vec<F>>),
}

impl<F: Real> Floats for Limit<F> {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            _ if !serializer.is_human_readable() => BinarySide::serialize(self, serializer),
            Self::Uniform(value) => value.write(serializer),
            Self::Each(values) => values.write(serializer),
        }
    }

    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(TextSide(PhantomData, &Cell::new(0)))
        } else {
            BinarySide::deserialize(deserializer)
        }
    }
}

/// It counts the sides that are plain lists of two.
struct TextSide<'a, F>(PhantomData<F>, &'a Cell<usize>);

impl<'de, F: Real> de::DeserializeSeed<'de> for TextSide<'_, F> {
    type Value = Limit<F>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Limit<F>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de, F: Real> de::Visitor<'de> for TextSide<'_, F> {
    type Value = Limit<F>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"a number, "inf", "-inf", or a list of those"#)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Limit<F>, E> {
        Text(self.0).visit_f64(value).map(Limit::Uniform)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Limit<F>, E> {
        Text(self.0).visit_i64(value).map(Limit::Uniform)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Limit<F>, E> {
        Text(self.0).visit_u64(value).map(Limit::Uniform)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Limit<F>, E> {
        Text(self.0).visit_str(text).map(Limit::Uniform)
    }

    /// Under `flatten` or a tag, serde passes a binary format off as text.
    fn visit_map<A: de::MapAccess<'de>>(self, variant: A) -> Result<Limit<F>, A::Error> {
        BinarySide::deserialize(de::value::MapAccessDeserializer::new(variant))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Limit<F>, A::Error> {
        let values = Vec::read(de::value::SeqAccessDeserializer::new(list))?;
        self.1.set(self.1.get() + usize::from(values.len() == 2));
        Ok(Limit::Each(Arc::new(values)))
    }
}
