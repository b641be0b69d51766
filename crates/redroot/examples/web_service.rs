//! A durable web service on axum, whose one thread never waits for the disk.
//!
//! A vote is answered once it is on disk, and votes that arrive together share a sync. A task awaits
//! them on a queue.
//!
//! `cargo run --example web_service [FOLDER]`

use std::error::Error;
use std::io::stdin;
use std::net::Ipv4Addr;
use std::path::PathBuf;

use axum::Router;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use redroot::{Fsync, Store, StoreError};
use tokio::net::TcpListener;

type Response = Result<String, (StatusCode, String)>;

fn unavailable(error: impl Error) -> (StatusCode, String) {
    (StatusCode::SERVICE_UNAVAILABLE, format!("{error}\n"))
}

async fn vote(State(store): State<Store>, Path(name): Path<String>) -> Response {
    let votes = store.write_keys_async(["announcements", "votes"], |db| {
        db.rpush("announcements", &name)?;
        db.hincrby("votes", &name, 1)
    });
    Ok(format!("{}\n", votes.await.map_err(unavailable)?))
}

/// A read never touches the disk, so it needs no future.
async fn count(State(store): State<Store>, Path(name): Path<String>) -> Response {
    let votes =
        store.read_keys(["votes"], |db| db.hget("votes", &name).map(|votes| votes?.to_int()));
    Ok(format!("{}\n", votes.map_err(unavailable)?.unwrap_or(0)))
}

async fn save(State(store): State<Store>) -> Response {
    store.save_async().await.map_err(unavailable)?;
    Ok("saved\n".into())
}

async fn announce(store: Store) {
    loop {
        match store.blpop(["announcements"]).await {
            Ok((_, name)) => println!("a vote for {name}"),
            Err(StoreError::Closed) => return,
            Err(error) => return eprintln!("no more announcements: {error}"),
        }
    }
}

async fn serve(store: Store) -> std::io::Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    println!("try `curl -X POST {}/votes/ada`, and press Enter to stop", listener.local_addr()?);
    tokio::spawn(announce(store.clone()));
    let routes = Router::new()
        .route("/votes/{name}", get(count).post(vote))
        .route("/save", post(save))
        .with_state(store);
    let enter = tokio::task::spawn_blocking(|| stdin().read_line(&mut String::new()));
    axum::serve(listener, routes).with_graceful_shutdown(async { _ = enter.await }).await
}

fn main() -> Result<(), Box<dyn Error>> {
    let scratch = tempfile::tempdir()?;
    let folder = std::env::args_os().nth(1).map_or(scratch.path().into(), PathBuf::from);

    // Opening and closing wait for the disk, so they stand outside the runtime.
    let store = Store::builder().appendfsync(Fsync::Always).open(folder)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(serve(store.clone()))?;
    Ok(store.close()?)
}
