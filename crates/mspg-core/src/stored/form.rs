//! Ties a type to its form.

/// `stored_as!(Type, Form)` serialises `Type` as its remote derive `Form`. With `Type.field`, the
/// form is that of its one field.
macro_rules! stored_as {
    ($Type:ident $(.$field:ident)?, $Form:ident) => {
        impl serde::Serialize for $Type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $Form::serialize(&(*self)$(.$field)?, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $Type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $Form::deserialize(deserializer)$(.map(|$field| Self { $field }))?
            }
        }
    };
}
pub(super) use stored_as;
