//! Turns a generic objective into a gradient oracle.
