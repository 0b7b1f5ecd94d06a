//! `Bounds`. In a text format each side is a number, or a list with one for each variable. A binary
//! format may not be able to tell those apart, so there a side is an enum.

use super::{
    floats::{self, Exactly, Floats, Text},
    form::stored_as,
};
use crate::basics::{Bounds, Limit, Real};
use alloc::{sync::Arc, vec::Vec};
use core::{fmt, marker::PhantomData};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Bounds", rename = "Bounds", bound = "", deny_unknown_fields)]
struct BoundsForm<F: Real> {
    #[serde(with = "floats")]
    lower: Limit<F>,
    #[serde(with = "floats")]
    upper: Limit<F>,
}

stored_as!([F] Bounds, BoundsForm);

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
            deserializer.deserialize_any(TextSide(PhantomData))
        } else {
            BinarySide::deserialize(deserializer)
        }
    }
}

struct TextSide<F>(PhantomData<F>);

impl<'de, F: Real> de::Visitor<'de> for TextSide<F> {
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
        let Exactly(values) = Exactly::deserialize(de::value::SeqAccessDeserializer::new(list))?;
        Ok(Limit::Each(Arc::new(values)))
    }
}
