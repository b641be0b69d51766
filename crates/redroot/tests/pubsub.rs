//! Messages and notifications.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use redroot::{StoreError, Subscription};

use crate::*;

fn drain(subscription: &mut Subscription) -> Vec<String> {
    let messages = std::iter::from_fn(|| subscription.wait_timeout(Duration::ZERO).transpose());
    let show = |it: redroot::Message| {
        format!("{} {}", it.channel().escape_ascii(), it.payload().escape_ascii())
    };
    messages.map(|message| message.map_or_else(|error| error.to_string(), show)).collect()
}

#[test]
fn a_message_reaches_each_matching_subscription_once() {
    let store = Store::new();
    let (mut typed, mut client) = (store.subscribe(["news.a", "news.a"]), store.client());
    typed.psubscribe(["news.*"]);
    converse(
        &mut client,
        "PSUBSCRIBE *.a *.b => *3 $10 psubscribe $3 *.a :1\nPUBLISH news.a one => :3",
    );
    let received =
        Vec::from_iter(std::iter::from_fn(|| client.receive(Duration::ZERO)).map(|it| wire(&it)));
    assert_eq!(received, ["*3 $10 psubscribe $3 *.b :2", "*4 $8 pmessage $3 *.a $6 news.a $3 one"]);
    assert_eq!(typed.wait().unwrap().pattern(), None);
    assert_eq!(typed.wait().unwrap().pattern(), Some(&b"news.*"[..]));

    typed.punsubscribe(["news.*"]);
    drop(client);
    assert_eq!((store.publish("news.b", "two"), store.publish("news.a", "three")), (0, 1));
    assert_eq!(drain(&mut typed), ["news.a three"]);
    drop(typed);
    converse(&mut store.client(), "PUBSUB CHANNELS => *0\nPUBSUB NUMPAT => :0");
}

#[test]
fn a_subscriber_that_falls_behind_is_told_where_and_how_many() {
    let store = Store::builder().configure(|settings| settings.pubsub_buffer_limit = 300).build();
    let mut slow = store.subscribe(["c"]);
    (0..10).for_each(|number| assert_eq!(store.publish("c", number.to_string()), 1));
    let lagged = "7 messages were dropped, because the subscriber fell too far behind";
    assert_eq!(drain(&mut slow), ["c 0", "c 1", "c 2", lagged]);
    store.publish("c", [b'x'; 5000]);
    assert_eq!(slow.wait().unwrap().payload().len(), 5000);
}

#[test]
fn a_future_that_is_dropped_loses_no_message_and_closing_comes_last() {
    let store = Store::new();
    let (mut subscription, mut cx) = (store.subscribe(["c"]), Context::from_waker(Waker::noop()));
    assert!(pin!(subscription.recv()).poll(&mut cx).is_pending());
    let mut idle = store.subscribe([""; 0]);
    let waiting = thread::spawn(move || idle.wait());
    store.publish("c", "last");
    drop(store);
    assert!(
        matches!(pin!(subscription.recv()).poll(&mut cx), Poll::Ready(Ok(it)) if it.payload() == b"last")
    );
    assert!(matches!(subscription.wait(), Err(StoreError::Closed)));
    assert!(matches!(waiting.join().unwrap(), Err(StoreError::Closed)));
}

#[test]
fn typed_writes_commands_and_expiry_all_raise_the_chosen_notifications() {
    let clock = ManualClock::new(START);
    let store = manual(&clock).set("notify-keyspace-events", "KElx").unwrap().build();
    let mut events = store.psubscribe(["__key*"]);
    store.write(|db| db.select(2).and(db.rpush("jobs", "a")).and(db.pexpire("jobs", 1))).unwrap();
    let script =
        "CONFIG SET notify-keyspace-events E$x => +OK\nSET k v => +OK\nDEBUG RELOAD => +OK";
    converse(&mut store.client(), script);
    clock.set(START + 2);
    store.maintain();
    let expected = [
        "__keyspace@2__:jobs rpush",
        "__keyevent@2__:rpush jobs",
        "__keyevent@0__:set k",
        "__keyevent@2__:expired jobs",
    ];
    assert_eq!(drain(&mut events), expected);
}
