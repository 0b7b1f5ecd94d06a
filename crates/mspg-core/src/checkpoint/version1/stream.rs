//! Decodes postcard's encoding from a stream.

use crate::{
    checkpoint::envelope::{Reader, damage},
    problem::Error,
};
use serde::de::DeserializeOwned;

pub(super) fn take<T: DeserializeOwned>(reader: &mut Reader<'_>) -> Result<T, Error> {
    let stream = Stream { reader, float: [0; size_of::<f64>()] };
    T::deserialize(&mut postcard::Deserializer::from_flavor(stream))
        .map_err(|error| damage(format_args!("it could not be decoded: {error}")))
}

/// The reader as postcard's input. It lends no more than a float at a time.
struct Stream<'a, 'b> {
    reader: &'a mut Reader<'b>,
    float: [u8; size_of::<f64>()],
}

impl<'de, 'b: 'de> postcard::de_flavors::Flavor<'de> for Stream<'de, 'b> {
    type Remainder = ();
    type Source = ();

    fn pop(&mut self) -> postcard::Result<u8> {
        self.try_take_n_temp(1).map(|bytes| bytes[0])
    }

    fn try_take_n(&mut self, _: usize) -> postcard::Result<&'de [u8]> {
        Err(postcard::Error::WontImplement)
    }

    fn try_take_n_temp<'a>(&'a mut self, count: usize) -> postcard::Result<&'a [u8]>
    where
        'de: 'a,
    {
        let bytes = self.float.get_mut(..count).ok_or(postcard::Error::WontImplement)?;
        self.reader.read(bytes).map_err(|_| postcard::Error::DeserializeUnexpectedEnd)?;
        Ok(bytes)
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}
