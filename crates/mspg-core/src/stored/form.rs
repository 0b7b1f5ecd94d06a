//! Ties a type to its form.

/// `stored_as!(Type, Form)` serialises `Type` as its remote derive `Form`. With `Type.field`, the
/// form is that of its one field. Generic parameters go first, in brackets.
macro_rules! stored_as {
    ($([$F:ident])? $Type:ident $(.$field:ident)?, $Form:ident) => {
        impl$(<$F: Real>)? serde::Serialize for $Type$(<$F>)? {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $Form::serialize(&(*self)$(.$field)?, serializer)
            }
        }

        impl<'de $(, $F: Real)?> serde::Deserialize<'de> for $Type$(<$F>)? {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $Form::deserialize(deserializer)$(.map(|$field| Self { $field }))?
            }
        }
    };
}
pub(super) use stored_as;
