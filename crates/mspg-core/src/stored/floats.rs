//! Floats in formats that may lack infinity and NaN, as JSON does. A text format gets the strings
//! `"inf"`, `"-inf"` and `"nan"` for them.

use crate::problem::Real;
use alloc::vec::Vec;
use core::{fmt, marker::PhantomData};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Anything made of floats. A field of such a type takes `#[serde(with = "floats")]`.
pub(super) trait Floats: Sized {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;
    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error>;
}

pub(super) fn serialize<T: Floats, S: Serializer>(
    value: &T,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    value.write(serializer)
}

pub(super) fn deserialize<'de, T: Floats, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    T::read(deserializer)
}

/// Gives floats serde's own traits.
pub(super) struct Exactly<T>(pub T);

impl<T: Floats> Serialize for Exactly<&T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.write(serializer)
    }
}

impl<'de, T: Floats> Deserialize<'de> for Exactly<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::read(deserializer).map(Self)
    }
}

impl<F: Real> Floats for F {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_finite() || !serializer.is_human_readable() {
            return self.serialize(serializer);
        }
        serializer.serialize_str(match self.is_sign_positive() {
            _ if self.is_nan() => "nan",
            true => "inf",
            false => "-inf",
        })
    }

    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(Text(PhantomData))
        } else {
            F::deserialize(deserializer)
        }
    }
}

impl<T: Floats> Floats for Option<T> {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_ref().map(Exactly).serialize(serializer)
    }

    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Option::deserialize(deserializer)?.map(|Exactly(value)| value))
    }
}

impl<T: Floats> Floats for (T, T) {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (Exactly(&self.0), Exactly(&self.1)).serialize(serializer)
    }

    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (Exactly(first), Exactly(second)) = Deserialize::deserialize(deserializer)?;
        Ok((first, second))
    }
}

impl<T: Floats> Floats for Vec<T> {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(Exactly))
    }

    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Vec::deserialize(deserializer)?.into_iter().map(|Exactly(value)| value).collect())
    }
}

/// Reads one float from a text format.
pub(super) struct Text<F>(pub PhantomData<F>);

impl<F: Real> de::Visitor<'_> for Text<F> {
    type Value = F;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"a number, "inf", "-inf" or "nan""#)
    }

    fn visit_f64<E>(self, value: f64) -> Result<F, E> {
        Ok(F::narrow(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<F, E> {
        Ok(F::narrow(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<F, E> {
        Ok(F::narrow(value as f64))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<F, E> {
        match text {
            "inf" => Ok(F::infinity()),
            "-inf" => Ok(F::neg_infinity()),
            "nan" => Ok(F::nan()),
            _ => Err(E::invalid_value(de::Unexpected::Str(text), &self)),
        }
    }
}
