//! The short calls, the conversions behind them, and closures with the caller's own error.

use std::fmt::Debug;
use std::time::Duration;

use redroot::{
    Error, FromValue, Keyspace, ManualClock, Policy, Store, StoreError, ToValue, Ttl, Value,
};

use super::{START, after_crash, converse, list, manual, quiet};

#[track_caller]
fn refusal(outcome: Result<impl Debug, StoreError>) -> Error {
    match outcome {
        Err(StoreError::Refused(error)) => error,
        other => panic!("{other:?} is no refusal"),
    }
}

#[test]
fn short_calls_are_logged_steps_that_clients_see() {
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    store.set("name", "ada").unwrap();
    store.set("height", 1.5).unwrap();
    store.set("gone", b"\xff").unwrap();
    store.set_with_ttl("visits", 40, Duration::from_secs(60)).unwrap();
    assert_eq!(store.incrby("visits", 2).unwrap(), 42);
    assert_eq!([store.del("gone").unwrap(), store.del("gone").unwrap()], [true, false]);

    let (store, _copy) = after_crash(&folder, quiet());
    converse(
        &mut store.client(),
        "GET name => $3 ada
         INCRBYFLOAT height 0.25 => $4 1.75
         GET visits => $2 42
         TTL visits => :60
         EXISTS gone => :0",
    );
    assert_eq!(store.get::<f64>("height").unwrap(), Some(1.75));
}

#[test]
fn a_ttl_ends_a_key_and_a_plain_set_takes_it_off() {
    let clock = ManualClock::new(START);
    let store = manual(&clock).build();
    for key in ["brief", "kept"] {
        store.set_with_ttl(key, 1, Duration::from_micros(1500)).unwrap();
    }
    assert_eq!(store.read(|db| db.pttl("brief")), Ttl::Expires(2));
    store.set("kept", 2).unwrap();
    clock.advance(Duration::from_millis(3));
    assert_eq!(["brief", "kept"].map(|key| store.get::<u8>(key).unwrap()), [None, Some(2)]);
    for ttl in [Duration::ZERO, Duration::MAX] {
        assert_eq!(refusal(store.set_with_ttl("kept", 3, ttl)), Error::InvalidExpiry);
    }
}

#[test]
fn values_come_back_as_they_went_in() {
    #[track_caller]
    fn check<T: ToValue + FromValue + PartialEq + Debug>(values: impl IntoIterator<Item = T>) {
        let store = quiet().build();
        for value in values {
            store.set("key", &value).unwrap();
            assert_eq!(store.get("key").unwrap(), Some(value));
        }
    }
    check(["", "007", "12", "żółw"].map(String::from));
    check([vec![], vec![0_u8, 255], vec![7; 100_000]]);
    check([Value::from("text"), Value::from(5)]);
    check([i64::MIN, 0, i64::MAX]);
    check([u64::MAX]);
    check([i128::MIN, 10_i128.pow(29), 10_i128.pow(30)]);
    check([0.1 + 0.2, f64::MAX, f64::MIN_POSITIVE, 5e-324, f64::NEG_INFINITY]);
    check([0.1, f32::MAX]);
    assert!(f64::from_value(f64::NAN.to_value().unwrap()).unwrap().is_nan());
}

#[test]
fn a_value_of_another_type_is_an_error_that_names_the_cause() {
    let store = quiet().build();
    store.set("big", 256).unwrap();
    store.set("binary", [0xff]).unwrap();
    store.write(|db| db.rpush("list", "a")).unwrap();
    assert_eq!(
        store.get::<u8>("big").unwrap_err().to_string(),
        "cannot read the value as u8: number too large to fit in target type"
    );
    assert!(store.get::<String>("binary").unwrap_err().to_string().contains("invalid utf-8"));
    assert!(matches!(store.get::<f64>("binary"), Err(StoreError::Conversion(_))));
    assert_eq!(refusal(store.get::<String>("list")), Error::WrongType);
    assert_eq!(refusal(store.incrby("binary", 1)), Error::NotAnInteger);
}

#[cfg(feature = "json")]
#[test]
fn a_struct_is_stored_as_json() {
    use redroot::Json;

    #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct User {
        name: String,
        age: u8,
    }
    let (store, user) = (quiet().build(), User { name: "ada".into(), age: 36 });
    store.set("user", Json(&user)).unwrap();
    assert_eq!(store.get::<String>("user").unwrap().unwrap(), r#"{"name":"ada","age":36}"#);

    let keyed_by_pairs = std::collections::BTreeMap::from([((1, 2), 3)]);
    let error = store.set("user", Json(keyed_by_pairs)).unwrap_err();
    assert!(error.to_string().ends_with("as JSON: key must be a string"), "{error}");
    assert_eq!(store.get("user").unwrap(), Some(Json(user)));

    store.set("user", r#"{"name":"ada"}"#).unwrap();
    let error = store.get::<Json<User>>("user").unwrap_err();
    assert!(error.to_string().contains("User: missing field `age`"), "{error}");
}

#[test]
fn a_closure_fails_with_the_callers_error_and_keeps_what_it_wrote() {
    #[derive(Debug, thiserror::Error)]
    enum ShopError {
        #[error("sold out")]
        SoldOut,
        #[error(transparent)]
        Keyspace(#[from] Error),
        #[error(transparent)]
        Store(#[from] StoreError),
    }
    let folder = tempfile::tempdir().unwrap();
    let store = quiet().open(&folder).unwrap();
    let sell = || {
        store.try_write(|db| {
            db.incr("tries")?;
            db.lpop("stock")?.ok_or(ShopError::SoldOut)
        })
    };
    store.write(|db| db.rpush("stock", "hat")).unwrap();
    assert_eq!(sell().unwrap(), "hat");
    assert!(matches!(sell(), Err(ShopError::SoldOut)));
    assert_eq!(after_crash(&folder, quiet()).0.get("tries").unwrap(), Some(2));
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let sale = store.try_write_async(|db| db.lpop("stock")?.ok_or(ShopError::SoldOut));
    assert!(matches!(runtime.block_on(sale), Err(ShopError::SoldOut)));
    store.set("stock", "no list").unwrap();
    assert!(matches!(sell(), Err(ShopError::Keyspace(Error::WrongType))));
    store.close().unwrap();
    assert!(matches!(sell(), Err(ShopError::Store(StoreError::Closed))));
}

#[test]
fn zadd_iter_adds_every_member_or_none() {
    let mut db = Keyspace::new();
    assert_eq!(db.zadd_iter("board", (0..300).map(|n| (f64::from(-n), n.to_string()))), Ok(300));
    assert_eq!(db.zrank("board", "299"), Ok(Some(0)));
    assert_eq!(db.zadd_iter("board", [(1.0, "new"), (f64::NAN, "bad")]), Err(Error::NotAFloat));
    assert_eq!(db.zcard("board"), Ok(300));
}

#[test]
fn a_volatile_policy_evicts_the_cache_and_spares_the_queue() {
    let keyspace = Keyspace::builder().maxmemory(1 << 20, Policy::VolatileLru).build();
    let store = Store::builder().keyspace(keyspace).without_threads().build();
    store.write(|db| db.rpush("jobs", "resize")).unwrap();
    for page in 0..5000 {
        store.set_with_ttl(format!("page:{page}"), [0; 1000], Duration::from_secs(3600)).unwrap();
    }
    assert!(store.read(|db| db.stats().evicted_keys) > 3000);
    assert_eq!(list(&store, "jobs"), ["resize"]);
}
