//! Publishing and subscribing.

mod channels;
mod inbox;
mod subscription;

pub(crate) use self::channels::{Channels, Subscriber, Topic};
pub use self::inbox::Message;
pub(crate) use self::inbox::{Delivery, Inbox};
pub use self::subscription::Subscription;
