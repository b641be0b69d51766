//! Uses that must not compile. Raw pointers hide these rules from the compiler, so the markers
//! beside them have to state each one.
//!
//! A list crosses threads only if its elements may:
//!
//! ```compile_fail,E0277
//! let _: &dyn Send = &adlist::List::<std::rc::Rc<u8>>::new();
//! ```
//!
//! ```compile_fail,E0277
//! let _: &dyn Sync = &adlist::List::<std::cell::Cell<u8>>::new();
//! ```
//!
//! So do its iterators:
//!
//! ```compile_fail,E0277
//! let _: &dyn Send = &adlist::Iter::<std::cell::Cell<u8>>::default();
//! ```
//!
//! ```compile_fail,E0277
//! let _: &dyn Send = &adlist::IterMut::<std::rc::Rc<u8>>::default();
//! ```
//!
//! What can write an element cannot shorten the element's lifetime:
//!
//! ```compile_fail
//! fn shorten<'a>(iter: adlist::IterMut<'a, &'static str>) -> adlist::IterMut<'a, &'a str> { iter }
//! ```
//!
//! ```compile_fail
//! fn shorten<'a>(at: adlist::CursorMut<'a, &'static str>) -> adlist::CursorMut<'a, &'a str> { at }
//! ```
