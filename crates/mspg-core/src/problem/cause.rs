//! A stand-in for an objective's error, as the source of ours.
//!
//! A source has to be a `'static` error, and an objective may fail with a `String`, a borrowed
//! `&str` or an `anyhow::Error`, which are not. So the source is a copy of the message. It is made
//! on demand, because the type is not known to print where the error is built.

use core::{error::Error, fmt};

#[derive(Clone, Default)]
pub struct Cause {
    /// Boxed, so that an error can still be borrowed in a constant.
    #[cfg(feature = "std")]
    message: alloc::boxed::Box<std::sync::OnceLock<Message>>,
}

#[cfg(feature = "std")]
#[derive(Clone, Debug)]
struct Message(alloc::string::String);

impl Cause {
    #[cfg(feature = "std")]
    pub(super) fn of(&self, error: &dyn fmt::Display) -> Option<&(dyn Error + 'static)> {
        // The alternate form of anyhow's and eyre's errors lists their causes.
        Some(self.message.get_or_init(|| Message(alloc::format!("{error:#}"))))
    }

    #[cfg(not(feature = "std"))]
    pub(super) fn of(&self, _: &dyn fmt::Display) -> Option<&(dyn Error + 'static)> {
        None
    }
}

/// It adds nothing to the error that it stands for.
impl PartialEq for Cause {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

#[cfg(feature = "std")]
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(feature = "std")]
impl Error for Message {}
